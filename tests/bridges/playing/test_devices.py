"""`listen` and `play` through real sounddevice, PortAudio and RtMidi, on JACK's dummy driver."""

import ctypes.util
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from programs import (
    Peer,
    jack_ports,
    last_words,
    need,
    need_portaudio,
    record,
    running,
    sinusoidal,
    until,
    wait_for_line,
)
from sounds import RATE, steady, tone_level

from bridges.supercollider import Player, Server
from sinusoidal import SinusoidalError
from sinusoidal import transforms as tf

TUNE = {69: 440.0, 76: 659.26}


@pytest.fixture(autouse=True)
def _a_sound_card(jack, folder):
    need_portaudio()


@contextmanager
def listening(*options, **more):
    """With two notes in turn, of three harmonics each, played into its input."""
    need("scsynth")
    notes = [tf.delay(steady([hz, 2 * hz, 3 * hz], [0.25, 0.1, 0.05], seconds=0.5), 0.2) for hz in TUNE.values()]
    with Server.boot() as server, sinusoidal("listen", *options, **more) as listen:
        wait_for_line(listen, "listening")
        patching = ["jack_connect", "SuperCollider:out_1", "PortAudio:in_0"]
        until(lambda: subprocess.run(patching, capture_output=True).returncode == 0)
        with Player(server, tf.concatenate(*notes), loop=1):
            yield
        listen.send_signal(signal.SIGINT)
        assert last_words(listen) == (130, ["interrupted"])


@pytest.mark.parametrize(
    ("format", "address", "first"), [("frames", "/frame", 1), ("list", "/list", 0), ("events", "/update", 2)]
)
def test_listen_sends_the_partials_that_the_card_hears(format, address, first):
    def has(pair):
        values = [value for sent, values in peer.receive(address) if sent.endswith(address) for value in values[first:]]
        return any(each == pytest.approx(pair, rel=0.02) for each in zip(values[::2], values[1::2], strict=True))

    with Peer() as peer, listening("--to", peer.port, "--format", format, "--voices", 8):
        for pair in ((440, 0.25), (3 * 659.26, 0.05)):
            until(lambda pair=pair: has(pair))


def test_listen_sends_the_notes_that_the_card_hears():
    with Peer() as peer:
        with listening("--to", peer.port, "--format", "notes", "--device", "system"):
            messages = [message for _ in range(3) for message in peer.receive("/note_on")]
        messages += peer.receive("/end")
    starts, ends = ([values for address, values in messages if address.endswith(kind)] for kind in ("_on", "_off"))
    assert [values[2:4] for values in starts[:3]] == [[key, pytest.approx(TUNE[key], rel=0.03)] for key in (69, 76, 69)]
    assert ends == [values[:3] for values in starts]


def only_binding(name):
    """An environment in which the other binding of RtMidi is missing."""
    if not (spec := importlib.util.find_spec(name)):
        pytest.skip(f"{name} has no wheel for this Python")
    Path("packages").mkdir()
    Path("packages", "rtmidi.py" if name == "rtmidi2" else "rtmidi2.py").write_text("raise ImportError")
    if name == "rtmidi2":  # its wheel has a libjack of its own, which speaks another protocol than Debian's server
        shutil.copy(spec.origin, "packages")
        shutil.copytree(Path(spec.origin).with_name("rtmidi2.libs"), "packages/rtmidi2.libs")
        (own,) = Path("packages/rtmidi2.libs").glob("libjack*")
        shutil.copy(next(Path("/usr/lib").rglob(ctypes.util.find_library("jack"))), own)
    return os.environ | {"PYTHONPATH": str(Path("packages").absolute())}


