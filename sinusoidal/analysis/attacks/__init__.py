"""Where the sound is struck: the instants, the rise of the tracks there, and the bursts.

A jump in the shortest window's spectrum is placed where a linear predictor first fails. It must be abrupt, so a swell
and a rumble have none; amid louder sound, it must have struck modes. In the end, what is new in the residual from 2 ms
before each attack to 25 ms after it is kept as samples.
"""
