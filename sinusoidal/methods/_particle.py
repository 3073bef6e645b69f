from dataclasses import dataclass

from sinusoidal.methods._method import Method, with_options_described
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.rules import choice, count, number


@with_options_described
@dataclass(frozen=True, kw_only=True)
class Particle(Method):
    """Dubois, Davy and Idier's unscented particle filter. It fits a changing number of tones to the spectrogram
    itself, not to peaks, and is for a few tones that come and go in noise.

    It follows only the loudest tones, 15 at once unless told otherwise, and leaves the rest as noise. It blurs
    attacks, may swap tones that cross, and can take several times as long as the sound lasts.

    Example:
        >>> partials = sinusoidal.analyze("voice.wav", tracker=methods.Particle(max_components=4), end=0.2)
    """

    name = "particle"
    _even_frames = True
    _links_peaks = False

    particles: int = count(250, 1, 10000, "particles", "Guesses kept at once; time grows in proportion.")
    min_components: int = count(1, 0, 100, "tones", "Fewest tones that a particle holds, if the sound has so many.")
    max_components: int = count(15, 1, 100, "tones", "Most tones that a particle holds.")
    frequency_drift: float = number(0.1, 0.001, 1, "", "How fast a tone's freedom to glide may change.")
    amplitude_drift: float = number(0.1, 0.001, 1, "", "How fast a tone's freedom to swell and fade may change.")
    noise_drift: float = number(0.1, 0.001, 1, "", "How fast the level of what the tones leave over may change.")
    taper: str = choice("hann", ("hann", "hamming"), "The window's shape; the paper's is hamming.")
    step: float | None = number(
        None, 0.0001, 0.1, "seconds", "Time between updates; if not given, a 32nd of the window, and 1 ms at least."
    )
    seed: int = count(0, 0, 999999, "", "The same seed gives the same partials.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_components > self.max_components:
            raise SinusoidalError(f"min_components cannot be above max_components ({self.max_components}); lower it")
