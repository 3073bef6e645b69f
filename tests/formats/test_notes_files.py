"""Notes that are read: from MIDI, from tables, and inside our own files."""

import json
import struct

import mido
import numpy as np
import pretty_midi
import pytest
from ensembles import analysed_trio
from folders import ROOT
from sounds import hertz, keys_of

from sinusoidal import Note, Notes, SinusoidalError, SinusoidalWarning, load, load_notes
from sinusoidal.transforms import Curve

TABLE = "onset,offset,frequency,note,cents,velocity,voice\n0.5,1.0,442.549,A4,10,90,0\n0.5,1.25,220.000,A3,0,70,1\n"


def midi(path, *tracks, **header):
    """Each event is a tick, a kind and its values."""
    file = mido.MidiFile(**header)
    for events in tracks:
        ticks = np.diff([tick for tick, *_ in events], prepend=0).tolist()
        kinds = [mido.MetaMessage if kind == "set_tempo" else mido.Message for _, kind, _ in events]
        file.tracks.append(
            mido.MidiTrack(k(kind, time=t, **v) for k, t, (_, kind, v) in zip(kinds, ticks, events, strict=True))
        )
    file.save(path)
    return path


def down(tick, key, channel=0):
    return tick, "note_on", {"note": key, "velocity": 90, "channel": channel}


def up(tick, key, channel=0):
    return tick, "note_on", {"note": key, "velocity": 0, "channel": channel}


def control(tick, number, value, channel=0):
    return tick, "control_change", {"control": number, "value": value, "channel": channel}


def spans(notes):
    return np.array([(note.onset, note.offset) for note in notes])


