"""Taking a long sound through the stages a block at a time."""
