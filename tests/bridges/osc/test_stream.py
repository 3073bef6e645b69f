import socket
import struct
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from programs import SINUSOIDAL, Peer, free_port, interrupt, isolated, last_words, need, sinusoidal, until
from sounds import burst, energy, fine_noise, hiss, random_partials, steady, strike, strikes

from bridges.osc.encoder import Encoder
from bridges.osc.options import StreamOptions
from bridges.osc.playhead import NOISE_CENTRES, Playhead, Sound
from bridges.osc.slots import Slots
from bridges.osc.stream import Pacer
from sinusoidal import Partial, Partials
from sinusoidal import transforms as tf


@pytest.fixture(autouse=True)
def sounds(folder):
    tf.mix(steady([440, 880], seconds=0.3), hiss(0.3)).save("a.sdif")
    steady(100 + 9.0 * np.arange(2000), [0.001] * 2000, seconds=0.11).save("dense.sdif")


@pytest.fixture
def punctual(monkeypatch):
    """No frame is skipped, however busy the computer is."""
    monkeypatch.setattr("bridges.osc.stream._BEHIND", np.inf)


@pytest.mark.parametrize("options", ["", "--time-tags 0.05", "--tcp", "--tcp --format events"])
def test_liblo_understands_the_stream(folder, options):
    need("oscdump")
    script = f"""
    oscdump -L osc.{"tcp" if "tcp" in options else "udp"}://:9000 >dump &
    until ss -lntu | grep -q :9000; do sleep 0.05; done
    {SINUSOIDAL} stream a.sdif --to 9000 --voices 2 --prefix /x {options} || exit 1
    until grep -q /x/end dump; do sleep 0.05; done
    """
    isolated(script, folder)
    expected = (
        "/x/update iiff 1 1 880.000000 0.100000"
        if "events" in options
        else "/x/frame iffff 0 440.000000 0.200000 880.000000 0.100000"
    )
    assert expected in Path("dump").read_text()


def test_frames_keep_their_slots_and_end_in_silence(run, punctual):
    with Peer() as peer:
        assert run(f"stream a.sdif --to {peer.port} --voices 3 --frame-rate 50")[0] == 0
        messages = peer.receive("/end")
    frames, noise = (
        np.array([values for address, values in messages if address == f"/sinusoidal/{name}"])
        for name in ("frame", "noise")
    )
    assert (frames[:, [1, 3]] == [440, 880]).all()
    assert frames[:, 2].max() == pytest.approx(0.2)
    assert not frames[[0, -1], 2::2].any()
    assert not noise[-1].any()
    assert np.sqrt(np.sum(noise[2] ** 2)) == pytest.approx(0.1)
    assert NOISE_CENTRES[noise[2] > 0] == pytest.approx([1016, 1280, 1613, 2032], abs=1)


@pytest.mark.parametrize("frame_rate", [30, 100])
def test_attacks_and_fine_noise_are_sent_in_the_same_24_bands(run, punctual, frame_rate):
    click = burst(low=4000, high=8000, decay=0.0005)
    tf.mix(fine_noise(0.2), strikes(strike(0.1037, 10 * click))).save("hit.sdif")
    with Peer() as peer:
        assert run(f"stream hit.sdif --to {peer.port} --frame-rate {frame_rate}")[0] == 0
        noise = np.array([values for address, values in peer.receive("/end") if address.endswith("noise")])
    assert noise[0, NOISE_CENTRES.round() == 1016] == pytest.approx([0.1], rel=0.01)
    assert energy(noise[:, NOISE_CENTRES > 3000], frame_rate) == pytest.approx(energy(10 * click), abs=2.5)


@pytest.mark.parametrize(
    "options",
    ["--voices 2000", "--voices 2000 --time-tags 0.1", "--voices 2000 --format events", "--voices 750 --format list"],
)
def test_datagrams_stay_under_8_kb(run, options):
    with Peer() as peer:
        assert run(f"stream dense.sdif --to {peer.port} --frame-rate 20 {options}")[0] == 0
        peer.receive("/end")
    assert 4000 < max(map(len, peer.packets)) <= 8000


@pytest.mark.parametrize(("preset", "shapes"), [("max", {("frame", 241), ("noise", 24)}), ("cnmat", {("list", 254)})])
def test_presets_fit_max_lists(run, preset, shapes):
    with Peer() as peer:
        run(f"stream a.sdif --to {peer.port} --preset {preset}")
        assert {(address.split("/")[-1], len(values)) for address, values in peer.receive("/end")[:-1]} == shapes


def test_events_tell_each_partials_life(run, punctual):
    random_partials(0, 30).save("random.sdif")
    with Peer() as peer:
        run(f"stream random.sdif --to {peer.port} --format events --voices 6 --rate 2")
        messages = peer.receive("/end")
    slots, births = {}, 0
    for address, (identity, slot, *_) in (m for m in messages if m[0].endswith(("birth", "update", "death"))):
        if address.endswith("birth"):
            assert slot not in slots
            slots[slot], births = identity, births + 1
        assert slots[slot] == identity
        if address.endswith("death"):
            del slots[slot]
    assert (slots, births > 6) == ({}, True)


