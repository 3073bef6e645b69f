"""SPEAR text, CSV and JSON, as editors and spreadsheets save them."""

import re

import numpy as np
import pytest
from sounds import RATE, snr

from sinusoidal import SinusoidalError, SinusoidalWarning, load

POINTS = [[(0, 440.5, 0.25), (0.5, 441, 0.5)], [(0.5, 1200.25, 0.125), (1, 1200, 0)]]
TEXTS = {
    "partials": "par-text-partials-format\npoint-type time frequency amplitude\npartials-count 2\npartials-data\n"
    "0 2 0.000000 0.500000\n0.000000 440.500000 0.250000 0.500000 441.000000 0.500000\n"
    "1 2 0.500000 1.000000\n0.500000 1200.250000 0.125000 1.000000 1200.000000 0.000000\n",
    "frames": "par-text-frame-format\npoint-type index frequency amplitude\n"
    "partials-count 2\nframe-count 3\nframe-data\n"
    "0.000000 1 0 440.500000 0.250000\n0.500000 2 0 441.000000 0.500000 1 1200.250000 0.125000\n"
    "1.000000 1 1 1200.000000 0.000000\n",
    "csv": "partial,time,frequency,amplitude\n0,0,440.5,0.25\n0,0.5,441,0.5\n1,0.5,1200.25,0.125\n1,1,1200,0\n",
    "json": '{"partials": [\n{"time": [0, 0.5], "frequency": [440.5, 441], "amplitude": [0.25, 0.5]},\n'
    '{"time": [0.5, 1], "frequency": [1200.25, 1200], "amplitude": [0.125, 0]}]}\n',
}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "a").write_bytes(text.encode(encoding))
        return load(tmp_path / "a", **options)

    return read


def points(partials):
    return [list(zip(p.time, p.frequency, p.amplitude, strict=True)) for p in partials]


def parted(text, separator):
    return re.sub("[ ,]", separator, text)


@pytest.mark.parametrize("name", TEXTS)
def test_any_encoding_line_ending_and_case(read, name):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"):
        for ending in ("\n", "\r", "\r\n", " \n\n"):
            assert points(read(TEXTS[name].replace("\n", ending), encoding)) == POINTS
    assert points(read(TEXTS[name].upper().rstrip())) == POINTS
    assert points(read(f"A bell\n```\n{TEXTS[name]}```\n")) == POINTS


@pytest.mark.parametrize("name", ["partials", "frames", "csv"])
@pytest.mark.parametrize(
    "change",
    [
        lambda text: parted(text, ";").replace(".", ","),
        lambda text: parted(text, " ").replace(".", ","),
        lambda text: parted(text, "\t").replace("\n", "\t\t\n"),
        lambda text: parted(text, ",").replace("\n", ",,\n,,,\n"),
        lambda text: parted(text, ", "),
        lambda text: re.sub(r"[^;\n]+", r'"\g<0>"', parted(text, ";").replace(".", ",")).replace(";", ","),
        lambda text: "Cloche d'été: time, frequency\n\n" + text,
        lambda text: "sep=;\n" + parted(text, ";") + "# the end\n",
    ],
)
def test_as_a_spreadsheet_saves_it(read, name, change):
    assert points(read(change(TEXTS[name]), "cp1252")) == POINTS


@pytest.mark.parametrize(("name", "format"), [("partials", "spear-partials"), ("frames", "spear-frames")])
def test_we_write_what_spear_writes(read, name, format, tmp_path):
    with pytest.warns(SinusoidalWarning, match="phases"):
        read(TEXTS[name]).save(tmp_path / "b.txt", format=format)
    assert (tmp_path / "b.txt").read_text() == TEXTS[name]


def test_without_phases_a_glide_is_smooth(read):
    rows = "".join(f"{t},{403 + 200 * t},0.5\n" for t in np.arange(101) / 100)
    t = np.arange(RATE) / RATE
    assert snr(0.5 * np.sin(2 * np.pi * (403 * t + 100 * t**2)), read("t,f,a\n" + rows).synthesize(RATE)) > 60


