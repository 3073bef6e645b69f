from pathlib import Path

import pytest
import soundfile
from sounds import peak_frequency, sounding, steady

from bridges.steps import STEPS
from sinusoidal import load


@pytest.fixture(autouse=True)
def tones(folder):
    steady([200, 400, 600]).save("a.sdif")
    steady([300, 600, 900], seconds=2).save("b.sdif")
    Path("fifths.scl").write_text("fifths\n1\n3/2\n")


@pytest.mark.parametrize(
    ("options", "duration", "frequencies"),
    [
        ("--shift 100 --transpose 12", 1, [600, 1000, 1400]),
        ("--transpose 12 --shift 100", 1, [500, 900, 1300]),
        ("--shift 100 --transpose=-12 --shift -50", 1, [100, 200, 300]),
        ("--stretch 0:1,1:3", 2, [200, 400, 600]),
        ("--stretch 2 --crop 0.5: --reverse --delay 0.25 --reverse", 1.75, [200, 400, 600]),
        ("--duration 3 --stretch-attacks --fade 0.1:", 3, [200, 400, 600]),
        ("--mark 0.5:m --warp m:2 --freeze m:1", 3.5, [200, 400, 600]),
        ("--invert --centre 400 --stretch-spectrum 2", 1, [1600 / 9, 400, 1600]),
        ("--scale 'A pentatonic' --vibrato 0", 1, [184.997, 369.994, 554.365]),
        ("--chord A", 1, [220, 440, 440]),
        ("--equal 1 --root 50 --amount 0.5", 1, [200, 400, (600 * 800) ** 0.5]),
        ("--scala fifths.scl --root 200", 1, [200, 450, 675]),
        ("--select-harmonics 1,3-9 --select-time 0.2:", 1, [200, 600]),
        ("--select-frequency 300: --select-level -30: --select-duration :2 --select-loudest 1", 1, [400]),
        ("--label-harmonics --fundamental 100 --select-harmonics 4 --thin 5:1", 1, [400]),
        ("--equalize 400:0,600:-90 --tilt 1 --gain -3 --balance 0 --normalize", 1, [200, 400]),
        ("--imprint b.sdif --transpose 12 --keep-formants --select-loudest 1", 1, [400]),
        ("--mix b.sdif --concatenate a.sdif", 3, [200, 300, 400, 600, 600, 900]),
    ],
)
def test_steps_apply_in_the_order_typed(run, options, duration, frequencies):
    status, out, (_,) = run(f"transform a.sdif -o out.sdif {options}")
    assert (status, out) == (0, "")
    assert load("out.sdif").duration == pytest.approx(duration)
    assert sounding(load("out.sdif"), 0.5)[0] == pytest.approx(frequencies, rel=1e-5)


def test_the_rest_can_be_written_and_the_output_can_be_sound(run):
    assert run("transform a.sdif -o odd.sdif --select-harmonics odd --rest even.wav")[0] == 0
    assert peak_frequency(soundfile.read("even.wav")[0]) == pytest.approx(400, abs=0.1)


def test_morph(run):
    assert run("morph a.sdif b.sdif -o out.sdif --frequency 1 --timing 0")[0] == 0
    assert (load("out.sdif").duration, *sounding(load("out.sdif"), 0.5)[0]) == pytest.approx((1, 300, 600, 900))
    assert run("morph voice.wav b.sdif -o out.wav --amount 0:0,1:1")[0] == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "at least one step"),
        ("--stretch 0", "stretch cannot be 0; give 0.001 to 10000"),
        ("--stretch -2", "cannot be -2"),
        ("--stretch 1e9", "cannot be 1e+09"),
        ("--stretch nan", "no number or curve"),
        ("--stretch 0:1,1:0", "cannot be 0"),
        ("--stretch 2:1,1:2", "cannot go from 2 back to 1"),
        ("--stretch 0:1,2", "no number or curve"),
        ("--stretch 10000 --stretch 10000", "hours"),
        ("--duration 0", "duration cannot be 0"),
        ("--warp 0.5:1,0.7:0.8", "backwards"),
        ("--warp nowhere:1", "0 markers are named 'nowhere'"),
        ("--freeze 5:1", "give 0 to 1"),
        ("--freeze 0.5", "colon"),
        ("--crop 0.8:0.2", "end after it starts"),
        ("--delay -1", "delay cannot be -1"),
        ("--fade 5:", "fade in cannot be 5"),
        ("--transpose 1000", "give -120 to 120 semitones"),
        ("--scale 'H wrong'", "no scale called"),
        ("--chord C,X", "'X' is no pitch"),
        ("--chord ''", "at least one"),
        ("--equal 0", "cannot be 0"),
        ("--scala voice.wav", "voice.wav"),
        ("--scala missing.scl", "does not exist"),
        ("--select-frequency 900:100", "lower end first"),
        ("--select-harmonics prime", "names no harmonics"),
        ("--select-loudest 2.5", "whole number"),
        ("--stretch 2 --keep-formants", "does nothing without --transpose"),
        ("--select-loudest 1 --rest out.sdif", "is the output too"),
        ("--mix b.sdif -o b.sdif", "also an input"),
        ("--gain 1 -o out.doc", "does not name a format"),
    ],
)
def test_a_bad_step_gets_one_line(run, options, cause):
    status, _, (line,) = run(f"transform a.sdif -o out.sdif {options}")
    assert (status != 0, Path("out.sdif").exists()) == (True, False)
    assert cause in line


@pytest.mark.parametrize("name", [name for name, step in STEPS.items() if step.metavar])
@pytest.mark.parametrize("text", ["", "x", "inf", "nan:nan", "1e400:1", "-1e300:-1e300", "::,"])
def test_nonsense_never_gives_a_traceback(run, name, text):
    status, _, (line,) = run(f"transform a.sdif -o out.sdif --{name} '{text}'")
    assert line.startswith("error: ") == (status != 0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--amount 2", "give 0 to 1"),
        ("--align markers", "no marker's name in common"),
        ("--align odd", "align cannot be"),
        ("--align 5:1", "outside"),
    ],
)
def test_a_bad_morph_gets_one_line(run, options, cause):
    status, _, (line,) = run(f"morph a.sdif b.sdif -o out.sdif {options}")
    assert (status, cause in line) == (1, True)
