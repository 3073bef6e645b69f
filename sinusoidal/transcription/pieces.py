"""Notes from the tracker's pitches alone. This serves a model of format 1, which has no networks for notes."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.ranges import run_starts
from sinusoidal.model.units import hertz_to_key
from sinusoidal.pitch.grid import HOP
from sinusoidal.pitch.polyphony import Sounding
from sinusoidal.transcription.segmentation import boundaries, centre_of

_GAP = 10  # frames across which one note may be picked up again, if it is not struck
_RESTRUCK = 0.3  # the belief in an onset that makes it a new note
_SLIP = 4  # frames for which a voice may be misheard
_SAME = 0.6  # semitones
# A note needs this much confidence, summed over its frames; a sure onset is worth as much again.
_LEAST_ALONE, _LEAST_IN_CHORDS, _ONSET_WORTH = 7.0, 15.0, 6.0


class _Piece(NamedTuple):
    frames: np.ndarray
    values: np.ndarray  # (frames, 4), as in the tracker's table
    key: float

    @property
    def struck(self) -> float:
        return float(self.values[:5, 3].max())


def notes_of_pitches(table: np.ndarray) -> list[Sounding]:
    least, notes = _LEAST_ALONE if table.shape[1] == 1 else _LEAST_IN_CHORDS, []
    for piece in _rejoined(_pieces(table), table.shape[1]):
        time, (frequency, confidence, amplitude, _) = piece.frames * HOP, piece.values.T
        if confidence.sum() + _ONSET_WORTH * piece.struck > least and len(time) > 2:
            span = max(time[0] - HOP / 2, 0), time[-1] + HOP / 2
            notes.append(Sounding(*span, piece.key, piece.struck, time, confidence, frequency, amplitude))
    return notes


def _piece(frames: np.ndarray, values: np.ndarray) -> _Piece:
    return _Piece(frames, values, centre_of(hertz_to_key(values[:, 0]), values[:, 2]))


def _pieces(table: np.ndarray) -> list[_Piece]:
    pieces = []
    for values in table.transpose(1, 0, 2):
        for first, stop in pairwise(run_starts(values[:, 0] > 0).tolist()):
            if values[first, 0]:
                cuts = first + np.array(boundaries(hertz_to_key(values[first:stop, 0]), values[first:stop, 3].copy()))
                pieces += [_piece(np.arange(a, b), values[a:b]) for a, b in pairwise(cuts)]
    return sorted(pieces, key=lambda piece: piece.frames[0])


def _rejoined(pieces: list[_Piece], voices: int) -> list[_Piece]:
    """With a note that dropped out for a moment, or changed columns, made whole."""
    joined: list[_Piece] = []
    recent: list[int] = []
    for piece in pieces:
        recent = [i for i in recent if piece.frames[0] - joined[i].frames[-1] <= _GAP]
        before = [
            i for i in recent if abs(joined[i].key - piece.key) < _SAME and joined[i].frames[-1] < piece.frames[0]
        ]
        if before and piece.struck < _RESTRUCK:
            old = joined[before[-1]]
            joined[before[-1]] = _piece(np.append(old.frames, piece.frames), np.vstack([old.values, piece.values]))
        else:
            # A lone voice that has held another note, as in a trill, has left the one before.
            recent = [len(joined)] if voices == 1 and len(piece.frames) > _SLIP else [*recent, len(joined)]
            joined.append(piece)
    return joined
