"""What the page is told twenty times a second, as plain data."""

import math
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from onsetnode.daemon.between.messages import Report
from onsetnode.daemon.supervisor.for_page import State
from onsetnode.events import Beat

if TYPE_CHECKING:
    from onsetnode.page.waveform import Waveform

_CLIP_LIGHT_S = 2.0


def _rounded(*values: float) -> list[float]:
    return [round(value, 3) if math.isfinite(value) else 0 for value in values]


def _music(state: State, reports: Sequence[Report]) -> dict[str, Any]:
    beats = (event for report in reports for event in report.music if isinstance(event, Beat))
    at = state.position
    return {
        "beats": [_rounded(own.time, own.bpm, own.confidence, own.beat_in_bar, own.beats_in_bar) for own in beats],
        "position": at and _rounded(at.bar, at.beat_in_bar, at.bpm),
        "cue": state.cue and state.cue.name,
        "clock": state.progress.state(time.perf_counter()),
        **state.following._asdict(),
    }


def _frame(state: State, reports: Sequence[Report]) -> dict[str, Any]:
    config, now = state.config, time.perf_counter()
    channels: dict[int, dict[str, Any]] = {}
    for number in config.numbers:
        heard, own = state.channel(number), config.of(number)
        settings = own if "sensitivity" in own.model_fields_set else config.detector
        channels[number] = {
            "number": number,
            "name": own.name,
            "sensitivity": settings.sensitivity,
            "mute": config.is_muted(number),
            "level_db": round(20 * math.log10(heard.level + 1e-6), 1),
            "clipping": now - heard.clipped_at < _CLIP_LIGHT_S,
            "points": [],
            "onsets": [],
            "refused": [],
            "waveform": [],
        }
    for report in reports:
        for point in (point for point in report.points if point.channel in channels):
            channels[point.channel]["points"].append(_rounded(point.time, point.value, point.threshold))
        for onset in (onset for onset in report.onsets if onset.channel in channels):
            channels[onset.channel]["onsets"].append([*_rounded(onset.time, onset.velocity), onset.label])
        for no in (no for no in report.refused if no.channel in channels):
            channels[no.channel]["refused"].append([*_rounded(no.time, no.level_db), no.reason, no.source, no.label])
    figures: dict[str, Any] = {
        "state": state.name,
        "device": state.device,
        "load": round(state.load, 3),
        "dropouts": state.dropouts,
    }
    figures |= {"troubles": state.troubles(), "mutes_all": config.mutes_all}
    figures["recorder"] = {
        "is_on": state.records,
        "is_possible": state.may_listen,
        "name": state.recording and state.recording.folder.name,
        "seconds": state.recording and state.recording.seconds,
        "problem": state.recorder_problem,
        "folder": str(state.recordings),
    }
    return figures | {"channels": list(channels.values()), "notice": state.notice, "music": _music(state, reports)}


class View:
    def __init__(self) -> None:
        self._waveform: Waveform | None = None

    def of(self, state: State, reports: Sequence[Report]) -> dict[str, Any]:
        from onsetnode.page.waveform import Waveform  # NumPy is slow to import.

        frame, numbers = _frame(state, reports), state.config.numbers
        if not self._waveform or self._waveform.form != (state.rate, len(numbers)):
            self._waveform = Waveform(state.rate, len(numbers))
        for report in (report for report in reports if tuple(report.peaks) == numbers):
            for piece in self._waveform.of(report):
                for channel, own in zip(frame["channels"], piece, strict=True):
                    channel["waveform"].append(own)
        return frame
