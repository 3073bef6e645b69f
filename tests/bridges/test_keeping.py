"""No command replaces a file that it was not told the name of, unless that is its own unedited result."""

import shutil
from pathlib import Path

import pytest
import soundfile
from sounds import RATE, sine, steady

from bridges import supercollider
from bridges.osc.library import Library
from sinusoidal import SinusoidalError, load

# Each command, and one of the files that it names for itself.
COMMANDS = {
    "analyze in/a.wav": "in/a.sdif",
    "analyze in": "in/a.sdif",
    "analyze in -o out": "out/a.sdif",
    "transform in -o out --gain -3": "out/a.wav",
    "pitch in": "in/a.csv",
    "transcribe in -o out --format svg": "out/a.svg",
    "compare in/a.wav --tracker mq": "a-trackers.png",
    "export pd in/a.wav -o out": "out/sound.sdif",
    "export pd in/a.wav -o out --standalone": "out/level-a.wav",
    "export max in/a.wav -o out": "out/sinusoidal.maxpat",
    "export supercollider in/a.wav -o out": "out/sound.json",
    "install-quark -o out": "out/Sinusoidal/Classes/SinusoidalBank.sc",
    "demo -o out": "out/demo.wav",
}


def record(hertz):
    Path("in").mkdir(exist_ok=True)
    soundfile.write("in/a.wav", sine(hertz, 0.4), RATE)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(("command", "result"), COMMANDS.items())
def test_an_unedited_result_is_made_again_and_an_edited_one_is_kept(run, command, result):
    for hertz in (400, 500):
        record(hertz)
        assert run(command)[0] == 0
    Path(result).write_bytes(edited := Path(result).read_bytes()[:-1] + b"?")
    record(600)
    before = contents()
    status, _, (line,) = run(command)
    assert (status, contents()) == (1, before) and str(Path(result)) in line and "--replace" in line
    assert run(f"{command} --replace")[0] == 0 and Path(result).read_bytes() != edited
    record(700)
    assert run(command)[0] == 0


@pytest.mark.parametrize(
    ("first", "second", "allowed"),
    [
        ("transform in/a.wav -o in/a.sdif --transpose 5", "analyze in/a.wav", False),
        ("transform in/a.wav -o in/a.sdif --transpose 5", "analyze in --skip-done --floor -80", False),
        ("transform in -o in --format sdif --transpose 5", "analyze in", False),
        ("pitch in --format sdif", "analyze in", False),
        ("analyze voice.wav -o in/a.sdif", "analyze in/a.wav", False),
        ("transform in -o out --transpose 5", "transform in -o out --transpose 7", False),
        ("transform in -o out --reverse --delay 1", "transform in -o out --delay 1 --reverse", False),
        ("analyze in/a.wav -o in/a.sdif", "analyze in", True),
        ("analyze in", "analyze in/a.wav --quality draft", True),
        ("analyze in", "transform in/a.wav -o in/a.sdif --transpose 5", True),
        ("export pd voice.wav -o out", "export pd in/a.wav -o out", True),
    ],
)
def test_one_command_after_another(run, first, second, allowed):
    record(400)
    assert run(first)[0] == 0
    before = contents()
    assert run(second)[0] == (not allowed)
    assert allowed or contents() == before


def test_the_same_command_works_twice_where_nothing_can_be_remembered(run, monkeypatch):
    record(400)
    for name in ("XDG_CONFIG_HOME", "LOCALAPPDATA", "HOME"):
        monkeypatch.setenv(name, str(Path("voice.wav").absolute()))
    for command in ("analyze in", "export supercollider in/a.wav -o out") * 2:
        assert run(command)[0] == 0
    assert all(
        b"PEAK" not in data[:128] or data[data.index(b"PEAK") + 12 :][:4] == bytes(4) for data in contents().values()
    )
    shutil.copytree("in", "moved")
    assert run("analyze moved")[0] == 0


def test_a_named_file_beside_an_unnamed_one_is_replaced(run):
    Path("rest.wav").write_text("old")
    assert run("analyze voice.wav --residual rest.wav")[0] == 0 and soundfile.info("rest.wav").duration == 1


def test_python_and_the_server_keep_the_rule(folder):
    steady([440]).save("a.sdif")
    exported = Library(folder).export("a.sdif")
    (exported / "sound.json").write_text("mine")
    for again in (lambda: Library(folder).export("a.sdif"), lambda: supercollider.export(load("a.sdif"), exported)):
        with pytest.raises(SinusoidalError, match="replace"):
            again()
    assert Library(folder, replace=True).export("a.sdif") == exported
    assert (exported / "sound.json").read_text() != "mine"


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("synth voice.wav -o a.wav", "a.wav"),
        ("analyze voice.wav --replace", "voice.sdif"),
        ("transcribe voice.wav -o a.mid", "a.mid"),
        ("export pd voice.wav -o . --replace", "sound.sdif"),
    ],
)
def test_a_read_only_file_is_never_replaced(run, command, name):
    Path(name).write_text("mine")
    Path(name).chmod(0o444)
    before = contents()
    status, _, (line,) = run(command)
    assert (status, contents()) == (1, before) and f"{name} is read-only" in line
