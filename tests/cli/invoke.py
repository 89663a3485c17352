"""Runs a command in this process, which is much quicker than starting one."""

import io
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from subprocess import CompletedProcess
from unittest import mock

import pytest

from onsetnode.cli.main import main
from tests.rig.processes import cli


def invoke(*arguments, cwd="."):
    """A node still gets a process of its own, since it takes a port, the signal handlers and the environment."""
    if arguments and arguments[0] in ("run", "demo"):
        return cli(*arguments, cwd=cwd)
    with (
        chdir(cwd),
        mock.patch.object(sys, "argv", ["onsetnode", *map(str, arguments)]),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
        pytest.raises(SystemExit) as ending,
    ):
        main()
    return CompletedProcess(arguments, ending.value.code or 0, out.getvalue(), err.getvalue())
