"""The audio process: opens the input, runs a node on it, and reports. Its main thread does all but the audio."""

import gc
import socket
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path

from onsetnode.compiler.parallel import in_parallel, load_if_compiled
from onsetnode.config.hand_over import what_is_detected
from onsetnode.config.model import Config
from onsetnode.daemon.audio.node import Node
from onsetnode.daemon.audio.setup import Setup
from onsetnode.daemon.between.building import (
    CannotBuild,
    building,
    detector_for,
    followers_for,
    rehearse,
    what_is_followed,
)
from onsetnode.daemon.between.configs import Rehearsal
from onsetnode.daemon.between.link import LOADING_S, PATIENCE_S, Link
from onsetnode.daemon.between.messages import (
    FINISHED,
    GO,
    PANIC,
    Applied,
    Carried,
    Compiling,
    Ready,
    Refusal,
    Steer,
    Tapping,
    Unbuildable,
    Waiting,
)
from onsetnode.detection.pipeline import load_preset
from onsetnode.detection.settings import PRESETS
from onsetnode.errors import quote
from onsetnode.inputs.base import Source
from onsetnode.inputs.opening import open_source
from onsetnode.inputs.portaudio import Absent, allow_asio, library, rescan, uses_asio
from onsetnode.outputs.osc import OscOut
from onsetnode.outputs.routes import routes
from onsetnode.system.priority import ask_for_real_time, give_up_real_time, settle
from onsetnode.system.timeouts import scaled

REPORT_S = 0.05
_RESCAN_S, _ASIO_RESCAN_S = 0.4, 5.0
_OPENING_S = scaled(8.0)


def run(
    link: Link,
    config: Config,
    rehearsal: Rehearsal,
    identity: tuple[str, str] | None,
    start_s: float,
    *,
    line: socket.socket,
    carried: Carried,
) -> None:
    line.setblocking(False)
    try:
        if prepared := _prepare(link, config, rehearsal, identity, start_s):
            source, setup, uncompiled = prepared
            _listen(link, source, Node(setup, line, carried), uncompiled)
    except CannotBuild as error:
        link.send(Refusal(str(error), is_of_detector=True))


def _prepare(
    link: Link, config: Config, rehearsal: Rehearsal, identity: tuple[str, str] | None, start_s: float
) -> tuple[Source, Setup, tuple[str, ...]] | None:
    """The input, what is to hear it, and the presets that are not compiled. None if it is told to stop first."""
    expected_rate = config.input.rate or 48_000
    if is_device := config.input.kind == "device":  # Load first, so as to listen the moment that it appears.
        allow_asio(config.input.source)
        library()
        uncompiled = _load(link, config, rehearsal, expected_rate)
    if not (source := _open(link, config, identity, start_s)):
        return None
    source.warn = link.warn
    if not is_device:
        uncompiled = _load(link, config, rehearsal, source.rate)
    link.send(patience_s=LOADING_S)
    if is_device and source.rate != expected_rate:
        _tell_refused(link, config, rehearse(rehearsal.songs, source.rate))
    setup = build(config, source.rate, link)
    if start_s or is_device:
        setup.detector.dropout()
    elif config.input.kind == "file":
        from onsetnode.inputs.file import AudioFile

        file = AudioFile(Path(config.input.source or ""), config.input.channels, lambda _: None)  # The source warns.
        setup.detector.preview(file.pieces())
    return source, setup, uncompiled


def _listen(link: Link, source: Source, node: Node, uncompiled: tuple[str, ...]) -> None:
    settle()
    config = node.setup.config
    heard = ", ".join(map(str, config.numbers))
    channels = f"channel{'s' * (len(config.numbers) > 1)} {heard}"
    text = f"listening to {quote(source.name)} at {source.rate} Hz, {channels}"
    link.send(Ready(text, source.identity, source.rate, uncompiled, source.name, source.available))
    try:
        while not link.stopping and (order := next(link.receive(REPORT_S), None)) != GO:  # Later ones stay unread.
            node.tap.is_on = order.is_on if isinstance(order, Tapping) else node.tap.is_on
            link.send()
        if not link.stopping:
            link.send(patience_s=_OPENING_S)
            source.start(node.hear, ask_for_real_time)
            if source.keeps_pace:
                ask_for_real_time(is_helper=True)
            _serve(link, source, node)
    except Absent as absence:
        link.send(Waiting(str(absence)))
    finally:
        source.stop()
        time.sleep(REPORT_S)  # For a block that is under way.
        if node.busy_since is None:
            node.finish()
        link.send(node.report())
    if source.finished:
        if (midi := node.setup.config.midi).port and midi.hold_ms:  # The last notes have yet to be played.
            link.send(patience_s=PATIENCE_S + midi.hold_ms / 1000)
            list(link.receive(midi.hold_ms / 1000 + REPORT_S))
        link.send(FINISHED)


