"""The state that every open page mirrors."""
from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from typing import Any

Json = dict[str, Any]
THREAD_NAME = "viewer"


def spawn(work: Callable[..., object], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=work, args=arguments, name=THREAD_NAME, daemon=True)
    thread.start()
    return thread


class Board:
    """Named values. A slow page skips to the latest of each, so nothing queues up for it."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._entries: dict[str, tuple[int, Any]] = {}
        self._version = 0

    def post(self, values: Mapping[str, Any]) -> None:
        """The values must not be changed afterwards."""
        with self._changed:
            for key, value in values.items():
                if key not in self._entries or self._entries[key][1] != value:
                    self._version += 1
                    self._entries[key] = self._version, value
                    self._changed.notify_all()

    def forget(self, key: str) -> None:
        with self._changed:
            self._entries.pop(key, None)

    def changes(self, since: int, timeout_s: float) -> tuple[int, Json]:
        """Waits for what is newer than a version, and returns it with the present version."""
        with self._changed:
            self._changed.wait_for(lambda: self._version > since, timeout_s)
            return self._version, {key: value for key, (version, value) in self._entries.items()
                                   if version > since}
