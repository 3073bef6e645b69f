"""Where a tone starts or stops abruptly, measuring blurs it into the silence. That would be heard as an echo."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sinusoidal.analysis.attacks.sharpening import HUSH
from sinusoidal.analysis.harmonics.measuring import LEADERS, Tone

_REACH = 0.024  # seconds of blur
_BEFORE, _AFTER = 0.05, 0.005  # its share of the tone's power. Less after, since a real tone often dies away softly.


def without_blur(tone: Tone, present: np.ndarray) -> tuple[Tone, np.ndarray]:
    """One hushed time of the blur stays at each end, so that the fade is as short as the tone's own."""
    power, pitched, reach = tone.power[:, :LEADERS].sum(axis=1), present.any(axis=1), round(_REACH / tone.hop)
    powers, flags = (sliding_window_view(np.pad(each, reach), 2 * reach + 1) for each in (power, pitched))
    faint = power < np.maximum(_AFTER * powers[:, :reach].max(axis=1), _BEFORE * powers[:, reach:].max(axis=1))
    blur = faint & ~flags.all(axis=1)
    beside_tone = np.convolve(pitched & ~blur, np.ones(3), "same") > 0
    gain = np.where(blur, HUSH, 1).astype(np.float32)
    return tone._replace(value=tone.value * gain[:, None]), present & beside_tone[:, None]
