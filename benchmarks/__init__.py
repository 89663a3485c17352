"""Measurements of accuracy, delay and cost. Run them from the top of the project with `python -m`."""
