"""The Pd patch in a real Pd, and the Max patch against Max's reference."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from programs import PD_ON_JACK, Peer, free_port, need, record, running, sinusoidal, until, wait_for_line
from sounds import RATE, band_level, hiss, left_and_right, steady, tone_level

from bridges.max.graph import Graph
from bridges.max.pd import _text
from bridges.osc.playhead import Sound
from bridges.playing.controls import CONTROLS
from sinusoidal import load
from sinusoidal import transforms as tf


@pytest.fixture(autouse=True)
def sounds(folder):
    tf.mix(steady([440, 660], [0.2, 0.1], seconds=40), hiss(40, edges=(5000, 8000), rms=0.01)).save("a.sdif")
    steady([550, 825], [0.2, 0.1]).save("b.sdif")


def test_the_pd_patch_plays_the_pitches_and_levels_and_its_controls_work(jack, run):
    need("pd")
    port, stream_port, hand_port = free_port(), free_port(), free_port()
    assert run(f"export pd a.sdif -o patch --morph-to b.sdif --port {port} --stream-port {stream_port}")[0] == 0
    Sound(load("a.sdif"), load("b.sdif"))  # compiled now, or the loads that are repeated below would fill the queue
    # A second patch lets the test move the first one's controls.
    Path("hand.pd").write_text(
        f"#N canvas 0 0 99 99 12;\n#X obj 0 0 loadbang;\n#X msg 0 0 listen {hand_port} 127.0.0.1;\n"
        "#X obj 0 0 netreceive -u;\n#X obj 0 0 list;\n#X msg 0 0 \\; \\$1 \\$2;\n"
        + "".join(f"#X connect {i} 0 {i + 1} 0;\n" for i in range(4))
    )
    with (
        sinusoidal("serve", "patch", "--preset", "pd", "--port", port, "--to", free_port()) as server,
        Path("log").open("w") as log,
        running(*PD_ON_JACK, "patch/sinusoidal.pd", "hand.pd", stderr=log, stdout=subprocess.DEVNULL) as pd,
        Peer() as hand,
    ):
        wait_for_line(server, "serving")

        def move(**controls):
            for name, value in controls.items():
                hand.socket.sendto(f"sinusoidal-{name} {value};\n".encode(), ("127.0.0.1", hand_port))

        def plays(left_levels, right_levels, frequencies):
            left, right = record("^pd:output").T
            found = [tone_level(bus, f) for bus in (left, right) for f in frequencies]
            return found == pytest.approx([*left_levels, *right_levels], abs=0.004)

        until(lambda: move(load=1, start=1) or np.any(record("^pd:output")), 30)
        until(lambda: plays([0.2, 0.1], [0.2, 0.1], [440, 660]), 30)
        assert band_level(record("^pd:output")[:, 0], 3000, 12000) == pytest.approx(-40, abs=1)
        move(morph=1, transpose=12, shift=50, gain=-6.02, pan=-0.5, noise=0, rate=0, position=20)
        until(lambda: plays([0.1, 0.05], [0.05, 0.025], [1150, 1700]))
        assert band_level(record("^pd:output")[:, 0], 8000, 20000) < -70
        move(low=500, morph=0, transpose=0, shift=0, gain=0, speakers=1)
        until(lambda: plays([0, 0.1], [0, 0], [440, 660]))
        move(low=0, speakers=0)
        left_and_right(steady([440], [0.2], seconds=40), 0.5).save("patch/sound.sdif")
        move(morph=0, transpose=0, shift=0, gain=0, pan=0, rate=1, load=1, start=1)
        until(lambda: plays([0.2], [0.1], [440]), 30)
        move(stop=1)
        until(lambda: not np.any(record("^pd:output")))
        hand.socket.sendto(b"pd quit;\n", ("127.0.0.1", hand_port))  # after a signal, JACK would wait for it
        pd.wait(10)
    assert not any(word in Path("log").read_text() for word in ("error", "couldn't", "failed", "no method")), Path(
        "log"
    ).read_text()


def perform(script, seconds):
    """The four outputs of patch/sinusoidal.pd in Pd's batch mode. `script` has messages by their time in seconds."""
    need("pd")
    hand = Graph()
    start, tape = hand.add("loadbang", 0, 0), hand.add("writesf~ 4", 0, 0)
    for output in range(4):
        hand.join(hand.add(f"catch~ out{output + 1}", 0, 0), tape, inlet=output)
    hand.join(hand.chain(start, "[open -bytes 4 out.wav, start]"), tape)
    for time, controls in script.items():
        hand.chain(start, f"delay {1000 * time}", f"[{''.join(f'; sinusoidal-{n} {v}' for n, v in controls.items())}]")
    hand.join(hand.chain(start, f"delay {1000 * seconds}", "[stop]"), tape)
    hand.chain(start, f"delay {1000 * seconds + 2000}", "[; pd quit]")
    Path("hand.pd").write_text(_text(hand))
    patch = Path("patch/sinusoidal.pd")
    patch.write_text(patch.read_text().replace("dac~ ", "throw~ out"))
    command = f"pd -nogui -noprefs -nomidi -nosound -stderr -batch -r {RATE} hand.pd {patch}"
    said = subprocess.run(command.split(), capture_output=True, text=True, timeout=60, check=True).stderr
    assert not any(word in said for word in ("error", "couldn't", "failed", "no method")), said[:1000]
    samples = soundfile.read("out.wav")[0]
    return lambda start, end: samples[int(start * RATE) : int(end * RATE)].T


