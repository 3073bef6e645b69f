"""Run the examples in the README and the manual."""

import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
import soundfile
from programs import need
from sounds import RATE, sung, white

import sinusoidal
from bridges.cli import _commands
from bridges.cli.steps import STEPS
from sinusoidal.analysis.settings import Settings

ROOT = Path(__file__).parents[1]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLE.search(p.read_text("utf-8"))], ids=lambda page: page.name)
def test_examples_run(page, run, request):
    if page.name == "supercollider.md":
        need("scsynth")
        request.getfixturevalue("jack")
    soundfile.write("violin.flac", sung(1.2) + white(round(1.2 * RATE), 1e-3), RATE)
    sinusoidal.analyze("violin.flac").save("violin.sdif")
    for name in ("voice", "piano", "cello", "bell"):
        shutil.copy("violin.sdif", f"{name}.sdif")
    Path("just.scl").write_text("just\n3\n5/4\n3/2\n2/1\n")
    Path("sounds").mkdir()
    shutil.copy("violin.flac", "sounds")
    namespace = {}
    for language, code in EXAMPLE.findall(page.read_text("utf-8")):
        if language == "python":
            exec(code, namespace)
            continue
        for line in code.splitlines():
            status, _, messages = run(line.removeprefix("sinusoidal "))
            assert status == 0, (line, messages)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_setting_and_public_name_is_in_the_manual():
    settings, api = (ROOT.joinpath("docs", name).read_text("utf-8") for name in ("analysis.md", "python.md"))
    assert [s.name for s in fields(Settings) if f"`--{s.name.replace('_', '-')}`" not in settings] == []
    assert [name for name in sinusoidal.__all__ if f"`{name}" not in api] == []


def test_every_transform_and_step_is_in_the_manual():
    manual = ROOT.joinpath("docs", "transforms.md").read_text("utf-8")
    assert [name for name in sinusoidal.transforms.__all__ if f"`{name}" not in manual] == []
    assert [name for name in STEPS if f"--{name}" not in manual] == []


def test_the_transform_benchmark_runs(folder):
    command = [sys.executable, ROOT / "benchmarks" / "transforms.py", "voice.wav", "--breakpoints", "60000"]
    assert "morph" in subprocess.check_output(command, text=True).splitlines()[-1]


def test_the_timing_benchmark_runs():
    command = [sys.executable, ROOT / "benchmarks" / "stream_timing.py", "--seconds", "0.3"]
    assert "within 2 ms" in subprocess.check_output(command, text=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_that_run_without_end_at_least_parse(page):
    """Those in console blocks. What they do is tested against real programs elsewhere."""
    for code in re.findall(r"^```console\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE):
        for line in re.findall(r"(?:^|\| )sinusoidal (.*)", code, re.MULTILINE):
            name, *arguments = shlex.split(line)
            assert _commands.commands[name].make_context(name, arguments).params


def test_the_benchmark_runs(folder):
    pytest.importorskip("loristrck")
    table = subprocess.check_output([sys.executable, ROOT / "benchmarks" / "against_loris.py", "voice.wav"], text=True)
    name, _, _, ours, theirs, *_ = table.splitlines()[1].split()
    assert (name, float(ours) > float(theirs) > 10) == ("voice", True)
