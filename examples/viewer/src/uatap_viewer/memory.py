"""What outlasts the process: the recent servers and their watch lists. No password is among it."""
from __future__ import annotations

import json
import os
import sys
import tempfile
import threading
from pathlib import Path

from .board import Json
from .request import Refusal, Request

MAX_RECENT = 10


def _folder() -> Path:
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_STATE_HOME"
    return Path(os.environ.get(variable) or Path.home() / ".local/state") / "uatap"


class Memory:
    """Each change reads the file anew, as several viewers may share it."""

    def __init__(self) -> None:
        self._file = _folder() / "viewer.json"
        self._lock = threading.Lock()

    def _load(self) -> list[Json]:
        try:
            places: list[Json] = json.loads(self._file.read_bytes())
            for place in Request({"places": places}).objects("places"):
                place.text("address")
                for tag in place.objects("tags"):
                    tag.text("node"), tag.text("name")
        except (OSError, ValueError, Refusal):
            return []
        return places

    def _save(self, places: list[Json]) -> None:
        try:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile("w", dir=self._file.parent, delete=False) as draft:
                json.dump(places[:MAX_RECENT], draft)
            os.replace(draft.name, self._file)
        except OSError as error:
            print(f"uatap-viewer: cannot save {self._file}: {error.strerror}", file=sys.stderr)

    def recent(self) -> list[Json]:
        return [{**place, "tags": len(place["tags"])} for place in self._load()]

    def tags(self, address: str) -> list[Json]:
        return next((place["tags"] for place in self._load() if place["address"] == address), [])

    def note(self, address: str, **details: object) -> None:
        with self._lock:
            places = {place["address"]: place for place in self._load()}
            place = places.pop(address, {"address": address, "tags": []})
            self._save([{**place, **details}, *places.values()])

    def forget(self, address: str) -> None:
        with self._lock:
            self._save([place for place in self._load() if place["address"] != address])
