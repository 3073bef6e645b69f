"""Files as recorders, phones, taggers and crashes leave them. The truth is the sound that went in."""

import gc
import io
import struct
import subprocess
import sys
import warnings
import wave
from contextlib import ExitStack
from pathlib import Path

import av
import numpy as np
import pytest
import scipy.signal
import soundfile
from encoding import encode
from sounds import RATE, legato, snr, white

import sinusoidal
from sinusoidal import Marker, SinusoidalError, SinusoidalWarning
from sinusoidal import transforms as tf
from sinusoidal.formats.audio import write_sound
from sinusoidal.recording.opening import open_recording

SOUND = 0.5 * legato([57, 60, 64, 69], 0.4) + white(2 * RATE, 0.003)
TAG = b"ID3\3\0\0\0\0\1\0" + bytes(128)
LAST_TAGS = {
    "id3v1": b"TAG" + b"title".ljust(125, b"\0"),
    "ape": b"x" * 900 + b"APETAGEX" + struct.pack("<4I8x", 2000, 932, 1, 0),
}


def by_libsndfile(format, subtype=None, sound=SOUND, rate=RATE, **options):
    soundfile.write(file := io.BytesIO(), sound, rate, subtype, format=format, **options)
    return file.getvalue()


def by_ffmpeg(format, codec, rate=RATE, pictures=0, **options):
    samples = scipy.signal.resample_poly(SOUND, rate, RATE).astype(np.float32)[None]
    with av.open("made", "w", format, options) as container:
        sound, film = container.add_stream(codec, rate, layout="mono"), pictures and container.add_stream("mpeg4", 1)
        sound.codec_context.bit_rate = 96000
        frame = av.AudioFrame.from_ndarray(samples, "flt", "mono")
        frame.rate, frame.pts = rate, 0
        container.mux(sound.encode(frame) + sound.encode(None))
        for picture in [av.VideoFrame(640, 480, "yuv420p") for _ in range(pictures)] + [None] * bool(pictures):
            container.mux(film.encode(picture))
    return Path("made").read_bytes()


def read(data, capfd=None, **options):
    """Its first channel at `RATE`, and the warnings."""
    Path("a.bin").write_bytes(data)
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        recording = open_recording("a.bin", None, **options)
        samples = np.vstack(list(recording.blocks()))[:, 0]
    assert capfd is None or capfd.readouterr() == ("", "")
    return scipy.signal.resample_poly(samples, RATE, round(recording.rate)), [str(note.message) for note in notes]


@pytest.fixture(autouse=True)
def _in_a_folder(folder):
    pass


@pytest.mark.parametrize(
    ("format", "codec", "options"),
    [
        ("ipod", "aac", {}),
        ("ipod", "alac", {}),
        ("mp4", "aac", {"pictures": 4}),
        ("mov", "pcm_s16be", {"pictures": 4}),
        ("3gp", "aac", {"rate": 16000}),
        ("webm", "libopus", {"rate": 48000}),
        ("webm", "libopus", {"rate": 48000, "live": "1"}),
        ("matroska", "flac", {"pictures": 4}),
        ("ogg", "flac", {}),
        ("mp3", "libmp3lame", {}),
        ("wv", "wavpack", {}),
    ],
)
def test_what_phones_and_cameras_record_is_whole_and_on_time(capfd, format, codec, options):
    samples, notes = read(by_ffmpeg(format, codec, **options), capfd)
    assert abs(len(samples) - len(SOUND)) < 50 and snr(SOUND[:80000], samples[:80000]) > 15 and not notes


@pytest.mark.parametrize(
    ("format", "codec", "options"),
    [
        ("asf", "wmav2", {}),
        ("adts", "aac", {}),
        ("caf", "alac", {}),
        ("mp4", "aac", {"movflags": "empty_moov", "frag_duration": "300000"}),
        ("mp3", "libmp3lame", {"write_xing": "0"}),
        ("wav", "libmp3lame", {}),
        ("mp2", "mp2", {}),
    ],
)
def test_formats_that_do_not_state_their_delay_are_whole(capfd, format, codec, options):
    samples, notes = read(by_ffmpeg(format, codec, **options), capfd)
    assert len(samples) / RATE == pytest.approx(2, abs=0.07) and not notes


