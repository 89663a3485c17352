"""Steps from one sound of a recording to the next, in an order that is the same both ways."""

from bisect import bisect
from collections.abc import Iterator

from onsetnode.recorder.log import Row
from onsetnode.recorder.recording import Recording

KINDS = {
    "doubtful": ("near", "doubt", "refused"),
    "sent": ("onset",),
    "refused": ("refused",),
    "trouble": ("dropout", "fault"),
}
"""What can be jumped between. Bleed is refused all the time, and is not counted as doubtful."""
_LOOK_S, _SAME_SOUND_S, _SAME_TIME_S = 120.0, 0.06, 0.002
_FAINT = 0.7

Position = tuple[float, int, str]
"""A sound's time, channel and name. Sounds at one instant are in the order of the last two."""


def _position(row: Row) -> Position:
    return row["time"], row.get("channel") or 0, row.get("label") or ""


def next_row(recording: Recording, kind: str, start: Position, way: int, within: tuple[float, float]) -> Row | None:
    """The first of one of `KINDS` after `start`, or with a `way` of -1 the last before it."""
    if not start[1]:  # It is a moment, and all that is at that moment is passed.
        start = start[0] + way * _SAME_TIME_S, 0, ""
    first_s, end_s = within[0], min(within[1], recording.seconds + 1)
    near_s = min(max(start[0], first_s), end_s)
    while first_s <= near_s <= end_s:
        low, high = sorted((near_s - way * _SAME_TIME_S, near_s + way * _LOOK_S))
        rows = _rows(recording, kind, max(low, first_s), min(high, end_s))
        if ahead := [row for row in rows if (_position(row) > start if way > 0 else _position(row) < start)]:
            return (min if way > 0 else max)(ahead, key=_position)
        near_s += way * _LOOK_S
    return None


def _rows(recording: Recording, kind: str, first_s: float, end_s: float) -> Iterator[Row]:
    if kind != "doubtful":
        return recording.log.of_kinds(KINDS[kind], first_s, end_s)
    rows = recording.log.of_kinds((*KINDS[kind], "onset"), first_s - 2 * _SAME_SOUND_S, end_s + 2 * _SAME_SOUND_S)
    return (row for row in _doubtful(sorted(rows, key=_position)) if first_s <= row["time"] < end_s)


def _doubtful(rows: list[Row]) -> Iterator[Row]:
    """A doubt's own time is rough, so it takes that of its `onset`. If it was refused, that row stands for it."""
    times = [row["time"] for row in rows]
    for row, time in zip(rows, times, strict=True):
        near = rows[bisect(times, time - _SAME_SOUND_S) : bisect(times, time + _SAME_SOUND_S)]
        if row["kind"] == "doubt":
            own = [one for one in near if one["kind"] in ("onset", "refused") and one["channel"] == row["channel"]]
            if not own:
                yield row
            elif (sound := min(own, key=lambda one: abs(one["time"] - time)))["kind"] == "onset":
                yield row | {"time": sound["time"], "label": sound.get("label"), "onset": sound}
        elif row["kind"] != "onset" and row.get("reason") != "ignored" and not _is_bleed(row, near):
            yield row


def _is_bleed(row: Row, near: list[Row]) -> bool:
    """Also a sound that stayed well below the threshold, just as another channel sent an onset."""
    is_faint = row["kind"] == "near" and row["closeness"] < _FAINT
    is_shared = any(one["kind"] == "onset" and one["channel"] != row["channel"] for one in near)
    return row.get("reason") == "bleed" or (is_faint and is_shared)
