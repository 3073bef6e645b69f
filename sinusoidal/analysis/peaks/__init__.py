"""Frames to peaks.

The distribution derivative method (Betser 2009) gives frequency, chirp rate and amplitude slope; amplitude and phase
are corrected for them by integrating the window's response. A peak must stand above the floor, and outside the skirt of
a far stronger one.
"""
