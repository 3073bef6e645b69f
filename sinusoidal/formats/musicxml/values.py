"""Dividing a bar into the values that a musician expects, and beaming them. Ticks count from the barline."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from sinusoidal.model.score import QUARTER, Metre

_NAMES = "breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th"
_PLAIN = {8 * QUARTER >> halvings: name for halvings, name in enumerate(_NAMES)}
_LENGTHS = sorted([*_PLAIN, *(ticks * 3 // 2 for ticks in _PLAIN if ticks % 2 == 0)], reverse=True)


class Value(NamedTuple):
    start: int
    stop: int
    is_rest: bool
    triplet: tuple[int, int] | None  # the start and the stop of its bracket

    @property
    def _shown(self) -> int:
        return (self.stop - self.start) * (3 if self.triplet else 2) // 2

    @property
    def dotted(self) -> bool:
        return self._shown not in _PLAIN

    @property
    def name(self) -> str:
        return _PLAIN[self._shown * 2 // 3 if self.dotted else self._shown]

    @property
    def flags(self) -> int:
        return max(_NAMES.index(self.name) - 3, 0)


def values_of(spans: Sequence[tuple[int, int]], first: int, metre: Metre, even: bool = False) -> Iterator[Value]:
    """For notes with these `spans`, from the tick `first` to the bar's end. Each start or stop begins a value.

    If they are `even`, so does each beat.
    """
    cuts = {first, metre.bar, *(tick for span in spans for tick in span if first < tick < metre.bar)}
    cuts |= set(range(first, metre.bar, metre.beat) if even else ())
    triplets = _triplets(cuts, metre)
    for start, stop in pairwise(sorted(cuts | {tick for each in triplets for tick in each if tick >= first})):
        is_rest = not any(a <= start < b for a, b in spans)
        triplet = next(((max(a, first), b) for a, b in triplets if a <= start < b), None)
        while start < stop:
            if triplet:
                length = next(ticks for ticks in _PLAIN if ticks * 2 <= (stop - start) * 3) * 2 // 3
            else:
                fitting = [ticks for ticks in _LENGTHS if ticks <= stop - start]
                length = next((ticks for ticks in fitting if _reads_well(start, ticks, is_rest, metre)), fitting[-1])
            yield Value(start, start + length, is_rest, triplet)
            start += length


def _triplets(cuts: set[int], metre: Metre) -> set[tuple[int, int]]:
    found = set()
    for cut in cuts:
        if cut % (metre.division // 4):
            beat = cut - cut % metre.beat
            thirds = not metre.compound and all(3 * c % metre.beat == 0 for c in cuts if beat < c < beat + metre.beat)
            span = metre.beat if thirds else metre.division
            found.add((cut - cut % span, cut - cut % span + span))
    return found


def _reads_well(start: int, length: int, is_rest: bool, metre: Metre) -> bool:
    """Whether one value there leaves the beats plain to see."""
    beat, division, stop = metre.beat, metre.division, start + length
    in_one_beat, plain = start // beat == (stop - 1) // beat, length in _PLAIN
    if metre.compound:
        if not in_one_beat or length == beat:
            return start % beat == 0 == length % beat
        on_division = start % division == 0 or start // division == (stop - 1) // division
        return on_division and (not is_rest or (plain and start % beat % length == 0))
    if is_rest:
        return plain and start % length == 0
    hides_the_middle = metre.beats == 4 and 0 < start < 2 * beat < stop
    if start % beat:
        return in_one_beat or (start % division == 0 and length in (beat, beat + division) and not hides_the_middle)
    return in_one_beat or (length % division == 0 and not (hides_the_middle and length % beat))


def beams_of(values: Sequence[Value], metre: Metre) -> list[list[str]]:
    """For each value, what each of its beams does. A beam holds a beat, or four plain eighths in common time."""

    def group_of(value: Value) -> int:
        half = [each for each in values if each.start // (2 * metre.beat) == value.start // (2 * metre.beat)]
        if (
            metre == (4, 4)
            and len(half) == 4
            and all(v.stop - v.start == metre.division and not v.is_rest for v in half)
        ):
            return half[0].start
        return 0 if metre == (3, 8) else value.start - value.start % max(metre.beat, QUARTER * (not metre.compound))

    def shared(a: Value, b: Value) -> int:
        return 0 if a.is_rest or b.is_rest or group_of(a) != group_of(b) else min(a.flags, b.flags)

    links = [0, *(shared(a, b) for a, b in pairwise(values)), 0]
    kinds = {(True, True): "continue", (False, True): "begin", (True, False): "end"}
    return [
        [
            kinds.get((before > level, after > level), "backward hook" if before else "forward hook")
            for level in range(value.flags if before or after else 0)
        ]
        for value, (before, after) in zip(values, pairwise(links), strict=True)
    ]
