"""Frames of partials as OSC packets."""

import time

import numpy as np

from bridges.osc.options import StreamOptions
from bridges.osc.packets import IMMEDIATELY, bundles, message, time_tag
from bridges.osc.slots import Seats, Slots

_LOUDEST = 1e6  # an amplitude, kept within what a float32 holds


class Encoder:
    def __init__(self, options: StreamOptions) -> None:
        self._options, self._slots = options, Slots(options.voices)
        self._wall_clock = time.time() - time.perf_counter()
        self._noise_bands = 0
        self._routing = {"pan": 0.0, "speakers": 0.0}

    def frame(
        self, when: float, *partials: np.ndarray, noise: np.ndarray | None = None, pan: float = 0.0, speakers: int = 0
    ) -> list[bytes]:
        """The packets for the `perf_counter` time `when`. `partials` are the arguments of `Slots.update`."""
        before = self._slots.seats
        now = self._slots.update(*partials)
        messages = self._places(before, now) + self._partials(before, now) + self._noise(noise)
        routing = {"pan": pan, "speakers": speakers}
        messages += [self._message(name, value) for name, value in routing.items() if value != self._routing[name]]
        self._routing = routing
        return self._packets(when, messages)

    def silence(self, when: float) -> list[bytes]:
        messages = self._partials(self._slots.seats, self._slots.clear())
        messages += self._noise(np.zeros(self._noise_bands) if self._noise_bands else None)
        return self._packets(when, [*messages, self._message("end")])

    def _places(self, before: Seats, now: Seats) -> list[bytes]:
        """Only a sound of several channels has any to tell."""
        if self._options.format == "list" or not (before.place.any() or now.place.any()):
            return []
        size = self._options.voices_a_message
        return [
            self._message("place", at, *now.place[at : at + size].tolist()) for at in range(0, len(now.place), size)
        ]

    def _partials(self, before: Seats, now: Seats) -> list[bytes]:
        pairs = np.column_stack([now.frequency, now.amplitude.clip(0, _LOUDEST)])
        if self._options.format == "list":
            return [self._message("list", *pairs.ravel().tolist())]
        if self._options.format == "frames":
            size = self._options.voices_a_message
            return [
                self._message("frame", at, *pairs[at : at + size].ravel().tolist()) for at in range(0, len(pairs), size)
            ]
        deaths = np.flatnonzero((before.identity >= 0) & (now.identity < 0)).tolist()
        return [self._message("death", int(before.identity[slot]), slot) for slot in deaths] + [
            self._message(
                "update" if before.identity[slot] >= 0 else "birth",
                int(now.identity[slot]),
                slot,
                *pairs[slot].tolist(),
            )
            for slot in np.flatnonzero(now.identity >= 0).tolist()
        ]

    def _noise(self, levels: np.ndarray | None) -> list[bytes]:
        if levels is None or self._options.format == "list":
            return []
        self._noise_bands = len(levels)
        return [self._message("noise", *levels.clip(0, _LOUDEST).tolist())]

    def _message(self, name: str, *arguments: float) -> bytes:
        return message(f"{self._options.prefix}/{name}", *arguments)

    def _packets(self, when: float, messages: list[bytes]) -> list[bytes]:
        if self._options.time_tags is not None:
            return list(bundles(time_tag(self._wall_clock + when + self._options.time_tags), messages))
        return list(bundles(IMMEDIATELY, messages)) if self._options.format == "events" else messages
