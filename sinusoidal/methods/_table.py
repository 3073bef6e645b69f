"""Every method by its name. Its code is in the module of that name in `estimation` or `tracking`."""

from dataclasses import dataclass

from sinusoidal.methods import HMM, MQ, Kalman, Particle, Trajectories, WignerHough
from sinusoidal.methods._method import Method


@dataclass(frozen=True)
class DDM(Method):
    """The default estimator: the distribution derivative method, which measures each peak's glide and swell too."""

    name = "ddm"


@dataclass(frozen=True)
class Parabolic(Method):
    """Parabolic interpolation of the spectrum, as SPEAR and sms-tools do. It takes every peak to be steady."""

    name = "parabolic"


@dataclass(frozen=True)
class Assignment(Method):
    """The default tracker: it links peaks, then follows each partial both ways through gaps, noise and crossings."""

    name = "assignment"


def _by_name(*methods: type[Method]) -> dict[str, type[Method]]:
    return {method.name: method for method in methods}


ESTIMATORS = _by_name(DDM, Parabolic, WignerHough)
TRACKERS = _by_name(Assignment, MQ, Trajectories, Kalman, HMM, Particle)
