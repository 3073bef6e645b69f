"""Every command, and every kind of input file, once. `make newest` runs this on the installed wheel."""

import subprocess
import urllib.request
from pathlib import Path

import pytest
import soundfile
from encoding import encode
from folders import ROOT
from programs import Peer, free_port, need, need_pdf, wait_for_line
from programs import sinusoidal as program
from sounds import RATE, legato, peak_frequency

from bridges.cli import _commands
from sinusoidal import analyze
from sinusoidal.formats import PARTIAL_FORMATS
from sinusoidal.formats.audio import SOUND_FORMATS

TUNE = 0.5 * legato([57, 64], 0.6)
BY_FFMPEG = {
    **dict.fromkeys(("m4a", "mp4", "mov", "3gp", "aac", "ts"), "aac"),
    **dict.fromkeys(("webm", "opus"), "libopus"),
    **{"mkv": "flac", "avi": "pcm_s16le", "wma": "wmav2", "wv": "wavpack", "mp2": "mp2", "ac3": "ac3"},
}
# Each with a file that it leaves, if any.
TOUR = {
    "demo -o out": "out/demo.png",
    "analyze memo.m4a --residual rest.wav --channels all": "rest.wav",
    "methods": None,
    "compare memo.m4a --end 0.3 --tracker assignment --tracker mq": "memo-trackers.png",
    "synth memo.m4a -o a.mp3": "a.mp3",
    "transform memo.m4a -o a.flac --stretch 2 --transpose 3 --keep-formants --select-harmonics odd": "a.flac",
    "transform memo.m4a -o a.wav --tune auto --harmony 3 --quantize 2 --tempo 100": "a.wav",
    "separate memo.m4a -o out --voices 2": "out/memo-rest.wav",
    "morph memo.m4a voice.wav -o a.wav": "a.wav",
    "convert memo.m4a -o a.sdif --format rbep": "a.sdif",
    "info memo.m4a": None,
    "plot memo.m4a -o a.svg": "a.svg",
    "export supercollider memo.m4a -o out": "out/play.scd",
    "export max memo.m4a -o out": "out/sinusoidal.maxpat",
    "export pd memo.m4a -o out --standalone": "out/level-a.wav",
    "install-quark -o out": "out/Sinusoidal/Classes/SinusoidalPlayer.sc",
    "stream memo.m4a --to {port}": None,
    "listen memo.m4a --to {port}": None,
    "listen memo.m4a --to {port} --format notes": None,
    "pitch memo.m4a -o a.csv --method bach-jordan --plot a.png": "a.png",
    "train-pitch memo.m4a -o a.npz": "a.npz",
    "transcribe memo.m4a -o a.pdf --voices 2": "a.pdf",
    "chords memo.m4a -o a.mid": "a.mid",
    "instrument memo.m4a -o a.toml": "a.toml",
    "perform memo.notes.csv memo.m4a -o a.wav": "a.wav",
    "export sfz memo.m4a -o out": "out/instrument.sfz",
    "modes memo.m4a -o a.scd": "a.scd",
}


@pytest.fixture(autouse=True)
def _memo(folder):
    encode("memo.m4a", TUNE)
    Path("memo.notes.csv").write_text("onset,offset,frequency\n0.2,0.8,220\n0.8,1.4,329.6\n")


@pytest.mark.parametrize(
    "kind", [*BY_FFMPEG, "w64", "rf64", "au", *(s[1:] for s in (*SOUND_FORMATS, *PARTIAL_FORMATS))]
)
def test_every_kind_of_file_opens(run, kind):
    if kind in BY_FFMPEG:
        encode(f"a.{kind}", TUNE, codec=BY_FFMPEG[kind])
    elif f".{kind}" in PARTIAL_FORMATS:
        soundfile.write("tune.wav", TUNE, RATE)
        assert run(f"convert tune.wav -o a.{kind}")[0] == 0
    else:
        soundfile.write(f"a.{kind}", TUNE, RATE, format={"aif": "AIFF"}.get(kind))
    assert run(f"transform a.{kind} -o out.wav --transpose 12 --crop 0.3:0.6 --rate {RATE}")[0] == 0
    assert peak_frequency(soundfile.read("out.wav")[0]) == pytest.approx(440, rel=0.01)


@pytest.mark.parametrize(("command", "result"), TOUR.items())
def test_a_command_runs(run, command, result):
    if result == "a.pdf":
        need_pdf()
    with Peer() as peer:
        status, _, lines = run(command.format(port=peer.port))
        assert status == 0, lines
        assert "{port}" not in command or peer.receive("/frame", "/note_on")
    assert not result or Path(result).stat().st_size


def test_edit_serves_every_file_of_its_page():
    with program("edit", "memo.m4a", "--no-browser", stdout=subprocess.PIPE) as edit:
        address = edit.stdout.readline().decode().strip()
        browser = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for path in ROOT.glob("bridges/editor/page/*"):
            assert browser.open(address + path.name).read() == path.read_bytes()


def test_serve_loads_a_recording():
    port = free_port()
    with Peer() as peer, program("serve", "--port", port, "--to", peer.port) as serve:
        wait_for_line(serve, "serving")
        peer.send(port, "/sinusoidal/load", "memo.m4a")
        assert peer.receive("/done", "/error")[-1][1][3] == len(analyze("memo.m4a"))


def test_play_and_synth_go_through_supercollider(jack, run):
    need("scsynth")
    assert run("play memo.m4a")[0] == run("synth memo.m4a -o a.wav --engine supercollider")[0] == 0
    assert peak_frequency(soundfile.read("a.wav")[0][14400:28800], 48000) == pytest.approx(220, rel=0.01)


def test_the_tour_leaves_no_command_out():
    assert {command.split()[0] for command in TOUR} | {"edit", "serve", "play"} == set(_commands.commands)
