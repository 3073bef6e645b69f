"""The steps of `transform`, and of the editor: one table of what each looks like and what it does."""

import re
from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

from sinusoidal import SinusoidalError


class Call(NamedTuple):
    """A function of `sinusoidal.transforms`, and what it takes after the partials."""

    function: str
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]

    def on(self, partials: Any) -> "Call":
        return self._replace(arguments=(partials, *self.arguments))

    def run(self) -> Any:
        """An argument that is itself a call is run first."""
        from sinusoidal import transforms

        arguments = [each.run() if isinstance(each, Call) else each for each in self.arguments]
        keywords = {name: each.run() if isinstance(each, Call) else each for name, each in self.keywords.items()}
        return attrgetter(self.function)(transforms)(*arguments, **keywords)


class StepOption(NamedTuple):
    metavar: str | None  # None for a flag
    help: str
    call: Callable[[str, dict[str, Any]], Call]  # of the option's text and the modifiers


def _call(function: str, *arguments: Any, **keywords: Any) -> Call:
    return Call(function, arguments, keywords)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise SinusoidalError(f"{text!r} is no number; give one such as 1.5") from None


def _time(text: str) -> float | str:
    """Seconds, or else a marker's name."""
    try:
        return float(text)
    except ValueError:
        return text


def _halves(text: str) -> tuple[str, str]:
    left, colon, right = text.partition(":")
    if not colon:
        raise SinusoidalError(f"{text!r} needs two parts with a colon between them; see sinusoidal transform --help")
    return left.strip(), right.strip()


def _range(text: str) -> tuple[float | None, ...]:
    return tuple(_number(end) if end else None for end in _halves(text))


def _harmonics(text: str) -> list[int] | str:
    from sinusoidal.model.units import harmonic_numbers

    return harmonic_numbers(text)


def _whole_numbers(text: str, example: str) -> list[int]:
    if not re.fullmatch(r"\s*[+-]?\d{1,4}\s*(,\s*[+-]?\d{1,4}\s*)*", text):
        raise SinusoidalError(f"{text!r} is no list of whole numbers; give one such as {example}")
    return [int(part) for part in text.split(",")]


def voices_in(text: str) -> list[int]:
    return _whole_numbers(text, "1 or 0,2")


def _tuning(text: str, modifiers: dict[str, Any]) -> Call | str:
    """Those that have a root or a keyboard map are made here."""
    if text.lower().endswith(".scl"):
        return _call("Tuning.scala", text, modifiers["root"], modifiers["kbm"] and str(modifiers["kbm"]))
    return _call("Tuning.equal", int(text), modifiers["root"]) if text.isdecimal() else text


def _retune(kind: str, modifiers: dict[str, Any], *arguments: Any) -> Call:
    return _call("retune", _call(f"Tuning.{kind}", *arguments), modifiers["amount"])


def _pairs(text: str) -> list[tuple[float | str, float]]:
    return [(_time(old), _number(new)) for old, new in map(_halves, text.split(","))]


def _crop(text: str) -> Call:
    start, end = _halves(text)
    return _call("crop", _time(start) if start else 0, _time(end) if end else None)


def _attacks(modifiers: dict[str, Any]) -> dict[str, bool]:
    return {"keep_attacks": modifiers["keep_attacks"] and not modifiers["stretch_attacks"]}


