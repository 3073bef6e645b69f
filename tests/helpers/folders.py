"""Where the tests find the checkout, their own small files, and other people's recordings."""

import contextlib
import os
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests" / "data"
OWN_RECORDINGS = os.environ.get("SINUSOIDAL_RECORDINGS")
RECORDINGS = Path(OWN_RECORDINGS or ROOT.parent / "shared" / "corpus" / "sounds").resolve()
SOUNDS = {path.stem: path for kind in ("aif", "aiff", "flac", "wav") for path in sorted(RECORDINGS.glob(f"*.{kind}"))}


def recording(name):
    if name not in SOUNDS:
        pytest.skip(f"there is no recording called {name}; see CONTRIBUTING.md")
    return SOUNDS[name]


def any_recordings(*usual):
    """Names for a test that holds of any sound: all of one's own, if they are given."""
    return list(SOUNDS) if OWN_RECORDINGS else list(usual)


def allowed_names(*names):
    """Those that a file may have here. Windows forbids some signs, and only Linux takes bytes that are no UTF-8."""
    forbidden = {"win32": '[<>:"|?*\\\\\0-\x1f\udc80-\udcff]', "darwin": "[\udc80-\udcff]"}.get(sys.platform)
    return [name for name in names if not (forbidden and re.search(forbidden, name))]


def link(path, target):
    """Whether it was made: Windows lets only some users do it, and Wine 8 only says that it has."""
    with contextlib.suppress(OSError):
        Path(path).symlink_to(target)
    return Path(path).is_symlink()
