"""What IPython's own formatter makes of partials, notes and pitches."""

import base64
import re
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from sounds import hiss, random_partials, steady

from sinusoidal import Note, Notes, Partial, Partials, PitchTrack


def shown(partials):
    """The picture, the summary and the size of it all. IPython leaves out a form whose method fails."""
    forms, _ = DisplayFormatter().format(partials)
    assert forms["text/plain"] == repr(partials)
    image, summary = ElementTree.fromstring(forms["text/html"])
    picture = ElementTree.fromstring(base64.b64decode(image.get("src").removeprefix("data:image/svg+xml;base64,")))
    return picture, summary.text, len(forms["text/html"].encode())


def lines(picture):
    """Rows of x and y at each end, and the width, of all that draws partials."""
    found = []
    for path in picture.iterfind(".//*[@stroke-width]"):
        for stroke in path.get("d").split("M")[1:]:
            points = np.array(re.findall(r"-?\d+", stroke), int).reshape(-1, 2).cumsum(axis=0)
            found += [(*a, *b, float(path.get("stroke-width"))) for a, b in pairwise(points)]
    return np.array(found).reshape(-1, 5)


def labels(picture):
    return {text.text: (int(text.get("x")), int(text.get("y"))) for text in picture.iterfind(".//{*}text")}


def test_partials_are_drawn_where_the_rulers_say_and_the_loud_ones_thicker():
    c4, c6 = (
        Partial([1, 2], [261.63] * 2, [0.5] * 2, [0, 0]),
        Partial([2, 3, 4], [1046.5] * 3, [0, 0.005, 0], [0, 0, 0]),
    )
    picture, summary, _ = shown(Partials.of([c4, c6], duration=5))
    assert summary == "2 partials · 5 breakpoints · 5.00 s · 1 channel · 262 to 1046 Hz · loudest -6 dB"
    x = {second: labels(picture)[f"{second} s"][0] for second in range(5)}
    low, high = (labels(picture)[note][1] - 4 for note in ("C4", "C6"))  # text stands a little below its line
    rising, falling, loud = lines(picture)
    assert [*loud[:4], *rising[:4], *falling[:4]] == [
        *(x[1], low, x[2], low),
        *(x[2], high, x[3], high),
        *(x[3], high, x[4], high),
    ]
    assert (high < low, loud[4] > rising[4]) == (True, True)


def test_a_huge_sound_gives_a_small_output_that_still_shows_its_quiet_half():
    rng, count, size = np.random.default_rng(0), 50_000, 20
    time = (rng.uniform(0, 98, (count, 1)) + 0.1 * np.arange(size)).ravel()
    amplitude = rng.uniform(0.5, 1, len(time)) * np.where(time < 50, 1, 0.01)
    markers = [(second, "😀&" * 1000) for second in range(1000)]
    partials = Partials(
        time, 2 ** rng.uniform(5, 14, len(time)), amplitude, 0 * time, size * np.arange(count + 1), markers=markers
    )
    picture, summary, size = shown(partials)
    assert (size < 200_000, "1,000,000 breakpoints" in summary) == (True, True)
    assert np.mean(lines(picture)[:, 0] > labels(picture)["50 s"][0]) == pytest.approx(0.5, abs=0.05)


def test_the_names_of_markers_stay_text():
    names = ["</text><script>1</script", 'a & "b" ü', "bell\x00\ud800ring"]
    picture, summary, _ = shown(steady([440], markers=[(0.1, "attack"), *((0.5, name) for name in names)]))
    assert labels(picture).keys() >= {*names[:2], "bell  ring"}
    assert ("attack" in labels(picture), "4 markers" in summary) == (False, True)


@pytest.mark.parametrize(
    ("partials", "drawn"),
    [
        (Partials.of([]), False),
        (hiss(), False),
        (steady([440], [0]), False),
        (Partials.of([Partial([0], [440], [1], [0])]), True),
        (Partials.of([Partial([-1, 86400], [0, 1e6], [1e-30, 1e9], [0, 0])]), True),
        *((random_partials(seed, channels=2), True) for seed in range(3)),
    ],
)
def test_any_sound_is_drawn_inside_the_frame(partials, drawn):
    picture, summary, _ = shown(partials)
    frame, ends = picture.find("{*}g/{*}rect"), lines(picture)[:, :4].reshape(-1, 2)
    assert ((ends >= 0) & (ends <= [int(frame.get("width")), int(frame.get("height"))])).all()
    assert (len(ends) > 0, "noise" in summary) == (drawn, bool(partials.noise))


def test_notes_are_bars_in_their_voices_colours_and_a_line_of_text():
    notes = Notes(tuple(Note(i / 2, i / 2 + 0.4, 220 * (1 + i % 2), voice=1 - i % 2) for i in range(20)))
    picture, summary, _ = shown(notes)
    bars = [
        re.findall(r"M(\d+) (\d+)L(\d+)", path.get("d")) for path in picture.iter() if path.get("stroke-width") == "4"
    ]
    assert [len(own) for own in bars] == [10, 10] and int(bars[0][0][1]) < int(bars[1][0][1])
    assert summary.startswith("20 notes in 2 voices: 0 A3@0.00, 1 A4@0.50") and len(repr(notes)) < 200
    assert shown(Notes(()))[1] == "0 notes"


def test_an_hour_of_pitches_is_a_small_picture_and_a_line_of_text():
    time = np.arange(360_000) / 100
    hertz = np.column_stack([300 + 50 * np.sin(time / 100), 100 * (time > 1800)])
    picture, summary, size = shown(PitchTrack(time, hertz, 0 * hertz, 0 * hertz))
    starts = [int(path.get("d")[1:].split()[0]) for path in picture.iter() if path.get("stroke-width") == "2"]
    assert starts == pytest.approx([0, 320], abs=2) and size < 60_000
    assert summary == "2 voices, 3599.99 s, 100 to 350 Hz"
