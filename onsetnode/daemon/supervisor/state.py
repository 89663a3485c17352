"""What the supervisor knows of the show, and the warnings that follow from it."""

import os
import sys
import time
from collections.abc import Callable
from dataclasses import InitVar, dataclass, field
from pathlib import Path

from onsetnode.config.model import Config
from onsetnode.daemon.between.messages import Following, Report
from onsetnode.daemon.between.recording import Recorded
from onsetnode.daemon.supervisor.live_show import LiveShow
from onsetnode.events import Cue, Onset, Position
from onsetnode.outputs.midi_transport import Progress

CLIP = 0.999
SILENT_S = 10.0
_REPEAT_S = 600.0
"""A fault must stay away this long before it is warned of again."""
_DROPOUT_LOG_S, _RECENT_S = 10.0, 3.0


@dataclass
class Heard:
    level: float = 0.0
    last: Onset | None = None
    last_at: float = float("-inf")
    clipped_at: float = float("-inf")
    silent_since: float | None = None
    silent_at: float = float("-inf")


@dataclass
class State(LiveShow):
    first_show: InitVar[Config]
    path: Path | None = None
    """The config's file, once there is one."""
    log: Callable[[str, bool], None] = lambda text, is_warning: None
    may_listen: bool = True
    """Unless it may, the node only serves the page."""
    listening: bool = False
    device: str = "starting"
    """The latest word on the input."""
    input_name: str = ""
    opened: tuple[str | None, int] = (None, 0)
    """The `source` that was last opened, and how many channels it has."""
    loaded_presets: tuple[str, ...] = ()
    """Those that the audio process can switch to at once."""
    midi: str = ""
    """The latest word on the MIDI port."""
    sends_midi: bool = False
    midi_connections: int = 0
    position: Position | None = None
    cue: Cue | None = None
    following: Following = field(default_factory=Following)
    progress: Progress = field(default_factory=Progress)
    """That of the MIDI clock."""
    records: bool = False
    recording: Recorded | None = None
    recorder_problem: str = ""
    unbuildable: set[int] = field(default_factory=set)
    """The keys of the songs that the audio process refused when it last tried them."""
    pedal: str = ""
    """The latest word on the foot switch."""
    has_pedal: bool = False
    takes_switch_until: float = 0.0
    switch: str | None = None
    """Until then the page is waiting for a switch to bind, and a pressed one is put here instead of being obeyed."""
    notice: tuple[int, str, bool] = (0, "", False)
    """For the page: a count, the text, and whether it is a warning."""
    rate: int = 48_000
    load: float = 0.0
    dropouts: int = 0
    _heard: dict[int, Heard] = field(default_factory=dict)
    _notice_checked: int = 0
    _notice_has_trouble: bool = False
    _dropped_at: float = float("-inf")
    _dropouts_logged: tuple[int, float] = (0, float("-inf"))

    def __post_init__(self, first_show: Config) -> None:
        super().__init__(first_show)

    @property
    def folder(self) -> Path:
        """The show's: that of its config, or else the working folder."""
        return (self.path.parent if self.path else Path()).absolute()

    @property
    def recordings(self) -> Path:
        return Path(self.show.record.folder or self.folder / "recordings").absolute()

    def troubles(self) -> list[str]:
        """All that is wrong at this moment, in a few words each."""
        config, now = self.config, time.perf_counter()
        found = [] if self.listening else [self.device]
        found += [self.midi] if config.midi.port and self.midi and not self.sends_midi else []
        found += [self.pedal] if config.control.midi and self.pedal and not self.has_pedal else []
        found += [self.recorder_problem] if self.recorder_problem else []
        found += ["audio dropouts"] if now - self._dropped_at < _RECENT_S else []
        for number in config.numbers:
            heard = self.channel(number)
            found += [f"{config.called(number)} is all zeros"] if now - heard.silent_at < 1 and self.listening else []
            found += [f"{config.called(number)} is clipping"] if now - heard.clipped_at < _RECENT_S else []
        return found

    @property
    def name(self) -> str:
        if not self.listening:
            return "waiting"
        return "muted" if all(map(self.config.is_muted, self.config.numbers)) else "running"

    def channel(self, number: int) -> Heard:
        return self._heard.setdefault(number, Heard())

    def tell(self, text: str, warning: bool = False) -> None:
        self.notice = self.notice[0] + 1, text, warning

    def withdraw_stale_notice(self) -> None:
        """A warning that begins with the words of a trouble goes when that trouble does."""
        count, text, is_warning = self.notice
        is_new = count != self._notice_checked
        if is_warning and (is_new or self._notice_has_trouble):
            has_trouble = any(text.startswith(trouble) for trouble in self.troubles())
            if not (has_trouble or is_new):
                self.tell("")
            self._notice_checked, self._notice_has_trouble = count, has_trouble

    def stop_listening(self) -> None:
        self.listening, self.load = False, 0.0
        for heard in self._heard.values():
            heard.level, heard.silent_since = 0.0, None

    def change_input(self) -> None:
        """What was warned of was the old input's fault, and the new one's own faults are news."""
        self._heard.clear()

    def update(self, report: Report) -> list[str]:
        """Take in a report, and return any warnings that it gives rise to."""
        now, warnings = time.perf_counter(), []
        self.load += 0.1 * (report.load - self.load)
        self.dropouts += report.dropouts
        self._dropped_at = now if report.dropouts else self._dropped_at
        logged, logged_at = self._dropouts_logged
        if self.dropouts > logged and now - logged_at > _DROPOUT_LOG_S:
            self._dropouts_logged = self.dropouts, now
            fix = "if they go on, raise the buffer size (--block, or JACK's own)"
            warnings.append(f"audio dropouts so far: {self.dropouts}; {fix}")
        for onset in report.onsets:
            self.channel(onset.channel).last, self.channel(onset.channel).last_at = onset, now
        for event in report.music:
            if isinstance(event, Position):
                self.position = event
            elif isinstance(event, Cue):
                self.cue = event
        if report.following.jumps != self.following.jumps:
            self.position = self.cue = None
        self.following = report.following
        for number, peak in report.peaks.items():
            warnings += self._watch(number, peak, report.time, now)
        return warnings

    def _watch(self, number: int, peak: float, stream_s: float, now: float) -> list[str]:
        heard, warnings = self.channel(number), []
        heard.level = max(peak, 0.7 * heard.level)
        if peak >= CLIP:
            if now - heard.clipped_at > _REPEAT_S:
                warnings.append(
                    f"{self.config.called(number)} is clipping, so hard hits all get one velocity; turn its gain down"
                )
            heard.clipped_at = now
        if peak > 0:
            heard.silent_since = None
        elif heard.silent_since is None:
            heard.silent_since = stream_s
        elif stream_s - heard.silent_since >= SILENT_S:
            if now - heard.silent_at > _REPEAT_S:
                name = self.config.called(number)
                warnings.append(f"{name} is all zeros, and has been for {SILENT_S:g} s; {_silence_cause()}")
            heard.silent_at = now
        return warnings


def _silence_cause() -> str:
    if sys.platform == "darwin":
        asker = "Python itself, since it runs as a service," if os.getppid() == 1 else "your terminal"
        return f"allow the microphone for {asker} in System Settings > Privacy & Security"
    if sys.platform == "win32":
        return "check that the input is not muted, and that Settings > Privacy lets desktop apps use the microphone"
    return "check that the input is not muted, and is connected to something"
