"""Giving a sound's partials to its notes."""
