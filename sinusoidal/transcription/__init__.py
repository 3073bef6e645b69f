"""Pitch tracks and partials -> notes, chords and tempo."""
