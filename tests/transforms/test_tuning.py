import numpy as np
import pytest

from sinusoidal import SinusoidalError
from sinusoidal.transforms import Tuning

SCALE = "! just.scl\n!\nCinq notes à la Rameau\x85\n 4\n!\n 5/4 ! a third\n 701.955 cents\n 7/4\n 2\n"


def octave(tuning, low):
    frequencies = tuning.frequencies
    return frequencies[(low * 0.9999 < frequencies) & (frequencies < low * 1.9999)]


@pytest.mark.parametrize(
    ("tuning", "semitones"),
    [
        (Tuning.scale("A minor"), [0, 2, 3, 5, 7, 8, 10]),
        (Tuning.scale("major"), [0, 2, 3, 5, 7, 8, 10]),
        (Tuning.scale("f# Minor-Pentatonic"), [0, 2, 4, 7, 9]),
        (Tuning.scale("blues"), [1, 3, 6, 8, 9, 10]),
        (Tuning.chord("A, C#-14 Eb"), [0, 3.86, 6]),
        (Tuning.chord(["A4", "E3", "Bb4", 660]), [0, 1, 7.01955]),
        (Tuning.equal(5, root=55), [0, 2.4, 4.8, 7.2, 9.6]),
    ],
)
def test_pitches(tuning, semitones):
    assert 12 * np.log2(octave(tuning, 440) / 440) == pytest.approx(semitones, abs=1e-4)


@pytest.mark.parametrize(
    "content",
    [
        SCALE.encode(),
        SCALE.encode("latin-1"),
        SCALE.encode("utf-8-sig"),
        SCALE.encode("utf-16"),
        SCALE.replace("\n", "\r\n").encode("latin-1"),
        SCALE.replace("\n", "\r").encode(),
        SCALE.replace("\n", "\n\n").encode(),
        SCALE.replace("701.955", "701,955").replace("7/4", "7 / 4").encode(),
        b"!\n\n4\n7/4\n5/4\n3/2\n1200.\n\x1a",
        b"12\n4 notes\n\t5/4\n3/2 G\n968.8259\n2/1",
    ],
)
def test_scala_files_as_people_save_them(tmp_path, content):
    (tmp_path / "a.scl").write_bytes(content)
    assert octave(Tuning.scala(tmp_path / "a.scl", 100), 400) == pytest.approx([400, 500, 600, 700])


def test_a_scala_file_may_repeat_at_another_interval(tmp_path):
    (tmp_path / "a.scl").write_text("tritave\n2\n5/3\n3/1\n")
    frequencies = Tuning.scala(tmp_path / "a.scl", 90).frequencies
    assert frequencies[(frequencies > 29) & (frequencies < 460)] == pytest.approx([30, 50, 90, 150, 270, 450])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("! only a remark\n", "number of notes"),
        ("name\nfive\n2/1\n", "line 2: expected the number of notes"),
        ("name\n0\n", "number of notes"),
        ("name\n3\n3/2\n2/1\n", "lists 2 of its 3 notes"),
        ("name\n2\nfifth\n2/1\n", "line 3: 'fifth' is no pitch"),
        ("name\n2\n3/0\n2/1\n", "line 3"),
        ("name\n2\n-3/2\n2/1\n", "line 3"),
        ("name\n2\n3/-2\n2/1\n", "line 3"),
        ("name\n2\n7.0e2\n2/1\n", "line 3"),
        ("name\n2\n1.200,5\n2/1\n", "line 3"),
    ],
)
def test_a_malformed_scala_file_is_refused(tmp_path, content, cause):
    (tmp_path / "a.scl").write_text(content)
    with pytest.raises(SinusoidalError, match=cause):
        Tuning.scala(tmp_path / "a.scl")
