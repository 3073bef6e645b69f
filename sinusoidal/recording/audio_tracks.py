"""Choosing among a file's sound tracks. A camera or a screen recorder may write one for each input, used or not."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sinusoidal.model.errors import SinusoidalError, SinusoidalWarning
from sinusoidal.recording import decoding
from sinusoidal.recording.streams import Stream

_IN_USE = 1e-3  # a peak of -60 dB, which the hiss of an empty input stays under


def check_track(path: Path, asked: int | None, tracks: list[int]) -> None:
    """A file with one track gives that, since the choice may be meant for another file of the same command."""
    if asked is not None and asked not in tracks:
        if len(tracks) > 1:
            raise SinusoidalError(f"{path} has no audio track {asked!r}; choose from {_listed(tracks)}")
        warnings.warn(f"{path} has only one audio track, so that was used", SinusoidalWarning, stacklevel=2)


def on_a_track(path: Path, file: BinaryIO, stream: Stream, asked: int | None) -> Stream:
    """On the track that was asked for; or else, with a warning if there are others, on the first that is in use."""
    try:
        tracks = decoding.tracks_of(file, stream)
    except decoding.UnknownError:
        return stream
    if not tracks:
        return stream
    check_track(path, asked, tracks)
    if len(tracks) == 1 or asked:
        return stream._replace(track=next((track for track in tracks if track == asked), tracks[0]))
    peaks = {}
    for track in tracks:
        peaks[track] = _peak(file, stream._replace(track=track))
        if peaks[track] >= _IN_USE:
            break
    chosen = max(peaks, key=peaks.__getitem__)
    why = f", since track {tracks[0]} is silent or nearly so" * (chosen != tracks[0])
    warnings.warn(
        f"{path}: of its audio tracks {_listed(tracks)}, track {chosen} was used{why}; "
        "to choose, give --audio-track N (in Python, audio_track=N)",
        SinusoidalWarning,
        stacklevel=5,
    )
    return stream._replace(track=chosen)


def _peak(file: BinaryIO, stream: Stream) -> float:
    """As far as it takes to know that the track is in use."""
    peak = 0.0
    with suppress(decoding.UnknownError):
        for piece in decoding.decoded(file, stream, *decoding.shape_of(file, stream), lambda lost: None):
            if (peak := float(np.abs(piece).max(initial=peak))) >= _IN_USE:
                break
    return peak


def _listed(tracks: list[int]) -> str:
    *most, last = sorted(tracks)
    return f"{', '.join(map(str, most))} and {last}"
