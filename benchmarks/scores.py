"""From sound to score, on music that changes. It needs music21 and FluidSynth.

    python benchmarks/scores.py [SOUNDFONT] [--each N]

The pieces are those of pieces.py that nothing was fitted on, played loosely. With no SoundFont they are given as notes.
values: the share of the gaps between a voice's notes that are written right, allowing all doubled or halved. A gap
beside a note that was not heard is wrong. bars: the F-measure of the notes that start a bar. marked: the share of
pieces in which that kind of change is written, or of fermatas. invented: the share with a change of any other kind.
"""

import argparse
from collections import defaultdict

import arrangements
import numpy as np
import pieces
from tunes import all_tunes, split

import sinusoidal
from sinusoidal.model.score import QUARTER
from sinusoidal.model.units import hertz_to_key
from sinusoidal.notation.reading import Wishes, read

RATE = 22050
TUNE, QUARTET = (0, 71, 73, 40, 68), (40, 71, 65, 70)  # General MIDI programs


def heard(font, played, number):
    rows = np.array([(n.onset, n.offset, hertz_to_key(n.frequency).round(), n.velocity, n.voice) for n in played])
    programs = QUARTET if rows[:, 4].any() else [TUNE[number % len(TUNE)]]
    parts = [arrangements.Part(program, rows[rows[:, 4] == voice, :4]) for voice, program in enumerate(programs)]
    [sound] = arrangements.rendered(font, [parts], np.ceil(rows[:, 1].max() + 1), RATE)
    return sinusoidal.transcribe(sound, RATE, voices=len(programs))


def judged(piece, played, notes):
    clock, starts, has_pulse, marks, _ = read(notes, Wishes())
    (true_times, true_keys), (times, keys) = (
        np.transpose([(n.onset, hertz_to_key(n.frequency)) for n in some]) for some in (played, notes)
    )
    apart = np.abs(true_times[:, None] - times) + (np.abs(true_keys[:, None] - keys) > 0.6)
    ticks = np.where((apart.min(axis=1) < 0.12) & has_pulse, starts[apart.argmin(axis=1)], np.nan)
    onset, _, _, voice = piece.notes.T
    ratios = np.concatenate([np.diff(ticks[voice == v]) / np.diff(onset[voice == v]) for v in np.unique(voice)])
    values = max(np.isclose(ratios / QUARTER, scale).mean() for scale in (0.5, 1, 2))
    bars, found = clock.bars(starts.max() + 1), ~np.isnan(ticks)
    ours, true = np.isin(ticks, [bar.start for bar in bars])[found], np.isin(onset, piece.barlines)[found]
    fermatas = [mark.tick for mark in marks if mark.kind == "fermata"]
    written = {
        "tempo": sum(mark.kind == "tempo" for mark in marks) > 1,
        "rit.": any(mark.value in ("rit.", "accel.") for mark in marks),
        "key": len({bar.key for bar in bars}) > 1,
        "metre": len({bar.metre for bar in bars}) > 1,
        "fermata": bool(fermatas),
    }
    kind = "fermata" if piece.fermatas else piece.kind
    held = [np.nanmax([-1, *ticks[onset == stop]]) - 1 in fermatas for _, stop in piece.fermatas if stop in onset]
    marked, invented = np.mean(held) if held else written.get(kind, 0), any(written[k] for k in written if k != kind)
    return values, 2 * sum(ours & true) / (sum(ours) + sum(true) + 1e-9), marked, invented


def show(some, font=None, **manner):
    rows = defaultdict(list)
    for number, piece in enumerate(some):
        played = pieces.performed(piece, np.random.default_rng(number), **manner)
        notes = heard(font, played, number) if font else sinusoidal.Notes(tuple(played))
        rows[piece.kind].append(judged(piece, played, notes))
    print(f"{'':8}{'pieces':>8}{'values':>8}{'bars':>8}{'marked':>8}{'invented':>10}")
    rows["all"] = [row for each in rows.values() for row in each]
    for kind, own in rows.items():
        print(f"{kind:8}{len(own):8}", *(f"{mean:7.2f}" for mean in np.mean(own, axis=0)), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("soundfont", nargs="?")
    parser.add_argument("--each", type=int, default=10, help="pieces of a kind")
    given, rng, tunes = parser.parse_args(), np.random.default_rng(0), split(all_tunes())[1]
    plain = [pieces.plain(tunes[i], rng) for i in rng.choice(len(tunes), given.each, replace=False)]
    show(pieces.chorales(given.each, fitted=False) + pieces.changing(tunes, given.each, rng) + plain, given.soundfont)


if __name__ == "__main__":
    main()
