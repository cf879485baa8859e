"""A server: its connection, its live values and its history."""
from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from datetime import datetime

import uatap

from . import browsing, trend
from .alarms import Alarms
from .archive import archived_points
from .board import Board, Json
from .datatypes import Types
from .forms import one_node
from .live import Live
from .source import Source
from .trend import Point, Span

CURRENT_TIME = "i=2258"
SILENCE_S = 3


class Plc(Source):
    def __init__(self, board: Board, address: str, options: Json,
                 trust: Callable[[uatap.Claim], bool]) -> None:
        super().__init__(board, address)
        self.options = options
        self.client = uatap.connect(address, trust=trust, application_name="uatap viewer",
                                    publish_interval="100ms", max_backoff="2s", max_buffer="4MB",
                                    **options)
        self.types = Types(self.client)
        self.alarms = Alarms(board, self.client)
        self._live = Live(board, self.client)
        self._searcher = browsing.Searcher(self.client)
        self._answered_at = time.monotonic()
        self._failure = ""
        self._clock_lead_ms = 0
        self._lost_at_ms: float | None = None

    def start(self) -> None:
        self._post_link()
        self._repeat(self._post_link, 0.2)
        self._repeat(self._ask_time, 1)
        self._repeat(self._pull, 0)
        self._repeat(self.alarms.pull, 0.1)

    def _release(self) -> None:
        self.client.close()

    def _now_ms(self) -> float:
        return time.time() * 1000 + self._clock_lead_ms

    def _pull(self) -> None:
        """Whatever keeps values from the page has to make them look stale."""
        try:
            self._live.pull()
        except Exception as error:
            self._failure = self._failure or str(error)
            raise
        self._failure, self._answered_at = "", time.monotonic()

    def _ask_time(self) -> None:
        """Trends go by the server's clock. The answer also shows a dead link before a timeout."""
        asked_at = time.time()
        now = self.client.read(CURRENT_TIME, strict=False).value
        self._answered_at = time.monotonic()
        if isinstance(now, datetime) and time.time() - asked_at < 1:
            lead_ms = round((now.timestamp() - time.time()) * 1000)
            if abs(lead_ms - self._clock_lead_ms) > 1500:
                self._clock_lead_ms = lead_ms

    def _post_link(self) -> None:
        state = self.client.state()
        silence_s = time.monotonic() - self._answered_at
        word = ("Reconnecting" if state.connection != uatap.Connection.CONNECTED else
                "No answer" if silence_s > SILENCE_S else
                "No values" if self._failure else "Connected")
        if word == "Connected":
            self._lost_at_ms = None
        elif self._lost_at_ms is None:
            self._lost_at_ms = self._now_ms() - silence_s * 1000
        self._post({
            "isServer": True, "state": word, "lostAt": self._lost_at_ms,
            "error": str(state.error or self._failure), "clockLead": self._clock_lead_ms,
            "user": self.options["user"], "security": self.options["security"] or "auto"})

    def children(self, node: str) -> list[Json]:
        return browsing.children(self.client, node)

    def variables_below(self, node: str, name: str) -> list[Json]:
        return browsing.variables_below(self.client, node, name)

    def search(self, text: str) -> Json:
        return self._searcher.search(text)

    def inspect(self, node: str) -> Json:
        return browsing.inspect(self.types, one_node(node))

    def latest(self, node: str) -> uatap.Sample:
        return self.client.read(one_node(node), strict=False)

    def follow(self, nodes: list[str]) -> dict[str, Json]:
        details = browsing.details(self.types, [one_node(node) for node in nodes])
        self._live.add(nodes)
        return details

    def unfollow(self, nodes: list[str]) -> None:
        self._live.remove(nodes)

    def points(self, node: str, span: Span, remarks: list[str]) -> Iterator[Point]:
        """What has been watched, and before that the history."""
        recent = self._live.points(node, span)
        watched_from = recent[0][0] if recent else float("inf")
        if watched_from > span.start and not span.is_live_only:
            reached: float | None = None
            try:
                for point in self._past(node, span.until(watched_from)):
                    if point[0] < watched_from:
                        reached = point[0]
                        yield point
            except uatap.Error as error:
                has_none = error.status.name in trend.NO_HISTORY
                if span.is_raw and not has_none:
                    raise
                remarks.append("No server history"
                               if has_none and not span.archive else str(error))
                if reached is not None:
                    yield trend.gap_at(reached, "the history could not be read")
        yield from trend.around_gaps(recent)

    def _past(self, node: str, span: Span) -> Iterator[Point]:
        if span.archive:
            return archived_points(span.archive, node, span)
        if self._lost_at_ms is not None:
            raise uatap.Error("No history while offline")
        return trend.with_neighbours(
            lambda **options: self.client.history(node, **options), span, trend.raw_points)
