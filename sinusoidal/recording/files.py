"""Reading a sound file to its true end, or saying what it has lost.

libsndfile reads what is plainly in order. FFmpeg reads the rest: MP3, what phones record, and files that were mended.
"""

import mmap
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from sinusoidal.formats import holds_partials
from sinusoidal.formats.audio import lent
from sinusoidal.formats.chunks import family_at
from sinusoidal.formats.cues import read_cues
from sinusoidal.formats.files import open_input
from sinusoidal.model.errors import SinusoidalError, SinusoidalWarning
from sinusoidal.recording import decoding
from sinusoidal.recording.audio_tracks import check_track, on_a_track
from sinusoidal.recording.chunked import survey_au, survey_chunked
from sinusoidal.recording.compressed import survey_flac, survey_mp3, survey_ogg
from sinusoidal.recording.streams import Bytes, Stream, Survey, after_tags

BLOCK_FRAMES = 1 << 16
_UNKNOWN_LENGTH = 1 << 62  # libsndfile gives more frames than this where a header does not count them
_ATOMS = b"ftyp", b"moov", b"mdat", b"wide", b"free", b"skip"  # with which MP4 and its relatives start
_CONTAINERS = b"\x1aE\xdf\xa3", b"0&\xb2u", b"#!AMR", b"RIFF", b"FLV", b"\0\0\1\xba", b"wvpk", b"MAC ", b"TTA1"


class _Stream(soundfile.SoundFile):
    def seekable(self) -> bool:
        """Otherwise soundfile seeks after every read."""
        return False


