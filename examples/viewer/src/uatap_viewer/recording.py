"""A recorder that belongs to the process and not to a page, and its configuration file."""
from __future__ import annotations

import base64
import logging
import os
import re
import threading
import time
from collections import Counter, deque
from dataclasses import asdict
from urllib.parse import quote, unquote

import uatap

from .board import THREAD_NAME, Board, Json, spawn
from .plc import Plc
from .request import Refusal, Request

CONTROL = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
STORE = re.compile(r"(?P<scheme>\w+)://(?:(?P<user>[^:@/]*)(?::(?P<password>.*))?@)?"
                   r"(?P<place>[^@?]*)(?:\?(?P<query>.*))?")
SECRET_PARAMETERS = ("password", "sslpassword", "token")
SECRET_VARIABLES = {"mysql": "UATAP_MYSQL_PASSWORD", "postgres": "UATAP_POSTGRES_PASSWORD",
                    "influx": "UATAP_INFLUX_TOKEN", "mqtt": "UATAP_MQTT_PASSWORD"}
FILES = ("pki", "user_certificate", "user_key")
MAX_LISTED = 50


def _targets(text: str, password: str) -> tuple[str, str]:
    """A sink as the recorder needs it, and as it may be shown and saved."""
    if text == "-":
        raise Refusal("the viewer cannot record to its standard output; give a file or a URL")
    if "://" not in text:
        path = os.path.abspath(os.path.expanduser(text))
        return path, path
    if not (url := STORE.fullmatch(text)):
        raise Refusal("write a store as mysql://USER@HOST/DATABASE, with %40 for any other @")
    scheme, user, place, query = (url[key] or "" for key in ("scheme", "user", "place", "query"))
    harmless = "&".join(each for each in query.split("&")
                        if unquote(each).partition("=")[0].lower() not in SECRET_PARAMETERS)
    secret = quote(password or unquote(url["password"] or ""), safe="")
    login = f"{user}:{secret}@" if secret else user and f"{user}@"
    return (f"{scheme}://{login}{place}{query and '?'}{query}",
            f"{scheme}://{user}{user and '@'}{place}{harmless and '?'}{harmless}")


def _one_line(node: str) -> str:
    """An id with a line break has a form in base64."""
    namespace, mark, name = node.partition(";s=")
    if not mark or not CONTROL.search(name):
        return node
    return f"{namespace};s64={base64.b64encode(name.encode(errors='surrogateescape')).decode()}"


def _nodes_of(client: uatap.Client, tags: list[Request]) -> list[str]:
    """A tag is named as its node is written, so a path is used wherever it leads to that node."""
    names = {tag.text("node"): tag.text("name") for tag in tags}
    paths = [name for name in names.values() if name.startswith("/") and not CONTROL.search(name)]
    found = {sample.tag: sample.node for sample in (
        client.read(paths, attribute="NodeId", strict=False) if paths else [])}
    return [name if found.get(name) == node else _one_line(node) for node, name in names.items()]


def _setting(key: str, value: str) -> str:
    if CONTROL.search(value):
        raise Refusal(f"the {key} must not hold a line break or another control character")
    needs_quotes = re.search(r'^[\s"]|\s$|\s[;#]', value)
    return f'{key} = "{value}"' if needs_quotes else f"{key} = {value}"


