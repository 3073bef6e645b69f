"""What the tracks leave, as levels in bands."""
