"""The analysis settings: one table, which feeds the checks, the command line and its help."""

import math
import numbers
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from sinusoidal.model.errors import SinusoidalError

_BINS_A_SPACING = 4  # the width of a Hann window's main lobe
_LONGEST = 86400  # seconds


class Quality(NamedTuple):
    """What a `quality` trades against time and breakpoints."""

    overlap: float  # frames a window
    prominence: float  # least power of a peak, over the noise
    evidence: float  # least sum of log prominence along a track, taken once a window
    subdivisions: int  # rounds of adding breakpoints to strong partials, each followed by a pass of refinement
    shortest: float  # seconds between added breakpoints, at least
    clarity: float  # least energy of a segment between added breakpoints, over the noise floor
    tolerance: float  # seconds' worth of the sound's power by which dropping one breakpoint may change it
    passes: int  # of refinement, once the breakpoints are settled


QUALITIES = {
    "draft": Quality(3, 6, 2.5, 1, 0.004, 10, 1e-7, 0),
    "standard": Quality(4, 4, 2.3, 2, 0.0013, 1.5, 1e-8, 1),
    "best": Quality(4, 3, 2.0, 3, 0.001, 0.5, 5e-10, 3),
}


def _choice(default: str, choices: tuple[str, ...], meaning: str) -> Any:
    return field(default=default, metadata={"choices": choices, "meaning": meaning})


def _number(default: float | None, low: float, high: float, unit: str, meaning: str) -> Any:
    return field(default=default, metadata={"range": (low, high), "unit": unit, "meaning": meaning})


@dataclass(frozen=True, kw_only=True)
class Settings:
    quality: str = _choice("standard", tuple(QUALITIES), "Speed against faithfulness.")
    estimator: str = _choice("ddm", ("ddm", "parabolic"), "How peaks are measured.")
    tracker: str = _choice("assignment", ("assignment",), "How peaks are linked into partials.")
    channels: str = _choice("mix", ("mix", "all"), "Mix to mono, or analyse each channel.")
    spacing: float | None = _number(None, 2, 2000, "Hz", "Smallest gap between partials; sets the window.")
    window: float | None = _number(None, 0.002, 2, "seconds", "Window length; chosen from the sound if not given.")
    hop: float | None = _number(None, 0.0005, 0.5, "seconds", "Time between frames, and the least between breakpoints.")
    floor: float = _number(-90.0, -160, 0, "dB", "Quietest partial, relative to the sound's peak.")
    min_frequency: float = _number(20.0, 0, 96000, "Hz", "Lowest frequency analysed.")
    max_frequency: float = _number(20000.0, 1, 192000, "Hz", "Highest frequency analysed.")
    min_duration: float = _number(0.0, 0, 60, "seconds", "Shortest partial; shorter ones become noise.")
    max_partials: int | None = _number(None, 1, 100000, "partials", "Most partials at once; the quietest are dropped.")
    start: float = _number(0.0, 0, _LONGEST, "seconds", "Where to start in the recording; this becomes time 0.")
    end: float | None = _number(None, 0, _LONGEST, "seconds", "Where to stop in the recording.")

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            if value is not None or setting.default is not None:
                self.__dict__[setting.name] = _checked(setting.name, value, **setting.metadata)
        if self.spacing is not None and self.window is not None:
            raise SinusoidalError("spacing and window both set the window's length; give only one of them")
        if self.min_frequency >= self.max_frequency:
            raise SinusoidalError(f"min_frequency must be below max_frequency ({self.max_frequency:g} Hz); lower it")
        if self.end is not None and self.end <= self.start:
            raise SinusoidalError(f"end must be after start ({self.start:g} s); give a later end")
        window = self.fixed_window
        if window and self.hop and not window / 100 <= self.hop <= window:
            raise SinusoidalError(f"hop does not suit the window; give {window / 100:g} to {window:g} seconds")

    @property
    def fixed_window(self) -> float | None:
        return _BINS_A_SPACING / self.spacing if self.spacing else self.window


def _checked(name: str, value: Any, **rule: Any) -> Any:
    if "choices" in rule:
        if not isinstance(value, str) or value not in rule["choices"]:
            raise SinusoidalError(f"{name} cannot be {value!r}; choose from {', '.join(rule['choices'])}")
        return value
    (low, high), counted = rule["range"], rule["unit"] == "partials"
    number = isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
    if not (number and low <= value <= high and (not counted or value == int(value))):
        raise SinusoidalError(
            f"{name} cannot be {value if number else repr(value)}; give {low:g} to {high:g} {rule['unit']}"
        )
    return int(value) if counted else float(value)
