"""How a stream is sent. This module is light, because `--help` reads it."""

from dataclasses import dataclass
from typing import Any

from sinusoidal import SinusoidalError

SERVER_PORT, STREAM_PORT = 57300, 57301
PREFIX = "/sinusoidal"
FORMATS = ("frames", "events", "list", "notes")
LONGEST_LIST = 750  # voices in one message, which then stays under 8 KB

# Max's list objects hold 256 items unless told otherwise.
PRESETS: dict[str, dict[str, Any]] = {
    "max": {"format": "frames", "voices": 240, "voices_a_message": 120},
    "pd": {"format": "frames", "voices": 240},
    "cnmat": {"format": "list", "voices": 127},
}


@dataclass(frozen=True, kw_only=True)
class StreamOptions:
    format: str = "frames"
    prefix: str = PREFIX
    frame_rate: float = 100.0
    voices: int = 256
    voices_a_message: int = 512
    time_tags: float | None = None  # seconds by which bundles are dated ahead

    def __post_init__(self) -> None:
        plain = self.prefix.isascii() and self.prefix.isprintable() and not set(self.prefix) & set(" #*,?[]{}")
        if not (plain and len(self.prefix) < 100 and self.prefix[:1] in ("", "/") and not self.prefix.endswith("/")):
            raise SinusoidalError(
                f"prefix cannot be {self.prefix[:40]!r}; give one such as /partials, in plain letters"
            )
        most = LONGEST_LIST if self.format == "list" else 4096
        limits = (
            ("frame rate", self.frame_rate, 1, 1000),
            ("voices", self.voices, 1, most),
            ("time tags", self.time_tags or 0, 0, 10),
        )
        for name, value, low, high in limits:
            if not low <= value <= high:
                raise SinusoidalError(f"{name} cannot be {value:g}; give {low} to {high}")
