"""Frames -> peaks. Each method is a module with a function `estimate(frames, options)`."""

from collections.abc import Callable
from importlib import import_module

from sinusoidal.estimation.frames import Frames
from sinusoidal.methods._method import Method
from sinusoidal.model.peaks import Peaks

Estimator = Callable[[Frames], Peaks]


def estimator(method: Method) -> Estimator:
    module = import_module(f"{__name__}.{method.name.replace('-', '_')}")
    return lambda frames: module.estimate(frames, method)
