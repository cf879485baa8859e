"""A server's tree: children, search, and all that there is to say about a node."""
from __future__ import annotations

import contextlib
import itertools
import time
from typing import Any

import uatap

from .board import Json
from .datatypes import Types, states_in
from .source import MAX_HITS, MAX_TAGS, row
from .values import brief, outline

SEARCH_S = 15
MAX_CHILDREN = 50_000
MAX_REFERENCES = 200
HAS_PROPERTY = "i=46"
CLASSES = {1: "Object", 2: "Variable", 4: "Method", 8: "ObjectType", 16: "VariableType",
           32: "ReferenceType", 64: "DataType", 128: "View"}
_SHAPE = ("DataType", "ValueRank", "ArrayDimensions")
ATTRIBUTES = {
    "Object": ("EventNotifier",), "View": ("EventNotifier", "ContainsNoLoops"),
    "Variable": (*_SHAPE, "AccessLevel", "UserAccessLevel", "MinimumSamplingInterval",
                 "Historizing"),
    "Method": ("Executable", "UserExecutable"), "ObjectType": ("IsAbstract",),
    "VariableType": (*_SHAPE, "IsAbstract"), "DataType": ("IsAbstract", "DataTypeDefinition"),
    "ReferenceType": ("IsAbstract", "Symmetric", "InverseName"),
}
_ACCESS = {1: "read", 2: "write", 4: "read history", 8: "write history"}
BITS = {"AccessLevel": _ACCESS, "UserAccessLevel": _ACCESS,
        "EventNotifier": {1: "subscribe", 4: "read history", 8: "write history"}}
RANKS = {-3: "scalar or array", -2: "any", -1: "scalar", 0: "one or more dimensions", 1: "array"}


def _row(node: uatap.Node, prefix: str = "") -> Json:
    """A path is relative if the browse began at an id."""
    name = node.path if node.path.startswith("/") else f"{prefix}/{node.path}"
    return row(node.node, node.display_name or node.name, node.class_, name)


def children(client: uatap.Client, node: str) -> list[Json]:
    found = itertools.islice(client.browse(node or "/"), MAX_CHILDREN + 1)
    rows = [_row(each) for each in found]
    if len(rows) > MAX_CHILDREN:
        rows[-1] = row("", "There are more: search for them", "Note", "")
    return rows


def variables_below(client: uatap.Client, node: str, name: str) -> list[Json]:
    found = (each for each in client.browse(node, recursive=True, class_="Variable")
             if each.reference != HAS_PROPERTY)
    return [_row(each, name) for each in itertools.islice(found, MAX_TAGS + 1)]


def _class_of(client: uatap.Client, node: str) -> tuple[str, str]:
    """Its class, and its id in the form that lasts."""
    sample = client.read(node, attribute="NodeClass")
    return CLASSES.get(sample.value, "") if isinstance(sample.value, int) else "", sample.node


class Searcher:
    """OPC UA has no search, so this walks the tree, until a newer search begins."""

    def __init__(self, client: uatap.Client) -> None:
        self._client = client
        self._latest = object()

    def search(self, text: str) -> Json:
        self._latest = mine = object()
        with contextlib.suppress(uatap.Error):
            kind, node = _class_of(self._client, text)
            return {"rows": [row(node, text, kind, text)], "isAll": True}
        words, deadline = text.casefold().split(), time.monotonic() + SEARCH_S
        rows: list[Json] = []
        for each in self._client.browse("/", recursive=True, strict=False):
            if len(rows) == MAX_HITS or self._latest is not mine or time.monotonic() > deadline:
                return {"rows": rows, "isAll": False}
            own = f"{each.name}\n{each.display_name}".casefold()
            whole = f"{each.path}\n{own}".casefold()
            if all(word in whole for word in words) and any(
                    word.rpartition("/")[2] in own for word in words):
                rows.append({**_row(each), "label": each.path})
        return {"rows": rows, "isAll": True}


def details(types: Types, nodes: list[str]) -> dict[str, Json]:
    """What the table and the trend need to know of variables, in a few requests for all."""
    columns = [types.client.read(nodes, attribute=name, strict=False)
               for name in ("DataType", "ValueRank", "UserAccessLevel")]
    properties = types.properties(nodes, "EngineeringUnits", "EnumStrings", "EnumValues")
    return {node: _details(types, properties[node], *(sample.value for sample in samples))
            for node, *samples in zip(nodes, *columns)}


def _details(types: Types, properties: Json, type_id: Any, rank: Any, access: Any) -> Json:
    if type_id is None:
        return {"type": "", "unit": "", "states": {}}
    data_type, units = types.get(str(type_id)), properties.get("EngineeringUnits")
    is_writable = isinstance(access, int) and bool(access & 2)
    is_discrete = data_type.kind in ("boolean", "integer", "enumeration")
    is_scalar = not isinstance(rank, int) or rank < 0
    return {
        "type": types.label(type_id, rank), "isWritable": is_writable,
        "unit": brief(units.get("DisplayName") or "") if isinstance(units, dict) else "",
        "states": data_type.states or states_in(properties),
        "isNumeric": is_scalar and (is_discrete or data_type.kind in ("real", "any")),
        # A setpoint jumps when it is set, whatever its type is.
        "isStepped": is_discrete or is_writable}


def _attribute_text(types: Types, name: str, value: Any) -> Any:
    if name in BITS and isinstance(value, int):
        return ", ".join(word for bit, word in BITS[name].items() if value & bit) or "none"
    if name == "ValueRank" and isinstance(value, int):
        return RANKS.get(value, f"{value} dimensions")
    if name == "DataType":
        return f"{types.get(str(value)).name} ({value})"
    return f"{brief(value)} ms" if name == "MinimumSamplingInterval" else outline(value)


def _references(types: Types, node: str) -> list[Json]:
    """Those that lead here come first, so that a large folder does not hide them."""
    found = itertools.chain(*(
        itertools.islice(types.client.browse(node, reference="References", direction=direction),
                         MAX_REFERENCES) for direction in ("inverse", "forward")))
    return [{**_row(each), "name": each.node, "id": each.id, "isInverse": each.inverse,
             "reference": types.name_of(each.reference)} for each in found]


def inspect(types: Types, node: str) -> Json:
    client = types.client
    kind, lasting = _class_of(client, node)
    names = ("NodeId", "BrowseName", "DisplayName", "Description", *ATTRIBUTES.get(kind, ()))
    values = {name: types.attribute(node, name) for name in names}
    references = _references(types, node)
    report = {
        "id": lasting, "kind": kind, "references": references[:MAX_REFERENCES],
        "hasMoreReferences": len(references) > MAX_REFERENCES,
        "isCallable": values.get("UserExecutable") is True,
        "types": [each.name for each in client.browse(node, supertypes=True, strict=False)]
        if kind not in ("Method", "View") else [],
        "attributes": [[name, _attribute_text(types, name, value)]
                       for name, value in values.items() if value not in (None, "", [])]}
    if kind == "Variable":
        report.update(details(types, [node])[node])
    return report
