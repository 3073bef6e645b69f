"""Taking a noise's own waveform through a change of speed or of pitch."""
