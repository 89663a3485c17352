"""What the musician sees: meters in a terminal, and plain lines anywhere else."""

import math
import time
from typing import IO, cast

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from onsetnode.daemon.supervisor.console import Stream
from onsetnode.daemon.supervisor.state import CLIP, State
from onsetnode.events import Beat, Cue, Onset, Position

_METER_CELLS, _METER_FLOOR_DB = 24, -60
_FLASH_S = 0.15


def printable(text: str) -> str:
    """Names come from devices, files and the network, and must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def _bar(share: float, colour: str) -> Text:
    lit = min(_METER_CELLS, max(0, round(_METER_CELLS * share)))
    return Text.assemble(("█" * lit, colour), ("·" * (_METER_CELLS - lit), "dim"))


def _described(event: Beat | Position | Cue) -> str:
    if isinstance(event, Beat):
        bar = f"  {event.beat_in_bar} of {event.beats_in_bar}" * bool(event.beat_in_bar)
        return f"beat  {event.time:9.3f} s  {event.bpm:.1f} BPM  confidence {event.confidence:.2f}{bar}"
    if isinstance(event, Position):
        return f"score {event.time:9.3f} s  bar {event.bar}  beat {round(event.beat_in_bar, 2):g}  {event.bpm:.0f} BPM"
    return f"cue   {event.time:9.3f} s  {event.name}"


class Display:
    """Onsets go to stdout. Logs and meters go to stderr."""

    def __init__(self) -> None:
        self._out, self._err = Stream(1), Stream(2)
        self._live = None
        self._drawn = 0.0
        self._compiled: float | None = None
        console = Console(
            file=cast(IO[str], self._err), markup=False, highlight=False, emoji=False, legacy_windows=False
        )
        if self._err.isatty() and not console.is_dumb_terminal:
            self._live = Live(
                console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
            )
            self._live.start()
        self._share_terminal = self._live and self._out.isatty()

    def log(self, text: str, warning: bool = False) -> None:
        line = printable(f"{time.strftime('%H:%M:%S')} {'warning: ' * warning}{text}")
        if self._live:
            self._live.console.print(line, style="yellow" if warning else None)
        else:
            self._err.write(line + "\n")

    def compiling(self, share: float) -> None:
        """Show how far the first start has come: as a bar in a terminal, and else as a line for each quarter."""
        if self._compiled is None or share < self._compiled:
            self.log("compiling for this computer; later starts are quicker")
        elif not self._live and int(4 * share) > int(4 * self._compiled):
            self.log(f"compiling, {share:.0%} done")
        self._compiled = share if share < 1 else None

    def onsets(self, onsets: list[Onset]) -> None:
        self._print(
            [
                printable(
                    f"onset {onset.time:9.3f} s  channel {onset.channel}  velocity {onset.velocity:.2f}"
                    f"  brightness {onset.brightness_hz:5.0f} Hz{f'  {onset.label}' if onset.label else ''}"
                )
                for onset in onsets
            ]
        )

    def music(self, events: list[Beat | Position | Cue]) -> None:
        self._print([printable(_described(event)) for event in events])

    def _print(self, lines: list[str]) -> None:
        if lines and self._live and self._share_terminal:
            self._live.console.print("\n".join(lines))
        elif lines:
            self._out.write("\n".join(lines) + "\n")

    def draw(self, state: State) -> None:
        now = time.perf_counter()
        if not self._live or now - self._drawn < 0.07 or self._err.behind:
            return
        self._drawn = now
        if self._compiled is not None and not state.listening:
            bar = _bar(self._compiled, "cyan")
            self._live.update(Text.assemble("compiling ", bar, f" {self._compiled:.0%}"), refresh=True)
            return
        table = Table.grid(padding=(0, 1))
        for number in state.config.numbers:
            own, heard = state.config.of(number), state.channel(number)
            level_db = max(-99, 20 * math.log10(heard.level + 1e-9))
            colour = "red" if heard.level >= CLIP else "yellow" if level_db > -6 else "green"
            last = f"velocity {heard.last.velocity:.2f} {heard.last.label or ''}" if heard.last else ""
            table.add_row(
                Text(printable(f"{number} {own.name}")),
                _bar(1 - level_db / _METER_FLOOR_DB, colour),
                f"{level_db:3.0f} dB",
                Text("●", "bold red") if now - heard.last_at < _FLASH_S else Text("○", "dim"),
                Text("muted" if state.config.is_muted(number) else printable(last)),
            )
        summary = f"{state.name}  load {state.load:.0%}  dropouts {state.dropouts}  Ctrl-C stops"
        self._live.update(Group(table, Text(summary, "bold")), refresh=True)

    def close(self) -> None:
        if self._live:
            self._live.stop()
        self._out.close()
        self._err.close()
