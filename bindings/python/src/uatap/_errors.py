"""Status codes, and the exceptions that carry them."""
from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from . import _abi as c

if TYPE_CHECKING:
    from ._samples import Sample


@functools.lru_cache(maxsize=None)
def _code_named(name: str) -> int:
    for code in range(0, 1 << 32, 1 << 16):
        if c.decode(c.core.status_name(code)) == name:
            return code
    raise ValueError(f'no status is called {name!r}; write it as "BadTimeout"')


class Status(int):
    """An OPC UA status code, made from its number or its name. It prints as its name."""

    __slots__ = ()

    def __new__(cls, code: int | str = 0) -> Status:
        return super().__new__(cls, _code_named(code) if isinstance(code, str) else code)

    @property
    def name(self) -> str:
        """As "BadTimeout", whatever the info bits, the low 16, are."""
        return c.decode(c.core.status_name(self))

    @property
    def is_good(self) -> bool:
        return self >> 30 == 0

    @property
    def is_uncertain(self) -> bool:
        return self >> 30 == 1

    @property
    def is_bad(self) -> bool:
        return self >> 31 == 1

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<Status {self.name}: 0x{int(self):08X}>"


class Error(Exception):
    """A failure. Its text says what failed, on what, and what to do."""

    status: Status
    results: Sequence[Sample] = ()
    """What the request gave before it failed, such as the outcome of each write."""

    def __init__(self, message: str, status: int | str = c.BAD_UNEXPECTED_ERROR) -> None:
        super().__init__(message)
        self.status = Status(status)


class OptionError(Error, TypeError, ValueError):
    """An option is unknown, does not apply, or cannot have that value."""


class ClosedError(Error):
    """The object is closed, or belongs to the process that this one was forked from."""


class OutcomeUnknownError(Error):
    """A write or call was sent and no answer came. It may have been carried out."""


def keyword_of(key: str) -> str:
    """How Python spells an option's key."""
    return key + "_" if key in ("from", "class") else key.replace("-", "_")


def _respell_flag(match: re.Match[str]) -> str:
    key, value = match["key"], match["value"] or ""
    if key in ("security", "waive") and value:
        return f'{key}="{value.strip()}"'
    return keyword_of(key) + ("=True" if key.startswith("allow-") else "=...") + value


def sentence_of(message: bytes) -> str:
    """The library's advice names the command's flags; a script has keywords instead."""
    text = re.sub(r"(?<= )--(?P<key>[a-z][a-z-]+)(?P<value> [\w:-]+)?", _respell_flag,
                  message.decode("utf-8", "replace"))
    return re.sub(r'(\boption "?|known one is ")([a-z][a-z0-9-]*)',
                  lambda match: match[1] + keyword_of(match[2]), text)


def error_of(error: Any) -> Error:
    """The exception for a uatap_error."""
    message = sentence_of(error.message)
    kind = OutcomeUnknownError if error.status == c.OUTCOME_UNKNOWN else Error
    if error.status == c.BAD_INVALID_ARGUMENT and re.search(r"\boption\b", message):
        return OptionError(message, error.status)
    return kind(message, error.status)


def checked(function: Any, *arguments: object) -> int:
    """Calls a function that returns a status and ends with a uatap_error."""
    error = c.Error()
    status: int = function(*arguments, error)
    if status >> 31:
        raise error_of(error)
    return status


def made(function: Any, *arguments: object) -> int:
    """Calls a function that returns a handle and ends with a uatap_error."""
    error = c.Error()
    handle: int = function(*arguments, error)
    if not handle:
        raise error_of(error)
    return handle


def closed(what: str) -> ClosedError:
    return ClosedError(f"{what} is closed", c.BAD_SHUTDOWN)
