"""Sine and cosine of `Lanes` or of a float32, as polynomials. Calls to the maths library would not vectorise."""

import numpy as np

from sinusoidal.dsp.compiler import helper
from sinusoidal.dsp.lanes import Lanes, nearest

TAU = 2 * np.pi

# Fitted at Chebyshev nodes over half a turn either way, in powers of the squared angle. Errors are near -120 dB.
_NODES = 0.5 * np.cos(np.linspace(0.01, np.pi / 2 - 0.01, 64))
_COSINE = tuple(np.polyfit(_NODES**2, np.cos(TAU * _NODES), 5).astype(np.float32))
_SINE = tuple(np.polyfit(_NODES**2, np.sin(TAU * _NODES) / _NODES, 5).astype(np.float32))


@helper
def cos_turns(turns: Lanes) -> Lanes:
    x = turns - nearest(turns)
    s, c = x * x, _COSINE
    return ((((c[0] * s + c[1]) * s + c[2]) * s + c[3]) * s + c[4]) * s + c[5]


@helper
def sin_turns(turns: Lanes) -> Lanes:
    x = turns - nearest(turns)
    s, c = x * x, _SINE
    return x * (((((c[0] * s + c[1]) * s + c[2]) * s + c[3]) * s + c[4]) * s + c[5])


@helper
def wrapped(radians: float) -> float:
    """The same angle between -pi and pi."""
    return radians - TAU * np.rint(radians / TAU)
