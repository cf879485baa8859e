"""Pulling from a feed, as steps."""
from __future__ import annotations

import time
import weakref
from collections.abc import Iterable, Iterator

from ._batch import Batch, copy_of, tail_of
from ._errors import Error
from ._feed import Feed
from ._host import logger
from ._options import Wait, seconds_of
from ._samples import Sample, Tag
from ._worker import NEVER, Steps


def notice(tags: Iterable[Tag], strict: bool) -> None:
    """A node that fails never passes in silence: it raises, or is at least logged."""
    errors = [tag.error for tag in tags if tag.error]
    if not errors:
        return
    message = str(errors[0]) + (f" (and {len(errors) - 1} more failed)" if errors[1:] else "")
    if strict:
        raise Error(message, errors[0].status)
    logger.warning("%s", message)


def whole(feed: Feed) -> Steps[Batch]:
    """All that a feed gives, as one batch."""
    batches = yield from feed.take_all()
    if len(batches) == 1:
        batches[0]._tags = feed.tags or batches[0].tags
        return batches[0]
    rows = b"".join(batch._memory for batch in batches)
    return copy_of(rows, sum(map(len, batches)), batches[-1].tags if batches else feed.tags)


def deadline_after(wait: Wait) -> float:
    return NEVER if wait is None else time.monotonic() + seconds_of(wait)


class Flow:
    """A stream. It keeps its owner open, and closes when the caller drops it."""

    def __init__(self, owner: object, feed: Feed, strict: bool) -> None:
        self.owner = owner
        self.feed = feed
        self.strict = strict
        self.has_begun = False
        self.noticed: set[int] = set()
        # The batches that are being read sample by sample, so that a break skips nothing.
        self.unread: dict[Iterator[Sample], Batch] = {}
        weakref.finalize(self, feed.close).atexit = False

    def close(self) -> None:
        self.feed.close()
        while self._rest():
            pass

    def check_ends(self, duration: Wait) -> None:
        """Refuses to collect what has no end."""

    def notice(self) -> None:
        failed = {index: tag for index, tag in enumerate(self.feed.tags)
                  if tag.error and index not in self.noticed}
        self.noticed.update(failed)
        notice(failed.values(), self.strict)

    def begin(self) -> Steps[None]:
        if self.has_begun:
            return
        try:
            yield from self.feed.begin()
            self.notice()
        except Error:
            self.close()
            raise
        self.has_begun = True

    def _rest(self) -> Batch | None:
        for samples, batch in list(self.unread.items()):
            left = len(list(samples))
            self.unread.pop(samples, None)
            if left:
                return tail_of(batch, left)
        return None

    def take(self, deadline: float = NEVER) -> Steps[Batch | None]:
        if not self.has_begun:
            yield from self.begin()
        if self.unread and (rest := self._rest()):
            return rest
        batch = yield from self.feed.take(deadline)
        if batch is None and self.feed.has_ended:
            self.notice()
        return batch

    def take_before(self, deadline: float) -> Steps[Batch | None]:
        """Ends at the deadline even if batches come faster than they are taken."""
        if time.monotonic() >= deadline:
            return None
        return (yield from self.take(deadline))

    def advance(self) -> Steps[bool]:
        """Adds a batch to those that are unread. False at the end."""
        batch = yield from self.take()
        if batch is None:
            return False
        try:
            self.unread[iter(batch)] = batch
        except BaseException:  # making the samples takes long enough for Ctrl-C to land in it
            self.feed.batches.appendleft(batch)
            raise
        return True
