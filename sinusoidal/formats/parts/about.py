"""What a sound has besides partials and noise, as JSON."""

import json
from typing import Any

import numpy as np

from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.partials import Partials

ABOUT = ("duration", "channels", "rate", "markers", "settings")


def about_text(partials: Partials) -> str:
    try:
        return json.dumps({name: getattr(partials, name) for name in ABOUT}, default=np.generic.item)
    except (TypeError, ValueError):
        raise SinusoidalError("settings cannot be saved; keep them to text, numbers, lists and dicts") from None


def checked_about(about: dict[str, Any]) -> dict[str, Any]:
    """Raises whatever `Partials` would, while the place in the file is still known."""
    Partials.of([], **about)
    return about
