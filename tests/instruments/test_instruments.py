"""Instruments made of sounds by formula, whose pitch, vibrato and body are known."""

import shutil
import struct
from pathlib import Path

import mido
import numpy as np
import pytest
import scipy.signal
import soundfile
from ensembles import formant, pitch_in
from folders import DATA
from players import bell, bowed_note, levels_of
from sounds import (
    RATE,
    band_level,
    cents,
    hertz,
    hiss,
    level,
    peak_frequency,
    random_partials,
    strike,
    strikes,
    struck,
    times,
    tone_level,
)

import sinusoidal
from sinusoidal import Note, SinusoidalError, load_instrument, make_instrument, perform
from sinusoidal import transforms as tf


@pytest.fixture(scope="module")
def viol():
    return make_instrument([bowed_note(key) for key in (48, 60)])


def sound_of(notes, instrument):
    return perform(notes, instrument).synthesize(RATE)


def test_it_finds_the_pitch_the_level_and_the_points():
    [zone] = make_instrument(bowed_note(57.3)).zones
    assert cents(zone.pitch, hertz(57.3)) == pytest.approx(0, abs=4) and zone.onset == pytest.approx(0.2, abs=0.03)
    assert 0.28 < zone.sustain[0] < 0.5 and 1.1 < zone.sustain[1] <= zone.release < 1.45
    assert zone.level == pytest.approx(level(zone.sound.synthesize()[RATE // 2 : RATE]), abs=0.5)


def test_a_bell_has_its_strike_note_and_rings_on():
    tubes = make_instrument(bell(60))
    assert cents(tubes.zones[0].pitch, hertz(60)) == pytest.approx(0, abs=10) and tubes.zones[0].sustain is None
    short, held = (sound_of([Note(0, seconds, hertz(60), 100)], tubes) for seconds in (0.1, 9))
    assert len(held) < 3 * RATE and level(short[RATE:]) == pytest.approx(level(held[RATE:]), abs=0.1)


def test_a_string_is_damped_unless_it_is_told_to_ring():
    string = sinusoidal.analyze(struck(times(1), 0.1), RATE)
    damped, ringing = (sound_of([Note(0, 0.1, 220)], make_instrument(string, damping=d)) for d in (None, np.inf))
    assert len(damped) < 0.45 * RATE < len(ringing)


def test_a_held_note_keeps_its_level_its_vibrato_and_its_breath(viol):
    samples = sound_of([Note(0, 12, hertz(60), 100)], viol)
    assert np.ptp(levels_of(samples[RATE // 2 : 12 * RATE])) < 1.5 and 12 < len(samples) / RATE < 12.6
    assert level(samples[: RATE // 8]) > level(samples[RATE : 2 * RATE]) - 8  # with none of the silence before it
    keys = pitch_in(samples, 8, 11.9, 60)
    assert keys.mean() == pytest.approx(60, abs=0.02) and keys.std() * np.sqrt(2) == pytest.approx(0.25, rel=0.15)
    assert peak_frequency(keys - keys.mean()) == pytest.approx(5.5, abs=0.3)
    late, early = samples[10 * RATE : 11 * RATE], viol.zones[1].sound.synthesize()[RATE // 2 : RATE]
    assert band_level(late, 9000, 12000) == pytest.approx(band_level(early, 9000, 12000), abs=2)
    clicks = levels_of(scipy.signal.sosfilt(scipy.signal.butter(6, 9000, "high", fs=RATE, output="sos"), samples), 0.01)
    assert clicks[50:1200].max() < np.median(clicks) + 4


@pytest.mark.parametrize("key", [43, 54, 66])
def test_another_key_keeps_the_body_better_than_a_sampler(viol, key):
    samples, k = (
        sound_of([Note(0, 2, hertz(key), 100)], viol)[RATE // 2 : 3 * RATE // 2],
        np.arange(1, 2500 // hertz(key)),
    )
    ours = [band_level(samples, (n - 0.4) * hertz(key), (n + 0.4) * hertz(key)) for n in k]
    true, sampler = (20 * np.log10(formant(k * hertz(own))) for own in (key, 48 if key < 54 else 60))
    assert np.std(ours - true) < 0.75 * np.std(sampler - true)


def test_velocity_goes_from_the_soft_sound_to_the_loud_one():
    loud = bowed_note(60)
    layers = make_instrument([tf.gain(tf.tilt(loud, -9), -20), loud])
    played = [
        sound_of([Note(0, 1, hertz(60), v)], layers)[RATE // 2 : RATE]
        for v in (round(layers.zones[0].velocity), 80, 100)
    ]
    brightness = [band_level(each, 2000, 3000) - level(each) for each in played]
    assert np.diff(brightness).min() > 3 and level(played[2]) - level(played[1]) == pytest.approx(
        40 * np.log10(1.25), abs=1
    )


def test_a_line_that_overlaps_is_slurred_and_one_that_does_not_is_not(viol):
    slurred, apart = (
        sound_of([Note(0, 1 + overlap, hertz(55), 100), Note(1, 2, hertz(57), 100)], viol) for overlap in (0.05, -0.25)
    )
    assert (
        np.ptp(levels_of(slurred[RATE // 2 : 19 * RATE // 10]))
        < 2.5
        < 6
        < np.ptp(levels_of(apart[RATE // 2 : 19 * RATE // 10]))
    )
    assert tone_level(slurred[round(1.1 * RATE) : round(1.3 * RATE)], hertz(55)) < 0.1 * tone_level(
        slurred[RATE // 2 : RATE], hertz(55)
    )
    assert pitch_in(slurred, 1.2, 1.9, 57).mean() == pytest.approx(57, abs=0.05)


def test_a_midi_file_has_its_pedal_its_bends_and_its_expression(run):
    bowed_note(60).save("viol.sdif")
    events = [
        mido.Message("control_change", control=64, value=127),
        mido.Message("pitchwheel", pitch=2048),
        mido.Message("note_on", note=60, velocity=100),
        mido.Message("note_off", note=60, time=480),
        mido.Message("control_change", control=11, value=127, time=1440),
        mido.Message("control_change", control=11, value=64, time=10),
        mido.Message("control_change", control=64, value=0, time=960),
    ]
    mido.MidiFile(tracks=[mido.MidiTrack(events)]).save("a.mid")
    status, _, said = run("perform a.mid viol.sdif -o a.wav")
    samples = soundfile.read("a.wav")[0]
    assert status == 0 and "C4" in said[0] and pitch_in(samples, 1, 1.9, 60.5).mean() == pytest.approx(60.5, abs=0.04)
    assert level(samples[RATE : 19 * RATE // 10]) - level(samples[22 * RATE // 10 : 29 * RATE // 10]) == pytest.approx(
        12, abs=1
    )


def test_a_sung_tune_is_played_again_and_a_melody_is_an_instrument(viol):
    tune = sinusoidal.analyze(
        sound_of([Note(0.6 * i, 0.6 * i + 0.5, hertz(k)) for i, k in enumerate((55, 59, 62, 55))], viol), RATE, voices=1
    )
    made = make_instrument(tune)
    assert [zone.pitch for zone in made.zones] == pytest.approx(hertz([55, 59, 62]), rel=0.01)
    again = sinusoidal.transcribe(perform(tune.notes, made))
    assert [note.frequency for note in again] == pytest.approx(hertz([55, 59, 62, 55]), rel=0.01)


def test_markers_and_the_command_line_overrule_it(run):
    tf.mark(tf.mark(tf.mark(bowed_note(60), 0.6, "sustain"), 0.9, "Sustain end"), 0.25, "onset").save("a.sdif")
    assert run("instrument a.sdif=D4:60 -o a.toml")[0] == 0
    [zone] = load_instrument("a.toml").zones
    assert (zone.pitch, zone.velocity, zone.onset, *zone.sustain) == pytest.approx((hertz(62), 60, 0.25, 0.6, 0.9))


def test_it_is_saved_as_text_that_can_be_moved_and_edited(folder, viol):
    Path("old").mkdir()
    Path("old/viol-1.sdif").write_text("the user's own")
    viol.save("old/viol.toml")
    path = Path(shutil.move("old", "new"), "viol.toml")
    notes = [Note(0, 1, hertz(53))]
    assert level(sound_of(notes, path)) == pytest.approx(level(sound_of(notes, viol)), abs=0.05)
    assert Path("new/viol-1.sdif").read_text() == "the user's own"
    for old, new, cause in [
        ("damping", "dampign", "dampign"),
        ("viol-2", "gone", "does not exist"),
        ('pitch = "', 'pitch = "H', "pitch cannot be"),
        ("[[sound]]", "[[sound", "not TOML"),
    ]:
        Path("new/bad.toml").write_text(path.read_text().replace(old, new))
        with pytest.raises(SinusoidalError, match=cause):
            load_instrument("new/bad.toml")


def test_format_1_opens():
    [zone] = load_instrument(DATA / "instrument-format-1.toml").zones
    assert (zone.pitch, zone.velocity, *zone.sustain) == pytest.approx((hertz(69.1), 90, 0.1, 0.3))


@pytest.mark.parametrize("seed", range(8))
def test_any_notes_can_be_played_on_any_sounds(seed, viol):
    rng, odd = (
        np.random.default_rng(seed),
        [
            random_partials(seed, channels=1 + seed % 2),
            hiss(0.5),
            tf.mix(bell(70), strikes(strike(0.1))),
            viol.zones[0].sound,
        ],
    )
    instrument = make_instrument([odd[i] for i in rng.permutation(4)[: 1 + seed % 4]])
    starts = rng.choice([0, 0.001, 0.3, 0.35], 6)
    notes = [
        Note(t, t + rng.choice([0.002, 0.32, 1]), 10 ** rng.uniform(1.2, 4.1), int(rng.integers(1, 128)))
        for t in starts
    ]
    samples = sound_of(notes, instrument)
    assert 0 < np.abs(samples).max() < 30


def test_a_sampler_s_root_key_and_loop_follow_the_transforms(run):
    soundfile.write("a.wav", bowed_note(57).synthesize(), RATE)
    chunk = b"smpl" + struct.pack("<I7I2I6I", 60, 0, 0, 22675, 57, 0, 0, 0, 1, 0, 0, 0, RATE // 2, RATE - 1, 0, 0)
    data = Path("a.wav").read_bytes() + chunk
    Path("a.wav").write_bytes(data[:4] + struct.pack("<I", len(data) - 8) + data[8:])
    assert run("transform a.wav -o b.wav --stretch 2 --transpose 3.5")[0] == 0
    data = Path("b.wav").read_bytes()
    key, fraction, loops, first, last = struct.unpack_from("<12xII8xI4x8xII", data, data.rindex(b"smpl") + 8)
    assert (key, fraction / 2**32, loops, first, last) == pytest.approx((60, 0.5, 1, RATE, 2 * RATE - 1), abs=1e-3)
    assert b"cue " not in data[-200:] and make_instrument("b.wav").zones[0].sustain == pytest.approx((1, 2))


def test_sfizz_holds_the_export_as_perform_does(run, viol):
    pysfizz = pytest.importorskip("pysfizz")
    viol.save("viol.toml")
    assert run("export sfz viol.toml -o out")[0] == 0
    synth = pysfizz.Synth(RATE)
    assert synth.load_sfz_file("out/instrument.sfz") and synth.playable_keys == list(range(128))
    shutil.rmtree("out/samples")  # a bounce that waits on the disk loses notes
    gains = []
    for key, velocity in ((48, 100), (55, 60), (64, 127)):
        held = synth.render_note(key, velocity, 9, 10)[0][RATE : 9 * RATE]
        gains.append(level(held) - level(sound_of([Note(0, 2, hertz(key), velocity)], viol)[RATE : 2 * RATE]))
        assert np.ptp(levels_of(held)) < 1.5 and pitch_in(held, 1, 7, key).mean() == pytest.approx(key, abs=0.03)
        clicks = levels_of(
            scipy.signal.sosfilt(scipy.signal.butter(6, 9000, "high", fs=RATE, output="sos"), held), 0.01
        )
        assert clicks[5:].max() < np.median(clicks) + 4
    assert np.ptp(gains) < 1
