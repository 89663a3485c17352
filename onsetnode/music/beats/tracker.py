"""Predicts each beat from the filter, starts and stops with the music, and takes a player's taps and orders."""

import math
from dataclasses import replace

import numpy as np

from onsetnode.compiler.kernels import Floats, floats, kernel, mean
from onsetnode.errors import UserError
from onsetnode.events import Beat
from onsetnode.music.beats import cues, filter
from onsetnode.music.beats.bar import Bar, Count
from onsetnode.music.beats.confidence import Confidence
from onsetnode.music.beats.count_in import Clicks, CountIn, Taps
from onsetnode.music.beats.cues import BANDS, HOP_S
from onsetnode.music.beats.filter import ALLOWED, BPM, FAVOUR, LENGTHS, MASS, STEP_S
from onsetnode.music.beats.grids import Grid
from onsetnode.music.beats.habit import Habit
from onsetnode.music.beats.past import Past
from onsetnode.music.beats.played import Played
from onsetnode.music.beats.presence import Presence
from onsetnode.music.beats.review import Review
from onsetnode.music.settings import FASTEST_BPM, SLOWEST_BPM, MusicSettings
from onsetnode.networks import recurrent

_REST_BEATS, _REST_S = 5.4, 2.0
"""The beat carries on through a rest for the longer of these."""
_LOCK_S, _STARTS_ABOVE, _STOPS_BELOW = 1.5, 0.45, 0.2
_STEERED = 1.12
"""A tempo that was given or tapped may drift by this ratio."""
_TAP_SPREAD_S = 0.04
_NEXT_TAP_S, _NEXT_TAP_IN_SONG_S = 0.04, 0.015
"""After taps that do not fill a bar, beat 1 waits at least this long for one more, and less while the band plays."""
_BAR_ABOVE, _MOST_DOUBTED = 0.75, 8
"""A sequencer starts at beat 1, so a song's bar is not given until a beat has this confidence, or so many have come."""
_COUNTED_SURE, _USUAL_BPM = 0.9, 120.0


@kernel
def _run_network(
    power: Floats,
    cue_state: Floats,
    weights: Floats,
    sizes: recurrent.Sizes,
    heads: Floats,
    memory: Floats,
    out: Floats,
) -> float:
    """Run the network on a frame. Returns how much the spectrum rose."""
    inputs = memory[recurrent.INPUTS]
    cues.measure(power, cue_state, inputs)
    recurrent.step(weights, sizes, memory)
    for head in range(len(out)):
        out[head] = recurrent.read(heads[head], memory)
    rise = 0.0
    for band in range(cues.BANDS, 2 * cues.BANDS):
        rise += inputs[band]
    return rise / cues.BANDS


