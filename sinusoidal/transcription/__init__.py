"""Sound -> `Notes`. `transcribing.py` is the entry."""
