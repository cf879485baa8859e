"""The subscription to the watched tags, and the last minutes of each."""
from __future__ import annotations

import bisect
import math
import threading
from array import array

import uatap

from .board import Board
from .source import value_key
from .trend import Point, Span, is_gap, point_of
from .values import reading

POINTS_IN_ALL = 300_000
POINTS_OF_ONE = 36_000


class _Trace:
    """Points in flat arrays, which take a fifth of the memory of tuples."""

    def __init__(self) -> None:
        self._times, self._values = array("d"), array("d")
        self._notes: list[str] = []
        self._earliest = -math.inf

    def append(self, sample: uatap.Sample, capacity: int) -> None:
        """A value that stood all through a gap comes again with its old time, and is moved."""
        point = time, value, note = point_of(sample)
        if time <= self._earliest and sample.server_time:
            time = sample.server_time.timestamp() * 1000
        if is_gap(point):
            time = max(time, self._times[-1]) if self._times else time
            self._earliest = max(time, value or 0)
        else:
            time = self._earliest = max(time, self._earliest)
        self._times.append(time)
        self._values.append(math.nan if value is None else value)
        self._notes.append(note)
        if len(self._notes) > capacity * 1.1:
            del self._times[:-capacity], self._values[:-capacity], self._notes[:-capacity]

    def points(self, span: Span) -> list[Point]:
        """Those in the span, and one on either side."""
        part = slice(max(bisect.bisect_left(self._times, span.start) - 1, 0),
                     bisect.bisect_left(self._times, span.end) + 1)
        values = (None if math.isnan(value) else value for value in self._values[part])
        return list(zip(self._times[part], values, self._notes[part]))


class Live:
    def __init__(self, board: Board, client: uatap.Client) -> None:
        self._board = board
        self._subscription = client.subscribe(strict=False)
        self._traces: dict[str, _Trace] = {}
        self._lock = threading.Lock()

    def add(self, nodes: list[str]) -> None:
        with self._lock:
            self._traces.update((node, _Trace()) for node in nodes)
        try:
            self._subscription.add(nodes, strict=False)
        except uatap.Error:
            self._drop(nodes)
            raise

    def remove(self, nodes: list[str]) -> None:
        self._subscription.remove(nodes)
        self._drop(nodes)

    def _drop(self, nodes: list[str]) -> None:
        with self._lock:
            for node in nodes:
                del self._traces[node]

    def pull(self) -> None:
        """Waits for a batch, and posts the last value that it has of each tag."""
        batch = self._subscription.next_batch()
        if batch is None:
            raise uatap.Error("the subscription has ended; connect again")
        latest = {}
        with self._lock:
            capacity = min(POINTS_OF_ONE, POINTS_IN_ALL // max(len(self._traces), 1))
            for sample in batch:
                if trace := self._traces.get(sample.tag):
                    trace.append(sample, capacity)
                    if not isinstance(sample, uatap.Gap):
                        latest[sample.tag] = sample
            self._board.post({value_key(node): reading(last) for node, last in latest.items()})

    def points(self, node: str, span: Span) -> list[Point]:
        with self._lock:
            return self._traces[node].points(span) if node in self._traces else []
