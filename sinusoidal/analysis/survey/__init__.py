"""A first look at the sound, from which the windows and the noise floor follow.

The sound is resampled to fixed rates and scaled to peak at 1, so that its own rate and level do not matter. Six Hann
windows, from 5 to 171 ms, each give a coarse picture of it.

There are three registers, parted at 375 and 1875 Hz. In each, every 21 ms, the window that spreads the spectrum least
wins, with a cost on length and on change (Viterbi). A higher register's window is never longer than a lower one's, and
the shortest sets the hop. Longer ones are favoured in a crowd: where under 90% of the peaks' amplitude lies on one
pitch's harmonics.

The noise floor is the geometric mean of the spectrum in each band, in the window that makes that lowest. Dense partials
raise it, so it is lowered where a band is peakier than noise would be.
"""
