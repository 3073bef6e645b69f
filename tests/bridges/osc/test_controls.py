"""The controls that choose and reshape partials, in a stream and in the built-in player."""

import time
from types import SimpleNamespace

import numpy as np
import pytest
from pythonosc.osc_packet import OscPacket
from sounds import CHOICES, hiss, steady, tone_level, vowel_partials, wobbling

from bridges.osc.options import StreamOptions
from bridges.osc.playhead import NOISE_CENTRES, Playhead, Sound
from bridges.osc.stream import stream
from bridges.playing.builtin import under_controls
from bridges.playing.controls import DEFAULTS
from sinusoidal import transforms as tf


@pytest.mark.parametrize(("controls", "levels"), CHOICES, ids=str)
def test_partials_are_chosen_and_moved(controls, levels):
    sound = steady([200, 400, 600, 800], [0.1, 0.05, 0.2, 0.02], 2)
    reading, _ = Playhead(Sound(sound), position=1, **controls).read(0.01)
    found = {hz: reading.amplitude[np.abs(reading.frequency - hz) < 1].sum() for hz in levels}
    assert found == pytest.approx(levels)
    samples = under_controls(sound, None, DEFAULTS | controls).synthesize()[10000:-10000]
    assert {hz: tone_level(samples, hz) for hz in levels} == pytest.approx(levels, abs=0.002)


@pytest.mark.parametrize("depth", [0, 2])
def test_vibrato_is_scaled(depth):
    reading, _ = Playhead(Sound(wobbling()), position=1 + 1 / 24, vibrato=depth).read(0.01)
    assert reading.frequency == pytest.approx([1000 * 1.03**depth], abs=2)


@pytest.mark.parametrize(("keep", "peak"), [(0, 1500), (1, 1000)])
def test_formants_and_noise_can_stay(keep, peak):
    sound = Sound(tf.mix(vowel_partials(), hiss(2, edges=(7800, 8200))))
    reading, noise = Playhead(sound, position=1, transpose=7, keep_formants=keep).read(0.01)
    assert reading.frequency[reading.amplitude.argmax()] == pytest.approx(peak, abs=60)
    assert NOISE_CENTRES[noise.argmax()] == pytest.approx(8 * peak, rel=0.12)


def test_speakers_are_told_once_and_the_coarse_clock_is_not_used(monkeypatch):
    playhead, packets = Playhead(Sound(steady([440], seconds=0.2)), speakers=4), []
    with monkeypatch.context() as patch:
        patch.delattr(time, "monotonic")
        stream(playhead, SimpleNamespace(send=packets.extend), StreamOptions())
    messages = [timed.message for packet in packets for timed in OscPacket(packet).messages]
    assert [message.params for message in messages if message.address.endswith("speakers")] == [[4]]
