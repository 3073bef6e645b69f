"""An instrument for a DAW's sampler, as SFZ."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

from bridges.keeping import keeping
from sinusoidal import Instrument, Marker
from sinusoidal.formats.audio import write_sound
from sinusoidal.formats.files import make_folder, together, write_bytes
from sinusoidal.instruments.sampling import Sample, sample_of
from sinusoidal.model.progress import Progress
from sinusoidal.model.units import decibels, hertz_to_key

_APART, _BEYOND = 3, 12  # keys between samples, at most; and on either side of the recorded ones
_PEAK = 0.9  # of each sample
# Without the hint sfizz streams samples from disk, and a bounce on a busy computer outruns it and loses notes.
_HEAD = "<control> hint_ram_based=1", "<global> amp_veltrack=100"


def export_sfz(instrument: Instrument, folder: Path, replace: bool, progress: Progress) -> str:
    """Returns what was written."""
    recorded = sorted({round(float(hertz_to_key(zone.pitch))) for zone in instrument.zones})
    ends = sorted({max(recorded[0] - _BEYOND, 0), *recorded, min(recorded[-1] + _BEYOND, 127)})
    keys = sorted({round(key) for a, b in pairwise(ends) for key in np.linspace(a, b, -((a - b) // _APART) + 1)})
    edges, lines = [0, *((a + b + 1) // 2 for a, b in pairwise(keys)), 128], list[str]()
    make_folder(folder / "samples")
    with keeping(folder, "export", replace), together():
        for number, key in enumerate(keys):
            for softest, loudest, velocity in _layers(instrument, key):
                sample, name = sample_of(instrument, key, velocity), f"samples/key-{key:03}-velocity-{loudest:03}.wav"
                gain = _write(sample, key, folder / name)
                zone = f"lokey={edges[number]} hikey={edges[number + 1] - 1} pitch_keycenter={key}"
                zone += f" lovel={softest} hivel={loudest}"
                volume = float(decibels((127 / velocity) ** 2 / gain))  # a sampler's level goes as velocity squared too
                lines.append(f"<region> {zone} volume={volume:.2f} {_ending(sample)} sample={name}")
            progress((number + 1) / len(keys))
        write_bytes(folder / "instrument.sfz", "\n".join([*_HEAD, *lines, ""]).encode())
    return f"{len(lines)} samples on {len(keys)} keys; load instrument.sfz there in your sampler"


def _layers(instrument: Instrument, key: int) -> Iterator[tuple[int, int, int]]:
    """The ranges of velocity that have one sound, and a velocity in each."""
    for _, some in groupby(range(1, 128), lambda velocity: id(instrument._table(key, velocity)[0])):
        velocities = list(some)
        yield velocities[0], velocities[-1], velocities[len(velocities) // 2]


def _write(sample: Sample, key: int, path: Path) -> float:
    """Returns the gain that it was given."""
    gain, markers = _PEAK / (float(np.abs(sample.samples).max(initial=0)) or 1), [Marker(0, f"root key {key}")]
    if sample.loop:
        markers += [
            Marker(place / sample.rate, name) for place, name in zip(sample.loop, ("loop", "loop end"), strict=True)
        ]
    write_sound(path, lambda: [gain * sample.samples[:, None]], sample.rate, 1, markers=markers)
    return gain


def _ending(sample: Sample) -> str:
    if sample.loop:
        loop = f"loop_mode=loop_continuous loop_start={sample.loop[0]} loop_end={sample.loop[1] - 1}"
        return f"{loop} ampeg_release={sample.release:.2f}"
    return "loop_mode=one_shot" if sample.release == np.inf else f"loop_mode=no_loop ampeg_release={sample.release:.2f}"
