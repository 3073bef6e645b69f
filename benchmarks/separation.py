"""How much noise is taken for sines, and the reverse, in the held-out sounds of takes.py.

python benchmarks/separation.py

A cell of the spectrogram is truly of sines or of noise if that layer is 10 dB over the other there. It is taken for
sines if the partials are louder there than what they leave. Each cell counts by its loudness. Three seeds are run.
"""

import numpy as np
from scipy.signal import stft
from takes import HELD_OUT, RATE, layers

import sinusoidal

CLEAR = 10**0.5  # 10 dB
LOUDNESS = 0.6  # the power of amplitude that it follows


def mistakes(tone, noise):
    """The share of the noise that is taken for sines, and of the sines for noise."""
    sound = tone + noise
    sines = sinusoidal.analyze(sound, RATE).synthesize(RATE, noise=0)[: len(sound)]
    tonal, noisy, found, left = np.abs(stft([tone, noise, sines, sound - sines], nperseg=2048)[2])
    return (
        np.average(found > left, weights=noisy**LOUDNESS * (noisy > CLEAR * tonal)),
        np.average(found <= left, weights=tonal**LOUDNESS * (tonal > CLEAR * noisy)),
    )


if __name__ == "__main__":
    print(f"{'':20}{'noise as sines':>16}{'sines as noise':>16}")
    rows = {kind.__name__: np.mean([mistakes(*layers(kind, seed)) for seed in range(3)], axis=0) for kind in HELD_OUT}
    for name, row in (*rows.items(), ("mean", np.mean(list(rows.values()), axis=0))):
        print(f"{name:20}{row[0]:16.1%}{row[1]:16.1%}")
