"""A real scsynth in real time, on JACK's dummy driver."""

import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from programs import (
    Peer,
    free_port,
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
from sounds import (
    RATE,
    band_level,
    burst,
    demodulated,
    energy,
    hiss,
    left_and_right,
    level,
    peak_frequency,
    snr,
    steady,
    strike,
    strikes,
    tone_level,
)

from bridges.supercollider import Player, Server, guard, places
from sinusoidal import Note, Partial, Partials, SinusoidalError, perform
from sinusoidal import transforms as tf

OUTPUTS = "^SuperCollider:out"


@pytest.fixture(autouse=True)
def sounds(jack, folder):
    need("scsynth")
    steady([440], [0.25], seconds=30).save("long.sdif")
    steady([440], [0.25], seconds=0.3).save("short.sdif")


@pytest.fixture
def theirs(request):
    """A user's own server, by default with default options: its process, its port, and a client."""
    port, (program, *options) = free_port(), getattr(request, "param", "scsynth").split()
    need(program)
    with (
        Path("log").open("wb") as log,
        running(program, "-u", port, "-B", "127.0.0.1", "-R", 0, "-D", 0, *options, stdout=log) as process,
        Peer() as peer,
    ):
        until(lambda: b"ready" in Path("log").read_bytes())
        yield process, port, peer
        peer.send(port, "/quit")
        process.wait(10)


def ask(peer, port, reply, *request):
    peer.send(port, *request)
    return peer.receive(reply)[-1][1]


def in_use(peer, port):
    """Synths, groups besides the root, and buffers."""
    status = ask(peer, port, "/status.reply", "/status")
    frames = [ask(peer, port, "/b_info", "/b_query", *range(first, first + 256))[1::4] for first in range(0, 1024, 256)]
    return status[2], status[3] - 1, np.count_nonzero(frames)


def test_a_looped_attack_comes_round_whole():
    with Server.boot() as server:
        Player(server, strikes(strike(0.02), seconds=0.1), rate=0.5, loop=1, noise=0.5)
        samples = record(OUTPUTS + "_1$")[:, 0]
    first = np.correlate(samples, burst(), "valid").argmax()
    assert snr(burst() / 2, samples[first:][: len(burst())]) > 60
    assert energy(samples) == pytest.approx(energy([burst() / 2] * 5), abs=1.1)


def test_players_share_a_server_with_its_user_and_leave_it_as_it_was(theirs):
    _, port, peer = theirs
    peer.send(port, "/g_new", 1000, 0, 0)
    peer.send(port, "/c_set", 0, 0.5)
    for number in (0, 600, 1023):
        ask(peer, port, "/done", "/b_alloc", number, 77, 1)
    before = in_use(peer, port)
    with Server.connect(f"127.0.0.1:{port}") as server:
        first = Player(server, steady([300], [0.2], seconds=20), pan=-1)
        Player(server, steady([500], [0.1], seconds=20), morph_to=steady([700], [0.1]), morph=1, pan=1)
        first.set(transpose=12, gain=-6.02)
        until(lambda: first.position > 0.2)
        left, right = record(OUTPUTS + "_[12]$").T
    assert [tone_level(bus, f) for bus in (left, right) for f in (600, 700)] == pytest.approx(
        [0.1, 0, 0, 0.1], abs=0.004
    )
    assert in_use(peer, port) == before == (0, 1, 3)
    assert ask(peer, port, "/c_set", "/c_get", 0) == [0, 0.5]
    with pytest.raises(SinusoidalError, match="stopped"):
        first.set(rate=2)


def test_a_thousand_partials_play_on_a_default_server(theirs):
    _, port, peer = theirs
    frequencies = 100 + 17.0 * np.arange(1000)
    with (
        Server.connect(str(port)) as server,
        Player(server, steady(frequencies, [0.0008] * 1000, seconds=4), loop=True) as player,
    ):
        until(lambda: player.position > 0.1)
        samples = record(OUTPUTS + "_1$")[:, 0]
        assert in_use(peer, port)[0] == 33
    assert level(samples) == pytest.approx(10 * np.log10(1000 * 0.0008**2 / 2), abs=0.5)
    assert tone_level(samples, frequencies[-1]) == pytest.approx(0.0008, rel=0.1)
    assert not any(word in Path("log").read_text() for word in ("late", "FAILURE", "exception"))


def test_four_thousand_partials_morph_on_our_own_server():
    frequencies = 100 + 4.0 * np.arange(4000)
    first, second = (steady(frequencies + by, [0.0002] * 4000, seconds=0.5) for by in (0, 1))
    with Server.boot() as server, Player(server, first, morph_to=second, morph=1, rate=0, position=0.25):
        samples = record(OUTPUTS + "_1$")[:, 0]
    assert level(samples) == pytest.approx(10 * np.log10(4000 * 0.0002**2 / 2), abs=1)


@pytest.mark.parametrize("theirs", ["scsynth -b 262144 -z 128"], indirect=True)
def test_a_server_whose_low_buffers_are_all_taken(theirs):
    _, port, peer = theirs
    for number in range(512, 1024):
        peer.send(port, "/b_alloc", number, 1, 1)
        if number % 64 == 63:
            ask(peer, port, "/synced", "/sync", number)
    with Server.connect(str(port)) as server, Player(server, steady([440], [0.25], seconds=9)):
        assert (server._buffers, server._block) == (262144, 128)
        assert tone_level(record(OUTPUTS + "_1$")[:, 0], 440) == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize("theirs", ["scsynth -m 512"], indirect=True)
def test_a_server_with_too_little_memory_is_an_error(theirs):
    with Server.connect(str(theirs[1])) as server, pytest.raises(SinusoidalError, match="memSize"):
        Player(server, steady(100 + 17.0 * np.arange(500), [0.001] * 500, seconds=0.2))


@pytest.mark.parametrize("theirs", ["supernova -T 1"], indirect=True)
def test_supernova_plays_sines_and_noise(theirs):
    sound = tf.mix(steady([440], [0.25], seconds=3), hiss(3, edges=(5000, 8000), rms=0.01))
    with Server.connect(str(theirs[1])) as server, Player(server, sound) as player:
        samples = record("^supernova:output_1$")[:, 0]
        assert (player.wait(0.01), player.position > 0.5) == (False, True)
    assert tone_level(samples, 440) == pytest.approx(0.25, abs=0.01)
    assert band_level(samples, 3000, 12000) == pytest.approx(-40, abs=1)


def test_cmd_period_ends_play_quietly(theirs):
    _, port, peer = theirs
    with sinusoidal("play", "long.sdif", "--server", port) as play:
        wait_for_line(play, "playing")
        peer.send(port, "/g_freeAll", 0)
        assert last_words(play) == (0, [])
    assert (in_use(peer, port), "FAILURE" in Path("log").read_text()) == ((0, 0, 0), False)


def test_an_output_can_be_chosen(run):
    with Server.boot(device="system:playback_2"):
        assert "playback_2" in subprocess.check_output(["jack_lsp", "-c", "SuperCollider:out_1"], text=True)
    status, _, (line,) = run("play short.sdif --device nothing")
    assert (status, "no output called 'nothing'" in line) == (1, True)


def test_a_server_that_cannot_read_our_files_is_sent_the_data(theirs, monkeypatch):
    monkeypatch.setattr("bridges.supercollider.server.write_table", lambda *_: None)
    with (
        Server.connect(str(theirs[1])) as server,
        Player(server, steady([440], [0.25], seconds=0.4), rate=0, position=0.2),
    ):
        assert tone_level(record(OUTPUTS + "_1$")[:, 0], 440) == pytest.approx(0.25, abs=0.01)


def test_position_and_waiting():
    glide = Partials.of([Partial([0, 2], [200, 600], [0.25, 0.25], [0, 0])])
    with Server.boot() as server, Player(server, glide, rate=0) as player:
        player.set(position=1.5)
        until(lambda: abs(player.position - 1.5) < 0.002)
        assert peak_frequency(record(OUTPUTS + "_1$")[:, 0]) == pytest.approx(500, abs=1)
        assert not player.wait(0.1)
        for rate, end in ((4, 2), (-8, 0)):
            player.set(rate=rate)
            assert (player.wait(20), player.position) == (True, end)
        with pytest.raises(SinusoidalError, match="give -1 to 1"):
            player.set(pan=2)
    assert jack_ports(OUTPUTS) == []


def test_play_boots_a_server_obeys_typed_controls_and_ends_it():
    with sinusoidal("play", "long.sdif", "--transpose", 12, stdin=subprocess.PIPE) as play:
        wait_for_line(play, "playing")
        play.stdin.write(b"shift 100\nlouder please\n")
        play.stdin.flush()
        wait_for_line(play, "type a control and a number")
        assert peak_frequency(record(OUTPUTS + "_1$")[RATE // 2 :, 0]) == pytest.approx(980, abs=1)
        play.stdin.write(b"position 29.8\n")
        assert last_words(play) == (0, [])
    assert jack_ports(OUTPUTS) == []


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_frees_all_that_play_made(theirs, how):
    _, port, peer = theirs
    with sinusoidal("play", "long.sdif", "--server", port) as play:
        wait_for_line(play, "playing")
        assert in_use(peer, port) == (2, 1, 4)
        play.send_signal(how)
        assert last_words(play) == (130, ["interrupted"])
    assert in_use(peer, port) == (0, 0, 0)


@pytest.mark.parametrize("booting", [False, True])
def test_the_server_of_a_killed_play_quits_in_good_order(monkeypatch, booting):
    Path("scsynth").write_text(f'#!/bin/sh\n: >began\nsleep {0.5 * booting}\nscsynth "$@"\n: >"ended-$?"\n')
    Path("scsynth").chmod(0o755)
    monkeypatch.setenv("SINUSOIDAL_SCSYNTH", str(Path("scsynth").absolute()))
    with sinusoidal("play", "long.sdif") as play:
        until(Path("began").exists, 60)
        if not booting:
            wait_for_line(play, "playing")
            assert jack_ports(OUTPUTS)
        play.kill()
    assert until(lambda: list(Path().glob("ended-*"))) == [Path("ended-0")]
    assert jack_ports(OUTPUTS) == []


def test_a_server_is_ended_though_another_process_holds_its_pipe():
    with Server.boot() as server, running("sleep", 30, pass_fds=[server._process.stdin.fileno()]) as child:
        server.close()
        assert (child.poll(), jack_ports(OUTPUTS)) == (None, [])


def test_a_server_that_will_not_quit_is_killed():
    with Peer() as deaf, running(sys.executable, guard.__file__, "127.0.0.1", deaf.port, "sleep", 60) as process:
        assert deaf.receive("/quit") == [("/quit", [])]
        assert process.wait(30) == 256 - signal.SIGKILL


def test_a_server_that_ends_while_playing_is_an_error(theirs):
    _, port, peer = theirs
    with sinusoidal("play", "long.sdif", "--server", port) as play:
        wait_for_line(play, "playing")
        peer.send(port, "/quit")
        status, (line,) = last_words(play)
    assert (status, "has stopped answering" in line) == (1, True)


def test_no_server_a_mute_one_and_a_port_in_use(run):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as mute:
        mute.bind(("127.0.0.1", 0))
        for port in (free_port(), mute.getsockname()[1]):
            status, _, (line,) = run(f"play short.sdif --server 127.0.0.1:{port}")
            assert (status, "no SuperCollider server answers" in line) == (1, True)
        with pytest.raises(SinusoidalError, match="in use"):
            Server.boot(port=mute.getsockname()[1])


def test_a_server_that_cannot_start_is_an_error(run, monkeypatch):
    monkeypatch.setenv("JACK_DEFAULT_SERVER", f"absent-{os.getpid()}")
    status, _, (line,) = run("play short.sdif")
    assert (status, "scsynth did not start" in line) == (1, True)


def test_without_supercollider_the_built_in_synthesiser_plays(monkeypatch):
    need_portaudio()
    monkeypatch.setenv("SINUSOIDAL_SCSYNTH", "/nowhere/scsynth")
    with sinusoidal("play", "long.sdif", "--transpose", 7, "--rate", -2, "--sines", 0.5, "--pan", 1) as play:
        wait_for_line(play, "built-in")
        until(lambda: np.abs(record("^PortAudio:out")[: RATE // 4]).max() > 0.1)
        left, right = record("^PortAudio:out").T
        play.send_signal(signal.SIGINT)
        assert last_words(play)[0] == 130
    assert (tone_level(left, 659.3), tone_level(right, 659.3)) == pytest.approx((0, 0.125), abs=0.01)


def test_with_nothing_to_play_through_it_says_what_to_install(run, monkeypatch):
    monkeypatch.setenv("SINUSOIDAL_SCSYNTH", "/nowhere/scsynth")
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    status, _, (line,) = run("play short.sdif")
    assert (status, "install SuperCollider, or pip install sounddevice" in line) == (1, True)


@pytest.mark.parametrize(
    "place", ["Applications/SuperCollider.app/Contents/Resources/scsynth", "programs/SuperCollider-3.13.0/scsynth.exe"]
)
def test_scsynth_is_found_where_macos_and_windows_put_it(folder, monkeypatch, place):
    Path(place).parent.mkdir(parents=True)
    Path(place).touch()
    for key, value in {"PATH": "", "HOME": folder, "ProgramFiles": folder / "programs"}.items():
        monkeypatch.setenv(key, str(value))
    monkeypatch.setattr(places, "_UNIX_FOLDERS", ())
    assert places.find_scsynth() == folder / place


def test_a_source_keeps_its_place_after_a_jump_and_at_any_speed_or_pitch():
    sound = tf.concatenate(
        *(left_and_right(steady([hz], [0.2], seconds=9), 0.5, turn) for hz, turn in ((200, 2), (300, 1)))
    )
    with Server.boot() as server:
        player = Player(server, sound, rate=0.3, transpose=12)
        player.set(position=12)
        until(lambda: player.position > 12.1)
        left, right = (demodulated(bus, np.full(len(bus), 600.0)) for bus in record(OUTPUTS + "_[12]$").T)
    assert np.vdot(left, right) / np.vdot(left, left) == pytest.approx(0.5 * np.exp(1j), abs=0.01)


def test_play_takes_notes_and_bends_from_a_midi_port(jack, folder):
    need("scsynth")
    rtmidi = pytest.importorskip("rtmidi")
    steady([440, 880], seconds=0.5).save("a.sdif")
    keys = rtmidi.MidiOut(rtmidi.API_UNIX_JACK, "test-keys")
    keys.open_virtual_port("out")
    with sinusoidal("play", "a.sdif", "--midi-port", "test-keys") as process:
        wait_for_line(process, "playing from")
        # The wheel reaches four semitones. The second entry is for some other synth's parameter.
        for control in ((101, 0), (100, 0), (6, 4), (99, 1), (98, 8), (6, 70), (64, 127)):
            keys.send_message([0xB0, *control])
        for data in ([0x90, 57, 100], [0x80, 57, 0], [0xE0, 0, 80]):
            keys.send_message(data)
        bent = 220 * 2 ** (1 / 12)
        level = tone_level(perform([Note(0, 2, bent, 100)], "a.sdif").synthesize(RATE)[RATE : 2 * RATE], bent)
        until(lambda: tone_level(record("SuperCollider.*:out_1")[:, 0], bent) == pytest.approx(level, rel=0.05))
        keys.send_message([0xB0, 64, 0])
        until(lambda: not record("SuperCollider.*:out_1").any())
    keys.delete()
