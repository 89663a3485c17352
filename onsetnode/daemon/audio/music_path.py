"""The second half of the audio path: once a block's onsets are out, its beats, positions and pitched notes follow."""

import socket
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from onsetnode.config.model import Config
from onsetnode.daemon.audio.pitched_notes import PitchedNotes
from onsetnode.daemon.audio.relay import RoutedEvent
from onsetnode.daemon.audio.setup import Setup
from onsetnode.daemon.audio.stream_clock import Stint, StreamClock
from onsetnode.daemon.between.messages import COUNT_WRAP, Carried, Following, Steer
from onsetnode.daemon.between.note_line import send_note
from onsetnode.errors import UserError
from onsetnode.events import Beat, Cue, MusicEvent, Position
from onsetnode.inputs.base import Block
from onsetnode.music.beats.tracker import BeatTracker
from onsetnode.music.score.follower import ScoreFollower
from onsetnode.outputs.midi_clock import Pulse
from onsetnode.outputs.midi_transport import Do, Order
from onsetnode.outputs.routes import beat_note, cue_messages

_LOOK_S = 0.1
"""How often the MIDI process is told that the song goes on."""
_LONGEST_TAP_S, _SHORTEST_TAP_S = 1.5, 0.25
_ORDERS = {"tap": Do.TAP, "tempo": Do.NEW_TEMPO, "downbeat": Do.LINE_UP}


class MusicPath:
    def __init__(self, line: socket.socket, carried: Carried, clock: StreamClock) -> None:
        self.steers: deque[Steer] = deque(maxlen=64)
        """Any thread may add to it."""
        self.sent: deque[Beat | Position | Cue] = deque(maxlen=1000)
        self.following = Following()
        self.notes = PitchedNotes(line, clock)
        self._line, self._carried, self._clock = line, carried, clock
        self._stint = Stint()
        """That of the present followers."""
        self._look_at = self._tapped_at = 0.0
        self._jumps = 0
        self._told = (0.0, False)
        """When the MIDI process knows that music was last heard, and whether it is muted."""

    def hear(self, setup: Setup, block: Block, found: Sequence[RoutedEvent], lost: int | None) -> None:
        if not (followers := setup.followers):
            return
        if lost:
            followers.dropout(lost)
        stint, now_s = self._stint, self._clock.time
        heard = [(followers.position + own.frame, stint.from_stream(own.event)) for own in found]
        report = followers.hear(block, heard)
        if not (report or self.steers or now_s >= self._look_at):
            return
        tracker, follower = followers.tracker, followers.follower
        began = self._clock.at(stint.began_s)
        while self.steers:
            steer = self.steers.popleft()
            if tracker:
                self._steer_beat(setup.config, tracker, steer, began)
            if follower:
                self._steer_score(follower, steer)
        if tracker and setup.config.sends_clock:
            self._prolong(setup.config, tracker.heard_s, began)
        for _, event in report:
            self._pass_on(setup, stint.to_stream(event))
        self.notes.renew(setup, self._clock.at(now_s))
        if follower:
            self._carried.next_place.value = follower.place + 1
        lock, where = tracker.lock if tracker else "", follower.where if follower else ()
        self.following = Following(lock, self._carried.bars.value, self._jumps, *where)
        self._look_at = now_s + _LOOK_S

    def take_up(self, old: Setup | None, new: Setup) -> None:
        """Within a song, a new follower of the same score waits where the last one had got to."""
        carried = self._carried
        if is_new_song := carried.turn.value != new.config.turn:
            carried.turn.value, carried.next_place.value, carried.bars.value = new.config.turn, 0, 0
        if (is_new_song and new.config.midi.port) or (old and old.config.sends_clock and not new.config.sends_clock):
            send_note(self._line, Order(0, Do.END))
        if old and new.followers is old.followers:
            return
        if old and old.config.music.tempo != new.config.music.tempo and new.config.sends_clock:
            send_note(self._line, Order(0, Do.NEW_TEMPO))
        self.notes.end_all()
        self._stint = Stint(self._clock.time)
        self._jumps += bool(old)
        self.following, self._look_at = Following(jumps=self._jumps), 0.0
        if new.followers and (follower := new.followers.follower):
            if carried.score.value == follower.identity and 0 < carried.next_place.value < follower.length:
                follower.wait_at(carried.next_place.value)
            carried.score.value, carried.next_place.value = follower.identity, follower.place + 1

    def _steer_beat(self, config: Config, tracker: BeatTracker, steer: Steer, began: float) -> None:
        name, value, at = steer
        if name == "tap":
            tracker.tap(at - began)
            beat_s, self._tapped_at = at - self._tapped_at, at
            is_counting = _SHORTEST_TAP_S < beat_s < _LONGEST_TAP_S and not self._carried.progress.is_playing
            if is_counting and config.sends_clock:  # So the receiver has the tempo before a count-in ends.
                send_note(self._line, Pulse(at - config.music.beat_lead_ms / 1000, beat_s, config.music.quarters))
        elif name == "tempo":
            tracker.set_tempo(float(value))
        elif name == "keep":
            tracker.hold(tracker.lock != "held" if isinstance(value, str) else bool(value))
        elif name == "downbeat":
            tracker.downbeat(at - began)
        if name in _ORDERS and config.sends_clock:
            send_note(self._line, Order(0, _ORDERS[name]))

    def _steer_score(self, follower: ScoreFollower, steer: Steer) -> None:
        self._jumps += steer.name in ("goto", "nextcue", "previouscue")
        if steer.name == "goto":
            with suppress(UserError):  # It was meant for a score that has since been replaced.
                follower.goto(steer.value if isinstance(steer.value, str) else int(steer.value))
        elif steer.name in ("nextcue", "previouscue"):
            follower.step_cue(1 if steer.name == "nextcue" else -1)

    def _prolong(self, config: Config, heard_s: float, began: float) -> None:
        if (news := (heard_s, config.mutes_music)) != self._told:
            self._told, until = news, max(0.0, began + heard_s + config.music.song_gap_s)
            send_note(self._line, Order(until, Do.LAST_MUTED if config.mutes_music else Do.LAST))

    def _pass_on(self, setup: Setup, event: MusicEvent) -> None:
        config, at = setup.config, self._clock.at(event.time)
        if not isinstance(event, Beat | Position | Cue):
            self.notes.send(setup, event, at)
        elif not config.mutes_music:
            self.sent.append(event)
            self._send(setup, event, at)
        if isinstance(event, Beat) and config.sends_clock:
            due = at - config.music.beat_lead_ms / 1000
            rest = event.beat_in_bar, event.beats_in_bar, event.is_counted_in, event.confidence
            send_note(self._line, Pulse(due, 60 / event.bpm, event.quarters, *rest))

    def _send(self, setup: Setup, event: Beat | Position | Cue, at: float) -> None:
        config, carried = setup.config, self._carried
        if isinstance(event, Beat):
            if config.midi.port and config.midi.beat_note is not None:
                send_note(self._line, beat_note(config, at - config.music.beat_lead_ms / 1000))
            if event.beat_in_bar == 1:
                carried.bars.value = 1 if event.is_counted_in else (carried.bars.value + 1) % COUNT_WRAP
                setup.osc.bar(carried.bars.value, event.beats_in_bar)
            count = carried.beats.value = (carried.beats.value + 1) % COUNT_WRAP
            setup.osc.beat(event, count)
        elif isinstance(event, Position):
            setup.osc.position(event)
        else:
            setup.osc.cue(event)
            for record in cue_messages(config, event.name, at) if config.midi.port else ():
                send_note(self._line, record)
