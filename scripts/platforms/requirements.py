"""Print what pyproject.toml requires of another computer, for pip, which would judge each marker by this one.

python scripts/platforms/requirements.py PLATFORM PYTHON [EXTRA...] [--oldest]
"""

import argparse
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))["project"]


def mac(machine, release):
    kernel = f"Darwin Kernel Version {release + 9}.6.0"
    return {"sys_platform": "darwin", "platform_machine": machine, "platform_version": kernel}


# By pip's name for each.
PLATFORMS = {
    "macosx_12_0_x86_64": mac("x86_64", 12),
    "macosx_15_0_x86_64": mac("x86_64", 15),
    "macosx_12_0_arm64": mac("arm64", 12),
    "macosx_13_0_arm64": mac("arm64", 13),
    "macosx_14_0_arm64": mac("arm64", 14),
    "win_amd64": {"sys_platform": "win32", "platform_machine": "AMD64"},
    "linux_aarch64": {"sys_platform": "linux", "platform_machine": "aarch64"},
    "linux_x86_64": {"sys_platform": "linux", "platform_machine": "x86_64"},
}


def _listed(lines):
    """An extra may name others of the project's own."""
    for requirement in map(Requirement, lines):
        if requirement.name == PROJECT["name"]:
            for extra in sorted(requirement.extras):
                yield from _listed(PROJECT["optional-dependencies"][extra])
        else:
            yield requirement


def requirements(platform, python, extras=()):
    environment = PLATFORMS[platform] | {"python_version": python}
    listed = _listed([*PROJECT["dependencies"], f"{PROJECT['name']}[{','.join(extras)}]"])
    return [Requirement(f"{r.name}{r.specifier}") for r in listed if not r.marker or r.marker.evaluate(environment)]


def oldest(requirement):
    bounds = [specifier.version for specifier in requirement.specifier if specifier.operator == ">="]
    return f"{requirement.name}=={bounds[0]}" if bounds else requirement


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("platform", choices=PLATFORMS)
    parser.add_argument("python", help="such as 3.12")
    parser.add_argument("extras", nargs="*")
    parser.add_argument("--oldest", action="store_true", help="pin each to the oldest release that is allowed")
    arguments = parser.parse_args()
    for requirement in requirements(arguments.platform, arguments.python, arguments.extras):
        print(oldest(requirement) if arguments.oldest else requirement)
