"""What a user knows of a sound, for finding its pitches and notes."""

import numbers
from typing import NamedTuple

from sinusoidal.model.columns import require
from sinusoidal.model.curve import as_number
from sinusoidal.model.units import hertz_to_key, key_to_hertz, note_key

MOST_VOICES = 10
_RANGE = key_to_hertz([20.5, 108.5]).tolist()  # Hz: A0 to C8, and a quarter tone beyond each
_LEEWAY = 2 ** (0.6 / 12)  # a note at the very end of the range may be out of tune
_SWAY = 4.0  # log odds between the least sensitivity and the greatest


class Hints(NamedTuple):
    lowest: float  # Hz
    highest: float
    benefit: float  # log odds given to a doubtful pitch or onset


def hints_of(lowest: float | str | None, highest: float | str | None, sensitivity: float) -> Hints:
    low, high = hertz_of(lowest, "lowest", 1.0), hertz_of(highest, "highest", 1e5)
    require(low <= high, "the lowest pitch is above the highest; swap them")
    require(
        low < _RANGE[1] and high > _RANGE[0],
        "pitch is followed from A0 to C8, 27.5 to 4186 Hz; give a range in that",
    )
    return Hints(low / _LEEWAY, high * _LEEWAY, _SWAY * (as_number(sensitivity, "sensitivity", 0, 1, "") - 0.5))


def range_of(lowest: float | str | None, highest: float | str | None) -> tuple[float, float]:
    """As keys."""
    low, high = hertz_to_key([hertz_of(lowest, "lowest", 1.0), hertz_of(highest, "highest", 1e5)]).tolist()
    require(low <= high, "the lowest pitch is above the highest; swap them")
    return round(low, 6), round(high, 6)


def hertz_of(pitch: float | str | None, name: str, otherwise: float = 0.0) -> float:
    if isinstance(pitch, str) and not pitch.replace(".", "", 1).isdecimal():
        key, has_octave = note_key(pitch) or (0, False)
        require(has_octave, f"{name} cannot be {pitch!r}; give Hz, or a note with its octave, such as Bb2")
        return float(key_to_hertz(key))
    return (
        otherwise if pitch is None else as_number(float(pitch) if isinstance(pitch, str) else pitch, name, 1, 1e5, "Hz")
    )


def check_voices(voices: int | str) -> int | str:
    is_count = isinstance(voices, numbers.Integral) and 1 <= int(voices) <= MOST_VOICES
    require(is_count or str(voices) == "auto", f"voices cannot be {voices!r}; give 1 to {MOST_VOICES}, or auto")
    return int(voices) if is_count else "auto"


def check_hearing(
    voices: int | str,
    lowest: float | str | None,
    highest: float | str | None,
    sensitivity: float,
    shortest: float = 0.0,
    method: str = "standard",
    model: object = None,
    bass: bool = False,
    **_: object,
) -> Hints:
    """Refuses what `track_pitch` and `transcribe` cannot take, before any sound is read."""
    check_voices(voices)
    require(
        not bass or (voices == 1 and method == "standard"),
        "the bass is one voice, by the standard method; leave out the voices and the method",
    )
    as_number(shortest, "shortest", 0, 60, "seconds")
    require(method in ("standard", "bach-jordan"), f"method cannot be {method!r}; choose from standard, bach-jordan")
    if method == "bach-jordan":
        require(voices in (1, 2), "bach-jordan follows 1 or 2 voices; give one of those, or use the standard method")
        require(model is None, "bach-jordan has parameters of its own; leave out the model, or use the standard method")
    return hints_of(lowest, highest, sensitivity)
