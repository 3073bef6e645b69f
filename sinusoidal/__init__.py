"""Turn a recording into partials and noise, and back into sound.

Units are seconds, hertz, linear peak amplitude, and radians of cosine phase at the breakpoint's own time. Time 0 is
the first sample. Samples are `(n,)` or `(n, channels)`. The names in `__all__` are public, as are those of
`sinusoidal.transforms`; all else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sinusoidal.analysis.analyze import analyze
    from sinusoidal.analysis.live import LiveAnalyzer, Snapshot
    from sinusoidal.analysis.residual import residual
    from sinusoidal.formats import load, save
    from sinusoidal.model.errors import SinusoidalError, SinusoidalWarning
    from sinusoidal.model.noise import Noise
    from sinusoidal.model.partials import Marker, Partial, Partials
    from sinusoidal.synthesis import synthesize

__version__ = "0.1.0"
__all__ = [
    "LiveAnalyzer",
    "Marker",
    "Noise",
    "Partial",
    "Partials",
    "SinusoidalError",
    "SinusoidalWarning",
    "Snapshot",
    "analyze",
    "load",
    "residual",
    "save",
    "synthesize",
]

# Names are imported on first use, so that `sinusoidal --help` does not wait for numba.
_HOMES = {
    "LiveAnalyzer": "analysis.live",
    "Snapshot": "analysis.live",
    "Marker": "model.partials",
    "Noise": "model.noise",
    "Partial": "model.partials",
    "Partials": "model.partials",
    "SinusoidalError": "model.errors",
    "SinusoidalWarning": "model.errors",
    "analyze": "analysis.analyze",
    "load": "formats",
    "residual": "analysis.residual",
    "save": "formats",
    "synthesize": "synthesis",
}


def __getattr__(name: str) -> Any:
    if name == "transforms":
        return import_module("sinusoidal.transforms")
    if name not in _HOMES:
        raise AttributeError(f"module 'sinusoidal' has no attribute {name!r}")
    return getattr(import_module(f"sinusoidal.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "transforms"]