class Job:
    """What to record, and where."""

    def __init__(self, plc: Plc, request: Request) -> None:
        self.url = plc.address
        self.target, shown = _targets(request.text("to").strip(), request.text("password", ""))
        self.shown: Json = {"to": shown, "interval": request.text("interval"),
                            "patterns": request.texts("patterns")}
        self.watched = [tag.text("node") for tag in request.objects("tags")]
        self.nodes = _nodes_of(plc.client, request.objects("tags")) + request.texts("patterns")
        if not self.nodes:
            raise Refusal("tick at least one tag to record")
        for node in self.nodes:
            uatap.check_node(node)
        self.options = {**plc.options, "sample_interval": request.text("interval")}
        self.options.update((key, os.path.abspath(self.options[key])) for key in FILES
                            if self.options[key] not in (None, "none"))
        # The server's name in the record, as uatap makes it when none is given.
        self.source = self.url.partition("://")[2].partition("/")[0]
        self.source += "" if re.search(r":\d+$", self.source) else ":4840"

    def recorder(self) -> uatap.Recorder:
        """It has checked the job, and touched nothing yet."""
        recorder = uatap.Recorder(to=self.target)
        recorder.add_source(self.url, self.nodes, source=self.source, **self.options)
        return recorder

    def configuration(self) -> str:
        self.recorder().close()
        secrets = ["UATAP_PASSWORD"] * bool(self.options["password"]) + [
            name for scheme, name in SECRET_VARIABLES.items()
            if self.target.startswith(scheme) and self.target != self.shown["to"]]
        return "\n".join([
            "# uatap record --config THIS-FILE",
            *(f"# No password is saved here: set the variable {name}." for name in secrets),
            "", "[recorder]", _setting("to", self.shown["to"]),
            "", f"[server {self.source}]", _setting("url", self.url),
            *(_setting(uatap.options()[key].key, value) for key, value in self.options.items()
              if value and not uatap.options()[key].is_secret),
            *(_setting("node", node) for node in self.nodes), ""])


class _Tally(uatap.Sink):
    """Counts what the real sink gets, and notes its gaps."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._gaps: deque[Json] = deque(maxlen=MAX_LISTED)
        self._counts: Counter[str] = Counter()

    def write(self, batch: uatap.Batch) -> None:
        with self._lock:
            for sample in batch:
                if isinstance(sample, uatap.Gap):
                    self._gaps.appendleft({
                        "tag": sample.tag, "from": sample.time.timestamp() * 1000,
                        "to": sample.end.timestamp() * 1000, "reason": sample.reason})
                else:
                    self._counts[sample.node] += 1

    def report(self, nodes: list[str]) -> Json:
        with self._lock:
            return {"gaps": list(self._gaps), "counts": {key: self._counts[key] for key in nodes}}


class _Messages(logging.Handler):
    """Why a sink or server is down is only logged. The viewer's own client is left out."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.lines: list[Json] = []

    def emit(self, record: logging.LogRecord) -> None:
        thread = record.threadName or ""
        if thread != THREAD_NAME and not thread.startswith("uatap: the client"):
            line = {"time": record.created * 1000, "text": record.getMessage()}
            self.lines = [line, *self.lines[:MAX_LISTED - 1]]


class Recording:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._lock = threading.Lock()
        self._running: tuple[uatap.Recorder, threading.Thread] | None = None
        self._messages = _Messages()
        self._error = ""
        logging.getLogger("uatap").addHandler(self._messages)
        board.post({"recording": None})

    def start(self, job: Job) -> None:
        with self._lock:
            if self._running and self._running[1].is_alive():
                raise Refusal("a recording is running; stop it first", 409)
            self._messages.lines = []
            recorder, tally = job.recorder(), _Tally()
            recorder.add_sink(tally, name="viewer")
            recorder.start()
            self._running = recorder, spawn(self._report, job, recorder, tally)

    def _report(self, job: Job, recorder: uatap.Recorder, tally: _Tally) -> None:
        facts = {"address": job.url, "job": job.shown, "since": time.time() * 1000}
        is_running, self._error = True, ""
        while is_running:
            try:
                is_running = not recorder.wait(timeout=0.25)
            except uatap.Error as error:
                is_running, self._error = False, str(error)
            self._board.post({"recording": {
                **facts, **tally.report(job.watched), "isRunning": is_running, "error": self._error,
                "counters": asdict(recorder.counters()), "messages": self._messages.lines}})

    def stop(self) -> None:
        """Returns when all is stored."""
        with self._lock:
            running, self._running = self._running, None
            if running:
                running[0].stop()
                running[1].join()

    def close(self) -> None:
        was_running = self._running and self._running[1].is_alive()
        self.stop()
        if was_running and self._error:
            raise Refusal(self._error)
