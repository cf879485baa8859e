"""Values and times, between the library's form and Python's."""
from __future__ import annotations

import base64
import ctypes
import enum
import json
import math
import struct
import uuid
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta, timezone
from typing import Any

from . import _abi as c
from ._errors import Status


class Type(enum.IntEnum):
    """The built-in types, as the field "type" of Batch.to_numpy() has them."""

    NULL = 0
    BOOLEAN = 1
    SBYTE = 2
    BYTE = 3
    INT16 = 4
    UINT16 = 5
    INT32 = 6
    UINT32 = 7
    INT64 = 8
    UINT64 = 9
    FLOAT = 10
    DOUBLE = 11
    STRING = 12
    DATE_TIME = 13
    GUID = 14
    BYTE_STRING = 15
    XML_ELEMENT = 16
    NODE_ID = 17
    EXPANDED_NODE_ID = 18
    STATUS_CODE = 19
    QUALIFIED_NAME = 20
    LOCALIZED_TEXT = 21
    STRUCTURE = 22
    DATA_VALUE = 23
    VARIANT = 24
    DIAGNOSTIC_INFO = 25
    ARRAY = 0x80
    """Added to the type of the elements."""


_EPOCH = datetime(1601, 1, 1, tzinfo=timezone.utc)
_MICROSECOND = timedelta(microseconds=1)


