"""Are played tunes written as they were? On the fifth of benchmarks/tunes.py that nothing was fitted on.

    python benchmarks/notation.py [--musescore PROGRAM]

rhythm: the share of the gaps between notes that are right, allowing all values doubled or halved.
bars: the F-measure of the notes that start a bar. key: the share of tunes with the right signature.
With --musescore, that program's MIDI import is given the same performances with rubato.
"""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import mido
import numpy as np
from tunes import all_tunes, performed, split

from sinusoidal.model.score import QUARTER
from sinusoidal.model.units import hertz_to_key
from sinusoidal.notation.reading import Wishes, read

PLAYERS = {"steady": (0.02, 0.01, 0), "with rubato": (0.08, 0.018, 0), "loose, with breaths": (0.12, 0.035, 0.3)}


def scores(tune, quarters, on_barline, sharps):
    """Of a score with these onsets, these notes at the start of a bar, and this signature."""
    ratios, true = np.diff(quarters) / np.diff(tune.onsets), np.isclose(tune.onsets % tune.bar, 0)
    rhythm = max(np.isclose(ratios, scale).mean() for scale in (0.5, 1, 2))
    return np.array([rhythm, 2 * sum(true & on_barline) / (sum(true) + sum(on_barline)), sharps == tune.sharps])


def ours(tune, notes):
    clock, starts, has_pulse, *_ = read(notes, Wishes())
    on_barline = np.isin(starts, [bar.start for bar in clock.bars(starts[-1] + 1)])
    return scores(tune, starts / QUARTER, on_barline, clock.key.fifths) * [has_pulse, has_pulse, 1]


def save_unmeasured(notes, path):
    """As a keyboard records it: with no tempo, metre or key that would give the answer away."""
    events = [(note.offset, 0, note) for note in notes] + [(note.onset, note.velocity, note) for note in notes]
    track, last = mido.MidiTrack(), 0
    for seconds, velocity, note in sorted(events, key=lambda event: event[:2]):
        tick, key = round(960 * seconds), round(float(hertz_to_key(note.frequency)))
        track.append(mido.Message("note_on", note=key, velocity=velocity, time=tick - last))
        last = tick
    mido.MidiFile(tracks=[track]).save(path)


def imported(tune, path):
    """None if the score has lost or gained a note, so that the two cannot be laid side by side."""
    from music21 import converter

    flat = converter.parse(path, forceSource=True).flatten()
    struck = [
        (float(chord.offset), chord.beat == 1)
        for chord in flat.notes
        for note in (chord.notes if chord.isChord else [chord])
        if not note.tie or note.tie.type == "start"
    ]
    if len(struck) != len(tune.keys):
        return None
    sharps = next((signature.sharps for signature in flat.getElementsByClass("KeySignature")), 0)
    return scores(tune, *map(np.array, zip(*struck, strict=True)), sharps)


def musescore(program, tunes, performances):
    with tempfile.TemporaryDirectory() as folder:
        jobs = [{"in": f"{folder}/{i}.mid", "out": f"{folder}/{i}.musicxml"} for i in range(len(tunes))]
        for job, notes in zip(jobs, performances, strict=True):
            save_unmeasured(notes, job["in"])
        Path(folder, "jobs.json").write_text(json.dumps(jobs))
        headless = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        subprocess.run([program, "-j", f"{folder}/jobs.json"], env=headless, capture_output=True)
        if not Path(jobs[-1]["out"]).exists():
            raise SystemExit(f"{program} wrote no scores; give MuseScore's program")
        rows = [imported(tune, job["out"]) for tune, job in zip(tunes, jobs, strict=True)]
    return [row for row in rows if row is not None]


def show(name, rows):
    print(f"{name:24}{len(rows):6}", *(f"{mean:7.2f}" for mean in np.mean(rows, axis=0)), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--musescore", metavar="PROGRAM")
    program = parser.parse_args().musescore
    if program and not shutil.which(program):
        raise SystemExit(f"there is no program called {program}; give MuseScore's")
    tunes = split(all_tunes())[1]
    print(f"{'tunes':>30}{'rhythm':>8}{'bars':>8}{'key':>8}")
    for name, manner in PLAYERS.items():
        performances = [performed(tune, np.random.default_rng(i), *manner) for i, tune in enumerate(tunes)]
        show(name, list(map(ours, tunes, performances)))
        if program and name == "with rubato":
            show("the same, by MuseScore", musescore(program, tunes, performances))


if __name__ == "__main__":
    main()
