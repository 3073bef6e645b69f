"""Kereliuk and Depalle's estimator (2008): a band around each spectral peak, the lines that stand out in the band's
Wigner-Ville distribution, and then amplitudes and phases by least squares. See docs/trackers/hmm.md."""

import numpy as np
import scipy.fft

from sinusoidal.dsp.framing import hann
from sinusoidal.estimation.frames import Frames
from sinusoidal.estimation.wigner_hough.least_squares import amplitudes
from sinusoidal.estimation.wigner_hough.search import Bands, find_chirps
from sinusoidal.estimation.wigner_hough.zoom import FASTEST_SWEEP, TAPER, WIDTH, U, tapered_spectra
from sinusoidal.methods import WignerHough
from sinusoidal.model.peaks import Peaks

_WIDEST = 8.0  # bins from a peak to its cut-offs, at most: the filter must end within the view

# The power of a chirp's spectral peak, over that of a steady tone's.
_SWEEPS = np.arange(FASTEST_SWEEP + 1)
_SPREAD = np.abs(np.exp(1j * np.pi * np.outer(_SWEEPS, U**2)) @ TAPER**2 * (2 / WIDTH)) ** 2


def estimate(frames: Frames, options: WignerHough) -> Peaks:
    window = frames.window
    # Partials just outside the range are fitted too, or steep chirps inside it would reach out for their power.
    margin = WIDTH / 2 / window
    wider = frames._replace(lowest=frames.lowest - margin, highest=frames.highest + margin)
    highest = min(frames.size // 2, int(wider.highest * window) + WIDTH // 2)
    spectra, bands = tapered_spectra(frames.samples, highest), _bands(wider, highest)
    steepest = FASTEST_SWEEP if options.steepest_chirp is None else options.steepest_chirp * window**2
    band, bins, sweep = find_chirps(
        spectra, bands, options.chirps_per_band, min(steepest, FASTEST_SWEEP), 10 ** (options.weakest_chirp / 10)
    )
    frame = bands.frame[band]
    rows = np.lexsort((bins, frame))
    rows = rows[(bins[rows] > 0) & (bins[rows] < highest)]
    frame, bins, sweep, noise = frame[rows], bins[rows], sweep[rows], bands.noise[band[rows]]
    value = amplitudes(spectra, frame, bins, sweep)
    amplitude = np.abs(value)
    peaks = Peaks(
        frame=frame,
        frequency=bins / window,
        amplitude=amplitude,
        phase=np.angle(value),
        chirp_rate=sweep / window**2,
        slope=np.zeros(len(frame)),
        window=np.full(len(frame), window),
        # As the plain spectrum shows it: a line's own height would flatter noise, which has many lines to choose from.
        prominence=amplitude**2 * np.interp(np.abs(sweep), _SWEEPS, _SPREAD) / noise,
    )
    inside = (frames.lowest <= peaks.frequency) & (peaks.frequency <= frames.highest)
    return peaks.take(np.flatnonzero(inside & (amplitude >= frames.least_amplitude)))


def _bands(frames: Frames, highest: int) -> Bands:
    """A band for each peak of the spectrum, cut midway to its neighbours."""
    spectra = scipy.fft.rfft(frames.samples * hann(frames.size) * np.float32(4 / frames.size))[:, : highest + 1]
    power = spectra.real**2 + spectra.imag**2
    frame, centre, prominence = frames.maxima(power, 1 / frames.window)
    height = power[frame, centre].astype(float)
    noise = height / prominence
    region = np.searchsorted(frames.band_edges[1:-1], centre / frames.window, "right")
    least = np.maximum(noise * frames.least_prominence[region], frames.least_amplitude**2)
    half = np.full(len(frame) + 1, _WIDEST)
    half[1:-1] = np.where(np.diff(frame) == 0, np.minimum(np.diff(centre) / 2, _WIDEST), _WIDEST)
    order = np.lexsort((-height, frame))
    return Bands(*(column[order] for column in (frame, centre, -half[:-1], half[1:], noise, least)))
