"""Musicians' units."""

import re

import numpy as np
from numpy.typing import ArrayLike

from sinusoidal.model.errors import SinusoidalError

_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


def decibels(amplitude: ArrayLike) -> np.ndarray:
    """Silence comes out as -400 dB."""
    return 20 * np.log10(np.maximum(amplitude, 1e-20))


def audibility(frequency: np.ndarray) -> np.ndarray:
    """The gain of A-weighting (IEC 61672), but for a constant."""
    f2 = frequency**2
    return 12194**2 * f2**2 / ((f2 + 20.6**2) * (f2 + 12194**2) * np.sqrt((f2 + 107.7**2) * (f2 + 737.9**2)))


def key_to_hertz(key: ArrayLike) -> np.ndarray:
    """Keys are numbered as in MIDI: 69 is A4, at 440 Hz."""
    return 440 * 2 ** ((np.asarray(key) - 69) / 12)


def note_name(key: int) -> str:
    return f"{_NAMES[key % 12]}{key // 12 - 1}"


def exact_name(hertz: float, digits: int = 0) -> str:
    """Such as "E4-14", with its cents."""
    key = float(hertz_to_key(hertz))
    cents = round(100 * (key - round(key)), digits)
    return note_name(round(key)) + f"{cents:+g}" * bool(cents) if 12 <= round(key) < 132 else f"{hertz:.3f}"


def amplitude_of(level: ArrayLike) -> np.ndarray:
    return np.exp(np.asarray(level) * (np.log(10) / 20))


def note_key(name: str) -> tuple[float, bool] | None:
    """The key of a note such as "Bb3", "F#" or "E4-14" (in cents), and whether it names its octave; if not, it is 4."""
    found = re.fullmatch(r"([A-Ga-g])([#♯]*|[b♭]*)(\d)?([+-]\d+(?:\.\d+)?)?", name.strip())
    if not found:
        return None
    letter, signs, octave, cents = found.groups()
    alteration = len(signs) * (1 if signs[:1] in "#♯" else -1) + float(cents or 0) / 100
    return 12 * (int(octave or 4) + 1) + _NAMES.index(letter.upper()) + alteration, octave is not None


def hertz_to_key(frequency: ArrayLike) -> np.ndarray:
    return 69 + 12 * np.log2(np.maximum(frequency, 1e-3) / 440)


def harmonic_numbers(text: str) -> list[int] | str:
    """Those that text such as "1,3,5-9" lists; or "odd" or "even"."""
    if text in ("odd", "even"):
        return text
    spans = [part.strip().split("-") for part in text.split(",")]
    if not all(len(s) < 3 and all(n.isdecimal() and len(n) < 5 for n in s) and int(s[0]) <= int(s[-1]) for s in spans):
        raise SinusoidalError(f"{text[:40]!r} names no harmonics; give odd, even, or numbers such as 1,3,5-9")
    return [number for span in spans for number in range(int(span[0]), int(span[-1]) + 1)]
