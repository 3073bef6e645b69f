"""MusicXML, as music21 reads it and verovio engraves it."""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.dom import minidom
from xml.etree import ElementTree

import music21
import numpy as np
import pypdf
import pytest
import verovio
from folders import allowed_names
from programs import need, need_pdf
from sounds import hertz, steady

from sinusoidal import Note, Notes, SinusoidalError, chord_notes, chords
from sinusoidal.formats.musicxml.values import values_of
from sinusoidal.model.score import Metre


def note(beat, beats, key, voice=0):
    return Note(beat / 2, (beat + beats) / 2, 440 * 2 ** ((key - 69) / 12), voice=voice)


def score_of(folder, notes, name="a", **options):
    path = folder / f"{name}.musicxml"
    Notes(tuple(notes)).save(path, tempo=120, **options)
    return opened(path)


def opened(path):
    engraver = verovio.toolkit()
    assert engraver.loadData(path.read_text("utf-8")) and "<svg" in engraver.renderToSVG(1)
    return music21.converter.parse(path, forceSource=True)


@pytest.mark.parametrize("seed", range(5))
def test_rhythms_and_quarter_tones_come_back_in_full_bars(tmp_path, seed):
    rng, beat, rows = np.random.default_rng(seed), 0.0, []
    for _ in range(25):
        rows.append((beat, rng.choice([0.25, 0.5, 0.75, 1, 1, 1.5, 2, 5]), rng.integers(116, 160) / 2))
        beat += rows[-1][1] + rng.choice([0, 0, 0.5, 1])
        beat = np.ceil(beat) if rng.random() < 0.6 else beat
    (part,) = score_of(tmp_path, [note(*row) for row in rows], style="microtonal").parts
    assert {bar.duration.quarterLength for bar in part.getElementsByClass("Measure")} == {4}
    assert [(n.offset, n.quarterLength, n.pitch.ps) for n in part.stripTies().flatten().notes] == rows


def test_each_voice_gets_a_clef_that_suits_it_and_a_wide_chord_two_staves(tmp_path):
    score = score_of(tmp_path, [note(0, 1, 72), note(0, 1, 45, voice=1)])
    assert [part.flatten().getElementsByClass("Clef")[0].sign for part in score.parts] == ["G", "F"]
    score = score_of(tmp_path, [note(0, 4, key) for key in (36, 48, 67, 76.5)], style="microtonal")
    assert [[pitch.ps for pitch in part.pitches] for part in score.parts] == [[67, 76.5], [36, 48]]


def test_short_notes_are_beamed_by_the_beat(tmp_path):
    found = score_of(tmp_path, [note(0, 0.5, 69), note(0.5, 0.5, 71), note(1, 0.5, 72)]).flatten().notes
    assert [n.beams.getTypes() for n in found] == [["start"], ["stop"], []]


def test_cents_are_written_under_the_note(tmp_path):
    found = score_of(tmp_path, [note(0, 1, 69.14), note(1, 1, 60.38), note(2, 1, 62)], style="microtonal")
    assert [(n.pitch.ps, n.lyric) for n in found.flatten().notes] == [(69, "+14"), (60.5, "-12"), (62, None)]


def test_no_notes_is_a_bar_of_rest_and_the_title_stays_text(tmp_path):
    score = score_of(tmp_path, [], name=(title := allowed_names("<b> & é", "&lt; & é")[0]))
    assert [n.isRest for n in score.flatten().notesAndRests] == [True]
    assert score.metadata.bestTitle == title


@pytest.mark.parametrize("metre", ["2/4", "3/4", "4/4", "5/4", "2/2", "3/8", "7/8", "6/8", "9/8", "12/8", "6/4"])
@pytest.mark.parametrize("quantize", [4, 6])
def test_any_rhythm_comes_back_in_full_bars_of_any_metre(tmp_path, metre, quantize):
    lengths = np.random.default_rng(len(metre) + quantize).choice([1, 1, 2, 3, quantize, 2 * quantize, 11], 30)
    beats, quarters = (np.cumsum(lengths) - lengths) / quantize, Metre.named(metre).beat / 96
    notes = [
        note(beat, length / quantize, 60 + i % 12) for i, (beat, length) in enumerate(zip(beats, lengths, strict=True))
    ]
    (part,) = score_of(tmp_path, notes, metre=metre, quantize=quantize).parts
    assert {bar.duration.quarterLength for bar in part.getElementsByClass("Measure")[1:]} == {
        Metre.named(metre).bar / 96
    }
    onsets = [float(n.offset) for n in part.flatten().notes if not n.tie or n.tie.type == "start"]
    assert np.diff(onsets) == pytest.approx(np.diff(beats) * quarters)


