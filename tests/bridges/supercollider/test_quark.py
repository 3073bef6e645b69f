"""The quark, in a real sclang."""

import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import soundfile
from ensembles import pitch_in
from folders import DATA, ROOT
from players import bell, bowed_note, levels_of
from programs import SINUSOIDAL, compile_synthdefs, need, sclang
from sounds import RATE, band_level, burst, fine_noise, hertz, hiss, level, snr, steady, strike, strikes, tone_level

from bridges.playing.controls import CONTROLS
from bridges.supercollider import export, places
from sinusoidal import Note, Partials, make_instrument, perform
from sinusoidal import transforms as tf

pytestmark = pytest.mark.live

JACK = f"""
export JACK_DEFAULT_SERVER=quark-{os.getpid()} JACK_NO_AUDIO_RESERVATION=1
jackd --no-realtime --sync -n $JACK_DEFAULT_SERVER -d dummy -r 44100 -p 1024 >/dev/null 2>&1 &
jack=$!; trap 'kill $jack; (sleep 15; kill -9 $jack) & wait $jack' EXIT
jack_wait -w -t 10 >/dev/null 2>&1
"""


@pytest.fixture(autouse=True)
def violin(folder):
    sound = tf.mix(steady([220, 440, 660], seconds=2), hiss(2, edges=(5000, 6000), rms=0.001))
    export(tf.mark(sound, 0.25), "violin", morph_to=steady([330, 660, 990]))


def printed(output):
    return [json.loads(line[2:]) for line in output.splitlines() if line.startswith("= ")]


def with_server(body, folder, program="scsynth"):
    need("jackd", "jack_wait", program)
    script = f"""
    Server.{program};
    s.options.bindAddress = "127.0.0.1";
    s.latency = 0.05;
    // Not by quit's own callback, which comes before the server has left JACK, and never if it takes three seconds.
    ~done = {{ s.quit(watchShutDown: false); 300.do {{ s.pid !? {{ 0.05.wait }} }}; 0.exit }};
    s.waitForBoot {{ {body}; 0.6.wait; ~done.() }};
    """
    return sclang(script, folder, JACK)


def test_the_shipped_synthdefs_are_current(folder):
    Path("defs").mkdir()
    compile_synthdefs(folder / "defs")
    fresh, shipped = (
        {path.name: path.read_bytes() for path in place.iterdir()} for place in (Path("defs"), places.SYNTHDEFS)
    )
    assert fresh == shipped, "run: make synthdefs"


def test_the_installed_quark_gives_partials_and_chords(run, folder):
    assert run("install-quark -o extensions")[0] == 0
    export(Partials.of([], duration=1), "silence")
    script = """
    var sound = SinusoidalSound.read("violin"), chord = sound.chordAt(1, 2);
    [
        sound.duration, sound.attacks, sound.partials.size, sound.partials[1][\\times], chord[\\freq], chord[\\amp],
        Pseq(sound.chords(0.5, 3)).asStream.all.collect { |event| event[\\freq].size },
        SinusoidalSound.read("silence").chords(1).first.isRest,
        SinusoidalPlayer.controlNames.collect { |name| name.asString.quote }
    ].do { |value| ("= " ++ value.asString).postln };
    ~done.();
    """
    assert printed(sclang(script, folder, extensions=folder / "extensions")) == [
        2, [0.25], 3, pytest.approx([0, 0.05, 1.95, 2]), [220, 440], pytest.approx([0.2, 0.1]),
        [3] * 4, True, list(CONTROLS)
    ]  # fmt: skip


def test_the_player_sounds_obeys_and_tidies_up(folder):
    body = """
    var player = SinusoidalSound.read("violin").play([rate: 0, position: 1, morph: 1]), tape = Buffer.alloc(s, 44100);
    player.set(\\gain, -6.02);
    while { player.group.isNil } { 0.05.wait };
    player.set(\\transpose, 12);
    0.5.wait;
    { RecordBuf.ar(In.ar(0), tape, loop: 0, doneAction: 2); nil }.play(s, addAction: \\addAfter).waitForFree;
    tape.write("out.wav".absolutePath, "WAV", "float");
    s.sync;
    tape.free;
    player.stop;
    while { s.numSynths > 0 or: { player.buffers.notEmpty } } { 0.05.wait };
    ("= " ++ s.bufferAllocator.blocks.size).postln
    """
    assert printed(with_server(body, folder)) == [0]
    assert [tone_level(soundfile.read("out.wav")[0], f) for f in (660, 1320, 440)] == pytest.approx(
        [0.1, 0.05, 0], abs=0.003
    )


