"""`Partials` -> `Partials`. See docs/transforms.md.

Every transform returns new partials, carries noise, attacks, notes, labels and markers along, and keeps phases in step.
An amount is a number, or a curve over the input's time: a `Curve`, pairs of time and value, or text such as "0:1,2:8".
The names in `__all__` are public. In the examples this module is `tf`, `voice` and `bell` are analysed sounds,
and `sung` is the voice with its notes.
"""

from sinusoidal.model.curve import Curve
from sinusoidal.transforms.calming import smooth, steady
from sinusoidal.transforms.combining import concatenate, mix
from sinusoidal.transforms.formants.imprinting import imprint
from sinusoidal.transforms.frequency import invert, move_formants, retune, shift, stretch_spectrum, transpose, vibrato
from sinusoidal.transforms.harmonics.labelling import label_harmonics
from sinusoidal.transforms.harmonics.reducing import harmonic
from sinusoidal.transforms.level import balance, equalize, fade, fresh_noise, gain, normalize, tilt
from sinusoidal.transforms.morphing.blending import morph
from sinusoidal.transforms.morphing.pairing import Pairing, pair
from sinusoidal.transforms.notes.correcting import correct_notes
from sinusoidal.transforms.notes.following import follow
from sinusoidal.transforms.notes.harmony import harmonize
from sinusoidal.transforms.notes.in_place import on_notes
from sinusoidal.transforms.notes.pitch import add_vibrato, move, tune
from sinusoidal.transforms.notes.timing import nudge, quantize
from sinusoidal.transforms.selection import cut_out, select, split
from sinusoidal.transforms.thinning import thin
from sinusoidal.transforms.timing import crop, delay, freeze, mark, reverse, stretch, warp
from sinusoidal.transforms.tuning import Tuning

__all__ = [
    "Curve",
    "Pairing",
    "Tuning",
    "add_vibrato",
    "balance",
    "concatenate",
    "correct_notes",
    "crop",
    "cut_out",
    "delay",
    "equalize",
    "fade",
    "follow",
    "freeze",
    "fresh_noise",
    "gain",
    "harmonic",
    "harmonize",
    "imprint",
    "invert",
    "label_harmonics",
    "mark",
    "mix",
    "morph",
    "move",
    "move_formants",
    "normalize",
    "nudge",
    "on_notes",
    "pair",
    "quantize",
    "retune",
    "reverse",
    "select",
    "shift",
    "smooth",
    "split",
    "steady",
    "stretch",
    "stretch_spectrum",
    "thin",
    "tilt",
    "transpose",
    "tune",
    "vibrato",
    "warp",
]
