"""Sine and cosine as float32 polynomials. Unlike calls to the maths library, they let a loop vectorise."""

import numpy as np

from sinusoidal.dsp.compiler import helper

TAU = 2 * np.pi

# Fitted at Chebyshev nodes over half a turn either way, in powers of the squared angle. Errors are near -120 dB.
_NODES = 0.5 * np.cos(np.linspace(0.01, np.pi / 2 - 0.01, 64))
_COSINE = tuple(np.polyfit(_NODES**2, np.cos(TAU * _NODES), 5).astype(np.float32))
_SINE = tuple(np.polyfit(_NODES**2, np.sin(TAU * _NODES) / _NODES, 5).astype(np.float32))


@helper
def cos_turns(turns: np.float32) -> np.float32:
    x = turns - np.rint(turns)
    s, c = x * x, _COSINE
    return ((((c[0] * s + c[1]) * s + c[2]) * s + c[3]) * s + c[4]) * s + c[5]


@helper
def sin_turns(turns: np.float32) -> np.float32:
    x = turns - np.rint(turns)
    s, c = x * x, _SINE
    return x * (((((c[0] * s + c[1]) * s + c[2]) * s + c[3]) * s + c[4]) * s + c[5])


@helper
def wrapped(radians: float) -> float:
    """The same angle between -pi and pi."""
    return radians - TAU * np.rint(radians / TAU)