def test_format_1_still_plays(folder):
    shutil.copytree(DATA / "supercollider-format-1", "old")
    body = """
    var sound = SinusoidalSound.read("old"), player = sound.play([rate: 0, position: 0.005]);
    var tape = Buffer.alloc(s, 22050);
    ("= " ++ sound.chordAt(0.005)[\\freq].asString).postln;
    while { s.numSynths < 1 } { 0.05.wait };
    { RecordBuf.ar(In.ar(0), tape, loop: 0); nil }.play(s, addAction: \\addAfter);
    1.5.wait;
    tape.write("out.wav".absolutePath, "WAV", "float");
    s.sync
    """
    assert printed(with_server(body, folder)) == [[1000]]
    assert tone_level(soundfile.read("out.wav")[0], 1000) == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize("kept", [None, 2, 3])
def test_the_player_plays_attacks_whole(folder, kept):
    if kept:
        shutil.copytree(DATA / f"supercollider-format-{kept}", "hit")
    else:
        export(strikes(strike(0.05), seconds=0.1), "hit")
    body = """
    var player = SinusoidalSound.read("hit").play([rate: 0.5, loop: true]), tape = Buffer.alloc(s, 22050);
    while { s.numSynths < 1 } { 0.05.wait };
    { RecordBuf.ar(In.ar(0), tape, loop: 0, doneAction: 2); nil }.play(s, addAction: \\addAfter).waitForFree;
    tape.write("out.wav".absolutePath, "WAV", "float");
    s.sync
    """
    with_server(body, folder)
    samples = soundfile.read("out.wav")[0]
    first = scipy.signal.correlate(samples, burst(), "valid").argmax()
    assert snr(burst(), samples[first:][: len(burst())]) > 60


def test_the_examples_run(folder):
    shutil.copytree("violin", "bell")
    pages = [page.read_text() for page in ROOT.glob("sc/HelpSource/*/*")]
    blocks = [code for page in pages for code in re.findall(r"^code::\n(.*?)^::", page, re.DOTALL | re.MULTILINE)]
    export(make_instrument(steady([220, 440, 660], seconds=2)), "cello")
    shutil.copytree("violin", "struck")
    manual = "".join(
        (ROOT / "docs" / name).read_text() for name in ("supercollider.md", "recordings.md", "instruments.md")
    )
    blocks += re.findall(r"^```supercollider\n(.*?)^```", manual, re.DOTALL | re.MULTILINE)
    # There is no MIDI port here, so a key is pressed from within.
    key = "fork { 0.3.wait; MIDIIn.doNoteOnAction(0, 0, 69, 100); 0.1.wait; "
    key += "~cello.slotAt(\\held)[69].isPlaying.debug('held'); "
    key += "MIDIIn.doNoteOffAction(0, 0, 69, 0) }"
    lines = [line.replace("MIDIIn.connectAll", key) for code in blocks for line in code.strip().splitlines()]
    assert len(lines) > 20
    output = with_server(" 0.15.wait; s.sync; ".join(lines) + '"violin/play.scd".absolutePath.load; 4.wait', folder)
    assert ("'freq': [ 220.0, 440.0, 660.0 ]" in output, "held: true" in output) == (True, True)


def test_the_help_pages_parse(folder):
    script = f"""
    "{ROOT}/sc/HelpSource/*/*".pathMatch.do {{ |path| ("= " ++ SCDoc.parseFileFull(path).notNil).postln }};
    ~done.();
    """
    assert printed(sclang(script, folder)) == [True] * len(list(ROOT.glob("sc/HelpSource/*/*")))


def test_quarks_installs_it_from_git(folder):
    need("git")
    shutil.copytree(ROOT / "sc", "Sinusoidal/sc")
    shutil.copy(ROOT / "Sinusoidal.quark", "Sinusoidal")
    Path("nothing").mkdir()
    commit = "git -c user.name=test -c user.email=test@localhost commit -qm quark"
    script = f"""
    var quark = Quarks.install("file://{folder}/Sinusoidal");
    ("= " ++ [quark.data[\\name] == "Sinusoidal", Quarks.isInstalled("Sinusoidal")]).postln;
    ~done.();
    """
    before = f"(cd Sinusoidal; git init -q; git add .; {commit})"
    assert printed(sclang(script, folder, before, folder / "nothing")) == [[True, True]]


TAPE = """
var record = { |seconds, name|
    var tape = Buffer.alloc(s, 44100 * seconds, 2);
    { RecordBuf.ar(In.ar(0, 2), tape, loop: 0, doneAction: 2); nil }.play(s, addAction: \\addAfter).waitForFree;
    tape.write(name.absolutePath, "WAV", "float");
    s.sync;
    tape.free;
};
var tell = { |value| ("= " ++ value.asString).postln };
"""


