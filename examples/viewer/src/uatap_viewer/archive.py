"""An archive: its tags as a tree, and long trends from its aggregates."""
from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator
from datetime import timedelta

import uatap

from . import trend
from .board import Board, Json
from .request import Refusal
from .source import MAX_HITS, MAX_TAGS, Source, row, value_key
from .trend import History, Point, Span
from .values import outline, reading

# With fewer samples in a pixel, reading them is as quick as asking for their extremes.
DENSE = 6


def _aggregate(history: History, span: Span, name: str) -> list[float | None]:
    """For each pixel its result, or None unless that is Good."""
    with history(from_=trend.moment(span.start), to=trend.moment(span.end), aggregate=name,
                 interval=timedelta(milliseconds=span.step)) as results:
        return [each.value if each.status.is_good else None for each in results]


def _extremes(history: History, span: Span) -> list[tuple[float, float] | None]:
    """For each pixel its least and greatest value, or None if they do not tell all.

    They do where it and both its neighbours are full of Good samples. Beside a gap, a Bad sample or
    a pause, the line has to end at the right value.
    """
    is_dense = [False, *((count or 0) >= DENSE for count in _aggregate(history, span, "Count")),
                False]
    is_inner = [all(three) for three in zip(is_dense, is_dense[1:], is_dense[2:])]
    if not any(is_inner):
        return [None] * len(is_inner)
    pairs = zip(_aggregate(history, span, "Minimum"), _aggregate(history, span, "Maximum"))
    pixels = [(low + 0, high + 0) if low is not None and high is not None  # + 0: of a bool
              and math.isfinite(high - low) else None for low, high in pairs]
    padded = [None, *pixels, None]
    return [pixel if is_inner[i] and all(padded[i:i + 3]) else None
            for i, pixel in enumerate(pixels)]


def _summary(history: History, span: Span) -> Iterator[Point]:
    """Aggregates where they are exact, and samples elsewhere."""
    if span.is_raw:
        yield from trend.raw_points(history, span)
        return
    start, last = span.start, 0.0
    for is_summed, run in itertools.groupby(_extremes(history, span), bool):
        pixels = list(run)
        end = min(start + len(pixels) * span.step, span.end)
        if not is_summed:
            yield from trend.raw_points(history, dataclasses.replace(span, start=start, end=end))
        for index, (low, high) in enumerate(filter(None, pixels)):
            first, last = (low, high) if abs(last - low) <= abs(last - high) else (high, low)
            yield start + (index + 0.25) * span.step, first, ""
            yield start + (index + 0.75) * span.step, last, ""
        start = end


def _points(archive: uatap.Archive, tag: uatap.Tag, span: Span) -> Iterator[Point]:
    """A value holds for as long as its server was recorded, which other tags may show."""
    source = tag.source or None
    history = functools.partial(archive.history, tag.name, source=source)
    last: Point | None = None
    for last in trend.with_neighbours(history, span, _summary):
        yield last
    if last and last[0] < span.end:
        ends = (info.last for info in archive.info(source=source, verify=False) if info.last)
        end = max([last[0], *(each.timestamp() * 1000 for each in ends)])
        yield trend.gap_at(end + 1, "the archive ends here")


def archived_points(path: str, node: str, span: Span) -> Iterator[Point]:
    """Those of a server's node."""
    with uatap.Archive(path) as archive:
        tags = [tag for tag in archive.tags() if node in (tag.node, tag.name)]
        if not tags:
            raise uatap.Error("The archive does not have it", "BadNotFound")
        if len({tag.source for tag in tags}) > 1:
            raise uatap.Error("The archive has this node of several servers; open it on its own")
        yield from _points(archive, tags[-1], span)


