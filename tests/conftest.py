import shlex

import pytest
import soundfile
from sounds import RATE, sung, white

from bridges.cli import main


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder that holds voice.wav."""
    monkeypatch.chdir(tmp_path)
    soundfile.write("voice.wav", sung() + white(RATE, 1e-3), RATE)
    return tmp_path


@pytest.fixture
def run(folder, capfd):
    """Run a command line, and return its status, its standard output and its lines of standard error."""

    def run(command):
        status = main(shlex.split(command))
        out, err = capfd.readouterr()
        return status, out, [line for line in err.splitlines() if not line.startswith("compiling")]

    return run
