"""Who may use the page, and what a request can and cannot do."""

import json
import re
import socket

import pytest
from playwright.sync_api import expect

from onsetnode.config.load import load
from tests.rig.monitor import Node
from tests.rig.processes import FIRST_RUN_S

ROUTES = [
    *((path, None) for path in ("/", "/main.js", "/style.css", "/events", "/setup", "/nothing")),
    ("/command", '["mute", 1]'),
    ("/score", "MThd"),
    ("/review", '{"do": "list"}'),
    ("/action", '{"do": "record", "on": true}'),
    ("/command", '["save"]'),
    *(("/action", json.dumps({"do": do})) for do in ("save", "copy", "undo", "look", "calibrate")),
    ("/action", '{"do": "osc", "targets": []}'),
]


def test_every_route_checks_the_token_the_host_and_the_origin(tmp_path, osc, beat):
    (tmp_path / "a.toml").write_text(text := 'monitor.token = "our-own-token"')
    with Node(tmp_path, osc, "run", "a.toml", "--input", beat, "--loop") as node:
        for path, body in ROUTES:
            assert node.status(path, body) == node.status(f"{path}?token=wrong", body) == 403
            for headers in ({"Host": "other.test"}, {"Origin": "http://other.test"}, {"Origin": "null"}):
                assert node.status(f"{path}?token=our-own-token", body, **headers) == 403
        assert node.status("/?token=our-own-token", Host=f"localhost:{node.port}") == 200
        osc.hears("/onset", 2)
    assert {path.name for path in tmp_path.iterdir()} == {"a.toml", "beat.wav"}
    assert (tmp_path / "a.toml").read_text() == text


def test_no_request_names_a_file_and_bad_ones_say_why(tmp_path, osc, beat, wav):
    other = str(wav([0.0] * 100, "other.wav"))
    refused = {
        "there is no input": [{"do": "input", "name": name} for name in (other, "other.wav", "-")],
        "there is no MIDI port": [{"do": "midi", "name": "anything"}],
        "there is no setting": [
            {"do": "save", "path": other},
            *({"do": "channel", "channel": 1, "setting": key, "value": other} for key in ("kit", "basis")),
        ],
        "this input has no channel 2": [{"do": "channels", "channels": [1, 2]}],
        "one channel at least": [{"do": "channels", "channels": []}],
        "there is no channel 2": [{"do": "test", "channel": 2}],
        "there is no sound": [{"do": "sound", "channel": 1, "sound": "kick", "note": 1}],
        "there is no action": [{"do": "load"}, {}],
        "one line": [{"do": "channel", "channel": 1, "setting": "name", "value": text} for text in ("a\x1b", "a\n")],
        "cannot be": [
            {"do": "channel", "channel": 1, "setting": key, "value": value}
            for key, value in (("note", 128), ("name", "\ud800"), ("gap_ms", float("nan")))
        ],
        "softest level cannot be 5; use less than hardest level": [
            {"do": "channel", "channel": 1, "setting": "velocity_min_db", "value": "5"}
        ],
        "not an address": [{"do": "osc", "targets": ["no port"]}],
        "cannot have 0 sounds": [{"do": "learn", "channel": 1, "sounds": []}],
        "nothing to undo": [{"do": "undo"}],
    }
    with Node(tmp_path, osc, "run", "--input", beat, "--loop") as node:
        osc.hears("/onset")
        for words, requests in refused.items():
            for request in requests:
                status, text = node.request("/action", json.dumps(request))
                assert (status, words in text) == (400, True), text
        for path in ("/action", "/command"):
            for body in ("[[[", "[" * 10_000, "7", json.dumps(["x" * 20_000]), '["mute", 7]'):
                assert node.status(path, body) == 400
        assert node.status("/action", '{"do": "save"}', **{"Content-Type": "text/plain"}) == 400
        assert node.status("/../server.py") == node.status("/server.py") == node.status("/index.html") == 404
        assert not node.setup()["unsaved"]
        osc.hears("/onset", 2)
    assert "Traceback" not in node.text


