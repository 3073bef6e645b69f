"""Bach and Jordan's tracker with their own spectrogram, grid and likelihood. See docs/methods.md."""
