"""Which moment of the recording each moment of an edited sound came from."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sinusoidal import Marker, Partials

_TICK = "\0"  # begins the name of a marker that is only there to be watched
_FINEST, _MOST_TICKS = 0.01, 400  # seconds between them, and their number
_STRAIGHT = 0.025  # seconds by which a line may miss: more than a stretch gives way around an attack


class Timeline(NamedTuple):
    """Straight lines between pairs of seconds, and held beyond them."""

    now: tuple[float, ...]  # rising
    then: tuple[float, ...]  # rising; or falling, in a sound that was reversed

    @classmethod
    def of(cls, sound: Partials) -> "Timeline":
        ends = 0.0, max(sound.duration, 1e-3)
        return cls(ends, ends)

    @classmethod
    def read(cls, origin: dict[str, Any], sound: Partials) -> "Timeline | None":
        """From a file. Nothing, if another program has changed the sound's length since."""
        try:
            now, then = np.array([origin["now"], origin["then"]], float)
            fits = abs(origin["seconds"] - sound.duration) < 1e-3 and len(now) > 1 and np.isfinite([now, then]).all()
            return cls(tuple(now.tolist()), tuple(then.tolist())) if fits and (np.diff(now) > 0).all() else None
        except (KeyError, TypeError, ValueError):
            return None

    def to_recording(self, time: Any) -> Any:
        return np.interp(time, self.now, self.then)

    def from_recording(self, time: Any) -> Any:
        way = slice(None, None, 1 if self.then[0] <= self.then[-1] else -1)
        return np.interp(time, self.then[way], self.now[way])

    def through(self, work: Callable[[Partials], Partials], sound: Partials) -> tuple[Partials, "Timeline"]:
        """What `work` makes of the sound, and its timeline. Every transform carries markers, so they show the way."""
        first, last = self.now[0], min(self.now[-1], sound.duration)
        even = np.linspace(first, last, 2 + min(int(max(last - first, 0) / _FINEST), _MOST_TICKS))
        ticks = np.unique([*even, *self.now, *(note.onset for note in sound.notes)]).clip(first, last)
        marks = (Marker(time, f"{_TICK}{index}") for index, time in enumerate(ticks.tolist()))
        result = work(replace(sound, markers=(*sound.markers, *marks)))
        landed = [(time, int(name[1:])) for time, name in result.markers if name[:1] == _TICK and name[1:].isdecimal()]
        result = replace(result, markers=tuple(marker for marker in result.markers if marker.name[:1] != _TICK))
        now, rows = np.unique(np.round([time for time, _ in landed], 5), return_index=True)
        index = np.array([index for _, index in landed], int)[rows]
        if len(now) < 2:  # a crop between two ticks, or beside them all
            start = float(self.to_recording(ticks[index[0]] if len(now) else first))
            return result, Timeline.of(result)._replace(then=(start, start + max(result.duration, 1e-3)))
        then = self.to_recording(ticks[index])
        for end, inner, edge in ((0, 1, 0.0), (-1, -2, result.duration)):
            if 0 < index[end] < len(ticks) - 1:  # where it was cropped
                then[end] += (edge - now[end]) * (then[inner] - then[end]) / (now[inner] - now[end])
                now[end] = edge
        corners = _corners(now, then)
        return result, Timeline(*(tuple(np.round(times[corners], 5).tolist()) for times in (now, then)))


def _corners(now: np.ndarray, then: np.ndarray) -> list[int]:
    """Those that the line needs, by Ramer, Douglas and Peucker's method."""
    kept = [0, len(now) - 1]
    while (miss := np.abs(np.interp(now, now[kept], then[kept]) - then)).max() > _STRAIGHT:
        kept = sorted([*kept, int(miss.argmax())])
    return kept
