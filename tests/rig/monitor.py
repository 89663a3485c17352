"""A real node with its sound-check page, over plain HTTP."""

import http.client
import json
import socket
from contextlib import closing

from tests.rig.processes import FIRST_RUN_S, Daemon, free_port, wait_for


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
