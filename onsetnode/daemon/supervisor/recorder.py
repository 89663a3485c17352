"""Decides what is recorded, and when a recording begins and ends. Nothing here waits, except `close`."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

from onsetnode.daemon.between.configs import for_recorder
from onsetnode.daemon.between.messages import Report
from onsetnode.daemon.between.recording import Listening, Noted
from onsetnode.daemon.supervisor.delivery import Delivery, held_up
from onsetnode.daemon.supervisor.state import State
from onsetnode.system.timeouts import scaled

_LAST_WORDS_S = scaled(10.0)
"""At the node's exit, the disk is given up once nothing has reached it for this long."""


class Recorder:
    def __init__(self, state: State, log: Callable[[str, bool], None], verbose: bool) -> None:
        self._state, self._log, self._verbose = state, log, verbose
        self._delivery: Delivery | None = None
        self._ending: list[Delivery] = []
        """Those that have been told to end, and are still writing."""
        self._told: Listening | None = None
        self._early_notes: deque[Noted] = deque(maxlen=100)
        """Those from before there was an input."""
        self._stream = self._song_count = 0
        self._stream_with_sound: int | None = None
        self._song: object = None
        self._was_listening = False
        self._lost_s = 0.0
        """Sound for which the backlog had no room, and of which the log has yet to tell."""

    def poll(self) -> None:
        state = self._state
        if self._delivery and (not state.records or self._delivery.parent != state.recordings):
            self._end()
        if state.records and not self._delivery:
            self._delivery = Delivery(state.recordings, self._log, self._verbose)
        self._poll_ending()
        if delivery := self._delivery:
            self._follow_settings(delivery)
            delivery.poll()
            state.recording, state.recorder_problem = delivery.recorded, held_up(delivery.problem)

    def take(self, report: Report) -> None:
        """An onset can come one report later than its sound, and so in a report that has none."""
        if not (delivery := self._delivery):
            return
        if self._state.listening:
            self._follow_settings(delivery)
        if not self._was_listening or not (report.sound or self._stream == self._stream_with_sound):
            return
        if delivery.backlog.is_full or not self._told or self._told.stream != self._stream:
            frame_bytes = 4 * len(self._state.config.numbers)
            self._lost_s += sum(len(data) for _, data in report.sound) / frame_bytes / self._state.rate
            delivery.warn_of_loss()
        else:
            self._note_loss(delivery)
            delivery.backlog.add(report)
            self._stream_with_sound = self._stream

    def note(self, kind: str, **values: Any) -> None:
        if self._delivery and not self._told:
            self._early_notes.append(Noted(kind, values))
        elif self._delivery and not self._delivery.backlog.is_full:
            self._delivery.backlog.add(Noted(kind, values))

    def close(self) -> None:
        self._end()
        limit, reached = 0.0, None
        while self._ending:
            if (recorded := [delivery.recorded for delivery in self._ending]) != reached:
                limit, reached = time.perf_counter() + _LAST_WORDS_S, recorded
            self._poll_ending(give_up=time.perf_counter() > limit)
            time.sleep(0.01)

    def _follow_settings(self, delivery: Delivery) -> None:
        state, told = self._state, self._told
        if state.listening and not self._was_listening:
            self._stream += 1
        self._was_listening = state.listening
        if not state.listening or delivery.backlog.is_full:
            return
        config, song = state.config, state.song
        if song and (config.turn, song.key) != self._song:
            self._song = config.turn, song.key
            self._song_count += 1
        if told and told.stream == self._stream:
            if told.config is config and told.song_count == self._song_count:
                return
            if told.config.numbers != config.numbers:  # The sound that still comes is that of the old channels.
                return
        title = (state.song_number, song.name) if song else None
        self._told = Listening(self._stream, state.rate, config, title, self._song_count)
        delivery.backlog.add(self._told._replace(config=for_recorder(config)))
        while self._early_notes:
            delivery.backlog.add(self._early_notes.popleft())

    def _note_loss(self, delivery: Delivery) -> None:
        if self._lost_s:
            text = (
                f"{self._lost_s:.1f} s of the show are not in the recording, since its disk did not take them in time"
            )
            delivery.backlog.add(Noted("fault", {"text": text}))
            self._lost_s = 0.0
            self._log(text, False)

    def _end(self) -> None:
        if delivery := self._delivery:
            self._note_loss(delivery)
            delivery.end()
            self._ending.append(delivery)
            self._state.recording, self._state.recorder_problem = None, ""
        self._delivery, self._told, self._was_listening = None, None, False
        self._stream_with_sound = None
        self._early_notes.clear()

    def _poll_ending(self, give_up: bool = False) -> None:
        for delivery in list(self._ending):
            if not delivery.is_over:
                delivery.poll()
            if delivery.is_over or give_up:
                self._ending.remove(delivery)
                delivery.close()
                self._state.recorder_problem = delivery.problem or self._state.recorder_problem
