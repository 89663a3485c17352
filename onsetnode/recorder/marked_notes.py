"""The pitched notes that were sent, as they should have been by the player's marks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from onsetnode.music.notes.hindsight import PlayedNote
from onsetnode.recorder.marks import SAME_S, Mark
from onsetnode.recorder.recording import Recording

_LATEST_S, _TOGETHER_S = 0.35, 0.06
"""An onset's note begins within the first. A note within the second of a wanted sound is that sound's."""
_LONGEST_S, _STEP_S, _FADED = 4.0, 0.02, 0.03
"""A note that is added lasts until its level has fallen to the last share, or the next sound begins."""
_ATTACK_S, _HEARD_S, _LOWEST_HZ, _HIGHEST_HZ = 0.02, 0.1, 30, 4200


def corrected_notes(
    recording: Recording, first_s: float, end_s: float, marks: Sequence[Mark], velocity: float
) -> list[PlayedNote]:
    """`velocity` is for those that are added."""
    rows = recording.log.of_kinds(("note",), first_s)  # One that is held past the end is written after it.
    notes = [PlayedNote(row["time"], row["channel"], row["velocity"], row["end"], row["note"]) for row in rows]
    notes = sorted((note for note in notes if note.time < end_s), key=lambda note: note.time)
    for mark in marks:
        if first_s <= mark.time < end_s and recording.config_at(mark.time).plays_pitches:
            if mark.kind == "wrong":
                _take_out(notes, mark, _next_sound(recording, mark, marks))
            elif mark.kind == "wanted":
                _put_in(notes, mark, recording, _next_sound(recording, mark, marks), velocity)
    return notes


def _next_sound(recording: Recording, mark: Mark, marks: Sequence[Mark]) -> float:
    rows = recording.log.of_kinds(("onset",), mark.time, limit := mark.time + _LONGEST_S)
    sounds = [*((row["time"], row["channel"]) for row in rows), *((own.time, own.channel) for own in marks)]
    return min([limit, *(time for time, channel in sounds if channel == mark.channel and time > mark.time + SAME_S)])


def _take_out(notes: list[PlayedNote], mark: Mark, next_s: float) -> None:
    """If the wrong onset only struck a held note again, that note goes on."""
    own = [note for note in notes if note.channel == mark.channel]
    limit = min(mark.time + _LATEST_S, next_s - SAME_S)
    if not (wrong := next((note for note in own if mark.time - SAME_S <= note.time < limit), None)):
        return
    notes.remove(wrong)
    for held in (note for note in own if note.time < wrong.time and abs(note.end - mark.time) < _TOGETHER_S):
        if held.note == wrong.note:
            notes[notes.index(held)] = replace(held, end=wrong.end)


def _put_in(notes: list[PlayedNote], mark: Mark, recording: Recording, next_s: float, velocity: float) -> None:
    """A note that is sounding ends there."""
    own = [note for note in notes if note.channel == mark.channel]
    if any(abs(note.time - mark.time) < _TOGETHER_S for note in own):
        return
    end_s = min([next_s, *(note.time for note in own if note.time > mark.time)])
    rate, step = recording.rate, round(_STEP_S * recording.rate)
    audio = np.nan_to_num(recording.audio.read(round(mark.time * rate), round(end_s * rate))[:, mark.channel - 1])
    if len(audio) < 2 * step:
        return
    levels = audio[: len(audio) // step * step].reshape(-1, step).std(axis=1)
    loudest = int(levels[: round(_HEARD_S / _STEP_S)].argmax())
    for faded in np.flatnonzero(levels[loudest:] < _FADED * levels[loudest])[:1]:
        end_s = mark.time + (loudest + int(faded)) * _STEP_S
    for held in (note for note in own if note.time < mark.time < note.end):
        notes[notes.index(held)], end_s = replace(held, end=mark.time), min(end_s, held.end)
    hz = _fundamental_hz(audio[round(_ATTACK_S * rate) :][: round(_HEARD_S * rate)].astype(float), rate)
    pitch = 69 + 12 * np.log2(hz / recording.config_at(mark.time).settings(mark.channel).tuning_hz)
    notes.append(PlayedNote(mark.time, mark.channel, velocity, end_s, int(np.clip(round(pitch), 0, 127))))


def _fundamental_hz(audio: np.ndarray, rate: int) -> float:
    """The first peak of the normalised autocorrelation that is nearly the highest (McLeod and Wyvill 2005).

    The detector's own pitch needs Numba, whose loading would hold up the supervisor.
    """
    audio = audio - audio.mean()
    lags = np.arange(min(len(audio) // 2, rate // _LOWEST_HZ))
    products = np.fft.irfft(abs(np.fft.rfft(audio, 2 * len(audio))) ** 2)[lags]
    energy = np.r_[0, np.cumsum(audio**2)]
    likeness = 2 * products / (energy[len(audio) - lags] + energy[-1] - energy[lags] + 1e-20)
    left, middle, right = likeness[:-2], likeness[1:-1], likeness[2:]
    has_dipped = np.minimum.accumulate(middle) < 0
    peaks = np.flatnonzero((left < middle) & (middle >= right) & has_dipped & (lags[1:-1] >= rate / _HIGHEST_HZ))
    if not len(peaks):
        return 440.0
    at = peaks[np.argmax(middle[peaks] >= 0.9 * middle[peaks].max())]
    return rate / (at + 1 + (left[at] - right[at]) / (2 * (left[at] - 2 * middle[at] + right[at])))
