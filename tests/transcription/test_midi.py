"""MIDI, as pretty_midi reads it, as FluidSynth plays it, and as it arrives at a port."""

import contextlib
import os
import signal
import subprocess
from pathlib import Path
from types import SimpleNamespace

import mido
import numpy as np
import pretty_midi
import pytest
import soundfile
from programs import Peer, last_words, need, sinusoidal, until
from sounds import RATE, cents, peak_frequency, steady

from sinusoidal import Note, Notes, SinusoidalWarning
from sinusoidal.transforms import Curve

SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
pytestmark = pytest.mark.filterwarnings("ignore:.*pkg_resources")


def hertz(key):
    return 440 * 2 ** ((key - 69) / 12)


def written(folder, notes, **options):
    Notes(tuple(notes)).save(folder / "a.mid", **options)
    return str(folder / "a.mid")


def played(path):
    """Each note's onset, offset, channel, and pitch in keys as it starts, as a synth would take them."""
    now, reach, bend, parameter, sounding, notes = 0.0, {}, {}, {}, {}, []
    for m in mido.MidiFile(path):
        now += m.time
        if m.type == "control_change":
            parameter[m.channel, m.control] = m.value
            if m.control == 6 and parameter[m.channel, 100] == parameter[m.channel, 101] == 0:
                reach[m.channel] = m.value
        elif m.type == "pitchwheel":
            bend[m.channel] = m.pitch / 8192 * reach[m.channel]
        elif m.type == "note_on":
            assert (m.channel, m.note) not in sounding
            sounding[m.channel, m.note] = now, m.note + bend.get(m.channel, 0)
        elif m.type == "note_off":
            onset, key = sounding.pop((m.channel, m.note))
            notes.append((onset, now, m.channel, key))
    assert not sounding and not any(bend.values())
    return np.array(sorted(notes)).reshape(-1, 4)


@pytest.mark.parametrize("tempo", [None, 14, 200])
def test_plain_midi_is_one_instrument_and_right_in_real_time(tmp_path, tempo):
    notes = [Note(0.31 + 0.47 * i, 0.7 + 0.47 * i, hertz(60.2 + i), 50 + i) for i in range(9)]
    midi = pretty_midi.PrettyMIDI(written(tmp_path, notes, tempo=tempo, program=41))
    (violin,) = midi.instruments
    assert violin.program == 40 and not (violin.is_drum or violin.pitch_bends or violin.control_changes)
    assert [(n.pitch, n.velocity) for n in violin.notes] == [(60 + i, 50 + i) for i in range(9)]
    assert np.allclose([(n.start, n.end) for n in violin.notes], [(n.onset, n.offset) for n in notes], atol=1e-3)
    assert midi.get_tempo_changes()[1][-1] == pytest.approx(tempo or 60 / 0.47, rel=0.2 if tempo else 1e-3)


def test_each_voice_has_a_track_and_no_notes_is_a_valid_file(tmp_path):
    midi = pretty_midi.PrettyMIDI(written(tmp_path, [Note(0, 1, hertz(70 - v), voice=v) for v in range(3)]))
    assert [(i.name, i.notes[0].pitch) for i in midi.instruments] == [(f"Voice {v + 1}", 70 - v) for v in range(3)]
    for style in ("plain", "bend", "microtonal", "mpe"):
        assert not pretty_midi.PrettyMIDI(written(tmp_path, [], style=style)).instruments


@pytest.mark.parametrize("style", ["bend", "microtonal", "mpe"])
@pytest.mark.parametrize("seed", range(4))
def test_every_note_sounds_at_its_own_pitch(tmp_path, style, seed):
    rng = np.random.default_rng(seed)
    onsets, keys = np.sort(rng.choice(400, 60, replace=False)) / 20, rng.uniform(30, 100, 60)
    notes = [
        Note(onset, onset + rng.integers(1, 30) / 20, hertz(key), voice=int(rng.integers(3)))
        for onset, key in zip(onsets, keys, strict=True)
    ]
    onset, offset, channel, key = played(written(tmp_path, notes, style=style)).T
    assert key == pytest.approx(keys, abs=0.015) and onset == pytest.approx(onsets, abs=1e-3)
    assert offset == pytest.approx([note.offset for note in notes], abs=1e-3)
    assert (0 if style == "mpe" else 9) not in channel


def test_a_note_in_tune_is_not_bent_and_mpe_declares_its_zone_and_sends_pressure(tmp_path):
    note = Note(0, 1, 440, loudness=Curve([0, 1], [20, 120]))
    messages = list(mido.MidiFile(written(tmp_path, [note], style="mpe")))
    zone = [m.bytes() for m in messages if m.type == "control_change"][:3]
    assert zone == [[0xB0, 101, 0], [0xB0, 100, 6], [0xB0, 6, 15]]
    assert {m.pitch for m in messages if m.type == "pitchwheel"} == {0}
    assert [m.value for m in messages if m.type == "aftertouch"] == list(range(20, 120))


