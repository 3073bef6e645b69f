"""The published methods' options. Give one to `analyze` in place of the method's name: `tracker=Kalman(...)`."""

from sinusoidal.methods._hmm import HMM
from sinusoidal.methods._kalman import Kalman
from sinusoidal.methods._mq import MQ
from sinusoidal.methods._particle import Particle
from sinusoidal.methods._trajectories import Trajectories
from sinusoidal.methods._wigner_hough import WignerHough

__all__ = ["HMM", "MQ", "Kalman", "Particle", "Trajectories", "WignerHough"]
