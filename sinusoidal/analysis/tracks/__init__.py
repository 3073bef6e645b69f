"""The tracks of a block: their table, and how linked peaks become smooth ones."""
