"""Sounds as an instrument that can be played. `tables` and `blending` are what every player of one reads."""
