import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from folders import DATA
from sounds import RATE, cents, gate, harmonics, sine, sung, times, vibrato, white

import sinusoidal
from sinusoidal import SinusoidalError, track_pitch
from sinusoidal.formats.tables import read_numbers


def tone(pitch, seconds=1.0, start=0.0, end=None, rate=RATE):
    t = times(seconds, rate)
    count = int(min(10, rate / 2.2 / pitch))
    return harmonics(np.full(len(t), pitch), count, rate, int(pitch)) * gate(t, start, end or seconds)


@pytest.mark.parametrize("pitch", [27.5, *np.geomspace(33, 3900, 12).round(1), 4186.0])
def test_pitch_is_right_to_a_cent_from_a0_to_c8(pitch):
    found = track_pitch(tone(pitch), RATE).frequency[25:75, 0]
    assert found.all() and np.abs(cents(found, pitch)).max() < 1


@pytest.mark.parametrize("rate", [8000, 22050, 96000])
def test_vibrato_is_followed_in_time_at_any_rate_and_level(rate):
    track = track_pitch(1e-3 * sung(rate=rate), rate)
    assert np.abs(cents(track.frequency[15:85, 0], vibrato(track.time[15:85]))).max() < 12
    assert not track.frequency[:3].any() and not track.frequency[-3:].any()


def test_a_sine_and_a_missing_fundamental_have_their_pitch():
    track = track_pitch(sine(523), RATE)
    assert track.frequency[50, 0] == pytest.approx(523, abs=0.3)
    assert track.amplitude[50, 0] == pytest.approx(0.5, rel=0.15)
    hollow = sum(sine(150 * k, amplitude=0.3 / k) for k in range(2, 9))
    assert track_pitch(hollow, RATE).frequency[50, 0] == pytest.approx(150, abs=0.1)


def test_the_number_of_voices_is_found_frame_by_frame_and_each_keeps_its_column():
    pitches = [311.1, 123.5, 440.0, 174.6, 523.3, 233.1]
    sound = sum(tone(pitch, 7, start=index + 0.1, end=6.9) for index, pitch in enumerate(pitches))
    found = track_pitch(sound, RATE, voices=6).frequency
    for count in range(1, 7):
        row = found[100 * count - 40]
        assert np.sort(row[row > 0]) == pytest.approx(sorted(pitches[:count]), rel=0.01)
    assert found[60:660:100, found[60].argmax()] == pytest.approx(pitches[0], rel=0.01)


def test_a_long_note_is_seamless_across_blocks():
    t = times(33, 16000)
    track = track_pitch(harmonics(200 + 3 * t, 8, 16000), 16000)
    assert np.abs(cents(track.frequency[20:-20, 0], 200 + 3 * track.time[20:-20])).max() < 1


@pytest.mark.parametrize("voices", [1, 4])
@pytest.mark.parametrize(
    "sound", [np.zeros(RATE), white(3 * RATE, 0.1), tone(440, 0.04)], ids=["silence", "noise", "blip"]
)
def test_silence_noise_and_a_blip_give_nothing_in_valid_files(run, sound, voices):
    soundfile.write("a.wav", sound, RATE)
    for command in ("pitch a.wav -o a.csv --plot a.png", "pitch a.wav -o a.sdif", "transcribe a.wav -o notes.csv"):
        assert run(f"{command} --voices {voices}")[0] == 0
    table = np.loadtxt("a.csv", delimiter=",", skiprows=1)
    assert table.shape[1] == 1 + voices and not table[:, 1:].any()
    assert run("chords a.wav -o chords.csv")[0] == 0
    assert [len(Path(name).read_text().splitlines()) for name in ("notes.csv", "chords.csv")] == [1, 1]


def test_csv_and_sdif_hold_the_same_pitches(run):
    assert run("pitch voice.wav -o a.csv")[0] == run("pitch voice.wav -o a.sdif")[0] == 0
    time, frequency = np.loadtxt("a.csv", delimiter=",", skiprows=1).T
    assert cents(frequency[50], vibrato(0.5)) == pytest.approx(0, abs=12)
    layout = "S4,>i4,>f8,>i4,>i4,S4,>i4,>i4,>i4,(4,)>f4"
    frames = np.frombuffer(Path("a.sdif").read_bytes(), layout, offset=16)
    assert set(frames["f0"]) == set(frames["f5"]) == {b"1FQ0"} and (frames["f1"] == frames.itemsize - 8).all()
    assert frames["f2"] == pytest.approx(time) and frames["f9"][:, 0] == pytest.approx(frequency, abs=1e-3)


