"""Frames -> peaks. To add a method, write an `Estimator` in a file of its own and list it here."""

from collections.abc import Callable

from sinusoidal.estimation import ddm, parabolic
from sinusoidal.estimation.frames import Frames
from sinusoidal.model.peaks import Peaks

Estimator = Callable[[Frames], Peaks]

ESTIMATORS: dict[str, Estimator] = {"ddm": ddm.estimate, "parabolic": parabolic.estimate}
