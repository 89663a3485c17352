"""Passes pitched notes and their bends to the MIDI process, so that none can stick."""

import socket
from collections import deque
from dataclasses import replace

from onsetnode.daemon.audio.setup import Setup
from onsetnode.daemon.audio.stream_clock import StreamClock
from onsetnode.daemon.between.note_line import send_note
from onsetnode.events import AnyEvent, Bend, NoteOff, NoteOn
from onsetnode.outputs.midi_notes import Note, Wheel, midi_velocity

_LEASE_MS, _RENEW_S = 1000, 0.2
"""A note is sent with this length, and lengthened while it sounds. So it ends even if its end is lost."""


class PitchedNotes:
    def __init__(self, line: socket.socket, clock: StreamClock) -> None:
        self._line, self._clock = line, clock
        self.sounding: dict[int, Note] = {}
        self.sent: deque[AnyEvent] = deque(maxlen=1000)
        """With the stream's times and the input's own channel numbers."""
        self._bends: dict[int, float] = {}
        """Those of the notes that are about to start."""
        self._last_due = self._renew_at = 0.0

    def send(self, setup: Setup, event: NoteOn | Bend | NoteOff, at: float) -> None:
        """`at` is the event's time on the `time.perf_counter` clock."""
        config = setup.config
        number, due = config.numbers[event.channel - 1], at + config.midi.hold_ms / 1000
        if isinstance(event, Bend) and (note := self.sounding.get(number)):
            self._queue(Wheel(due, note.channel, event.semitones, config.bend), due)
            return
        self._end(number, due)
        if not (isinstance(event, Bend) or config.is_muted(number)):
            self.sent.append(replace(event, channel=number))
        semitones = self._bends.pop(number, 0)
        if isinstance(event, Bend):
            self._bends[number] = event.semitones
        elif isinstance(event, NoteOn) and not config.is_muted(number):
            channel = setup.routes[number, None].midi_channel
            if config.bend:
                self._queue(Wheel(due, channel, semitones, config.bend), due)
            self.sounding[number] = Note(due, channel, event.note, midi_velocity(event.velocity), _LEASE_MS)
            self._queue(self.sounding[number], due)

    def renew(self, setup: Setup, now: float) -> None:
        if now < self._renew_at:
            return
        self._renew_at = now + _RENEW_S
        for number, note in list(self.sounding.items()):
            if setup.config.is_muted(number):
                self._cut_short(number, now)
            else:
                self._queue(note._replace(velocity=0), now)

    def end_all(self) -> None:
        for number in list(self.sounding):
            self._cut_short(number, 0)

    def _cut_short(self, number: int, due: float) -> None:
        """Its follower will not tell of this end."""
        self.sent.append(NoteOff(self._clock.time, number, self.sounding[number].note))
        self._end(number, due)

    def _end(self, number: int, due: float) -> None:
        note = self.sounding.pop(number, None)
        if note and all(note[1:3] != other[1:3] for other in self.sounding.values()):  # Two may play in unison.
            self._queue(note._replace(velocity=0, length_ms=0), due)

    def _queue(self, note: Note | Wheel, due: float) -> None:
        """Each is due after the one before, so that a note's end never overtakes its start."""
        self._last_due = max(due, self._last_due + 1e-6)
        send_note(self._line, note._replace(due=self._last_due))