def test_an_mp3_is_read_whatever_lies_around_its_frames(capfd):
    whole = by_libsndfile("MP3", bitrate_mode="VARIABLE", compression_level=0.2)
    bare = whole[whole.index(b"\xff\xfb", 4) :]
    for data in (
        bytes(600) + whole,
        TAG + bytes(3000) + whole,
        TAG + TAG + whole,
        *(whole + t for t in LAST_TAGS.values()),
    ):
        samples, notes = read(data, capfd)
        assert snr(SOUND, samples) > 20 and not notes
    assert len(read(bare, capfd)[0]) / RATE == pytest.approx(2.03, abs=0.04)
    assert len(read(bare[777:-50], capfd)[0]) / RATE == pytest.approx(1.93, abs=0.12)


@pytest.mark.parametrize("format", ["MP3", "OGG", "FLAC", "WAV", "AIFF"])
@pytest.mark.parametrize("rate", [RATE, 22050])
def test_joined_files_are_read_to_the_end_even_if_their_rates_and_channels_differ(capfd, format, rate):
    second = scipy.signal.resample_poly(SOUND, rate, RATE)
    second = by_libsndfile(format, sound=second if rate == RATE else np.column_stack([second] * 2), rate=rate)
    between = LAST_TAGS["id3v1"] + TAG if format == "MP3" else b""
    samples, notes = read(by_libsndfile(format) + between + second, capfd)
    assert (
        abs(len(samples) - 2 * len(SOUND)) < 50 and snr(np.tile(SOUND, 2)[:170000], samples[:170000]) > 12 and not notes
    )


@pytest.mark.parametrize("format", ["FLAC", "WAV", "AIFF", "OGG"])
@pytest.mark.parametrize("tags", [(TAG, b""), *((b"", tag) for tag in LAST_TAGS.values())], ids=["id3v2", *LAST_TAGS])
def test_tags_at_either_end_are_no_sound(format, tags):
    samples, notes = read(tags[0] + by_libsndfile(format) + tags[1])
    assert len(samples) == len(SOUND) and not notes


SIZES = {"WAV": (b"data", 4, "<I"), "AIFF": (b"SSND", 4, ">I"), "CAF": (b"data", 4, ">q"), "W64": (b"data", 16, "<Q")}
SIZES |= {"RF64": (b"ds64", 16, "<Q"), "AU": (b".snd", 8, ">I")}


def with_size(format, change):
    data, (name, beyond, form) = bytearray(by_libsndfile(format, "PCM_16")), SIZES[format]
    at = data.index(name) + beyond
    struct.pack_into(form, data, at, change(struct.unpack_from(form, data, at)[0]))
    return bytes(data)


