"""Run each example, and judge what it makes by its spectrum, or in the program that it is for."""

import runpy
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import music21
import numpy as np
import pretty_midi
import pytest
import soundfile
from folders import ROOT
from programs import PD_ON_JACK, Peer, free_port, jack_ports, need, record, running, until
from sounds import RATE, band_level, cents, gate, harmonics, level, peak_frequency, sine, times

EXAMPLES = ROOT / "examples"
NAMES = ["drifting_harmonics", "frozen_bell", "melody_to_mpe", "outside_synth", "voice_into_cello"]
pytestmark = pytest.mark.filterwarnings("ignore:.*pkg_resources")


@pytest.fixture
def example(folder, monkeypatch):
    """Run one as `python examples/NAME.py ARGUMENTS` would, and return its exit status or its message."""
    monkeypatch.syspath_prepend(EXAMPLES)

    def example(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        return ending.value.code

    return example


def hertz(key):
    return 440 * 2 ** ((np.asarray(key) - 69) / 12)


def share_near(samples, frequencies, rate=RATE, width=5):
    """The part of the energy that lies at each frequency."""
    total = band_level(samples, 0, rate, rate)
    return np.array([10 ** ((band_level(samples, f - width, f + width, rate) - total) / 10) for f in frequencies])


def test_every_example_is_tested_and_in_the_manual():
    assert sorted(path.stem for path in EXAMPLES.glob("*.py")) == ["common", *NAMES]
    assert [name for name in NAMES if f"examples/{name}.py" not in (ROOT / "docs/recipes.md").read_text("utf-8")] == []


def test_the_frozen_bell_ends_on_the_chord_that_it_writes_down(example):
    assert example("frozen_bell") == 0
    # The generated bell's eight lowest partials, as MIDI keys, are 48, 60, 62.92, 67.36, 72.09, 75.58, 77.39 and 79.48.
    keys = [48, 60, 63, 67.5, 72, 75.5, 77.5, 79.5]
    assert sorted({pitch.ps for pitch in music21.converter.parse("generated-bell-chord.musicxml").pitches}) == keys
    assert sum(len(part.notes) for part in pretty_midi.PrettyMIDI("generated-bell-chord.mid").instruments) == 8
    samples, rate = soundfile.read("generated-bell-frozen.wav")
    shares = share_near(samples[round(4.3 * rate) : round(6.3 * rate)], hertz(keys), rate, width=1.2)
    assert (shares.sum() > 0.99, shares.min() > 0.02, np.abs(samples).max() < 1) == (True, True, True)


def test_the_harmonics_start_together_and_end_apart(example):
    t = times(1)
    soundfile.write("a note.flac", harmonics(np.full(len(t), 200.0), 6) * gate(t, 0.02, 0.98), RATE)
    assert example("drifting_harmonics", "a note.flac") == 0
    samples, rate = soundfile.read("a note-drift.wav")
    assert samples[: 2 * rate, 0] == pytest.approx(samples[: 2 * rate, 1], abs=1e-6)
    assert share_near(samples[rate : 2 * rate, 0], 200 * np.arange(1, 7), rate).sum() > 0.99
    left, right = samples[9 * rate : 11 * rate].T
    assert share_near(left, [200, 600, 1000], rate).sum() > 0.99
    assert share_near(right, np.array([400, 800, 1200]) * 2 ** (2 / 12), rate).sum() > 0.99


def test_the_melody_keeps_its_vibrato_and_is_answered_a_pure_fifth_below(example):
    assert example("melody_to_mpe") == 0

    def sung(path):
        """Each note's start, and its keys as an MPE synth bends them."""
        return sorted(
            (note.start, [note.pitch + 48 * b.pitch / 8192 for b in part.pitch_bends if note.start < b.time < note.end])
            for part in pretty_midi.PrettyMIDI(path).instruments
            for note in part.notes
        )

    melody, canon = sung("generated-voice-mpe.mid"), sung("generated-voice-canon.mid")
    assert [np.median(keys) for _, keys in melody] == pytest.approx([62, 65, 69, 67], abs=0.2)
    assert np.ptp(melody[-1][1][-40:]) == pytest.approx(0.8, abs=0.25)
    assert len(canon) == 8
    assert canon[-1][0] - melody[-1][0] == pytest.approx(0.75, abs=0.01)
    assert np.median(melody[-1][1]) - np.median(canon[-1][1]) == pytest.approx(7.02, abs=0.01)


def test_supercollider_holds_the_voice_and_turns_it_into_the_cello(example, jack):
    need("scsynth", "jack_rec")
    for name, pitch in (("high.wav", 400.0), ("low.wav", 100.0)):
        soundfile.write(name, harmonics(np.full(RATE, pitch), 3) * gate(times(1), 0.02, 0.98), RATE)
    port, heard = free_port(), []
    with (
        Path("log").open("wb") as log,
        running("scsynth", "-u", port, "-B", "127.0.0.1", "-R", 0, "-D", 0, stdout=log) as server,
        Peer() as peer,
        ThreadPoolExecutor() as pool,
    ):
        until(lambda: b"ready" in Path("log").read_bytes())
        playing = pool.submit(example, "voice_into_cello", "high.wav", "low.wav", "--server", f"127.0.0.1:{port}")
        while not playing.done():
            heard += np.array_split(record("^SuperCollider:out_1$")[:, 0], 10)
        peer.send(port, "/quit")  # or JACK would wait for it
        server.wait(10)
    assert playing.result() == 0
    pitches = np.array([peak_frequency(part) for part in heard if level(part) > -20])
    assert cents(pitches[[0, -1]], np.array([400, 100])) == pytest.approx([0, 0], abs=100)
    assert np.count_nonzero((pitches > 130) & (pitches < 300)) > 5  # a glide, and not a cross-fade


def test_pd_plays_the_bell_on_its_reeds_and_falls_silent(example, jack):
    need("pd")
    port, quit_port, t, heard = free_port(), free_port(), times(1), []
    soundfile.write("two.wav", (sine(300, amplitude=0.4) + sine(470, amplitude=0.2)) * gate(t, 0, 1), RATE)
    shutil.copy(EXAMPLES / "reed.pd", ".")
    Path("reeds.pd").write_text((EXAMPLES / "reeds.pd").read_text().replace("57301", str(port)))
    # Any message to this second patch ends Pd in good order. After a signal, JACK would wait for it.
    Path("quit.pd").write_text(
        f"#N canvas 0 0 99 99 12;\n#X obj 0 0 loadbang;\n#X msg 0 0 listen {quit_port} 127.0.0.1;\n"
        "#X obj 0 0 netreceive -u -b;\n#X msg 0 0 \\; pd quit;\n"
        + "".join(f"#X connect {i} 0 {i + 1} 0;\n" for i in range(3))
    )
    with (
        Path("log").open("w") as log,
        running(*PD_ON_JACK, "reeds.pd", "quit.pd", stderr=log, stdout=subprocess.DEVNULL) as pd,
        Peer() as peer,
        ThreadPoolExecutor() as pool,
    ):
        until(lambda: jack_ports("^pd:output"))
        playing = pool.submit(example, "outside_synth", "two.wav", "--to", f"127.0.0.1:{port}")
        while not playing.done():
            heard.append(record("^pd:output_1$")[:, 0])
        afterwards = record("^pd:output_1$")[RATE // 2 :]
        peer.send(quit_port, "/quit")
        pd.wait(10)
    assert (playing.result(), afterwards.any()) == (0, False)
    low, high, reedy = share_near(max(heard, key=level), [300, 470, 900])
    assert (low / high, reedy / low) == pytest.approx((4, 0.0178), rel=0.2)  # of a sine clipped at 0.7
    assert not any(word in Path("log").read_text() for word in ("error", "couldn't", "failed", "no method"))


@pytest.mark.parametrize("name", NAMES)
def test_a_missing_or_silent_recording_gets_one_line(example, name, capfd):
    others = ["voice.wav"] * (name == "voice_into_cello")
    assert "absent.wav" in example(name, "absent.wav", *others)
    soundfile.write("silence.wav", np.zeros(RATE), RATE)
    assert example(name, "silence.wav", *others) == 1
    (line,) = capfd.readouterr().err.splitlines()
    assert "silence.wav" in line
