"""Values as text. Numbers become text here, since JavaScript would round those of 64 bits."""
from __future__ import annotations

import base64
import json
import math
import struct
from datetime import datetime
from typing import Any

import uatap

from .board import Json

MAX_BRIEF = 200
MAX_TEXT = 10_000
MAX_ELEMENTS = 500


def shortest(number: float) -> float:
    """A Float of 0.1 arrives as 0.10000000149. This gives the fewest digits that mean the same."""
    if not abs(number) < 3.4e38:
        return number
    packed = struct.pack("f", number)
    candidates = (float(f"{number:.{digits}g}") for digits in range(6, 10))
    return next((each for each in candidates if struct.pack("f", each) == packed), number)


def plain(value: Any, kind: str = "") -> Any:
    """The JSON form that the library takes back in a write."""
    if isinstance(value, dict):
        return {name: plain(field) for name, field in value.items()}
    if isinstance(value, list):
        return [plain(element, kind) for element in value]
    if isinstance(value, float):
        number = shortest(value) if kind == "Float" else value
        return number if math.isfinite(number) else json.dumps(number)
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    return value if value is None or type(value) in (bool, int) else str(value)


def text_of(value: Any, kind: str = "") -> str:
    value = plain(value, kind)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[:most] + "…"


def brief(value: Any, kind: str = "") -> str:
    """For a table's cell."""
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.1f}" if 1e6 <= abs(value) < 1e15 else f"{value:.7g}"
    return _cut(text_of(value[:MAX_BRIEF] if isinstance(value, list) else value, kind), MAX_BRIEF)


def outline(value: Any, kind: str = "") -> Any:
    """Text or, for a structure or an array, a list of pairs of a name and an outline."""
    if isinstance(value, dict) and value:
        return [[name, outline(field)] for name, field in value.items()]
    if isinstance(value, list) and value:
        parts = [[f"[{i}]", outline(each, kind)] for i, each in enumerate(value[:MAX_ELEMENTS])]
        more = len(value) - MAX_ELEMENTS
        return parts + [["…", f"{more:,} more"]] if more > 0 else parts
    return _cut(text_of(value, kind), MAX_TEXT)


def reading(sample: uatap.Sample) -> Json:
    return {"text": "" if sample.status.is_bad else brief(sample.value, sample.type),
            "status": sample.status.name, "time": round(sample.time.timestamp() * 1000)}
