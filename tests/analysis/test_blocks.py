"""Long sounds are analysed in blocks. Here the blocks are made short, so that there are many seams."""

import subprocess
import sys
import tracemalloc

import pytest
import soundfile
from sounds import RATE, level, sine, snr, strong, struck, sung, times, white

from sinusoidal import analyze
from sinusoidal.analysis.blocks import pipeline


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch):
    monkeypatch.setattr(pipeline, "BLOCK", 1)


@pytest.mark.parametrize("settings", [{}, {"hop": 0.01}, {"quality": "draft"}])
def test_partials_cross_seams_whole_and_without_a_click(settings):
    samples = sung(6) + white(6 * RATE, 1e-3)
    partials = analyze(samples, RATE, **settings)
    assert len(strong(partials, seconds=5.5)) == len(strong(partials)) == 8
    rest = samples - partials.synthesize(noise=0)
    assert max(level(rest[s * RATE - 200 : s * RATE + 200]) for s in range(1, 5)) < level(rest[RATE:-RATE]) + 2


def test_noise_is_even_across_seams():
    again = analyze(white(6 * RATE, 0.1), RATE).synthesize()
    assert [level(part) for part in again.reshape(-1, RATE // 20)] == pytest.approx([-20.5] * 120, abs=1)


@pytest.mark.parametrize("onset", [1.99, 2.0, 2.003])
def test_an_attack_on_a_seam_is_kept_once(onset):
    samples = struck(times(5), onset)
    partials = analyze(samples, RATE)
    assert [marker.time for marker in partials.markers] == pytest.approx([onset], abs=0.001)
    assert snr(samples, partials.synthesize(noise=0)) > 45


def test_progress_rises_to_one():
    seen = []
    analyze(sine(seconds=5), RATE, progress=seen.append)
    assert len(seen) > 4
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)


def test_working_memory_does_not_grow_with_length(tmp_path, monkeypatch):
    monkeypatch.setenv("SINUSOIDAL_THREADS", "1")

    def peak(seconds):
        soundfile.write(tmp_path / "long.wav", sine(seconds=seconds), RATE)
        tracemalloc.start()
        analyze(tmp_path / "long.wav")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(4)  # imports and compiles
    assert peak(40) - peak(10) < 30 * RATE  # a byte for each extra sample


def test_the_rehearsal_compiles_the_very_kernels_that_analysis_needs():
    code = """if True:
        import sinusoidal
        from bridges.cli.demo_piece import RATE, demo_sound
        from sinusoidal.analysis.noise import steadying
        from sinusoidal.analysis.refinement import steps as refinement
        from sinusoidal.analysis.tracks import smoothing
        from sinusoidal.analysis.modes import poles
        from sinusoidal.analysis import rehearsal
        kernels = refinement._refine_pieces, smoothing._smooth, poles._fit, steadying._diffuse
        for work in (rehearsal._fit_tracks, rehearsal._save_and_play, lambda: sinusoidal.analyze(demo_sound(), RATE)):
            work()
            print(*(len(kernel.signatures) for kernel in kernels))
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True).splitlines() == ["1 1 1 1"] * 3
