"""The thread that keeps a client going, and the requests that it serves."""
from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable
from typing import Any

from . import _abi as c
from ._errors import Error, error_of, made
from ._feed import Feed
from ._host import host_for
from ._options import pairs_of
from ._samples import Tag
from ._worker import NEVER, Worker

_LOAN_S = 0.02


class Driver(Worker):
    """Sleeps in uatap_run, so the session lives whatever the program does meanwhile."""

    exit_patience_s = 3.0

    def __init__(self, url: str, options: dict[str, Any]) -> None:
        super().__init__(f"the client of {url}")
        self.requests: dict[int, Request] = {}
        self._is_asleep = self.is_lent = self.is_wanted = False
        # The loan is held by whoever uses a lent client. The gate lets this thread go first.
        self._gate, self._loan = threading.Lock(), threading.Lock()
        self._host = host_for(options)
        pairs = pairs_of({"gather": "5ms", **options})
        self.handle = made(c.core.client_new, c.encode(url, "a URL"), pairs, self._host)
        self.start()

    def idle(self) -> None:
        if self.is_wanted:
            self._lend()
        with self.lock:
            self._is_asleep = True
            has_work = self.jobs or self.is_closing
        c.core.run(self.handle, 0 if has_work else c.FOREVER)
        self._is_asleep = False
        self._spread_news()

    def _lend(self) -> None:
        """Stands back while a reader of a flood drives, and looks in for the other requests.

        Samples that are decoded on one core and read on another cost half as much again.
        """
        self.is_lent = True
        while self.is_lent:
            self.is_wanted = False
            self.rest(_LOAN_S)
            with self._gate, self._loan:
                self.is_lent = self.is_wanted and not self.jobs and not self.is_closing
                self._spread_news()

    def borrow(self, drive: Callable[[], bool]) -> bool:
        """Runs `drive` on the calling thread if the client is lent, and returns what it says."""
        self.check_caller()
        with self._gate:
            pass
        with self._loan:
            try:
                self.borrower = threading.get_ident()
                self.is_wanted = self.is_lent and drive()
                return self.is_wanted
            finally:
                self.borrower = None

    def _spread_news(self) -> None:
        for handle in list(iter(self._next_with_news, None)):
            self.requests[handle].fill()

    def _next_with_news(self) -> int | None:
        handle: int | None = c.core.ready(self.handle)
        return handle

    def wake(self) -> None:
        if self._is_asleep:
            c.core.wake(self.handle)
        else:
            super().wake()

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
