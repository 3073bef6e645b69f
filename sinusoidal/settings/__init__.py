"""What a user may set, with its checks. `analysis.py` imports no numpy or numba, since `--help` reads it."""
