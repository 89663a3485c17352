"""The audio process: opens the input, runs a node on it, and reports. Its main thread does all the housekeeping."""

import gc
import socket
import time
from concurrent.futures import Future, ThreadPoolExecutor

from onsetnode.config.model import Config
from onsetnode.daemon.link import LOADING_S, PATIENCE_S, Link
from onsetnode.daemon.messages import FINISHED, GO, Applied, Carried, Ready, Waiting
from onsetnode.daemon.node import Node, Setup
from onsetnode.daemon.priority import ask_for_real_time, settle
from onsetnode.detection.detector import OnsetDetector
from onsetnode.errors import UserError, quote
from onsetnode.inputs.base import Source
from onsetnode.inputs.opening import open_source
from onsetnode.inputs.portaudio import Absent, rescan
from onsetnode.outputs.osc import OscOut

REPORT_S = 0.05
_RESCAN_S = 0.4
_OPENING_S = 8.0


def run(
    link: Link, config: Config, line: socket.socket, carried: Carried, identity: tuple[str, str] | None, start_s: float
) -> None:
    line.setblocking(False)
    if config.input.kind == "device":  # Load now, so that it can listen the moment that the device appears.
        OnsetDetector(48_000, len(config.numbers), **config.detector_options())
    if not (source := _open(link, config, identity, start_s)):
        return
    link.send(patience_s=LOADING_S)
    node = Node(build(config, source.rate, link), line, carried)
    settle()
    heard = ", ".join(map(str, config.numbers))
    channels = f"channel{'s' * (len(config.numbers) > 1)} {heard}"
    link.send(Ready(f"listening to {quote(source.name)} at {source.rate} Hz, {channels}", source.identity))
    try:
        while not link.stopping and GO not in list(link.receive(REPORT_S)):
            link.send()
        if not link.stopping:
            link.send(patience_s=_OPENING_S)
            source.start(node.hear, ask_for_real_time)
            _keep_house(link, source, node)
    except Absent as absence:
        link.send(Waiting(str(absence)))
    finally:
        source.stop()
        time.sleep(REPORT_S)  # For a block that is under way.
        if node.busy_since is None:
            node.finish()
        link.send(node.report())
    if source.finished:
        link.send(FINISHED)


def _open(link: Link, config: Config, identity: tuple[str, str] | None, start_s: float) -> Source | None:
    while not link.stopping:
        link.send(patience_s=_OPENING_S)
        try:
            return open_source(config.input, identity, start_s)
        except Absent as absence:
            link.send(Waiting(str(absence)), _OPENING_S)
            list(link.receive(_RESCAN_S))
            rescan()
    return None


def build(config: Config, rate: int, link: Link, old: Setup | None = None) -> Setup:
    """A setup for `config` that keeps whatever of `old` still serves. A turn of the knob keeps the detector."""

    def lasting(config: Config) -> list[object]:
        return [config.settings(number).without({"sensitivity"}).given() for number in config.numbers]

    if old and lasting(old.config) == lasting(config) and config.read_at == old.config.read_at:
        detector = old.detector
        for index, number in enumerate(config.numbers, 1):
            detector.set_sensitivity(config.settings(number).sensitivity, index)
    else:
        detector = OnsetDetector(rate, len(config.numbers), **config.detector_options())
    osc = old.osc if old and old.config.osc == config.osc else OscOut(config.osc.targets, link.warn)
    return Setup(config, detector, osc)


def _keep_house(link: Link, source: Source, node: Node) -> None:
    builder = ThreadPoolExecutor(1, "builder")
    building: Future[Setup] | None = None
    reported = time.monotonic()
    while not link.stopping and not source.finished:
        for config in link.receive(0.005 if building else REPORT_S):
            building = builder.submit(build, config, source.rate, link, node.wanted)
        if building and building.done():
            link.send(_swap(node, building))
            building = None
        if time.monotonic() - reported < 0.8 * REPORT_S:
            continue
        reported = time.monotonic()
        link.send(node.report())
        if gc.get_count()[0] > 2000:
            gc.collect()
        if source.failure:
            raise source.failure
        if (since := node.busy_since) and time.perf_counter() - since > PATIENCE_S:
            raise TimeoutError("the detector has been busy with one block for too long")
        if source.stalled():
            raise Absent(f"the input {quote(source.name)} has stopped; waiting for it")


def _swap(node: Node, building: Future[Setup]) -> Applied:
    try:
        node.wanted = building.result()
    except UserError as error:
        return Applied(str(error))
    return Applied()
