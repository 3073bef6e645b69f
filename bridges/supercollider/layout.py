"""A whole sound laid out for live playing, and the synths that play it.

In a stereo sound, a component has the same slot and frequencies in every channel, and each channel mixes that
oscillator with one a quarter turn ahead. Its place then holds at any rate or pitch, and after a jump. What the
channels' noises have in common comes from generators that draw the same numbers. All this costs about twice as much a
channel.

Attacks are samples, which a channel's four or more samplers take in turn. Each starts so that its strike comes as the
position passes it, and plays whole at its own speed, whatever the `rate`; backwards, it is reversed. None sounds while
the sound is frozen.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bridges.osc.packets import message
from bridges.playing.seats import Seats
from bridges.playing.sides import components_of, sides_of, within_limit
from bridges.playing.traits import Traits
from bridges.supercollider.attacks import attack_banks, samples_in
from bridges.supercollider.banks import BANDS, SLOTS, Bank, Seating, Span, sine_banks, sine_columns
from bridges.supercollider.noise import MOST_BANDS, noise_banks, noise_columns
from bridges.supercollider.trait_tables import envelope_step, envelope_table, leading_banks, trait_tables
from sinusoidal import Partials, SinusoidalError
from sinusoidal.formats.audio import sound_writer
from sinusoidal.formats.files import replacing

BLOCK = 64  # samples: the server's usual block
MOST_SLOTS = 4096  # at once, over all channels
STATE = np.zeros((1, 30), np.float32)  # what a player's clock tells its banks; the position comes first
_MOST_BYTES = 400e6  # of buffers: a longer or denser sound gets a row every few blocks
_SMALL, _SMALL_ROW = (16e6, 2e6), 0.006  # bytes, and bytes a second, to which an export keeps with rows up to so long
_BESIDE = 1.25  # with the tables of traits
_LONGEST_ROW = 0.05  # seconds
_MOST_ROWS = 1 << 22  # beyond this a float32 cannot hold a place between two rows


class Layout:
    """`rate` is that of the attacks' samples, and `hop` the seconds in a block of the server.

    If it is to be `small`, a dense sound gets a row every few blocks, and the densest fewer bands of noise.
    """

    def __init__(
        self, partials: Partials, morph_to: Partials | None, rate: float, hop: float, small: bool = False
    ) -> None:
        self._sides = within_limit(sides_of(partials, morph_to), MOST_SLOTS)
        self.duration, self.channels, self._rate = self._sides[0].duration, self._sides[0].channels, rate
        self.span = self._span(hop, small)
        self._bands = BANDS if small and self.span.hop > 3 * hop else MOST_BANDS
        self._merged = components_of(self._sides)[0]
        self._traits = Traits(self._merged)
        self.pitch, self.envelope_step = self._traits.pitch, envelope_step(self.span)

    def banks(self) -> Iterator[Bank]:
        yield from sine_banks(self._sides, self.span, self._traits_of)
        yield from noise_banks(self._sides, self.span, self._bands)
        yield from attack_banks(self._sides, self.span, self._rate)

    def light_banks(self) -> Iterator[Bank]:
        """The noise in fewer bands and the attacks in fewer samplers, for many notes at once."""
        yield from noise_banks(self._sides, self.span, BANDS)
        yield from attack_banks(self._sides, self.span, self._rate, light=True)

    def leading(self) -> Iterator[Bank]:
        return leading_banks(self._merged, self._traits, self.span)

    def envelope(self) -> np.ndarray:
        return envelope_table(self._traits, self.span)

    def _traits_of(self, seating: Seating) -> list[np.ndarray]:
        seats = Seats(seating.partial, seating.bank * SLOTS + seating.slot)
        return trait_tables(self._merged, self._traits, seats, seating.bank.max(initial=-1) + 1, self.span)

    def _span(self, hop: float, small: bool) -> Span:
        slots, bands = sine_columns(self._sides), noise_columns(self._sides)
        samples = sum(samples_in(side.attacks, self._rate) for side in self._sides)
        while True:
            span = Span(hop, 0, math.ceil(self.duration / hop))
            numbers = _BESIDE * (slots(span) + bands) * span.rows * len(self._sides) + samples
            is_bulky = small and 2 * hop < _SMALL_ROW and 4 * numbers > max(_SMALL[0], _SMALL[1] * self.duration)
            if 4 * numbers <= _MOST_BYTES and span.rows <= _MOST_ROWS and not is_bulky:
                return span
            if (hop := 2 * hop) > _LONGEST_ROW:
                raise SinusoidalError(
                    "the sound is too long and dense for the server's buffers; crop it, or select fewer partials"
                )


def write_table(path: Path, table: np.ndarray) -> None:
    """As a sound file, from which the server fills a buffer. Raises `OSError` if the disk fails."""
    refusal = f"a buffer cannot have {table.shape[1]} channels; select fewer partials"
    with sound_writer(path, 48000, table.shape[1], "WAV", "FLOAT", refusal) as file:
        file.write(table)


def save_table(path: Path, table: np.ndarray) -> None:
    """Likewise, where a user keeps it: whole or not at all."""
    with replacing(path) as temporary:
        write_table(temporary, table)


def tables_of(bank: Bank) -> dict[str, np.ndarray]:
    """By the names of its SynthDef's controls."""
    tables = dict(zip(("first", "second"), bank.tables, strict=False))
    return tables if bank.traits is None else tables | {"traits": bank.traits}


def new_clock(span: Span, group: int, **controls: float) -> list[bytes]:
    """The messages that make a group at the head of the server's nodes, and in it the synth that the banks follow."""
    pairs = _pairs({"rowRate": 1 / span.hop, "rows": span.rows, **controls})
    return [message("/g_new", group, 0, 0), message("/s_new", "sinusoidal_clock", group + 1, 0, group, *pairs)]


def new_synth(bank: Bank, group: int, **controls: float) -> bytes:
    """The message that starts a bank at the tail of `group`. Among the controls are the numbers of its buffers."""
    pairs = _pairs({"second": controls["first"], "channel": bank.channel, **(bank.controls or {}), **controls})
    return message("/s_new", bank.synthdef, -1, 1, group, *pairs, *(["edges", bank.edges] if bank.edges else []))


def _pairs(controls: dict[str, float]) -> list[Any]:
    return [item for name, value in controls.items() for item in (name, float(value))]