# In each row `v` is the option's text, and `m` the modifiers, with a function to "read" another sound.
STEPS = {
    "stretch": StepOption("X", "Make it X times as long.", lambda v, m: _call("stretch", v, **_attacks(m))),
    "duration": StepOption(
        "SECONDS", "Stretch it to this length.", lambda v, m: _call("stretch", duration=_number(v), **_attacks(m))
    ),
    "warp": StepOption(
        "OLD:NEW,...", "Move times or markers to new times.", lambda v, m: _call("warp", _pairs(v), **_attacks(m))
    ),
    "freeze": StepOption("TIME:SECONDS", "Hold one moment.", lambda v, m: _call("freeze", *_pairs(v)[0])),
    "reverse": StepOption(None, "Play it backwards.", lambda v, m: _call("reverse")),
    "crop": StepOption("START:END", "Keep this stretch, from time 0.", lambda v, m: _crop(v)),
    "delay": StepOption("SECONDS", "Put silence before it.", lambda v, m: _call("delay", _number(v))),
    "fade": StepOption(
        "IN:OUT", "Fade in and out, in seconds.", lambda v, m: _call("fade", *(end or 0 for end in _range(v)))
    ),
    "mark": StepOption("TIME:NAME", "Add a marker.", lambda v, m: _call("mark", _number(_halves(v)[0]), _halves(v)[1])),
    "transpose": StepOption(
        "SEMITONES", "Change the pitch.", lambda v, m: _call("transpose", v, keep_formants=m["keep_formants"])
    ),
    "formants": StepOption(
        "SEMITONES", "Move the formants, and not the pitch.", lambda v, m: _call("move_formants", v)
    ),
    "shift": StepOption("HZ", "Add to every frequency.", lambda v, m: _call("shift", v)),
    "stretch-spectrum": StepOption(
        "X", "Widen or narrow every interval.", lambda v, m: _call("stretch_spectrum", v, m["centre"])
    ),
    "invert": StepOption(None, "Turn the spectrum upside down.", lambda v, m: _call("invert", m["centre"])),
    "scale": StepOption("NAME", "Pull partials to a scale: 'D dorian'.", lambda v, m: _retune("scale", m, v)),
    "chord": StepOption("NOTES", "Pull partials to a chord: C,E,G or C2,G3,E4.", lambda v, m: _retune("chord", m, v)),
    "equal": StepOption(
        "N", "Pull partials to N equal steps an octave.", lambda v, m: _retune("equal", m, _number(v), m["root"])
    ),
    "scala": StepOption(
        "FILE",
        "Pull partials to a Scala .scl tuning.",
        lambda v, m: _retune("scala", m, v, m["root"], m["kbm"] and str(m["kbm"])),
    ),
    "tune": StepOption(
        "TUNING",
        "Put notes in tune: auto, 'D minor', C,E,G, 19 or FILE.scl.",
        lambda v, m: _call("tune", _tuning(v, m), m["amount"], drift=m["drift"]),
    ),
    "move": StepOption("SEMITONES", "Give notes other pitches.", lambda v, m: _call("move", _number(v))),
    "move-steps": StepOption(
        "N",
        "Move notes by steps of the key.",
        lambda v, m: _call("move", steps=_number(v), tuning=_tuning(m["key"], m)),
    ),
    "nudge": StepOption("SECONDS", "Start notes later, or earlier.", lambda v, m: _call("nudge", _number(v))),
    "length": StepOption("X", "Make notes X times as long.", lambda v, m: _call("nudge", length=_number(v))),
    "quantize": StepOption(
        "N",
        "Pull onsets to a grid of N parts a beat.",
        lambda v, m: _call("quantize", _number(v), m["amount"], tempo=m["tempo"] and _number(m["tempo"])),
    ),
    "follow": StepOption(
        "FILE", "Take the times and pitches of a MIDI file.", lambda v, m: _call("follow", v, _number(m["amount"]))
    ),
    "harmony": StepOption(
        "N,...",
        "Add voices: 3,-6 is a third above and a sixth below.",
        lambda v, m: _call("harmonize", _whole_numbers(v, "3,-6"), tuning=_tuning(m["key"], m)),
    ),
    "add-vibrato": StepOption(
        "HZ:CENTS", "Give notes this vibrato.", lambda v, m: _call("add_vibrato", *map(_number, _halves(v)))
    ),
    "vibrato": StepOption("X", "Scale the vibrato: 0 removes it.", lambda v, m: _call("vibrato", v)),
    "smooth": StepOption("SECONDS", "Calm what wavers faster than this.", lambda v, m: _call("smooth", _number(v))),
    "steady": StepOption(None, "Hold each partial at one frequency.", lambda v, m: _call("steady")),
    "gain": StepOption("DB", "Change the level.", lambda v, m: _call("gain", v)),
    "normalize": StepOption(None, "Set the peak to -1 dB.", lambda v, m: _call("normalize")),
    "equalize": StepOption("HZ:DB,...", "Apply an equaliser curve.", lambda v, m: _call("equalize", v, m["amount"])),
    "tilt": StepOption("DB", "Brighten or darken, in dB an octave.", lambda v, m: _call("tilt", v)),
    "imprint": StepOption(
        "FILE",
        "Take another sound's spectral envelope.",
        lambda v, m: _call("imprint", m["read"](v), m["amount"]),
    ),
    "morph": StepOption(
        "FILE",
        "Take another sound's timbre; pitch and timing stay.",
        lambda v, m: _call("morph", m["read"](v), m["amount"], frequency=0, timing=0, keep_level=True),
    ),
    "balance": StepOption(
        "0..1", "From sines alone to noise and attacks; 0.5 is as it is.", lambda v, m: _call("balance", v)
    ),
    "fresh-noise": StepOption(
        None, "Leave out the noise's own waveform, for a smaller file.", lambda v, m: _call("fresh_noise")
    ),
    "select-time": StepOption(
        "START:END", "Keep these seconds, where they are.", lambda v, m: _call("select", time=_range(v))
    ),
    "select-frequency": StepOption(
        "LOW:HIGH", "Keep partials by mean Hz.", lambda v, m: _call("select", frequency=_range(v))
    ),
    "select-level": StepOption("LOW:HIGH", "Keep partials by peak dB.", lambda v, m: _call("select", level=_range(v))),
    "select-duration": StepOption(
        "LOW:HIGH", "Keep partials by length in seconds.", lambda v, m: _call("select", duration=_range(v))
    ),
    "select-harmonics": StepOption(
        "WHICH", "Keep harmonics: odd, even or 1,3,5-9.", lambda v, m: _call("select", harmonics=_harmonics(v))
    ),
    "select-notes": StepOption(
        "WHICH", "Keep notes: E4@1.8, E4, @1.8, @2:4 or 3,5-9.", lambda v, m: _call("select", notes=v)
    ),
    "select-voice": StepOption(
        "N,...", "Keep voices; 0 is the highest.", lambda v, m: _call("select", voices=voices_in(v))
    ),
    "select-loudest": StepOption(
        "N", "Keep the N loudest at each moment.", lambda v, m: _call("select", loudest=_number(v))
    ),
    "select-strongest": StepOption(
        "N", "Keep the N most audible partials, each made whole.", lambda v, m: _call("select", strongest=_number(v))
    ),
    "select-attacks": StepOption(
        None, "Keep the attacks alone; with --rest, drop them.", lambda v, m: _call("select", attacks=True)
    ),
    "mix": StepOption("FILE", "Add another sound.", lambda v, m: _call("mix", m["read"](v))),
    "concatenate": StepOption("FILE", "Follow it with another sound.", lambda v, m: _call("concatenate", m["read"](v))),
    "thin": StepOption(
        "CENTS:DB", "Drop breakpoints within these tolerances.", lambda v, m: _call("thin", *map(_number, _halves(v)))
    ),
    "harmonic": StepOption(None, "Keep one partial for each harmonic of each note.", lambda v, m: _call("harmonic")),
    "label-harmonics": StepOption(
        None, "Number the harmonics.", lambda v, m: _call("label_harmonics", m["fundamental"])
    ),
}