def _load(link: Link, config: Config, rehearsal: Rehearsal, rate: int) -> tuple[str, ...]:
    """Load or compile what `config` needs. Load the other presets for /preset, and return those not yet compiled."""
    link.send(patience_s=LOADING_S)
    refused = in_parallel(partial(_build_unused, [config, *rehearsal.songs], rate), partial(_tell_progress, link))
    _tell_refused(link, config, refused)
    if refused and refused[0][0] is config:  # Said now, and not only once a device has been found.
        raise refused[0][1]
    if config.control.listen == "off" and not config.monitor.enabled:
        return ()
    in_use = {config.settings(number).preset for number in config.numbers if not config.settings(number).method}
    return tuple(name for name in PRESETS if name not in in_use and not load_if_compiled(partial(load_preset, name)))


def _tell_progress(link: Link, share: float) -> None:
    link.send(Compiling(share), LOADING_S)
    list(link.receive(0))
    if link.stopping:
        raise SystemExit


def _tell_refused(link: Link, playing: Config, refused: list[tuple[Config, CannotBuild]]) -> None:
    """The present song is left out: it is refused when it is built in earnest."""
    for config, error in refused:
        if config.song and config.song_name != playing.song_name:
            link.send(Unbuildable(config.song.key, str(error)), LOADING_S)


def _build_unused(configs: list[Config], rate: int) -> list[tuple[Config, CannotBuild]]:
    # Numba would spend a quarter of the start-up importing this, to see whether there is a BLAS. No kernel uses one.
    sys.modules.setdefault("scipy.linalg", None)  # type: ignore[arg-type]
    return rehearse(configs, rate)


def _open(link: Link, config: Config, identity: tuple[str, str] | None, start_s: float) -> Source | None:
    while not link.stopping:
        link.send(patience_s=LOADING_S if config.input.kind == "file" else _OPENING_S)  # A file may be read through.
        try:
            return open_source(config.input, identity, start_s)
        except Absent as absence:
            pause_s = _ASIO_RESCAN_S if uses_asio() else _RESCAN_S
            link.send(Waiting(str(absence)), pause_s + _OPENING_S)
            list(link.receive(pause_s))
            rescan()
    return None


def build(config: Config, rate: int, link: Link, old: Setup | None = None) -> Setup:
    """A setup for `config` that keeps whatever of `old` still serves. A turn of the knob keeps the detector."""
    is_same_turn = old and old.config.turn == config.turn
    with building(config):
        follows_alike = old and is_same_turn and what_is_followed(old.config) == what_is_followed(config)
        followers = old.followers if old and follows_alike else followers_for(config, rate)
        table = routes(config)
        if old and what_is_detected(old.config) == what_is_detected(config):
            detector = old.detector
            for index, number in enumerate(config.numbers, 1):
                detector.set_sensitivity(config.settings(number).sensitivity, index)
        else:
            detector = detector_for(config, rate)
    osc = old.osc if old and old.config.osc == config.osc else OscOut(config.osc, link.warn)
    sends_novelty = frozenset(number for number in config.numbers if config.settings(number).novelty_hz)
    return Setup(config, detector, osc, table, sends_novelty, followers)


def _serve(link: Link, source: Source, node: Node) -> None:
    builder = ThreadPoolExecutor(2, "builder", give_up_real_time)
    held_back: list[Steer] = []
    """Those that came after a config which is still being built. They are meant for its followers."""
    coming: Future[Setup] | None = None
    reported = time.perf_counter()
    while not link.stopping and not source.finished:
        for order in link.receive(0.001 if coming or held_back else REPORT_S):
            if order == PANIC:
                node.panicked = True
            elif isinstance(order, Steer):
                held_back.append(order)
            elif isinstance(order, Rehearsal):
                builder.submit(rehearse, order.songs, source.rate)
            elif isinstance(order, Tapping):
                node.tap.is_on = order.is_on
            else:
                coming = builder.submit(build, order, source.rate, link, node.wanted)
        if coming and coming.done():
            link.send(_swap(node, coming))
            coming = None
        if held_back and not coming and node.wanted is node.setup:
            node.music.steers.extend(held_back)
            held_back.clear()
        if time.perf_counter() - reported < 0.8 * REPORT_S:
            continue
        reported = time.perf_counter()
        link.send(node.report())
        if gc.get_count()[0] > 2000:
            gc.collect()
        if source.failure:
            raise source.failure
        if (since := node.busy_since) and time.perf_counter() - since > PATIENCE_S:
            raise TimeoutError("the detector has been busy with one block for too long")
        if source.stalled():
            raise Absent(f"the input {quote(source.name)} has stopped; waiting for it")


def _swap(node: Node, coming: Future[Setup]) -> Applied:
    try:
        node.wanted = coming.result()
    except CannotBuild as error:
        return Applied(str(error))
    return Applied()
