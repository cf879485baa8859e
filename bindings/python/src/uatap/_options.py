"""Keyword arguments as the library's options. The library checks them."""
from __future__ import annotations

import functools
import itertools
import numbers
import os
from collections.abc import Iterable, Mapping
from ctypes import byref, c_int64
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from types import MappingProxyType
from typing import Any, Union

from . import _abi as c
from ._errors import Error, OptionError, checked, keyword_of
from ._values import time_text

Nodes = Union[str, Iterable[str]]
Options = Mapping[str, object]
Wait = Union[float, timedelta, str, None]


@dataclass(frozen=True)
class Option:
    """A row of the library's table of options."""

    key: str
    """As C, the command and configuration files spell it: "sample-interval"."""
    type: str
    range: str
    default: str
    scopes: tuple[str, ...]
    help: str
    is_secret: bool
    is_repeated: bool


@functools.lru_cache(maxsize=None)
def options() -> Mapping[str, Option]:
    """All options, by their keywords."""
    table = {}
    for pointer in itertools.takewhile(bool, map(c.core.option_at, itertools.count())):
        row = pointer.contents
        table[keyword_of(c.decode(row.key))] = Option(
            c.decode(row.key), c.decode(row.type), c.decode(row.range), c.decode(row.default_value),
            tuple(c.decode(row.scope).split()), c.decode(row.help),
            bool(row.flags & c.OPTION_SECRET), bool(row.flags & c.OPTION_REPEATED))
    return MappingProxyType(table)


def _refusal(keyword: str, problem: str) -> OptionError:
    return OptionError(f"option {keyword} {problem}", c.BAD_INVALID_ARGUMENT)


def _text(keyword: str, option: Option, value: object) -> str:
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, bool) and option.type == "bool":
        return "true" if value else "false"
    if isinstance(value, timedelta):
        span = f"{abs(value) / timedelta(milliseconds=1):f}".rstrip("0").rstrip(".") + "ms"
        sign = "-" if value < timedelta() else "" if option.type == "duration" else "+"
        return sign + span if option.type == "duration" else f"now{sign}{span}"
    if isinstance(value, date):
        return time_text(value) if isinstance(value, datetime) else value.isoformat()
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if option.type == "duration" and value:
            raise _refusal(keyword, f'needs a unit: give "{value}s", "{value}ms" or a timedelta')
        return str(value) if value else "0"
    raise _refusal(keyword, f"cannot be a {type(value).__name__}; its type is {option.type}. "
                            f"{option.help}")


def _texts(keyword: str, option: Option, value: object) -> list[str]:
    if isinstance(value, (str, bytes, Mapping)) or not isinstance(value, Iterable):
        return [_text(keyword, option, value)]
    texts = [_text(keyword, option, item) for item in value]
    if keyword == "event_fields":
        return [",".join(texts)]
    if not option.is_repeated:
        raise _refusal(keyword, f"takes one value, not a {type(value).__name__}")
    return texts


def pairs_of(keywords: Mapping[str, object]) -> Any:
    """The checked options for C. One that is None is not given."""
    pairs: list[bytes] = []
    for keyword, value in keywords.items():
        key = c.encode(keyword.rstrip("_").replace("_", "-"), "an option's name")
        option = options().get(keyword_of(c.decode(key)))
        if option is None:
            pairs += key, b""
        elif value is not None:
            for text in _texts(keyword, option, value):
                pairs += key, c.encode(text, f"option {keyword}")
    array = c.strings(pairs)
    checked(c.core.options_check, array)
    return array


def listed(nodes: Nodes) -> list[str]:
    if isinstance(nodes, (bytes, bytearray)) or not isinstance(nodes, Iterable):
        raise TypeError('give a node such as "/Tank/Level" or "i=2258", or a list of them, not '
                        f"a value of type {type(nodes).__name__}")
    return [nodes] if isinstance(nodes, str) else list(nodes)


def nodes_of(nodes: Nodes) -> tuple[Any, int]:
    """An array of nodes for C, and their number."""
    texts = [c.encode(node, "a node") for node in listed(nodes)]
    return c.strings(texts), len(texts)


def check_node(node: str) -> None:
    """Raises Error if a node is wrongly written. It needs no server."""
    checked(c.core.node_check, c.encode(node, "a node"))


def seconds_of(wait: Wait) -> float:
    """How long to wait: seconds, a timedelta, text such as "10s", or None for no limit."""
    if isinstance(wait, str):
        later = c_int64()
        try:
            checked(c.core.time_parse, c.encode("now+" + wait, "a duration"), c.UNIX_EPOCH,
                    byref(later))
        except Error:
            raise ValueError(f'{wait!r} is no duration; write it as "250ms" or "10s"') from None
        return (later.value - c.UNIX_EPOCH) / c.TICKS_PER_SECOND
    if isinstance(wait, timedelta):
        return wait.total_seconds()
    return float("inf") if wait is None else float(wait)