@pytest.mark.parametrize("seed", range(5))
def test_a_slot_is_silent_whenever_it_changes_hands(seed):
    rng, slots = np.random.default_rng(seed), Slots(5)
    playhead = Playhead(Sound(random_partials(seed, 40)), loop=1)
    for _ in range(300):
        playhead.set(rate=rng.uniform(-3, 3))
        playhead.advance(0.01)
        before, now = slots.seats, slots.update(*playhead.read(0.01)[0])
        changed = before.identity != now.identity
        assert not now.amplitude[changed].any()
        assert not before.amplitude[changed & (now.identity >= 0)].any()
        assert len(set(now.identity[now.identity >= 0])) == np.count_nonzero(now.identity >= 0)


def test_the_least_audible_partials_go_first():
    voices = Slots(2).update(np.arange(4), np.array([30.0, 1000, 3000, 19000]), np.array([0.1, 0.01, 0.01, 0.02]))
    assert sorted(voices.frequency) == [1000, 3000]


@pytest.mark.parametrize(
    ("controls", "expected"),
    [
        ({}, (400, 0.25)),
        ({"rate": -0.5}, (500, 0.25)),
        ({"rate": 2.5, "loop": 1}, (300, 0.25)),
        ({"rate": 0, "position": 1.5, "tilt": 6.0206, "sines": 2, "gain": -20}, (500, 0.025)),
        ({"transpose": 12, "shift": -100}, (700, 0.25)),
        ({"morph": 0.5}, (400 * 2**0.5, 0.25)),
    ],
)
def test_each_control(controls, expected):
    glide = Partials.of([Partial([0, 2], [200, 600], [0.25, 0.25], [0, 0])])
    playhead = Playhead(Sound(glide, tf.transpose(glide, 12)), **controls)
    playhead.advance(1)
    reading, _ = playhead.read(0.01)
    assert (*reading.frequency, *reading.amplitude) == pytest.approx(expected, rel=1e-4)


def test_late_frames_do_not_add_up_and_a_stall_is_skipped(monkeypatch):
    now, sent = [100.0], []
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr("bridges.osc.stream.wait_until", lambda due: now.__setitem__(0, max(now[0], due) + 0.003))
    options, playhead = StreamOptions(voices=1, time_tags=0), Playhead(Sound(steady([440], seconds=100)))
    pacer = Pacer(playhead, options, Encoder(options))
    for frame in range(500):
        now[0] += 2 * (frame == 400)
        pacer.send_frame(sent.extend)
    tags = np.array([struct.unpack(">Q", packet[8:16])[0] for packet in sent], np.uint64)
    assert np.diff(tags[:400]) / 2**32 == pytest.approx(0.01, abs=1e-5)
    assert playhead.controls["position"] == pytest.approx(now[0] - 100, abs=0.011)


def test_ctrl_c_sends_silence():
    with Peer() as peer, sinusoidal("stream", "a.sdif", "--to", peer.port, "--rate", 0, "--position", 0.1) as stream:
        until(lambda: any(peer.receive("/frame")[-1][1][2::2]))
        interrupt(stream)
        last_frame = [values for address, values in peer.receive("/end") if address.endswith("frame")][-1]
        assert last_words(stream) == (130, ["interrupted"])
    assert not any(last_frame[2::2])


@pytest.mark.parametrize("options", ["", "--loop", "--tcp"])
def test_no_receiver_is_an_error(run, options):
    status, _, (line,) = run(f"stream a.sdif --to {free_port()} {options}")
    assert (status, "nothing is receiving" in line) == (1, True)


def test_a_tcp_receiver_that_leaves_is_an_error():
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        sinusoidal(
            "stream", "a.sdif", "--to", listener.getsockname()[1], "--tcp", "--loop", stdout=subprocess.PIPE
        ) as stream,
    ):
        listener.settimeout(30)
        listener.accept()[0].close()
        status, (line,) = last_words(stream)
    assert (status, "nothing is receiving TCP" in line) == (1, True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--to nowhere", "no address"),
        ("--to 127.0.0.1:99999", "no address"),
        ("--voices 0", "give 1 to 4096"),
        ("--format list --voices 1000", "give 1 to 750"),
        ("--frame-rate nan", "frame rate cannot be"),
        ("--prefix 'a b'", "prefix cannot be"),
        ("--rate 1000", "give -100 to 100"),
        ("--morph 0.5", "needs a second sound"),
    ],
)
def test_bad_options_get_one_line(run, options, cause):
    status, _, (line,) = run(f"stream a.sdif --to {free_port()} {options}")
    assert (status != 0, cause in line) == (True, True)
