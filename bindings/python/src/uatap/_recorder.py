"""The recorder: subscribes to tags of servers and stores what arrives in sinks."""
from __future__ import annotations

import ctypes
import os
import weakref
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Union

from . import _abi as c
from ._errors import Error, checked, made
from ._flow import deadline_after
from ._host import host_for, logger
from ._options import Nodes, Wait, nodes_of, pairs_of
from ._results import build
from ._sink import Adapter, Sink
from ._stream import Closing
from ._worker import NEVER, Steps, Until, Worker, finish

Target = Union[str, "os.PathLike[str]", Sink]
Named = Union[Nodes, Mapping[str, str]]


@dataclass(frozen=True)
class Counters:
    """Totals since the start; the last four are as of now."""

    sources: int
    """Servers whose tags have been subscribed."""
    tags: int
    failed_tags: int
    received: int
    """Live samples and events."""
    stored: int
    """Samples and events that every sink has committed, backfilled or live."""
    gaps: int
    backfilled: int
    reconnects: int
    sources_down: int
    sinks_down: int
    open_gaps: int
    """Gaps that the spool holds until backfill is done with them."""
    spool_depth: int
    """Bytes that some sink has yet to commit."""


class _Recording(Worker):
    """Starts a recorder, waits for its end and frees it. The lock guards all other calls on it."""

    exit_patience_s = NEVER

    def __init__(self, options: dict[str, Any]) -> None:
        super().__init__("the recorder")
        self.adapters: list[Adapter] = []
        self.error: Error | None = None
        self.was_started = self.is_running = self.was_told = False
        self._host = host_for(options)
        self.handle = made(c.record.recorder_new, pairs_of(options), self._host)
        # Of the recorder and each source, by handle: they outlast it.
        self._counters = {self.handle: c.Counters(ctypes.sizeof(c.Counters))}
        self.start()

    def check_unstarted(self) -> None:
        self.check_open()
        if self.was_started:
            raise Error("the recorder has started, so nothing can be added", "BadInvalidState")

    def add_source(self, url: str, options: Mapping[str, object]) -> int:
        with self.lock:
            self.check_unstarted()
            source = made(c.record.recorder_add_source, self.handle, c.encode(url, "a URL"),
                          pairs_of(options))
            self._counters[source] = c.Counters(ctypes.sizeof(c.Counters))
            return source

    def counters(self, handle: int) -> Counters:
        count = c.record.recorder_counters if handle == self.handle else c.record.source_counters
        with self.lock:
            if self.is_running and not self.is_inherited:
                count(handle, ctypes.byref(self._counters[handle]))
            return build(Counters, self._counters[handle])

    def _explained(self, error: Error) -> Error:
        """With the traceback of the sink that failed."""
        failures = [adapter.failure for adapter in self.adapters if adapter.failure]
        error.__cause__ = failures[0] if failures else None
        return error

    def _begin(self) -> None:
        try:
            checked(c.record.recorder_start, self.handle)
        except Error as error:
            self.stop()
            raise self._explained(error)
        self.is_running = True

    def begin(self) -> Steps[None]:
        with self.lock:
            self.check_unstarted()
            self.was_started = True
        try:
            yield from self.call(self._begin)
        except BaseException:
            self.stop()
            raise

    def idle(self) -> None:
        if not self.is_running:
            super().idle()
        elif not self.is_closing:
            c.record.recorder_wait(self.handle, c.FOREVER, None)
            self.stop()

    def wake(self) -> None:
        super().wake()
        if self.is_closing and self.is_running:
            c.record.recorder_stop(self.handle)

    def tidy(self) -> None:
        if self.is_running:
            c.record.recorder_stop(self.handle)
            try:
                checked(c.record.recorder_wait, self.handle, c.FOREVER)
            except Error as error:
                self.error = self._explained(error)
        with self.lock:
            for handle in self._counters:
                self.counters(handle)
            self.is_running = False
        c.record.recorder_free(self.handle)

    def wait(self, deadline: float = NEVER) -> Steps[bool]:
        if self.is_inherited:
            raise self.refusal()
        if not self.was_started:
            self.check_open()
            raise Error("the recorder has not started; call start() first", "BadInvalidState")
        yield Until(self.bell, lambda: self.has_ended, deadline)
        has_ended = self.has_ended
        if has_ended and self.error:
            self.was_told = True
            raise self.error
        return has_ended

    def conclude(self, is_failing: bool) -> Steps[None]:
        """Closes it. An error that nobody has been told is raised or, beside another, logged."""
        yield from self.close()
        if self.error and not self.was_told:
            self.was_told = True
            if not is_failing:
                raise self.error
            logger.error("%s", self.error)


