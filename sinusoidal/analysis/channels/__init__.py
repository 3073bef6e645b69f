"""Listening to several channels as one sound."""
