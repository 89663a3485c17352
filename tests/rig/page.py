"""The sound-check page of a real node, in Chromium and over plain HTTP."""

import http.client
import json
import socket
from contextlib import closing

from playwright.sync_api import expect

from tests.rig.needs import ROOT
from tests.rig.processes import FIRST_RUN_S, Daemon, free_port, wait_for

SIZES = {"phone": {"width": 360, "height": 740}, "desktop": {"width": 1280, "height": 800}}
SCREENSHOTS = ROOT / "build" / "screenshots"
MARKUP = "<img src=x onerror=document.title=1>"

expect.set_options(timeout=1000 * FIRST_RUN_S)


class Node(Daemon):
    """A node with a page. It works in `folder`, which is where Save makes a file."""

    def __init__(self, folder, osc, *arguments, host="127.0.0.1", port=None, **options):
        self.port = port or free_port(socket.SOCK_STREAM)
        self.url = f"http://127.0.0.1:{self.port}/"
        flags = ("--monitor-listen", f"{host}:{self.port}", *(("--osc", osc.address) if osc else ()))
        super().__init__(*arguments, *flags, cwd=folder, **options)
        self.says("the sound-check page is at")

    def request(self, path="/", body=None, **headers):
        """The status and the text of the answer."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=FIRST_RUN_S)) as link:
            link.request("POST" if body else "GET", path, body, {"Content-Type": "application/json"} | headers)
            answer = link.getresponse()
            return answer.status, "" if path.startswith("/events") else answer.read().decode()

    def status(self, *arguments, **headers):
        return self.request(*arguments, **headers)[0]

    def act(self, do, **values):
        return self.request("/action", json.dumps({"do": do, **values}))

    def setup(self):
        return json.loads(self.request("/setup")[1])

    def settles(self):
        wait_for(lambda: not self.setup()["changing"])


class Page:
    """A Playwright page, with the steps that every flow takes."""

    def __init__(self, page, size):
        self._page, self._size, self.errors, self.requests = page, size, [], []
        page.set_default_timeout(1000 * FIRST_RUN_S)
        page.on("pageerror", lambda error: self.errors.append(error))
        page.on("request", lambda request: self.requests.append(request.url))

    def __getattr__(self, name):
        return getattr(self._page, name)

    def open(self, node, state="running", query=""):
        self.goto(node.url + query)
        self.state_is(state)

    def state_is(self, state):
        expect(self.locator("#state")).to_have_text(state)

    def press(self, name, within=None):
        (within or self._page).get_by_role("button", name=name, exact=True).click()

    def type_in(self, label, text, within=None):
        field = (within or self._page).get_by_label(label)
        field.fill(text)
        field.press("Enter")

    def strip(self, number):
        return self.locator(f"section[data-channel='{number}']")

    def tells(self, words):
        expect(self.locator("#notice")).to_contain_text(words)

    def save(self):
        if self.locator("#notice-box").is_visible():
            self.locator("#dismiss").dispatch_event("click")
        self.press("Save to config")
        self.tells("Saved to")

    def fits(self, name):
        """Check the layout, and leave a picture of it in build/screenshots."""
        assert self.evaluate("document.documentElement.scrollWidth") == SIZES[self._size]["width"]
        assert self.locator("header").bounding_box()["height"] < 60
        self.screenshot(path=SCREENSHOTS / f"{name}-{self._size}.png")
