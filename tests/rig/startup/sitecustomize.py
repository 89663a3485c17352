"""Python runs this in each process that a test starts."""

import atexit
import gc
import os

# Most of them do little but import, and would spend much of their time looking for garbage.
gc.set_threshold(50_000)
atexit.register(gc.freeze)

# A node's background work gives way by one step of priority, in place of ten. Other tests keep every core busy, and it
# would wait for minutes.
if hasattr(os, "nice"):
    _nice = os.nice
    os.nice = lambda steps: _nice(min(steps, 1))
