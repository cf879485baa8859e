"""What the pages need of a server and of an archive alike."""
from __future__ import annotations

import abc
import threading
import time
from collections.abc import Callable, Iterator

import uatap

from .board import Board, Json, spawn
from .trend import Point, Span

MAX_TAGS = 1000
MAX_HITS = 200


def value_key(node: str) -> str:
    return "=" + node


def row(node: str, label: str, kind: str, name: str) -> Json:
    """A row of the tree. A child's `name` is what it adds to its parent's."""
    return {"node": node, "label": label, "kind": kind, "name": name}


class Source(abc.ABC):
    """Once started, it posts "link" and the values of the tags that it follows."""

    def __init__(self, board: Board, address: str) -> None:
        self.address = address
        self._board = board
        self._opened = time.time()
        self._closing = threading.Event()
        self._threads: list[threading.Thread] = []

    def _post(self, link: Json) -> None:
        self._board.post({"link": {"address": self.address, "opened": self._opened, **link}})

    def _repeat(self, work: Callable[[], None], pause_s: float) -> None:
        """Runs on a thread until the close. A failure is tried again, and "link" tells of it."""
        def loop() -> None:
            while not self._closing.is_set():
                try:
                    work()
                    self._closing.wait(pause_s)
                except uatap.Error:
                    self._closing.wait(1)
        self._threads.append(spawn(loop))

    def close(self) -> None:
        self._closing.set()
        self._release()
        for thread in self._threads:
            thread.join()

    @abc.abstractmethod
    def _release(self) -> None:
        """Ends whatever the threads wait for."""

    @abc.abstractmethod
    def start(self) -> None: ...

    @abc.abstractmethod
    def children(self, node: str) -> list[Json]:
        """The root is ""."""

    @abc.abstractmethod
    def variables_below(self, node: str, name: str) -> list[Json]:
        """It stops at one more than MAX_TAGS."""

    @abc.abstractmethod
    def search(self, text: str) -> Json:
        """The "rows" that match, and whether that "isAll"."""

    @abc.abstractmethod
    def inspect(self, node: str) -> Json: ...

    @abc.abstractmethod
    def latest(self, node: str) -> uatap.Sample | None: ...

    @abc.abstractmethod
    def follow(self, nodes: list[str]) -> dict[str, Json]:
        """Begins to post their values, and returns the unit, type and so on of each."""

    @abc.abstractmethod
    def unfollow(self, nodes: list[str]) -> None: ...

    @abc.abstractmethod
    def points(self, node: str, span: Span, remarks: list[str]) -> Iterator[Point]:
        """In the order of time. Why some could not be had is added to `remarks`."""
