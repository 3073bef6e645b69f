"""The signal processing of `Attack`s, which transforms and formats share.

A moved burst keeps each frequency's power and group delay, and is then drawn back under the envelopes that its lows,
middles and highs had.
"""
