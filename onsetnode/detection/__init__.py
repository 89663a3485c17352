"""Audio in, onsets out. Knows nothing of devices, sockets or config files."""