@pytest.mark.parametrize(
    ("metre", "span", "names"),
    [
        ("4/4", (96, 288), "half"),
        ("4/4", (48, 144), "quarter"),
        ("4/4", (144, 240), "eighth eighth"),
        ("4/4", (0, 120), "quarter 16th"),
        ("6/8", (0, 192), "quarter. eighth"),
        ("6/8", (96, 192), "eighth eighth"),
        ("3/4", (0, 144), "quarter."),
        ("2/4", (32, 96), "quarter"),
    ],
)
def test_values_leave_the_beats_plain(metre, span, names):
    values = [value for value in values_of([span], 0, Metre.named(metre)) if not value.is_rest]
    assert " ".join(value.name + "." * value.dotted for value in values) == names


def test_accidentals_follow_the_signature_and_lead_where_they_go(tmp_path):
    keys = [63, 65, 66, 67, 69, 70, 69, 68, 67, 66, 65, 63]
    found = score_of(tmp_path, [note(i, 1, key) for i, key in enumerate(keys)], key="Eb").flatten().notes
    assert " ".join(n.name for n in found) == "E- F F# G A B- A A- G G- F E-"
    signs = [n.findtext("accidental") for n in ElementTree.parse(tmp_path / "a.musicxml").iter("note")]
    assert signs[:8] == [None, None, "sharp", None, "natural", None, None, "flat"]


def test_a_note_sung_between_two_keys_is_written_in_the_scale(tmp_path):
    found = score_of(tmp_path, [note(0, 1, 63.35), note(1, 1, 63.05), note(2, 1, 61.4)], key="C").flatten().notes
    assert [n.pitch.midi for n in found] == [64, 63, 62]


def bell_chords():
    return chord_notes(
        chords(
            steady(hertz([30, 57.14, 64.38, 70, 101]), [0.9, 0.2, 0.2, 0.2, 0.1]), at=[0.1, 0.65], rounding="quarter"
        )
    )


def test_chords_are_whole_notes_with_times_cents_and_dynamics_and_no_tempo(tmp_path):
    bell_chords().save(tmp_path / "a.musicxml", style="microtonal")
    score, text = opened(tmp_path / "a.musicxml"), (tmp_path / "a.musicxml").read_text()
    assert [[p.ps for p in part.pitches] for part in score.parts] == [[101] * 2, [57, 64.5, 70] * 2, [30] * 2]
    assert (
        {n.quarterLength for n in score.flatten().notes} == {4}
        and not re.search("tempo|metronome", text)
        and text.count("<tie ") == 10
    )
    assert [words.content for words in score.flatten().getElementsByClass("TextExpression")] == ["0.10 s", "0.65 s"]
    assert re.findall("<text>(.*)<", text)[:4] == ["0", "0", "-12", "+14"] and text.count("<ff />") == 1


def test_notes_with_no_pulse_are_spaced_by_their_times(tmp_path):
    onsets = np.cumsum(0.13 + np.random.default_rng(1).exponential(0.4, 40))
    Notes(tuple(Note(time, time + 0.12, 440) for time in onsets)).save(tmp_path / "a.musicxml")
    found = opened(tmp_path / "a.musicxml").flatten()
    (signature,) = found.getElementsByClass("TimeSignature")
    shown = [n.offset / signature.numerator for n in found.notes if not n.style.hideObjectOnPrint]
    assert signature.style.hideObjectOnPrint and shown == pytest.approx(onsets, abs=0.07)


