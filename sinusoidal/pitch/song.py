"""The tune of a song, in the tables that the tracker makes of a solo."""

import numpy as np
import scipy.ndimage

from sinusoidal.model.progress import Progress, within
from sinusoidal.model.units import key_to_hertz
from sinusoidal.pitch import keyboard
from sinusoidal.pitch.blocks import Block, level_of, table_of
from sinusoidal.pitch.harmonics import amplitude_of, first_partial
from sinusoidal.pitch.lead import Lead, lead_in
from sinusoidal.pitch.model import shipped
from sinusoidal.pitch.polyphony import Sounding, notes_in, voices_of
from sinusoidal.pitch.sifting import top_of, without_drums_or_hum
from sinusoidal.pitch.spectra import SHORT, magnitudes, padded
from sinusoidal.recording.signals import Signal, weighted
from sinusoidal.settings.hearing import Hints

_REFINED = 0.25  # semitones by which the harmonics' peaks may correct the network. More would be the band's doing.
_SLUR = 1.5  # semitones between two frames, beyond which the pitch leaps
_SURE, _DRUMMED = 0.95, 0.2  # the belief in a band, and the share of frames with a drum, that leave no doubt
_ONE_NOTE, _TOGETHER = 15.0, 0.2  # seconds that one note may last, and within which all its parts start
_LEADS = 0.8, 0.25  # the belief in a tune, and the share of the sound for which someone who leads has that
_WIDE = 0.03  # of the mid's power must be in the side, for there to be a stereo image
_CLEARER = 1.15  # times as sure a tune must the mix have, to be preferred to the side where that is


def tune_in(signal: Signal, hints: Hints, progress: Progress) -> tuple[Signal, Lead]:
    """And the signal in which it is clearest: a singer who stands to one side is best heard from there."""
    lead, pair = lead_in(signal, hints, within(progress, 0, 0.5)), np.flatnonzero(signal.weights)
    lead = _seconded(signal, lead, hints) if lead.is_accompanied else lead
    if len(pair) != 2 or not lead.is_accompanied:
        return signal, lead
    unit = np.eye(len(signal.weights))[pair]
    *sides, side = weighted(signal.recording, np.vstack([unit, (unit[0] - unit[1]) / 2]))
    if side.power * side.scale**2 < _WIDE * signal.power * signal.scale**2:
        return signal, lead
    # The tune's share of the mix is in both, so only a side where it is far louder can gain.
    heard = [_strength(each, lead) for each in sides]
    if max(heard) < 2 * min(heard):
        return signal, lead
    own = lead_in(nearer := sides[int(np.argmax(heard))], hints, within(progress, 0.5, 0.5))
    return (
        (nearer, own._replace(band=lead.band, drums=lead.drums))
        if own.belief.sum() * _CLEARER > lead.belief.sum()
        else (signal, lead)
    )


def _seconded(signal: Signal, lead: Lead, hints: Hints) -> Lead:
    """Where it is in doubt, the network for chords is asked.

    A room, a faint spill, or one very low or clangorous note can pass for a band. And where no one stands out, as among
    vibes or in an orchestra, a listener hums the top line.
    """
    may_be_solo = lead.banded < _SURE and lead.drummed < _DRUMMED
    has_no_leader = lead.level @ (lead.belief > _LEADS[0]) < _LEADS[1] * lead.level.sum()
    may_be_one_note = len(lead.key) * keyboard.HOP < _ONE_NOTE and lead.drummed < _DRUMMED
    if not (may_be_solo or has_no_leader or may_be_one_note):
        return lead
    notes = notes_in(signal, shipped().stack("chords"), hints._replace(benefit=0.0), lambda done: None)

    def frames_of(note: Sounding) -> slice:
        return slice(first := round(note.onset / keyboard.HOP), max(round(note.offset / keyboard.HOP), first + 1))

    def is_with_tune(note: Sounding) -> bool:
        return 2 * int(np.count_nonzero(own := lead.belief[frames_of(note)])) > len(own)

    is_one_note = may_be_one_note and notes and np.ptp([note.onset for note in notes]) < _TOGETHER
    if is_one_note or (may_be_solo and voices_of([*filter(is_with_tune, notes)] or notes) == 1):
        return lead._replace(band=0 * lead.band)
    key, belief, onset = lead.key.copy(), lead.belief.copy(), lead.onset.copy()
    for note in top_of(without_drums_or_hum(notes, lead)) if has_no_leader else ():
        if not is_with_tune(note):
            rows = np.arange(len(key))[frames_of(note)]
            rows = rows[lead.belief[rows] == 0]
            key[rows], belief[rows], onset[rows] = note.key, _LEADS[0], np.arange(len(rows)) < 2
    return lead._replace(key=key, belief=belief, onset=onset)


def _strength(signal: Signal, lead: Lead) -> float:
    return float(tune_table(signal, lead, lambda done: None)[:, 1].sum())


def tune_table(signal: Signal, lead: Lead, progress: Progress) -> np.ndarray:
    """As `melody_in` gives: frequency, amplitude, beliefs in an onset, in a note and in its pitch, and no entrances."""

    def rows_of(block: Block) -> np.ndarray:
        place = block.times / keyboard.HOP
        before, after = (
            np.minimum(side(place + 1e-6 * way).astype(int), len(lead.key) - 1)
            for side, way in ((np.floor, 1), (np.ceil, -1))
        )
        surer = np.where(lead.belief[after] > lead.belief[before], after, before)
        slurred = np.abs(lead.key[after] - lead.key[before]) < _SLUR
        frequency = key_to_hertz(np.where(slurred, (lead.key[before] + lead.key[after]) / 2, lead.key[surer]))
        log = np.log10(magnitudes(padded(block.sound, SHORT[0]), block.times, *SHORT) + np.float32(1e-4))
        frames = np.arange(len(log))
        off = 12 * np.log2(first_partial(log, frames, frequency, rough=True) / frequency)
        frequency *= 2 ** (
            scipy.ndimage.median_filter(off * (np.abs(off) < 2 * _REFINED), 3).clip(-_REFINED, _REFINED) / 12
        )
        belief, onset = ((column[before] + column[after]) / 2 for column in (lead.belief, lead.onset))
        sounds = (lead.belief[before] > 0) & (lead.belief[after] > 0)
        amplitude = amplitude_of(log, frames, frequency) * level_of(signal)
        return np.column_stack(
            [frequency * sounds, amplitude * sounds, onset, sounds * (0.5 + belief / 2), belief, 0 * belief]
        )

    return table_of(signal, rows_of, (6,), progress)
