"""How the time and memory of whole commands grow with the length of real music.

    python benchmarks/scale.py RECORDING... [--minutes 1 10 60] [--stereo] [--voices N] [--only REGEX] [--every]

The recordings are strung together, over and over, into a sound of each length. With --stereo a second string of them,
which starts halfway through, stands on the other side. Each command runs as a process of its own, one at a time. Times
are seconds a minute of sound, which do not rise if the work is linear. The limit on peak memory is 600 MB and three
times the size of the partials' arrays, noise and attacks included: those that the command reads or those that it
writes, whichever are larger. An hour needs several GB of disk. For Linux and macOS.
"""

import argparse
import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RATE = 44100
WARM_UP = 0.05  # minutes, which go through each command first so that compiling is not counted
SOUND, PARTIALS, OTHER = "music.flac", "music.sdif", "other.sdif"


def step(options):
    return f"transform {PARTIALS} -o out.sdif {options}"


COMMANDS = {
    "analyze": f"analyze {SOUND} -o {PARTIALS}",
    "synth": f"synth {PARTIALS} -o out.wav",
    "transcribe": f"transcribe {SOUND} -o out.mid",
    "convert to SPEAR": f"convert {PARTIALS} out.txt",
    "stretch": step("--stretch 2"),
    "transpose": step("--transpose 3"),
    "stretch, transpose": step("--stretch 2 --transpose 3"),
    "shift": step("--shift -100"),
    "gain": step("--gain -6"),
    "select-frequency": step("--select-frequency 200:4000"),
}
BY_NOTES = {
    "select-voice": step("--select-voice 0"),
    "tune": step("--tune 19"),
    "move one note": step("--on 0 --move 2"),
    "quantize": step("--quantize 4 --tempo 100"),
}
MORE_COMMANDS = {
    "transcribe 4 voices": f"transcribe {SOUND} -o out.mid --voices 4",
    "transcribe partials": f"transcribe {PARTIALS} -o out.mid",
    **{f"convert to {name.upper()}": f"convert {PARTIALS} out.{name}" for name in ("sdif", "csv", "json", "ats")},
    "morph": f"morph {PARTIALS} {OTHER} -o out.sdif",
    "morph by a curve": f"morph {PARTIALS} {OTHER} -o out.sdif --amount 0:0,3600:1",
    "pitch": f"pitch {SOUND} -o out.csv --plot out.png",
    "chords": f"chords {PARTIALS} -o out.mid",
    "chords of partials": f"chords {PARTIALS} -o out.mid --partials",
    "modes": f"modes {PARTIALS} -o out.csv",
    "info": f"info {PARTIALS}",
    "plot": f"plot {PARTIALS} -o out.png",
    "export supercollider": f"export supercollider {PARTIALS} -o out.folder",
    "export pd": f"export pd {PARTIALS} -o out.folder --standalone",
    "convert to RBEP": f"convert {PARTIALS} out.sdif --format rbep",
    "stretch by a curve": step("--stretch 0:1,3600:2"),
    "transpose by a curve": step("--transpose 0:0,3600:12"),
    "gain by a curve": step("--gain 0:0,3600:-12"),
    "keep-formants": step("--transpose 3 --keep-formants"),
    **{
        options.split()[0]: step(f"--{options}")
        for options in (
            *("freeze 1:10", "reverse", "crop 1:", "delay 1", "fade 1:1", "stretch-spectrum 1.1", "invert", "equal 12"),
            *("vibrato 0", "normalize", "equalize 100:0,1000:-12", "tilt -3", "balance 0.3", "thin 5:1"),
            *("select-time 1:", "select-level -60:", "select-harmonics odd", "select-loudest 20", "label-harmonics"),
            *(f"imprint {PARTIALS}", f"mix {PARTIALS}", f"concatenate {PARTIALS}"),
        )
    },
}


