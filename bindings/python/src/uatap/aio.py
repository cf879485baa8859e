"""uatap for asyncio: the same names and arguments, to be awaited.

    async with uatap.aio.connect("opc.tcp://plc:4840") as plc:
        print((await plc.read("/Tank/Level")).value)
        async for sample in plc.subscribe(["/Tank/*"], sample_interval="100ms"):
            print(sample.tag, sample.time, sample.value)

A client's one thread serves all its requests, so any kind of loop will do and none is blocked.
Cancelling a task cancels its request; a write or call that was sent may still be carried out.
"""
from __future__ import annotations

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator, Generator, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar, overload

from . import _abi as c
from ._batch import Batch, frame_of
from ._flow import Flow, deadline_after
from ._options import Nodes, Wait
from ._recorder import Counters, Named, Recorder, Target
from ._results import Endpoint, Node, Server, State
from ._samples import Sample, Tag
from ._services import MISSING, Session, nodes_in
from ._watch import Watch
from ._worker import Steps, Until

if TYPE_CHECKING:
    import pandas  # type: ignore[import]

__all__ = ["Client", "Stream", "Subscription", "connect", "endpoints", "record", "servers"]

_T = TypeVar("_T")
_Self = TypeVar("_Self", bound="_Opening")
_LONGEST_TIMER_S = 3600


async def _suspend(until: Until) -> None:
    loop, rung = asyncio.get_running_loop(), asyncio.Event()

    def listener() -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed
            loop.call_soon_threadsafe(rung.set)

    until.bell.listeners.append(listener)
    try:
        while not until.is_over() and (left := until.deadline - time.monotonic()) > 0:
            until.bell.worker.check_caller()
            timer = loop.call_later(min(left, _LONGEST_TIMER_S), rung.set)
            try:
                await rung.wait()
            finally:
                timer.cancel()
            rung.clear()
    finally:
        until.bell.listeners.remove(listener)


async def _finish(steps: Steps[_T]) -> _T:
    """It yields to the loop first, so that a stream that is always ready starves no other task."""
    try:
        await asyncio.sleep(0)
        while True:
            await _suspend(next(steps))
    except StopIteration as end:
        return end.value  # type: ignore[no-any-return]
    finally:
        steps.close()


class _Opening:
    """Awaiting it, or `async with`, waits until it has begun."""

    def _begin(self) -> Steps[None]:
        raise NotImplementedError

    async def close(self) -> None:
        raise NotImplementedError

    def __await__(self: _Self) -> Generator[Any, None, _Self]:
        return self.__aenter__().__await__()

    async def __aenter__(self: _Self) -> _Self:
        await _finish(self._begin())
        return self

    async def __aexit__(self, *exception: Any) -> None:
        await self.close()


class Stream(_Opening):
    """As uatap.Stream. It need not be awaited before `async for`."""

    def __init__(self, flow: Flow) -> None:
        self._flow = flow

    def _begin(self) -> Steps[None]:
        return self._flow.begin()

    def __aiter__(self) -> Stream:
        return self

    async def __anext__(self) -> Sample:
        while True:
            for samples in self._flow.unread:
                for sample in samples:
                    return sample
            if not await _finish(self._flow.advance()):
                raise StopAsyncIteration

    async def next_batch(self, timeout: Wait = None) -> Batch | None:
        return await _finish(self._flow.take(deadline_after(timeout)))

    async def batches(self, duration: Wait = None) -> AsyncIterator[Batch]:
        await self
        deadline = deadline_after(duration)
        while (batch := await _finish(self._flow.take_before(deadline))) is not None:
            yield batch

    async def to_pandas(self, duration: Wait = None) -> pandas.DataFrame:
        self._flow.check_ends(duration)
        return await asyncio.to_thread(frame_of, [batch async for batch in self.batches(duration)])

    async def close(self) -> None:
        self._flow.close()


