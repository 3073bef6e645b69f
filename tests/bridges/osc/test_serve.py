import shutil
import struct
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from folders import link
from programs import Peer, free_port, interrupt, last_words, sinusoidal, until, wait_for_line
from sounds import RATE, sine, steady

from sinusoidal import Partial, Partials


@pytest.fixture
def served(folder):
    Path("sounds").mkdir()
    Partials.of([Partial([0, 20], [200, 600], [0.25, 0.25], [0, 0])]).save("sounds/glide.sdif")
    steady([900], [0.25], seconds=0.2).save("sounds/short é.sdif")
    soundfile.write("sounds/sine.wav", sine(), RATE)
    port = free_port()
    with (
        Peer() as client,
        Peer() as synth,
        sinusoidal("serve", "sounds", "--port", port, "--to", synth.port, "--voices", 2) as process,
    ):
        wait_for_line(process, "serving")

        def ask(name, *arguments):
            client.send(port, f"/sinusoidal/{name}", *arguments)
            ((address, values),) = client.receive("/done", "/error")
            assert values[0] == name
            return address.split("/")[-1], values[1:]

        def hears(frequency, amplitude):
            return until(lambda: synth.receive("/frame")[-1][1][1:3] == pytest.approx([frequency, amplitude], rel=1e-4))

        yield SimpleNamespace(ask=ask, hears=hears, client=client, synth=synth, port=port, process=process)


def test_load_stream_scrub_and_stop(served):
    assert served.ask("start")[0] == "error"
    assert served.ask("load", "glide.sdif") == ("done", ["glide.sdif", 20, 1])
    assert served.ask("partials", 5.0) == ("done", [5, 300, 0.25])
    assert served.ask("rate", 0) == ("done", [0])
    served.ask("position", 10)
    assert served.ask("start") == ("done", [1, 10, 20])
    served.hears(400, 0.25)
    for control, value, frequency, amplitude in [
        ("position", 15, 500, 0.25),
        ("transpose", 12.0, 1000, 0.25),
        ("gain", -20, 1000, 0.025),
    ]:
        served.ask(control, value)
        served.hears(frequency, amplitude)
    assert served.ask("stop") == ("done", [0, 15, 20])
    assert not any([values for address, values in served.synth.receive("/end") if address.endswith("frame")][-1][2::2])


def test_analyse_and_morph(served):
    assert served.ask("analyze", "sine.wav", "quality", "draft", "end", 0.5) == ("done", ["sine.wav", 0.5, 1])
    assert served.ask("morph_to", "short é.sdif")[0] == "done"
    served.ask("morph", 0.5)
    assert served.ask("partials", 0.25, 1)[1] == pytest.approx([0.25, 600, 0.375], rel=1e-3)


def test_a_start_waits_for_a_load_and_the_stream_ends_by_itself(served):
    for request in (("load", "short é.sdif"), ("start",)):
        served.client.send(served.port, f"/sinusoidal/{request[0]}", *request[1:])
    served.hears(900, 0.25)
    served.synth.receive("/end")
    served.client.send(served.port, "/sinusoidal/start")
    served.hears(900, 0.25)


def test_every_bad_request_is_answered(served, folder):
    linked = link("sounds/link.wav", folder / "voice.wav") and link("sounds/sine.wav-supercollider", folder)
    before = set(folder.iterdir())
    for request, cause in [
        (("load", "../voice.wav"), "not within the served folder"),
        (("load", str(folder / "voice.wav")), "not within the served folder"),
        *[
            (request, "not within the served folder")
            for request in (("load", "link.wav"), ("export", "sine.wav"))
            if linked
        ],
        (("load", "missing.wav"), "does not exist"),
        (("load", "x" * 5000), "xxx"),
        (("load", 5), "not the arguments"),
        (("analyze", "sine.wav", "spacing"), "names and values"),
        (("analyze", "sine.wav", "spacing", -1), "spacing cannot be"),
        (("morph_to", "sine.wav"), "send load first"),
        (("rate",), "not the arguments"),
        (("rate", "fast"), "rate cannot be"),
        (("rate", float("nan")), "rate cannot be"),
        (("out", 2), "SuperCollider"),
        (("partials", 1.0), "no sound"),
        (("to", 0), "not the arguments"),
        (("dance",), "no such request"),
    ]:
        outcome, (text, *_) = served.ask(*request)
        assert (outcome, cause in text) == ("error", True), text
    assert set(folder.iterdir()) == before


def test_it_survives_malformed_packets_and_a_vanished_receiver(served):
    served.ask("load", "glide.sdif")
    served.ask("start")
    served.synth.socket.close()
    rng, good = np.random.default_rng(0), b"/sinusoidal/pan\0,f\0\0\0\0\0\0"
    packets = [
        b"",
        b"/",
        b"#bundle\0" + bytes(8) + struct.pack(">i", -4),
        b"/a\0\0,b\0\0\x7f\xff\xff\xff",
        rng.bytes(300),
    ]
    packets += [good[:at] + rng.bytes(1) + good[at + 1 :] for at in range(len(good))] + [
        good[:at] for at in range(len(good))
    ]
    for packet in packets:
        served.client.socket.sendto(packet, ("127.0.0.1", served.port))
        ((address, _),) = served.client.receive("/done", "/error")
        assert address.endswith("/done") or b"Traceback" not in served.process.stderr.readline()  # or the pipe fills
    with Peer() as other:
        served.ask("to", other.port)
        assert other.receive("/frame")
        served.client.send(served.port, "/sinusoidal/reply_to", other.port)
        assert other.receive("/done")[-1][1] == ["reply_to", other.port]
        interrupt(served.process)
        assert other.receive("/end")
    status, lines = last_words(served.process)
    assert (status, any("Traceback" in line for line in lines)) == (130, False)


def test_it_listens_on_loopback_and_refuses_a_port_in_use(served, run):
    if Path("/proc/net/udp").exists():
        assert f" 0100007F:{served.port:04X} " in Path("/proc/net/udp").read_text()
    status, _, (line,) = run(f"serve --port {served.port}")
    assert (status, "choose another --port" in line) == (1, True)


def test_an_instrument_holds_its_notes_until_they_are_let_go(served):
    assert served.ask("note_on", 69)[0] == "error"
    assert served.ask("instrument", "short é.sdif") == ("done", ["short é.sdif", 1])
    assert served.ask("note_on", 69, 100) == ("done", [69, 100])
    for _ in range(100):  # five times as long as the sound
        served.synth.receive("/frame")
    assert served.synth.receive("/frame")[-1][1][1:3] == pytest.approx([440, 0.25], rel=0.02)
    assert served.ask("note_on", 200)[0] == "error" and served.ask("note_off", 69)[0] == "done"
    served.synth.receive("/end")
    Path("sounds/kit").mkdir()
    shutil.copy("voice.wav", "sounds/kit/a.wav")
    shutil.copy("sounds/short é.sdif", "sounds/kit/a.sdif")
    assert served.ask("instrument", "kit") == ("done", ["kit", 1])  # the partials stand for their recording
    Path("sounds/out.toml").write_text('[[sound]]\nfile = "../voice.wav"')
    assert "not within the served folder" in served.ask("instrument", "out.toml")[1][0]
