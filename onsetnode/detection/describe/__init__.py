"""Measurements of an onset once it has been found."""
