"""The numbers of the filter's model. A match is a cosine between a frame and a template, and a cost is in log odds."""

from typing import NamedTuple


class ScoreWeights(NamedTuple):
    sound_weight: float = 1.1
    """What a frame costs for each unit by which its match falls short."""
    rest: float = 0.21
    """The match that every place has at least, so that silence and noise favour none."""
    tolerance: float = 0.15
    """A match this near the best counts as much, since no instrument sounds just like its template."""
    pedal: float = 0.056
    """How much better the template with the sustain pedal must match."""
    pitched: float = 0.21
    """The match with some note above which a sound may end a place."""
    wrong_cost: float = 0.091
    """What each frame of a wrong note costs."""

    rise_weight: float = 8.3
    rise_bar: float = 0.043
    rise_cap: float = 0.17
    """A frame of an attack counts for it if its rise matches by more than the bar, and counts no more than the cap."""
    again_bar: float = 0.07
    """What is added to the bar for the same notes again."""
    creeping: float = 0.11
    faint: float = 0.05
    """The least share of its cost that a missing attack pays, and the most by which that of new notes falls short."""
    rival: float = 0.55
    rival_share: float = 0.57
    """The weight of what a rise's match lacks of this share of the best."""
    onset: float = 0.33
    """What an onset from the detector adds to the rise, for a few frames."""
    wobble: float = 0.85
    """The share of the usual rise, such as a vibrato's, that is added to the bar."""
    wrong_rise: float = 0.82
    wrong_bar: float = 0.019
    """A wrong note's attack gets this share of the best match of any note, against a bar that is so much higher."""

    wrong_note: float = 0.038
    turn: float = 0.00023
    """The chance, in a frame, that a right note turns into a wrong one."""
    missed_note: float = 0.0031
    leap: float = 0.2
    back_leap: float = 0.04
    """The odds that a repeat is skipped, and that it is taken once more."""
    skip: float = 2.4e-7
    start: float = 0.0047
    other_start: float = 0.00015
    """The chance of the first note in a frame that fits it, and how much less likely a skip is until then."""
    later_start: float = 0.051
    """How much less likely each of the next places is to be the first that is heard."""
    waiting: float = 0.37
    waiting_fit: float = 1.4
    """A sound costs the wait for the start so many wrong frames, and so many more if it fits the first notes."""

    spread: float = 0.14
    jitter_s: float = 0.031
    """How far a note's length strays: as a share, and in seconds."""
    scale: float = 0.51
    """Of the logistic curve of lengths, in standard deviations."""
    free: float = 0.13
    fermata: float = 0.6
    """The share of notes whose length is hardly known, and that of those under a fermata."""
    free_slope: float = 1.9
    free_shift: float = 0.35
    """The logistic curve of those."""
    hasty: float = 5.4
    hasty_from: float = 0.39
    """How steeply a log length is ruled out that is too short by so much. Or one slow attack would count twice."""
    drift: float = 0.0013
    """The variance that a second adds to the log tempo."""

    pause_s: float = 0.85
    """A note that is overdue by this long is surely a pause."""
    resume: float = 0.52
    resume_other: float = 0.33
    resume_wrong: float = 0.05
    """How often in a second a pause ends, and how much less often amid other sounds, or with a wrong note."""
    other_begins: float = 0.0078
    other_ends: float = 0.0028
    """The chances, in a frame of a pause, that other sounds begin and that they end."""
    other_fit: float = 0.17
    other_fit_from: float = 0.47
    """What a frame costs them if it matches the next notes better than so."""
