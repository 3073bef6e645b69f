import os
import shlex
import signal
import subprocess
from contextlib import contextmanager

import pytest
import soundfile
from programs import need, running, until
from sounds import RATE, sung, white

from bridges.cli import main


def pytest_configure():
    # A program that looks for sound cards would start a JACK server of its own, and those disturb each other.
    os.environ["JACK_NO_START_SERVER"] = "1"
    # A run in the background inherits ignored signals, and would hand that on to the programs that it sends them.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: None)


@pytest.fixture(scope="session", autouse=True)
def _own_records(tmp_path_factory):
    """The fingerprints of results stay out of the user's own folder."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("XDG_CONFIG_HOME", "LOCALAPPDATA"):
            patch.setenv(name, str(tmp_path_factory.mktemp("records")))
        yield


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a core, and so their fixtures. So do all that play: JACK servers disturb each other."""
    for item in items:
        live = "jack" in item.fixturenames or item.get_closest_marker("live")
        item.add_marker(pytest.mark.xdist_group("live" if live else f"{item.path.parent.name}-{item.path.stem}"))


@pytest.fixture(scope="module")
def jack():
    """A JACK server of our own on the dummy driver, which waits for its clients instead of dropping their sound."""
    need("jackd", "jack_lsp", "jack_rec", "jack_connect")
    name, quiet = f"sinusoidal-{os.getpid()}", {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JACK_DEFAULT_SERVER", name)
        patch.setenv("JACK_NO_AUDIO_RESERVATION", "1")

        @contextmanager
        def server():
            options = "--no-realtime", "--sync", "-n", name, "-d", "dummy", "-r", RATE, "-p", 1024
            with running("jackd", *options, **quiet):
                until(lambda: subprocess.run(["jack_lsp"], **quiet).returncode == 0)
                yield

        with server():
            yield
        with server():  # JACK has eight places, and one that a server died in is freed only by another of its name
            pass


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
