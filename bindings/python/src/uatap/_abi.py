"""The C headers as ctypes. A test compares every layout, constant and prototype with them."""
from __future__ import annotations

import ctypes
from ctypes import (CFUNCTYPE, POINTER, PYFUNCTYPE, Structure, c_char, c_char_p, c_double, c_int32,
                    c_int64, c_size_t, c_uint32, c_uint64, c_void_p)
from typing import Any

from ._library import load

GOOD = 0
PENDING = 0x00A90000
DONE = 0x00A50000
OUTCOME_UNKNOWN = 0x81130000
BAD_UNEXPECTED_ERROR = 0x80010000
BAD_OUT_OF_MEMORY = 0x80030000
BAD_COMMUNICATION_ERROR = 0x80050000
BAD_SHUTDOWN = 0x800C0000
BAD_CERTIFICATE_UNTRUSTED = 0x801A0000
BAD_NOT_FOUND = 0x803E0000
BAD_TOO_MANY_MATCHES = 0x806D0000
BAD_NOT_CONNECTED = 0x808A0000
BAD_DATA_LOST = 0x809D0000
BAD_INVALID_ARGUMENT = 0x80AB0000
BAD_END_OF_STREAM = 0x80B00000

FOREVER = -1
TICKS_PER_SECOND = 10_000_000
UNIX_EPOCH = 116_444_736_000_000_000
OPTION_SECRET, OPTION_REPEATED = 1, 2
INPUT_NATIVE, INPUT_JSON = 2, 4
STYLE_JSON = 0
LOG_ERROR, LOG_WARNING, LOG_INFO, LOG_DEBUG = 1, 2, 3, 4
INFO_SAMPLES, INFO_FIRST, INFO_LAST, INFO_BYTES, INFO_BLOCKS, INFO_GAPS = range(6)


