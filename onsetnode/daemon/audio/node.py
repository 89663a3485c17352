"""The audio path: a block comes in, and its onsets go out. Nothing here waits on a disk, a terminal, DNS or a lock."""

import socket
import time
from collections import deque
from dataclasses import replace
from typing import TypeVar

from onsetnode.daemon.audio.music_path import MusicPath
from onsetnode.daemon.audio.relay import Relay, RoutedEvent
from onsetnode.daemon.audio.setup import Setup
from onsetnode.daemon.audio.stream_clock import StreamClock
from onsetnode.daemon.audio.tap import Tap
from onsetnode.daemon.between.messages import COUNT_WRAP, Carried, Report
from onsetnode.daemon.between.note_line import send_note
from onsetnode.events import AnyEvent, Novelty, Onset, Pitch, Refused, TransientEnd
from onsetnode.inputs.base import Block
from onsetnode.outputs.midi_notes import Note, midi_velocity
from onsetnode.outputs.routes import Routes

_Item = TypeVar("_Item")


def _drain(queue: deque[_Item]) -> list[_Item]:
    """Another thread may be adding to it."""
    return [queue.popleft() for _ in range(len(queue))]


class Node:
    def __init__(self, setup: Setup, note_line: socket.socket, carried: Carried) -> None:
        self.setup = self.wanted = setup
        """Any thread may set `wanted`. It is taken up at the next block."""
        self.busy_since: float | None = None
        self.panicked = False
        """Any thread may set it, to have the open transients closed."""
        self._note_line, self._carried = note_line, carried
        self._clock = StreamClock(setup.detector.sample_rate)
        self._relay = Relay(setup.detector, setup.routes, self._clock)
        self._last_attack: dict[int, float] = {}
        self.music = MusicPath(note_line, carried, self._clock)
        self.tap = Tap(setup.detector.sample_rate)
        self.music.take_up(None, setup)
        self._sent: deque[Onset] = deque(maxlen=10_000)
        self._pitches: deque[AnyEvent] = deque(maxlen=1000)
        self._points: deque[Novelty] = deque(maxlen=10_000)
        self._dropouts = self._blocks_to_check = 0
        self._busy_s = self._heard_s = 0.0
        self._reported = (0, 0.0, 0.0)

    @property
    def time(self) -> float:
        return self._clock.time

    def hear(self, block: Block, lost: int | None) -> None:
        self.busy_since = arrived = time.perf_counter()
        if self.wanted is not self.setup:
            self._take_up(self.wanted)
        if self.panicked:
            self.panicked = False
            self.music.notes.end_all()
            self._close_transients()
        relay = self._relay
        self._dropouts += lost is not None
        if lost is not None or self._blocks_to_check:  # The break can come a block or two after the late one.
            lost, self._blocks_to_check = (0, self._blocks_to_check - 1) if lost is None else (lost, 2)
        self._clock.advance(len(block), lost, arrived)
        if found := relay.hear(block, lost):
            self._send(found, arrived)
        if relay.others:
            last = relay.hand_over(block, lost)
            self._send(last, arrived)
            found = sorted(found + last, key=lambda own: own.frame)
        if self.setup.followers:
            self.music.hear(self.setup, block, found, lost)
        self.tap.add(block, self._clock.time)
        self._heard_s += len(block) / relay.current.detector.sample_rate
        self._busy_s += time.perf_counter() - arrived
        self.busy_since = None

    def finish(self) -> None:
        """Call once no more blocks can come."""
        self._send(self._relay.finish(), time.perf_counter())
        self._close_transients()
        self.music.notes.end_all()

    def report(self) -> Report:
        """For another thread to call. Totals are only ever read here, so no count is lost to a race."""
        totals = self._dropouts, self._busy_s, self._heard_s
        dropouts, busy_s, heard_s = (now - before for now, before in zip(totals, self._reported, strict=True))
        self._reported = totals
        levels = self._relay.current.detector.take_peaks() if heard_s else []
        pitches_and_notes = _drain(self._pitches) + _drain(self.music.notes.sent)
        return Report(
            time=self.time,
            load=busy_s / heard_s if heard_s else 0.0,
            dropouts=int(dropouts),
            peaks=dict(zip(self.setup.config.numbers, levels, strict=False)),
            onsets=_drain(self._sent),
            points=_drain(self._points),
            music=_drain(self.music.sent),
            refused=self._refused() if self.setup.config.is_watched else [],
            sound=self.tap.take(),
            following=self.music.following,
            others=pitches_and_notes if self.tap.is_on else [],
        )

    def _refused(self) -> list[Refused]:
        """With the input's own channel numbers."""
        numbers = self.setup.config.numbers
        return [
            replace(own, channel=numbers[own.channel - 1], source=own.source and numbers[own.source - 1])
            for own in self._relay.take_refused()
        ]

    def _take_up(self, setup: Setup) -> None:
        if setup.osc is not self.setup.osc:
            self._close_transients()
            self.setup.osc.close()
        self._relay.use(setup.detector, setup.routes)
        self.music.take_up(self.setup, setup)
        self.setup = setup

    def _send(self, found: list[RoutedEvent], arrived: float) -> None:
        setup, config = self.setup, self.setup.config
        for _, event, routes in found:
            number, time_s = config.numbers[event.channel - 1], event.time
            if isinstance(event, Novelty) and config.is_watched:
                self._points.append(Novelty(time_s, number, event.value, event.threshold))
            if isinstance(event, TransientEnd):
                self._transient(number, False)
            elif config.is_muted(number):
                continue
            elif isinstance(event, Onset):
                self._onset(Onset(time_s, number, event.velocity, event.brightness_hz, event.label), routes, arrived)
            elif isinstance(event, Pitch):
                if time_s == self._last_attack.get(number):  # Its own onset was sent.
                    setup.osc.pitch(number, event.pitch, event.confidence)
                    self._pitches.append(Pitch(time_s, number, event.pitch, event.confidence))
            elif number in setup.sends_novelty:
                setup.osc.novelty(number, event.value)

    def _onset(self, onset: Onset, routes: Routes, arrived: float) -> None:
        config, carried, number = self.setup.config, self._carried, onset.channel
        if number not in self._last_attack and carried.last_attack[number]:
            self._last_attack[number] = carried.last_attack[number] - self._clock.at(0)
        interval_s = max(0.0, onset.time - self._last_attack.get(number, onset.time))
        route = routes.get((number, onset.label)) or routes[number, None]
        attack_at = arrived - (self.time - onset.time)
        if config.midi.port and config.midi.notes == "fixed":
            due, velocity = self._clock.at(onset.time) + config.midi.hold_ms / 1000, midi_velocity(onset.velocity)
            send_note(self._note_line, Note(due, route.midi_channel, route.note, velocity, route.length_ms))
        self._transient(number, False)
        count = carried.count.value = (carried.count.value + 1) % COUNT_WRAP
        age_s = time.perf_counter() - attack_at
        self.setup.osc.onset(onset, 1000 * age_s, 1000 * interval_s, count, route.addresses)
        self._transient(number, True)
        self._last_attack[number], carried.last_attack[number] = onset.time, attack_at
        self._sent.append(onset)

    def _transient(self, number: int, starts: bool) -> None:
        if self._carried.open_transients[number] != starts:
            self._carried.open_transients[number] = starts
            self.setup.osc.transient(number, starts)

    def _close_transients(self) -> None:
        for number in self.setup.config.numbers:
            self._transient(number, False)
