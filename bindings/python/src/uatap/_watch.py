"""Changing a subscription and acting on its alarms, as steps."""
from __future__ import annotations

from collections.abc import Iterable
from ctypes import c_uint32
from typing import Any

from . import _abi as c
from ._batch import Batch
from ._driver import Driver, Request
from ._errors import Error, closed
from ._flow import Flow, notice, whole
from ._live import Live
from ._options import Nodes, Options, Wait, listed, nodes_of, pairs_of
from ._samples import Sample, Tag
from ._worker import Steps


class Watch(Flow):
    """A subscription. Its tags' bookkeeping is done on the driver's thread."""

    feed: Live

    def __init__(self, owner: object, feed: Live, strict: bool, given: list[str]) -> None:
        super().__init__(owner, feed, strict)
        self.driver = feed.worker
        self.given = given
        self.is_cancelled = False
        self.origins: dict[int, str] = {}  # the node that a tag came from, as it was given
        self.removed: set[int] = set()

    def begin(self) -> Steps[None]:
        yield from super().begin()
        given, self.given = self.given, []
        if given:
            yield from self.note_origins(range(len(self.feed.tags)), given)

    def cancel(self) -> None:
        self.is_cancelled = True
        self.feed.cancel()

    def check_ends(self, duration: Wait) -> None:
        if duration is None and not self.is_cancelled:
            raise TypeError('a subscription has no end; give a duration, as in to_pandas("10s")')

    def notice(self) -> None:
        """A node that fails later says so with a Bad sample, and is tried again."""
        if not self.has_begun:
            super().notice()

    def note_origins(self, indexes: Iterable[int], given: list[str]) -> Steps[None]:
        def job() -> None:
            if handle := self.feed.handle:
                self.feed.review_tags()
                self.origins.update((i, given[c.core.tag_origin(handle, i)]) for i in indexes)
        return self.driver.call(job)

    def handle(self) -> int:
        if not self.feed.handle:
            raise closed("the subscription")
        return self.feed.handle

    def ask(self, service: Any, *arguments: object, has_own_tags: bool = False) -> Steps[Batch]:
        yield from self.begin()
        self.feed.check_open()
        request = Request(self.driver) if has_own_tags else _Change(self.driver, self.feed)
        request.open(lambda: service(self.handle(), *arguments))
        return (yield from whole(request))

    def tags(self) -> Steps[list[Tag]]:
        def job() -> list[Tag]:
            self.handle()
            self.feed.review_tags()
            return [tag for index, tag in enumerate(self.feed.tags) if index not in self.removed]
        yield from self.begin()
        return (yield from self.driver.call(job))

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
        yield from self.ask(c.core.conditions_act, c.encode(action, "an action"), *nodes,
                            pairs_of(options), has_own_tags=True)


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
