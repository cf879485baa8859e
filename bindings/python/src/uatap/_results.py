"""What the services tell, other than samples. Later versions may add fields."""
from __future__ import annotations

import dataclasses
import enum
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, TypeVar

from ._errors import Error

T = TypeVar("T")


@dataclass(frozen=True)
class Endpoint:
    """A way to connect to a server."""

    url: str
    policy: str
    mode: str
    level: int
    logins: list[str]
    transport: str
    application_uri: str
    application_name: str
    certificate: bytes | None = field(repr=False)


@dataclass(frozen=True)
class Server:
    """A server that another one knows."""

    application_uri: str
    application_name: str
    product_uri: str
    application_type: str
    urls: list[str]


@dataclass(frozen=True)
class Node:
    """A node that was found by browsing."""

    start: str
    """The node given to browse() that it was found under."""
    path: str
    node: str
    """Its id in the form that outlasts sessions. Every service takes it."""
    id: str
    """Its id with a namespace index."""
    name: str
    display_name: str
    class_: str
    """Object, Variable, Method, ..."""
    reference: str
    """The id of the type of the reference that leads to it."""
    type_definition: str
    depth: int
    parent: int
    """Its parent's position among the nodes of this browse, or -1."""
    inverse: bool


@dataclass(frozen=True)
class Certificate:
    """A certificate, and where it is kept."""

    folder: str
    """own, trusted, issuers or rejected; "" if it is in none."""
    fingerprint: str
    """Its SHA-256."""
    thumbprint: str
    """Its SHA-1."""
    subject: str
    issuer: str
    application_uri: str
    hosts: list[str]
    not_before: datetime
    not_after: datetime
    key_bits: int
    authority: bool
    file: str
    certificate: bytes = field(repr=False)


class Connection(enum.Enum):
    """How a client stands with its server."""

    IDLE = 0
    CONNECTING = 1
    CONNECTED = 2
    RECONNECTING = 3


@dataclass(frozen=True)
class State:
    """How a client is doing, with totals over its life."""

    connection: Connection
    error: Error | None
    """While it is reconnecting, why the latest try failed."""
    server: int
    """0 for the client's URL, 1 for its first `failover`, and so on."""
    subscriptions: int
    flowing: int
    """The subscriptions that the server is known to be serving."""
    received: int
    republished: int
    repeated: int
    gaps: int
    reconnects: int


def build(kind: type[T], source: object, **given: object) -> T:
    """A dataclass from the keys of a dict, or the fields of a C structure, of the same names."""
    values: dict[str, Any] = given
    for each in dataclasses.fields(kind):
        if each.name not in given:
            key = each.name.rstrip("_")
            value = source[key] if isinstance(source, Mapping) else getattr(source, key)
            values[each.name] = "" if value is None and str(each.type) == "str" else value
    return kind(**values)
