"""What differs between sound cards, and the files and pipes that stand in for one."""

import contextlib
import io
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from programs import Peer
from sounds import RATE, gate, harmonics, hertz, steady, times

from bridges.playing import feeds
from bridges.playing.soundcard import find_device, microphone
from sinusoidal import SinusoidalError

APIS = "MME", "Windows DirectSound", "Windows WASAPI"
CARDS = {"Microphone (Scarlett 2i2 USB Audio)": 2, "Microphone (Realtek)": 1, "Speakers (Scarlett 2i2 USB Audio)": 0}
WINDOWS = SimpleNamespace(
    default=SimpleNamespace(hostapi=0),
    query_hostapis=lambda: [{"name": name} for name in APIS],
    query_devices=lambda: [
        {
            "name": name if api else name[:31],
            "hostapi": api,
            "max_input_channels": ins,
            "max_output_channels": 2 * (not ins),
        }
        for api in range(3)
        for name, ins in CARDS.items()
    ],
)


@pytest.mark.parametrize(
    ("typed", "kind", "number"),
    [
        ("scarlett", "input", 0),
        ("scarlett", "output", 2),
        ("Microphone (Realtek)", "input", 1),
        ("Microphone (Scarlett 2i2 USB Audio)", "input", 3),  # MME cuts a name short
        ("realtek wasapi", "input", 7),
        ("4", "input", 4),
        (None, "input", None),
    ],
)
def test_a_card_that_windows_lists_three_times_is_found(typed, kind, number):
    assert find_device(WINDOWS, typed, kind) == number


def test_a_name_that_fits_two_cards_gets_both():
    with pytest.raises(SinusoidalError, match=r"more than one .* choose from 0 \(Mic.*, 1 \(Microphone \(Realtek\)\)$"):
        find_device(WINDOWS, "microphone", "input")


@pytest.mark.parametrize("size", [64, 4096])
@pytest.mark.parametrize(("stall", "kept"), [(0.9, 0.9), (5, 1)])
def test_a_stall_of_under_a_second_loses_nothing_whatever_the_size_of_the_blocks(monkeypatch, size, stall, kept):
    sound = np.arange(int(stall * 48000) // size * size, dtype=np.float32)

    def stream(*_, callback, **__):
        for block in sound.reshape(-1, size, 1):
            callback(block, size, None, None)
        return contextlib.nullcontext()

    monkeypatch.setitem(sys.modules, "sounddevice", SimpleNamespace(InputStream=stream, PortAudioError=OSError))
    with microphone(None, 48000) as (_, blocks):
        heard = next(blocks)
    assert np.array_equal(heard, sound[-len(heard) :]) and len(heard) == pytest.approx(kept * 48000, abs=size)


@pytest.fixture
def clock(monkeypatch):
    """Time that passes only while a feed sleeps."""
    naps = [1.0]
    monkeypatch.setattr(feeds, "time", SimpleNamespace(sleep=naps.append, perf_counter=lambda: sum(naps)))
    return lambda: sum(naps) - 1


def test_a_file_and_a_pipe_come_no_sooner_than_they_would_be_heard(folder, clock, monkeypatch):
    soundfile.write("a.wav", sound := np.linspace(-0.5, 0.5, 16000), 8000)
    data = io.BytesIO(np.rint(sound * 32768).astype("<i2").tobytes())
    monkeypatch.setattr(feeds, "os", SimpleNamespace(read=lambda *_: data.read(3333)))
    for _, blocks in (feeds.from_file(folder / "a.wav"), feeds.from_standard_input("<i2", 8000)):
        began, (moments, parts) = clock(), zip(*((clock(), part) for part in blocks), strict=True)
        assert np.concatenate(parts) == pytest.approx(sound, abs=1e-4)
        assert np.subtract(moments, began) == pytest.approx(np.cumsum([0, *map(len, parts)])[:-1] / 8000, abs=0.003)


@pytest.mark.parametrize(("name", "keys"), [("tune.flac", [57, 64, 60]), ("tone.sdif", [69])])
def test_listen_plays_a_file(run, clock, name, keys):
    t = times(0.5)
    tune = np.concatenate([harmonics(np.full(len(t), hertz(key)), 4) * gate(t, 0.2, 0.45) for key in (57, 64, 60)])
    soundfile.write("tune.flac", np.column_stack([tune, tune]), RATE)
    steady([440, 880], seconds=1.5).save("tone.sdif")
    with Peer() as peer:
        assert run(f"listen {name} --format notes --to {peer.port}")[0] == 0
        assert [values[2] for address, values in peer.receive("/end") if address.endswith("_on")] == keys
    assert clock() >= 1.49
    assert "leave them out" in run(f"listen {name} --device 1")[2][0]


def test_listen_transposes_and_follows_the_pitch(run, clock):
    t = times(1.5)
    soundfile.write("a.wav", harmonics(hertz(57 + 0.3 * np.sin(2 * np.pi * 5 * t)), 4) * gate(t, 0.2, 1.3), RATE)
    with Peer() as peer:
        assert run(f"listen a.wav --format notes --bend --transpose 12 --to {peer.port}")[0] == 0
        messages = peer.receive("/end")
    assert [values[2] for address, values in messages if address.endswith("_on")] == [69]
    bent = 12 * np.log2([values[2] / 440 for address, values in messages if address.endswith("_pitch")])
    assert np.quantile(bent, [0.05, 0.95]) == pytest.approx([-0.3, 0.3], abs=0.1)
