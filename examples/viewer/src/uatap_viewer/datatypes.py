"""What a server says about its data types and the names of its nodes."""
from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import uatap

from .board import Json

# By the standard type that a type is, or descends from.
KINDS = {
    "i=1": "boolean", "i=29": "enumeration", "i=22": "structure", "i=13": "time", "i=15": "bytes",
    "i=10": "real", "i=11": "real", "i=26": "real", "i=27": "integer", "i=28": "integer",
    **{f"i={number}": "integer" for number in range(2, 10)},
    **{f"i={number}": "text" for number in (12, 14, 16, 17, 18, 19, 20, 21)},
}
UNIONS = (2, 4)  # of StructureType


@dataclass(frozen=True)
class DataType:
    name: str
    kind: str
    """A value of KINDS, "union", or "any"."""
    fields: list[Json]
    """Of a structure or union, if the server describes them."""
    states: dict[str, str]
    """Of an enumeration, the name of each number."""


def dicts_in(value: Any, *keys: str) -> list[Json]:
    """A server may put anything where the standard has an array of structures."""
    return [each for each in (value if isinstance(value, list) else [])
            if isinstance(each, dict) and all(key in each for key in keys)]


def states_in(properties: Json) -> dict[str, str]:
    names = properties.get("EnumStrings")
    return {**{str(i): str(name) for i, name in enumerate(names if type(names) is list else [])},
            **{str(each["Value"]): str(each["DisplayName"])
               for each in dicts_in(properties.get("EnumValues"), "Value", "DisplayName")}}


class Types:
    def __init__(self, client: uatap.Client) -> None:
        self.client = client
        self.get = functools.lru_cache(maxsize=1000)(self._learn)
        self.name_of = functools.lru_cache(maxsize=1000)(self._name_of)

    def attribute(self, node: str, name: str) -> Any:
        """None if the node has none."""
        return self.client.read(node, attribute=name, strict=False).value

    def properties(self, nodes: list[str], *names: str) -> dict[str, Json]:
        """For each node, the values of those of these properties that it has."""
        found = [each for each in self.client.browse(nodes, reference="HasProperty", strict=False)
                 if each.name in names]
        values: dict[str, Json] = {node: {} for node in nodes}
        samples = self.client.read([each.node for each in found], strict=False) if found else []
        for each, sample in zip(found, samples):
            values[each.start][each.name] = sample.value
        return values

    def _name_of(self, node: str) -> str:
        return str(self.attribute(node, "DisplayName") or node)

    def _learn(self, node: str) -> DataType:
        parents = (each.node for each in self.client.browse(node, supertypes=True, strict=False))
        kind = next((KINDS[each] for each in (node, *parents) if each in KINDS), "any")
        if kind not in ("structure", "enumeration"):
            return DataType(self.name_of(node), kind, [], {})
        definition = self.attribute(node, "DataTypeDefinition")
        definition = definition if isinstance(definition, dict) else {}
        if kind == "structure":
            fields = dicts_in(definition.get("Fields"), "Name", "DataType", "ValueRank")
            kind = "union" if definition.get("StructureType") in UNIONS else kind
            return DataType(self.name_of(node), kind, fields, {})
        states = {str(each["Value"]): str(each["Name"])
                  for each in dicts_in(definition.get("Fields"), "Value", "Name")}
        states = states or states_in(self.properties([node], "EnumStrings", "EnumValues")[node])
        return DataType(self.name_of(node), kind if states else "integer", [], states)

    def label(self, data_type: object, rank: object) -> str:
        """As "Double[]"."""
        brackets = "[]" * min(rank, 8) if isinstance(rank, int) and rank > 0 else ""
        return self.get(str(data_type)).name + ("[]" if rank == 0 else brackets)
