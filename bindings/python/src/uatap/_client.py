"""The client, for programs that wait."""
from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, overload

from . import _abi as c
from ._batch import Batch
from ._options import Nodes
from ._results import Endpoint, Node, Server, State
from ._samples import Sample
from ._services import MISSING, Session, nodes_in
from ._stream import Closing, Stream, Subscription
from ._worker import finish


class Client(Closing):
    """One server. Any number of threads may share it. Its first request connects.

    It takes every option, as the default for its requests. `trust` may also be a function that is
    given a Claim and returns whether to go on.

    A node that cannot be found or served raises Error. With strict=False it is logged instead, and
    gives a sample with a Bad status.
    """

    def __init__(self, url: str, **options: object) -> None:
        self._session = Session(url, options)

    def __repr__(self) -> str:
        return f"<Client of {self.url}>"

    @property
    def url(self) -> str:
        return self._session.url

    def close(self) -> None:
        """Closes the session. What waits for it raises ClosedError."""
        finish(self._session.driver.close())

    def state(self) -> State:
        """How it is doing. This asks nothing of the server."""
        return finish(self._session.state())

    def browse(self, nodes: Nodes = "/", *, strict: bool = True,
               **options: object) -> Iterator[Node]:
        """The children of nodes, or with recursive=True all below them, as they arrive."""
        stream = Stream(self._session.stream(c.core.browse, nodes, strict, options))
        return (node for batch in stream.batches() for node in nodes_in(batch))

    @overload
    def read(self, nodes: str, *, strict: bool = ...,  # type: ignore[misc]
             **options: object) -> Sample: ...

    @overload
    def read(self, nodes: Iterable[str], *, strict: bool = ..., **options: object) -> Batch: ...

    def read(self, nodes: Nodes, *, strict: bool = True, **options: object) -> Sample | Batch:
        """The sample of one node, or a batch for a list of nodes and wildcards."""
        return finish(self._session.read(nodes, strict, options))

    def write(self, node: str | Mapping[str, Any], value: Any = MISSING,
              **options: object) -> Batch:
        """Writes a value to a node, or a dict's values to its keys, each in its node's own type.

        It returns each outcome and the value as it was written, and raises unless all were written.
        """
        return finish(self._session.write(node, value, options))

    def call(self, node: str, method: str, *arguments: Any, **options: object) -> dict[str, Any]:
        """Calls a method of an object, and returns its outputs by name."""
        return finish(self._session.call(node, method, arguments, options))

    def subscribe(self, nodes: Nodes = (), *, strict: bool = True,
                  **options: object) -> Subscription:
        """Each change of the nodes, from their present values on; with events=True their events."""
        return Subscription(self._session.watch(nodes, strict, options, blocks=True))

    def history(self, nodes: Nodes, *, strict: bool = True, **options: object) -> Stream:
        """Values between `from_` and `to`, values `at` times, an `aggregate`, or `events`."""
        return Stream(self._session.stream(c.core.history, nodes, strict, options))

    def update_history(self, samples: Iterable[Sample], **options: object) -> Batch:
        """Changes the server's history as `edit` says, and returns each outcome."""
        return finish(self._session.update_history(samples, options))

    def delete_history(self, nodes: Nodes, **options: object) -> Batch:
        """Deletes history `at` times or between `from_` and `to`, and returns each outcome."""
        return finish(self._session.delete_history(nodes, options))


def connect(url: str, **options: object) -> Client:
    """A Client that has a session with the server at a URL such as "opc.tcp://plc:4840"."""
    client = Client(url, **options)
    finish(client._session.connect())
    return client


def endpoints(url: str, **options: object) -> list[Endpoint]:
    """The ways to connect to a server. This needs no trust and no login."""
    return finish(Session(url, options).discover(c.core.endpoints, Endpoint))


def servers(url: str, **options: object) -> list[Server]:
    """The servers that one knows, itself included."""
    return finish(Session(url, options).discover(c.core.servers, Server))