@pytest.mark.parametrize("seed", range(3))
def test_times_under_a_tempo_map_are_those_that_pretty_midi_reads(tmp_path, seed):
    rng = np.random.default_rng(seed)
    tempos = [(300 * i, "set_tempo", {"tempo": int(rng.uniform(3e5, 9e5))}) for i in range(12)]
    parts = []
    for channel, low in enumerate((40, 70)):
        ticks, keys = np.cumsum(rng.integers(30, 200, 40)).tolist(), rng.integers(low, low + 12, 20).tolist()
        parts.append([(down, up)[i % 2](tick, keys[i // 2], channel) for i, tick in enumerate(ticks)])
    one_track = sorted(tempos + parts[0] + parts[1], key=lambda event: event[0])
    for path in midi(tmp_path / "1.mid", tempos, *parts), midi(tmp_path / "0.mid", one_track, type=0):
        theirs = sorted(
            (n.start, n.pitch, n.end) for i in pretty_midi.PrettyMIDI(str(path)).instruments for n in i.notes
        )
        ours = load_notes(path)
        assert spans(ours) == pytest.approx(np.array(theirs)[:, ::2]) and keys_of(ours) == [row[1] for row in theirs]
        assert [note.voice for note in ours] == [int(key < 60) for key in keys_of(ours)]


def test_the_pedal_holds_a_note_until_it_is_lifted_or_the_key_is_struck_again_and_only_on_its_own_track(tmp_path):
    piano = [control(0, 64, 127), down(0, 60), up(240, 60), down(480, 64), up(720, 64), down(960, 60), up(1200, 60)]
    notes = load_notes(midi(tmp_path / "a.mid", [*piano, control(1920, 64, 0)], [down(0, 80), up(480, 80)]))
    assert spans(notes) == pytest.approx(np.array([(0, 1), (0, 0.5), (0.5, 2), (1, 2)]))
    assert [note.voice for note in notes] == [1, 0, 1, 1]


def test_bends_go_by_their_range_and_drums_are_left_out(tmp_path):
    reach = [control(0, 101, 0), control(0, 100, 0), control(0, 6, 12)]
    played = [
        down(0, 60),
        down(0, 36, 9),
        (720, "pitchwheel", {"pitch": 4096}),
        up(960, 60),
        down(960, 50),
        up(1200, 50),
    ]
    first, second = load_notes(midi(tmp_path / "a.mid", reach + played))
    assert first.frequency == pytest.approx(hertz(60)) and first.pitch([0.7, 0.8]) == pytest.approx(
        hertz(np.array([60, 66]))
    )
    assert second.frequency == pytest.approx(hertz(56)) and second.pitch is None


@pytest.mark.parametrize("style", ["bend", "microtonal", "mpe"])
def test_our_own_midi_comes_back(tmp_path, style):
    keys = 50.3 + 1.17 * np.arange(20)
    notes = [Note(i / 2, i / 2 + 0.45, hertz(key), 30 + i) for i, key in enumerate(keys)]
    notes.append(Note(11, 12, 440, pitch=Curve([11, 12], [420, 460])))
    Notes(tuple(notes)).save(tmp_path / "a.mid", style=style)
    back = load_notes(tmp_path / "a.mid")
    assert spans(back) == pytest.approx(spans(notes), abs=0.003) and {note.voice for note in back} == {0}
    assert [(n.frequency, n.velocity) for n in back] == [
        pytest.approx((n.frequency, n.velocity), rel=2e-3) for n in notes
    ]
    assert style == "microtonal" or back[-1].pitch(11.25) == pytest.approx(430, abs=1)


def test_odd_midi_files(tmp_path):
    data = midi(tmp_path / "a.mid", [down(0, 60), down(480, 64), up(960, 64)]).read_bytes()
    (wrapped := tmp_path / "a.rmi").write_bytes(b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + data)
    assert spans(load_notes(wrapped)) == pytest.approx(np.array([(0, 1), (0.5, 1)]))
    (film := tmp_path / "film.mid").write_bytes(data[:12] + struct.pack(">bB", -25, 40) + data[14:])
    assert load_notes(film)[1].onset == pytest.approx(0.48)


@pytest.mark.parametrize("seed", range(3))
def test_damaged_midi_is_read_or_refused_in_a_line(tmp_path, seed):
    rng, path = np.random.default_rng(seed), tmp_path / "a.mid"
    analysed_trio().notes.save(path, style="mpe")
    whole, refused = path.read_bytes(), 0
    for _ in range(60):
        data = bytearray(whole[: rng.integers(4, len(whole))] if rng.random() < 0.3 else whole)
        data[rng.integers(min(len(data), 120))] = rng.integers(256)
        path.write_bytes(data)
        try:
            load_notes(path)
        except SinusoidalError as error:
            refused += "a.mid" in str(error) and ";" in str(error)
    assert refused > 10


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "My notes\r\n\r\n" + TABLE.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        TABLE.partition("\n")[2],
        TABLE.replace(",0\n", ",\n").replace(",1\n", ",\n"),
        "Voice\tNote\tCents\tStart (ms)\tDuration (ms)\tVelocity\n0\tA4\t10\t500\t500\t90\n1\tA3\t\t500\t750\t70\n",
        "start_time_s,end_time_s,pitch_midi,velocity\n0.5,1.25,57,70\n0.5,1,69.1,90\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_tables(tmp_path, text, encoding):
    (path := tmp_path / "a.csv").write_bytes(text.encode(encoding))
    rows = [(n.onset, n.offset, n.frequency, n.velocity, n.voice) for n in load_notes(path)]
    assert np.array(rows) == pytest.approx(np.array([(0.5, 1.25, 220, 70, 1), (0.5, 1, 442.549, 90, 0)]))


@pytest.mark.parametrize(
    ("old", "new", "key", "taken"), [("A4", "Bb4", 70.1, "note"), ("442.549", "500", 71.213, "frequency")]
)
def test_a_correction_counts_whichever_column_it_was_made_in(tmp_path, old, new, key, taken):
    (path := tmp_path / "a.csv").write_text(TABLE.replace(old, new))
    with pytest.warns(SinusoidalWarning, match=f"line 2.*the {taken} was taken"):
        assert load_notes(path)[1].frequency == pytest.approx(hertz(key), rel=1e-4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE.replace("1.25", "0.2"), "line 3: a note must start"),
        (TABLE.replace("1.25", "soon"), "line 3: its offset, 'soon', is no number"),
        (TABLE.replace("A3", "H3"), "line 3: 'H3' is no note"),
        ("hello\nworld\n", "neither MIDI nor a table"),
        ("<score-partwise>", "export it as MIDI"),
    ],
)
def test_bad_tables(tmp_path, text, words):
    (path := tmp_path / "a.csv").write_text(text)
    with pytest.raises(SinusoidalError, match=words):
        load_notes(path)


@pytest.mark.parametrize("suffix", ["sdif", "json"])
def test_format_3_opens(suffix):
    sound = load(ROOT / "tests" / "data" / f"format-3.{suffix}")
    assert [(n.onset, n.offset, n.frequency, n.velocity, n.voice) for n in sound.notes] == [
        (0, 1, 220, 70, 1),
        (0.5, 1, 330, 80, 0),
    ]
    assert sound.note.tolist() == [0, 0, 1, -1] and sound.notes.tuning == 2
    assert (sound.notes[0].pitch(0.5), sound.notes[0].loudness(1), sound.notes[1].pitch) == (220, 35, None)


def test_notes_in_json_may_be_in_any_order_but_must_be_there(tmp_path):
    data = json.loads((ROOT / "tests" / "data" / "format-3.json").read_text())
    (path := tmp_path / "a.json").write_text(json.dumps(data | {"notes": data["notes"][::-1]}))
    assert load(path).note.tolist() == [1, 1, 0, -1]
    path.write_text(json.dumps(data | {"notes": data["notes"][:1]}))
    with pytest.raises(SinusoidalError, match="not among its 1 notes"):
        load(path)


def test_a_format_without_notes_says_so(tmp_path):
    with pytest.warns(SinusoidalWarning, match="cannot hold.*notes"):
        analysed_trio().save(tmp_path / "a.csv")
