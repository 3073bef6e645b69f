"""Listening to several channels as one sound.

Tracks are found in the first direction, and get a complex gain in each other one by least squares: a steady gain for a
source with a place, and one at each breakpoint for a room's ring. Another direction is tracked only if a tenth of its
power lies 20 dB above the first one's, as a second source's does. The gains give each channel's amplitudes and phases.
The noise gets its coherence with the first channel's, over 0.15 s to either side.
"""