def test_spear_headers_are_read_by_key(read):
    assert points(read(TEXTS["partials"].replace("partials-count 2\n", ""))) == POINTS
    extended = read("par-text-partials-extended-format\npartials-data\n0 2 0 1 0.75 3\n0 400 0.1 0.5 1 400 0.1 0.5\n")
    assert (extended.phase.tolist(), extended.label[0], len(extended.noise)) == (pytest.approx([0.75] * 2), 3, 1)


def test_a_table_sorted_annotated_and_in_other_units(read):
    partials = read(
        "Note;Amplitude (dB);Freq [kHz];Time in ms;Phase;Partial #;Channel\n"
        'new;-20;0,4;1.000,0;;7;1\n"a;b";−40;0,4;0;1;7;1\n;0;2;500;2;3;\n'  # noqa: RUF001
    )
    assert points(partials) == [[(0.5, 2000, 1)], [(0, 400, pytest.approx(0.01)), (1, 400, pytest.approx(0.1))]]
    assert (partials.channel.tolist(), partials[1].phase.tolist()) == ([0, 1], pytest.approx([1, 1]))


def test_a_row_of_units_is_obeyed(read):
    assert points(read("partial,time,frequency,amplitude\n-,[ms],Hz,dB\n1,250,440,0\n")) == [[(0.25, 440, 1)]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXTS["csv"].replace(".", ","), "line 2, .*commas part both"),
        ("partial;time;frequency;amplitude\n0;0;440,5;0,5\n0;1;1.200;0,5\n", "line 3, '1.200' could have"),
        ('partial,time,frequency,amplitude\n0,0,"1,200",0.5\n', "line 2, '1,200' could have"),
        (TEXTS["csv"].partition("\n")[2], "no header names its columns"),
        (TEXTS["csv"].replace("partial", "voice"), "no partial column"),
        ("time,frequency,amplitude\n0,440,1\n1,440,1\n0.5,880,1\n", "no partial column"),
        ("time,frequency\n0,440\n", "no amplitude column"),
        (TEXTS["csv"].replace("frequency", "frequency (midi)"), "unknown unit"),
        (TEXTS["csv"].replace("partial", "Time (s)"), "repeats an earlier column"),
        (TEXTS["csv"].replace("0.125", "-18"), "line 4, .*decibels"),
        (TEXTS["csv"].replace("441", "#VALUE!"), "line 3, '#VALUE!' is not a possible number for frequency"),
        (TEXTS["csv"].replace("\n1,1", "\n#DIV/0!,1"), "line 5, '#DIV/0!' is not"),
        (TEXTS["csv"].replace("441", ""), "line 3, frequency is missing"),
        (TEXTS["partials"].replace("441.000000", "nan"), "line 6, 'nan' is not"),
        (TEXTS["partials"].replace("0 2 0.0", "0 2000000000 0.0"), "line 6, .*6 numbers are not 2e"),
        (TEXTS["frames"].replace("count 3", "count 4"), "line 8, it is truncated"),
        (TEXTS["json"].replace("[0.5, 1]", "[0.5]"), "line 3, a partial is damaged"),
        (TEXTS["json"].replace('"time"', '"when"'), "line 2, a partial lacks 'time'"),
        ('{"version": 4, "partials": []}', "upgrade"),
        ('{"notes": []}', "no list named"),
        ('{"partials": [' + "[" * 100000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_the_message_names_the_cause(read, text, cause):
    with pytest.raises(SinusoidalError, match=cause):
        read(text)


def test_a_truncated_table_is_salvaged(read):
    with pytest.warns(SinusoidalWarning, match="line 4, .*salvaged"):
        assert points(read(TEXTS["csv"][:-20], salvage=True)) == POINTS[:1]
