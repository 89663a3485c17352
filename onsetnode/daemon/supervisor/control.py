"""The control port. Whatever arrives, the work, the memory and the log that it causes are bounded."""

import errno
import socket
import time
from collections.abc import Callable

from onsetnode.config.commands import Command, command
from onsetnode.config.model import Config, split_address
from onsetnode.daemon.supervisor.packets import messages
from onsetnode.errors import UserError, quote
from onsetnode.outputs.osc import resolve

MOST_A_TURN, TURN_S = 200, 0.01
"""Messages read at a time, and the least time between two turns. The system drops what does not fit its buffer."""
_LOG_S, _RETRY_S = 10.0, 5.0
_LARGEST_DATAGRAM = 65_535
"""Windows raises an error for one that does not fit, where other systems cut it short."""


class Complaints:
    """Logs a refusal at once, and then at most one line every ten seconds."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn, self._quiet_until, self._unsaid = warn, 0.0, 0

    def __call__(self, error: UserError) -> None:
        if (now := time.perf_counter()) < self._quiet_until:
            self._unsaid += 1
            return
        more = f" ({self._unsaid} more were dropped since the last such line)" if self._unsaid else ""
        self._warn(f"dropped a control message: {error}{more}")
        self._quiet_until, self._unsaid = now + _LOG_S, 0


class ControlPort:
    def __init__(self, log: Callable[[str, bool], None], complain: Callable[[UserError], None]) -> None:
        self._log, self._complain = log, complain
        self.listen = "off"
        self._socket: socket.socket | None = None
        self._next_turn, self._refused = 0.0, False

    @property
    def waitable(self) -> list[socket.socket]:
        return [self._socket] if self._socket and time.perf_counter() >= self._next_turn else []

    def take(self, config: Config) -> list[Command]:
        """What has come in. Of several commands that set the same thing, only the last."""
        if config.control.listen != self.listen:
            self.close()
            self.listen = config.control.listen
        prefix = config.osc.prefix
        now, budget = time.perf_counter(), MOST_A_TURN
        if now < self._next_turn or self.listen == "off":
            return []
        if not self._socket:
            self._bind(now)
        latest: dict[object, Command] = {}
        while self._socket and budget > 0:
            try:
                packet = self._socket.recv(_LARGEST_DATAGRAM)
            except OSError:
                break
            budget, self._next_turn = budget - 1, now + TURN_S
            try:
                for index, (address, arguments) in enumerate(messages(packet, time.time())):
                    budget -= index > 0
                    address = address.removeprefix(prefix) if address.startswith(prefix + "/") else address
                    if own := command(address[1:], arguments):
                        latest.pop(key := (own.name, own.channel, own.adds_up and budget + 1), None)
                        latest[key] = own
            except UserError as error:
                self._complain(error)
        return list(latest.values())

    def _bind(self, now: float) -> None:
        port = None
        try:
            family, address = resolve(*split_address(self.listen), socket.AI_NUMERICHOST)
            port = socket.socket(family, socket.SOCK_DGRAM)
            port.setblocking(False)
            port.bind(address)
        except OSError as error:
            if port:
                port.close()
            if not self._refused:
                problem = (
                    "is taken" if error.errno == errno.EADDRINUSE else f"is not this computer's ({error.strerror})"
                )
                fix = "detecting without it; to steer this node, give it another with --control PORT"
                self._log(f"the control port {quote(self.listen)} {problem}; {fix}", True)
            self._refused, self._next_turn = True, now + _RETRY_S
            return
        self._socket = port
        if self._refused:
            self._log(f"the control port {quote(self.listen)} is free again, and in use by this node", False)

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket, self._next_turn, self._refused = None, 0.0, False