@pytest.mark.parametrize("program", ["scsynth", "supernova"])
def test_notes_have_their_pitch_and_level_and_leave_nothing(folder, program):
    body = f"""{TAPE}
    var sound = SinusoidalSound.read("violin").load(s), count = s.bufferAllocator.blocks.size, player;
    (type: \\sinusoidal, sound: sound, freq: [300, 500], amp: 0.5, sustain: 2, rate: 0.2, every: 2).play;
    0.6.wait;
    record.(0.5, "chord.wav");
    Pbind(\\type, \\sinusoidal, \\sound, sound, \\note, Pseries(), \\dur, 0.05, \\sustain, Pseq([0.1, 0.3], 4)).play;
    player = sound.play((loop: true));
    tell.(player.isPlaying);
    player.release(0.1);
    0.5.wait;
    while {{ s.numSynths > 0 or: {{ s.numGroups > 2 }} }} {{ 0.05.wait }};
    tell.(player.isPlaying);
    sound.play;
    CmdPeriod.run;
    fork {{
        tell.(s.bufferAllocator.blocks.size - count);
        sound.free;
        tell.(s.bufferAllocator.blocks.size);
        ~done.()
    }};
    inf.wait
    """
    assert printed(with_server(body, folder, program)) == [True, False, 0, 0]
    levels = [tone_level(soundfile.read("chord.wav")[0][:, 0], hz) for hz in (300, 600, 900, 500, 1000)]
    assert levels == pytest.approx([0.1, 0, 0.1 / 3, 0.1, 0], abs=0.003)


def test_sixteen_voices_of_a_hundred_partials_play_on_a_default_server(folder):
    sound = steady(100 * np.arange(1, 101), [0.01] + [0.0002] * 99, seconds=2)
    export(tf.mix(sound, tf.gain(fine_noise(2), -50), strikes(*map(strike, (0.1, 1.5, 1.6, 1.7)))), "rich")
    body = f"""{TAPE}
    var sound = SinusoidalSound.read("rich").load(s);
    s.sync;
    (type: \\sinusoidal, sound: sound, freq: (0..15) * 5 + 101, amp: 1, sustain: 60, rate: 0, position: 1).play;
    2.wait;
    record.(1, "out.wav")
    """
    output = with_server(body, folder)
    assert not any(words in output for words in ("alloc failed", "Buffer UGen"))
    levels = np.abs(np.fft.rfft(soundfile.read("out.wav")[0][:, 0]))[101:181:5] / 22050
    assert levels == pytest.approx([0.01] * 16, abs=0.001)


def test_ar_and_kr_follow_signals_and_buses_in_any_synthdef(folder):
    export(tf.concatenate(steady([200], [0.2]), steady([300, 500], [0.05, 0.1])), "two")
    body = f"""{TAPE}
    var sound = SinusoidalSound.read("two").load(s), bus = Bus.control(s).set(0.5), player;
    Ndef(\\a, {{
        var back = LocalIn.kr(1), freqs, amps;
        LocalOut.kr(back);
        # freqs, amps = sound.kr(1, position: DC.ar(1.5), transpose: 12);
        [sound.ar(position: bus, speakers: 1) + sound.ar(1.5, 0, gain: -6.02)[0], SinOsc.ar(freqs[0]) * amps[0]]
    }}).play;
    1.wait;
    record.(0.5, "first.wav");
    Ndef(\\a).clear;
    player = sound.play((rate: 0, position: bus));
    0.3.wait;
    bus.set(1.5);
    0.5.wait;
    record.(0.5, "second.wav");
    player.free
    """
    with_server(body, folder)
    (left, right), second = soundfile.read("first.wav")[0].T, soundfile.read("second.wav")[0][:, 0]
    levels = [tone_level(*each) for each in ((left, 200), (left, 500), (right, 1000), (second, 200), (second, 500))]
    assert levels == pytest.approx([0.2, 0.05, 0.1, 0, 0.1], abs=0.003)


def test_a_server_that_cannot_keep_the_phases_is_named(folder):
    output = with_server('s.options.blockSize = 256; SinusoidalSound.read("violin").load(s)', folder)
    assert "export it again with --block 256" in output


def test_it_asks_a_running_server_to_analyse(folder):
    serve = f"""
    {SINUSOIDAL} serve 2>log &
    while ! grep -q serving log; do sleep 0.1; done
    """
    script = """
    SinusoidalSound.analyze("missing.wav", onError: { |why|
        ("= " ++ why.contains("does not exist")).postln;
        SinusoidalSound.analyze("voice.wav", { |sound|
            ("= " ++ sound.chordAt(0.5, 1)[\\freq].asString).postln;
            0.exit
        });
    });
    """
    assert printed(sclang(script, folder, serve)) == [True, [pytest.approx(330, rel=0.03)]]


