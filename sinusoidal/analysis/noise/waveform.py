"""The noise's own waveform: the recording, less the finished partials and attacks."""

from dataclasses import replace

import numpy as np

from sinusoidal.analysis.refinement.fitting import in_range
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.model.noise import with_waveform
from sinusoidal.model.partials import Partials
from sinusoidal.model.waveform import PIECE, Waveform
from sinusoidal.primitives.waveforms import rounded, steps_of
from sinusoidal.recording.signals import Signal
from sinusoidal.settings.analysis import Settings
from sinusoidal.synthesis import Renderer

_BLOCK = 32 * PIECE
_MARGIN = 0.25  # seconds for which a chosen frequency range rings


def with_waveforms(partials: Partials, signals: list[Signal], settings: Settings) -> Partials:
    """They are rounded as a file would round them, so that it plays the very same samples."""
    rate, length = signals[0].recording.rate, signals[0].length
    renderer, margin = Renderer(partials, rate, noise=0, attacks=1), round(_MARGIN * rate)
    spans = [(first, min(first + _BLOCK, length)) for first in range(0, length, _BLOCK)]
    reads = [(max(first - margin, 0), min(stop + margin, length)) for first, stop in spans]
    own = {noise.channel: Waveform(rate, 0.0, {}) for noise in partials.noise if signals[noise.channel].scale}
    sources = [signals[channel]._replace(offset=0.0, scale=1.0).excerpts(reads) for channel in own]
    for (first, stop), *sounds in zip(spans, *sources, strict=True):
        rendered = renderer.render(first, stop) if own else np.zeros(0)
        for (channel, waveform), sound in zip(own.items(), sounds, strict=True):
            waveform.add(first, _between(in_range(sound, settings), first, stop) - rendered[:, channel])
    for channel, waveform in own.items():
        rounded(waveform, steps_of(waveform, partials, channel))
    noise = (with_waveform(each, own.get(each.channel, Waveform(rate, 0.0, {}))) for each in partials.noise)
    return replace(partials, noise=tuple(noise))


def _between(sound: Excerpt, first: int, stop: int) -> np.ndarray:
    return sound.samples[first - sound.origin : stop - sound.origin]
