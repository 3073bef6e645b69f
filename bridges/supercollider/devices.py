"""Which sound card scsynth took, from what it prints. With a wrong name it starts all the same, on the usual one."""

import re

from sinusoidal import SinusoidalError

# With CoreAudio, and with PortAudio.
_IN_USE = re.compile(r'^"(.*)" Output Device\s*$|^  Out: (.*?)\s*$', re.MULTILINE)
_LISTED = re.compile(r'^ +\d+ : "(.*)"\s*$|^  - (.*?) +\(device #\d+ with \d+ ins [1-9]\d* outs\)', re.MULTILINE)


def other_name(asked: str, log: str) -> str | None:
    """None if it plays on the card that was asked for. Or else the exact name, which is all that macOS takes."""
    used, listed = (["".join(found) for found in pattern.findall(log)] for pattern in (_IN_USE, _LISTED))
    if any(asked.casefold() in name.casefold() for name in used):
        return None
    alike = [name for name in listed if asked.casefold() in name.casefold() and asked != name]
    cards = {name.rpartition(" : ")[2] for name in alike}  # Windows lists each once for every host API
    if len(cards) == 1 and asked not in listed:
        return alike[0]
    others = [name for name in alike or listed if name != asked]
    remedy = f"choose from {', '.join(others)}" if others else "connect it"
    raise SinusoidalError(f"there is {'more than one' if len(cards) > 1 else 'no'} output called {asked!r}; {remedy}")
