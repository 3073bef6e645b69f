"""What the tracks leave, as levels in bands.

The recording less the partials and attacks is the noise's waveform. Its levels are measured every 10 ms, in bands a
quarter of an ERB wide: at least 50 Hz, or 17 Hz under 425 Hz. Each cell is averaged with ever further neighbours, but
only those that chance alone could have made so different (after Polzehl and Spokoiny 2006). So steady noise comes out
steady, and its edges and formants stay sharp. No frame looks across an attack.
"""
