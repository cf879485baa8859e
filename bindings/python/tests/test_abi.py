"""The binding against the headers. What they gain fails here until it is bound or listed."""
import ctypes
import dataclasses
import inspect
import os
import re
import subprocess

import pytest

import uatap
import uatap.aio
from harness import ROOT
from uatap import _abi

TEXTS = {name: re.sub(r"/\*.*?\*/", "", (ROOT / f"include/uatap/{name}.h").read_text(), flags=re.S)
         for name in ("uatap", "record", "archive")}
HEADERS = "".join(TEXTS.values())

UNBOUND = {
    "Python formats for itself": "time_format TIME_SIZE STYLE_PLAIN STYLE_DISPLAY line_format "
                                 "csv_header LINE_JSON LINE_CSV",
    "values become Python's own": "value_number value_field value_pack INPUT_VALUE INPUT_PACKED "
                                  "INPUT_TEXT",
    "the client's thread does the I/O": "sockets socket READABLE WRITABLE",
    "Recorder.add_sink takes the target itself": "sink_from_target",
    "for the preprocessor": "API VERSION VERSION_NUMBER UATAP_H RECORD_H ARCHIVE_H",
}
LEFT_OUT = {name for names in UNBOUND.values() for name in names.split()}

STRUCTS = {name: body for name, body in re.findall(r"typedef struct uatap_(\w+) \{(.*?)\n\}",
                                                   HEADERS, re.S) if name not in LEFT_OUT}
CONSTANTS = {name: value for name, value in vars(_abi).items()
             if name.isupper() and isinstance(value, int)}
CONSTANTS.update({name: kind.value for name, kind in uatap.Type.__members__.items()})
CONSTANTS.update({each.name: each.value for each in uatap.Connection})
CONSTANTS.update({f"FLAG_{name}": flag.value for name, flag in uatap.Flag.__members__.items()})

WIDTHS = {"void": None, "uatap_status": ctypes.c_uint32, "uatap_time": ctypes.c_int64,
          "size_t": ctypes.c_size_t, "uint32_t": ctypes.c_uint32, "int32_t": ctypes.c_int32,
          "uint64_t": ctypes.c_uint64, "int64_t": ctypes.c_int64}


def kind_in_c(declaration):
    """A number's type, or "pointer"."""
    words = declaration.split()
    return "pointer" if "*" in declaration or words[0] == "uatap_survey_row" else WIDTHS[words[0]]


def signature_in_c(result, parameters):
    return [kind_in_c(each) for each in [result, *parameters.split(",")] if each != "void"]


def signature_of(prototype):
    return [kind if kind in WIDTHS.values() else "pointer"
            for kind in (prototype._restype_, *prototype._argtypes_)]


def mirror_of(struct):
    return getattr(_abi, struct.capitalize())


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    """What the compiler makes of each expression that the tests ask about."""
    expressions = [f"UATAP_{name}" for name in CONSTANTS]
    for struct in STRUCTS:
        expressions.append(f"sizeof(uatap_{struct})")
        for field, _ in mirror_of(struct)._fields_:
            expressions += [f"offsetof(uatap_{struct}, {field})",
                            f"sizeof(((uatap_{struct} *)0)->{field})"]
    lines = "".join(f'printf("%lld\\n", (long long){each});\n' for each in expressions)
    source = f'#include <stdio.h>\n#include "uatap/archive.h"\nint main(void) {{\n{lines}}}\n'
    program = tmp_path_factory.mktemp("probe") / "probe"
    subprocess.run([os.environ.get("CC", "cc"), "-xc", "-", "-I", ROOT / "include", "-o", program],
                   input=source, text=True, check=True)
    return dict(zip(expressions, map(int, subprocess.check_output([program]).split())))


def test_every_constant_is_bound_with_its_value(probe):
    declared = re.findall(r"(?:#define |(?<=[{,])\s+)UATAP_(\w+)(?= |\n)", HEADERS)
    statuses = {name for name in CONSTANTS if name == "GOOD" or name.startswith("BAD_")}
    assert set(declared) - LEFT_OUT == set(CONSTANTS) - statuses
    assert CONSTANTS == {name: probe[f"UATAP_{name}"] for name in CONSTANTS}


@pytest.mark.parametrize("struct", STRUCTS)
def test_a_struct_has_the_headers_layout(probe, struct):
    mirror, body = mirror_of(struct), re.sub(r"\{.*\}", "", STRUCTS[struct], flags=re.S)
    declared = [(re.search(r"\(\*(\w+)\)", each) or re.search(r"(\w+)(\[\d+\])?$", each))[1]
                for each in body.split(";")[:-1]]
    assert [name for name, _ in mirror._fields_] == declared
    assert ctypes.sizeof(mirror) == probe[f"sizeof(uatap_{struct})"]
    for name in declared:
        assert getattr(mirror, name).offset == probe[f"offsetof(uatap_{struct}, {name})"], name
        assert getattr(mirror, name).size == probe[f"sizeof(((uatap_{struct} *)0)->{name})"], name


@pytest.mark.parametrize("library, headers", [(_abi.core, ["uatap"]),
                                              (_abi.record, ["record", "archive"])])
def test_every_function_is_bound_with_its_signature(library, headers):
    found = re.findall(r"^UATAP_API ([^;(]+?)uatap_(\w+)\((.*?)\);",
                       "".join(TEXTS[name] for name in headers), re.S | re.M)
    assert {name: signature_of(each) for name, each in library.prototypes.items()} == \
        {name: signature_in_c(result, parameters) for result, name, parameters in found
         if name not in LEFT_OUT}
    assert all(getattr(library, name) for name in library.prototypes)


def test_every_callback_has_its_signature():
    typedefs = {"uatap_sink_rows": _abi.SinkRows, "uatap_survey_row": _abi.SurveyRow}
    for prototypes, text in [(dict(_abi.Host._fields_), STRUCTS["host"]),
                             (dict(_abi.Sink._fields_), STRUCTS["sink"]), (typedefs, HEADERS)]:
        found = re.findall(r"(\w+ \*?)\(\*(\w+)\)\((.*?)\);", text, re.S)
        bound = [row for row in found if hasattr(prototypes.get(row[1]), "_argtypes_")]
        assert bound
        for result, name, parameters in bound:
            assert signature_of(prototypes[name]) == signature_in_c(result, parameters), name


def test_nothing_is_listed_as_unbound_that_the_headers_lack():
    assert [name for name in LEFT_OUT if not re.search(rf"\buatap_{name}\b", HEADERS, re.I)] == []


@pytest.mark.parametrize("kind, mirror", [(uatap.State, _abi.State),
                                          (uatap.Counters, _abi.Counters)])
def test_every_counter_is_public(kind, mirror):
    assert {field.name for field in dataclasses.fields(kind)} - {"error"} == \
        {name for name, _ in mirror._fields_} - {"size"}


def test_the_public_names_are_those_of_all():
    assert {name for name in vars(uatap) if name[0] != "_"} == {*uatap.__all__, "aio"}
    assert f'#define UATAP_VERSION "{uatap.__version__}"' in HEADERS


@pytest.mark.parametrize("name", uatap.aio.__all__)
def test_the_form_for_asyncio_takes_the_same_arguments(name):
    def face(thing):
        methods = inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else \
            [(name, thing)]
        return {key: inspect.signature(each).parameters for key, each in methods if key[0] != "_"}
    assert face(getattr(uatap.aio, name)) == face(getattr(uatap, name))
