"""What the library asks of Python: a log, names resolved, and a word on certificates."""
from __future__ import annotations

import ctypes
import logging
import socket
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from . import _abi as c
from ._errors import Error, error_of, sentence_of

logger = logging.getLogger("uatap")

_NUMERIC = socket.NI_NUMERICHOST | socket.NI_NUMERICSERV
_LEVELS = {c.LOG_ERROR: logging.ERROR, c.LOG_WARNING: logging.WARNING, c.LOG_INFO: logging.INFO,
           c.LOG_DEBUG: logging.DEBUG}


@dataclass(frozen=True)
class Claim:
    """A server's certificate, as the function given as `trust` sees it."""

    url: str
    fingerprint: str
    """Its SHA-256."""
    certificate: bytes = field(repr=False)
    """In DER. list_certificates() and trust_certificate() take it."""
    error: Error | None
    """Why uatap itself would refuse it; None if it would not."""


def _log(context: object, level: int, message: bytes) -> None:
    if logger.isEnabledFor(_LEVELS[level]):
        logger.log(_LEVELS[level], "%s", sentence_of(message))


def _asker(decide: Callable[[Claim], bool]) -> Any:
    def ask(context: object, url: bytes, data: int, size: int, fingerprint: bytes,
            verdict: Any) -> int:
        try:
            claim = Claim(c.decode(url), c.decode(fingerprint), ctypes.string_at(data, size),
                          error_of(verdict.contents) if verdict.contents.status else None)
            answer: object = decide(claim)
            # A coroutine or the text "no" is true as well.
            if not isinstance(answer, bool):
                raise TypeError(f"trust must return True or False, not {answer!r}")
        except BaseException:
            logger.exception("the function given as trust failed, so the server is refused")
            return c.BAD_CERTIFICATE_UNTRUSTED
        return c.GOOD if answer else c.BAD_CERTIFICATE_UNTRUSTED
    return c.Trust(ask)


class _Lookup(threading.Thread):
    """Resolves a name aside, so that the client's timeouts and its closing do not wait for it."""

    def __init__(self, host: bytes) -> None:
        super().__init__(name="uatap: resolver", daemon=True)
        self.host = host
        self.status = c.GOOD
        self.addresses: list[str] = []

    def run(self) -> None:
        try:
            for *_, address in socket.getaddrinfo(self.host, None, type=socket.SOCK_STREAM):
                self.addresses.append(socket.getnameinfo(address, _NUMERIC)[0])
        except OSError as error:
            logger.info("cannot resolve %s: %s", c.decode(self.host), error)
            self.status = c.GOOD if error.errno == socket.EAI_NONAME else c.BAD_COMMUNICATION_ERROR


def _resolver() -> Any:
    lookups: dict[tuple[int, bytes], _Lookup] = {}

    def resolve(context: object, host: bytes, out: int, capacity: int) -> int:
        key = threading.get_ident(), host  # a recorder's sources ask at the same time
        if key not in lookups:
            lookup = lookups[key] = _Lookup(host)
            try:
                lookup.start()
                lookup.join(0.005)
            except RuntimeError:  # no thread starts while the interpreter exits
                lookup.run()
        if lookups[key].is_alive():
            return c.PENDING
        lookup = lookups.pop(key)
        text = " ".join(lookup.addresses).encode() + b" "
        text = text[:capacity].rpartition(b" ")[0] + b"\0"
        ctypes.memmove(out, text, len(text))
        return lookup.status
    return c.Resolve(resolve)


_LOG = c.Log(_log)


def host_for(options: dict[str, Any]) -> Any:
    """A reference to a uatap_host, to keep for as long as it may be called.

    It takes the option `trust` out of `options` if that is a function.
    """
    host = c.Host(size=ctypes.sizeof(c.Host), log=_LOG, resolve=_resolver())
    if callable(options.get("trust")):
        host.trust = _asker(options.pop("trust"))
    return ctypes.byref(host)
