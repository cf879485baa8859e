"""Points for a chart: from samples, around gaps, and only as many as its pixels can show."""
from __future__ import annotations

import contextlib
import dataclasses
import itertools
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta, timezone
from typing import Optional

import uatap

from .request import Refusal, Request

# Milliseconds since 1970, a value or None, and a note that is empty if the quality is Good.
# Until around_gaps() has seen it, a gap has its end in place of the value.
Point = tuple[float, Optional[float], str]
History = Callable[..., uatap.Stream]

GAP = "Gap: "
NO_HISTORY = ("BadHistoryOperationUnsupported", "BadHistoryOperationInvalid", "BadNotReadable",
              "BadServiceUnsupported", "BadNotImplemented", "BadNotSupported", "BadNotFound")
MAX_PIXELS = 10_000
_LATEST_MS = 2.5e14
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_RESUME_AFTER_MS = 1000
_PIXEL_BUFFER = 2048


@dataclasses.dataclass(frozen=True)
class Span:
    """Milliseconds from `start` up to `end`. A pixel begins at each multiple of `step`."""

    start: float
    end: float
    step: int
    """0 asks for every sample."""
    archive: str = ""
    """Where to find what came before the live values, if not in the server's history."""
    is_live_only: bool = False

    @staticmethod
    def of(request: Request, *, is_raw: bool) -> Span:
        start, end = request.number("from", 0, _LATEST_MS), request.number("to", 0, _LATEST_MS)
        if start >= end:
            raise Refusal('"from" must be before "to"')
        step = 0 if is_raw else int(request.number("step", 1, _LATEST_MS / 1000))
        if step and (end - start) / step > MAX_PIXELS:
            raise Refusal(f'"step" must divide the span into at most {MAX_PIXELS} pixels')
        return Span(start - start % step if step else start, end, step,
                    os.path.expanduser(request.text("archive", "")), request.flag("isLiveOnly"))

    @property
    def is_raw(self) -> bool:
        return self.step == 0

    def until(self, end: float) -> Span:
        return dataclasses.replace(self, end=min(end, self.end))


def moment(time_ms: float) -> datetime:
    return _EPOCH + timedelta(milliseconds=time_ms)


def is_gap(point: Point) -> bool:
    return point[2].startswith(GAP)


def gap_at(time_ms: float, reason: str) -> Point:
    return time_ms, None, GAP + reason


def point_of(sample: uatap.Sample) -> Point:
    time, value, status = sample.time.timestamp() * 1000, sample.value, sample.status
    if isinstance(value, (int, float)) and math.isfinite(value):
        note = "" if status.is_good else sys.intern(status.name)
        return time, int(value) if isinstance(value, bool) else value, note
    if isinstance(sample, uatap.Gap):
        return time, sample.end.timestamp() * 1000, GAP + sample.reason
    return time, None, sys.intern(status.name) if status.is_bad else "Not a number"


def around_gaps(points: Iterable[Point]) -> Iterator[Point]:
    """Keeps lines out of each gap up to its end, even if samples lie within it.

    If no sample comes at its end, the earlier value goes on as Uncertain, as it does in aggregates.
    """
    value: float | None = None
    gap_end, gap_note = math.inf, ""
    for point in points:
        if gap_note and point[0] >= gap_end:
            if value is not None and point[0] > gap_end + _RESUME_AFTER_MS:
                yield gap_end, value, "UncertainLastUsableValue"
            gap_note = ""
        if point[2] and is_gap(point):
            gap_end, gap_note = max(point[1] or math.inf, gap_end if gap_note else 0), point[2]
        else:
            value = point[1]
            yield point
        if gap_note:
            yield point[0], None, gap_note


def _is_stored(sample: uatap.Sample) -> bool:
    """A tag whose history fails has a last sample that says so, before the error is raised."""
    return sample.value is not None or sample.status.name not in NO_HISTORY


def raw_points(history: History, span: Span) -> Iterator[Point]:
    with history(from_=moment(span.start), to=moment(span.end)) as samples:
        for sample in samples:
            if _is_stored(sample):
                point = point_of(sample)
                yield point if point[0] >= span.start else (span.start, *point[1:])


def _neighbour(history: History, **side: datetime) -> list[Point]:
    """Some servers cannot read from one end only, and the chart does without."""
    with contextlib.suppress(uatap.Error), history(limit=1, **side) as samples:
        return [point_of(sample) for sample in samples if _is_stored(sample)]
    return []


def with_neighbours(history: History, span: Span,
                    read: Callable[[History, Span], Iterator[Point]]) -> Iterator[Point]:
    """The points of a span, and those beside it that the line comes from and goes to."""
    def points() -> Iterator[Point]:
        before = _neighbour(history, to=moment(span.start))
        yield from sorted((each for each in before if each[0] < span.start), key=lambda p: p[0])
        yield from read(history, span)
        yield from (each for each in _neighbour(history, from_=moment(span.end))
                    if each[0] >= span.end)
    return around_gaps(points())


def _essence(points: list[Point]) -> list[Point]:
    """The first, least, greatest and last, and between any two of them the worst that there is."""
    if len(points) <= 4:
        return points
    ranked = [(point[1], index) for index, point in enumerate(points) if point[1] is not None]
    kept = {0, len(points) - 1, *((min(ranked)[1], max(ranked)[1]) if ranked else ())}
    flawed = [index for index, point in enumerate(points) if point[2]]
    edges = sorted(kept)
    for left, right in zip(edges, edges[1:]):
        if between := [index for index in flawed if left < index < right]:
            kept.add(min(between, key=lambda index: points[index][1] is not None))
    return [points[index] for index in sorted(kept)]


def reduced(points: Iterable[Point], span: Span) -> Iterator[Point]:
    """At most seven points for each pixel. Spikes and breaks survive."""
    for _, pixel in itertools.groupby(points, lambda point: point[0] // span.step):
        kept: list[Point] = []
        while more := list(itertools.islice(pixel, _PIXEL_BUFFER)):
            kept = _essence(kept + more)
        yield from kept
