"""Signal-processing building blocks that know only arrays."""