class Source:
    """A server of a Recorder."""

    def __init__(self, recorder: Recorder, handle: int) -> None:
        self._recorder = recorder
        self._handle = handle

    def add_tags(self, nodes: Named, **options: object) -> None:
        """Adds nodes to record. In a dict, each key is the name of the node that is its value."""
        names = nodes_of(nodes.keys())[0] if isinstance(nodes, Mapping) else None
        array, count = nodes_of(nodes.values() if isinstance(nodes, Mapping) else nodes)
        recording = self._recorder._recording
        with recording.lock:
            recording.check_unstarted()
            checked(c.record.source_add_tags, self._handle, array, names, count, pairs_of(options))

    def counters(self) -> Counters:
        """Its own tags, failed_tags, received and reconnects; sources_down is 0 or 1."""
        return self._recorder._recording.counters(self._handle)


class Recorder(Closing):
    """Records any number of servers to any number of sinks, on threads of its own.

    It takes every option, as the default for its sources. `to` is a file name, a URL or a Sink, or
    a list of them.
    """

    def __init__(self, *, to: Target | Iterable[Target] = (), **options: object) -> None:
        self._recording = _Recording(options)
        weakref.finalize(self, self._recording.stop).atexit = False
        for target in [to] if isinstance(to, str) or not isinstance(to, Iterable) else to:
            self.add_sink(target)

    def __exit__(self, *exception: Any) -> None:
        finish(self._recording.conclude(is_failing=exception[0] is not None))

    def add_source(self, url: str, nodes: Named = (), **options: object) -> Source:
        """Adds a server, with some of its nodes if they are given. `source` is its name."""
        source = Source(self, self._recording.add_source(url, options))
        if nodes:
            source.add_tags(nodes)
        return source

    def add_sink(self, target: Target, *, name: str = "", **options: object) -> None:
        """Adds a file or URL, with options; or a Sink, with a name if its class is not enough."""
        if not isinstance(target, (str, os.PathLike, Sink)):
            raise TypeError("a sink is a file name, a URL or an instance of a subclass of "
                            f"uatap.Sink, not {target!r}")
        if options if isinstance(target, Sink) else name:
            raise TypeError("only a Sink takes a name, and only a file or URL takes options")
        recording = self._recording
        with recording.lock:
            recording.check_unstarted()
            if isinstance(target, Sink):
                adapter = Adapter(target, name or type(target).__name__)
                recording.adapters.append(adapter)
                checked(c.record.recorder_add_sink, recording.handle, ctypes.byref(adapter.table))
            else:
                checked(c.record.recorder_add_target, recording.handle,
                        c.encode(os.fspath(target), "a sink"), pairs_of(options))

    def start(self) -> None:
        """Opens the spool and the sinks, and begins to connect. A recorder starts once."""
        finish(self._recording.begin())

    def wait(self, timeout: Wait = None) -> bool:
        """Whether it has ended, after a stop or its `duration`. Raises unless all was stored."""
        return finish(self._recording.wait(deadline_after(timeout)))

    def stop(self) -> None:
        """Asks it to end, and returns at once. A signal handler or a sink may call this."""
        self._recording.stop()

    def close(self) -> None:
        """Stops it and waits until all is stored. It raises what wait() has not raised yet."""
        finish(self._recording.conclude(is_failing=False))

    def counters(self) -> Counters:
        """How it is doing or, once it has ended, how it did."""
        return self._recording.counters(self._recording.handle)


def record(url: str, nodes: Named, *, to: Target | Iterable[Target],
           **options: object) -> Counters:
    """Records nodes of a server for the `duration`, or until Ctrl-C, and stores all of it."""
    with Recorder(to=to, **options) as recorder:
        recorder.add_source(url, nodes)
        recorder.start()
        recorder.wait()
    return recorder.counters()
