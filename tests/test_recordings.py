"""Real recordings, which are other people's and so are not in the repository."""

from pathlib import Path

import pytest
import soundfile
from sounds import level, mcaulay_quatieri, snr

from sinusoidal import analyze, load

SOUNDS = Path(__file__).parents[2] / "shared" / "corpus" / "sounds"

pytestmark = pytest.mark.skipif(not SOUNDS.is_dir(), reason="the recordings are not beside this checkout")


@pytest.mark.parametrize(
    ("name", "best_peer"),
    [("violin-B3", 36.8), ("soprano-E4", 25.8), ("piano", 17.5), ("robin", 8.9), ("bendir", 18.4)],
)
def test_a_recording_comes_back_closer_than_from_loris_or_sms_tools(name, best_peer, tmp_path):
    samples, rate = soundfile.read(SOUNDS / f"{name}.flac")
    analyze(SOUNDS / f"{name}.flac").save(tmp_path / "a.sdif")
    assert snr(samples, mcaulay_quatieri(load(tmp_path / "a.sdif"), rate, len(samples))) > best_peer + 5


def test_the_ocean_is_noise():
    samples, rate = soundfile.read(SOUNDS / "ocean.flac")
    partials = analyze(samples, rate)
    assert level(partials.synthesize(noise=0)) < level(samples) - 8
    assert level(partials.synthesize()) == pytest.approx(level(samples), abs=1.5)