def test_the_first_routes_still_steer_save_and_stream(tmp_path, osc, beat):
    with Node(tmp_path, osc, "run", "--input", beat, "--loop") as node:
        osc.state_is("running")
        assert node.status("/command", '["sensitivity", 1, 0.6]') == node.status("/command", '["mute", 1]') == 202
        assert node.status("/command", '["save"]') == 202
        node.says("saved to")
        with socket.create_connection(("127.0.0.1", node.port)) as link, link.makefile("rb") as lines:
            link.sendall(b"GET /events HTTP/1.0\r\nHost: localhost\r\n\r\n")
            frame = json.loads(next(line for line in lines if line.startswith(b"data: "))[6:])
    assert (frame["state"], frame["channels"][0]["sensitivity"], frame["notice"][1][:8]) == ("muted", 0.6, "saved to")
    assert {"number", "name", "mute", "level_db", "clipping", "points", "onsets"} < frame["channels"][0].keys()
    config = load(tmp_path / "show.toml")
    assert (config.settings(1).sensitivity, config.is_muted(1)) == (0.6, False)  # Mute all is never saved.


@pytest.mark.long
def test_stalled_browsers_hold_nothing_up_and_are_dropped(tmp_path, osc, beat):
    with Node(tmp_path, osc, "run", "--input", beat, "--loop", env={"ONSETNODE_TIMEOUT_SCALE": "3"}) as node:
        osc.hears("/onset")
        stalled = [socket.create_connection(("127.0.0.1", node.port), FIRST_RUN_S) for _ in range(40)]
        for link in stalled[:30:2]:
            link.sendall(b"GET /events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        osc.hears("/onset", 6)
        osc.hears("/status")
        assert [link.recv(1) for link in stalled[1::2]] == [b""] * 20
        assert node.status() == 200
        for link in stalled:
            link.close()
    assert {round(onset[3]) for onset in osc["/onset"][1:]} == {250}


def test_a_page_that_is_open_to_the_network_needs_its_token(page, tmp_path, osc, beat):
    with Node(tmp_path, osc, "run", "--input", beat, "--loop", host="0.0.0.0") as node:
        query = re.search(r"\?token=\S+", node.text)[0]
        assert node.status() == node.status("/events?token=wrong") == node.status("/command", '["mute", 1]') == 403
        page.open(node, query=query)
        page.press("Mute")
        osc.state_is("muted")
    with Node(tmp_path, osc, "run", "--input", beat, "--loop", host="0.0.0.0", port=node.port):
        page.tells("needs its token")


def test_the_page_can_let_a_phone_in_and_shut_it_out_again(page, tmp_path, osc, beat):
    with Node(tmp_path, osc, "run", "--input", beat, "--loop") as node:
        page.open(node)
        page.press("Set up")
        page.get_by_label("Let a phone").click()
        expect(page.locator("#phone-link .link")).to_contain_text(f":{node.port}/?token=")
        assert page.locator("#phone-link .link").text_content().endswith(page.url.removeprefix(node.url))
        assert node.status() == 403
        page.locator("#phone-link").scroll_into_view_if_needed()
        page.fits("phone-link")
        expect(page.locator("#undo")).to_be_disabled()
        page.get_by_label("Let a phone").click()
        node.says(f"is at {node.url}", 2)
        expect(page.locator("#phone-link")).to_be_hidden()
        page.state_is("running")
        old_link = page.url.removeprefix(node.url)
        page.get_by_label("Let a phone").click()
        expect(page.locator("#phone-link")).to_be_visible()
        assert node.status(f"/{old_link}") == 403
    assert {round(onset[3]) for onset in osc["/onset"][1:]} == {250}


def test_a_page_that_cannot_move_stays_where_it_was(tmp_path, osc, beat):
    with Node(tmp_path, osc, "run", "--input", beat, "--loop") as node, socket.create_server(("127.0.0.2", node.port)):
        node.act("phone", on=True)
        node.says("cannot use")
        node.says(f"is at {node.url}", 2)
        assert node.setup()["phone"] == []
