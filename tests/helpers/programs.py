"""Running SuperCollider, JACK, Pd and liblo for the tests, on loopback only."""

import contextlib
import itertools
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
import soundfile
from folders import ROOT
from pythonosc.osc_message_builder import OscMessageBuilder
from pythonosc.osc_packet import OscPacket

# sclang hangs on any error, so scripts run inside this, which exits instead. `~done.()` ends a script.
RUNNER = """
var script = thisProcess.interpreter.compileFile(thisProcess.argv[0]);
~done = { 0.exit };
Exception.handling = false;
if(script.isNil) { 3.exit } {
    thisProcess.nowExecutingPath = thisProcess.argv[0];
    try { script.value } { |error| error.reportError; 4.exit }
};
"""


def need(*programs):
    """Skip where a program is missing, except in CI, which installs them all."""
    if missing := [name for name in programs if not shutil.which(name)]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{', '.join(missing)} is not installed")


def soundfont(name):
    """By its name, since the default one differs from computer to computer."""
    need("fluidsynth")
    if not (path := Path(f"/usr/share/sounds/sf2/{name}.sf2")).exists():
        need(f"the SoundFont {name}")
    return path


def need_pdf():
    if sys.platform == "win32":  # Wine 8 lacks a library that it needs
        pytest.importorskip("vl_convert", exc_type=ImportError)


def need_portaudio():
    if subprocess.run([sys.executable, "-c", "import sounddevice"], capture_output=True).returncode:
        need("PortAudio")


_PORTS = itertools.count(20000 + os.getpid() % 100 * 100)


def free_port():
    """Never the same twice, and below those that the system hands out, so that nothing takes it before it is used."""
    for port in _PORTS:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port


def until(condition, seconds=15):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


@contextlib.contextmanager
def running(*command, **options):
    process = subprocess.Popen([str(word) for word in command], **{"stdin": subprocess.DEVNULL, **options})
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.communicate(timeout=5)
        except (subprocess.TimeoutExpired, ValueError):
            process.kill()
            process.wait()


# JACK does not wait for Pd, which has a buffer of its own, and drops sound if that is too short for a busy computer.
PD_ON_JACK = "pd", "-nogui", "-noprefs", "-nomidi", "-nrt", "-stderr", "-audiobuf", 250, "-jack", "-jackname", "pd"


def jack_ports(pattern):
    return [port for port in subprocess.check_output(["jack_lsp"], text=True).splitlines() if re.search(pattern, port)]


def record(pattern):
    """A second of the JACK ports that match, a column each."""
    with tempfile.TemporaryDirectory() as folder:
        command = [
            "jack_rec",
            "-f",
            f"{folder}/a.wav",
            "-d",
            "1",
            "-b",
            "32",
            "-B",
            "262144",
            *until(lambda: jack_ports(pattern)),
        ]
        subprocess.run(command, capture_output=True, timeout=20, check=True)
        return soundfile.read(f"{folder}/a.wav", always_2d=True)[0]


class Peer:
    """An OSC socket on loopback, which parses with python-osc."""

    def __init__(self):
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self.socket.bind(("127.0.0.1", 0))
        self.port, self.packets = self.socket.getsockname()[1], []

    def send(self, port, address, *arguments):
        builder = OscMessageBuilder(address)
        for argument in arguments:
            builder.add_arg(argument)
        self.socket.sendto(builder.build().dgram, ("127.0.0.1", port))

    def receive(self, *endings, seconds=40):
        """Every message, as address and arguments, up to one whose address has one of these endings."""
        messages, deadline = [], time.monotonic() + seconds
        while not (messages and messages[-1][0].endswith(endings)):
            self.socket.settimeout(max(deadline - time.monotonic(), 0.001))
            self.packets.append(self.socket.recv(65536))
            messages += [
                (timed.message.address, timed.message.params) for timed in OscPacket(self.packets[-1]).messages
            ]
        return messages

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()


def wait_for_line(process, word):
    lines = []
    while not (lines and word in lines[-1]):
        lines.append(process.stderr.readline().decode())
        assert lines[-1], lines


def interrupt(process):
    """As Ctrl-C does."""
    if sys.platform == "win32":
        pytest.skip("on Windows, Ctrl-C cannot be sent to one process")
    process.send_signal(signal.SIGINT)


def last_words(process):
    """The exit status, and the lines that are left on standard error."""
    lines = process.communicate(timeout=30)[1].decode().splitlines()
    return process.returncode, [line for line in lines if line and not line.startswith("compiling")]


SINUSOIDAL = f"{shlex.quote(sys.executable)} -m bridges.cli"


def sinusoidal(*arguments, **options):
    return running(sys.executable, "-m", "bridges.cli", *arguments, stderr=subprocess.PIPE, **options)


def isolated(shell, folder, environment=None):
    """Run a shell script in a network of its own, for programs that listen on every interface. Returns its output.

    Whatever it starts ends with it.
    """
    need("unshare", "ip")
    user = [] if os.geteuid() == 0 else ["--map-root-user"]
    command = ["unshare", "--net", "--pid", "--fork", "--kill-child", *user, "sh", "-c"]
    if subprocess.run([*command, "true"], capture_output=True).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("network namespaces are not allowed here")
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True, "timeout": 120}
    done = subprocess.run([*command, f"ip link set lo up\n{shell}"], cwd=folder, env=environment, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-1000:]
    return done.stdout


def sclang(script, folder, before="", extensions=ROOT / "sc"):
    """Run a script, after the shell commands in `before`, and return what it printed."""
    need("sclang")
    with tempfile.TemporaryDirectory() as home:
        Path(home, "conf.yaml").write_text(f"includePaths: ['{extensions}']\n")
        Path(home, "runner.scd").write_text(RUNNER)
        Path(folder, "script.scd").write_text(script)
        environment = {key: value for key, value in os.environ.items() if not key.startswith("XDG_")}
        environment |= {"HOME": home, "QT_QPA_PLATFORM": "offscreen", "QTWEBENGINE_DISABLE_SANDBOX": "1"}
        output = isolated(
            f'{before}\ntimeout ${{PATIENCE:-80}} sclang -l "$HOME/conf.yaml" "$HOME/runner.scd" "$PWD/script.scd"',
            folder,
            environment,
        )
    assert not any(word in output for word in ("ERROR", "FAILURE")), output[-3000:]
    return output


def compile_synthdefs(folder):
    sclang("SinusoidalDefs.write(File.getcwd); ~done.();", folder)
    Path(folder, "script.scd").unlink()


if __name__ == "__main__":
    compile_synthdefs(ROOT / "sc" / "SynthDefs")
