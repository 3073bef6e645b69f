"""Scales, keyboard maps, code pages and empty tables."""

from pathlib import Path

import numpy as np
import pytest

import sinusoidal
from sinusoidal import SinusoidalError, SinusoidalWarning
from sinusoidal.transforms import Tuning

EQUAL = "twelve\n12\n" + "".join(f"{100 * step}.0\n" for step in range(1, 13))


def tuning(scale, keyboard=None):
    Path("a.scl").write_text(scale)
    Path("a.kbm").write_text(keyboard or "")
    return Tuning.scala("a.scl", 240, keyboard and "a.kbm").frequencies


def test_a_scale_that_ends_on_its_root_does_not_repeat_and_one_under_it_repeats_downwards(folder):
    assert tuning("under\n4\n1/4\n1/3\n1/2\n1/1\n") == pytest.approx([60, 80, 120, 240])
    found = tuning("falling\n2\n2/3\n1/2\n")
    assert found[(found > 100) & (found < 500)] == pytest.approx([120, 160, 240, 320, 480])


def test_a_keyboard_map_gives_the_pitches_of_its_keys(folder):
    white = "! white keys\n12\n57\n72\n60\n69\n432.0 ! Hz\n12\n" + "\n".join(
        ["0", "x", "2", "x", "4", "5", "x", "7", "x", "9", "x", "11"]
    )
    keys = np.array([57, 59, 60, 62, 64, 65, 67, 69, 71, 72])
    assert tuning(EQUAL, white) == pytest.approx(432 * 2 ** ((keys - 69) / 12))
    assert tuning("fifth\n2\n3/2\n2/1\n", "0\n59\n62\n60\n61\n300\n0\n") == pytest.approx([150, 200, 300, 400])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("12\n0\n127\n", "middle key"),
        ("1\n0\n127\n60\n69\nhigh\n12\n", "line 6"),
        ("2\n0\n127\n60\n61\n440\n2\n0\nx\n", "silent"),
    ],
)
def test_a_bad_keyboard_map_is_refused_by_its_cause(folder, text, words):
    with pytest.raises(SinusoidalError, match=words):
        tuning(EQUAL, text)


def test_json_in_a_windows_code_page_keeps_its_names(folder):
    text = '{"partials": [{"time": [0, 1], "frequency": [440, 440], "amplitude": [0.5, 0]}],'
    text += '%s"markers": [[0.5, "écho €"]]}'
    Path("a.json").write_bytes((text % (" " * 5000)).encode("cp1252"))
    with pytest.warns(SinusoidalWarning, match="code page"):
        assert sinusoidal.load("a.json").markers[0].name == "écho €"


def test_a_table_with_no_rows_gets_a_warning(folder):
    Path("a.csv").write_text("partial,time,frequency,amplitude\n")
    with pytest.warns(SinusoidalWarning, match="no rows"):
        assert not len(sinusoidal.load("a.csv"))
