"""Carrying tracks from one block into the next."""

import numpy as np

from sinusoidal.analysis.survey.views import WINDOWS
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.assignment import assign
from sinusoidal.dsp.ranges import expand

_FARTHEST = 1.5  # bins between two blocks' estimates of one partial


def continued(tracks: Tracks, edge: Tracks, seam: float) -> Tracks:
    """The tracks from `seam` on, starting from `edge`: the settled breakpoints that the last block left there.

    A track that both blocks saw takes its old number and breakpoint. One that only the last block saw fades out, and
    one that only this block saw fades in. So the sound has no step, whether or not the blocks agree.
    """
    tracks = tracks.pinned(seam)
    tracks = tracks.take(tracks.time >= seam)
    firsts, lasts = tracks.ends()
    tracks = tracks.whole(lasts > firsts)
    heads = np.flatnonzero(tracks.time == seam)
    heads = heads[np.argsort(tracks.estimate[heads], kind="stable")]

    window = np.minimum(edge.window, WINDOWS[-1])  # a mode's is far longer, but the next block may not know it for one
    reach = _FARTHEST / window
    old, new = expand(*np.searchsorted(tracks.estimate[heads], [edge.estimate - reach, edge.estimate + reach]))
    miss = (tracks.estimate[heads[new]] - edge.estimate[old]) / reach[old]
    gain = (1 - miss**2) * np.minimum(edge.amplitude[old], tracks.amplitude[heads[new]])
    match = assign(old, new, gain, (len(edge.time), len(heads)))
    found, lost = np.flatnonzero(match >= 0), np.flatnonzero(match < 0)

    numbers, position = np.unique(tracks.track, return_inverse=True)
    numbers[position[heads[match[found]]]] = edge.track[found]
    tracks.amplitude[heads] = 0
    return edge.merged(edge.held(lost, seam + window[lost] / 4, 0.0), tracks._replace(track=numbers[position]))


def edge_at(tracks: Tracks, seam: float) -> Tracks:
    """The breakpoints at `seam` of the tracks that go on beyond it."""
    rows = tracks.segments()
    return tracks.take(rows[tracks.time[rows] == seam])
