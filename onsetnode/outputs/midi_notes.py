"""Plays MIDI notes when they are due, gives every note-on its note-off, and undoes every bend."""

import heapq
from collections.abc import MutableSequence
from typing import Any, NamedTuple

import mido

_SOUNDING, _BENT, _ENDED = 1, 2, 3
"""A note's flags. A bent one sounds too. An ended one's note-off may yet be lost with the process that sent it."""
_RANGE_AGAIN_S = 2.0
"""After a rest this long the bend range is sent again, for a synthesiser that has been connected meanwhile."""


def midi_velocity(velocity: float) -> int:
    """1 to 127. A velocity of 0 would be a note-off."""
    return 1 + round(126 * velocity)


class Note(NamedTuple):
    due: float
    """When it should start, on the `time.perf_counter` clock, which all processes share."""
    channel: int
    note: int
    velocity: int
    """0 starts nothing, and gives a note that is sounding a new length from now."""
    length_ms: float


class Wheel(NamedTuple):
    """Pitch bend."""

    due: float
    channel: int
    semitones: float
    widest: int


class Switch(NamedTuple):
    """A controller, or with no value a Program Change."""

    due: float
    channel: int
    number: int
    value: int = -1


def bend_range(channel: int, semitones: int) -> list[mido.Message]:
    """Registered parameter 0. It is then deselected, so that a stray data entry cannot change it."""
    pairs = (101, 0), (100, 0), (6, semitones), (38, 0), (101, 127), (100, 127)
    return [mido.Message("control_change", channel=channel - 1, control=key, value=value) for key, value in pairs]


def bend(channel: int, share: float) -> mido.Message:
    """`share` of the range, from -1 to 1."""
    return mido.Message("pitchwheel", channel=channel - 1, pitch=min(round(8192 * share), 8191))


class Notes:
    """Plays notes on a mido port when they are due, and ends each after its length, on a retrigger, or on `release`.

    `sounding` has a flag for each of the 16 * 128 notes. It can be shared memory: notes that
    an earlier player may have left on are ended at the first `release`, and their bends undone.
    """

    def __init__(self, port: Any, sounding: MutableSequence[int]) -> None:
        self._port, self._sounding = port, sounding
        self._ends = {key: 0.0 for key, flag in enumerate(sounding) if flag}
        self._queue: list[Note | Wheel | Switch] = []
        self._bent = {key // 128 + 1 for key in self._ends if sounding[key] == _BENT}
        """The channels whose wheel has been set for a note."""
        self._ranges: dict[int, tuple[int, float]] = {}
        """Each channel's bend range, and when its wheel was last set."""

    @property
    def next_due(self) -> float:
        """When `advance` next has something to do."""
        return min(self.next_end, self._queue[0].due) if self._queue else self.next_end

    @property
    def next_end(self) -> float:
        return min(self._ends.values(), default=float("inf"))

    def add(self, note: Note | Wheel | Switch) -> None:
        heapq.heappush(self._queue, note)

    def advance(self, now: float) -> None:
        """Start and end what is due. A note that is late starts at once, and still gets its whole length."""
        while self._queue and self._queue[0].due <= now:
            own = heapq.heappop(self._queue)
            if isinstance(own, Wheel):
                self._turn(own, now)
            elif isinstance(own, Switch):
                self._switch(own)
            elif own.velocity:
                self.play(own.channel, own.note, own.velocity, now + own.length_ms / 1000)
            elif (key := 128 * (own.channel - 1) + own.note) in self._ends:
                self._ends[key] = now + own.length_ms / 1000
                self.release(now)
        self.release(now)

    def silence(self) -> None:
        """End the notes that sound, and drop those that have not started."""
        self._queue.clear()
        self.release()
        for channel in list(self._bent):
            self._straighten(channel)

    def forget_ended(self) -> None:
        """Once the port has been flushed, the next player need not end them again."""
        self._sounding[:] = [0 if flag == _ENDED else flag for flag in self._sounding]

    def play(self, channel: int, note: int, velocity: int, until: float) -> None:
        key = 128 * (channel - 1) + note
        if key in self._ends:
            self._end(key)
        self._sounding[key], self._ends[key] = _BENT if channel in self._bent else _SOUNDING, until
        self._port.send(mido.Message("note_on", channel=channel - 1, note=note, velocity=velocity))

    def release(self, now: float = float("inf")) -> None:
        for key in [key for key, end in self._ends.items() if end <= now]:
            self._end(key)
            if (channel := key // 128 + 1) in self._bent and all(own // 128 != key // 128 for own in self._ends):
                self._straighten(channel)

    def panic(self) -> None:
        self._bent |= self._ranges.keys()
        self.silence()
        for channel in range(16):
            self._port.send(mido.Message("control_change", channel=channel, control=123))  # All notes off.

    def _turn(self, wheel: Wheel, now: float) -> None:
        widest, turned_at = self._ranges.get(wheel.channel, (0, now))
        if widest != wheel.widest or now - turned_at > _RANGE_AGAIN_S:
            for message in bend_range(wheel.channel, wheel.widest):
                self._port.send(message)
        self._ranges[wheel.channel] = wheel.widest, now
        self._bent.add(wheel.channel)
        self._port.send(bend(wheel.channel, wheel.semitones / wheel.widest))

    def _straighten(self, channel: int) -> None:
        self._port.send(bend(channel, 0))
        self._bent.remove(channel)

    def _switch(self, switch: Switch) -> None:
        _, channel, number, value = switch
        if value < 0:
            self._port.send(mido.Message("program_change", channel=channel - 1, program=number))
        else:
            self._port.send(mido.Message("control_change", channel=channel - 1, control=number, value=value))

    def _end(self, key: int) -> None:
        self._port.send(mido.Message("note_off", channel=key // 128, note=key % 128, velocity=0))
        self._sounding[key] = _ENDED
        del self._ends[key]
