"""What can be read from partials alone: the fundamental, its series, the centre pitch and the spectral envelope."""
