"""A trend as CSV, with every sample of its span."""
from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterator

from .board import Json
from .trend import Point, Span, moment

CHUNK_CHARACTERS = 1 << 16


def _inert(text: str) -> str:
    """A spreadsheet would run text that begins like a formula."""
    is_risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" * is_risky + text.replace("\0", "")


def _rows(tag: Json, span: Span, points: Iterator[Point]) -> Iterator[tuple[object, ...]]:
    """The first may be from before the span: it is what stood at its start."""
    name, unit = _inert(tag["name"]), _inert(tag["unit"])
    held: list[Point] = []
    for point in points:
        if point[0] <= span.start:
            held = [point]
        elif point[0] < span.end:
            yield from (_row(name, unit, each) for each in (*held, point))
            held = []
    yield from (_row(name, unit, each) for each in held)


def _row(name: str, unit: str, point: Point) -> tuple[object, ...]:
    time = moment(point[0]).isoformat(timespec="microseconds").replace("+00:00", "Z")
    return name, time, point[1], unit, point[2] or "Good"


def csv_chunks(tags: list[Json], span: Span,
               points_of: Callable[[str], Iterator[Point]]) -> Iterator[bytes]:
    text = io.StringIO()
    # Quotes keep a name whole where a spreadsheet splits at semicolons.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    text.write("\ufefftag,time,value,unit,status\r\n")
    for tag in tags:
        for row in _rows(tag, span, points_of(tag["node"])):
            if text.tell() > CHUNK_CHARACTERS:
                yield text.getvalue().encode(errors="replace")
                text.seek(0)
                text.truncate()
            writer.writerow(row)
    yield text.getvalue().encode(errors="replace")
