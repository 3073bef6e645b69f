"""Filtering an attack."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.fft

from sinusoidal.model.attack import Attack

_RINGING = 0.025  # seconds by which a steep filter may lengthen an attack
_FLOOR = 1e-4  # of the greatest gain: a deeper cut would only ring for longer
_NEGLIGIBLE = 1e-6  # of the energy


def filtered(attack: Attack, response: Callable[[np.ndarray], np.ndarray]) -> Attack:
    """With minimum phase, so that nothing comes before the strike. `response` gives the gain at each frequency."""
    count, ringing = len(attack.samples), min(round(_RINGING * attack.rate), 1 << 16) + 1
    size = 2 * scipy.fft.next_fast_len(count + ringing, real=True)
    gain = response(scipy.fft.rfftfreq(size, 1 / attack.rate)).astype(float)
    if (gain == gain[0]).all():
        return attack if gain[0] == 1 else with_samples(attack, attack.samples * gain[0])
    cepstrum = scipy.fft.irfft(np.log(np.maximum(gain, _FLOOR * gain.max())))
    cepstrum[1 : size // 2] *= 2
    spectrum = scipy.fft.rfft(attack.samples, size) * np.exp(scipy.fft.rfft(cepstrum[: size // 2 + 1], size))
    samples = scipy.fft.irfft(spectrum)[: count + ringing]
    samples[count:] *= np.cos(np.linspace(0, np.pi / 2, ringing) ** 2 / (np.pi / 2))
    so_far = np.cumsum(samples**2)
    return with_samples(attack, samples[: max(count, int(np.searchsorted(so_far, (1 - _NEGLIGIBLE) * so_far[-1])))])


def filtered_in_phase(attack: Attack, response: Callable[[np.ndarray], np.ndarray]) -> Attack:
    """A steep filter then rings ahead too, but two that add up to no filter give parts that add up to the attack."""
    ringing = min(round(_RINGING * attack.rate), 1 << 16) + 1
    samples = np.pad(attack.samples.astype(float), ringing)
    size = 2 * scipy.fft.next_fast_len(len(samples), real=True)
    gain = response(scipy.fft.rfftfreq(size, 1 / attack.rate)).astype(float)
    if (gain == gain[0]).all():
        return filtered(attack, response)
    samples = scipy.fft.irfft(scipy.fft.rfft(samples, size) * gain)[: len(samples)]
    samples *= np.sin(np.pi / 2 * np.pad(np.ones(len(attack.samples)), ringing, "linear_ramp"))
    so_far = np.cumsum(samples**2)
    first, last = np.searchsorted(so_far, so_far[-1] * np.array([_NEGLIGIBLE, 1 - _NEGLIGIBLE]))
    return with_samples(replace(attack, lead=attack.lead + (ringing - first) / attack.rate), samples[first : last + 1])


def with_samples(attack: Attack, samples: np.ndarray) -> Attack:
    """Kept within what a float32 holds, as noise is."""
    return replace(attack, samples=samples.clip(-1e30, 1e30))
