"""How every background job is run."""

import signal
from importlib import import_module
from typing import Any

from onsetnode.daemon.between.link import LOADING_S, Link
from onsetnode.daemon.between.messages import Done
from onsetnode.system.priority import stay_in_background


def run(link: Link, module: str, *arguments: Any) -> None:
    """A job that is cancelled gets to tidy up, since JACK can stall when one of its clients is killed."""
    stay_in_background()
    signal.signal(signal.SIGTERM, _leave)
    answer = import_module(module).run(link, *arguments)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    link.send(Done(answer), LOADING_S)


def _leave(*_: object) -> None:
    raise SystemExit
