"""The archive: one file of compressed history."""
from __future__ import annotations

import ctypes
import os
import weakref
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, overload

from . import _abi as c
from ._batch import Batch, Rows, copy_of
from ._errors import Error, Status, checked, made
from ._feed import Feed
from ._flow import Flow, whole
from ._host import host_for
from ._options import Nodes, listed, nodes_of, pairs_of
from ._samples import Gap, Sample, Tag, tag_of
from ._services import shaped
from ._stream import Closing, Stream
from ._values import optional_time_of
from ._worker import NEVER, Worker, aside, finish

_STEP_MS = 100


@dataclass(frozen=True)
class TagInfo:
    """How much a file has of a tag."""

    tag: Tag
    samples: int
    first: datetime | None
    last: datetime | None
    gaps: int
    bytes: int = 0
    """What its samples take in an archive, compressed."""
    blocks: int = 0


class _File(Worker):
    """The thread of a uatap_archive and its queries."""

    def __init__(self, path: str) -> None:
        super().__init__(f"the archive {path}")
        self.queries: dict[int, Feed] = {}
        self.handle = 0
        self._host = host_for({})
        self.start()

    def open(self, path: bytes, pairs: object) -> None:
        self.handle = made(c.record.archive_open, path, pairs, self._host)

    def tidy(self) -> None:
        for query in list(self.queries.values()):
            query.end(self.refusal())
        if self.handle:
            c.record.archive_close(self.handle)

    def learn_tags(self) -> tuple[Tag, ...]:
        """Anew each time, as details change and a failed change takes its tags back."""
        tags: list[Tag] = []
        while tag := c.record.archive_tag(self.handle, len(tags)):
            tags.append(tag_of(tag.contents))
        return tuple(tags)

    def define(self, tag: Tag, source: object) -> int:
        texts = (tag.source or source, tag.name, tag.node, tag.data_type, tag.unit)
        given = c.Tag(ctypes.sizeof(c.Tag), *(c.encode(text, "a tag's text") for text in texts),
                      *(tag.range or (0, 0)), tag.range is not None)
        index = ctypes.c_uint32()
        checked(c.record.archive_define, self.handle, ctypes.byref(given), ctypes.byref(index))
        return index.value

    def update(self, rows: Rows, source: object, pairs: object) -> list[Status]:
        # The rows then point into this batch, which lives to the end of the call.
        values = copy_of(rows.array, rows.count, (), rows.inputs) if rows.inputs else None
        if values:
            ctypes.memmove(rows.array, values._address, ctypes.sizeof(rows.array))
        rows.renumber(lambda tag: self.define(tag, source))
        results = (ctypes.c_uint32 * rows.count)()
        checked(c.record.archive_update, self.handle, rows.array, rows.count, pairs, results)
        return [Status(result) for result in results]


class _Query(Feed):
    """A uatap_query."""

    worker: _File
    ahead = 1  # a page may take long, and holds up the archive's other work

    def _next(self) -> int:
        """Gives up with PENDING when it or its archive is closed."""
        status: int = c.PENDING
        while status == c.PENDING and not self.is_closed and not self.worker.is_closing:
            status = c.record.query_next(self.handle, _STEP_MS, self._pulled_address, self._failure)
        return status

    def _free(self) -> None:
        c.record.query_free(self.handle)

    def _learn_tags(self) -> None:
        self.tags = self.tags or self.worker.learn_tags()


def _info(sample: Sample, gaps: int, size: int = 0, blocks: int = 0) -> TagInfo:
    numbers = sample.value
    return TagInfo(sample._tag, numbers[c.INFO_SAMPLES], optional_time_of(numbers[c.INFO_FIRST]),
                   optional_time_of(numbers[c.INFO_LAST]), gaps, size, blocks)


