"""Draw docs/layers.png, the tutorial's picture, from the start of the demo piece."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import sinusoidal
from bridges.cli.demo_piece import RATE, demo_sound

END, TOP, INK = 1.3, 1700, "#1f5f8b"


def main():
    samples = demo_sound()
    sound = sinusoidal.analyze(samples, RATE)
    figure = Figure(figsize=(10, 5), layout="constrained")
    axes = figure.subplot_mosaic("RRR;PNA", height_ratios=[1, 2.4])
    axes["R"].plot(np.arange(len(samples)) / RATE, samples, color="0.35", linewidth=0.4)
    axes["R"].set(title="The recording: a pluck, and then a voice", xlim=(0, END), yticks=[])

    for partial in sound:
        strength = np.interp(np.log10(partial.amplitude.max()), [-3, -1], [0, 1])
        axes["P"].plot(partial.time, partial.frequency, color=INK, alpha=strength, linewidth=1.3)
    marked = min((p for p in sound if np.ptp(p.time) > 2), key=lambda p: abs(np.median(p.frequency) - 1050))
    axes["P"].plot(marked.time, marked.frequency, ".", color="#d9480f", markersize=3.5, label="breakpoints of one")
    axes["P"].set(title="Partials", xlim=(0, END), ylim=(0, TOP), xlabel="seconds", ylabel="Hz")
    axes["P"].legend(loc="upper left", framealpha=1)

    (noise,), attack = sound.noise, sound.attacks[0]
    level = 20 * np.log10(noise.level / np.sqrt(np.diff(noise.edges)) + 1e-9).T
    axes["N"].pcolormesh(noise.time, noise.edges[1:], level, cmap="Blues", vmin=-115, vmax=-75, shading="gouraud")
    axes["N"].set(title="Noise: the singer's breath", xlim=(0, END), ylim=(0, 16000), xlabel="seconds", ylabel="Hz")

    axes["A"].plot(attack.start + np.arange(len(attack.samples)) / attack.rate, attack.samples, color=INK)
    axes["A"].set(title="Attack: the pluck's start", xlabel="seconds", yticks=[])
    axes["A"].locator_params(nbins=4)
    figure.savefig(Path(__file__).parents[1] / "docs" / "layers.png", dpi=100)


if __name__ == "__main__":
    main()