@pytest.mark.parametrize("format", SIZES)
@pytest.mark.parametrize("change", [lambda size: 0, lambda size: size // 8 * 2], ids=["zero", "stale"])
def test_a_header_that_counts_too_little_is_overruled_with_a_note(format, change):
    samples, (note,) = read(with_size(format, change))
    assert snr(SOUND, samples) > 70 and "counts less" in note


def test_other_wrong_lengths():
    listing = b"LIST\x0c\0\0\0INFOISFT\0\0\0\0"
    flac = bytearray(by_libsndfile("FLAC"))
    flac[22:26] = (4096 * 3).to_bytes(4)
    for data, words in (
        (with_size("WAV", lambda size: size + 44), "too many"),
        (with_size("WAV", lambda size: 0) + listing, "counts less"),
        (bytes(flac), "counts less"),
        (with_size("WAV", lambda size: 2**32 - 1), None),
        (with_size("CAF", lambda size: -1), None),
        (by_libsndfile("WAV") + listing + bytes(5000), None),
    ):
        samples, notes = read(data)
        assert snr(SOUND, samples) > 70 and [words in note for note in notes] == [True] * bool(words)


CUT = {name: lambda name=name: by_libsndfile(name) for name in ("WAV", "AIFF", "CAF", "AU", "W64", "FLAC")}
CUT |= {"MP3": lambda: by_ffmpeg("mp3", "libmp3lame"), "m4a": lambda: by_ffmpeg("ipod", "alac", movflags="faststart")}
CUT |= {"mka": lambda: by_ffmpeg("matroska", "flac")}


@pytest.mark.parametrize("kind", CUT)
def test_a_file_that_was_cut_says_how_much_is_lost_and_can_be_salvaged(capfd, kind):
    data = CUT[kind]()
    with pytest.raises(SinusoidalError, match=r"lost about (0\.[89]|1\.[01])\d s.*--salvage"):
        read(data[: len(data) // 2])
    samples, (note,) = read(data[: len(data) // 2], capfd, salvage=True)
    assert 0.8 < len(samples) / RATE < 1.2 and snr(SOUND[:30000], samples[:30000]) > 15 and "the rest was read" in note


@pytest.mark.parametrize("format", ["MP3", "OGG", "FLAC"])
def test_a_hole_in_the_middle_is_never_passed_over_in_silence(capfd, format):
    data = bytearray(by_libsndfile(format, sound=np.tile(SOUND, 5)))
    data[len(data) // 2 : len(data) // 2 + 3000] = bytes(3000)
    with pytest.raises(SinusoidalError, match="has lost"):
        read(bytes(data))
    samples, (note,) = read(bytes(data), capfd, salvage=True)
    assert 7 < len(samples) / RATE < 10 and "has lost" in note


@pytest.mark.parametrize("kind", [*CUT, "OGG"])
def test_random_damage_gives_sound_or_one_of_our_errors(capfd, kind):
    rng, whole = np.random.default_rng(0), np.frombuffer(CUT.get(kind, lambda: by_libsndfile(kind))(), np.uint8)
    for _ in range(25):
        data = whole[: rng.choice([len(whole), rng.integers(1, 200), rng.integers(1, len(whole))])].copy()
        data[rng.integers(min(len(data), 120), size=3)] = rng.choice([0, 255, rng.integers(256)], 3)
        Path("a.bin").write_bytes(data.tobytes())
        try:
            with warnings.catch_warnings(action="ignore", category=SinusoidalWarning):
                assert next(open_recording("a.bin", None, salvage=True).blocks()).ndim == 2
        except SinusoidalError as error:
            assert "a.bin" in str(error)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "text",
    [
        "ffconcat version 1.0\nfile voice.wav\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nvoice.wav\n#EXT-X-ENDLIST\n",
    ],
)
@pytest.mark.parametrize("name", ["list.m3u8", "list.mp4"])
def test_a_playlist_does_not_open_the_file_that_it_names(text, name):
    Path(name).write_text(text)
    with pytest.raises(SinusoidalError, match="not a sound file"):
        open_recording(name, None)


def test_a_film_without_sound_says_so():
    with av.open("film.mp4", "w") as container:
        film = container.add_stream("mpeg4", 1)
        container.mux(film.encode(av.VideoFrame(640, 480, "yuv420p")) + film.encode(None))
    with pytest.raises(SinusoidalError, match="no sound track"):
        open_recording("film.mp4", None)


def riff(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def test_cues_and_regions_of_a_wav_become_markers_within_the_stretch():
    points = b"".join(struct.pack("<II4sIII", i, 0, b"data", 0, 0, at) for i, at in ((7, 4410), (8, 22050), (9, 44100)))
    labels = riff(b"labl", b"\x08\0\0\0\xe9cho\0") + riff(b"ltxt", struct.pack("<II4s8x", 8, 11025, b"rgn "))
    body = by_libsndfile("WAV")[8:] + riff(b"cue ", b"\3\0\0\0" + points) + riff(b"LIST", b"adtl" + labels)
    Path("a.wav").write_bytes(riff(b"RIFF", body))
    found = [marker for marker in sinusoidal.analyze("a.wav", start=0.25).markers if marker.name != "attack"]
    assert found == [Marker(0.25, "écho"), Marker(0.5, "écho end"), Marker(0.75, "cue 3")]


def test_a_region_of_a_caf_becomes_two_markers():
    def marker(kind, place):
        return kind + struct.pack(">dI8xI", place, 0, 0)

    regions = struct.pack(">5I", 0, 1, 3, 0, 2) + marker(b"rbeg", 22050) + marker(b"rend", 44100)
    chunks = {b"strg": struct.pack(">IIq", 1, 3, 0) + b"verse\0", b"regn": regions}
    Path("a.caf").write_bytes(
        by_libsndfile("CAF") + b"".join(k + struct.pack(">q", len(v)) + v for k, v in chunks.items())
    )
    assert open_recording("a.caf", None).markers == (Marker(0.5, "verse"), Marker(1, "verse end"))


@pytest.mark.parametrize("suffix", ["wav", "aiff", "caf"])
def test_markers_are_written_and_other_programs_still_read_the_file(run, suffix):
    marked = tf.mark(tf.mark(tf.crop(sinusoidal.analyze("voice.wav"), 0, 44099 / RATE), 0.25, "écho"), 0.5, "odd")
    marked.save("a.sdif")
    assert run(f"synth a.sdif -o a.{suffix}")[0] == 0
    assert open_recording(f"a.{suffix}", None).markers == (Marker(0.25, "écho"), Marker(0.5, "odd"))
    with soundfile.SoundFile(f"a.{suffix}") as file, av.open(f"a.{suffix}") as container:
        assert {"wav": "Count : 2", "aiff": "Position : 22050", "caf": "mark : 64"}[suffix] in file.extra_info
        if not hasattr(container, "chapters"):
            pytest.skip("this PyAV reads no chapters, and stumbles on the byte that pads libsndfile's AIFF")
        assert file.frames == sum(frame.samples for frame in container.decode()) == 44099
        chapters = [(float(c["start"] * c["time_base"]), c["metadata"]["title"]) for c in container.chapters()]
    assert suffix != "wav" or chapters == [(0.25, "écho"), (0.5, "odd")]


def test_a_dash_is_a_pipe_at_either_end():
    command = [sys.executable, "-m", "bridges.cli", "transform", "-", "-o", "-", "--stretch", "2"]
    piped = with_size("WAV", lambda size: 0x7FFFF000)
    done = subprocess.run([*command, "--rate", "8000", "--noise", "0"], input=piped, capture_output=True, check=True)
    with wave.open(io.BytesIO(done.stdout)) as file:
        assert (file.getframerate(), file.getnframes()) == (8000, 32000)
    assert done.stderr.decode().splitlines()[-1].startswith("standard output: 4.00 s")
    failed = subprocess.run(command, input=b"no sound", capture_output=True)
    assert (failed.returncode, failed.stdout) == (1, b"") and failed.stderr.startswith(b"error: standard input is not")


def with_tracks(*sounds):
    encode("a.mov", *sounds, codec="pcm_s16le", rate=RATE)
    return Path("a.mov").read_bytes()


@pytest.mark.parametrize(("gains", "used"), [((0, 1), 2), ((1e-4, 0, 1), 3), ((0.1, 1), 1), ((0, 1e-3), 2)])
def test_the_first_audio_track_in_use_is_taken_and_any_other_can_be(gains, used):
    data = with_tracks(*(gain * SOUND for gain in gains))
    samples, (note,) = read(data)
    assert samples == pytest.approx(gains[used - 1] * SOUND, abs=1e-4)
    assert f"track {used} was used" in note and "--audio-track" in note
    samples, notes = read(data, audio_track=len(gains))
    assert samples == pytest.approx(gains[-1] * SOUND, abs=1e-4) and not notes
    with pytest.raises(SinusoidalError, match="no audio track 7; choose from 1"):
        read(data, audio_track=7)


def test_the_chosen_audio_track_goes_through_every_step(run):
    with_tracks(0.5 * legato([50], 0.6), 0.5 * legato([62], 0.6))
    assert run("analyze a.mov --audio-track 2 --residual rest.wav")[0] == 0
    assert soundfile.read("rest.wav")[0].std() < 0.01
    for source in ("a.mov --audio-track 2", "a.sdif"):
        assert run(f"transcribe {source} -o a.csv --plot a.png")[0] == 0 and ",D4," in Path("a.csv").read_text()
    assert "only one audio track" in run("info voice.wav --audio-track 2")[2][0]


def test_a_tag_in_a_code_page_is_no_fault():
    data = by_ffmpeg("ipod", "alac")
    assert b"SoundHandler" in data and snr(SOUND, read(data.replace(b"SoundHandler", b"Gr\xfc\xdfe Gottes"))[0]) > 40


def test_reading_and_writing_leave_no_descriptor_behind():
    def next_descriptors():
        with ExitStack() as stack:
            return [stack.enter_context(Path("voice.wav").open("rb")).fileno() for _ in range(8)]

    Path("words.wav").write_text("no sound " * 99)
    before = next_descriptors()
    for _ in range(4):
        list(open_recording("voice.wav", None).blocks())
        write_sound(Path("a.flac"), lambda: [SOUND[:99, None]], RATE, 1)
        with pytest.raises(SinusoidalError):
            open_recording("words.wav", None)
    gc.collect()
    assert next_descriptors() == before
