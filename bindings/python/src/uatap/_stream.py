"""Results that are pulled as they arrive."""
from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from ._batch import Batch, frame_of
from ._flow import Flow, deadline_after
from ._options import Nodes, Wait
from ._samples import Sample, Tag
from ._watch import Watch
from ._worker import finish

if TYPE_CHECKING:
    import pandas  # type: ignore[import]

_Self = TypeVar("_Self", bound="Closing")


class Closing:
    """Closes at the end of a `with` block."""

    def close(self) -> None:
        raise NotImplementedError

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: Any) -> None:
        self.close()


class Stream(Closing):
    """Samples in order, gaps among them, one by one or in batches. Each is given once.

    After a loop that was left early, any way of pulling goes on where that stopped.
    """

    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        finish(flow.begin())

    def __iter__(self) -> Iterator[Sample]:
        flow = self._flow
        flow.feed.check_open()
        while True:
            for samples in list(flow.unread):
                yield from samples
            if not finish(flow.advance()):
                return

    def __next__(self) -> Sample:
        return next(iter(self))

    def next_batch(self, timeout: Wait = None) -> Batch | None:
        """The next batch, or None if the time is up or the stream has ended. 0 polls."""
        return finish(self._flow.take(deadline_after(timeout)))

    def batches(self, duration: Wait = None) -> Iterator[Batch]:
        """The batches up to the end, or for that long."""
        deadline = deadline_after(duration)
        while (batch := finish(self._flow.take_before(deadline))) is not None:
            yield batch

    def to_pandas(self, duration: Wait = None) -> pandas.DataFrame:
        """The same as one DataFrame. Give a subscription a duration, as it has no end."""
        self._flow.check_ends(duration)
        return frame_of(self.batches(duration))

    def close(self) -> None:
        """Discards what was not pulled. A wait in another thread raises ClosedError."""
        self._flow.close()


class Subscription(Stream):
    """Live samples or events. It outlasts lost links and restarts, and says what was lost."""

    _flow: Watch

    def tags(self) -> list[Tag]:
        """Its tags now, each with its error if the server does not serve it."""
        return finish(self._flow.tags())

    def add(self, nodes: Nodes, *, strict: bool = True, **options: object) -> list[Tag]:
        """Adds nodes and returns their tags. With `strict` it adds all or none."""
        return finish(self._flow.add(nodes, strict, options))

    def modify(self, tags: Nodes | None = None, **options: object) -> None:
        """Changes the options of some tags, or of the subscription and all its tags."""
        finish(self._flow.modify(tags, options))

    def remove(self, tags: Nodes) -> None:
        """Removes tags, by their names or by the wildcard that added them."""
        finish(self._flow.remove(tags))

    def conditions(self, **options: object) -> Batch:
        """Of a subscription to events, the latest event of each alarm that stands."""
        return finish(self._flow.conditions(options))

    def act(self, action: str, conditions: Nodes | Sample | Iterable[Sample],
            **options: object) -> None:
        """Acts on alarms, given as events or by their ConditionIds.

        The action is acknowledge, confirm, comment, enable, disable, shelve or unshelve.
        """
        finish(self._flow.act(action, conditions, options))

    def cancel(self) -> None:
        """Stops it. A loop over it, in any thread, gets what has arrived and then ends."""
        self._flow.cancel()
