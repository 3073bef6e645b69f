"""A first look at the sound, from which the windows and the noise floor follow."""