class BeatTracker:
    def __init__(self, settings: MusicSettings, rate: int, model: filter.BeatWeights | None = None) -> None:
        self.bands, self.hop_s = cues.new_bands(rate), HOP_S
        self._bounds, self.lead_s = settings.tempo, settings.beat_lead_ms / 1000
        self._model = model or filter.BeatWeights()
        self._network, self._gap_s = recurrent.network("beats"), settings.song_gap_s
        self._cue_state, self._memory, self._outputs = cues.new_state(), self._network.new_state(), floats(cues.HEADS)
        self._changes, self._rows = filter.changes(self._model), filter.new_rows()
        self._state = np.full((len(LENGTHS), filter.LONGEST), 0.0)
        self._odds, self._chances = np.zeros(4 * cues.PHASES), np.zeros(filter.BEHIND + filter.AHEAD)
        self._past, self._presence, self.confidence = Past(), Presence(), Confidence()
        self._habit = Habit(self._model, self._rows[FAVOUR])
        self._bar, self._review = Bar(settings.metre, self._past), Review(self._past, self._habit)
        self._clicks, self._before = Clicks(self._bar.given), floats(cues.BANDS)
        self._now = self._given_bpm = self._held_s = self._mean_odds = 0.0
        self._last = self._began_s = -math.inf
        """The last beat, and the first sign of a pulse since a rest."""
        self._latest_s = -math.inf
        """The time of the last beat that `hear` returned, in any song."""
        self._sent: Beat | None = None
        """The last beat that was sent in this song."""
        self._owed: Beat | None = None
        """A beat that a tap has overtaken."""
        self._beating, self._song_heard_s = False, -math.inf
        self.new_song()
        self._advance(0)  # These compile what is needed.
        self._forecast(0, 1)
        self._favour(0)
        self._listen(self._before)
        mean(self._before)
        self.confidence.hear(self._memory[recurrent.INPUTS], floats(cues.HEADS), 0.0)

    @property
    def lock(self) -> str:
        """What holds the tempo: "held", "tapped", "given", or nothing."""
        return "held" if self._held_s else "tapped" if self._tapped_bpm else "given" if self._given_bpm else ""

    @property
    def heard_s(self) -> float:
        """When music was last heard. Taps count, and so does the time for which the tempo is held."""
        return self._presence.music_s

    def hear(self, power: Floats, now: float) -> Beat | None:
        """Take in the frame that ends `now`, and return the beat that is to be sent before the next one ends."""
        beat = self._hear(power, now)
        if beat and beat.time <= self._latest_s:  # With a long lead, taps can place a beat behind one that has gone.
            return replace(beat, time=self._latest_s) if beat.is_counted_in else None
        if beat:
            self._latest_s = beat.time
        return beat

    def _hear(self, power: Floats, now: float) -> Beat | None:
        self.skip(now - self._now - HOP_S)
        self._now, self._before[:], rise = now, power, self._listen(power)
        heard, presence, level = self._memory[recurrent.INPUTS], self._presence, BANDS * mean(power)
        presence.hear(self._outputs, level, rise, now)
        is_overruled = self._review.overrules(math.inf if self._shift else self.confidence.phase_fit)
        self._advance(float(presence.has_pulse and not is_overruled))
        self._past.take(heard, self._outputs, now)
        self.confidence.hear(heard, self._outputs, now)
        self._think_again()
        beat_s = self._beat_s()
        if self._held_s:
            presence.music_s = now
        elif now - max(presence.music_s, self._song_heard_s) > self._gap_s and self._song_heard_s > -math.inf:
            self._end_song()
        if (count_in := self._clicks.hear(power, level, now)) and not self._held_s and self._is_new(count_in):
            self._count_in(count_in)
        if now - presence.accent_s > max(_REST_BEATS * beat_s, _REST_S) and not self._held_s:
            self._began_s, self._beating, self._mean_odds = now, False, 0.0
            self._habit.forget_phase()
        if self._owed:
            self._sent, self._owed = self._owed, None
            return self._sent
        if self._counted:
            return self._first_beat(self._counted)
        if self._held_s:
            time = self._last + self._held_s
            time += self._held_s * max(0, math.ceil((now - 0.1 - time) / self._held_s))  # Audio was lost.
            return self._send(time, self._held_s, 1.0) if time - self.lead_s - now < HOP_S else None
        return self._next_beat(beat_s)

    def skip(self, seconds: float) -> None:
        """Keep the phase across lost audio."""
        if 0.5 * HOP_S < seconds < _REST_S:
            for _ in range(round(seconds % self._beat_s() / HOP_S)):
                self._listen(self._before)  # The network keeps time too.
                self._advance(0)

    def set_tempo(self, bpm: float) -> None:
        """Stay near this tempo. 0 goes back to the whole range."""
        if bpm and not SLOWEST_BPM <= bpm <= FASTEST_BPM:
            raise UserError(f"the tempo cannot be {bpm!r}; use {SLOWEST_BPM} to {FASTEST_BPM}, or 0 to let it go.")
        self._given_bpm, self._tapped_bpm, self._shift = bpm, 0.0, 0.0
        self._allow()
        if bpm and self._held_s:
            self._held_s = 60 / bpm
        if bpm and (self._rows[MASS] * self._rows[ALLOWED]).sum() < 0.5:
            self._place(bpm, self._last if self._beating else None)

    def tap(self, time: float) -> None:
        """A beat falls at `time`. Three or more even taps set the tempo as well, and bar 1 follows the last of them."""
        if not self._taps.add(time):
            return
        self._hear_of_music(time)
        tracked = bpm = 60 / self._beat_s()
        if is_counting := self._taps.count >= 3:
            self._tapped_bpm = bpm = min(max(60 / self._taps.beat_s, SLOWEST_BPM), FASTEST_BPM)
            self._allow()
        self._shift = 0.0
        ahead_s, odds = self._forecast(0, 60 / tracked)
        phase = (time - self._now - ahead_s) * tracked / 60 % 1
        is_locked = self._beating and odds > _STARTS_ABOVE and abs(math.log(bpm / tracked)) < 0.06
        if not is_locked:
            self._place(bpm, time)
        elif 0.2 < phase < 0.8:  # The sound would soon pull the filter back, so it stays, and the beats are moved.
            self._shift = min(
                (1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4), key=lambda own: abs(own - phase) - 0.1 * (own == 0.5)
            )
        if self._beating and self._sent and time - self._sent.time > 0.75 * 60 / bpm:  # It came just before its beat.
            self._owed = Beat(time, bpm, _COUNTED_SURE) if is_counting else self._send(time, 60 / bpm, odds)
        self._last = max(time, self._last - 0.4 * 60 / bpm)
        if self._held_s:
            self._held_s = 60 / bpm if is_counting else self._held_s
            self._last = time + self._held_s * max(0, round((self._last - time) / self._held_s))
        if is_counting:
            fills_bar = self._taps.count % (self._bar.given or 4) == 0
            wait_s = _NEXT_TAP_IN_SONG_S if is_locked else _NEXT_TAP_S
            self._start(CountIn(time + 60 / bpm, 60 / bpm, self._taps.count, True, 0 if fills_bar else wait_s))

    def hold(self, is_on: bool) -> None:
        """Keep the present tempo and phase whatever is heard, or follow the music again."""
        if is_on and not self._held_s:
            bpm = 60 / self._played.beat_s(self._sent) if self._sent else self._tapped_bpm or self._given_bpm
            self._held_s = 60 / self._bounded(bpm or _USUAL_BPM)
            self._last = self._sent.time if self._sent else self._now - self._held_s
            self._hear_of_music(self._now)
        elif not is_on and self._held_s:
            self._held_s, self._beating, self._mean_odds = 0.0, True, 1.0

    def downbeat(self, time: float) -> None:
        """The beat nearest to `time` is beat 1, for the rest of the song."""
        self._bar.tell(time)
        self._song_heard_s = max(self._song_heard_s, time)

    def new_song(self) -> None:
        """Forget the taps, their tempo, a held tempo and the bar."""
        self._taps, self._tapped_bpm, self._held_s, self._shift = Taps(), 0.0, 0.0, 0.0
        self._counted: CountIn | None = None
        self._sent, self._owed, self._song_heard_s = None, None, -math.inf
        self._played, self._doubted = Played(), _MOST_DOUBTED
        self._bar.forget()
        self._review.forget()
        self._allow()

    def _end_song(self) -> None:
        self.new_song()
        self._beating = False
        self._state[:] = (np.arange(filter.LONGEST) < LENGTHS[:, None]) / LENGTHS[:, None] / len(LENGTHS)

    def _think_again(self) -> None:
        """Take the review's grid if it has a better one. A player's word stands, and a rest proves nothing."""
        if self._held_s or self._shift or self._counted or self._now - self._presence.accent_s > _REST_S / 2:
            return
        if grid := self._review.step(self._began_s, (self._slowest, self._fastest)):
            if not grid.is_like(Grid(self._beat_s(), self._last)):
                self.confidence.move(grid.time, grid.beat_s)
                self._habit.begin(grid.beat_s, self._habit.strength)
            self._place(60 / grid.beat_s, grid.time)

    def _hear_of_music(self, time: float) -> None:
        self._presence.music_s, self._song_heard_s = max(self._presence.music_s, time), max(self._song_heard_s, time)

    def _is_new(self, clicks: CountIn) -> bool:
        """Clicks are no count-in if they go with taps, or with the song."""
        first_s = clicks.one_s - clicks.beats * clicks.beat_s
        if self._taps.count >= 3 and self._taps.times[-1] > first_s - 0.5 * clicks.beat_s:
            return False
        return not self._played.goes_on_with(clicks)

    def _count_in(self, clicks: CountIn) -> None:
        self.new_song()
        bpm = 60 / clicks.beat_s
        if abs(math.log(self._bounded(bpm) / bpm)) < 0.05:
            self._place(bpm, clicks.one_s)
            self._habit.begin(clicks.beat_s, 1.0)
            self._start(clicks)

    def _start(self, count_in: CountIn) -> None:
        self._counted, self._beating, self._mean_odds = count_in, True, 1.0
        self._presence.accent_s = count_in.one_s - count_in.beat_s
        self._hear_of_music(min(self._presence.accent_s, self._now))

    def _first_beat(self, count_in: CountIn) -> Beat | None:
        time, beat_s = count_in.one_s, count_in.beat_s
        if self._now < (time + count_in.wait_s if count_in.wait_s else time - self.lead_s - HOP_S):
            return None
        self._counted = None
        self._bar.forget()
        metre = (0 if count_in.wait_s else 4) if count_in.is_tapped else count_in.beats
        self._bar.tell(time, metre, is_sure=not count_in.is_tapped)
        return self._send(time, beat_s, 1.0, is_counted_in=True)

    def _next_beat(self, beat_s: float) -> Beat | None:
        now = self._now
        first = max(self._last + 0.6 * beat_s - now, self.lead_s - 0.03)
        if first - self.lead_s > 4 * HOP_S:  # No forecast could be due.
            return None
        ahead_s, odds = self._forecast(first, first + beat_s)
        if ahead_s - self.lead_s >= HOP_S:
            return None
        self._mean_odds += 0.35 * (odds - self._mean_odds)
        if self._beating:
            self._favour(ahead_s)
            self._beating = self._mean_odds > _STOPS_BELOW
        else:
            self._beating = (
                now - self._began_s > _LOCK_S
                and now - self._presence.accent_s < 1.1 * beat_s
                and self._mean_odds > _STARTS_ABOVE
                and self._presence.is_sure
                and not self._clicks.is_counting
            )
        if self._beating:
            if self._sent and now - self._presence.accent_s > 1.1 * beat_s:  # In a rest, the filter's tempo drifts.
                beat_s = 60 / self._sent.bpm
            return self._send(now + ahead_s, 60 / self._bounded(60 / beat_s), odds)
        self._last = now + ahead_s
        self._review.add(self._last, beat_s)
        self.confidence.of(self._last, beat_s, odds, 0, self._review.verdicts)
        return None

    def _send(self, time: float, beat_s: float, odds: float, is_counted_in: bool = False) -> Beat:
        count = self._bar.count(time, beat_s, self._presence.began_s)
        self._review.add(time, beat_s)
        confidence = self.confidence.of(time, beat_s, odds, self._bar.clarity, self._review.verdicts)
        if is_counted_in:
            confidence = max(confidence, _COUNTED_SURE)
        self._habit.add(beat_s, confidence, 0 if self._shift else self.confidence.phase_fit)
        self._doubted = 0 if confidence > _BAR_ABOVE or self._bar.is_told else max(0, self._doubted - 1)
        if self._doubted:
            count = Count(quarters=count.quarters)
        self._last, self._sent = time, Beat(time, round(60 / beat_s, 9), confidence, *count, is_counted_in)
        self._hear_of_music(max(self._presence.music_s, self._presence.accent_s))
        if self._now - self._presence.accent_s < beat_s:
            self._played.beats.append(self._sent)
        return self._sent

    def _beat_s(self) -> float:
        return STEP_S * filter.beat_length(self._rows[MASS])

    def _bounded(self, bpm: float) -> float:
        return min(max(bpm, self._slowest), self._fastest)

    def _listen(self, power: Floats) -> float:
        net = self._network
        return _run_network(power, self._cue_state, net.weights, net.sizes, net.heads, self._memory, self._outputs)

    def _advance(self, trust: float) -> None:
        filter.step(self._outputs, float(trust), self._model, self._changes, self._rows, self._odds, self._state)

    def _favour(self, ahead_s: float) -> None:
        usual = self._model.inertia, self._habit.beat_s / STEP_S, self._habit.firmness
        filter.favour(self._state, self._rows[MASS], self._shift, ahead_s / STEP_S, *usual)

    def _forecast(self, first_s: float, last_s: float) -> tuple[float, float]:
        first, last = round(first_s / STEP_S), round(last_s / STEP_S)
        steps, confidence = filter.next_beat(self._state, self._rows[MASS], self._shift, first, last, self._chances)
        return steps * STEP_S, confidence

    def _allow(self) -> None:
        bpm = self._tapped_bpm or self._given_bpm
        self._slowest, self._fastest = slowest, fastest = (bpm / _STEERED, bpm * _STEERED) if bpm else self._bounds
        self._habit.begin(1.0, 0.0)
        self._rows[ALLOWED] = (60 / fastest / STEP_S - 0.5 <= LENGTHS) & (60 / slowest / STEP_S + 0.5 >= LENGTHS)

    def _place(self, bpm: float, beat: float | None) -> None:
        """Start again from this tempo, and if it is known, from a beat at this time."""
        ages, lengths = np.arange(filter.LONGEST), LENGTHS[:, None]
        state = (ages < lengths) * (
            self._rows[ALLOWED] * np.exp(-0.5 * np.minimum(np.log(BPM / bpm) ** 2 / 0.015**2, 60))
        )[:, None]
        if beat is not None:
            apart = (ages - (self._now - beat) / STEP_S + lengths / 2) % lengths - lengths / 2
            state *= np.exp(-0.5 * np.minimum((apart * STEP_S / _TAP_SPREAD_S * 2) ** 2, 60))
        self._state[:] = state / state.sum()
        self._habit.forget_phase()
        self._rows[MASS] = self._state.sum(axis=1)
