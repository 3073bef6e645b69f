"""Patches for Max and Pure Data, which play an OSC stream and send the controls to `sinusoidal serve`."""
