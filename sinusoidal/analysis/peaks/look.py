"""An excerpt made ready for finding its peaks."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.harmonics.combs import shares_on_combs
from sinusoidal.analysis.peaks.finding import Search, at_register_rates, find_peaks
from sinusoidal.analysis.survey.floor import noise_floor
from sinusoidal.analysis.survey.views import Survey, survey
from sinusoidal.analysis.survey.windows import Plan
from sinusoidal.dsp.framing import Excerpt, smoothed
from sinusoidal.model.curve import Curve
from sinusoidal.model.peaks import Peaks

_STEP, _WINDOW = 2.0**-4, 0.048  # seconds between the glances that judge crowding, and their window
_STEPS = 15  # glances that judge each moment
_ALONE = 0.9  # of the peaks' amplitude lies on the harmonics of one pitch, in a solo
_FEWEST, _CLEAR = 5.0, 6.0  # peaks that make a crowd, and their prominence


class Look(NamedTuple):
    sound: Excerpt
    sounds: list[Excerpt]  # at each register's rate
    survey: Survey
    search: Search

    @classmethod
    def at(cls, sound: Excerpt, search: Search, known: Survey | None = None) -> "Look":
        sounds = at_register_rates(sound, search.highest)
        # Above 0.45 of the rate, anti-aliasing filters would pass for a low noise floor.
        return cls(sound, sounds, known or survey(sounds[-1], min(search.highest, 0.45 * sound.rate)), search)

    def peaks(self, plan: Plan) -> Peaks:
        return find_peaks(self.sounds, plan, noise_floor(self.survey, plan.time), self.survey.band_edges, self.search)

    def lower_peaks(self, plan: Plan) -> Peaks:
        """However faint, and without the top register."""
        windows = np.minimum(plan.window, self.sound.end - self.sound.start)
        windows[:, -1] = 0
        return self._replace(search=self.search._replace(least_prominence=1.0)).peaks(plan._replace(window=windows))

    def crowding(self) -> Curve:
        """1 where more than one thing sounds, and 0 elsewhere."""
        time = np.arange(np.ceil(self.sound.start / _STEP), self.sound.end / _STEP) * _STEP
        peaks = self.lower_peaks(Plan(time, np.full((len(time), 3), _WINDOW)))
        level = np.bincount(peaks.frame, peaks.amplitude, len(time))
        alone = smoothed(level * shares_on_combs(peaks, len(time)), _STEPS) >= _ALONE * smoothed(level, _STEPS)
        many = smoothed(np.bincount(peaks.frame, peaks.prominence > _CLEAR, len(time)), 3) > _FEWEST
        return Curve(time, 1.0 * (many & ~alone))
