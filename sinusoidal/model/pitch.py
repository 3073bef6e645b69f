"""Pitch tracks."""

from dataclasses import dataclass

import numpy as np

from sinusoidal.model.columns import frozen, require
from sinusoidal.model.partials import FilePath


@dataclass(frozen=True, eq=False, repr=False)
class PitchTrack:
    """Pitches over time. A voice keeps its column for as long as it sounds.

    Attributes:
        time: `(n,)` seconds.
        frequency: `(n, voices)` Hz; 0 where a voice is silent.
        confidence: `(n, voices)`, from 0 to 1.
        amplitude: `(n, voices)`: that of one sine as strong as the voice's first harmonics together.

    Example:
        >>> track = sinusoidal.track_pitch("voice.wav")
        >>> sung = track.time[track.frequency[:, 0] > 0]
    """

    time: np.ndarray
    frequency: np.ndarray
    confidence: np.ndarray
    amplitude: np.ndarray

    def __post_init__(self) -> None:
        self.__dict__["time"] = frozen("time", self.time)
        for name in ("frequency", "confidence", "amplitude"):
            column = self.__dict__[name] = frozen(name, getattr(self, name), ndim=2)
            require(column.shape == (len(self.time), self.frequency.shape[1]), f"{name} needs a row for each time")

    def __repr__(self) -> str:
        heard, voices = self.frequency[self.frequency > 0], self.frequency.shape[1]
        pitches = f"{heard.min():.0f} to {heard.max():.0f} Hz" if len(heard) else "no pitch"
        return f"<PitchTrack: {voices} voice{'s' * (voices != 1)}, {self.time.max(initial=0):.2f} s, {pitches}>"

    def _repr_html_(self) -> str:
        from sinusoidal.model.notebook import pitch_html

        return pitch_html(self)

    def save(self, path: FilePath) -> None:
        """Write the pitches.

        Args:
            path: a .csv file, or an .sdif file with a stream of 1FQ0 frames for each voice.

        Example:
            >>> sinusoidal.track_pitch("voice.wav").save("voice.csv")
        """
        from sinusoidal.formats.pitch import save_pitch

        save_pitch(self, path)
