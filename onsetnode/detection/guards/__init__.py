"""Checks that hold for every method: the start of a stream, and steady sound."""
