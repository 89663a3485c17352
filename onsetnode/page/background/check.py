"""Calibrates or learns on copies of the running node's audio, at low priority, so that no onset waits for it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from onsetnode.config.model import Config
from onsetnode.daemon.between.link import LOADING_S, Link
from onsetnode.page.check_requests import EndStep, Learn
from onsetnode.page.checks import MORE, Calibrating
from onsetnode.soundcheck import capture, guided, learning, outcome, playing
from onsetnode.soundcheck.material import ForLearning, ForTeaching
from onsetnode.soundcheck.steps import Again, Result, Step
from onsetnode.sounds.kit import Kit, TaughtKit

_WORKING = Step("Working out the settings.", 0, 0)


class _Page:
    """The guide of a sound check, and its source of audio."""

    def __init__(self, link: Link, channels: int, can_repeat: bool) -> None:
        self._link, self._channels, self._can_repeat = link, channels, can_repeat
        self._order: EndStep | None = None

    def begin(self, step: Step) -> None:
        self._link.send(step, LOADING_S)

    end = begin

    def moves_on(self, step: Step) -> bool:
        self.begin(step)
        order, self._order = self._order, None
        if order and order.do == "again" and self._can_repeat:
            raise Again(order.step)
        return order == EndStep(do="next", step=step.number)

    def blocks(self, columns: list[int]) -> Iterator[Any]:
        while True:
            self._link.send(MORE, LOADING_S)
            if not (piece := next(self._link.receive(LOADING_S), None)):
                raise SystemExit
            self._order = piece.order or self._order
            yield np.frombuffer(piece.audio, np.float32).reshape(-1, self._channels).take(columns, axis=1)


def run(link: Link, config: Config, rate: int, input_name: str, wanted: Learn | Calibrating) -> Result:
    page = _Page(link, len(config.numbers), can_repeat=isinstance(wanted, Learn))
    if isinstance(wanted, Learn):
        return _learn(page, config, rate, input_name, wanted)
    return _calibrate(page, config, rate, input_name, wanted)


def _calibrate(page: _Page, config: Config, rate: int, input_name: str, wanted: Calibrating) -> Result:
    def live(config: Config) -> capture.Live:
        return capture.Live(page.blocks(list(range(len(config.numbers)))), rate, input_name, config)

    def record(config: Config) -> capture.Recording:
        recording = guided.playing(live(config), page)
        page.begin(_WORKING)
        return recording

    if wanted.from_playing:
        return playing.calibrate(config, record)
    findings = guided.calibrate(live(config), page)
    page.begin(_WORKING)
    return outcome.result(config, findings)


def _learn(page: _Page, config: Config, rate: int, input_name: str, wanted: Learn) -> Result:
    number, before = wanted.channel, config.settings(wanted.channel).kit
    is_taught = config.settings(number).method_name == "drumkit" or (wanted.adds and isinstance(before, TaughtKit))
    material = ForTeaching(before, wanted.count) if is_taught else ForLearning(wanted.count)
    alone = guided.for_learning(config.with_section("input", channels=[number]))
    live = capture.Live(page.blocks([config.numbers.index(number)]), rate, input_name, alone)
    played = guided.learn(live, page, wanted.sounds, wanted.count, rings=is_taught)
    page.begin(Step("Comparing the sounds.", 0, 0))
    for name, (recording, strokes) in zip(wanted.sounds, played, strict=True):
        material.add_lone(name, recording, strokes)
    if wanted.adds and before and isinstance(material, ForLearning):
        kit: Kit = learning.merged(before, material.examples, keeps=False)
        result = Result([], [], ["The other sounds are as they were."])
    else:
        kit, result = material.kit({}, (), wanted.listen_ms)
    return replace(result, changes={f"channel.{number}": {"kit": kit}})
