"""All that the supervisor itself sends to the patches and the sampler."""

import time

from onsetnode.daemon.between.messages import COUNT_WRAP, Carried
from onsetnode.daemon.supervisor.midi import MidiKeeper
from onsetnode.daemon.supervisor.state import State
from onsetnode.events import Onset
from onsetnode.outputs.midi_notes import Note, midi_velocity
from onsetnode.outputs.osc import OscOut
from onsetnode.outputs.routes import Route, song_messages


class Announcer:
    def __init__(self, state: State, carried: Carried, midi: MidiKeeper) -> None:
        self._state, self._carried, self._midi = state, carried, midi
        self._targets = state.config.osc
        self._osc = OscOut(self._targets, lambda _: None)  # The audio process warns of the same targets.
        self._song: object = None
        self._program: object = None
        self._status, self._status_due = "", 0.0

    def poll(self) -> None:
        """A sampler that has just been connected gets the song's Program Change again."""
        state, config = self._state, self._state.config
        if config.osc != self._targets:
            self._osc.close()
            self._targets, self._osc = config.osc, OscOut(config.osc, lambda _: None)
        if not (song := state.song):
            return
        if (news := (config.turn, state.song_number, song.name)) != self._song:
            self._song = news
            self._osc.song(state.song_number, song.name)
            state.log(f"song {state.song_number} of {len(state.show.songs)}: {song.name}", False)
        messages = song_messages(config, song.heading)
        if (sent := (config.turn, state.midi_connections, messages)) != self._program:
            self._program = sent
            for message in messages if state.sends_midi else ():
                self._midi.send(message)

    def send_status(self) -> bool:
        """Once a second, and at once when the state changes. Returns whether it was due."""
        state, now, due = self._state, time.perf_counter(), self._status_due
        if state.name == self._status and now < due:
            return False
        self._osc.status(state.name, state.load, state.dropouts)
        self._status, self._status_due = state.name, due + 1 if 0 <= now - due < 1 else now + 1
        return True

    def send_test(self, onset: Onset, route: Route) -> None:
        """Send an onset that nobody played. It goes from here, so that it works with no input too."""
        if self._state.sends_midi and self._state.config.midi.notes != "off":
            self._midi.send(Note(0, route.midi_channel, route.note, midi_velocity(onset.velocity), route.length_ms))
        count = self._carried.count.value = (self._carried.count.value + 1) % COUNT_WRAP
        self._osc.onset(onset, 0, 0, count, route.addresses)

    def end_all_sound(self) -> None:
        """End the notes and the transients that an audio process has left open."""
        self._midi.release()
        for number, is_open in enumerate(self._carried.open_transients):
            if is_open:
                self._osc.transient(number, False)
                self._carried.open_transients[number] = False
