"""Where the sound is struck: the instants, the rise of the tracks there, and the bursts."""