def test_training_teaches_the_model_what_the_annotations_say(run):
    """Here, that a hum which the shipped model follows is no pitch."""
    Path("mine").mkdir()
    hum = tone(60, 4) + white(4 * RATE, 1e-3)
    soundfile.write("mine/a.wav", hum + tone(300, 4, 2, 3), RATE)
    Path("mine/a.notes.csv").write_text("onset,offset,frequency\n2,3,300\n")
    assert run("train-pitch mine -o mine.npz")[0] == 0
    assert (track_pitch(hum, RATE).frequency > 0).mean() > 0.8
    assert (track_pitch(hum, RATE, model="mine.npz").frequency > 0).mean() < 0.2
    assert track_pitch("voice.wav", model="mine.npz").frequency[20:80].all()
    for voices in (1, 2):
        notes = sinusoidal.transcribe("mine/a.wav", voices=voices, model="mine.npz")
        assert [round(note.frequency, -1) for note in notes if note.offset - note.onset > 0.4] == [300]


@pytest.mark.parametrize("version", [1, 2])
def test_a_model_of_each_format_still_works(version):
    track = track_pitch(tone(220), RATE, model=DATA / f"pitch-format-{version}.npz")
    assert track.frequency[20:80] == pytest.approx(220, abs=0.2)


@pytest.mark.parametrize("pitch", [41.2, 55, 82.4, 130.8])
def test_a_low_sine_has_its_pitch(pitch):
    assert track_pitch(sine(pitch), RATE).frequency[20:80] == pytest.approx(pitch, rel=0.003)


