"""The thread that keeps a client going, and the requests that it serves."""
from __future__ import annotations

import ctypes
import time
from typing import Any

from . import _abi as c
from ._errors import Error, error_of, made
from ._feed import Feed
from ._host import host_for
from ._options import pairs_of
from ._samples import Tag
from ._worker import NEVER, Worker

# A batch of _LARGE samples waits this long for more, unless it is _FULL before. A fuller one would
# cost more in fresh pages of memory than it saves.
_GATHER_MS, _LARGE, _FULL = 5, 256, 8000


class Driver(Worker):
    """Sleeps in uatap_run, so the session lives whatever the program does meanwhile."""

    exit_patience_s = 3.0

    def __init__(self, url: str, options: dict[str, Any]) -> None:
        super().__init__(f"the client of {url}")
        self.requests: dict[int, Request] = {}
        self._is_asleep = False
        self._host = host_for(options)
        self.handle = made(c.core.client_new, c.encode(url, "a URL"), pairs_of(options), self._host)
        self.start()

    def idle(self) -> None:
        with self.lock:
            self._is_asleep = True
            has_work = self.jobs or self.is_closing
        c.core.run(self.handle, 0 if has_work else c.FOREVER)
        self._is_asleep = False
        for handle in list(iter(self._next_with_news, None)):
            self.requests[handle].fill()

    def _next_with_news(self) -> int | None:
        handle: int | None = c.core.ready(self.handle)
        return handle

    def wake(self) -> None:
        if self._is_asleep:
            c.core.wake(self.handle)

    def tidy(self) -> None:
        c.core.client_free(self.handle)
        for request in list(self.requests.values()):
            request.drain()

    def state(self) -> tuple[Any, Error | None]:
        state, error = c.State(size=ctypes.sizeof(c.State)), c.Error()
        failed = c.core.client_state(self.handle, ctypes.byref(state), error)
        return state, error_of(error) if failed else None


class Request(Feed):
    """A uatap_request."""

    worker: Driver

    def __init__(self, driver: Driver) -> None:
        super().__init__(driver, driver.requests)

    def _next(self) -> int:
        status: int = c.core.next(self.handle, 0, self._pulled_address, self._failure)
        return status

    def _free(self) -> None:
        c.core.request_free(self.handle)

    def _tag(self, index: int) -> Tag:
        failure = c.Error()
        failed = c.core.tag_error(self.handle, index, failure)
        return Tag(c.decode(c.core.tag_name(self.handle, index)),
                   c.decode(c.written(c.core.tag_node, self.handle, index)),
                   error=error_of(failure) if failed else None)

    def _learn_tags(self) -> None:
        count = c.core.tag_count(self.handle)
        if count > len(self.tags):
            self.tags += tuple(map(self._tag, range(len(self.tags), count)))

    def review_tags(self) -> None:
        """Notes the tags that have failed or recovered since they were first seen."""
        self._learn_tags()
        self.tags = tuple(
            self._tag(index) if tag.error or c.core.tag_error(self.handle, index, None) else tag
            for index, tag in enumerate(self.tags))

    def fill(self) -> None:
        if not self.has_begun and c.core.wait(self.handle, 0, None) == c.GOOD:
            self._learn_tags()
            self.has_begun = True
        super().fill()

    def _conclude(self, error: Error | None) -> None:
        self.review_tags()
        is_ours = error and error.status == c.BAD_SHUTDOWN and self.worker.is_closing
        self.end(self.worker.refusal() if is_ours else error)

    def drain(self) -> None:
        """Keeps what has arrived, and the outcome, for after the client has gone."""
        self._pull(NEVER)
        self.end(self.worker.refusal())

    def cancel(self) -> None:
        def job() -> None:
            c.core.cancel(self.handle)
            self.fill()
        self.worker.post(job)


class Live(Request):
    """A subscription, which joins large messages that follow each other into one batch.

    To hand a batch to another thread costs as much as to decode two thousand values.
    """

    _spare: int | None = None  # a batch that there was no memory to join

    def _free(self) -> None:
        c.core.batch_free(self._spare)
        super()._free()

    def _next(self) -> int:
        if self._spare:
            self._pulled.value, self._spare = self._spare, None
            return c.GOOD
        status = super()._next()
        if status == c.GOOD:
            self._gather(self._pulled.value)
        return status

    def _gather(self, batch: int | None) -> None:
        count, more = ctypes.c_size_t(), ctypes.c_void_p()
        count_address, more_address = ctypes.byref(count), ctypes.byref(more)
        pull, samples_of, add, free = (c.core.next, c.core.batch_samples, c.core.batch_add,
                                       c.core.batch_free)
        samples_of(batch, count_address)
        total, deadline = count.value, time.monotonic() + _GATHER_MS / 1000
        while _LARGE <= total < _FULL and (left := deadline - time.monotonic()) > 0:
            if pull(self.handle, int(left * 1000), more_address, None) != c.GOOD:
                return
            if add(batch, samples_of(more, count_address), None, count, None) != c.GOOD:
                self._spare = more.value
                return
            free(more)
            total += count.value
