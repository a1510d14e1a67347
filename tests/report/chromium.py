"""A real browser, driven through its DevTools protocol over a pipe."""

import json
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

EXECUTABLE = shutil.which("chromium") or shutil.which("chromium-browser") if os.name == "posix" else None

_WAIT = """new Promise((done) => {
  const began = Date.now(), poll = () =>
    document.body.dataset.drawnMs || Date.now() - began > 60000 ? done() : setTimeout(poll, 20);
  addEventListener("unhandledrejection", () => done());
  poll();
})"""
_MARKS = ".scatterlayer .js-line, .scatterlayer .point, .barlayer .point, .boxlayer .box, .hm image"
_LOOK = f"""({{
  drawn: [...document.querySelectorAll(".chart")].map((chart) => !!chart.querySelector("{_MARKS}")),
  text: document.body.innerText,
  labels: [...document.querySelectorAll(".chart text")].map((label) => label.textContent),
  markup: [...document.querySelectorAll("main section a, img:not(.map > img), main script, .case *")]
    .map((one) => one.outerHTML),
  overflows: document.documentElement.scrollWidth > document.documentElement.clientWidth,
}})"""


@dataclass(frozen=True)
class Visit:
    errors: list[str]
    requests: list[str]  # for anything but the page itself
    drawn: list[bool]  # for each chart
    text: str
    labels: list[str]  # inside the charts
    markup: list[str]  # elements that only a name read as HTML could have made
    overflows: bool


class Chromium:
    def __init__(self, profile: Path) -> None:
        flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--remote-debugging-pipe"]
        flags += [f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        # Chromium reads commands from descriptor 3 and answers on 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", EXECUTABLE, *flags]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self._unread, self._sent, self._events, self._session = b"", 0, [], {}

    def close(self) -> None:
        with self._process:
            self._process.terminate()

    def _receive(self) -> dict[str, Any]:
        while b"\0" not in self._unread:
            if not (chunk := self._process.stdout.read(1 << 20)):
                raise RuntimeError("Chromium has ended.")
            self._unread += chunk
        raw, _, self._unread = self._unread.partition(b"\0")
        message = json.loads(raw)
        self._events += [message] * ("method" in message)
        return message

    def call(self, method: str, **params: Any) -> dict[str, Any]:
        self._sent += 1
        message = {"id": self._sent, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        while (answer := self._receive()).get("id") != self._sent:
            pass
        if "error" in answer:
            raise RuntimeError(f"{method}: {answer['error']}")
        return answer["result"]

    def evaluate(self, script: str) -> Any:
        answer = self.call("Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True)
        if "exceptionDetails" in answer:
            raise RuntimeError(answer["exceptionDetails"])
        return answer["result"].get("value")

    def _seen(self, method: str) -> list[dict[str, Any]]:
        return [event["params"] for event in self._events if event["method"] == method]

    def visit(self, page: Path, width: int = 1280) -> Visit:
        if not self._session:
            target = self.call("Target.createTarget", url="about:blank")
            self._session = self.call("Target.attachToTarget", flatten=True, **target)
            for domain in ("Page", "Runtime", "Log", "Network"):
                self.call(f"{domain}.enable")
        self.call(
            "Emulation.setDeviceMetricsOverride", width=width, height=900, deviceScaleFactor=1, mobile=False
        )
        self._events = []
        self.call("Page.navigate", url=page.as_uri())
        while not self._seen("Page.loadEventFired"):
            self._receive()
        self.evaluate(_WAIT)
        look = self.evaluate(_LOOK)
        errors = [str(one["exceptionDetails"]) for one in self._seen("Runtime.exceptionThrown")]
        errors += [
            str(one["args"]) for one in self._seen("Runtime.consoleAPICalled") if one["type"] == "error"
        ]
        errors += [
            one["entry"]["text"] for one in self._seen("Log.entryAdded") if one["entry"]["level"] == "error"
        ]
        urls = [one["request"]["url"] for one in self._seen("Network.requestWillBeSent")]
        requests = [url for url in urls if url != page.as_uri() and not url.startswith(("data:", "blob:"))]
        return Visit(errors, requests, **look)
