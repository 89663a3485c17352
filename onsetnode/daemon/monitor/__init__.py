"""The sound-check page."""
