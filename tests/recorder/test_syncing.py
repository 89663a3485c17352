"""The full sync of macOS, against a stand-in."""

import errno
import os
import sys
from types import SimpleNamespace

import pytest

from onsetnode import UserError
from onsetnode.config.model import Config
from onsetnode.recorder.bookmark import new_bookmark
from onsetnode.recorder.writer import Writer
from onsetnode.system import disk
from onsetnode.text.files import write_text

F_FULLFSYNC = 51


@pytest.fixture
def mac(monkeypatch):
    """It notes which files were synced in each way."""
    mac = SimpleNamespace(full=set(), plain=set(), error=None)

    def control(descriptor, command):
        assert command == F_FULLFSYNC
        if mac.error:
            raise OSError(mac.error, os.strerror(mac.error))
        mac.full.add(os.fstat(descriptor).st_ino)

    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=control, F_FULLFSYNC=F_FULLFSYNC))
    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(os, "fsync", lambda descriptor: mac.plain.add(os.fstat(descriptor).st_ino))
    return mac


@pytest.mark.parametrize("refusal", [None, errno.ENOTSUP, errno.EINVAL, errno.ENOTTY])
def test_every_sync_is_a_full_one_unless_the_file_system_refuses(tmp_path, mac, refusal):
    mac.error = refusal
    writer = Writer(new_bookmark(tmp_path, 8000, (1,)), Config())
    writer.close()
    files = {(writer.folder / name).stat().st_ino for name in ("audio.wav", "events.jsonl", "config.toml")}
    assert (mac.full, mac.plain) == ((set(), files) if refusal else (files, set()))


def test_a_fault_of_the_disk_is_not_taken_for_a_refusal(tmp_path, mac):
    (path := tmp_path / "show.toml").write_text("old")
    mac.error = errno.EIO
    with pytest.raises(UserError, match="cannot save"):
        write_text(path, "new")
    assert path.read_text() == "old"
