"""Boxes and cords, and what the two patches have in common."""

from dataclasses import dataclass, field
from typing import NamedTuple

from bridges.playing.controls import CONTROLS

SOUND, PARTNER = "sound.sdif", "morph-to.sdif"  # fixed, so that no user's text goes into a patch
RAMP = 10  # milliseconds from one frame to the next

Ranges = dict[str, tuple[float, float, float]]


class Box(NamedTuple):
    kind: str
    text: str
    x: int
    y: int


@dataclass
class Graph:
    boxes: list[Box] = field(default_factory=list)
    cords: list[tuple[int, int, int, int]] = field(default_factory=list)  # box, outlet, box, inlet

    def add(self, text: str, x: int, y: int, kind: str = "object") -> int:
        self.boxes.append(Box(kind, text, x, y))
        return len(self.boxes) - 1

    def join(self, source: int, target: int, outlet: int = 0, inlet: int = 0) -> int:
        self.cords.append((source, outlet, target, inlet))
        return target

    def chain(self, source: int, *texts: str, x: int | None = None, outlet: int = 0) -> int:
        """Objects in a column under `source`, each fed by the last. Text in square brackets is a message box."""
        for text in texts:
            above = self.boxes[source]
            box = self.add(
                text.strip("[]"), above.x if x is None else x, above.y + 28, "message" if text[0] == "[" else "object"
            )
            source, outlet = self.join(source, box, outlet), 0
        return source


def slider_ranges(duration: float, outputs: int) -> Ranges:
    """Low, high and default: narrower than the controls' limits, to suit a hand."""
    ranges: dict[str, tuple[float, float]]
    ranges = {"rate": (-2, 2), "position": (0, duration), "transpose": (-24, 24), "shift": (-500, 500)}
    ranges |= {"morph": (0, 1), "sines": (0, 2), "noise": (0, 2), "tilt": (-12, 12), "gain": (-60, 12), "pan": (-1, 1)}
    ranges |= {"count": (0, 240), "every": (1, 8), "offset": (0, 16), "low": (0, 5000), "high": (0, 20000)}
    ranges |= {
        "attacks": (-1, 2),
        "stretch_spectrum": (0.5, 2),
        "vibrato": (0, 4),
        "keep_formants": (0, 1),
        "speakers": (0, outputs),
    }
    return {name: (low, high, min(CONTROLS[name].default, high)) for name, (low, high) in ranges.items()}


def output_gain(output: int, place: str, speakers: str, slot: str) -> str:
    """An expression for a slot's gain in one output, by its place or else by the number of speakers."""
    # No max() here: `%` needs whole numbers, and a function may give a float.
    own = f"({speakers} > 0) * ({slot} % ({speakers} + ({speakers} < 1)) == {output})"
    return own if output > 1 else f"({speakers} < 1) * sqrt(max(0., 1. {'-+'[output]} {place})) + {own}"


def noise_gain(output: int) -> str:
    """An expression of the number of speakers, which share the noise."""
    return f"($f1 < 1) * {int(output < 2)} + ($f1 > {output}) / sqrt(max($f1, 1.))"


def instructions(preset: str, port: int) -> str:
    return f"In this folder run: sinusoidal serve --preset {preset} --port {port} -- then press load and start."