def test_when_channels_run_out_the_quietest_notes_go_and_are_counted(tmp_path):
    order = np.random.default_rng(0).permutation(20)
    notes = [Note(0.01 * when, 1, hertz(40 + 1.02 * i), 30 + i) for i, when in enumerate(order)]
    with pytest.warns(SinusoidalWarning, match="5 quietest of 20"):
        path = written(tmp_path, notes, style="microtonal")
    assert np.sort(played(path)[:, 3]) == pytest.approx(40 + 1.02 * np.arange(5, 20), abs=0.011)
    assert len(played(written(tmp_path, [Note(0, 1, hertz(40 + i / 2)) for i in range(40)], style="microtonal"))) == 40


@pytest.mark.parametrize("style", ["bend", "microtonal", "mpe"])
def test_fluidsynth_plays_the_pitch(tmp_path, style):
    need("fluidsynth")
    if not SOUNDFONT.exists() and not os.environ.get("CI"):
        pytest.skip("the TimGM6mb soundfont is not installed")

    def heard(note, style):
        path = written(tmp_path, [note], style=style, program=80)
        file = mido.MidiFile(path)  # FluidSynth knows no zones, so the note's own channel is given the instrument
        file.tracks[-1].insert(0, mido.Message("program_change", channel=1, program=79))
        file.save(path)
        options = ["-ni", "-R", "0", "-C", "0", "-r", str(RATE), "-F", tmp_path / "a.wav"]
        subprocess.run(["fluidsynth", *options, SOUNDFONT, path], check=True, capture_output=True, timeout=60)
        samples = soundfile.read(tmp_path / "a.wav")[0][:, 0]
        return np.array([peak_frequency(samples[int(a * RATE) :][: RATE // 2]) for a in (0.3, 1.3)])

    glide = Curve([0.9, 1.1], hertz(np.array([69.35, 72.6])))
    no_pressure = Curve([0, 2], [0, 0])  # which General MIDI makes vibrato
    note = Note(0, 2, hertz(69.35), pitch=glide, loudness=no_pressure)
    bent = cents(heard(note, style), heard(Note(0, 2, 440), "plain"))
    assert bent == pytest.approx([35, 35 if style == "microtonal" else 360], abs=5)


def test_mpe_has_no_fine_bend_range_and_its_program_on_the_manager_channel(tmp_path):
    messages = list(mido.MidiFile(written(tmp_path, [Note(0, 1, 440), Note(0, 1, 550)], style="mpe", program=41)))
    assert {m.control for m in messages if m.type == "control_change"} == {6, 100, 101}
    assert [(m.channel, m.program) for m in messages if m.type == "program_change"] == [(0, 40)]


@pytest.mark.parametrize(("option", "programs"), [("", []), ("--program 1", [0])])
def test_a_live_synth_keeps_its_sound_unless_asked(run, monkeypatch, option, programs):
    sent = []
    port = contextlib.nullcontext(SimpleNamespace(send_message=sent.append))
    monkeypatch.setattr("bridges.playing.midi_ports.midi_port", lambda _: port)
    monkeypatch.setattr("bridges.playing.note_player.wait_until", lambda _: None)
    assert run(f"transcribe voice.wav --mpe --midi-port synth {option}")[0] == 0
    assert [data[1] for data in sent if data[0] >> 4 == 0xC] == programs


@pytest.fixture
def port(jack):
    """The messages that have come to a MIDI input of our own."""
    rtmidi = pytest.importorskip("rtmidi")
    listener, messages = rtmidi.MidiIn(rtmidi.API_UNIX_JACK, "test-synth"), []
    listener.open_virtual_port("in")
    listener.set_callback(lambda event, _: messages.append(mido.Message.from_bytes(event[0])))
    yield messages
    listener.close_port()
    listener.delete()


def test_notes_go_to_a_live_port_and_end_with_all_notes_off(port, run):
    assert run("transcribe voice.wav --midi-port test-synth --bend")[0] == 0
    until(lambda: port and port[-1].is_cc(123))
    assert [(m.type, m.note) for m in port if m.type.startswith("note")] == [("note_on", 64), ("note_off", 64)]
    bends = [m.pitch for m in port if m.type == "pitchwheel"]
    assert np.ptp(bends) == pytest.approx(4096, rel=0.3) and bends[-1] == 0
    status, _, (line,) = run("transcribe voice.wav --midi-port no-such-synth")
    assert status and "test-synth" in line


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_performance_leaves_no_note_hanging(port, folder, ending):
    steady([440, 660], seconds=60).save("a.sdif")
    with sinusoidal("chords", "a.sdif", "--midi-port", "test-synth") as process:
        until(lambda: sum(m.type == "note_on" for m in port) == 2, 60)
        process.send_signal(ending)
        assert last_words(process)[0] == 130
        until(lambda: port[-1].is_cc(123))
    assert [m.note for m in port if m.type == "note_off"] == [69, 76]


@pytest.mark.parametrize("command", ["transcribe voice.wav", "stream voice.wav --format notes"])
def test_notes_go_out_over_osc(run, command):
    with Peer() as peer:
        assert run(f"{command} --to {peer.port}")[0] == 0
        on, off, _ = peer.receive("/end")
    assert on == ("/sinusoidal/note_on", [0, 0, 64, pytest.approx(330, rel=0.01), 110])
    assert off == ("/sinusoidal/note_off", [0, 0, 64])
