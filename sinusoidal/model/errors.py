"""What the engine raises and warns."""


class SinusoidalError(Exception):
    """An expected failure. The message is one line that names the file or setting, the cause and the remedy."""


class SinusoidalWarning(UserWarning):
    """Something was done to the sound that the user should know of, such as mixing it to mono."""