class SoundFile:
    """With `salvage`, lost sound is a warning and not an error."""

    def __init__(self, path: Path, salvage: bool, track: int | None = None) -> None:
        self.path, self._salvage, self.frames = path, salvage, 0  # which stay 0 if they are not known
        with open_input(path) as file, _mapped(file) as data:
            survey = self._survey = self._surveyed(data)
            self.cues = read_cues(data)
            with self._plainly(file) as plain:
                if plain is not None:
                    self.rate, self.channels = plain.samplerate, plain.channels
                    self.frames = plain.frames if plain.frames < _UNKNOWN_LENGTH else 0
            survey.is_plain = plain is not None
            is_whole = survey.streams == [Stream(0, len(data))]
            if is_whole and not survey.is_plain:
                survey.streams = [on_a_track(path, file, survey.streams[0], track)]
            else:
                check_track(path, track, [1])
            if not survey.is_plain:
                self.rate, self.channels = self._shape(file, is_known=not is_whole or _is_container(data))
        if survey.is_damaged and not salvage:
            self._lost(survey.lost)
        if survey.mended:
            warnings.warn(f"{path}: {survey.mended}", SinusoidalWarning, stacklevel=4)

    def blocks(self) -> Iterator[np.ndarray]:
        losses = [self._survey.lost] * self._survey.is_damaged
        with open_input(self.path) as file:
            yield from _gathered(self._pieces(file, losses))
        if losses:
            self._lost(self._survey.lost or sum(losses))

    def _surveyed(self, data: Bytes) -> Survey:
        start = after_tags(data, 0)
        if family_at(data, start):
            return survey_chunked(data, start)
        if surveyor := {b"fLaC": survey_flac, b"OggS": survey_ogg}.get(data[start : start + 4]):
            return surveyor(data, start)
        if data[:4] == b".snd":
            return survey_au(data)
        if _is_container(data):
            return Survey([Stream(0, len(data))])
        if holds_partials(self.path):
            raise SinusoidalError(f"{self.path} holds partials, not sound; give the recording itself")
        # libsndfile would take what starts like this for MP3, and its decoder prints what it dislikes.
        return survey_mp3(data, start) or Survey([Stream(0, len(data))], is_plain=not start and data[0] != 255)

    def _shape(self, file: BinaryIO, is_known: bool) -> tuple[int, int]:
        """The highest rate and the most channels of any stream."""
        shapes = {}
        for stream in self._survey.streams:
            try:
                shapes[stream] = decoding.shape_of(file, stream)
            except decoding.SoundlessError:
                raise SinusoidalError(f"{self.path} has no sound track that can be read; export it as WAV") from None
            except decoding.UnknownError:
                self._survey.lose()
        self._survey.streams = list(shapes)
        if shapes:
            return max(rate for rate, _ in shapes.values()), max(channels for _, channels in shapes.values())
        if is_known:
            raise SinusoidalError(f"{self.path} is truncated or damaged, and none of it can be read; copy it again")
        raise SinusoidalError(f"{self.path} is not a sound file of a known kind; convert it to WAV or FLAC")

    def _pieces(self, file: BinaryIO, losses: list[float]) -> Iterator[np.ndarray]:
        count = 0
        with self._plainly(file) as plain, suppress(soundfile.SoundFileError):
            if plain is not None:
                most = self.frames or _UNKNOWN_LENGTH
                while len(block := plain.read(min(BLOCK_FRAMES, most - count), always_2d=True)):
                    count += len(block)
                    yield block
                if count >= self.frames:
                    return
        # FFmpeg takes over where libsndfile gave up, since it can go on past damage.
        total = 0
        try:
            for stream in self._survey.streams:
                for piece in decoding.decoded(file, stream, self.rate, self.channels, losses.append):
                    yield piece[max(count - total, 0) :]
                    total += len(piece)
        except (decoding.UnknownError, decoding.SoundlessError):
            losses.append(0.0)
        if max(total, count) < self.frames:
            losses[:] = [(self.frames - max(total, count)) / self.rate]

    @contextmanager
    def _plainly(self, file: BinaryIO) -> Iterator[soundfile.SoundFile | None]:
        """In libsndfile, if it can. By content, since by a name such as .au it would take any bytes for sound."""
        with ExitStack() as stack:
            plain = None
            if self._survey.is_plain and not _is_mp3_in_wav(file):
                with suppress(soundfile.SoundFileError):
                    plain = stack.enter_context(_Stream(stack.enter_context(lent(file)), closefd=False))
            yield plain

    def _lost(self, seconds: float) -> None:
        amount = (
            f"about {seconds:.{2 if seconds < 10 else 0}f} s of its sound" if seconds >= 0.005 else "some of its sound"
        )
        cause = f"{self.path} is truncated or damaged, and has lost {amount}"
        if not self._salvage:
            raise SinusoidalError(f"{cause}; copy it again, or take the rest with --salvage (in Python, salvage=True)")
        warnings.warn(f"{cause}; the rest was read", SinusoidalWarning, stacklevel=2)


@contextmanager
def _mapped(file: BinaryIO) -> Iterator[Bytes]:
    try:
        data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except (OSError, ValueError):  # some network disks cannot
        yield file.read()
        return
    try:
        yield data
    finally:  # or a traceback would keep it open, and Windows would not let the file be moved
        with suppress(BufferError):
            data.close()


def _is_container(data: Bytes) -> bool:
    is_transport_stream = all(data[at : at + 1] == b"G" for at in (0, 188, 376, 564))
    return data[4:8] in _ATOMS or data[:5].startswith(_CONTAINERS) or is_transport_stream


def _is_mp3_in_wav(file: BinaryIO) -> bool:
    """Leaves the descriptor at the file's start."""
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    head = os.read(file.fileno(), 22)
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    return head[12::8] in (b"fU", b"fP")


def _gathered(pieces: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
    """In blocks of one size, whatever the decoder's, so that results do not depend on that."""
    held, count = list[np.ndarray](), 0
    for piece in pieces:
        held, count = [*held, piece], count + len(piece)
        while count >= BLOCK_FRAMES:
            whole = np.concatenate(held) if len(held) > 1 else held[0]
            yield whole[:BLOCK_FRAMES]
            held, count = [whole[BLOCK_FRAMES:]] * (count > BLOCK_FRAMES), count - BLOCK_FRAMES
    if count:
        yield np.concatenate(held)