def test_the_standalone_pd_patch_plays_without_a_server(run):
    first = tf.mix(steady([440, 660], [0.2, 0.1], seconds=1), hiss(1, edges=(5000, 8000), rms=0.01))
    tf.concatenate(first, steady([300], [0.2])).save("a.sdif")
    steady([550, 825], [0.2, 0.1], seconds=2).save("b.sdif")
    assert run("export pd a.sdif -o patch --morph-to b.sdif --standalone --outputs 4")[0] == 0
    script = {
        0.5: {"start": 1},
        3: {"loop": 1, "rate": 0.5, "start": 1},
        8: {"rate": 0, "position": 0.5, "transpose": 12, "gain": -6.02, "pan": -0.5},
        9: {"morph": 1, "transpose": 0, "gain": 0, "pan": 0, "count": 1},
        10: {"morph": 0, "count": 9, "speakers": 4},
        11: {"stop": 1},
    }
    heard = perform(script, 12)

    def levels(start, end, *frequencies):
        return np.array([[tone_level(bus, hz) for hz in frequencies] for bus in heard(start, end)])

    def near(*values):
        return pytest.approx(np.array(values), abs=0.005)

    assert max(np.abs(heard(*silence)).max() for silence in ((0, 0.45), (2.6, 2.95), (11.1, 11.9))) == 0
    assert levels(0.7, 1.3, 440, 660, 300) == near(*[[0.2, 0.1, 0]] * 2, *[[0, 0, 0]] * 2)
    assert band_level(heard(0.7, 1.3)[0], 3000, 12000) == pytest.approx(-40, abs=1)
    for start, end, hertz in ((1.7, 2.3, 300), (4.2, 4.8, 440), (5.3, 6.7, 300), (7.3, 7.9, 440)):
        assert levels(start, end, hertz)[0] == near(0.2)
    assert levels(8.2, 9, 880, 1320)[:2] == near([0.1, 0.05], [0.05, 0.025])
    assert band_level(heard(8.2, 9)[0], 9000, 20000) == pytest.approx(-46, abs=1.5)
    assert np.sort(levels(9.2, 10, 550, 825)[0])[0] == near(0) != levels(9.2, 10, 550, 825)[0].max()
    assert np.sort(levels(10.2, 11, 440, 660), axis=0) == near(*[[0, 0]] * 3, [0.2, 0.1])


def test_the_standalone_pd_patch_keeps_the_places_of_many_partials(run):
    left_and_right(steady(100 + 50 * np.arange(200), 0.004 - 1e-5 * np.arange(200), seconds=2), 0.5).save("a.sdif")
    assert run("export pd a.sdif -o patch --standalone")[0] == 0
    left, right, *_ = perform({0: {"start": 1}}, 2)(0.5, 1.5)
    found = [tone_level(bus, hz) for bus in (left, right) for hz in (100, 10050)]
    assert found == pytest.approx([0.004, 0.002, 0.002, 0.001], rel=0.05)


@pytest.mark.parametrize("options", ["", "--standalone --morph-to b.sdif --outputs 3"])
def test_the_max_patch_uses_only_objects_and_messages_in_the_reference(run, options):
    maxref = pytest.importorskip("py2max.maxref")
    assert run(f"export max a.sdif -o patch {options}")[0] == 0
    patcher = json.loads(Path("patch/sinusoidal.maxpat").read_text())["patcher"]
    boxes = {entry["box"]["id"]: entry["box"] for entry in patcher["boxes"]}

    def words(box):
        return box["text"].split() if box["maxclass"] == "newobj" else [box["maxclass"]]

    reference = {name: maxref.get_object_info(words(box)[0]) for name, box in boxes.items()}
    assert [words(boxes[name]) for name, entry in reference.items() if not entry] == []
    checked = set()
    for line in patcher["lines"]:
        (source, outlet), (target, inlet) = line["patchline"]["source"], line["patchline"]["destination"]
        (name, *arguments), (target_name, *target_arguments) = words(boxes[source]), words(boxes[target])
        outlets = {"route": len(arguments) + 1, "fffb~": 24, "trigger": len(arguments)}.get(
            name, len(reference[source]["outlets"])
        )
        inlets = max(map(int, re.findall(r"\$[fi](\d)", " ".join(target_arguments))), default=0)
        inlets = inlets or {"udpsend": 1}.get(target_name, len(reference[target]["inlets"]))
        assert (outlet < outlets, inlet < inlets) == (True, True), (name, target_name)
        assert target_name.endswith("~") or not name.endswith("~") or name == "peek~"
        if name in ("prepend", "loadmess") and arguments[0].isalpha():
            assert arguments[0] in reference[target]["methods"]
            checked.add((target_name, arguments[0]))
    assert not re.search(r"% *\(*[a-z]", json.dumps(patcher))  # a function's result may be a float, which `%` refuses
    assert checked >= {("ioscbank~", "set"), ("fffb~", "gain"), ("fffb~", "gainAll"), ("flonum", "set")}
    assert (("buffer~", "replace") in checked) == bool(options)
    sent = {words(box)[1] for box in boxes.values() if words(box)[0] == "prepend"}
    assert options or sent >= {f"/sinusoidal/{name}" for name in CONTROLS.keys() - {"out"}}


def test_an_export_never_overwrites_its_input(run):
    run("export pd a.sdif -o patch")
    status, _, (line,) = run("export pd patch/sound.sdif -o patch")
    assert (status, "also an input" in line) == (1, True)
