"""Sending a sound in real time, by `perf_counter`: on Windows before Python 3.13, `monotonic` ticks every 15.6 ms."""

import contextlib
import time
from collections.abc import Callable, Iterator

from bridges.osc.encoder import Encoder
from bridges.osc.keys import Keys
from bridges.osc.options import StreamOptions
from bridges.osc.playhead import Playhead
from bridges.osc.sender import Sender
from sinusoidal import SinusoidalError

_SPIN = 0.001  # seconds before a frame at which sleeping gives way to watching the clock, which is more exact
_BEHIND = 0.1  # seconds late at which frames are skipped instead of rushed


class Pacer:
    """Makes each frame ahead of its time. Times are counted from the start, so errors do not add up."""

    def __init__(self, playhead: Playhead | Keys, options: StreamOptions, encoder: Encoder) -> None:
        self.playhead, self._encoder, self._step = playhead, encoder, 1 / options.frame_rate
        self._start, self._count = time.perf_counter() + min(self._step, 0.02), 0

    @property
    def due(self) -> float:
        return self._start + self._count * self._step

    def send_frame(self, send: Callable[[list[bytes]], None]) -> None:
        reading, noise = self.playhead.read(self._step)
        speakers = int(self.playhead.controls["speakers"])
        pan = 0.0 if speakers else self.playhead.controls["pan"]
        packets = self._encoder.frame(self.due, *reading, noise=noise, pan=pan, speakers=speakers)
        wait_until(self.due)
        send(packets)
        late = time.perf_counter() - self.due
        frames = 1 + (int(late / self._step) if late > _BEHIND else 0)
        self._count += frames
        self.playhead.advance(frames * self._step)


def wait_until(deadline: float) -> None:
    if (nap := deadline - time.perf_counter() - _SPIN) > 0:
        time.sleep(nap)
    while time.perf_counter() < deadline:
        pass


@contextlib.contextmanager
def ending_in_silence(sender: Sender, encoder: Encoder, period: float) -> Iterator[None]:
    """However the stream ends. The silence is dated after the last frame, for a receiver that obeys time tags."""
    try:
        yield
    finally:
        with contextlib.suppress(SinusoidalError):
            sender.send(encoder.silence(time.perf_counter() + period))


def stream(playhead: Playhead, sender: Sender, options: StreamOptions) -> None:
    """Send the sound to its end, which a looped or frozen one never reaches."""
    encoder = Encoder(options)
    pacer = Pacer(playhead, options, encoder)
    with ending_in_silence(sender, encoder, 1 / options.frame_rate):
        while not playhead.at_end:
            pacer.send_frame(sender.send)
        wait_until(pacer.due)
