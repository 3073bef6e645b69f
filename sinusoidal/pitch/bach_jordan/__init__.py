"""Bach and Jordan's tracker with their own spectrogram, grid and likelihood.

The envelope's prior and the noise are fitted by maximum likelihood, and the rest by pseudo-likelihood, on four Keele
speakers. For two voices, each is decoded in turn on the whole grid and its comb subtracted; the local optima of those
passes are the pool on which both are decoded together. It departs from the paper in three ways.

The harmonics' heights are integrated out, where the paper maximises over them. Otherwise the likeliest prior has no
variance.

A silent voice does not remember its pitch, and glides are measured in semitones.

A second voice is scored on what the first one's comb leaves, and not jointly with it.
"""