BY_NOTES = ("tune", "move", "move-steps", "nudge", "length", "quantize", "follow", "harmony", "add-vibrato")
NEED_NOTES = ("select-notes", "select-voice", *BY_NOTES)
# Where these are given some notes, they take each alone, from its own start.
NOTE_BY_NOTE = ("stretch", "duration", "reverse", "fade", "imprint", "morph", "concatenate")

# modifier: the steps that it changes
MODIFIES = {
    "keep_formants": ("transpose",),
    "keep_attacks": ("stretch", "duration", "warp"),
    "stretch_attacks": ("stretch", "duration", "warp"),
    "amount": ("scale", "chord", "equal", "scala", "equalize", "imprint", "morph", "tune", "quantize", "follow"),
    "drift": ("tune",),
    "key": ("move-steps", "harmony"),
    "tempo": ("quantize",),
    "root": ("equal", "scala", "tune", "move-steps", "harmony"),
    "kbm": ("scala", "tune", "move-steps", "harmony"),
    "centre": ("stretch-spectrum", "invert"),
    "fundamental": ("label-harmonics",),
    "rest": tuple(name for name in STEPS if name.startswith("select-")),
}
MODIFIERS: dict[str, Any] = {
    "keep_formants": False,
    "keep_attacks": True,
    "stretch_attacks": False,
    "amount": "1",
    "root": "C4",
}
MODIFIERS |= {
    "centre": None,
    "kbm": None,
    "fundamental": None,
    "drift": "0",
    "key": "auto",
    "tempo": None,
}  # their defaults

MODIFIER_HELP = {
    "keep_formants": "Leave the spectral envelope where it is.",
    "keep_attacks": "Whether stretched attacks keep their speed.",
    "amount": "How far, from 0 to 1.",
    "root": "The pitch from which equal steps or a Scala tuning start.",
    "centre": "The pitch that stays in place.",
    "kbm": "A Scala keyboard map, in place of the root.",
    "fundamental": "A note such as A3, or Hz.",
    "drift": "How far to straighten drift within a note, from 0 to 1.",
    "key": "Such as D minor.",
    "tempo": "Beats a minute.",
}

# What the editor first offers, where the metavar's own example would not do.
_EXAMPLES = {"X": "2", "SECONDS": "0.1", "SEMITONES": "7", "HZ": "50", "DB": "-3", "N": "8", "START:END": "0.2:0.8"}
_OWN_EXAMPLES = {
    "duration": "10",
    "warp": "0.5:2",
    "freeze": "0.5:4",
    "fade": "0.1:0.5",
    "mark": "0.5:here",
    "stretch-spectrum": "1.1",
    "scale": "D dorian",
    "chord": "C,E,G",
    "equal": "19",
    "equalize": "200:0,4000:-12",
    "balance": "0.25",
    "select-frequency": "200:2000",
    "select-level": "-40:",
    "select-duration": "0.2:",
    "select-harmonics": "odd",
    "select-notes": "@0.5",
    "select-voice": "0",
    "tune": "auto",
    "move-steps": "2",
    "quantize": "4",
    "harmony": "3",
    "add-vibrato": "5.5:30",
    "thin": "5:1",
}


def example_of(name: str) -> str:
    """Nothing, for a flag or a file."""
    return _OWN_EXAMPLES.get(name) or _EXAMPLES.get(STEPS[name].metavar or "", "")
