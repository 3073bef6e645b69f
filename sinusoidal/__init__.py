"""Turn a recording into partials and noise, and back into sound.

Units are seconds, hertz, linear peak amplitude, and radians of cosine phase at the breakpoint's own time. Time 0 is
the first sample. Samples are `(n,)` or `(n, channels)`. The names in `__all__` are public, as are those of
`sinusoidal.transforms` and `sinusoidal.methods`; all else is private.

The examples take this for granted, with a second of singing at 330 Hz and a string struck at 220 Hz:

    import sinusoidal
    from bridges import supercollider
    from sinusoidal import methods
    from sinusoidal import transforms as tf

    voice, bell = sinusoidal.analyze("voice.wav"), sinusoidal.analyze("bell.wav")
    sung = sinusoidal.analyze("voice.wav", voices=1)
"""

import threading
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sinusoidal.analysis.analyze import analyze
    from sinusoidal.analysis.live import LiveAnalyzer, Snapshot
    from sinusoidal.formats import load, save
    from sinusoidal.instruments.files import load_instrument
    from sinusoidal.instruments.instrument import Instrument, Zone, make_instrument
    from sinusoidal.instruments.performing import perform
    from sinusoidal.model.attack import Attack
    from sinusoidal.model.errors import SinusoidalError, SinusoidalWarning
    from sinusoidal.model.modes import Modes
    from sinusoidal.model.noise import Noise
    from sinusoidal.model.notes import Chord, Note, Notes
    from sinusoidal.model.partials import Marker, Partial, Partials
    from sinusoidal.model.pitch import PitchTrack
    from sinusoidal.model.score import Bars
    from sinusoidal.pitch.track import track_pitch
    from sinusoidal.pitch.training import train_pitch
    from sinusoidal.recording.residual import residual
    from sinusoidal.reduction.modes import modes
    from sinusoidal.reduction.orchestration import Orchestration, orchestrate
    from sinusoidal.reduction.spectral import chord_notes, chords, partial_notes
    from sinusoidal.synthesis import synthesize
    from sinusoidal.transcription.live import LiveTranscriber, NoteEvent
    from sinusoidal.transcription.loading import load_notes
    from sinusoidal.transcription.transcribing import transcribe

__version__ = "0.1.0"
__all__ = [
    "Attack",
    "Bars",
    "Chord",
    "Instrument",
    "LiveAnalyzer",
    "LiveTranscriber",
    "Marker",
    "Modes",
    "Noise",
    "Note",
    "NoteEvent",
    "Notes",
    "Orchestration",
    "Partial",
    "Partials",
    "PitchTrack",
    "SinusoidalError",
    "SinusoidalWarning",
    "Snapshot",
    "Zone",
    "analyze",
    "chord_notes",
    "chords",
    "load",
    "load_instrument",
    "load_notes",
    "make_instrument",
    "modes",
    "orchestrate",
    "partial_notes",
    "perform",
    "residual",
    "save",
    "synthesize",
    "track_pitch",
    "train_pitch",
    "transcribe",
]

# Names are imported on first use, so that `sinusoidal --help` does not wait for numba.
_HOMES = {
    "Attack": "model.attack",
    "Bars": "model.score",
    "Chord": "model.notes",
    "Instrument": "instruments.instrument",
    "LiveAnalyzer": "analysis.live",
    "LiveTranscriber": "transcription.live",
    "Marker": "model.partials",
    "Modes": "model.modes",
    "Noise": "model.noise",
    "Note": "model.notes",
    "NoteEvent": "transcription.live",
    "Notes": "model.notes",
    "Orchestration": "reduction.orchestration",
    "Partial": "model.partials",
    "Partials": "model.partials",
    "PitchTrack": "model.pitch",
    "SinusoidalError": "model.errors",
    "SinusoidalWarning": "model.errors",
    "Snapshot": "analysis.live",
    "Zone": "instruments.instrument",
    "analyze": "analysis.analyze",
    "chord_notes": "reduction.spectral",
    "chords": "reduction.spectral",
    "load": "formats",
    "load_instrument": "instruments.files",
    "load_notes": "transcription.loading",
    "make_instrument": "instruments.instrument",
    "modes": "reduction.modes",
    "orchestrate": "reduction.orchestration",
    "partial_notes": "reduction.spectral",
    "perform": "instruments.performing",
    "residual": "recording.residual",
    "save": "formats",
    "synthesize": "synthesis",
    "track_pitch": "pitch.track",
    "train_pitch": "pitch.training",
    "transcribe": "transcription.transcribing",
}
# Threads that import numpy or the engine at once, from different starting points, can meet each other halfway and fail.
_importing = threading.RLock()


def __getattr__(name: str) -> Any:
    with _importing:
        if name in ("methods", "transforms"):
            return import_module(f"sinusoidal.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'sinusoidal' has no attribute {name!r}")
        return getattr(import_module(f"sinusoidal.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "methods", "transforms"]