def _fields(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class Error(Structure):
    _fields_ = [("status", c_uint32), ("message", c_char * 1020)]


class Option(Structure):
    _fields_ = [*_fields(c_char_p, "key type range default_value scope help"), ("flags", c_uint32)]


class Scalar(ctypes.Union):
    _fields_ = [("i64", c_int64), ("u64", c_uint64), ("f64", c_double), ("opaque", c_void_p)]


class Value(Structure):
    _anonymous_ = ["as"]
    _fields_ = [("type", c_uint32), ("flags", c_uint32), ("as", Scalar)]


class Input(Structure):
    _fields_ = [("form", c_uint32), ("type", c_uint32), ("data", c_char_p), ("size", c_size_t)]


class Sample(Structure):
    _fields_ = [*_fields(c_uint32, "tag status"), *_fields(c_int64, "time server_time"),
                ("value", Value)]


class State(Structure):
    _fields_ = [("size", c_uint64), *_fields(c_uint32, "connection server subscriptions flowing"),
                *_fields(c_uint64, "received republished repeated gaps reconnects")]


class Tag(Structure):
    _fields_ = [("size", c_size_t), *_fields(c_char_p, "source name node data_type unit"),
                *_fields(c_double, "low high"), *_fields(c_uint32, "has_range index")]


class End(Structure):
    _fields_ = [("time", c_int64), *_fields(c_uint32, "count is_same")]


class Counters(Structure):
    _fields_ = _fields(c_uint64, "size sources tags failed_tags received stored gaps backfilled "
                                 "reconnects sources_down sinks_down open_gaps spool_depth")


_status = c_uint32
_any = c_void_p
_text = c_char_p
_texts = POINTER(c_char_p)
_size = c_size_t
_error = POINTER(Error)
_tags = POINTER(POINTER(Tag))

Log = CFUNCTYPE(None, _any, c_uint32, _text)
Resolve = CFUNCTYPE(_status, _any, _text, _any, _size)
Trust = CFUNCTYPE(_status, _any, _text, _any, _size, _text, _error)
SinkOpen = CFUNCTYPE(_status, _any, _text, POINTER(c_uint64), _error)
SinkTags = CFUNCTYPE(_status, _any, _tags, _size, _error)
SinkEnded = CFUNCTYPE(_status, _any, _tags, _any, _size, POINTER(End), _error)
SinkRows = CFUNCTYPE(_status, _any, _tags, _any, _size, _error)
SinkCommit = CFUNCTYPE(_status, _any, _text, c_uint64, _error)
SinkClose = CFUNCTYPE(None, _any)
SurveyRow = CFUNCTYPE(_status, _any, POINTER(Tag), _any, _error)


class Host(Structure):
    _fields_ = [("size", _size), *_fields(_any, "context reallocate"), ("log", Log),
                *_fields(_any, "monotonic_ms date"), ("resolve", Resolve),
                *_fields(_any, "open send receive close wait wake"), ("trust", Trust)]


class Sink(Structure):
    _fields_ = [("size", _size), ("context", _any), ("name", _text), ("open", SinkOpen),
                ("tags", SinkTags), ("ended", SinkEnded), *_fields(SinkRows, "samples events gaps"),
                ("commit", SinkCommit), ("close", SinkClose)]


class Library:
    """Functions by their names without "uatap_". The library is loaded when one is first used."""

    def __init__(self, name: str, prototypes: dict[str, Any]) -> None:
        self.name = name
        self.prototypes = prototypes

    def __getattr__(self, name: str) -> Any:
        if name not in self.prototypes:
            raise AttributeError(name)
        function = self.prototypes[name]((f"uatap_{name}", load(self.name)))
        setattr(self, name, function)
        return function


# A quick function keeps the GIL: to get it back from a thread that computes would take 5 ms.
_quick, _slow = PYFUNCTYPE, CFUNCTYPE
_on_nodes = _slow(_any, _any, _texts, _size, _texts)
_on_certificate = _slow(_any, _text, _texts, _any, _error)

core = Library("uatap", {
    "version": _quick(_text),
    "status_name": _quick(_text, _status),
    "time_parse": _quick(_status, _text, c_int64, _any, _error),
    "option_at": _quick(POINTER(Option), _size),
    "options_check": _quick(_status, _texts, _error),
    "node_check": _quick(_status, _text, _error),
    "value_type_name": _quick(_text, _any),
    "value_text": _quick(_any, _any, _any),
    "value_data": _quick(_any, _any, _any),
    "value_count": _quick(_size, _any),
    "value_at": _quick(_any, _any, _size, _any),
    "value_field_name": _quick(_text, _any, _size),
    "value_dimensions": _quick(POINTER(c_uint32), _any, _any),
    "value_format": _quick(_size, _any, c_uint32, _any, _size),
    "batch_samples": _quick(_any, _any, _any),
    "batch_free": _quick(None, _any),
    "batch_new": _quick(_any, _any),
    "batch_add": _quick(_status, _any, _any, _any, _size, _error),
    "client_new": _slow(_any, _text, _texts, _any, _error),
    "client_free": _slow(None, _any),
    "wake": _quick(None, _any),
    "run": _slow(None, _any, c_int32),
    "ready": _quick(_any, _any),
    "client_state": _quick(_status, _any, _any, _error),
    "wait": _slow(_status, _any, c_int32, _error),
    "next": _slow(_status, _any, c_int32, _any, _error),
    "cancel": _slow(None, _any),
    "request_free": _slow(None, _any),
    "tag_count": _quick(c_uint32, _any),
    "tag_name": _quick(_text, _any, c_uint32),
    "tag_node": _quick(_size, _any, c_uint32, _any, _size),
    "tag_origin": _quick(c_uint32, _any, c_uint32),
    "tag_error": _quick(_status, _any, c_uint32, _error),
    "connect": _slow(_any, _any),
    "endpoints": _slow(_any, _any),
    "servers": _slow(_any, _any),
    "browse": _on_nodes,
    "read": _on_nodes,
    "history": _on_nodes,
    "write": _slow(_any, _any, _texts, _any, _size, _texts),
    "call": _slow(_any, _any, _text, _text, _any, _size, _texts),
    "history_update": _slow(_any, _any, _texts, _size, _any, _any, _size, _texts),
    "subscribe": _on_nodes,
    "subscription_add": _on_nodes,
    "subscription_modify": _slow(_any, _any, _any, _size, _texts),
    "subscription_remove": _slow(_any, _any, _any, _size),
    "conditions": _slow(_any, _any, _texts),
    "conditions_act": _slow(_any, _any, _text, _texts, _size, _texts),
    "cert_list": _on_certificate,
    "cert_create": _slow(_any, _texts, _any, _error),
    "cert_trust": _on_certificate,
    "cert_untrust": _on_certificate,
})

record = Library("uatap_record", {
    "survey": _slow(_status, _text, _any, _any, SurveyRow, _any, _error),
    "recorder_new": _slow(_any, _texts, _any, _error),
    "recorder_free": _slow(None, _any),
    "recorder_add_source": _slow(_any, _any, _text, _texts, _error),
    "source_add_tags": _slow(_status, _any, _texts, _texts, _size, _texts, _error),
    "recorder_add_target": _slow(_status, _any, _text, _texts, _error),
    "recorder_add_sink": _slow(_status, _any, _any, _error),
    "recorder_start": _slow(_status, _any, _error),
    "recorder_wait": _slow(_status, _any, c_int32, _error),
    "recorder_stop": _slow(None, _any),
    "recorder_counters": _slow(None, _any, _any),
    "source_counters": _slow(None, _any, _any),
    "archive_open": _slow(_any, _text, _texts, _any, _error),
    "archive_close": _slow(None, _any),
    "archive_tag": _quick(POINTER(Tag), _any, c_uint32),
    "archive_history": _on_nodes,
    "archive_read": _on_nodes,
    "archive_gaps": _on_nodes,
    "archive_info": _on_nodes,
    "query_next": _slow(_status, _any, c_int32, _any, _error),
    "query_free": _slow(None, _any),
    "archive_define": _slow(_status, _any, _any, _any, _error),
    "archive_update": _slow(_status, _any, _any, _size, _texts, _any, _error),
    "archive_delete": _slow(_status, _any, _texts, _size, _texts, _error),
})


def decode(data: bytes | None) -> str:
    """Bytes that are no UTF-8 become surrogates, so that they can be written back unchanged."""
    return (data or b"").decode("utf-8", "surrogateescape")


def encode(text: object, what: str) -> bytes:
    """A string for C, where a NUL would silently end it."""
    if not isinstance(text, str):
        raise TypeError(f"{what} must be a str, not {type(text).__name__}")
    if "\0" in text:
        raise ValueError(f"{what} cannot hold a NUL character")
    return text.encode("utf-8", "surrogateescape")


def strings(items: list[bytes]) -> Any:
    """An array of strings that ends with NULL."""
    return (c_char_p * (len(items) + 1))(*items)


def written(write: Any, *arguments: object) -> bytes:
    """The text from a function that works like snprintf."""
    text = _Line()
    size = write(*arguments, text, len(text))
    if size >= len(text):
        text = ctypes.create_string_buffer(size + 1)
        write(*arguments, text, len(text))
    return text.raw[:size]


_Line = c_char * 512
