import subprocess
from collections import Counter
from itertools import groupby
from pathlib import Path

import mido
import numpy as np
import pytest
import scipy.signal
import soundfile
from folders import DATA
from programs import soundfont
from sounds import RATE, cents, gate, harmonics, hertz, keys_of, legato, sine, struck, times, vibrato, white

import sinusoidal
from sinusoidal import transcribe


@pytest.mark.parametrize("semitones", [0.3, 0.7, 1.0])
def test_vibrato_and_a_scoop_stay_one_note(semitones):
    t = times(2)
    pitch = vibrato(t, 330, semitones) * 2 ** (-2 / 12 * np.exp(-np.maximum(t - 0.2, 0) / 0.04))
    (note,) = transcribe(harmonics(pitch, 8) * gate(t, 0.2, 1.8), RATE)
    assert (note.onset, note.offset) == pytest.approx((0.2, 1.8), abs=0.04)
    assert abs(cents(note.frequency, 330)) < 10
    assert np.abs(cents(note.pitch(t[RATE // 2 : RATE]), pitch[RATE // 2 : RATE])).max() < 25


def test_repeated_notes_stay_separate_and_velocity_follows_loudness():
    t, onsets, gains = times(2), [0.2, 0.603, 1.0, 1.402], [1, 0.6, 1, 0.4]
    sound = sum(g * struck(t, a) * gate(t, -1, a + 0.4, 0.005) for a, g in zip(onsets, gains, strict=True))
    notes = transcribe(sound, RATE)
    assert [note.onset for note in notes] == pytest.approx(onsets, abs=0.03)
    assert notes[0].velocity > notes[1].velocity + 10 > notes[3].velocity + 20


def test_a_fast_run_survives():
    scale = [60, 62, 64, 65, 67, 69, 71, 72, 71, 69, 67, 65, 64, 62, 60]
    notes = transcribe(legato(scale, 0.08), RATE)
    assert keys_of(notes) == scale
    assert [note.onset for note in notes] == pytest.approx(0.2 + 0.08 * np.arange(15), abs=0.03)


def test_breath_gives_no_note():
    sound = np.pad(legato([57], 0.5), (RATE, 0))
    band = scipy.signal.butter(2, [800, 2500], "bandpass", fs=RATE, output="sos")
    sound[:RATE] += scipy.signal.sosfilt(band, white(RATE, 0.1)) * np.hanning(RATE)
    assert keys_of(transcribe(sound, RATE)) == [57]


def test_a_flat_singer_does_not_flicker_between_semitones(tmp_path):
    tune = np.array([60, 62, 64, 60, 67, 64, 62, 60])
    notes = transcribe(legato(tune - 0.4 + 0.15 * np.array([1, -1, -1, -1, 1, 1, -1, 1]), 0.4), RATE)
    assert notes.tuning == pytest.approx(-40, abs=5)
    notes.save(tmp_path / "a.csv")
    names = [row.split(",")[3] for row in (tmp_path / "a.csv").read_text().splitlines()[1:]]
    assert names == ["C4", "D4", "E4", "C4", "G4", "E4", "D4", "C4"]


def test_each_line_gets_its_own_voice():
    lines = [[72, 74, 76, 77], [64, 65, 67, 69], [49, 47, 45, 43]]
    notes = transcribe(sum(legato(line, 0.6, seed) for seed, line in enumerate(lines)), RATE, voices=3)
    assert [keys_of(note for note in notes if note.voice == voice) for voice in range(3)] == lines


def in_turn(sounds, apart):
    """Each rings on under the next."""
    whole = np.zeros(round(apart * RATE) * len(sounds) + max(map(len, sounds)))
    for index, sound in enumerate(sounds):
        whole[round((0.1 + index * apart) * RATE) :][: len(sound)] += sound
    return whole


def plucked(key, seconds=0.6, stiffness=0.0, seed=0):
    t, n = times(seconds), np.arange(1, 25)[:, None]
    frequency = hertz(key) * n * np.sqrt((1 + stiffness * n**2) / (1 + stiffness))
    phases, kept = np.random.default_rng(seed).uniform(0, 7, n.shape), frequency < RATE / 2.2
    partials = kept / n * np.exp(-t * (3 + frequency / 400)) * np.sin(2 * np.pi * frequency * t + phases)
    return 0.1 * partials.sum(axis=0) * gate(t, 0, seconds, 0.003)


def test_plain_sines_are_notes_down_to_the_lowest_string_of_a_bass():
    keys, t = [28, 33, 36, 40, 43, 45, 48, 50], times(0.5)
    assert keys_of(transcribe(in_turn([sine(hertz(k), 0.5) * gate(t, 0, 0.5) for k in keys], 0.6), RATE)) == keys


@pytest.mark.parametrize(("key", "apart"), [(64, 0.1), (52, 0.15), (76, 0.25)])
def test_each_of_eight_repeated_plucks_is_a_note(key, apart):
    notes = transcribe(in_turn([plucked(key, seed=seed) for seed in range(8)], apart), RATE)
    assert keys_of(notes) == [key] * 8
    assert [note.onset for note in notes] == pytest.approx(0.1 + apart * np.arange(8), abs=0.025)


@pytest.mark.parametrize(("key", "stiffness"), [(24, 2e-4), (40, 2e-4), (64, 5e-4), (84, 3e-3)])
def test_a_stiff_string_is_read_at_its_first_partial(key, stiffness):
    sound = plucked(key, 1.5, stiffness)
    (note,) = transcribe(sound, RATE)
    assert abs(cents(note.frequency, hertz(key))) < 5
    assert abs(cents(np.median(sinusoidal.track_pitch(sound, RATE).frequency[10:60]), hertz(key))) < 5


def sampled(track, font):
    mido.MidiFile(tracks=[track]).save("a.mid")
    subprocess.run(["fluidsynth", "-niq", "-F", "a.wav", soundfont(font), "a.mid"], check=True, capture_output=True)
    return soundfile.read("a.wav")[0].mean(axis=1)


# FluidR3's top note is missed while a low one rings, as docs/limits.md says.
@pytest.mark.parametrize(("font", "extremes"), [("TimGM6mb", [23, 28, 96]), ("FluidR3_GM", [96, 23, 28])])
def test_a_sampled_piano_is_in_tune_and_repeats(folder, font, extremes):
    played, track = [64] * 8 + extremes, mido.MidiTrack()
    for index, key in enumerate(played):
        track += [
            mido.Message("note_on", note=key, time=20),
            mido.Message("note_off", note=key, time=220 if index < 8 else 900),
        ]
    notes = transcribe(sampled(track, font), RATE)
    assert keys_of(notes) == played and abs(cents(notes[3].frequency, hertz(64))) < 8


@pytest.mark.parametrize("program", [42, 68, 73])
def test_most_notes_that_are_bowed_or_tongued_again_are_heard_apart(folder, program):
    played = [67, 67, 69, 69, 69, 71, 71, 74, 74, 72, 72, 72, 71, 71, 67, 67]
    track = mido.MidiTrack([mido.Message("program_change", program=program)])
    for key in played:
        track += [mido.Message("note_on", note=key, velocity=80, time=24), mido.Message("note_off", note=key, time=312)]
    keys = keys_of(transcribe(sampled(track, "FluidR3_GM"), RATE))
    assert [key for key, _ in groupby(keys)] == [key for key, _ in groupby(played)]
    assert 7 + 9 / 2 < len(keys) <= 7 + 9  # seven pitches, and nine repetitions


@pytest.mark.parametrize(("key", "voices"), [(52, 1), (76, 1), (64, 4)])
def test_a_faint_swell_in_the_room_after_a_note_is_no_note(key, voices):
    t = times(3)
    envelope = gate(t, 0.1, 1) + 0.003 * gate(t, 1.6, 2.8, 0.6) ** 2
    assert keys_of(transcribe(harmonics(np.full(len(t), hertz(key)), 3) * envelope, RATE, voices=voices)) == [key]


@pytest.mark.parametrize("tremolo", [0.3, 0.6])
def test_a_note_that_swells_with_its_vibrato_is_one_note(tremolo):
    t = times(3)
    swell = 1 + tremolo * np.sin(2 * np.pi * 5.5 * t) * np.minimum(t, 1)
    assert keys_of(transcribe(harmonics(vibrato(t, 440, 0.25), 6) * swell * gate(t, 0.1, 2.9), RATE)) == [69]


@pytest.mark.parametrize("seed", range(4))
def test_clean_leaps_have_no_blips_between_them(seed):
    keys = (55 + np.random.default_rng(seed).permutation(24)[:10]).tolist()
    assert keys_of(transcribe(legato(keys, 0.25, seed), RATE)) == keys


@pytest.mark.parametrize("chord", [[60], [53, 69], [48, 58, 64, 69], [41, 51, 57, 62, 68, 73, 78, 83]])
def test_the_number_of_voices_can_be_left_to_it(chord):
    sound = in_turn([sum(plucked(k + up, 0.75, seed=k) for k in chord) for up in (0, 2, -1)], 0.8)
    notes = transcribe(sound, RATE, voices="auto")
    played, heard = Counter(k + up for k in chord for up in (0, 2, -1)), Counter(keys_of(notes))
    spare = len(chord) > 2  # a loud harmonic can pass for one more voice
    assert heard >= played and heard.total() <= played.total() + 3 * spare
    for voices in (
        len({n.voice for n in notes}),
        sinusoidal.track_pitch(sound, RATE, voices="auto").frequency.shape[1],
    ):
        assert len(chord) <= voices <= len(chord) + spare


@pytest.mark.parametrize("voices", [2, 3, 10])
def test_no_more_notes_sound_than_there_are_voices(voices):
    notes = transcribe(in_turn([plucked(k, 1.5, seed=k) for k in (48, 55, 59, 64, 69, 74)], 0.2), RATE, voices=voices)
    most = max(sum(other.onset <= note.onset < other.offset for other in notes) for note in notes)
    assert min(voices, 4) <= most <= voices and len(notes) == 6


@pytest.mark.parametrize("voices", [1, 2])
def test_a_range_picks_one_of_two_lines(voices):
    sound = legato([45, 47, 48], 0.6) + legato([74, 77, 75], 0.6, 1)
    assert keys_of(transcribe(sound, RATE, voices=voices, highest="C3")) == [45, 47, 48]
    assert keys_of(transcribe(sound, RATE, voices=voices, lowest=580)) == [74, 77, 75]


def test_a_brief_note_gives_its_time_to_the_one_that_it_leads_into():
    sound = legato([60] * 4 + [62] + [64] * 4, 0.12)
    assert keys_of(transcribe(sound, RATE)) == [60, 62, 64]
    notes = transcribe(sound, RATE, shortest=0.2)
    assert keys_of(notes) == [60, 64] and notes[1].onset == pytest.approx(0.68, abs=0.03)


@pytest.mark.parametrize("voices", [1, 3])
def test_more_sensitivity_finds_more_of_the_notes_that_sink_into_noise(voices):
    sound = in_turn([plucked(57 + i % 7, 0.3) * 0.85**i for i in range(30)], 0.3)
    sound += white(len(sound), 0.01)
    least, usual, most = (len(transcribe(sound, RATE, voices=voices, sensitivity=s)) for s in (0, 0.5, 1))
    assert 5 < least < usual < most


@pytest.mark.parametrize("voices", [1, 2, "auto"])
@pytest.mark.parametrize("version", [1, 2])
def test_a_model_of_each_format_transcribes(version, voices):
    notes = transcribe(legato([57, 60, 64], 0.5), RATE, voices=voices, model=DATA / f"pitch-format-{version}.npz")
    assert keys_of(notes) == [57, 60, 64]


def test_a_folder_is_transcribed_and_what_is_there_is_kept(run):
    Path("takes/more").mkdir(parents=True)
    for name, key in (("takes/a.wav", 60), ("takes/more/b.flac", 67)):
        soundfile.write(name, legato([key], 0.5), RATE)
    Path("takes/a.mid").write_text("mine")
    status, _, lines = run("transcribe takes")
    assert status == 1 and Path("takes/a.mid").read_text() == "mine" and lines[-1] == "1 of 2 transcribed, 1 failed"
    assert [m.note for m in mido.MidiFile("takes/more/b.mid") if m.type == "note_on"] == [67]
    assert run("transcribe takes --skip-done")[2] == ["0 of 2 transcribed, 2 done already"]
    assert run("transcribe takes --replace")[0] == 0 and Path("takes/a.mid").read_bytes()[:4] == b"MThd"
    assert run("pitch takes voice.wav -o out")[0] == run("transcribe takes -o out --format png")[0] == 0
    found = sorted(path.as_posix() for path in Path("out").rglob("*.*"))
    assert found == ["out/a.csv", "out/a.png", "out/more/b.csv", "out/more/b.png", "out/voice.csv"]


def test_the_picture_names_the_notes(run):
    soundfile.write("a.wav", legato([61, 66], 0.5), RATE)
    assert run("transcribe a.wav --plot a.svg")[2] == ["a.svg: 2 notes drawn"]
    assert run("pitch a.wav --plot b.svg")[0] == 0
    assert all(Path("a.svg").read_text().count(n) > Path("b.svg").read_text().count(n) for n in ("C#4", "F#4"))
