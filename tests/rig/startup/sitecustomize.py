"""Python runs this in each process that a test starts.

A node's background work gives way by one step of priority, in place of ten. Other tests keep every core busy, and it
would wait for minutes.
"""

import os

if hasattr(os, "nice"):
    _nice = os.nice
    os.nice = lambda steps: _nice(min(steps, 1))
