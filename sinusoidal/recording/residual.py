"""What is left of a recording when its partials are taken away."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.partials import FilePath, Partials
from sinusoidal.recording.opening import Recording, open_recording
from sinusoidal.recording.signals import signals
from sinusoidal.synthesis import Renderer


class Comparison:
    """Partials beside the stretch and the channels of a recording that they were made from."""

    def __init__(self, partials: Partials, sound: FilePath | ArrayLike, rate: float | None = None) -> None:
        """Lost sound is only a warning here, since the partials may have been made from what is left."""
        settings = partials.settings
        self.recording: Recording = open_recording(
            sound,
            rate,
            settings.get("start", 0.0),
            settings.get("end"),
            salvage=True,
            audio_track=settings.get("audio_track"),
        )
        sources = signals(self.recording, "all" if partials.channels > 1 else "mix", announce=False)
        if len(sources) != partials.channels:
            raise SinusoidalError(
                f"{self.recording.name} has {len(sources)} channels and the partials have {partials.channels}; "
                "give the recording that was analysed"
            )
        self._weights = np.array([signal.weights for signal in sources])
        self._sines = Renderer(partials, self.recording.rate, noise=0)

    def originals(self) -> Iterator[np.ndarray]:
        """The recording as it was analysed, in `(n, channels)` blocks."""
        return (np.einsum("nc,sc->ns", block, self._weights) for block in self.recording.blocks())

    def _pairs(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        first = 0
        for original in self.originals():
            yield original, original - self._sines.render(first, first + len(original))
            first += len(original)

    def residuals(self) -> Iterator[np.ndarray]:
        return (rest for _, rest in self._pairs())

    def rsnr(self) -> float:
        """The recording's energy over the residual's, in dB; NaN for silence."""
        whole, rest = np.sum([(np.sum(a * a), np.sum(b * b)) for a, b in self._pairs()], axis=0)
        return 10 * math.log10(whole / rest) if whole and rest else math.inf if whole else math.nan


@takes_partials
def residual(partials: Partials, sound: FilePath | ArrayLike, rate: float | None = None) -> np.ndarray:
    """The recording less the partials, sample for sample: adding `partials.synthesize(noise=0)` gives it back.

    Args:
        partials: what `analyze` returned.
        sound: the file or the samples that it was given.
        rate: the sample rate in Hz, for samples only.

    Returns:
        Samples of the stretch that was analysed: `(n,)`, or `(n, channels)` if every channel was.

    Example:
        >>> closest = sinusoidal.analyze("voice.wav", quality="waveform")
        >>> sinusoidal.residual(closest, "voice.wav").shape
        (44100,)
    """
    samples = np.concatenate(list(Comparison(partials, sound, rate).residuals()))
    return samples[:, 0] if partials.channels == 1 else samples
