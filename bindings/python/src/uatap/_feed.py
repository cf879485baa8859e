"""The batches of a request or query, on their way from a worker to the caller."""
from __future__ import annotations

import copy
import time
from collections import deque
from collections.abc import Callable
from ctypes import byref, c_void_p
from typing import Any

from . import _abi as c
from ._batch import NO_TAGS, Batch, adopt
from ._errors import Error, closed, error_of
from ._samples import Tag
from ._worker import NEVER, Bell, Steps, Until, Worker

# Only so many batches are fetched ahead. The rest wait in the library, which bounds them.
_AHEAD = 4


class Feed:
    """It owns a handle, which is in `feeds` for as long as it is not freed."""

    ahead = _AHEAD

    def __init__(self, worker: Worker, feeds: dict[int, Any]) -> None:
        self.worker = worker
        self.bell = Bell(worker)
        self.tags: tuple[Tag, ...] = ()
        self.batches: deque[Batch] = deque()
        self.error: BaseException | None = None
        self.handle = 0
        self.has_begun = self.has_ended = self.is_closed = False
        self.has_more = self.is_asked = False
        self._feeds = feeds
        self._pulled = c_void_p()
        self._pulled_address = byref(self._pulled)
        self._failure = c.Error()

    # ---- The worker's side -----------------------------------------------------------------------

    def _next(self) -> int:
        raise NotImplementedError

    def _free(self) -> None:
        raise NotImplementedError

    def _learn_tags(self) -> None:
        raise NotImplementedError

    def _open(self, start: Callable[[], Any]) -> None:
        try:
            self.handle = start()
            if not self.handle:
                raise Error("out of memory", c.BAD_OUT_OF_MEMORY)
        except Exception as error:
            self.end(error)
        else:
            self._feeds[self.handle] = self
            self.fill()

    def fill(self) -> None:
        if not self.has_more:
            self._pull(self.ahead - len(self.batches))

    def _refill(self) -> None:
        self.is_asked = False
        self._pull(self.ahead - len(self.batches))

    def _pull(self, most: float) -> None:
        status = c.GOOD
        while self.handle and most > 0 and (status := self._next()) == c.GOOD:
            self._accept()
            most -= 1
        self.has_more = status == c.GOOD
        if status in (c.GOOD, c.PENDING):
            self.bell.ring()
        else:
            self._conclude(None if status == c.DONE else error_of(self._failure))

    def _accept(self) -> None:
        self._learn_tags()
        handle, self._pulled.value = self._pulled.value, None
        self.batches.append(adopt(handle or 0, self.tags or NO_TAGS))
        self.has_begun = True

    def _conclude(self, error: Error | None) -> None:
        self._learn_tags()
        self.end(error)

    def end(self, error: BaseException | None) -> None:
        if self.handle:
            del self._feeds[self.handle]
            self._free()
            self.handle = 0
        if not self.has_ended:
            self.error = error
            self.has_ended = self.has_begun = True
        self.bell.ring()

    # ---- The caller's side -----------------------------------------------------------------------

    def open(self, start: Callable[[], Any]) -> None:
        if not self.worker.post(lambda: self._open(start)):
            raise self.worker.refusal()

    def close(self) -> None:
        """It does not wait, so a finalizer may call it."""
        if not self.is_closed and not self.has_ended:
            self.worker.post(lambda: self.end(None))
        self.is_closed = True
        self.batches.clear()
        if not self.worker.is_inherited:
            self.bell.ring()

    def check_open(self) -> None:
        if self.worker.is_inherited:
            raise self.worker.refusal()
        if self.is_closed:
            raise closed("the stream")

    def _raise_error(self) -> None:
        """A copy, as the traceback of the original would tie its catcher's frames to the feed."""
        if self.error:
            raise copy.copy(self.error)

    def begin(self) -> Steps[None]:
        """Waits until the tags are known, and raises if it failed before it gave anything."""
        yield Until(self.bell, lambda: self.has_begun or self.is_closed)
        self.check_open()
        if self.has_ended and not self.batches:
            self._raise_error()

    def _ask_for_more(self) -> None:
        if self.has_more and not self.is_asked and len(self.batches) <= self.ahead // 2:
            try:
                self.is_asked = True
                self.worker.post(self._refill)
            except BaseException:  # Ctrl-C must not leave it waiting for a job that never came
                self.is_asked = False
                raise

    def _can_go_on(self) -> object:
        self._ask_for_more()
        return self.batches or self.has_ended or self.is_closed

    def _is_caught_up(self) -> object:
        return self._can_go_on() or not self.has_more

    def take(self, deadline: float = NEVER) -> Steps[Batch | None]:
        """The next batch; None at the end or the deadline. What has arrived is never too late."""
        while True:
            self.check_open()
            had_ended, had_more = self.has_ended, self.has_more
            try:
                batch = self.batches.popleft()
            except IndexError:
                pass
            else:
                self._ask_for_more()
                return batch
            if had_ended:
                self._raise_error()
                return None
            if had_more:
                yield Until(self.bell, self._is_caught_up)
            elif time.monotonic() >= deadline:
                return None
            else:
                yield Until(self.bell, self._can_go_on, deadline)

    def take_all(self) -> Steps[list[Batch]]:
        """All batches. If it fails, those that came before are the error's results."""
        batches = []
        try:
            while (batch := (yield from self.take())) is not None:
                batches.append(batch)
        except Error as error:
            error.results = [sample for batch in batches for sample in batch]
            raise
        finally:
            self.close()
        return batches
