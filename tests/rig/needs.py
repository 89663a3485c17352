"""Tools and recordings that may be absent. A test that needs one is skipped by name, except in CI, where it fails."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("ONSETNODE_DATA", ROOT.parent / "shared" / "data"))


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def tool(name):
    return shutil.which(name) or missing(name)


def module(name):
    return importlib.import_module(name) if importlib.util.find_spec(name) else missing(f"the Python package {name}")


def recordings(name):
    return sorted((DATA / name).glob("*.flac")) or missing(f"the {name} recordings (set ONSETNODE_DATA)")


def needed_folder(name):
    return name if Path(name).is_dir() else missing(f"the folder {name}")
