"""Are played tunes written as they were? On the fifth of benchmarks/tunes.py that nothing was fitted on.

    python benchmarks/notation.py

rhythm: the share of the gaps between notes that are right, allowing all values doubled or halved.
bars: the F-measure of the notes that start a bar. key: the share of tunes with the right signature.
"""

import numpy as np
from tunes import all_tunes, performed, split

from sinusoidal.model.score import QUARTER
from sinusoidal.notation.reading import Wishes, read

PLAYERS = {"steady": (0.02, 0.01, 0), "with rubato": (0.08, 0.018, 0), "loose, with breaths": (0.12, 0.035, 0.3)}


def scores(tune, notes):
    clock, starts, has_pulse = read(notes, Wishes())
    ratios = np.diff(starts) / QUARTER / np.diff(tune.onsets)
    true, found = np.isclose(tune.onsets % tune.bar, 0), starts % clock.metre.bar == 0
    rhythm, bars = (
        max(np.isclose(ratios, r).mean() for r in (0.5, 1, 2)),
        2 * sum(true & found) / (sum(true) + sum(found)),
    )
    return rhythm * has_pulse, bars * has_pulse, clock.key.fifths == tune.sharps


def main(tunes):
    print(f"{f'{len(tunes)} tunes':22}{'rhythm':>8}{'bars':>8}{'key':>8}")
    for name, manner in PLAYERS.items():
        rows = [scores(tune, performed(tune, np.random.default_rng(i), *manner)) for i, tune in enumerate(tunes)]
        print(f"{name:22}", *(f"{mean:7.2f}" for mean in np.mean(rows, axis=0)), flush=True)


if __name__ == "__main__":
    main(split(all_tunes())[1])