def time_of(ticks: int) -> datetime:
    return _EPOCH + _MICROSECOND * (ticks // 10)


def optional_time_of(ticks: int) -> datetime | None:
    return time_of(ticks) if ticks else None


def ticks_of(time: datetime) -> int:
    if not isinstance(time, datetime):
        raise TypeError(f"a time must be a datetime, not {type(time).__name__}")
    if time.utcoffset() is None:
        raise ValueError(f"the time {time} has no time zone; give it tzinfo=timezone.utc, or call "
                         "its astimezone() if it is local time")
    try:
        nanoseconds: int = getattr(time, "nanosecond", 0)  # of a pandas.Timestamp
        return datetime.__sub__(time, _EPOCH) // _MICROSECOND * 10 + nanoseconds // 100
    except OverflowError:
        raise ValueError(f"the time {time} is out of range") from None


def time_text(time: datetime) -> str:
    ticks = ticks_of(time)
    return f"{time_of(ticks).replace(tzinfo=None).isoformat('T', 'microseconds')}{ticks % 10}Z"


# ---- From the library ----------------------------------------------------------------------------

# How the elements of a packed array lie in memory, as the struct module says it.
_PACKED = dict(zip((*range(Type.BOOLEAN, Type.STRING), Type.DATE_TIME, Type.STATUS_CODE),
                   "?bBhHiIqQfdqI"))


def _data(address: int, accessor: Any) -> bytes | None:
    size = ctypes.c_size_t()
    data = accessor(address, ctypes.byref(size))
    return ctypes.string_at(data, size.value) if data else None


def _text(address: int, value: Any) -> str | None:
    return c.decode(_data(address, c.core.value_text)) if value.opaque else None


def _guid(address: int, value: Any) -> uuid.UUID | None:
    text = _text(address, value)
    return uuid.UUID(text) if text else None


def _parts(address: int) -> list[Any]:
    """Only packed elements need scratch space, and those never come here."""
    at = c.core.value_at
    return [value_at(at(address, index, None)) for index in range(c.core.value_count(address))]


def _structure(address: int, value: Any) -> dict[str, Any] | None:
    if not value.opaque:
        return None
    name = c.core.value_field_name
    return {c.decode(name(address, index)): part for index, part in enumerate(_parts(address))}


def _elements(address: int, kind: int) -> list[Any]:
    if kind not in _PACKED:
        return _parts(address)
    data = _data(address, c.core.value_data) or b""
    numbers = struct.unpack(f"{c.core.value_count(address)}{_PACKED[kind]}", data)
    if kind == Type.DATE_TIME:
        return [optional_time_of(ticks) for ticks in numbers]
    return [Status(code) for code in numbers] if kind == Type.STATUS_CODE else list(numbers)


def _array(address: int, value: Any) -> list[Any] | None:
    if not value.opaque:
        return None
    elements = _elements(address, value.type ^ Type.ARRAY)
    rank = ctypes.c_size_t()
    lengths = c.core.value_dimensions(address, ctypes.byref(rank))
    for dimension in range(rank.value - 1, 0, -1) if elements else ():
        length = lengths[dimension]
        elements = [elements[start:start + length] for start in range(0, len(elements), length)]
    return elements


_READERS: dict[int, Any] = {
    Type.NULL: lambda address, value: None,
    Type.BOOLEAN: lambda address, value: bool(value.u64),
    Type.DATE_TIME: lambda address, value: optional_time_of(value.i64),
    Type.STATUS_CODE: lambda address, value: Status(value.u64),
    Type.BYTE_STRING: lambda address, value: _data(address, c.core.value_data),
    Type.GUID: _guid,
    **dict.fromkeys((Type.SBYTE, Type.INT16, Type.INT32, Type.INT64), lambda _, value: value.i64),
    **dict.fromkeys((Type.BYTE, Type.UINT16, Type.UINT32, Type.UINT64), lambda _, value: value.u64),
    **dict.fromkeys((Type.FLOAT, Type.DOUBLE), lambda address, value: value.f64),
    **dict.fromkeys((Type.STRING, Type.XML_ELEMENT, Type.NODE_ID, Type.EXPANDED_NODE_ID,
                     Type.QUALIFIED_NAME, Type.LOCALIZED_TEXT), _text),
    **dict.fromkeys((Type.STRUCTURE, Type.DATA_VALUE, Type.DIAGNOSTIC_INFO), _structure),
}


def value_at(address: int) -> Any:
    """A copy of the uatap_value at an address. The caller keeps its batch alive meanwhile."""
    value = c.Value.from_address(address)
    return _READERS.get(value.type, _array)(address, value)


# ---- To the library ------------------------------------------------------------------------------

def _plain(value: Any) -> Any:
    """A value as the library's JSON has it."""
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else json.dumps(value)
    if isinstance(value, (bytes, bytearray)):
        return base64.b64encode(value).decode()
    if isinstance(value, datetime):
        return time_text(value)
    if isinstance(value, uuid.UUID):
        return str(value)
    if isinstance(value, Mapping):
        return {name: _plain(field) for name, field in value.items()}
    if hasattr(value, "tolist"):
        return _plain(_unwrapped(value))
    if isinstance(value, Sequence):
        return [_plain(element) for element in value]
    raise TypeError(f"OPC UA has no value of type {type(value).__name__}; give None, a bool, int, "
                    "float, str, bytes, datetime or UUID, a list for an array or a dict for a "
                    "structure")


def _unwrapped(value: Any) -> Any:
    """NumPy's tolist() would turn a datetime64 into a bare number."""
    if getattr(getattr(value, "dtype", None), "kind", "") in ("M", "m"):
        raise TypeError("NumPy's times have no time zone; give a datetime that has one")
    return value.tolist()


def _native(value: Any) -> tuple[int, bytes] | None:
    """The values whose type JSON would not tell."""
    if isinstance(value, (bytes, bytearray)):
        return Type.BYTE_STRING, bytes(value)
    if isinstance(value, datetime):
        return Type.DATE_TIME, struct.pack("q", ticks_of(value))
    if isinstance(value, Status):
        return Type.STATUS_CODE, struct.pack("I", value)
    if isinstance(value, uuid.UUID):
        return Type.GUID, str(value).encode()
    if isinstance(value, float) and not math.isfinite(value):
        return Type.DOUBLE, struct.pack("d", value)
    return None


def _input(value: Any) -> c.Input:
    if native := _native(value):
        return c.Input(c.INPUT_NATIVE, *native, len(native[1]))
    text = c.encode(json.dumps(_plain(value), ensure_ascii=False), "a value")
    return c.Input(c.INPUT_JSON, 0, text, len(text))


def inputs_of(values: Sequence[Any]) -> Any:
    """An array of uatap_input, which keeps what they point to alive."""
    return (c.Input * len(values))(*map(_input, values))