class Subscription(Stream):
    """As uatap.Subscription."""

    _flow: Watch

    async def tags(self) -> list[Tag]:
        return await _finish(self._flow.tags())

    async def add(self, nodes: Nodes, *, strict: bool = True, **options: object) -> list[Tag]:
        return await _finish(self._flow.add(nodes, strict, options))

    async def modify(self, tags: Nodes | None = None, **options: object) -> None:
        await _finish(self._flow.modify(tags, options))

    async def remove(self, tags: Nodes) -> None:
        await _finish(self._flow.remove(tags))

    async def conditions(self, **options: object) -> Batch:
        return await _finish(self._flow.conditions(options))

    async def act(self, action: str, conditions: Nodes | Sample | Iterable[Sample],
                  **options: object) -> None:
        await _finish(self._flow.act(action, conditions, options))

    def cancel(self) -> None:
        self._flow.cancel()


class Client(_Opening):
    """As uatap.Client. A function given as `trust` runs on the client's thread, not in the loop."""

    def __init__(self, url: str, **options: object) -> None:
        self._session = Session(url, options)

    def __repr__(self) -> str:
        return f"<aio.Client of {self.url}>"

    def _begin(self) -> Steps[None]:
        return self._session.connect()

    @property
    def url(self) -> str:
        return self._session.url

    async def close(self) -> None:
        self._session.driver.stop()
        await _finish(self._session.driver.close())

    async def state(self) -> State:
        return await _finish(self._session.state())

    async def browse(self, nodes: Nodes = "/", *, strict: bool = True,
                     **options: object) -> AsyncIterator[Node]:
        async with Stream(self._session.stream(c.core.browse, nodes, strict, options)) as stream:
            async for batch in stream.batches():
                for node in nodes_in(batch):
                    yield node

    @overload
    async def read(self, nodes: str, *, strict: bool = ...,  # type: ignore[misc]
                   **options: object) -> Sample: ...

    @overload
    async def read(self, nodes: Iterable[str], *, strict: bool = ...,
                   **options: object) -> Batch: ...

    async def read(self, nodes: Nodes, *, strict: bool = True, **options: object) -> Sample | Batch:
        return await _finish(self._session.read(nodes, strict, options))

    async def write(self, node: str | Mapping[str, Any], value: Any = MISSING,
                    **options: object) -> Batch:
        return await _finish(self._session.write(node, value, options))

    async def call(self, node: str, method: str, *arguments: Any,
                   **options: object) -> dict[str, Any]:
        return await _finish(self._session.call(node, method, arguments, options))

    def subscribe(self, nodes: Nodes = (), *, strict: bool = True,
                  **options: object) -> Subscription:
        return Subscription(self._session.watch(nodes, strict, options, blocks=False))

    def history(self, nodes: Nodes, *, strict: bool = True, **options: object) -> Stream:
        return Stream(self._session.stream(c.core.history, nodes, strict, options))

    async def update_history(self, samples: Iterable[Sample], **options: object) -> Batch:
        return await _finish(self._session.update_history(samples, options))

    async def delete_history(self, nodes: Nodes, **options: object) -> Batch:
        return await _finish(self._session.delete_history(nodes, options))


def connect(url: str, **options: object) -> Client:
    """A Client, which has a session once it is awaited or entered with `async with`."""
    return Client(url, **options)


async def endpoints(url: str, **options: object) -> list[Endpoint]:
    return await _finish(Session(url, options).discover(c.core.endpoints, Endpoint))


async def servers(url: str, **options: object) -> list[Server]:
    return await _finish(Session(url, options).discover(c.core.servers, Server))


async def record(url: str, nodes: Named, *, to: Target | Iterable[Target],
                 **options: object) -> Counters:
    """As uatap.record(). Cancelled, it stops and stores all that it has received."""
    recorder = Recorder(to=to, **options)
    try:
        recorder.add_source(url, nodes)
        await _finish(recorder._recording.begin())
        await _finish(recorder._recording.wait())
    finally:
        await _finish(recorder._recording.conclude(is_failing=True))
    return recorder.counters()
