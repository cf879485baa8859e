"""The threads that call the library, and how callers wait for them.

Each client, archive and recorder has one thread, which makes the calls that wait and alone frees
handles. So no handle is freed while in use, and callers wait in Python, where Ctrl-C reaches them.
An operation is written once, as a generator of what it waits for: `finish` runs it in the calling
thread, and uatap.aio in an event loop.
"""
from __future__ import annotations

import atexit
import contextlib
import os
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeVar

from . import _abi as c
from ._errors import ClosedError, closed

T = TypeVar("T")
NEVER = float("inf")

# On Windows a signal does not end a wait for a lock.
_SLICE_S = 0.1


class Bell:
    """Tells those who wait that something has changed."""

    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self.listeners: list[Callable[[], object]] = []

    def ring(self) -> None:
        for listener in self.listeners.copy():
            listener()


class Until(NamedTuple):
    """A wait for a condition, or for a time of time.monotonic()."""

    bell: Bell
    is_over: Callable[[], object]
    deadline: float = NEVER


Steps = Generator[Until, None, T]


def _block(bell: Bell, is_over: Callable[[], object], deadline: float) -> None:
    rings: queue.SimpleQueue[None] = queue.SimpleQueue()

    def listener() -> None:
        rings.put(None)

    bell.listeners.append(listener)
    try:
        while not is_over() and (left := deadline - time.monotonic()) > 0:
            bell.worker.check_caller()
            with contextlib.suppress(queue.Empty):
                rings.get(timeout=min(left, _SLICE_S))
    finally:
        bell.listeners.remove(listener)


def finish(steps: Steps[T]) -> T:
    try:
        while True:
            _block(*next(steps))
    except StopIteration as end:
        return end.value  # type: ignore[no-any-return]
    finally:
        steps.close()


class Worker:
    """A thread that runs jobs in order until it is closed."""

    exit_patience_s = 0.5

    def __init__(self, name: str) -> None:
        self.name = name
        self.bell = Bell(self)
        self.jobs: deque[Callable[[], object]] = deque()
        # Reentrant, as the garbage collector and signal handlers post jobs from anywhere.
        self.lock = threading.RLock()
        self.is_closing = self.has_ended = self.is_inherited = False
        self.borrower: int | None = None  # the thread that does its work for the moment
        self._rings: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name=f"uatap: {name}", daemon=True)

    def start(self) -> None:
        _running.append(self)
        self._thread.start()

    def _serve(self) -> None:
        try:
            while not self.is_closing:
                self._run_jobs()
                self.idle()
        finally:
            with self.lock:
                self.is_closing = True
            self._run_jobs()
            self.tidy()
            self.has_ended = True
            _running.remove(self)
            self.bell.ring()

    def _run_jobs(self) -> None:
        for _ in range(len(self.jobs)):
            self.jobs.popleft()()

    def idle(self) -> None:
        """Returns, at the latest, after `wake`."""
        self.rest(None)

    def rest(self, timeout_s: float | None) -> None:
        with contextlib.suppress(queue.Empty):
            while not self.jobs and not self.is_closing:
                self._rings.get(timeout=timeout_s)

    def wake(self) -> None:
        """Called with the lock held."""
        if self._rings.empty():
            self._rings.put(None)

    def tidy(self) -> None:
        """Frees what the thread holds, after the last job."""

    def post(self, job: Callable[[], object]) -> bool:
        """False if it is too late. A job that was accepted will run, and must not raise."""
        with self.lock:
            if self.is_closing:
                return False
            self.jobs.append(job)
            self.wake()
            return True

    def refusal(self) -> ClosedError:
        if self.is_inherited:
            return ClosedError(f"{self.name} belongs to the process that this one was forked from; "
                               "make a new one here", c.BAD_SHUTDOWN)
        return closed(self.name)

    def check_open(self) -> None:
        if self.is_closing:
            raise self.refusal()

    def check_caller(self) -> None:
        """Refuses a wait that could never end."""
        if self.is_inherited:
            raise self.refusal()
        if threading.get_ident() in (self._thread.ident, self.borrower):
            raise RuntimeError(f"a callback or log handler cannot wait for {self.name}, which is "
                               "waiting for it; leave that to another thread")

    def call(self, function: Callable[..., T], *arguments: object) -> Steps[T]:
        bell = Bell(self)
        results: list[T] = []
        failures: list[BaseException] = []

        def job() -> None:
            try:
                results.append(function(*arguments))
            except BaseException as failure:
                failures.append(failure)
            bell.ring()

        if not self.post(job):
            raise self.refusal()
        yield Until(bell, lambda: results or failures)
        if failures:
            raise failures.pop()
        return results[0]

    def stop(self) -> None:
        """Asks the thread to end. It does not wait, so a finalizer may call it."""
        with self.lock:
            if not self.is_closing:
                self.is_closing = True
                self.wake()

    def close(self, patience_s: float = NEVER) -> Steps[None]:
        self.stop()
        if threading.get_ident() not in (self._thread.ident, self.borrower):
            yield Until(self.bell, lambda: self.has_ended, time.monotonic() + patience_s)

    def disown(self) -> None:
        """After a fork the thread is gone, and sockets, files and locks are the parent's."""
        self.lock = threading.RLock()
        self.is_closing = self.has_ended = self.is_inherited = True


def aside(name: str, function: Callable[..., T], *arguments: Any) -> Steps[T]:
    """Calls a function that blocks on a thread of its own."""
    worker = Worker(name)
    worker.start()
    try:
        return (yield from worker.call(function, *arguments))
    finally:
        worker.stop()


_running: list[Worker] = []


@atexit.register
def _close_all() -> None:
    """Recorders come first, as their sinks may need the others to the end."""
    for worker in sorted(_running, key=lambda worker: -worker.exit_patience_s):
        finish(worker.close(worker.exit_patience_s))


def _disown_all() -> None:
    while _running:
        _running.pop().disown()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
