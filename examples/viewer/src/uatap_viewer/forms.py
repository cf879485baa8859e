"""The form for a write or a call, made from the types and filled with the present value."""
from __future__ import annotations

import json
from typing import Any

from .board import Json
from .datatypes import DataType, Types, dicts_in
from .request import Refusal
from .values import brief, plain, text_of

MAX_DEPTH = 4
MAX_FIELDS = 300
SCALAR = -1


def one_node(node: str) -> str:
    """A path could hold a wildcard, and so write to more than the person was shown."""
    if node.startswith("/"):
        raise Refusal(f"expected a node's id, not the path {node}")
    return node


def _fits(data_type: DataType, value: Any) -> bool:
    """A value of a subtype has fields that the form would lose."""
    names = {field["Name"] for field in data_type.fields}
    return bool(names) and (value is None or isinstance(value, dict) and set(value) <= names)


class _Builder:
    """Types can be recursive, so what is too deep or too much is edited as JSON."""

    def __init__(self, types: Types) -> None:
        self._types = types
        self._fields_left = MAX_FIELDS

    def field(self, declared: Json, value: Any, depth: int = 0) -> Json:
        data_type, rank = self._types.get(str(declared["DataType"])), declared["ValueRank"]
        is_scalar = rank == SCALAR or rank in (-2, -3) and not isinstance(value, list)
        form = {"name": str(declared["Name"]), "isNull": value is None,
                "type": self._types.label(declared["DataType"], rank),
                "help": brief(declared.get("Description") or ""),
                "isOptional": declared.get("IsOptional") is True}
        self._fields_left -= 1
        if is_scalar and data_type.kind not in ("structure", "union", "any"):
            text = "" if value is None else text_of(value, data_type.name)
            return {**form, "kind": data_type.kind, "states": data_type.states, "text": text}
        if is_scalar and _fits(data_type, value) and depth < MAX_DEPTH and self._fields_left > 0:
            fields = [self.field(each, (value or {}).get(each["Name"]), depth + 1)
                      for each in data_type.fields]
            return {**form, "kind": data_type.kind, "fields": fields}
        value = [] if value is None and not is_scalar else value
        return {**form, "kind": "json",
                "text": json.dumps(plain(value, data_type.name), ensure_ascii=False)}


def for_write(types: Types, node: str) -> Json:
    sample = types.client.read(one_node(node), strict=False)
    declared = {name: types.client.read(node, attribute=name).value
                for name in ("DataType", "ValueRank")}
    return {"fields": [_Builder(types).field({"Name": "Value", **declared}, sample.value)],
            "present": sample.status.name if sample.status.is_bad else brief(sample.value)}


def for_call(types: Types, node: str) -> Json:
    if types.client.read(one_node(node), attribute="Executable").value is None:
        raise Refusal(f"{node} is not a method")
    arguments = types.properties([node], "InputArguments")[node].get("InputArguments")
    builder = _Builder(types)
    return {"fields": [builder.field(each, None)
                       for each in dicts_in(arguments, "Name", "DataType", "ValueRank")]}
