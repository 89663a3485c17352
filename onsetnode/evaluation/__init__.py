"""Scoring detectors against labelled recordings."""
