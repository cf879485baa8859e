"""Samples, gaps and their tags. They are plain copies, and hold none of the library's memory."""
from __future__ import annotations

import enum
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from . import _abi as c
from ._errors import Error, Status
from ._values import optional_time_of, ticks_of, time_of


class Flag(enum.IntFlag):
    """What uatap knows about a sample."""

    GAP = 0x1
    SERVER_TIME = 0x2
    """It had no source time, so its time is the server's."""
    RECEIPT_TIME = 0x4
    """It had neither, so its time is when it arrived."""
    BACKFILLED = 0x8
    """A recorder took it from history, to fill a gap."""
    EVENT = 0x10
    """Its value is a dict of an event's fields."""


@dataclass(frozen=True)
class Tag:
    """What a sample is a value of. Only archives and recorders know the fields after `node`."""

    name: str
    node: str = ""
    """In the form that outlasts sessions: "nsu=urn:plant;s=Level"."""
    source: str = ""
    data_type: str = ""
    unit: str = ""
    range: tuple[float, float] | None = None
    error: Error | None = field(default=None, compare=False)
    """Why the server does not serve it."""


def tag_of(tag: Any) -> Tag:
    """A copy of a uatap_tag."""
    texts = map(c.decode, (tag.name, tag.node, tag.source, tag.data_type, tag.unit))
    name, node, source, data_type, unit = texts
    return Tag(name, node, source, data_type, unit, (tag.low, tag.high) if tag.has_range else None)


class Sample:
    """A value of a tag at a time. Make one to store it in an archive or a server's history."""

    __slots__ = ("_tag", "_row", "_type", "_value")

    # The fields of a uatap_sample: tag, status, time, server_time, type, flags.
    _row: tuple[int, ...]

    def __init__(self, tag: str | Tag, time: datetime, value: Any, *, status: int | str = 0,
                 type: str = "", server_time: datetime | None = None) -> None:
        self._tag = tag if isinstance(tag, Tag) else Tag(tag)
        server_ticks = ticks_of(server_time) if server_time else 0
        self._row = (0, Status(status), ticks_of(time), server_ticks, 0, 0)
        self._type = type
        self._value = value

    @property
    def tag(self) -> str:
        """The node as it was typed or, from a wildcard, its path."""
        return self._tag.name

    @property
    def node(self) -> str:
        return self._tag.node

    @property
    def source(self) -> str:
        """The server's name, in an archive or a recording."""
        return self._tag.source

    @property
    def time(self) -> datetime:
        """The source time in UTC, unless a flag says otherwise."""
        return time_of(self._row[2])

    @property
    def server_time(self) -> datetime | None:
        return optional_time_of(self._row[3])

    @property
    def value(self) -> Any:
        """None if the status is Bad."""
        return self._value

    @property
    def status(self) -> Status:
        return Status(self._row[1])

    @property
    def type(self) -> str:
        """The name of the value's type, or of its elements' type: "Double"."""
        return self._type

    @property
    def flags(self) -> Flag:
        return Flag(self._row[5])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sample):
            return NotImplemented
        return (self._identity(), self._value) == (other._identity(), other._value)

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[object, ...]:
        return self.source, self.tag, self._row[1], self._row[2]

    def __repr__(self) -> str:
        return f"<Sample {self.tag!r} {self.time.isoformat()} {self.value!r} {self.status}>"


class Gap(Sample):
    """Values of the tag between `time` and `end` may be missing. It has no value itself."""

    __slots__ = ("_reason",)

    def __init__(self, tag: str | Tag, time: datetime, end: datetime, reason: str) -> None:
        super().__init__(tag, time, None)
        self._row = (0, c.BAD_DATA_LOST, ticks_of(time), ticks_of(end), 0, Flag.GAP)
        self._reason = reason

    @property
    def server_time(self) -> None:
        return None

    @property
    def end(self) -> datetime:
        return time_of(self._row[3])

    @property
    def reason(self) -> str:
        return self._reason

    def _identity(self) -> tuple[object, ...]:
        return (*super()._identity(), self._row[3], self._reason)

    def __repr__(self) -> str:
        span = f"{self.time.isoformat()} to {self.end.isoformat()}"
        return f"<Gap {self.tag!r} {span}: {self.reason}>"
