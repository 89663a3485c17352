"""Rules beside any method: for the start of a stream, steady sound, bleed and rolls."""
