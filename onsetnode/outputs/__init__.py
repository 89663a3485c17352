"""Where onsets go."""
