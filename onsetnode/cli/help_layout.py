"""Lays out --help so that nothing is cut short, however narrow the terminal."""

import shutil
import sys
from collections.abc import Iterable

import click

_NARROWEST, _ROOMY, _WIDEST = 30, 70, 110


class _Formatter(click.HelpFormatter):
    def write_dl(self, rows: Iterable[tuple[str, str]], col_max: int = 30, col_spacing: int = 2) -> None:
        """Without room for two columns, a long option gets its text on the lines below it."""
        super().write_dl(list(rows), col_max if self.width >= _ROOMY else 9, col_spacing)


class Context(click.Context):
    def make_formatter(self) -> click.HelpFormatter:
        return _Formatter(width=max(_NARROWEST, min(shutil.get_terminal_size().columns, _WIDEST) - 2))


def summary(command: click.Command) -> str:
    """The whole first sentence of its help."""
    return command.get_short_help_str(limit=sys.maxsize)
