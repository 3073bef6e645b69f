"""Fitting the tracks to the waveform.

Each partial but the faintest in turn takes a Gauss-Newton step against the residual that all of them share. A
breakpoint moves only as far as it gains more than the noise there would give by chance, and breakpoints are added only
beside those that had far to go. Frequencies are drawn to their estimates, and kept within 0.75 bins of them. Then
breakpoints that change little are dropped. Tracks under about 4 kHz are fitted at a quarter of the rate, unless they
cross higher ones. There is one residual: only the segments that have changed are synthesised again.
"""
