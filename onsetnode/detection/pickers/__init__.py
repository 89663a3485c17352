"""Pickers, which choose onsets from a detection function. To add one, see onsetnode/detection/names.py."""
