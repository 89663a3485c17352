"""The running node: a supervisor, and the audio and MIDI processes that it keeps alive."""
