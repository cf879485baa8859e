"""Each service as steps, which the blocking classes and those for asyncio both run."""
from __future__ import annotations

import time
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from ctypes import c_uint32
from typing import Any, Final, TypeVar

from . import _abi as c
from ._batch import Batch, Rows, copy_of, json_rows
from ._driver import Driver, Request
from ._errors import Error, closed
from ._feed import Feed
from ._host import logger
from ._options import Nodes, Wait, listed, nodes_of, pairs_of, seconds_of
from ._results import Connection, Node, State, build
from ._samples import Sample, Tag
from ._values import inputs_of
from ._worker import NEVER, Steps

T = TypeVar("T")
Options = Mapping[str, object]
MISSING: Final[Any] = object()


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

    def start(self, service: Any, *arguments: object) -> Request:
        driver, request = self.driver, Request(self.driver)
        request.open(lambda: service(driver.handle, *arguments))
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


def nodes_in(batch: Batch) -> list[Node]:
    return [build(Node, row, start=tag.name) for tag, row in json_rows(batch)]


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
        # What a loop that was left early has not seen of its last batch.
        self.rest: Iterator[Sample] = iter(())
        weakref.finalize(self, feed.close).atexit = False

    def close(self) -> None:
        self.feed.close()
        self.rest = iter(())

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
        except BaseException:
            self.close()
            raise
        self.has_begun = True

    def take(self, deadline: float = NEVER) -> Steps[Batch | None]:
        if not self.has_begun:
            yield from self.begin()
        batch = yield from self.feed.take(deadline)
        if batch is None and self.feed.has_ended:
            self.notice()
        return batch

    def advance(self) -> Steps[bool]:
        """Puts the next batch in `rest`. False at the end."""
        batch = yield from self.take()
        if batch is not None:
            self.rest = iter(batch)
        return batch is not None

    def take_before(self, deadline: float) -> Steps[Batch | None]:
        """Ends at the deadline even if batches come faster than they are taken."""
        if time.monotonic() >= deadline:
            return None
        return (yield from self.take(deadline))


class Watch(Flow):
    """A subscription. Its tags' bookkeeping is done on the driver's thread."""

    feed: Request

    def __init__(self, session: Session, nodes: Nodes, strict: bool, options: Options) -> None:
        self.given = listed(nodes)
        self.session = session
        super().__init__(session, session.start(c.core.subscribe, *nodes_of(self.given),
                                                pairs_of(options)), strict)
        self.origins: dict[int, str] = {}  # the node that a tag came from, as it was given
        self.removed: set[int] = set()

    def begin(self) -> Steps[None]:
        if not self.has_begun:
            yield from super().begin()
            yield from self.note_origins(range(len(self.feed.tags)), self.given)

    def notice(self) -> None:
        """A node that fails later says so with a Bad sample, and is tried again."""
        if not self.has_begun:
            super().notice()

    def note_origins(self, indexes: Iterable[int], given: list[str]) -> Steps[None]:
        def job() -> None:
            if handle := self.feed.handle:
                self.feed.review_tags()
                self.origins.update((i, given[c.core.tag_origin(handle, i)]) for i in indexes)
        return self.session.driver.call(job)

    def handle(self) -> int:
        if not self.feed.handle:
            raise closed("the subscription")
        return self.feed.handle

    def ask(self, service: Any, *arguments: object) -> Steps[Batch]:
        """Asks for a batch whose tags are the subscription's."""
        yield from self.begin()
        self.feed.check_open()
        request = _Change(self.session.driver, self.feed)
        request.open(lambda: service(self.handle(), *arguments))
        return (yield from whole(request))

    def tags(self) -> Steps[list[Tag]]:
        def job() -> list[Tag]:
            self.handle()
            self.feed.review_tags()
            return [tag for index, tag in enumerate(self.feed.tags) if index not in self.removed]
        yield from self.begin()
        return (yield from self.session.driver.call(job))

    def add(self, nodes: Nodes, strict: bool, options: Options) -> Steps[list[Tag]]:
        given = listed(nodes)
        batch = yield from self.ask(c.core.subscription_add, *nodes_of(given), pairs_of(options))
        indexes = [sample._row[0] for sample in batch]
        yield from self.note_origins(indexes, given)
        tags = [self.feed.tags[index] for index in indexes]
        if strict and any(tag.error for tag in tags):
            yield from self.drop(indexes)
        notice(tags, strict)
        return tags

    def find(self, names: Nodes) -> Steps[list[int]]:
        yield from self.begin()
        wanted, found, indexes = set(listed(names)), set(), []
        for index, tag in enumerate(self.feed.tags):
            if index not in self.removed and (hits := wanted & {tag.name, self.origins.get(index)}):
                indexes.append(index)
                found |= hits
        for name in wanted - found:
            raise Error(f"the subscription has no tag {name!r}; tags() lists them", c.BAD_NOT_FOUND)
        return indexes

    def change(self, service: Any, indexes: list[int], *options: object) -> Steps[None]:
        tags = (c_uint32 * len(indexes))(*indexes)
        outcomes = list((yield from self.ask(service, tags, len(indexes), *options)))
        for sample in outcomes:
            if sample.status.is_bad:
                error = Error(f"cannot change the subscription of {sample.tag}: the server says "
                              f"{sample.status}", sample.status)
                error.results = outcomes
                raise error

    def drop(self, indexes: list[int]) -> Steps[None]:
        self.removed.update(indexes)
        try:
            yield from self.change(c.core.subscription_remove, indexes)
        except Error as error:
            self.removed -= {sample._row[0] for sample in error.results if sample.status.is_bad}
            raise

    def remove(self, names: Nodes) -> Steps[None]:
        yield from self.drop((yield from self.find(names)))

    def modify(self, names: Nodes | None, options: Options) -> Steps[None]:
        pairs = pairs_of(options)
        indexes = [] if names is None else (yield from self.find(names))
        if indexes or names is None:
            yield from self.change(c.core.subscription_modify, indexes, pairs)

    def conditions(self, options: Options) -> Steps[Batch]:
        return self.ask(c.core.conditions, pairs_of(options))

    def act(self, action: str, conditions: Nodes | Sample | Iterable[Sample],
            options: Options) -> Steps[None]:
        given: Any = [conditions] if isinstance(conditions, Sample) else conditions
        nodes = nodes_of(map(_condition_id, listed(given)))
        arguments = c.encode(action, "an action"), *nodes, pairs_of(options)
        yield from self.begin()
        self.feed.check_open()
        request = Request(self.session.driver)
        request.open(lambda: c.core.conditions_act(self.handle(), *arguments))
        yield from request.take_all()


def _condition_id(condition: Any) -> Any:
    if not isinstance(condition, Sample):
        return condition
    if not isinstance(condition.value, dict) or not condition.value.get("ConditionId"):
        raise ValueError(f"{condition!r} is no alarm: it has no ConditionId")
    return condition.value["ConditionId"]


class _Change(Request):
    """A request whose samples have the tags of a subscription."""

    def __init__(self, driver: Driver, subscription: Request) -> None:
        super().__init__(driver)
        self._subscription = subscription

    def _learn_tags(self) -> None:
        self._subscription._learn_tags()
        self.tags = self._subscription.tags

    def review_tags(self) -> None:
        self._learn_tags()
