"""What is true of a detector's events, whatever it has heard."""

import math
from collections import defaultdict
from dataclasses import asdict
from itertools import pairwise, zip_longest

from onsetnode import Beat, NoteOff, NoteOn, Onset, TransientEnd
from onsetnode.music.settings import FASTEST_BPM, SLOWEST_BPM, WIDEST_BEND

_BEAT_AHEAD_S = 0.55
"""The longest `beat_lead_ms`, and a frame or two."""
_BPM = SLOWEST_BPM / 1.12, FASTEST_BPM * 1.12
"""A band may drift this far from a tempo that was given or tapped."""


def check_stream(events, detector):
    """`events` are all that the detector gave, up to and with `finish`."""
    check_ranges(events, detector)
    _check_order(events)
    _check_pairs(events, Onset, TransientEnd)
    _check_pairs(events, NoteOn, NoteOff)


def check_ranges(events, detector):
    ranges = {
        "time": (0, detector.time),
        "channel": (1, detector.channels),
        "velocity": (0, 1),
        "confidence": (0, 1),
        "brightness_hz": (0, detector.sample_rate / 2),
        "note": (0, 127),
        "semitones": (-WIDEST_BEND, WIDEST_BEND),
    }
    of_beats = ranges | {"time": (0, detector.time + _BEAT_AHEAD_S), "bpm": _BPM}
    for event in events:
        own = of_beats if isinstance(event, Beat) else ranges
        for name, value in asdict(event).items():
            if not isinstance(value, str | None):
                low, high = own.get(name, (-math.inf, math.inf))
                assert math.isfinite(value) and low <= value <= high, f"{name} is out of range in {event}"
        if isinstance(event, Beat):
            assert 0 <= event.beat_in_bar <= event.beats_in_bar, f"{event} is outside its bar"


def _grouped(events, key):
    groups = defaultdict(list)
    for event in events:
        groups[key(event)].append(event)
    return groups.values()


def _check_order(events):
    """Each drum of a kit takes its own time to be named, so only its own onsets are in order."""
    for group in _grouped(events, lambda own: (type(own), getattr(own, "channel", 0), getattr(own, "label", None))):
        for before, event in pairwise(group):
            assert before.time <= event.time, f"{event} comes after {before}"


def _check_pairs(events, opening, closing):
    for group in _grouped((own for own in events if isinstance(own, opening | closing)), lambda own: own.channel):
        for start, end in zip_longest(group[::2], group[1::2]):
            assert isinstance(start, opening) and isinstance(end, closing), f"{start} is followed by {end}"
            assert start.time <= end.time, f"{start} is ended earlier, by {end}"
            assert getattr(start, "note", None) == getattr(end, "note", None), f"{start} is ended by {end}"


def check_same(events, again):
    for event, other in zip_longest(events, again):
        assert event == other, f"{event} becomes {other} in other blocks"
