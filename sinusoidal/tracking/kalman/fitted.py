"""Written by scripts/fit_kalman.py: for each model and band, the parameters of frequency and of level."""

from sinusoidal.tracking.kalman.models import Evolution

MODELS = {
    "sustained": [
        (Evolution(1.1, 1.62, 0, 2.92), Evolution(0.0104, 7.47, 0, 14.2)),  # 178 runs
        (Evolution(0.881, 1, 0, 2.07), Evolution(0.0105, 7.27, 0, 6.41)),  # 308 runs
        (Evolution(0.989, 1.5, 0, 1.53), Evolution(0.0107, 7.77, 0, 4.72)),  # 341 runs
        (Evolution(1.12, 2.18, 0, 1.3), Evolution(0.0105, 8.09, 0, 3.66)),  # 429 runs
        (Evolution(0.839, 2.84, 0, 0.94), Evolution(0.01, 8.51, 0, 2.91)),  # 522 runs
        (Evolution(0.454, 2.89, 0, 1.11), Evolution(0.01, 9.07, 0, 3.22)),  # 496 runs
    ],
    "decaying": [
        (Evolution(0.107, 1.39, 0, 0.01), Evolution(0.0922, 44.7, 15.8, 2.07)),  # 112 runs
        (Evolution(0.116, 1.39, 0, 0.0593), Evolution(0.0987, 46.4, 18.3, 2.35)),  # 114 runs
        (Evolution(0.383, 0.589, 0, 2.87), Evolution(0.0111, 31.7, 15.9, 7.68)),  # 114 runs
        (Evolution(0.126, 0.945, 0, 1.2), Evolution(0.0109, 24.4, 14.9, 6.3)),  # 117 runs
        (Evolution(0.496, 1.2, 0, 2.97), Evolution(0.0102, 24, 15.5, 4.68)),  # 117 runs
        (Evolution(0.181, 0.91, 0, 1.27), Evolution(0.01, 22.6, 13.7, 5.14)),  # 109 runs
    ],
    "mixed": [
        (Evolution(0.573, 1.6, 0, 1.14), Evolution(0.186, 29.6, 12.7, 8.12)),  # 274 runs
        (Evolution(0.901, 0.934, 0, 2.47), Evolution(0.0113, 22.1, 11.9, 8.23)),  # 353 runs
        (Evolution(0.85, 1.41, 0, 1.64), Evolution(0.0118, 26.4, 13.5, 6.56)),  # 410 runs
        (Evolution(1.08, 2.04, 0, 1.32), Evolution(0.011, 26.1, 15.1, 5.86)),  # 513 runs
        (Evolution(0.82, 2.66, 0, 0.933), Evolution(0.01, 26.6, 13.7, 5.28)),  # 605 runs
        (Evolution(0.469, 2.76, 0, 1.47), Evolution(0.01, 31.6, 13.7, 5.33)),  # 586 runs
    ],
}