@pytest.mark.parametrize("program", ["scsynth", "supernova"])
def test_a_held_note_matches_perform_and_pmono_slurs(folder, program):
    export(viol := make_instrument([bowed_note(48), bowed_note(60)]), "viol")
    body = f"""{TAPE}
    var viol = SinusoidalInstrument.read("viol").load(s);
    s.sync;
    viol.pedal(true).noteOn(54, 90).noteOff(54);
    1.5.wait;
    record.(2, "held.wav");
    viol.pedal(false);
    while {{ s.numSynths > 0 }} {{ 0.05.wait }};
    Pmono(\\sinusoidal, \\sound, viol, \\midinote, Pseq([55, 57]), \\dur, 1.2, \\amp, 0.5).play;
    0.5.wait;
    record.(1.6, "slur.wav");
    0.5.wait;
    while {{ s.numSynths > 0 or: {{ s.numGroups > 2 }} }} {{ 0.05.wait }}
    """
    assert "FAILURE" not in with_server(body, folder, program)
    held, slur = (soundfile.read(name)[0][:, 0] for name in ("held.wav", "slur.wav"))
    played = perform([Note(0, 4, hertz(54), 90)], viol).synthesize(RATE)[2 * RATE : 4 * RATE]
    bands = [((k - 0.5) * hertz(54), (k + 0.5) * hertz(54)) for k in range(1, 20)] + [(8000, 12000)]
    assert [band_level(held, *band) for band in bands] == pytest.approx([band_level(played, *b) for b in bands], abs=2)
    assert pitch_in(held, 0.2, 1.8, 54).std() == pytest.approx(pitch_in(played, 0.2, 1.8, 54).std(), rel=0.15)
    assert np.ptp(levels_of(held)) < 1.5 and np.ptp(levels_of(slur)) < 2.5
    assert [pitch_in(slur, *each).mean() for each in ((0.05, 0.4, 55), (1.15, 1.5, 57))] == pytest.approx(
        [55, 57], abs=0.1
    )


def test_a_default_server_holds_32_notes_and_then_the_oldest_gives_way(folder):
    export(
        tf.mix(steady(100 * np.arange(1, 101), [0.01] + [0.0002] * 99, seconds=2), tf.gain(fine_noise(2), -70)), "rich"
    )
    body = f"""{TAPE}
    var sound = SinusoidalSound.read("rich").load(s), notes = (type: \\sinusoidal, sound: sound, amp: 1, sustain: inf);
    s.sync;
    notes.copy.put(\\freq, (0..31) * 3 + 101).play;
    2.5.wait;
    record.(1, "all.wav");
    24.do {{ |i| notes.copy.putAll((freq: 3 * i + 102, rate: 0, position: 1)).play; 0.03.wait }};
    0.5.wait;
    record.(1, "full.wav")
    """
    assert "alloc failed" not in with_server(body, folder)
    first, full = (np.abs(np.fft.rfft(soundfile.read(name)[0][:, 0])) / 22050 for name in ("all.wav", "full.wav"))
    assert first[101:197:3] == pytest.approx([0.01] * 32, abs=0.0015)
    assert full[[101, 102, 168, 171]] == pytest.approx([0, 0, 0.01, 0.01], abs=0.0015)


@pytest.mark.parametrize("more", ["", ", tilt: 0"], ids=["as an instrument", "with all the controls"])
def test_a_sound_s_notes_start_at_its_onset_hold_and_fade_in(folder, more):
    export(bowed_note(60), "viol")
    body = f"""{TAPE}
    var note = (type: \\sinusoidal, sound: SinusoidalSound.read("viol").load(s), amp: 1{more});
    s.sync;
    fork {{ 0.2.wait; note.copy.putAll((sustain: 0.1, release: 0.01)).play; 0.8.wait;
        note.copy.putAll((sustain: 9, attack: 1, loop: 1)).play }};
    record.(4.5, "out.wav")
    """
    with_server(body, folder)
    levels, own = levels_of(soundfile.read("out.wav")[0][:, 0]), level(bowed_note(60).synthesize()[RATE // 2 : RATE])
    assert levels[:5].max() > own - 14 and levels[7] < own - 8 and np.abs(levels[13:] - own).max() < 2.5


def test_an_export_says_the_pitch_that_is_heard_or_takes_another(run):
    bell(60).save("bell.sdif")
    assert "its pitch is C4" in run("export supercollider bell.sdif -o a")[2][-1]
    assert run("export supercollider bell.sdif -o b --pitch C5")[0] == 0
    assert json.loads(Path("b/sound.json").read_text())["pitch"] == pytest.approx(hertz(72))
