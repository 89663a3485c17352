"""Finds lost audio by comparing the count of samples with the clock, since some drivers never flag it."""

_DRIFT = 1e-3
"""How much slower than the computer's clock a sound card's may run."""
_CATCH_UP_S = 0.2
"""Blocks that were only held up come in a rush. If all are late for this long, some were lost."""
_CREEP_BLOCKS = 100
"""A block that nearly fits the host's period can be almost one block late so many times in a row."""
_WINDOW_S = 0.4
"""Two of the longest periods."""


class _Bursts:
    """A host with a period longer than the block gives several blocks at once, and the first of them seems late."""

    def __init__(self) -> None:
        self._last: float | None = None
        self._window_ends = 0.0
        self._gained_s = self._most_s = self._most_before_s = 0.0

    @property
    def lead_s(self) -> float:
        """The most that blocks have lately gained on the clock by coming in a rush."""
        return max(self._most_s, self._most_before_s)

    def add(self, now: float, length_s: float) -> None:
        if self._last is None:  # Until a whole window has shown otherwise, there may be bursts.
            self._most_before_s, self._window_ends = length_s, now + _WINDOW_S
        elif now > self._window_ends:
            self._most_before_s, self._window_ends = self._most_s, now + _WINDOW_S
            self._gained_s = self._most_s = 0.0
        else:
            self._gained_s = max(0.0, self._gained_s + length_s - (now - self._last))
            self._most_s = max(self._most_s, self._gained_s)
        self._last = now


class LossCounter:
    def __init__(self, rate: int, buffer_s: float | None) -> None:
        """With no buffer, as under JACK, a block that is a period late means that one was lost."""
        self._rate = rate
        self._slack_s = None if buffer_s is None else max(0.02, 2 * buffer_s)
        self._bursts = _Bursts()
        self._due: float | None = None
        self._behind: tuple[float, float] | None = None
        """Since when every block has been late, and by how much at least."""
        self._was_flagged = False
        self._blocks_excused = 0
        """A flag on one of these is for a loss that has been counted."""

    def lost(self, now: float, frames: int, flagged: bool) -> int | None:
        """Frames lost before a block that arrives at `now`, or None if the stream is unbroken."""
        length_s = frames / self._rate
        # A block can be late but never early, so the earliest arrivals set the pace.
        self._due = now if self._due is None else min(now, self._due + length_s * (1 + _DRIFT))
        late_s = now - self._due
        lead_s = self._bursts.lead_s
        lead = round(lead_s / length_s)
        self._bursts.add(now, length_s)
        period_s = max(1, lead) * length_s
        overdue_s = max(0.0, late_s - lead_s) if lead else late_s
        is_news = self._is_news(flagged)
        missed = 0
        if flagged or overdue_s >= self._limit_s(period_s, length_s):
            missed = self._blocks_in(overdue_s / length_s, lead)
        missed = missed or self._never_caught_up(now, late_s, period_s, length_s)
        if not missed:
            return 0 if is_news else None
        self._blocks_excused = 0 if flagged else 2 * lead + 1  # The flag can come a period after the loss.
        self._behind = None
        self._due += missed * length_s
        return missed * frames

    def _is_news(self, flagged: bool) -> bool:
        """PortAudio can repeat one flag on every block of a burst."""
        is_news = flagged and not self._was_flagged and not self._blocks_excused
        self._was_flagged = flagged
        self._blocks_excused = max(0, self._blocks_excused - 1)
        return is_news

    def _limit_s(self, period_s: float, length_s: float) -> float:
        """A block that is so much overdue cannot merely have been held up."""
        if self._slack_s is None:
            return max(0.002, 0.8 * period_s)
        return max(self._slack_s, length_s) + length_s

    def _blocks_in(self, overdue: float, lead: int) -> int:
        """A block's own delay makes a loss seem longer. Among bursts, the lead has already allowed for that."""
        if lead:
            return round(overdue)
        return int(overdue if self._slack_s else overdue + 0.2)

    def _never_caught_up(self, now: float, late_s: float, period_s: float, length_s: float) -> int:
        """Blocks in a loss too short to be told from a late block at the time. WASAPI flags no loss at all."""
        since, least_s = self._behind or (now, late_s)
        least_s = min(least_s, late_s)
        self._behind = (since, least_s) if least_s > max(0.004, 0.75 * period_s) else None
        wait_s = _CATCH_UP_S if least_s > 1.25 * length_s else max(_CATCH_UP_S, _CREEP_BLOCKS * length_s)
        return round(least_s / length_s) if self._behind and now - since > wait_s else 0
