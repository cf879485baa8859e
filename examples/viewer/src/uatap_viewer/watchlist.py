"""The tags that a person has chosen, and which of them to trend and to record."""
from __future__ import annotations

import threading

import uatap

from .board import Board, Json
from .memory import Memory
from .request import Refusal, Request
from .source import MAX_TAGS, Source, value_key

MAX_PENS = 10
MARKS = ("isTrended", "isStepped", "isRecorded")


class Watchlist:
    def __init__(self, board: Board, memory: Memory, source: Source) -> None:
        self.source = source
        self._board = board
        self._memory = memory
        self._lock = threading.RLock()
        self._tags: dict[str, Json] = {}
        saved = memory.tags(source.address)
        try:
            self._follow(saved)
        except (uatap.Error, Refusal, ValueError) as error:
            source.close()
            raise Refusal(f"cannot watch the saved tags again: {error}. To start with none, "
                          "remove this entry from the recent ones.") from None
        board.post({"tags": list(self._tags.values())})

    def close(self) -> None:
        self.source.close()
        for node in self._tags:
            self._board.forget(value_key(node))

    def tag(self, node: str) -> Json:
        if not (tag := self._tags.get(node)):
            raise Refusal(f"{node} is not watched", 404)
        return tag

    def add(self, request: Request) -> None:
        names = {tag.text("node"): tag.text("name") for tag in request.objects("tags")}
        with self._lock:
            new = [{"node": node, "name": name} for node, name in names.items()
                   if node not in self._tags]
            if len(self._tags) + len(new) > MAX_TAGS:
                raise Refusal(f"at most {MAX_TAGS} tags can be watched. To record more, give "
                              "their path with a wildcard under Record")
            self._follow(new)
            self._publish()

    def remove(self, nodes: list[str]) -> None:
        with self._lock:
            known = [node for node in dict.fromkeys(nodes) if node in self._tags]
            if known:
                self.source.unfollow(known)
            for node in known:
                del self._tags[node]
                self._board.forget(value_key(node))
            self._publish()

    def mark(self, request: Request) -> None:
        marks = {key: request.flag(key) for key in MARKS if request.has(key)}
        with self._lock:
            tags = {**self._tags,
                    **{node: {**self.tag(node), **marks} for node in request.texts("nodes")}}
            if sum(bool(tag.get("isTrended")) for tag in tags.values()) > MAX_PENS:
                raise Refusal(f"a trend shows at most {MAX_PENS} tags")
            self._tags = tags
            self._publish()

    def _follow(self, tags: list[Json]) -> None:
        details = self.source.follow([tag["node"] for tag in tags]) if tags else {}
        self._tags.update((tag["node"], {**details[tag["node"]], **tag}) for tag in tags)

    def _publish(self) -> None:
        tags = list(self._tags.values())
        self._memory.note(self.source.address, tags=[
            {key: tag[key] for key in ("node", "name", *MARKS) if key in tag} for tag in tags])
        self._board.post({"tags": tags})
