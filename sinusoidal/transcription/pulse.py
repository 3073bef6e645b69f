"""The beat of a whole sound: a tempo from the autocorrelation of its onsets, and beats by Ellis's method (2007)."""

import numpy as np
import scipy.fft
import scipy.ndimage

from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.parabola import vertex
from sinusoidal.pitch.blocks import Block, table_of
from sinusoidal.pitch.grid import HOP, RATE
from sinusoidal.pitch.keyboard import triangles
from sinusoidal.pitch.spectra import magnitudes, padded
from sinusoidal.recording.signals import Signal

_WINDOW = 512, 1024  # samples, and in the FFT
_CENTRES = np.geomspace(40 + 200, 7600 + 200, 60) - 200
_BANDS = triangles(_CENTRES, np.fft.rfftfreq(_WINDOW[1], 1 / RATE))
_REGISTERS = (np.searchsorted([160, 1500], _CENTRES)[:, None] == np.arange(3)).astype(np.float32)
_FLOOR = 0.01  # of the sound's RMS
_EARLY = 0.005  # seconds by which a window hears an onset before it comes
_LAGS = 60 / np.geomspace(50, 200, 400) / HOP  # frames in a beat
_USUAL, _SPREAD = 108.0, 0.75  # beats a minute, and octaves
_MULTIPLES = {0.5: 0.5, 1: 1.0, 2: 1.0, 3: 0.3, 4: 0.7}  # of a beat, at which the onsets come again
_MEMORY = 1000  # frames over which the tempo holds
_TIGHT = 150.0  # what it costs to stray from it, for each squared log ratio
_CLEAR = 0.17  # the mean correlation at those multiples, below which there is no steady pulse
_FEWEST = 6  # beats
_SWUNG = 0.58, 0.74  # shares of a beat


def onsets_in(signal: Signal) -> np.ndarray:
    """`(frames, 3)`: how much is struck in the bass, the middle and the treble."""

    def rows_of(block: Block) -> np.ndarray:
        power = magnitudes(padded(block.sound, _WINDOW[0]), block.times - _EARLY, *_WINDOW) ** 2 @ _BANDS
        level = np.log(power + _FLOOR**2)
        before = np.pad(scipy.ndimage.maximum_filter1d(level, 2, axis=0), [(1, 0), (0, 0)], "edge")[:-1]
        return np.maximum(level - before, 0) @ _REGISTERS

    onsets = table_of(signal, rows_of, (3,), lambda done: None)
    onsets = np.maximum(onsets - scipy.ndimage.uniform_filter1d(onsets, 41, axis=0), 0)
    return onsets / (onsets.std(axis=0) + 0.1 * onsets.std() + 1e-9)


def beats_in(onsets: np.ndarray, changes: np.ndarray) -> tuple[np.ndarray, float]:
    """Their seconds, and the swing. `changes` says how much the harmony moves, which it does on beats."""
    strength = scipy.ndimage.gaussian_filter1d(onsets @ [1.0, 1.0, 0.6], 1.0)
    period, clarity = _period(strength)
    if clarity < _CLEAR or len(strength) < _FEWEST * period:
        return np.zeros(0), 0.5
    marked = scipy.ndimage.gaussian_filter1d(onsets[:, 0], 1.0) + strength * (
        0.5 + changes / (2 * changes.std() + 1e-9)
    )
    worth, before = marked / marked.std(), np.full(len(marked), -1)
    _chain(worth, period, before)
    frames = [len(worth) - int(period) + int(worth[-int(period) :].argmax())]
    while before[frames[-1]] >= 0:
        frames.append(before[frames[-1]])
    beats = _evened(np.array(frames[::-1], float))
    return beats * HOP, _swing(strength, beats)


def _period(strength: np.ndarray) -> tuple[float, float]:
    """Frames in a beat, and how clearly the onsets keep to it."""
    size = min(_MEMORY, len(strength))
    parts = np.lib.stride_tricks.sliding_window_view(strength, size)[:: max(size // 4, 1)]
    lagged = scipy.fft.irfft(np.abs(scipy.fft.rfft(parts - parts.mean(axis=1, keepdims=True), 2 * _MEMORY + 400)) ** 2)
    lagged = (
        np.mean(lagged / (lagged[:, :1] + 1e-9), axis=0)[:_MEMORY]
        * size
        / np.maximum(size - np.arange(_MEMORY), size / 2)
    )
    fit = sum(weight * np.interp(k * _LAGS, np.arange(_MEMORY), lagged) for k, weight in _MULTIPLES.items())
    fit = np.asarray(fit) / sum(_MULTIPLES.values())
    best = int(np.argmax(fit * np.exp(-0.5 * (np.log2(60 / HOP / _LAGS / _USUAL) / _SPREAD) ** 2)))
    return float(_LAGS[best]), float(fit[best])


@kernel
def _chain(worth: np.ndarray, period: float, before: np.ndarray) -> None:
    """Each frame gains the worth of the best run of beats that leads up to it."""
    for frame in range(len(worth)):
        best = -np.inf if frame > period else 0.0
        for earlier in range(max(frame - int(1.5 * period), 0), frame - int(0.65 * period)):
            gain = worth[earlier] - _TIGHT * np.log((frame - earlier) / period) ** 2
            if gain > best:
                best, before[frame] = gain, earlier
        worth[frame] += best


def _evened(frames: np.ndarray) -> np.ndarray:
    numbers = np.arange(len(frames))
    line = np.polyval(np.polyfit(numbers, frames, 1), numbers)
    return line + scipy.ndimage.gaussian_filter1d(scipy.ndimage.median_filter(frames - line, 3, mode="mirror"), 1.0)


def _swing(strength: np.ndarray, beats: np.ndarray) -> float:
    """Late off-beats are swing, unless the beat is plainly in three."""
    shares = np.linspace(0.25, 0.8, 56)
    profile = np.interp(beats[:-1, None] + np.diff(beats)[:, None] * shares, np.arange(len(strength)), strength).mean(
        axis=0
    )
    peak = int(profile[1:-1].argmax()) + 1
    is_swung = _SWUNG[0] < shares[peak] < _SWUNG[1] and profile[peak] > 1.5 * profile[shares < 0.52].max()
    return float(shares[peak] + 0.01 * vertex(*profile[peak - 1 : peak + 2])) if is_swung else 0.5
