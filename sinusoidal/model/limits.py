"""Sizes far above real use, which are refused before work or memory is spent on them. See docs/limits.md."""

from sinusoidal.model.columns import require
from sinusoidal.model.partials import LONGEST, Partials

_MOST_BREAKPOINTS = 2_000_000_000  # 64 GB, and over twice what 24 hours of dense music have
_MOST_SAMPLES = 16_000_000_000  # in one array: also 64 GB


def check_length(seconds: float, what: str, longest: float = LONGEST, remedy: str = "") -> None:
    advice = f"keep it to {longest / 3600:g} hours" + (remedy and f": {remedy}")
    require(seconds <= longest, f"{what} is too long, at {seconds / 3600:.6g} hours; {advice}")


def check_workable(partials: Partials, what: str = "the sound") -> None:
    """Partials may begin before time 0, and that counts too."""
    earliest = min(times.min(initial=0) for times in (partials.time, *(noise.time for noise in partials.noise)))
    check_length(max(partials.duration, -earliest), what)


def check_breakpoints(count: int) -> None:
    require(
        count <= _MOST_BREAKPOINTS,
        f"the result would have {count:,} breakpoints; keep it to {_MOST_BREAKPOINTS:,}, "
        "with fewer partials, channels or points in a curve",
    )


def check_samples(count: int) -> None:
    require(
        count <= _MOST_SAMPLES,
        f"{count:,} samples are too many to hold; keep to {_MOST_SAMPLES:,}, or write a file with sinusoidal synth",
    )
