"""Partials reduced to material for instruments: chords, a note for each partial, or modes."""
