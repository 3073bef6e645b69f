"""Finding the chirps in each band, the strongest first. Each is taken out of the spectrum before the next is sought."""

from typing import NamedTuple

import numpy as np

from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.estimation.wigner_hough import hough
from sinusoidal.estimation.wigner_hough.climbing import FREQUENCY, SWEEP, Room, climb, strength
from sinusoidal.estimation.wigner_hough.pairs import fit_pair
from sinusoidal.estimation.wigner_hough.zoom import PARTS, TO_BINS, TO_SIGNAL, band_power, multiply

_FILTERED = 0.5  # of a chirp's height may be all that its band's filter lets through
# A line is tried as one of a pair if it stands this far over the noise, and is no mere trace of the other.
_CLEAR, _TRACE = 4.0, 1e-3
# In bins. A sweep widens a chirp's spectral peak by about this share of itself on either side.
_WIDENING = 0.3
_OVERLAPPING = 5.0  # between two steady chirps: Hann main lobes, and a little more
_FARTHEST = 1.5  # from a steady chirp to its band's peak; one that climbs further belongs to another band


class Bands(NamedTuple):
    """One for each spectral peak, in order of frame and then from the strongest down."""

    frame: np.ndarray
    centre: np.ndarray  # the peak's bin
    low: np.ndarray  # cut-offs, in bins from there
    high: np.ndarray
    noise: np.ndarray  # the mean height of a line through noise
    least: np.ndarray  # the least height of a chirp


def find_chirps(
    spectra: np.ndarray, bands: Bands, most: int, steepest: float, weakest: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The band, frequency and sweep of up to `most` chirps a band. `weakest` is the least ratio of powers in a pair."""
    owner, chirps = np.empty(most * len(bands.frame), np.int64), np.empty((most * len(bands.frame), 4))
    count = _search(spectra.copy(), bands, most, steepest, weakest, owner, chirps, Room.empty())
    return owner[:count], chirps[:count, FREQUENCY], chirps[:count, SWEEP]


@kernel
def _search(
    spectra: np.ndarray,
    bands: Bands,
    most: int,
    steepest: float,
    weakest: float,
    owner: np.ndarray,
    chirps: np.ndarray,
    room: Room,
) -> int:
    count = first = 0
    for band in range(len(bands.frame)):
        if band and bands.frame[band] != bands.frame[band - 1]:
            first = count
        spectrum, centre, noise = spectra[bands.frame[band]], bands.centre[band], bands.noise[band]
        bins = spectrum[2 * centre : 2 * centre + PARTS]
        for found in range(most):
            least = max(bands.least[band], _CLEAR * noise) if found else _FILTERED * bands.least[band]
            hough.band_pass(bins, bands.low[band], bands.high[band], room.bins)
            if band_power(room.bins) < least:
                break
            line = hough.transform(room.bins, steepest, room.plane)
            height, new = room.plane.heights[line], chirps[count]
            if height < least:
                break
            new[FREQUENCY], new[SWEEP] = centre + hough.OFFSET[line], hough.SWEEP[line]
            other = _overlapped(chirps, first, count)
            doubtful = other < 0 or height < max(_CLEAR * noise, _TRACE * strength(chirps[other]))
            holds = not doubtful and fit_pair(spectrum, chirps[other], new, noise, steepest, weakest, room)
            if not holds and not found:  # only a band's first chirp may stand alone
                holds = _fit_alone(bins, centre, chirps[count : count + 1], bands.least[band], steepest, room)
            if not holds:
                break
            owner[count] = band
            count += 1
    return count


@helper
def _overlapped(chirps: np.ndarray, first: int, new: int) -> int:
    """The row from `first` on whose chirp overlaps the new one most, or -1."""
    best, nearest = -1, _OVERLAPPING
    for other in range(first, new):
        apart = abs(chirps[other, FREQUENCY] - chirps[new, FREQUENCY])
        clearance = apart - _WIDENING * abs(chirps[other, SWEEP] - chirps[new, SWEEP])
        if clearance < nearest and apart <= 2 * hough.REACH:
            best, nearest = other, clearance
    return best


@helper
def _fit_alone(bins: np.ndarray, centre: int, chirps: np.ndarray, least: float, steepest: float, room: Room) -> bool:
    """Settle the only row of `chirps`, and take it out of `bins` if it holds."""
    multiply(bins, TO_SIGNAL, room.signal)
    chirps[0, FREQUENCY] -= centre
    climb(chirps, steepest, room)
    if abs(chirps[0, FREQUENCY]) > _FARTHEST + _WIDENING * abs(chirps[0, SWEEP]) or strength(chirps[0]) < least:
        return False
    chirps[0, FREQUENCY] += centre
    multiply(room.left, TO_BINS, bins)
    return True