@pytest.mark.parametrize("binding", ["rtmidi", "rtmidi2"])
def test_listen_plays_the_notes_on_a_midi_port(binding):
    need("jack_midi_dump", "stdbuf")

    def messages():
        lines = Path("dump").read_text().splitlines()
        return [[int(byte, 16) for byte in line.split(":")[1].split()[:2]] for line in lines]

    with Path("dump").open("w") as dump, running("stdbuf", "-oL", "jack_midi_dump", "test-synth", stdout=dump):
        until(lambda: jack_ports("^test-synth"))
        with listening("--midi-port", "test-synth", env=only_binding(binding)):
            until(lambda: len(messages()) >= 5)
        until(lambda: messages()[-1] == [0xB0, 123])
    assert messages()[:5] == [[0x90, 69], [0x80, 69], [0x90, 76], [0x80, 76], [0x90, 69]]
    assert all(off == [0x80, on[1]] for on, off in pairwise(messages()) if on[0] == 0x90)


def test_play_takes_a_card_by_its_name_and_keeps_the_channels_apart():
    left, right = steady([440], [0.25], seconds=30), steady([700], [0.125], seconds=30)
    tf.mix(*(replace(p, channel=[n], channels=2) for n, p in enumerate((left, right)))).save("a.sdif")
    with sinusoidal("play", "a.sdif", "--engine", "builtin", "--device", "SYST jack") as play:
        wait_for_line(play, "built-in")
        until(lambda: np.abs(record("^PortAudio:out")[: RATE // 4]).max() > 0.1)
        levels = [tone_level(side, hertz) for side in record("^PortAudio:out").T for hertz in (440, 700)]
    assert levels == pytest.approx([0.25, 0, 0, 0.125], abs=0.01)


@pytest.mark.parametrize("command", [["listen"], ["play", "voice.wav", "--engine", "builtin"]])
def test_a_wrong_card_gets_the_list(command):
    with sinusoidal(*command, "--device", "kazoo") as process:
        status, lines = last_words(process)
    assert status == 1 and "is called 'kazoo'; choose from" in lines[-1] and "(system)" in lines[-1]


# As SC_CoreAudio.cpp and SC_PortAudio.cpp print them. The first device is the usual one.
MACOS = """
cards = ["MacBook Pro Speakers", "Scarlett 2i2 USB", "BlackHole 2ch", "BlackHole 16ch"]
print("Number of Devices: 4", *(f'   {n} : "{card}"' for n, card in enumerate(cards)), sep="\\n")
print(f'\\n"{(used := asked if asked in cards else cards[0])}" Output Device')
"""
WINDOWS = """
names = ["Speakers (Realtek)", "Scarlett 2i2 USB", "BlackHole 2ch", "BlackHole 16ch"]
cards = [f"{api} : {name}" for api in ("MME", "Windows WASAPI") for name in names]
print("Device options:", *(f"  - {c}   (device #{n} with 0 ins 2 outs)" for n, c in enumerate(cards)), sep="\\n")
found = [card for card in cards if asked in card]
print(f"Requested devices:\\n  Out (matching device {'NOT ' * (not found)}found):\\n  - {asked}")
print(f"Booting with:\\n  Out: {(used := (found or cards)[0])}")
"""


@pytest.mark.parametrize("system", [MACOS, WINDOWS], ids=["macOS", "Windows"])
def test_scsynth_plays_on_the_card_that_was_asked_for_or_not_at_all(system, monkeypatch):
    need("scsynth")
    Path("scsynth").write_text(
        f"#!{sys.executable} -u\nimport os, sys\n*options, _, asked = sys.argv\n{system}\n"
        f"open('used', 'w').write(used)\nos.execv({shutil.which('scsynth')!r}, options)"
    )
    Path("scsynth").chmod(0o755)
    monkeypatch.setenv("SINUSOIDAL_SCSYNTH", str(Path("scsynth").absolute()))
    monkeypatch.setattr("bridges.supercollider.server._HAS_JACK", False)
    for asked in ("Scarlett 2i2 USB", "scarlett"):
        with Server.boot(device=asked):
            assert Path("used").read_text().endswith("Scarlett 2i2 USB")
    for asked, words in (("kazoo", "no output called 'kazoo'; choose from .*Scarlett"), ("blackhole", "more than one")):
        with pytest.raises(SinusoidalError, match=words):
            Server.boot(device=asked)
    until(lambda: not jack_ports("^SuperCollider"))
