"""Run the examples in the README and the manual."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
import soxr
from encoding import encode
from ensembles import trio
from folders import ROOT
from programs import need
from sounds import RATE, band_level, keys_of, legato, sung, times, white

import sinusoidal
from bridges.cli import _commands, main
from bridges.steps import STEPS
from sinusoidal.settings.analysis import Settings

EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)
TUTORIAL = ROOT / "docs" / "tutorial.md"
RECORDINGS = ROOT / "docs" / "recordings.md"
PLAYING = ROOT / "docs" / "supercollider.md"
SOURCES = "*.py", "[a-z]*/**/*.py"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def links(page):
    """The file and the heading, if any, that each link or picture leads to."""
    found = re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', prose(page))
    return [((page.parent / file).resolve() if file else page, heading) for file, heading in found]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def headings(page):
    """As GitHub names them in links."""
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.fixture(scope="module")
def material(tmp_path_factory):
    """A folder with the files that the pages take for granted."""
    folder, samples = tmp_path_factory.mktemp("material"), sung(1.2) + white(round(1.2 * RATE), 1e-3)
    for name in ("violin.flac", "sounds/violin.flac"):
        (folder / name).parent.mkdir(exist_ok=True)
        soundfile.write(folder / name, samples, RATE)
    partials = sinusoidal.analyze(folder / "violin.flac")
    main(["analyze", str(folder / "violin.flac")])  # as its own result, which it may replace
    for name in ("voice", "piano", "cello", "bell"):
        partials.save(folder / f"{name}.sdif")
    soundfile.write(folder / "duet.flac", trio()[1][np.arange(9) % 3 != 1].sum(axis=0), RATE)
    sinusoidal.Notes(tuple(trio()[0])).save(folder / "tune.mid")
    (folder / "just.scl").write_text("just\n3\n5/4\n3/2\n2/1\n")
    return folder


def follow(page, run, sound="demo/demo.wav"):
    namespace = {}
    for language, code in EXAMPLE.findall(page.read_text("utf-8").replace("demo/demo.wav", sound)):
        if language == "python":
            exec(code, namespace)
            continue
        for line in code.splitlines():
            status, _, messages = run(line.removeprefix("sinusoidal "))
            assert status == 0, (line, messages)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.live] * (page == PLAYING), id=name_of(page))
        for page in PAGES
        if page not in (PAGES[0], TUTORIAL, RECORDINGS) and EXAMPLE.search(page.read_text("utf-8"))
    ],
)
def test_examples_run(page, run, material, request):
    if page == PLAYING:
        need("scsynth")
        request.getfixturevalue("jack")
    shutil.copytree(material, ".", dirs_exist_ok=True)
    follow(page, run)


@pytest.mark.parametrize("sound", ["demo/demo.wav", "memo.m4a"])
def test_the_readme_needs_only_what_the_demo_leaves_and_takes_a_voice_memo_too(run, sound):
    Path("voice.wav").unlink()
    assert run("demo -o demo")[0] == 0
    samples, rate = soundfile.read("demo/demo.wav")
    encode("memo.m4a", soxr.resample(samples, rate, RATE))
    follow(PAGES[0], run, sound)
    assert len(sinusoidal.load("bell.sdif")) == 8


def test_the_jobs_with_real_recordings_give_what_they_say(run):
    rng, t = np.random.default_rng(0), times(3)
    clang = [(hertz, 0.01, 25) for hertz in rng.uniform(4000, 12000, 60)]
    ringing = [(hertz, 0.06, 1.5) for hertz in (311, 523, 622, 932, 1245, 1568, 2093, 2794)]
    bell = sum(level * np.exp(-decay * t) * np.sin(2 * np.pi * hertz * t) for hertz, level, decay in ringing + clang)
    soundfile.write("bell.wav", np.pad(bell, (RATE // 2, 0)) + white(7 * RATE // 2, 0.005), RATE)
    encode("memo.m4a", 0.5 * legato(tune := [58, 63, 67, 65, 63], 0.5))
    soundfile.write("chords.wav", trio()[1].sum(axis=0), RATE)
    for name, key in (("C3", 48), ("G3", 55), ("E4", 64)):
        Path("cello").mkdir(exist_ok=True)
        soundfile.write(f"cello/{name}.wav", legato([key], 1), RATE)
    follow(RECORDINGS, run)
    assert keys_of(sinusoidal.transcribe("on-cello.wav")) == [key - 12 for key in tune]
    minor = soundfile.read("minor.wav")[0][RATE // 5 : RATE // 2]
    assert band_level(minor, 305, 317) > band_level(minor, 324, 336) + 15
    found = sorted(np.median(partial.frequency) for partial in sinusoidal.load("eight.sdif"))
    assert found == pytest.approx([hertz for hertz, *_ in ringing], abs=1)
    assert Path("chord.musicxml").read_text("utf-8").count("<pitch>") == 8
    assert [m.note for m in mido.MidiFile("memo.mid") if m.type == "note_on" and m.velocity] == tune


def test_the_tutorial_starts_from_nothing_and_gives_what_it_says(run):
    Path("voice.wav").unlink()
    follow(TUTORIAL, run)
    assert [m.note for m in mido.MidiFile("voice.mid") if m.type == "note_on" and m.velocity] == [62, 65, 69, 67]
    bass = [band_level(soundfile.read(name)[0][: 2 * RATE], 50, 240) for name in ("demo.wav", "voice.wav")]
    assert bass[1] < bass[0] - 30
    assert sinusoidal.load("bell.sdif").duration == pytest.approx(1.8)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    assert [file for file, _ in links(page) if not file.exists()] == []
    assert [(file, heading) for file, heading in links(page) if heading and heading not in headings(file)] == []


def test_every_page_can_be_reached_from_the_readme():
    reached = [PAGES[0]]
    for page in reached:
        reached += {file for file, _ in links(page) if file in PAGES and file not in reached}
    assert set(reached) == set(PAGES)


def test_every_command_is_in_the_manual():
    manual = " ".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in _commands.commands if f"sinusoidal {name}" not in manual] == []


def test_the_table_of_settings_is_that_of_the_code():
    table = ROOT.joinpath("docs", "analysis.md").read_text("utf-8").partition("## Settings")[2]
    rows = [line.split(" | ") for line in table.splitlines() if line.startswith("| `")]
    for setting in fields(Settings):
        [(_, default, allowed, _)] = [row for row in rows if f"`--{setting.name.replace('_', '-')}`" in row[0]]
        rule = setting.metadata
        assert allowed.startswith(", ".join(rule.get("choices", ())) or "{:g} to {:g}".format(*rule["range"]))
        if setting.default is not None and setting.name != "start":
            assert default == str(setting.default).removesuffix(".0")


def test_the_table_of_public_names_is_that_of_their_docstrings():
    page = ROOT.joinpath("docs", "python.md").read_text("utf-8")
    assert runpy.run_path(ROOT / "scripts" / "reference.py")["current"](page) == page, "run scripts/reference.py"
    assert [name for name in sinusoidal.methods.__all__ if f"`{name}`" not in page] == []


def test_every_transform_and_step_is_in_the_manual_and_nothing_else():
    steps, _, functions = ROOT.joinpath("docs", "transforms.md").read_text("utf-8").partition("## In Python")
    assert set(re.findall(r"`(\w+)`", functions)) - {"Partials", "where"} == set(sinusoidal.transforms.__all__)
    steps += ROOT.joinpath("docs", "by-note.md").read_text("utf-8")
    assert [name for name in STEPS if f"--{name}" not in steps] == []


def test_every_option_and_file_that_the_manual_names_is_there():
    options = {name for c in _commands.commands.values() for p in c.params for name in (*p.opts, *p.secondary_opts)}
    files = [path.as_posix() for pattern in SOURCES for path in ROOT.glob(pattern)]
    for page in PAGES:
        named = set(re.findall(r"`(--[a-z-]+)", prose(page))) - options - {"--help"}
        assert not named or page.name in ("figures.md", "training.md"), page.name  # which run scripts
        modules = re.findall(r"`([\w/]+\.py)`", prose(page))
        assert [name for name in modules if not any(file.endswith(f"/{name}") for file in files)] == []


def test_the_manual_stays_short():
    texts = (page.read_text("utf-8") for page in PAGES)
    assert sum(any(map(str.isalnum, word)) for text in texts for word in text.split()) <= 24_000


def test_the_transform_benchmark_runs(folder):
    command = [sys.executable, ROOT / "benchmarks" / "transforms.py", "voice.wav", "--breakpoints", "60000"]
    assert "morph" in subprocess.check_output(command, text=True).splitlines()[-1]


def test_the_timing_benchmark_runs():
    command = [sys.executable, ROOT / "benchmarks" / "stream_timing.py", "--seconds", "0.3"]
    assert "within 2 ms" in subprocess.check_output(command, text=True)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_commands_that_run_without_end_at_least_parse(page):
    """Those in console blocks. What they do is tested against real programs elsewhere."""
    for code in re.findall(r"^ *```console\n(.*?)^ *```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE):
        for line in re.findall(r"(?:^ *|\| )sinusoidal (.*)", code, re.MULTILINE):
            name, *arguments = shlex.split(line.partition(" | ")[0], comments=True)
            arguments = ["piped.wav" if word == "-" else word for word in arguments]
            assert _commands.commands[name].make_context(name, arguments).params


def test_the_benchmark_runs(folder):
    pytest.importorskip("loristrck")
    table = subprocess.check_output(
        [sys.executable, ROOT / "benchmarks" / "against_loris.py", "voice.wav", "--runs=1"], text=True
    )
    name, _, _, ours, theirs, *_ = table.splitlines()[1].split()
    assert (name, float(ours) > float(theirs) > 10) == ("voice", True)