def test_the_papers_own_tracker_is_ready_to_use(run):
    t = times(2)
    low, high = 120 * (1 + 0.1 * t), 230 * (1 - 0.05 * t)
    one = harmonics(low, 18) * gate(t, 0.3, 1.7) + white(len(t), 1e-3)
    track = track_pitch(one, RATE, method="bach-jordan")
    assert track.frequency[40:160, 0] == pytest.approx(120 * (1 + 0.1 * track.time[40:160]), rel=0.015)
    assert not track.frequency[:25].any() and track.confidence[100, 0] > 0.5
    assert track.amplitude[100, 0] == pytest.approx(np.sqrt(2) * one[RATE // 2 : RATE].std(), rel=0.15)
    soundfile.write("two.wav", one + harmonics(high, 10, seed=1) * gate(t, 0.3, 1.7), RATE, "FLOAT")
    assert run("pitch two.wav -o a.csv --method bach-jordan --voices 2")[0] == 0
    assert np.sort(np.loadtxt("a.csv", delimiter=",", skiprows=1)[100, 1:]) == pytest.approx([132, 218.5], rel=0.015)


@pytest.mark.parametrize(
    "data",
    [
        b"0.5,220\n1,0",
        b"\xef\xbb\xbftime,Hz\r\n0.5,220\r\n\r\n1,\r\n",
        b"Zeit;H\xf6he\r0,5;220\r1;0\r;\r",
        b"0.5,220,A3,7\n1,0,rest,8\n",
        b'"0,5","220"\n"1","0"\n',
        "0.5\t2.2e2\n1\t0\n".encode("utf-16"),
    ],
)
def test_annotations_are_read_however_they_were_saved(tmp_path, data):
    (tmp_path / "a.csv").write_bytes(data)
    assert read_numbers(tmp_path / "a.csv", 2).tolist() == [[0.5, 220], [1, 0]]


PITCHES, NOTES = ("time", "frequency"), ("onset", "offset", "frequency")


@pytest.mark.parametrize(
    ("text", "wanted", "rows"),
    [
        ("frequency,time\n220,0.5\n,1", PITCHES, [[0.5, 220], [1, 0]]),
        ("One take at a time\nname;F0 (kHz);Time\n;;ms\nA3;0,22;500", PITCHES, [[0.5, 220]]),
        ("time,frequency,confidence\n0.5,220,0.9", PITCHES, [[0.5, 220]]),
        ("frequency1,frequency2,time\n220,330,0.5", PITCHES, [[0.5, 220, 330]]),
        ("Zeit,Hz\n0.5,220", PITCHES, [[0.5, 220]]),
        ("pitch,end,start\n220,2,0.5", NOTES, [[0.5, 2, 220]]),
        ("start_time_s,pitch_midi,duration,pitch_bend\n0.5,57,1.5,3", NOTES, [[0.5, 2, 220]]),
    ],
)
def test_annotations_are_read_by_their_headings(tmp_path, text, wanted, rows):
    (tmp_path / "a.csv").write_text(text)
    assert read_numbers(tmp_path / "a.csv", len(wanted), wanted) == pytest.approx(np.array(rows))


def test_headings_that_are_half_known_and_out_of_order_are_refused(tmp_path):
    (tmp_path / "a.csv").write_text("Hz,Zeit\n220,0.5")
    with pytest.raises(sinusoidal.SinusoidalError, match="call them time, frequency"):
        read_numbers(tmp_path / "a.csv", 2, PITCHES)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("pitch voice.wav", "-o"),
        ("pitch voice.wav -o a.txt", ".csv or .sdif"),
        ("pitch voice.wav -o a.csv --voices 11", "1 to 10"),
        ("pitch voice.wav -o a.csv --voices many", "or auto"),
        ("pitch voice.wav -o a.csv --lowest H2", "such as Bb2"),
        ("pitch voice.wav -o a.csv --lowest C5 --highest C4", "swap"),
        ("pitch voice.wav -o a.csv --lowest 9000", "A0 to C8"),
        ("pitch voice.wav -o a.csv --sensitivity 2", "0 to 1"),
        ("pitch voice.wav -o a.csv --method bach-jordan --voices 3", "1 or 2"),
        ("pitch voice.wav voice.wav -o a.csv", "a folder"),
        ("pitch . --plot a.png", "--format png"),
        ("transcribe . --to 9000", "one sound"),
        ("transcribe voice.wav -o a.mid --shortest -1", "shortest"),
        ("transcribe voice.wav -o a.mid --metre 3", "3/4"),
        ("transcribe voice.wav -o a.mid --key H", "such as Eb"),
        ("transcribe voice.wav -o a.mid --key G#", "Ab major"),
        ("transcribe voice.wav -o a.mid --metre 3/4 --upbeat 3", "under 3"),
        ("transcribe voice.wav -o a.mid --upbeat 0.1", "cannot be written"),
        ("transcribe voice.wav -o a.svg --layout proportional --tempo 90", "no beat"),
        ("listen --raw int16 --rate 8000 --lowest C3", "--format notes"),
        ("listen --raw int16 --rate 8000 --format notes --window 0.1", "for partials"),
        ("pitch voice.wav -o a.csv --model voice.wav", "not a pitch model"),
        ("pitch gone.wav -o a.csv", "gone.wav"),
        ("train-pitch voice.wav -o a.npz", "voice.f0.csv"),
        ("transcribe voice.wav -o a.wav", ".mid"),
        ("transcribe voice.wav -o a.mid --tempo 0", "tempo"),
        ("transcribe voice.wav -o a.mid --bend --mpe", "one of"),
        ("transcribe voice.wav -o a.mid --program 129", "1 to 128"),
        ("transcribe voice.wav -o a.musicxml --quantize 5", "quantize"),
        ("chords voice.wav -o a.mid --at never", "onsets, markers"),
        ("chords voice.wav -o a.mid --at markers", "no markers"),
        ("chords voice.wav -o a.mid --count 0", "count"),
        ("chords voice.wav -o a.mid --partials --count 0", "count"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(run, folder, command, words):
    status, _, lines = run(command)
    assert status and len(lines) == 1 and words in lines[0]
    assert [path.name for path in folder.iterdir()] == ["voice.wav"]


def test_damaged_and_newer_models_and_bad_annotations_are_refused(folder):
    shutil.copy(DATA / "pitch-format-1.npz", "good.npz")
    Path("cut.npz").write_bytes(Path("good.npz").read_bytes()[:5000])
    np.savez("newer.npz", format=99)
    with np.load(DATA / "pitch-format-2.npz") as whole:
        np.savez("odd.npz", **{**whole, "melody_outer0": whole["melody_outer0"][1:]})
    for name, words in (("cut.npz", "damaged"), ("odd.npz", "damaged"), ("newer.npz", "upgrade")):
        with pytest.raises(SinusoidalError, match=words):
            track_pitch("voice.wav", model=name)
    for text, words in (("0,220\n0.01,high", "line 2"), ("t,Hz\nNaN,220\n1,220", "line 2"), ("220,0\n0,1", "rising")):
        Path("voice.f0.csv").write_text(text)
        with pytest.raises(SinusoidalError, match=words):
            sinusoidal.train_pitch(["voice.wav"], "a.npz")
