"""A recorder's destination, written in Python."""
from __future__ import annotations

import abc
import ctypes
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from . import _abi as c
from ._batch import NO_TAGS, Batch, copy_of
from ._errors import Error
from ._host import logger
from ._samples import Tag, tag_of
from ._values import ticks_of
from ._worker import Worker, finish


@dataclass(frozen=True)
class End:
    """Where a sink's record of a tag ends: at the sample that came last, backfilled ones apart."""

    time: datetime
    count: int = 0
    """How many samples of the tag the sink has with this time; 0 if it cannot tell."""
    is_same: bool = False
    """Whether that sample has the time, status and value of the one asked about."""


class Sink(abc.ABC):
    """A destination. Only write() is needed. All methods run on one thread of the sink's own.

    An exception is a failure: it is logged, and after a pause the sink is opened again and gets all
    that it has not committed once more. If the first open() fails the recorder does not start,
    but a ConnectionError has it wait for the sink. Error(text, "BadEndOfStream") ends the
    recording.
    """

    def open(self, recorder: str) -> int | None:
        """Discards what is not committed, and may return the last number that commit() stored."""
        return None

    def tags(self, tags: Sequence[Tag]) -> None:
        """Tags, before their first rows, and again if their units and ranges come late."""

    def ended(self, firsts: Batch) -> Sequence[End | None] | None:
        """For each tag's first sample of a run, where the record of that tag ended."""
        return None

    @abc.abstractmethod
    def write(self, batch: Batch) -> None:
        """Takes samples, events or gaps. The batch may be kept."""

    def commit(self, recorder: str, number: int) -> None:
        """Makes all that was written durable. Store `number` with it, and no row comes twice."""

    def close(self) -> None:
        """The last call, made once."""


def _status_of(failure: BaseException) -> int:
    if isinstance(failure, Error) and failure.status.is_bad:
        return failure.status
    return c.BAD_NOT_CONNECTED if isinstance(failure, ConnectionError) else c.BAD_UNEXPECTED_ERROR


def _message_of(failure: BaseException) -> bytes:
    """One line that is safe to print and fits a uatap_error."""
    text = str(failure) if isinstance(failure, Error) else f"{type(failure).__name__}: {failure}"
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    return line.encode()[:800].decode(errors="ignore").encode()


class Adapter:
    """A Sink as a uatap_sink. The library calls from several threads; the sink sees one."""

    def __init__(self, sink: Sink, name: str) -> None:
        self.sink = sink
        self.failure: BaseException | None = None
        self._tags: tuple[Tag, ...] = ()
        self._worker = Worker(f"the sink {name}")
        self._worker.exit_patience_s = 0
        rows = c.SinkRows(self._guarded(self._write))
        self.table = c.Sink(
            size=ctypes.sizeof(c.Sink), name=c.encode(name, "a sink's name"),
            open=c.SinkOpen(self._guarded(self._open)), tags=c.SinkTags(self._guarded(self._learn)),
            samples=rows, events=rows, gaps=rows, commit=c.SinkCommit(self._guarded(self._commit)),
            close=c.SinkClose(self._close))
        if type(sink).ended is not Sink.ended:
            self.table.ended = c.SinkEnded(self._guarded(self._ended))
        self._worker.start()

    def _guarded(self, method: Callable[..., None]) -> Callable[..., int]:
        def callback(context: object, *arguments: Any) -> int:
            try:
                finish(self._worker.call(method, *arguments[:-1]))
            except BaseException as failure:
                self.failure = failure
                error = arguments[-1].contents
                error.message = _message_of(failure)
                error.status = _status_of(failure)
                return _status_of(failure)
            return c.GOOD
        return callback

    def _open(self, recorder: bytes, last_batch: Any) -> None:
        last_batch[0] = self.sink.open(c.decode(recorder)) or 0

    def _learn(self, pointers: Any, count: int) -> None:
        news = {tag.contents.index: tag_of(tag.contents) for tag in pointers[:count]}
        known = self._tags + NO_TAGS * (max(news, default=-1) + 1 - len(self._tags))
        self._tags = tuple(news.get(index, tag) for index, tag in enumerate(known))
        self.sink.tags(list(news.values()))

    def _ended(self, tags: object, rows: int, count: int, ends: Any) -> None:
        answers = self.sink.ended(copy_of(rows, count, self._tags))
        if answers is not None and len(answers) != count:
            raise ValueError(f"ended() was asked about {count} tags and told of {len(answers)}")
        for index, end in enumerate(answers or ()):
            if end:
                ends[index] = c.End(ticks_of(end.time), end.count, end.is_same)

    def _write(self, tags: object, rows: int, count: int) -> None:
        self.sink.write(copy_of(rows, count, self._tags))

    def _commit(self, recorder: bytes, number: int) -> None:
        self.sink.commit(c.decode(recorder), number)

    def _close(self, context: object) -> None:
        try:
            finish(self._worker.call(self.sink.close))
        except BaseException:
            logger.exception("%s failed to close", self._worker.name)
        self._worker.stop()
