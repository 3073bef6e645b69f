"""The live controls. One table feeds the SuperCollider player, the OSC server, the patches and the command line."""

import numbers
from typing import Any, NamedTuple

from sinusoidal import SinusoidalError


class Control(NamedTuple):
    default: float
    low: float
    high: float
    unit: str  # as the command line's help shows it
    meaning: str
    whole: bool = False


CONTROLS = {
    "rate": Control(1, -100, 100, "X", "Speed: 0 freezes, and below 0 plays backwards."),
    "position": Control(0, 0, 86400, "SECONDS", "Time in the sound."),
    "loop": Control(0, 0, 1, "", "Start again at either end.", whole=True),
    "transpose": Control(0, -120, 120, "SEMITONES", "Change the pitch."),
    "shift": Control(0, -20000, 20000, "HZ", "Add to every frequency."),
    "morph": Control(0, 0, 1, "0..1", "From the sound at 0 to the second sound at 1."),
    "sines": Control(1, 0, 100, "GAIN", "Gain of the partials; 0 for the noise alone."),
    "noise": Control(1, 0, 100, "GAIN", "Gain of the noise; 0 for the sines alone."),
    "tilt": Control(0, -24, 24, "DB", "Brighten or darken, in dB an octave around 1 kHz."),
    "gain": Control(0, -200, 40, "DB", "Change the level."),
    "pan": Control(0, -1, 1, "-1..1", "From left at -1 to right at 1."),
    "out": Control(0, 0, 1000, "BUS", "The first output bus.", whole=True),
    "count": Control(4096, 0, 4096, "N", "Only so many partials at once, the strongest."),
    "every": Control(1, 1, 1000, "N", "Only every N-th partial or harmonic.", whole=True),
    "offset": Control(0, 0, 1000, "N", "Leave out the lowest N, and count --every from the next.", whole=True),
    "low": Control(0, 0, 100000, "HZ", "Only what sounds above this."),
    "high": Control(100000, 0, 100000, "HZ", "Only what sounds below this."),
    "stretch_spectrum": Control(1, 0.1, 4, "X", "Widen every interval from the sound's own pitch."),
    "vibrato": Control(1, 0, 10, "X", "Depth of the vibrato; 0 removes it."),
    "keep_formants": Control(0, 0, 1, "", "Keep the formants and the noise in place under transposition."),
    "speakers": Control(0, 0, 64, "N", "Share the partials out among so many outputs.", whole=True),
    "attacks": Control(-1, -1, 100, "GAIN", "Gain of the attacks; below 0, that of the noise."),
}
DEFAULTS = {name: float(control.default) for name, control in CONTROLS.items()}


def attacks_gain(controls: dict[str, float]) -> float:
    return controls["noise"] if controls["attacks"] < 0 else controls["attacks"]


def checked(controls: dict[str, Any]) -> dict[str, float]:
    for name, value in controls.items():
        if name not in CONTROLS:
            raise SinusoidalError(f"there is no control called {name[:40]!r}; choose from {', '.join(CONTROLS)}")
        low, high = CONTROLS[name].low, CONTROLS[name].high
        if not (isinstance(value, numbers.Real) and low <= float(value) <= high):
            raise SinusoidalError(f"{name} cannot be {str(value)[:40]}; give {low:g} to {high:g}")
        if CONTROLS[name].whole and not float(value).is_integer():
            raise SinusoidalError(f"{name} cannot be {value}; give a whole number")
    return {name: float(value) for name, value in controls.items()}
