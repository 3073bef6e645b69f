"""Fitting the tracks to the waveform."""