class Archive(Closing):
    """An archive, which others may be recording to. With create=True it is made if need be.

    Tags are chosen by name, by node or by a pattern with * and **; None chooses all. Threads may
    share it, and take turns.
    """

    def __init__(self, path: str | os.PathLike[str], **options: object) -> None:
        arguments = c.encode(os.fspath(path), "a path"), pairs_of(options)
        self._source = options.get("source") or ""
        self._file = _File(os.fspath(path))
        weakref.finalize(self, self._file.stop).atexit = False
        try:
            finish(self._file.call(self._file.open, *arguments))
        except BaseException:
            self._file.stop()
            raise

    def __exit__(self, *exception: Any) -> None:
        """After Ctrl-C it does not wait for the page of a query that is still being calculated."""
        is_interrupted = exception[0] is KeyboardInterrupt
        finish(self._file.close(self._file.exit_patience_s if is_interrupted else NEVER))

    def close(self) -> None:
        """Discards what is not committed, and ends its streams."""
        finish(self._file.close())

    def _query(self, service: Any, tags: Nodes | None, options: Mapping[str, object]) -> Feed:
        file, names = self._file, [] if tags is None else listed(tags)
        if tags is not None and not names:
            raise ValueError("the list of tags is empty; give None for all of them")
        arguments = *nodes_of(names), pairs_of(options)
        query = _Query(file, file.queries)
        query.open(lambda: service(file.handle, *arguments))
        return query

    def tags(self) -> list[Tag]:
        """All its tags, with those that a recorder has added meanwhile."""
        query = self._query(c.record.archive_gaps, None, {})
        try:
            finish(query.begin())
            return list(query.tags)
        finally:
            query.close()

    def history(self, tags: Nodes | None = None, **options: object) -> Stream:
        """As Client.history(). Raw values have gaps and events among them, and need no span."""
        return Stream(Flow(self, self._query(c.record.archive_history, tags, options), True))

    @overload
    def read(self, tags: str, **options: object) -> Sample: ...  # type: ignore[misc]

    @overload
    def read(self, tags: Iterable[str] | None = ..., **options: object) -> Batch: ...

    def read(self, tags: Nodes | None = None, **options: object) -> Sample | Batch:
        """The latest sample of one tag, or a batch for a list."""
        return shaped(tags, finish(whole(self._query(c.record.archive_read, tags, options))))

    def gaps(self, tags: Nodes | None = None, **options: object) -> list[Gap]:
        """All gaps, or those that reach into the span between `from_` and `to`."""
        batch = finish(whole(self._query(c.record.archive_gaps, tags, options)))
        return [gap for gap in batch if isinstance(gap, Gap)]

    def info(self, tags: Nodes | None = None, **options: object) -> list[TagInfo]:
        """How much it has of each tag. Unless verify=False, it decodes every block.

        Damage raises Error, whose results have a Gap for each damaged block.
        """
        batch = finish(whole(self._query(c.record.archive_info, tags, options)))
        return [_info(row, *(row.value[i] for i in (c.INFO_GAPS, c.INFO_BYTES, c.INFO_BLOCKS)))
                for row in batch]

    def define(self, tag: Tag) -> None:
        """Adds a tag, or replaces its details by those given. The next change commits it."""
        finish(self._file.call(self._file.define, tag, self._source))

    def update(self, samples: Iterable[Sample] = (), **options: object) -> list[Status]:
        """Stores samples and gaps as `edit` says, adds their tags, and returns each outcome.

        It commits, unless commit=False; with no samples that is all it does.
        """
        source = options.pop("source", None) or self._source
        rows = Rows(samples, keeps_types=True)
        return finish(self._file.call(self._file.update, rows, source, pairs_of(options)))

    def delete(self, tags: Nodes, **options: object) -> bool:
        """Deletes samples `at` times or between `from_` and `to`. False if there were none."""
        file, arguments = self._file, (*nodes_of(tags), pairs_of(options))
        return finish(file.call(checked, c.record.archive_delete, file.handle, *arguments)) == 0


def survey(path: str | os.PathLike[str], **options: object) -> tuple[list[TagInfo], list[Gap]]:
    """What an SQLite recording has and lacks, as Archive.info() and Archive.gaps() tell it."""
    rows: list[Sample] = []

    def take(context: object, tag: Any, row: int, error: Any) -> int:
        try:
            copy = c.Sample.from_buffer_copy(c.Sample.from_address(row))
            copy.tag = 0
            rows.extend(copy_of(ctypes.byref(copy), 1, [tag_of(tag.contents)]))
        except (Error, MemoryError):
            return c.BAD_OUT_OF_MEMORY
        return c.GOOD

    finish(aside("a survey", checked, c.record.survey, c.encode(os.fspath(path), "a path"),
                 pairs_of(options), host_for({}), c.SurveyRow(take), None))
    gaps = [row for row in rows if isinstance(row, Gap)]
    counts = Counter(gap._tag for gap in gaps)
    return [_info(row, counts[row._tag]) for row in rows if not isinstance(row, Gap)], gaps
