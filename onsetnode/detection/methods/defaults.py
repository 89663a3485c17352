"""Settings that several methods share: those that each paper states, and those that serve live."""

BELLO = {"picker": "median", "window_shape": "hann", "window_ms": 23.22, "hop_ms": 5.8, "gap_ms": 30}
DIXON = {"picker": "dixon", "window_shape": "hamming", "window_ms": 46.44, "hop_ms": 10, "gap_ms": 30}
GLOVER = {"picker": "glover", "window_shape": "hann", "window_ms": 46.44, "hop_ms": 11.61, "gap_ms": 30}

EDGE = {"picker": "edge", "before_ms": 50, "gap_ms": 50}
EARLY = EDGE | {"window_shape": "asymmetric"}
GLOVER_LIVE = GLOVER | {"window_shape": "asymmetric", "mean_weight": 0.6, "before_ms": 50, "gap_ms": 50}
"""His own settings decide 35 ms after an attack, and are too strict for dense music."""