def string_together(recordings, minutes, path, stereo=False):
    import numpy as np
    import soundfile
    import soxr

    sounds = [soundfile.read(recording, always_2d=True) for recording in recordings]
    string = np.concatenate([soxr.resample(samples.mean(axis=1), rate, RATE) for samples, rate in sounds])
    if stereo:
        string = np.column_stack([string, np.roll(string, len(string) // 2)]) @ [[0.7, 0.3], [0.3, 0.7]]
    with soundfile.SoundFile(path, "w", RATE, 1 + stereo, "PCM_16") as file:
        for left in range(round(minutes * 60 * RATE), 0, -len(string)):
            file.write(string[:left].clip(-1, 1))


def size_of(path):
    """The bytes of a partial file's arrays, once loaded."""
    import sinusoidal

    partials = sinusoidal.load(path)
    values = [value for part in (partials, *partials.noise, *partials.attacks) for value in vars(part).values()]
    values += [piece for value in values for piece in getattr(value, "pieces", {}).values()]  # of waveforms
    return sum(getattr(value, "nbytes", 0) for value in values)


def apart(function, *arguments):
    """Call it in another process. This one must stay small, since a child's peak memory starts from its parent's."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def run(command, folder):
    """CPU seconds, wall seconds and peak bytes."""
    began = time.perf_counter()
    arguments = [sys.executable, "-m", "bridges.cli", *command.split()]
    with subprocess.Popen(
        arguments, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        messages = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"sinusoidal {command} failed:\n{messages}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return usage.ru_utime + usage.ru_stime, time.perf_counter() - began, peak


def measure(commands, recordings, minutes, folder, stereo=False, voices=None):
    """For each command: its name, what `run` gives, and the size of its partials."""
    apart(string_together, recordings, minutes, folder / SOUND, stereo)
    analysis = run(COMMANDS["analyze"] + " --channels all" * stereo + f" --voices {voices}" * bool(voices), folder)
    size = apart(size_of, folder / PARTIALS)
    yield "analyze", *analysis, size
    if any(OTHER in command for command in commands.values()):
        run(f"transform {PARTIALS} -o {OTHER} --reverse", folder)
    for name, command in commands.items():
        figures = run(command, folder)
        written = (
            apart(size_of, folder / "out.sdif")
            if command.startswith(("transform", "morph")) and minutes > WARM_UP
            else 0
        )
        yield name, *figures, max(size * (command.count(PARTIALS) + command.count(OTHER)), written)
        for output in folder.glob("out.*"):
            shutil.rmtree(output) if output.is_dir() else output.unlink()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("--minutes", type=float, nargs="+", default=[1, 10, 60])
    parser.add_argument("--stereo", action="store_true")
    parser.add_argument("--voices", help="analyse by notes, and also time the steps that need them")
    parser.add_argument("--every", action="store_true", help="also the other transforms and formats")
    parser.add_argument("--only", metavar="REGEX", help="of every command's name; analyze always runs")
    parser.add_argument("--folder", help="for the files")
    arguments = parser.parse_args()
    offered = COMMANDS | MORE_COMMANDS if arguments.every or arguments.only else COMMANDS
    offered = offered | BY_NOTES if arguments.voices else offered
    commands = {name: c for name, c in offered.items() if name != "analyze" and re.search(arguments.only or "", name)}

    headings = "minutes", "CPU s/min", "wall s/min", "partials MB", "peak MB", "limit MB", "% of limit"
    print(f"{'':21}", *(f"{heading:>11}" for heading in headings))
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        list(measure(commands, arguments.recordings, WARM_UP, Path(folder), arguments.stereo, arguments.voices))
        for minutes in arguments.minutes:
            rows = measure(commands, arguments.recordings, minutes, Path(folder), arguments.stereo, arguments.voices)
            for name, cpu, wall, peak, size in rows:
                limit = 600e6 + 3 * size
                times = f"{minutes:11g} {cpu / minutes:11.2f} {wall / minutes:11.2f}"
                memory = (f"{figure:11,.0f}" for figure in (size / 1e6, peak / 1e6, limit / 1e6, 100 * peak / limit))
                print(f"{name:21}", times, *memory, flush=True)


if __name__ == "__main__":
    main()
