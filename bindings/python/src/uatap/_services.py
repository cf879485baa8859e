"""Each service as steps, which the blocking classes and those for asyncio both run."""
from __future__ import annotations

import weakref
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Final, TypeVar

from . import _abi as c
from ._batch import Batch, Rows, json_rows
from ._driver import Driver, Request
from ._errors import Error
from ._flow import Flow, notice, whole
from ._live import Live
from ._options import Nodes, Options, listed, nodes_of, pairs_of
from ._results import Connection, Node, State, build
from ._samples import Sample
from ._values import inputs_of
from ._watch import Watch
from ._worker import Steps

T = TypeVar("T")
MISSING: Final[Any] = object()


def shaped(nodes: object, batch: Batch) -> Sample | Batch:
    """One sample for one node, and a batch for a list."""
    if not isinstance(nodes, str):
        return batch
    if len(batch) != 1:
        raise Error(f"{nodes} selects {len(batch)} tags, not one; to get a batch of them, put it "
                    f"in a list: [{nodes!r}]", c.BAD_TOO_MANY_MATCHES if batch else c.BAD_NOT_FOUND)
    return batch[0]


class Session:
    """A client. It closes when neither the caller nor a stream refers to it any more."""

    def __init__(self, url: str, options: dict[str, Any]) -> None:
        self.url = url
        self.driver = Driver(url, options)
        weakref.finalize(self, self.driver.stop).atexit = False

    def start(self, service: Any, *arguments: object, request: Request | None = None) -> Request:
        client, request = self.driver.handle, request or Request(self.driver)
        request.open(lambda: service(client, *arguments))
        return request

    def ask(self, service: Any, *arguments: object) -> Steps[Batch]:
        return (yield from whole(self.start(service, *arguments)))

    def connect(self) -> Steps[None]:
        """A client that could not connect is closed, as nobody has it yet."""
        try:
            yield from self.ask(c.core.connect)
        except BaseException:
            self.driver.stop()
            raise

    def discover(self, service: Any, kind: type[T]) -> Steps[list[T]]:
        try:
            return [build(kind, sample.value) for sample in (yield from self.ask(service))]
        finally:
            self.driver.stop()

    def state(self) -> Steps[State]:
        state, error = yield from self.driver.call(self.driver.state)
        return build(State, state, connection=Connection(state.connection), error=error)

    def read(self, nodes: Nodes, strict: bool, options: Options) -> Steps[Sample | Batch]:
        batch = yield from self.ask(c.core.read, *nodes_of(nodes), pairs_of(options))
        notice(batch.tags, strict)
        return shaped(nodes, batch)

    def write(self, node: str | Mapping[str, Any], value: Any, options: Options) -> Steps[Batch]:
        if isinstance(node, Mapping) != (value is MISSING):
            raise TypeError("write() takes a node and a value, or a dict of nodes and their values")
        values = node if isinstance(node, Mapping) else {c.decode(c.encode(node, "a node")): value}
        nodes, count = nodes_of(values)
        return self.ask(c.core.write, nodes, inputs_of(list(values.values())), count,
                        pairs_of(options))

    def call(self, node: str, method: str, arguments: Sequence[Any],
             options: Options) -> Steps[dict[str, Any]]:
        batch = yield from self.ask(c.core.call, c.encode(node, "a node"),
                                    c.encode(method, "a method"), inputs_of(arguments),
                                    len(arguments), pairs_of(options))
        return batch[0].value or {}

    def update_history(self, samples: Iterable[Sample], options: Options) -> Steps[Batch]:
        rows = Rows(samples, keeps_types=False)
        nodes = nodes_of(tag.node or tag.name for tag in rows.tags)
        return self.ask(lambda client, pairs: c.core.history_update(
            client, *nodes, rows.array, rows.inputs, rows.count, pairs), pairs_of(options))

    def delete_history(self, nodes: Nodes, options: Options) -> Steps[Batch]:
        return self.ask(c.core.history_update, *nodes_of(nodes), None, None, 0,
                        pairs_of({**options, "edit": "delete"}))

    def stream(self, service: Any, nodes: Nodes, strict: bool, options: Options) -> Flow:
        return Flow(self, self.start(service, *nodes_of(nodes), pairs_of(options)), strict)

    def watch(self, nodes: Nodes, strict: bool, options: Options, *, blocks: bool) -> Watch:
        given, live = listed(nodes), Live(self.driver, reader_blocks=blocks)
        self.start(c.core.subscribe, *nodes_of(given), pairs_of(options), request=live)
        return Watch(self, live, strict, given)


def nodes_in(batch: Batch) -> list[Node]:
    return [build(Node, row, start=tag.name) for tag, row in json_rows(batch)]
