"""The values that every stage passes around."""
