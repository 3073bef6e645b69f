"""Each limit in docs/limits.md is refused clearly, and before the work that it would cost."""

import io
import os
import runpy
import struct
import tracemalloc
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from folders import ROOT

import sinusoidal
from bridges.osc.encoder import Encoder
from bridges.osc.options import LONGEST_LIST, StreamOptions
from sinusoidal import Noise, Partial, Partials, SinusoidalError
from sinusoidal import transforms as tf
from sinusoidal.formats import audio, sdif
from sinusoidal.formats.sdif import container
from sinusoidal.recording import opening

HOUR = 3600
ENTRIES = sinusoidal.analyze, sinusoidal.track_pitch, sinusoidal.transcribe, sinusoidal.synthesize  # loads them now


@contextmanager
def refused(words):
    """With one line that holds `words` and a remedy, and no large allocation."""
    tracemalloc.start()
    try:
        with pytest.raises(SinusoidalError, match=words) as caught:
            yield
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
    assert "; " in str(caught.value) and "\n" not in str(caught.value)


def drone(seconds, count=1, **attributes):
    tones = (Partial([0, seconds], [100 + i, 100 + i], [0.1, 0.1], [0, 0], label=i + 1) for i in range(count))
    return Partials.of(tones, **attributes)


def silent_wav(name, hours):
    """Of 8 bits at 1000 Hz, and sparse, so that it takes no time to write."""
    size = round(hours * HOUR * 1000)
    with Path(name).open("wb") as file:
        header = b"RIFF", 36 + size, b"WAVEfmt ", 16, 1, 1, 1000, 1000, 1, 8, b"data", size
        file.write(struct.pack("<4sI8sIHHIIHH4sI", *header))
        file.truncate(44 + size)


@pytest.mark.parametrize(
    "command, hours, words",
    [
        ("analyze long.wav -o out.sdif", 25, "long.wav is too long, at 25 hours; keep it to 24 hours"),
        ("transform long.wav -o out.sdif --gain 1", 25, "keep it to 24 hours"),
        ("transcribe long.wav -o out.mid", 271, "keep it to 270 hours"),
        ("pitch long.wav -o out.csv", 271, "keep it to 270 hours"),
    ],
)
def test_a_long_file_is_refused_unread(run, monkeypatch, command, hours, words):
    silent_wav("long.wav", hours)
    monkeypatch.delattr("sinusoidal.recording.files.SoundFile._pieces")
    status, _, messages = run(command)
    assert status == 1 and len(messages) == 1 and words in messages[0]
    assert not list(Path().glob("out.*"))


@pytest.mark.parametrize("entry, hours", list(zip(ENTRIES, (25, 271, 271), strict=False)))
def test_a_long_array_is_refused(entry, hours):
    with refused(f"the sound is too long, at {hours} hours"):
        entry(np.broadcast_to(0.0, hours * HOUR * 1000), 1000)


def test_a_stretch_of_a_long_file_can_be_analysed(folder):
    silent_wav("long.wav", 25)
    assert sinusoidal.analyze("long.wav", start=1, end=3).duration == 2


def test_a_file_that_does_not_say_its_length_is_refused_as_it_is_read(folder):
    soundfile.write("piped.flac", np.zeros(200_000), 1000)
    data = bytearray(Path("piped.flac").read_bytes())
    data[22:26] = bytes(4)  # the count of samples, which an encoder cannot fill in on a pipe
    Path("piped.flac").write_bytes(data)
    opened = opening.open_recording("piped.flac", None, longest=100)
    with refused("too long"):
        list(opened.blocks())


def test_channels_and_rates(run):
    soundfile.write("wide.wav", np.zeros((10, 257)), 8000)
    soundfile.write("slow.wav", np.zeros(10), 999)
    assert "256 at most" in run("analyze wide.wav")[2][0]
    assert "1000 to 768000" in run("analyze slow.wav")[2][0]
    assert drone(1, channels=256).channels == 256
    with refused("256 at most"):
        drone(1, channels=257)
    with refused("1000 to 768000"):
        drone(1).synthesize(768001)


@pytest.mark.parametrize(
    "transform",
    [
        lambda p: tf.stretch(p, 2),
        lambda p: tf.stretch(p, "0:1,10:2"),
        lambda p: tf.warp(p, [(1, 12 * HOUR)]),
        lambda p: tf.freeze(p, 1, 12 * HOUR),
        lambda p: tf.delay(p, 12 * HOUR),
        lambda p: tf.concatenate(p, p),
        lambda p: replace(p, duration=25 * HOUR).synthesize(8000),
    ],
)
def test_a_result_of_over_a_day_is_refused(transform):
    sound = drone(13 * HOUR, 100)
    with refused(r"is too long, at 2[\d.]+ hours; keep it to 24 hours"):
        transform(sound)


@pytest.mark.parametrize("step", ["--stretch 2", "--freeze 1:50000", "--delay 50000", "--concatenate drone.json"])
def test_a_step_that_passes_a_day_is_named(run, step):
    drone(13 * HOUR).save("drone.json")
    status, _, messages = run(f"transform drone.json -o out.wav {step}")
    assert status == 1 and len(messages) == 1
    assert messages[0].startswith(f"error: {step.split()[0]}: the result is too long")


