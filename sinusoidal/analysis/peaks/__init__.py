"""Frames to peaks."""