class ArchiveSource(Source):
    """Its tags lie in a folder for each server. A recorder may be adding to it meanwhile."""

    def __init__(self, board: Board, path: str) -> None:
        super().__init__(board, path)
        self._archive = uatap.Archive(path)
        self._tags: dict[str, uatap.Tag] = {}
        self._followed: list[str] = []
        self._list_tags()

    def _list_tags(self) -> dict[str, uatap.Tag]:
        self._tags = {f"{tag.source}|{tag.name}": tag for tag in self._archive.tags()}
        return self._tags

    def _tag(self, node: str) -> uatap.Tag:
        if node not in self._tags:
            raise Refusal(f"the archive has no tag {node}", 404)
        return self._tags[node]

    def start(self) -> None:
        self._post_link()
        self._repeat(self._post_link, 5)
        self._repeat(lambda: self._post_values(self._followed), 2)

    def _release(self) -> None:
        self._archive.close()

    def _post_link(self) -> None:
        times = [time.timestamp() * 1000 for info in self._archive.info(verify=False)
                 for time in (info.first, info.last) if time]
        self._post({"isServer": False, "state": "Archive", "clockLead": 0,
                    "first": min(times, default=None), "last": max(times, default=None)})

    def latest(self, node: str) -> uatap.Sample | None:
        tag = self._tags.get(node)
        batch = self._archive.read([tag.name], source=tag.source or None) if tag else []
        return batch[-1] if batch else None

    def _post_values(self, nodes: list[str]) -> None:
        self._board.post({value_key(node): reading(sample) for node in nodes
                          if (sample := self.latest(node))})

    def _rows(self) -> Iterator[tuple[str, Json]]:
        for node, tag in self._list_tags().items():
            yield f"{tag.source}|", {**row(node, tag.name, "Variable", tag.name), "children": []}

    def children(self, node: str) -> list[Json]:
        folders = dict.fromkeys(f"{tag.source}|" for tag in self._list_tags().values())
        if not node and len(folders) > 1:
            return [row(each, each[:-1] or "No source", "Object", "") for each in folders]
        return [each for folder, each in self._rows() if node in ("", folder)]

    def variables_below(self, node: str, name: str) -> list[Json]:
        return self.children(node)[:MAX_TAGS + 1]

    def search(self, text: str) -> Json:
        rows = [each for _, each in self._rows()
                if all(word in each["node"].casefold() for word in text.casefold().split())]
        return {"rows": rows[:MAX_HITS], "isAll": len(rows) <= MAX_HITS}

    def _details(self, node: str) -> Json:
        tag, sample = self._tags.get(node, uatap.Tag("")), self.latest(node)
        value = sample.value if sample else None
        kind = tag.data_type or (sample.type if sample and value is not None else "")
        return {"type": kind, "unit": tag.unit, "states": {},
                "isNumeric": value is None or isinstance(value, (int, float)),
                "isStepped": isinstance(value, int)}

    def inspect(self, node: str) -> Json:
        report: Json = {"references": [], "types": []}
        if node not in self._tags and (tags := self.children(node)):
            return {**report, "id": node[:-1], "kind": "Object",
                    "attributes": [["Tags", f"{len(tags):,}"]]}
        tag = self._tag(node)
        info = self._archive.info(tag.name, source=tag.source or None, verify=False)[0]
        facts = {"Source": tag.source, "Node": tag.node, "Samples": f"{info.samples:,}",
                 "First": info.first, "Last": info.last, "Gaps": str(info.gaps),
                 "Size": f"{info.bytes:,} bytes"}
        return {**report, **self._details(node), "id": tag.node or tag.name, "kind": "Variable",
                "attributes": [[name, outline(fact)] for name, fact in facts.items() if fact]}

    def follow(self, nodes: list[str]) -> dict[str, Json]:
        self._followed = self._followed + nodes
        self._post_values(nodes)
        return {node: self._details(node) for node in nodes}

    def unfollow(self, nodes: list[str]) -> None:
        self._followed = [node for node in self._followed if node not in nodes]

    def points(self, node: str, span: Span, remarks: list[str]) -> Iterator[Point]:
        try:
            yield from _points(self._archive, self._tag(node), span)
        except (uatap.Error, Refusal) as error:
            if span.is_raw:
                raise
            remarks.append(str(error))
