"""Edits that go by a sound's notes."""
