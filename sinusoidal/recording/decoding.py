"""Decoding through FFmpeg, by way of PyAV, which is imported only for a file that needs it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, groupby
from typing import Any, BinaryIO

import numpy as np

from sinusoidal.recording.streams import Stream, Window

# Only formats that hold their own sound. A playlist names other files, and FFmpeg may open none by any protocol.
_FORMATS = "mov,matroska,asf,avi,mpegts,mpeg,flv,ogg,mp3,aac,amr,ac3,eac3,wv,ape,tta,flac,caf,wav,w64,aiff,au"
_OPTIONS = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
_EXACT = "mov", "matroska", "asf"  # whose headers give the length, where others' leave FFmpeg to guess
_SLACK = 0.25  # seconds by which sound may fall short of that
_GAP = 0.45  # seconds between frames: Opus may leave 0.4 in a silence


class UnknownError(Exception):
    """FFmpeg cannot open it."""


class SoundlessError(Exception):
    """It has no sound that FFmpeg can decode."""


def _container(file: BinaryIO, stream: Stream) -> Any:
    import av

    # A WAV header cannot count more than 4 GB.
    options = _OPTIONS | ({"ignore_length": "1"} if stream.format == "wav" and stream.patches else {})
    # Older releases stop at a tag that is not UTF-8, unless they are told not to.
    leniency: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
    try:
        return av.open(Window(file, stream), "r", format=stream.format, options=options, **leniency)
    except av.FFmpegError:
        raise UnknownError from None


def tracks_of(file: BinaryIO, stream: Stream) -> list[int]:
    """The numbers of the sound tracks that can be decoded, with the one that a player would take first."""
    with _container(file, stream) as container:
        best = container.streams.best("audio")
        tracks = [
            (sound.index != best.index, n) for n, sound in enumerate(container.streams.audio, 1) if _is_known(sound)
        ]
    return [number for _, number in sorted(tracks)]


def _is_known(sound: Any) -> bool:
    return sound is not None and sound.codec_context is not None


@contextmanager
def _opened(file: BinaryIO, stream: Stream) -> Iterator[tuple[Any, Any]]:
    """The container, and its sound."""
    with _container(file, stream) as container:
        sound = container.streams.audio[stream.track - 1] if stream.track else container.streams.best("audio")
        if not _is_known(sound):
            raise SoundlessError
        if not (sound.codec_context.rate and sound.codec_context.channels):
            raise UnknownError
        yield container, sound


def shape_of(file: BinaryIO, stream: Stream) -> tuple[int, int]:
    """Its sample rate, and its channels."""
    with _opened(file, stream) as (_, sound):
        return sound.codec_context.rate, sound.codec_context.channels


def decoded(
    file: BinaryIO, stream: Stream, rate: int, channels: int, lose: Callable[[float], None]
) -> Iterator[np.ndarray]:
    """`(n, channels)` pieces, without the encoder's delay. `lose` is told the seconds of any that cannot be had."""
    with _opened(file, stream) as (container, sound):
        frames, left = _frames(container, sound, lose, forgiving=stream.format == "mp3"), sys.maxsize
        if container.format.name.startswith(_EXACT):
            declared = _length_of(container, sound)
            frames = _in_time(frames, declared, lose)
            # AAC fills its last frame with silence, which only the container's length takes off again.
            left = (
                round(declared * rate)
                if container.format.name.startswith("mov") and sound.frames and declared
                else left
            )
        for samples in _resampled(frames, rate, lose):
            samples, left = samples[:left], max(left - len(samples), 0)
            yield samples if samples.shape[1] == channels else samples[:, np.arange(channels) % samples.shape[1]]


def _resampled(frames: Iterator[Any], rate: int, lose: Callable[[float], None]) -> Iterator[np.ndarray]:
    """A stream may change its rate and its channels as it goes."""
    import av

    for _, alike in groupby(frames, lambda frame: (frame.format.name, frame.layout.name, frame.rate)):
        resampler = av.AudioResampler("dbl", rate=rate)
        try:
            for frame in chain(alike, [None]):
                if frame is not None:
                    frame.pts = None
                for part in resampler.resample(frame):
                    yield part.to_ndarray().reshape(part.samples, -1)
        except av.FFmpegError:  # a damaged header can give a rate or a count of channels that nothing has
            lose(0.0)


def _in_time(frames: Iterator[Any], declared: float, lose: Callable[[float], None]) -> Iterator[Any]:
    """The same frames. Their times show what a demuxer has skipped without a word."""
    reached = None
    for frame in frames:
        start = (reached or 0.0) if frame.time is None else frame.time
        if reached is not None and start - reached > _GAP:
            lose(start - reached)
        reached = start + frame.samples / frame.rate
        yield frame
    if declared - (reached or 0.0) > _SLACK:
        lose(declared - (reached or 0.0))


def _length_of(container: Any, sound: Any) -> float:
    """Seconds, or 0 if the header does not say. A film's sound may end before its pictures."""
    if sound.duration and container.format.name.startswith("mov"):
        return float(sound.duration * sound.time_base)
    if (
        len(parts := sound.metadata.get("DURATION", "").split(":")) == 3
        and "".join(parts).replace(".", "", 1).isdecimal()
    ):
        return 3600 * float(parts[0]) + 60 * float(parts[1]) + float(parts[2])
    return (container.duration or 0) / 1e6 if len(container.streams) == 1 else 0.0


def _frames(container: Any, sound: Any, lose: Callable[[float], None], forgiving: bool) -> Iterator[Any]:
    """With `forgiving`, the first packets may fail: an MP3 that was cut lacks what they refer back to."""
    import av

    try:
        for number, packet in enumerate(container.demux(sound)):
            try:
                yield from packet.decode()
            except av.FFmpegError:
                if not (forgiving and number < 8):
                    lose(float((packet.duration or 0) * sound.time_base))
    except av.FFmpegError:
        lose(0.0)
