"""Bach and Jordan's tracker with their own spectrogram, grid and likelihood. docs/pitch.md says where it departs."""
