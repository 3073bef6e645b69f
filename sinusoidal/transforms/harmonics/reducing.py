"""Reducing a pitched sound to the harmonics of its notes."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d

from sinusoidal.descriptors.contour import without_vibrato
from sinusoidal.descriptors.series import MOST, Series, series_of
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.noise import Noise, sounding, within_one
from sinusoidal.model.partials import ATTACK, Partials
from sinusoidal.primitives import breakpoints, noises
from sinusoidal.primitives.braids import Braids
from sinusoidal.primitives.components import Components
from sinusoidal.primitives.notes import with_loudness
from sinusoidal.primitives.taking import only
from sinusoidal.transforms.harmonics.labelling import label_harmonics

_STEP, _QUICK = (
    0.7 / 12,
    0.04,
)  # octaves that the pitch moves from one note to the next, within these seconds either way
_REST = 0.06  # seconds without a pitch, which end a note
_SHORTEST = 0.06  # seconds, of a note
_RING = 0.3  # seconds for which a note's harmonics are followed after its pitch is lost
_EDGES = np.append(np.arange(20, 1000, 50), np.geomspace(1020, 24000, 90))  # Hz, for a sound that has no noise


@takes_partials
def harmonic(partials: Partials) -> Partials:
    """Reduce a sound to one partial for each harmonic of each note. Unless it has notes, one must sound at a time.

    Args:
        partials: the sound.

    Returns:
        The sound, labelled with harmonic numbers. The other partials have become noise.

    Example:
        >>> tf.harmonic(voice).label.tolist()
        [1, 2, 3, 4, 5, 6, 7, 8]
    """
    if partials.notes:
        partials = label_harmonics(partials)
        components = Components(partials)
        series, own = series_of(components.merged), (partials.note >= 0) & (partials.label > 0)
        stray = np.bincount(components.number, own)[series.cells.partial] == 0
        return with_loudness(
            replace(only(partials, own), noise=noises.summed(partials.noise + _as_noise(components, series, stray))),
            partials,
        )
    components = Components(partials)
    merged = components.merged
    series = series_of(merged)
    attacks = np.array([marker.time for marker in partials.markers if marker.name == ATTACK])
    note = series.in_cells(
        np.array([_notes(*each, series.step, attacks) for each in zip(series.pitch, series.sure, strict=True)])
    )
    note = np.where(note >= 0, note + note.size * np.arange(len(note))[:, None], -1).ravel()[series.cells.slot]
    is_harmonic = (series.number > 0) & (note >= 0)
    members = series._replace(number=np.where(is_harmonic, note * MOST + series.number, 0)).members()
    braids = Braids([merged], [members.take(members.braid > 0)])
    result = components.each(lambda layer: braids.partials(layer, label=braids.names % MOST))
    return replace(result, noise=noises.summed(partials.noise + _as_noise(components, series, ~is_harmonic)))


def _notes(pitch: np.ndarray, sure: np.ndarray, step: float, attacks: np.ndarray) -> np.ndarray:
    """A number for each time, which changes with the note; or -1 between notes."""
    if not sure.any():
        return np.full(len(pitch), -1)
    times, known, reach = np.arange(len(pitch)), np.flatnonzero(sure), max(1, round(_QUICK / step))
    centre = without_vibrato(np.log2(pitch), np.array([0, len(pitch)]), step)
    change = np.abs(centre.take(times + reach, mode="clip") - centre.take(times - reach, mode="clip"))
    speed = np.abs(np.gradient(np.log2(pitch))) * (change > _STEP)
    runs = run_starts(change > _STEP)
    steps = [a + speed[a:b].argmax() for a, b in pairwise(runs) if speed[a:b].any()]
    # The same pitch is a new note after a rest; any other has made its step already.
    rests = np.flatnonzero((np.diff(known) * step > _REST) & (np.abs(np.diff(np.log2(pitch[known]))) < _STEP))
    entries = known[rests + 1] - reach
    starts = np.unique(np.concatenate([steps, entries, np.rint(attacks / step) - 1]).clip(0))
    starts = starts[np.diff(starts, prepend=-np.inf) * step > _SHORTEST]
    starts = np.union1d(starts, 1 + np.flatnonzero(np.abs(np.diff(np.log2(pitch))) > 2 * _STEP))
    note = np.searchsorted(starts, times, "right")
    near = maximum_filter1d(sure, 2 * round(_RING / step) + 1)
    return np.where(near & (np.bincount(note, sure)[note] > 0), note, -1)


def _as_noise(components: Components, series: Series, chosen: np.ndarray) -> tuple[Noise, ...]:
    """The power of the `chosen` cells, in each channel."""
    merged, cells = components.merged, series.cells
    edges = next((noise.edges for noise in merged.noise if noise.level.size), _EDGES)
    which, time = cells.partial[chosen], cells.cell[chosen] * cells.step
    band = np.searchsorted(edges[1:-1], cells.frequency[chosen])
    place, row = cells.slot[chosen] * (len(edges) - 1) + band, breakpoints.rows_before(merged, which, time)
    times = np.arange(cells.per_channel) * cells.step
    kept, shape = times <= merged.duration, (merged.channels, cells.per_channel, len(edges) - 1)

    def table(values: np.ndarray) -> np.ndarray:
        return np.bincount(place, values / 2, np.prod(shape)).reshape(shape)[:, kept]

    found, layers = {}, components.layers() if components.has_twins else [merged]
    waves = [breakpoints.values_at(layer, which, time)[1] * np.exp(1j * layer.phase[row]) for layer in layers]
    levels = [np.sqrt(table(np.abs(wave) ** 2)) for wave in waves]
    for offset, (wave, level) in enumerate(zip(waves, levels, strict=True)):
        cross, coherence = wave * waves[0].conj(), None
        if offset:
            coherence = within_one((table(cross.real) + 1j * table(cross.imag)) / (level * levels[0] + 1e-100))
        for channel in np.flatnonzero(np.arange(merged.channels) - components.leader == offset).tolist():
            own = components.leader[channel]
            found[channel] = Noise(
                times[kept], edges, level[own], channel, None if coherence is None else coherence[own]
            )
    return sounding([found[channel] for channel in sorted(found)])
