"""Headless Chromium through its WebDriver. It resolves no host name, so pages are offline."""

import json
import os
import re
import shutil
import subprocess
from base64 import b64decode
from contextlib import contextmanager
from http.client import HTTPConnection

import pytest

_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--window-size=1500,1100",
    *(["--no-sandbox"] if os.geteuid() == 0 else []),  # Chromium has no sandbox for root.
]


class Browser:
    def __init__(self, port):
        self._port, self._session = port, "/session"
        wanted = {
            "goog:chromeOptions": {"args": _FLAGS},
            "goog:loggingPrefs": {"browser": "SEVERE"},
        }
        self._session += "/" + self.call("", capabilities={"alwaysMatch": wanted})["sessionId"]

    def call(self, path, method="POST", **body):
        connection = HTTPConnection("127.0.0.1", self._port, timeout=180)
        try:
            text = json.dumps(body) if method == "POST" else None
            connection.request(method, self._session + path, text)
            response = connection.getresponse()
            value = json.load(response)["value"]
        finally:
            connection.close()
        assert response.status == 200, value["message"]
        return value

    def open(self, path):
        self.call("/url", url=path.as_uri())

    def value(self, expression):
        return self.call("/execute/sync", script=f"return {expression}", args=[])

    def _element(self, selector):
        (handle,) = self.call("/element", using="css selector", value=selector).values()
        return f"/element/{handle}"

    def click(self, selector):
        self.call(f"{self._element(selector)}/click")

    def type(self, selector, keys):
        self.call(f"{self._element(selector)}/value", text=keys)

    def drag(self, selector, pixels):
        origin = self.call("/element", using="css selector", value=selector)
        steps = [
            {"type": "pointerMove", "origin": origin, "x": 0, "y": 0},
            {"type": "pointerDown", "button": 0},
            {"type": "pointerMove", "origin": origin, "x": pixels, "y": 0},
            {"type": "pointerUp", "button": 0},
        ]
        self.call("/actions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}])

    def screenshot(self):
        return b64decode(self.call("/screenshot", "GET"))

    def complaints(self):
        """Script errors, and whatever the page tried to load, since the last call."""
        return [entry["message"] for entry in self.call("/se/log", type="browser")]


@contextmanager
def chromium():
    if not shutil.which("chromedriver"):
        pytest.skip("needs chromium and chromium-driver; see requirements/debian.txt")
    with subprocess.Popen(
        ["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True
    ) as driver:
        try:
            started = (re.search(r"successfully on port (\d+)", line) for line in driver.stdout)
            browser = Browser(int(next(filter(None, started))[1]))
            try:
                yield browser
            finally:
                browser.call("", "DELETE")
        finally:
            driver.terminate()
