"""Analysis as the sound arrives: peaks and links only, since refinement and bridging need the future."""

from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from sinusoidal.analysis.peaks.finding import unshadowed
from sinusoidal.analysis.survey.floor import lowered_to_neighbours
from sinusoidal.analysis.survey.views import band_edges
from sinusoidal.dsp.framing import hann
from sinusoidal.dsp.trig import TAU
from sinusoidal.estimation import ddm
from sinusoidal.estimation.frames import Frames
from sinusoidal.model.peaks import Peaks
from sinusoidal.model.rates import checked_rate
from sinusoidal.recording.opening import open_recording
from sinusoidal.settings.analysis import Settings
from sinusoidal.tracking.assignment.neighbours import link_neighbours
from sinusoidal.tracking.peak_index import PeakIndex

_FAINTEST = 4.0  # prominence of a peak that may continue a partial
_CHANCE, _EVIDENCE = 5.0, 1.3  # a partial is reported once its log prominence over chance, taken once a window, adds up
_MOST_LOWERED = 3.0  # a band's floor, towards its neighbours'


class Snapshot(NamedTuple):
    """The partials at one instant, from low to high.

    Attributes:
        time: seconds since the first sample.
        identity: a number for each, which it keeps for as long as it lasts.
        frequency: Hz.
        amplitude: linear.
        phase: radians of cosine phase.

    Example:
        >>> snapshot = sinusoidal.LiveAnalyzer(44100).process(voice.synthesize())[50]
        >>> loudest = snapshot.frequency[snapshot.amplitude.argmax()]
    """

    time: float
    identity: np.ndarray
    frequency: np.ndarray
    amplitude: np.ndarray
    phase: np.ndarray


class LiveAnalyzer:
    """Analysis as the sound arrives, in blocks of any size. The result does not depend on where they are cut.

    Args:
        rate: the sample rate in Hz.
        window: seconds, 0.04 by default. It parts partials about 3 / window Hz apart, and a new note takes about this
            long to show.
        hop: seconds between snapshots; 0.01 by default.
        floor: the quietest partial, in dB of full scale; -80 by default.

    Example:
        >>> live, samples = sinusoidal.LiveAnalyzer(44100, hop=0.025), voice.synthesize()
        >>> [len(live.process(block)) for block in samples.reshape(2, -1)]
        [19, 20]
    """

    def __init__(self, rate: float, *, window: float = 0.04, hop: float = 0.01, floor: float = -80.0) -> None:
        Settings(window=window, hop=hop, floor=floor)
        self._rate, self._least = checked_rate(rate), 10 ** (floor / 20)
        self._size = 2 * scipy.fft.next_fast_len(max(8, round(window * rate / 2)), real=True)
        self._hop, self._highest = hop, min(Settings.max_frequency, 0.45 * rate)
        self._bins = np.unique(
            np.rint(band_edges(self._highest) * self._size / rate).astype(int).clip(0, self._size // 2)
        )
        self._bins = self._bins if len(self._bins) > 1 else np.arange(2)
        self._held, self._origin, self._frame = np.zeros(0, np.float32), 0, 0
        self._last, self._identity, self._evidence, self._born = Peaks.join([]), np.zeros(0, int), np.zeros(0), 0

    def process(self, samples: ArrayLike) -> list[Snapshot]:
        """Take the next block of sound.

        Args:
            samples: `(n,)`, or `(n, channels)`, which are mixed.

        Returns:
            The `Snapshot`s that they complete. Each is for the time half a window ago.

        Example:
            >>> sinusoidal.LiveAnalyzer(44100).process([0.0] * 64)
            []
        """
        blocks = open_recording(samples, self._rate).blocks() if np.size(samples) else ()
        self._held = np.concatenate([self._held, *(block.mean(axis=1) for block in blocks)], dtype=np.float32)
        snapshots = []
        while (first := round(self._frame * self._hop * self._rate) - self._origin) + self._size <= len(self._held):
            time = (self._origin + first + self._size // 2) / self._rate
            snapshots.append(self._follow(self._peaks(self._held[first : first + self._size]), time))
            self._frame += 1
        spent = min(first, len(self._held))
        self._held, self._origin = self._held[spent:], self._origin + spent
        return snapshots

    def _peaks(self, frame: np.ndarray) -> Peaks:
        window, bins = self._size / self._rate, self._bins
        power = np.abs(scipy.fft.rfft(frame * hann(self._size))[: bins[-1]]).astype(float) ** 2 / (
            0.1875 * self._size * self._rate
        )
        own = np.exp(np.add.reduceat(np.log(power + 1e-20), bins[:-1]) / np.diff(bins) + np.euler_gamma)[:, None]
        floor = np.maximum(lowered_to_neighbours(own), own / _MOST_LOWERED).T
        limits = max(20, 1 / window), self._highest, self._least, np.full(len(own), _FAINTEST)
        return unshadowed(ddm.estimate(Frames(frame[None], self._rate, floor, bins / window, *limits)), self._highest)

    def _follow(self, peaks: Peaks, time: float) -> Snapshot:
        last, count = self._last, len(self._last.frame)
        both = Peaks.join([last, peaks._replace(frame=peaks.frame + 1)])
        successor = link_neighbours(both, PeakIndex.of(both, np.array([0, self._hop])))[:count]
        continued, rows = successor >= 0, successor[successor >= 0] - count
        identity, evidence = np.full(len(peaks.frame), -1), np.zeros(len(peaks.frame))
        identity[rows], evidence[rows] = self._identity[continued], self._evidence[continued]
        evidence += np.log(peaks.prominence / _CHANCE) * self._hop / peaks.window
        proved = rows[(identity[rows] < 0) & (evidence[rows] > _EVIDENCE)]
        identity[proved], self._born = self._born + np.arange(len(proved)), self._born + len(proved)
        self._last, self._identity, self._evidence = peaks, identity, evidence
        known = identity >= 0
        return Snapshot(
            time,
            identity[known],
            peaks.frequency[known],
            peaks.amplitude[known],
            (peaks.phase[known] + np.pi) % TAU - np.pi,
        )
