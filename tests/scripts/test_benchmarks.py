"""The true answers that the benchmarks judge by, and that each of them runs."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from ensembles import trio
from folders import ROOT
from linking import run_script
from sounds import RATE

takes = SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks" / "takes.py")))


def test_a_strike_keeps_its_speed_unless_the_stretch_is_uniform():
    after = round((4 * 0.1 + 0.02) * takes.RATE)
    ages = [takes.Take(0, slower=4, uniform=uniform).age(0.1)[after] for uniform in (False, True)]
    assert ages == pytest.approx([0.02, 0.005])


@pytest.mark.parametrize(("keep_formants", "loudest"), [(False, 1800), (True, 1200)])
def test_a_resonance_moves_with_the_pitch_unless_formants_are_kept(keep_formants, loudest):
    def body(hertz, time):
        return np.exp(-(((hertz - 1200) / 40) ** 2))

    take = takes.Take(0, higher=1.5, keep_formants=keep_formants)
    for sound in (take.harmonics(take.silence + 100, body), take.hiss(body)):
        assert np.abs(np.fft.rfft(sound)).argmax() / takes.LENGTH == pytest.approx(loudest, abs=50)


def test_held_out_kinds_are_not_among_those_that_are_fitted_on():
    assert not set(takes.HELD_OUT) & set(takes.KINDS)


def test_a_stereo_change_is_judged(capsys):
    pytest.importorskip("zimtohrli")
    run_script("benchmarks/changes.py", "stereo", "--only", "trombone", "--uniform")
    assert 0 <= float(capsys.readouterr().out.splitlines()[-1].split()[1]) < 1


@pytest.mark.parametrize("options", [("--only", "nothing"), ("--only", "("), ("--seeds", 0)])
def test_nothing_to_judge_gets_one_line(options):
    with pytest.raises(SystemExit, match="give at least one seed, and a pattern"):
        run_script("benchmarks/changes.py", *options)


def test_separation_counts_each_mistake_on_its_own_side(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    mistakes = runpy.run_path(str(ROOT / "benchmarks" / "separation.py"))["mistakes"]
    time = np.arange(takes.RATE) / takes.RATE
    tone, noise = 0.1 * np.sin(2 * np.pi * 440 * time), np.random.default_rng(0).normal(0, 1e-3, len(time))
    assert max(mistakes(tone, noise)) < 0.1
    assert mistakes(noise, tone)[0] > 0.8


def test_trackers_are_set_side_by_side(capsys):
    run_script("benchmarks/scenes.py", "--seeds", 1, "--tracker", "assignment", "mq")
    default, mq = map(float, capsys.readouterr().out.splitlines()[-1].split()[1:])
    assert default > 0.9 > mq


def test_the_parts_of_a_trio_are_judged(capsys, folder):
    for voice in range(3):
        soundfile.write(f"{voice}.wav", trio()[1][voice::3].sum(axis=0), RATE)
    run_script("benchmarks/parts.py", "0.wav", "1.wav", "2.wav")
    assert min(float(line.split()[1]) for line in capsys.readouterr().out.splitlines()[:3]) > 9


def test_the_true_take_of_a_moved_note_differs_in_that_note_alone(monkeypatch):
    pytest.importorskip("zimtohrli")
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    sung = runpy.run_path(str(ROOT / "benchmarks" / "note_edits.py"))["sung"]
    (_, old, time), (_, new, _) = sung(0, 60), sung(0, 60, moved=2)
    assert 12 * np.log2(new / old)[[0, round(time * takes.RATE), -1]] == pytest.approx([0, 2, 0], abs=1e-3)