def test_many_voices_that_come_and_go_share_a_keyboards_staves(tmp_path):
    notes = [note(i, 3, key, i) for i, key in enumerate([43, 50, 55, 67, 71, 74, 79, 83])]
    assert [len(part.pitches) > 2 for part in score_of(tmp_path, notes).parts] == [True, True]
    assert len(score_of(tmp_path, notes, layout="bars").parts) == 8


def test_a_page_is_engraved_from_any_thread_with_its_title_as_text(tmp_path):
    need_pdf()
    notes = Notes(tuple(note(i, 1, 60 + i % 12) for i in range(600)))
    title = allowed_names("<b> & co", "&lt; & co")[0]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda suffix: notes.save(tmp_path / f"{title}.{suffix}", tempo=120), ["svg", "pdf"]))
    picture, book = ElementTree.parse(tmp_path / f"{title}.svg"), pypdf.PdfReader(tmp_path / f"{title}.pdf")
    assert sum(each.get("class") == "note" for each in picture.iter()) == 600
    assert title in picture.getroot().itertext()
    assert len(book.pages) > 1 and round(book.pages[0].mediabox.height) == 842


def test_a_page_without_its_engraver_is_refused_before_the_work(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "verovio", None)
    with pytest.raises(SinusoidalError, match="pip install verovio"):
        Notes(()).save(tmp_path / "a.svg")


def test_musescore_reads_the_rhythm_and_knows_the_instrument(tmp_path):
    need("musescore3")
    score_of(
        tmp_path,
        [note(i / 3, 1 / 3, 70 + i) for i in range(3)] + [note(1, 4, 75)],
        quantize=3,
        metre="3/4",
        upbeat=1,
        program=74,
    )
    command, screen = [shutil.which("musescore3"), "-o", "b.musicxml", "a.musicxml"], {"QT_QPA_PLATFORM": "offscreen"}
    said = subprocess.run(command, cwd=tmp_path, env=os.environ | screen, check=True, capture_output=True, text=True)
    (part,) = music21.converter.parse(tmp_path / "b.musicxml", forceSource=True).parts
    assert [(3 * n.offset, n.pitch.midi) for n in part.stripTies().flatten().notes] == [
        (0, 70),
        (1, 71),
        (2, 72),
        (3, 75),
    ]
    assert part.getInstrument().midiProgram == 73 and "Error" not in said.stderr and "no instrument" not in said.stderr


def lists_in(text):
    """Nested lists of the numbers and words between brackets."""
    stack = [[]]
    for token in re.findall(r"[()]|[^\s()']+", re.sub(";.*", "", text)):
        if token == "(":
            stack.append([])
        else:
            item = stack.pop() if token == ")" else int(token) if token.isdecimal() else token
            stack[-1].append(item)
    (whole,) = stack
    return whole


def test_chords_go_to_bach_and_openmusic_in_milliseconds_and_cents(tmp_path):
    notes = Notes((Note(0.1, 0.6, 440, 90), Note(0.1, 0.4, hertz(72.5), 40), Note(1, 2, hertz(48), 70, 1)))
    for name in ("a.txt", "a.omi"):
        notes.save(tmp_path / name)
    voices = [[[100, [6900, 500, 90, 0], [7250, 300, 40, 0], 0], 0], [[1000, [4800, 1000, 70, 0], 0], 0]]
    assert lists_in((tmp_path / "a.txt").read_text()) == voices
    _, (_, variable, (_, (_, kind, *slots), _)) = lists_in((tmp_path / "a.omi").read_text())
    assert (variable, kind) == ("*instance-to-load*", "chord-seq")
    assert dict(zip(slots[::2], slots[1::2], strict=True)) == {
        ":lonset": [100, 1000],
        ":lmidic": [[6900, 7250], [4800]],
        ":ldur": [[500, 300], [1000]],
        ":lvel": [[90, 40], [70]],
    }


def test_musicxml_has_the_doctype_that_finale_needs(tmp_path):
    score_of(tmp_path, [note(0, 1, 60)])
    doctype = minidom.parse(str(tmp_path / "a.musicxml")).doctype
    assert (doctype.name, doctype.publicId) == ("score-partwise", "-//Recordare//DTD MusicXML 4.0 Partwise//EN")
