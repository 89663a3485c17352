"""Pictures, drawn to a file with no screen."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from onsetnode.detection.recordings import Curve
from onsetnode.errors import UserError
from onsetnode.events import Onset
from onsetnode.files import named, replacing

_COLUMNS = 4000


def check_picture(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UserError(f"cannot draw into {named(path)}; end its name with .png, .svg or .pdf.")


def new_figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def save_figure(figure: Any, path: Path) -> None:
    with replacing(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(draft, format=path.suffix[1:].lower())


def _outline(pieces: Iterable[Any], frames: int) -> tuple[Any, Any, Any]:
    """The first frame of each column of the picture, and its lowest and highest samples."""
    starts, lows, highs, done = [], [], [], 0
    for piece in pieces:
        edges = np.arange(0, len(piece), max(1, frames // _COLUMNS))
        finite = np.nan_to_num(piece, posinf=0, neginf=0)
        starts.append(done + edges)
        lows.append(np.minimum.reduceat(finite, edges))
        highs.append(np.maximum.reduceat(finite, edges))
        done += len(piece)
    return np.concatenate(starts), np.concatenate(lows), np.concatenate(highs)


def draw_detection(
    path: Path,
    title: str,
    pieces: Iterable[Any],
    frames: int,
    rate: int,
    curves: Sequence[tuple[int, Curve]],
    onsets: Sequence[Onset],
) -> None:
    """For each channel, its waveform, and below it each detection function with its threshold, crossed by onsets."""
    starts, lows, highs = _outline(pieces, frames)
    numbers = list(dict.fromkeys(number for number, _ in curves))
    rows = len(numbers) + len(curves)
    figure = new_figure(14, min(200, 0.6 + 2.1 * rows))
    figure.suptitle(title.encode(errors="replace").decode(), parse_math=False)
    panels = iter(figure.subplots(rows, sharex=True))
    for column, number in enumerate(numbers):
        own = [next(panels)]
        own[0].fill_between(starts / rate, lows[:, column], highs[:, column], color="0.35", lw=0.4, label="waveform")
        own[0].set_ylabel(f"channel {number}")
        for curve in (curve for owner, curve in curves if owner == number and len(curve.values)):
            own.append(panel := next(panels))
            edges = np.arange(0, len(curve.values), max(1, len(curve.values) // _COLUMNS))
            times = curve.start_s + curve.hop_s * edges
            panel.plot(times, np.maximum.reduceat(curve.values, edges), lw=0.8, label="detection function")
            panel.plot(times, np.minimum.reduceat(curve.thresholds, edges), lw=0.8, label="threshold")
            panel.set_ylabel(curve.method)
        marks = [onset.time for onset in onsets if onset.channel == number]
        for panel in own:
            panel.vlines(marks, 0, 1, "tab:red", lw=0.6, zorder=0, transform=panel.get_xaxis_transform(), label="onset")
            panel.legend(loc="upper right", fontsize="small", ncols=3)
    figure.axes[-1].set(xlabel="seconds", xlim=(0, frames / rate))
    save_figure(figure, path)


def draw_precision_recall(path: Path, curves: Mapping[str, Sequence[tuple[float, float]]]) -> None:
    """Each curve is (recall, precision) points. The first, drawn as a dot, is at the chosen sensitivity."""
    figure = new_figure(9.5, 7)
    panel = figure.subplots()
    grid = np.linspace(0.01, 1, 200)
    contours = panel.contour(grid, grid, 2 / (1 / grid + 1 / grid[:, None]), [0.5, 0.6, 0.7, 0.8, 0.9], colors="0.85")
    panel.clabel(contours, fmt="F %.1f", colors="0.5")
    for index, (name, (chosen, *points)) in enumerate(curves.items()):
        colour = f"C{index % 10}"
        panel.plot(*zip(*points, strict=True), ["-", "--", ":"][index // 10 % 3], color=colour, label=name)
        panel.plot(*chosen, "o", color=colour, clip_on=False)
    panel.set(xlabel="recall", ylabel="precision", xlim=(0, 1.01), ylim=(0, 1.01), title="Sensitivity from 0 to 1")
    figure.legend(loc="outside right upper", fontsize="small")
    save_figure(figure, path)