@pytest.mark.parametrize(
    "command",
    [
        *(f"{name} -o out.{suffix}" for name, suffix in (("chords", "mid"), ("transcribe", "mid"), ("pitch", "csv"))),
        *(f"{name} -o out.wav" for name in ("synth", "convert", "transform --reverse", "morph voice.wav")),
        *("modes", "info", "plot -o out.png", "export pd -o out.pd", "stream", "listen", "edit --no-browser"),
    ],
)
@pytest.mark.parametrize("span", [(0, 9e6), (-9e6, 1)])
def test_every_command_refuses_endless_partials(run, command, span):
    Partials.of([Partial(span, [440, 440], [0.1, 0.1], [0, 0])]).save("endless.json")
    status, _, messages = run(f"{command} endless.json")
    assert status == 1 and "endless.json is too long" in messages[-1] and not list(Path().glob("out.*"))


@pytest.mark.parametrize("entry", [sinusoidal.chords, sinusoidal.modes, sinusoidal.transcribe])
def test_endless_partials_are_refused_in_python_but_can_be_cropped(entry):
    with refused("too long"):
        entry(sound := drone(1e12))
    assert tf.crop(sound, 0, 1).duration == 1


def test_a_day_is_allowed():
    assert tf.delay(drone(HOUR), 23 * HOUR).duration == 24 * HOUR


@pytest.mark.parametrize("transform", [tf.gain, tf.transpose, tf.shift, tf.vibrato, tf.balance])
def test_a_curve_that_would_make_too_many_breakpoints_is_refused(transform):
    sound, curve = drone(10, 30_000), tf.Curve(np.linspace(0, 10, 100_000), np.arange(100_000) % 2)
    transform(drone(1), 1)  # compiling takes memory too
    with refused("keep it to 2,000,000,000"):
        transform(sound, curve)


def test_a_mix_that_would_have_too_many_breakpoints_is_refused():
    mono = Partials.of([Partial(np.arange(100_000) / 100, *np.ones((3, 100_000)))])
    with refused("would have 2,048,000,002 breakpoints"):
        tf.mix(drone(1, channels=256), *[mono] * 80)


def test_too_many_samples_for_an_array_are_refused():
    noise = [Noise([0, 1], np.geomspace(50, 20000, 41), np.ones((2, 40)), channel) for channel in range(8)]
    sound = drone(24 * HOUR, noise=noise)
    with refused("33,177,600,000 samples are too many.*sinusoidal synth"):
        sound.synthesize(48000)


@pytest.mark.parametrize(
    "limit, attributes, words",
    [
        ("_MOST_PARTIALS", {}, "partials at most"),
        ("_LARGEST_FRAME", {"noise": [Noise(np.arange(9), [0, 100], np.ones((9, 1)))]}, "frames of 2 GB"),
    ],
)
def test_what_sdif_cannot_hold_is_refused_before_any_is_written(monkeypatch, limit, attributes, words):
    monkeypatch.setattr(container, limit, 99)
    with refused(words):
        sdif.write(drone(1, 100, **attributes), file := io.BytesIO())
    assert not file.tell()


def test_too_many_breakpoints_between_sdif_frames_are_refused_before_any_is_written(monkeypatch):
    times = np.sort(np.random.default_rng(0).random((100, 100)))
    scattered = Partials.of(Partial(time, *np.ones((3, 100))) for time in times)
    monkeypatch.setattr(container, "_LARGEST_FRAME", 50_000)
    with refused("frames of 2 GB"):
        sdif.write(scattered, file := io.BytesIO())
    assert not file.tell()


@pytest.mark.parametrize("name", ["out.wav", "out.aiff"])
def test_a_sound_too_big_for_its_format_is_refused_unmade(run, monkeypatch, name):
    drone(9 * HOUR, rate=48000).save("drone.json")
    monkeypatch.delattr("sinusoidal.synthesis.Renderer.render")
    status, _, messages = run(f"synth drone.json -o {name}")
    assert status == 1 and len(messages) == 1 and "4 GB" in messages[0]


def test_a_sound_too_big_for_wav_leaves_no_file(run, monkeypatch):
    drone(1, rate=8000).save("drone.json")
    monkeypatch.setattr(audio, "_LARGEST_RIFF", 20_000)
    status, _, messages = run("synth drone.json -o out.wav")
    assert status == 1 and "4 GB" in messages[0] and not Path("out.wav").exists()
    assert run("synth drone.json -o out.caf")[0] == 0


@pytest.mark.parametrize("format, most", [("frames", 4096), ("events", 4096), ("list", LONGEST_LIST)])
def test_the_most_voices_fit_in_osc_packets_and_more_are_refused(format, most):
    encoder = Encoder(StreamOptions(format=format, voices=most, prefix="/" + "p" * 98, time_tags=1))
    packets = encoder.frame(0, np.arange(most), 100.0 + np.arange(most), np.ones(most), noise=np.ones(24))
    assert sum(map(len, packets)) > 8 * most and max(map(len, packets)) <= 8000
    with refused(f"give 1 to {most}"):
        StreamOptions(format=format, voices=most + 1)


@pytest.mark.skipif(not hasattr(os, "wait4"), reason="it reads a process's peak memory as Unix gives it")
def test_the_scale_benchmark_makes_its_music_and_measures_a_process(folder):
    scale = runpy.run_path(str(ROOT / "benchmarks" / "scale.py"))
    scale["string_together"](["voice.wav"], 0.04, "music.flac")
    assert soundfile.info("music.flac").duration == 2.4
    assert scale["run"](scale["COMMANDS"]["analyze"], folder)[2] > 50e6
    assert scale["size_of"]("music.sdif") > 32 * len(sinusoidal.load("music.sdif").time)
