"""The routes: what a page can ask for."""
from __future__ import annotations

from collections.abc import Callable, Iterator

import uatap

from . import forms
from .board import Board, Json
from .connector import Connector
from .export import csv_chunks
from .plc import Plc
from .recording import Job, Recording
from .request import Refusal, Request, parse_json
from .trend import Span, reduced
from .values import outline, reading


class Viewer:
    def __init__(self, is_read_only: bool, options: Json) -> None:
        self.board = Board()
        self.board.post({"readOnly": is_read_only})
        self.connector = Connector(self.board, options)
        self._recording = Recording(self.board)
        self._is_read_only = is_read_only
        self._routes: dict[str, Callable[[Request], object]] = {
            "endpoints": self.connector.endpoints,
            "open": self.connector.open,
            "trust": self.connector.trust,
            "refuse": lambda request: self.connector.refuse(),
            "close": lambda request: self.connector.close(),
            "forget": self.connector.forget,
            "children": lambda request: self.connector.source.children(request.text("node", "")),
            "search": lambda request: self.connector.source.search(request.text("text")),
            "inspect": lambda request: self.connector.source.inspect(request.text("node")),
            "value": self._value,
            "watch": lambda request: self.connector.watchlist.add(request),
            "watch-below": self._watch_below,
            "unwatch": lambda request: self.connector.watchlist.remove(request.texts("nodes")),
            "mark": lambda request: self.connector.watchlist.mark(request),
            "trend": self._trend,
            "write-form": lambda request: forms.for_write(self._plc().types, request.text("node")),
            "call-form": lambda request: forms.for_call(self._plc().types, request.text("node")),
            "write": self._write,
            "call": self._call,
            "alarm": self._act_on_alarm,
            "record": lambda request: self._recording.start(Job(self._plc(), request)),
            "record-stop": lambda request: self._recording.stop(),
            "record-config": lambda request: Job(self._plc(), request).configuration(),
        }

    def close(self) -> None:
        try:
            self._recording.close()
        finally:
            self.connector.close()

    def answer(self, route: str, request: Request) -> object:
        if route not in self._routes:
            raise Refusal("there is no such route", 404)
        return self._routes[route](request)

    def export(self, request: Request) -> Iterator[bytes]:
        source, span = self.connector.source, Span.of(request, is_raw=True)
        tags = [self.connector.watchlist.tag(node) for node in request.texts("nodes")]
        return csv_chunks(tags, span, lambda node: source.points(node, span, []))

    def _value(self, request: Request) -> Json | None:
        sample = self.connector.source.latest(request.text("node"))
        if sample is None:
            return None
        return {**reading(sample), "outline": outline(sample.value, sample.type)}

    def _trend(self, request: Request) -> Json:
        source, span = self.connector.source, Span.of(request, is_raw=False)
        series = {}
        for node in request.texts("nodes"):
            self.connector.watchlist.tag(node)
            remarks: list[str] = []
            points = list(reduced(source.points(node, span, remarks), span))
            series[node] = {"points": points, "remarks": remarks}
        return series

    def _watch_below(self, request: Request) -> None:
        rows = self.connector.source.variables_below(request.text("node"), request.text("name", ""))
        self.connector.watchlist.add(Request({"tags": rows}))

    def _plc(self) -> Plc:
        source = self.connector.source
        if not isinstance(source, Plc):
            raise Refusal("this needs a server, and an archive is open", 409)
        return source

    def _plc_to_change(self, request: Request) -> Plc:
        """The only way to a change in the plant."""
        if self._is_read_only:
            raise Refusal("the viewer was started with --read-only", 403)
        plc = self._plc()
        if request.text("address") != plc.address:
            raise Refusal(f"nothing was sent, as the viewer is now on {plc.address}", 409)
        if plc.client.state().connection != uatap.Connection.CONNECTED:
            raise Refusal("nothing was sent, as the server is not connected", 409)
        return plc

    def _write(self, request: Request) -> None:
        plc = self._plc_to_change(request)
        plc.client.write(forms.one_node(request.text("node")),
                         parse_json(request.text("value"), "the value"))

    def _call(self, request: Request) -> object:
        plc = self._plc_to_change(request)
        arguments = [parse_json(text, "an argument") for text in request.texts("arguments")]
        return outline(plc.client.call(request.text("object"), request.text("node"), *arguments))

    def _act_on_alarm(self, request: Request) -> None:
        self._plc_to_change(request).alarms.act(request)
