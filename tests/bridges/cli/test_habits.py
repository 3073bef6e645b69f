"""What holds for every command: how outputs are named, folders are taken, and advice is given."""

import ast
import io
import re
from pathlib import Path

import pytest
import soundfile
from folders import ROOT
from sounds import RATE, sine

import sinusoidal
from bridges.cli import _commands

OPTIONS = {
    name: {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)} | {"--help"}
    for name, command in _commands.commands.items()
}
READERS = [
    name
    for name, command in _commands.commands.items()
    if {p.name for p in command.params} & {"source", "inputs", "first"}
]
# The commands that can give the messages of a module that is no command's own. Any other must name no option.
USERS = {
    "sinusoidal/recording/files.py": [*READERS, "serve"],
    "sinusoidal/recording/signals.py": [name for name in READERS if name not in ("train-pitch", "listen")],
    "sinusoidal/recording/audio_tracks.py": [*READERS, "serve"],
    "bridges/keeping.py": [
        "analyze",
        "separate",
        "pitch",
        "transcribe",
        "transform",
        "compare",
        "export",
        "install-quark",
        "demo",
        "serve",
    ],
    "sinusoidal/formats/__init__.py": [*READERS, "serve"],
    "bridges/cli/__init__.py": list(OPTIONS),
    "bridges/cli/batch.py": ["pitch", "transcribe", "transform"],
    "bridges/cli/destinations.py": ["transcribe", "chords"],
    "bridges/cli/inputs.py": ["pitch", "transcribe", "stream"],
    "bridges/cli/live_options.py": ["play", "stream"],
    "bridges/cli/settings.py": ["analyze"],
    "bridges/editor/document.py": ["edit"],
    "bridges/osc/server.py": ["serve"],
    "bridges/supercollider/places.py": ["install-quark"],
}


def messages_in(path):
    """Its texts that hold several words, but for docstrings and help."""
    tree = ast.parse(path.read_text("utf-8"))
    nodes = list(ast.walk(tree))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    left_out = [node.value for node in nodes if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)]
    left_out += [node for node in calls if re.search("option$|Option$|Control$", ast.unparse(node.func))]
    left_out += [part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values]
    skipped = {id(inner) for node in left_out for inner in ast.walk(node)}
    texts = (
        ast.unparse(node)
        for node in nodes
        if isinstance(node, ast.JoinedStr | ast.Constant) and id(node) not in skipped
    )
    return [text for text in texts if " " in text]


def test_advice_names_only_options_that_the_command_takes():
    wrong, checked = [], 0
    for path in (*ROOT.glob("sinusoidal/**/*.py"), *ROOT.glob("bridges/**/*.py")):
        module = path.relative_to(ROOT).as_posix()
        own = [path.stem] if module.startswith("bridges/cli/") and path.stem in OPTIONS else USERS.get(module, [None])
        for text in messages_in(path):
            named = re.search(r"sinusoidal ([a-z-]+) ", text)
            commands = [named[1]] if named and named[1] in OPTIONS else ["analyze"] if path.stem == "methods" else own
            for flag in re.findall(r"(?<![\w-])(--[a-z][a-z-]*|-o)(?![\w{-])", text):
                checked += 1
                wrong += [(module, flag, name) for name in commands if flag not in OPTIONS.get(name, ())]
    assert wrong == [] and checked > 50


def test_every_command_that_writes_takes_o():
    assert {name for name, flags in OPTIONS.items() if "-o" not in flags} == {
        "methods",
        "info",
        "edit",
        "play",
        "stream",
        "serve",
        "listen",
    }


def test_convert_takes_its_output_either_way_but_not_both(run):
    assert run("convert voice.wav -o a.sdif")[0] == run("convert a.sdif b.json")[0] == 0
    assert run("convert a.sdif c.json -o d.json")[0] == run("convert a.sdif")[0] == 2 and Path("b.json").exists()


@pytest.mark.parametrize("command", ["transform voice.wav --gain 0 --noise", "morph voice.wav voice.wav --noise-gain"])
def test_a_sound_is_written_at_a_rate_and_with_a_gain_of_noise(run, command):
    soundfile.write(
        "voice.wav",
        sine()
        + 0.05
        * sinusoidal.Partials.of([], noise=[sinusoidal.Noise([0, 1], [2000, 3500], [[1], [1]])]).synthesize(RATE),
        RATE,
    )
    assert run(f"{command} 0 -o a.wav --rate 8000")[0] == run(f"{command} 3 -o b.wav --rate 8000")[0] == 0
    (clean, rate), (noisy, _) = soundfile.read("a.wav"), soundfile.read("b.wav")
    assert rate == 8000 and (noisy - clean).std() == pytest.approx(0.15, rel=0.3)
    assert "for partials" in run(f"{command} 0 -o a.sdif")[2][0]


def test_a_folder_is_transformed_and_says_what_it_passed_over(run):
    Path("in/deep").mkdir(parents=True)
    for name in ("in/a.wav", "in/.b.wav", "in/deep/c.flac"):
        soundfile.write(name, sine(), RATE)
    sinusoidal.analyze("voice.wav").save("in/d.sdif")
    Path("in/notes.pdf").write_text("words")
    status, _, lines = run("transform in -o out --stretch 2")
    assert status == 0 and lines[:2] == [
        "note: in: passed over 1 file, not named as sound: notes.pdf",
        "note: in: passed over 1 file, hidden: .b.wav",
    ]
    assert [soundfile.info(f"out/{name}.wav").duration for name in ("a", "deep/c", "d")] == [2, 2, 2]
    before = Path("in/a.wav").read_bytes()
    assert run("transform in -o in --stretch 2 --replace")[0] == 1 and Path("in/a.wav").read_bytes() == before


@pytest.mark.parametrize(
    "command", ["analyze", "info", "transcribe -o a.mid", "plot -o a.png", "transform -o a.wav --gain 0"]
)
def test_salvage_takes_the_rest_and_says_so_once(run, command):
    Path("cut.wav").write_bytes(Path("voice.wav").read_bytes()[:50000])
    status, _, (line,) = run(f"{command} cut.wav")
    assert status == 1 and "--salvage" in line
    status, _, lines = run(f"{command} cut.wav --salvage")
    assert status == 0 and sum("has lost about" in line for line in lines) == 1


@pytest.mark.parametrize("data", [b"no sound " * 99, b"RIFF" + bytes(99), None])
def test_a_pipe_leaves_no_temporary_file_however_the_command_ends(run, folder, monkeypatch, data):
    monkeypatch.setattr("tempfile.tempdir", str(scratch := folder / "scratch"))
    scratch.mkdir()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data or Path("voice.wav").read_bytes())))
    assert run("analyze - -o a.sdif")[0] == bool(data) and not list(scratch.iterdir())
