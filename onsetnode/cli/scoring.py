"""The options and the table that `evaluate` and `tune` share."""

import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from onsetnode.cli import options
from onsetnode.cli.lists import print_table
from onsetnode.cli.units import Milliseconds
from onsetnode.evaluation.scores import Score

if TYPE_CHECKING:
    from onsetnode.evaluation.takes import Rules

_COLUMNS = {
    "labels": "d",
    "found": "d",
    "precision": ".3f",
    "recall": ".3f",
    "f_measure": ".3f",
    "error_ms": ".1f",
    "live_f": ".3f",
    "delay_ms": ".1f",
}

scoring_options = options.together(
    click.argument("folder", type=options.PATH, metavar="FOLDER|RECORDING"),
    click.option(
        "--tolerance",
        type=Milliseconds(1, 1000),
        default=50,
        metavar="MS",
        help="How near a label an onset must be, to count as right (50).",
    ),
    click.option(
        "--merge",
        type=Milliseconds(0, 1000),
        default=30,
        metavar="MS",
        help="Labels this close count as one, like the notes of a chord (30).",
    ),
    options.config_option,
    options.channels_option,
    options.detection_options,
)


def rules_from(flags: Mapping[str, Any]) -> "Rules":
    from onsetnode.evaluation.takes import Rules

    return Rules(flags["tolerance"] / 1000, flags["merge"] / 1000, flags.get("offline", False))


def figures(score: Score, offline: bool) -> dict[str, Any]:
    figures = {name: getattr(score, name) for name in _COLUMNS if not (offline and name in ("live_f", "delay_ms"))}
    return {name: None if math.isnan(value) else round(value, 4) for name, value in figures.items()}


def print_rows(rows: list[dict[str, Any]], form: str) -> None:
    from onsetnode.outputs.formats import csv_text

    if form == "csv":
        click.echo(csv_text([rows[0], *(row.values() for row in rows)]), nl=False)
    elif form == "jsonl":
        click.echo("\n".join(map(json.dumps, rows)))
    else:
        cells = [["-" if v is None else format(v, _COLUMNS.get(name, "")) for name, v in row.items()] for row in rows]
        print_table([list(rows[0]), *cells])
