"""Write the table of public names in docs/python.md again, from their docstrings.

python scripts/reference.py
"""

import inspect
import re
from pathlib import Path

import sinusoidal

PAGE = Path(__file__).parents[1] / "docs" / "python.md"


def summary(name):
    """The first sentence of its docstring."""
    paragraph = " ".join(inspect.getdoc(getattr(sinusoidal, name)).split("\n\n")[0].split())
    return re.split(r"(?<=\.) ", paragraph)[0]


def current(page):
    names = sorted(sinusoidal.__all__, key=lambda name: (name[0].isupper(), name))
    table = "".join(f"| `{name}` | {summary(name)} |\n" for name in names)
    head, tail = re.split(r"(?<=reference\.py -->\n).*?(?=<!-- End)", page, flags=re.DOTALL)
    return f"{head}\n| In `sinusoidal` | |\n|---|---|\n{table}\n{tail}"


if __name__ == "__main__":
    PAGE.write_text(current(PAGE.read_text("utf-8")), "utf-8")
