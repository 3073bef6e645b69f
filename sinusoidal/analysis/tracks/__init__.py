"""The tracks of a block: their table, and how linked peaks become smooth ones.

The peaks that no tone explains are linked. Beside a solo, which is 30 dB above all else, they are left to the noise
unless one is very clear.
"""
