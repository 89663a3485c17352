"""Making sure that what was written would survive a power cut."""

import errno
import os
import sys

_DISK_FAULTS = (errno.EIO, errno.ENOSPC)
"""A plain sync that follows one of these could report success for data that is lost."""


def sync(descriptor: int) -> None:
    if not _sync_fully(descriptor):
        os.fsync(descriptor)


def _sync_fully(descriptor: int) -> bool:
    """On macOS, fsync leaves the data in the drive's own cache. Some file systems there refuse the full sync."""
    if sys.platform == "darwin":
        import fcntl

        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        except OSError as error:
            if error.errno in _DISK_FAULTS:
                raise
        else:
            return True
    return False
