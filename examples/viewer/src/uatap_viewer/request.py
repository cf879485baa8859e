"""What a page asks for, checked field by field."""
from __future__ import annotations

import json
import math
from typing import Any, NoReturn

_NAMES = {str: "text", bool: "true or false", list: "a list", int: "a number"}


class Refusal(Exception):
    """A request that is not carried out. Its text is for the person."""

    def __init__(self, message: str, http_status: int = 400) -> None:
        super().__init__(message)
        self.http_status = http_status


def _refuse_number(text: str) -> NoReturn:
    raise ValueError(f"{text} is not a finite number")


def parse_json(text: str | bytes, what: str) -> Any:
    try:
        return json.loads(text, parse_constant=_refuse_number, parse_float=lambda number: (
            float(number) if math.isfinite(float(number)) else _refuse_number(number)))
    except (ValueError, RecursionError) as error:
        raise Refusal(f"{what} is not valid JSON: {error}") from None


class Request:
    """A JSON object. A field with no default is required."""

    def __init__(self, fields: object) -> None:
        if not isinstance(fields, dict):
            raise Refusal("expected a JSON object")
        self._fields = fields

    def has(self, key: str) -> bool:
        return key in self._fields

    def _get(self, key: str, kinds: tuple[type, ...], default: object = None) -> Any:
        value = self._fields.get(key, default)
        if type(value) not in kinds:
            raise Refusal(f'"{key}" must be {_NAMES[kinds[0]]}')
        return value

    def text(self, key: str, default: str | None = None) -> str:
        text: str = self._get(key, (str,), default)
        if not text and default is None:
            raise Refusal(f'"{key}" must not be empty')
        return text

    def flag(self, key: str) -> bool:
        return bool(self._get(key, (bool,), False))

    def number(self, key: str, low: float, high: float) -> float:
        number = self._get(key, (int, float))
        if not low <= number <= high:
            raise Refusal(f'"{key}" must be from {low:g} to {high:g}')
        return float(number)

    def texts(self, key: str) -> list[str]:
        texts: list[str] = self._get(key, (list,))
        if not all(isinstance(text, str) for text in texts):
            raise Refusal(f'"{key}" must be a list of texts')
        return texts

    def objects(self, key: str) -> list[Request]:
        return [Request(fields) for fields in self._get(key, (list,))]
