"""Max cannot run here, so its files are checked for structure and wiring only."""

import json

import pytest

from tests.rig.hosts import PATCHES

PORTS = {
    "delay": (2, 1),
    "gate": (2, 1),
    "onsetnode": (1, 7),
    "patcherargs": (1, 2),
    "prepend": (1, 1),
    "sprintf": (1, 1),
    "udpreceive": (1, 1),
    "udpsend": (1, 0),
    "zl.join": (2, 2),
    "zl.nth": (2, 2),
    "zl.slice": (2, 2),
}
"""Inlets and outlets of the stock objects that have a fixed number."""


def ports(text):
    name, *arguments = text.split()
    n = len(arguments)
    varying = {"route": (n + 1, n + 1), "t": (1, n), "pack": (n, 1), "unpack": (1, n), "pipe": (n, n - 1)}
    return (PORTS | varying | {"expr": (2 if "2" in text else 1, 1)})[name]


def read(name):
    patcher = json.loads((PATCHES / "max" / name).read_text())["patcher"]
    boxes = {entry["box"]["id"]: entry["box"] for entry in patcher["boxes"]}
    assert len(boxes) == len(patcher["boxes"])
    return boxes, [(*line["patchline"]["source"], *line["patchline"]["destination"]) for line in patcher["lines"]]


@pytest.mark.parametrize("name", ["onsetnode.maxpat", "onsetnode.maxhelp"])
def test_objects_are_stock_and_every_one_is_wired_to_ports_that_exist(name):
    boxes, wires = read(name)
    for box in boxes.values():
        if box["maxclass"] == "newobj":
            assert (box["numinlets"], box["numoutlets"]) == ports(box["text"]), box["text"]
    for source, outlet, target, inlet in wires:
        assert outlet < boxes[source]["numoutlets"]
        assert inlet < boxes[target]["numinlets"]
    wired = {end for source, _, target, _ in wires for end in (source, target)}
    assert {key for key, box in boxes.items() if box["maxclass"] != "comment"} == wired


def test_each_address_reaches_its_outlets_and_the_inlet_reaches_the_control_port():
    boxes, wires = read("onsetnode.maxpat")

    def reached(key, outlet=None):
        """The outlets and senders that a message can set off. Only a gate passes what enters on the right."""
        box, found = boxes[key], set()
        if box["maxclass"] == "outlet" or box.get("text", "").startswith("udpsend"):
            return {box.get("comment") or box["text"]}
        for source, own, target, inlet in wires:
            if source == key and outlet in (None, own) and inlet == boxes[target].get("text", "").startswith("gate"):
                found |= reached(target)
        return found

    router = next(key for key, box in boxes.items() if box.get("text", "").startswith("route /onset"))
    assert {address: reached(router, n) for n, address in enumerate(boxes[router]["text"].split()[1:])} == {
        "/onset": {"bang", "velocity", "channel", "label", "whole messages"},
        "/transient": {"transient gate"},
        "/pitch": {"pitch", "whole messages"},
        "/novelty": {"whole messages"},
        "/status": {"whole messages"},
    }
    assert "udpsend 127.0.0.1 9001" in reached(next(key for key, box in boxes.items() if box["maxclass"] == "inlet"))
    outlets = sorted((box["patching_rect"][0], box["index"]) for box in boxes.values() if box["maxclass"] == "outlet")
    assert [index for _, index in outlets] == list(range(1, 8))
