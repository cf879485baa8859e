"""Holds every include in src against the table of layers in docs/architecture.md."""
import re

import pytest

from names import ROOT

SOURCES = ROOT / "src"
ISO_C = "ctype errno float limits math stdarg stdbool stddef stdint stdio stdlib string".split()
CLIENT_HEADERS = ["uatap/uatap.h", "uatap/status.h"]
# What a row may name besides folders, and the headers that this stands for.
OUTSIDE = {"mbedtls": r"mbedtls/.*", "SQLite": r"sqlite3\.h", "the system": r"(?!mbedtls|sqlite).*"}


def read_layers():
    page = (ROOT / "docs/architecture.md").read_text()
    return dict(re.findall(r"^\| `src/(\w+)` \|.*\| (.*) \|$", page, re.M))


LAYERS = read_layers()


def folders_for(layer):
    named = set(re.findall(r"`(\w+)`", LAYERS[layer]))
    below = set(list(LAYERS)[list(LAYERS).index(layer) + 1:])
    assert named <= below, f"the table lets {layer} use a layer above it"
    return below - named if "All below" in LAYERS[layer] else named


def is_allowed(file, include):
    layer, header = file.split("/")[0], include[1:-1]
    if include[0] == '"':
        if header.startswith("uatap/"):
            return "Public headers" in LAYERS[layer] or header in CLIENT_HEADERS
        if layer == "sinks" and header.startswith("archive/"):
            return file == "sinks/archive.c" or header == "archive/sqlite_file.h"
        return ".." not in header and header.split("/")[0] in {layer, *folders_for(layer)}
    if (SOURCES / header).exists():
        return False
    if file.startswith("sinks/modules/"):
        return not header.startswith("mbedtls/")
    patterns = [pattern for name, pattern in OUTSIDE.items() if name in LAYERS[layer]]
    return header[:-2] in ISO_C or any(re.fullmatch(pattern, header) for pattern in patterns)


def test_the_table_has_every_folder_of_code():
    assert set(LAYERS) == {file.relative_to(SOURCES).parts[0] for file in SOURCES.rglob("*.[ch]")}


def test_includes_point_down():
    includes = [(file.relative_to(SOURCES).as_posix(), include) for file in SOURCES.rglob("*.[ch]")
                for include in re.findall(r"^\s*#\s*include\s*(\S+)", file.read_text(), re.M)]
    assert len(includes) > 500
    assert [include for include in includes if not is_allowed(*include)] == []


@pytest.mark.parametrize("file, include", [
    ("codec/value.c", '"session/session.h"'),
    ("codec/value.c", '"codec/../session/session.h"'),
    ("session/calls.c", '"os/clock.h"'),
    ("services/read.c", "<time.h>"),
    ("channel/seal.c", "<mbedtls/aes.h>"),
    ("recorder/source.c", '"client/client.h"'),
    ("cli/main.c", '"archive/store.h"'),
    ("sinks/text.c", '"archive/store.h"'),
    ("client/client.c", '"uatap/record.h"'),
    ("client/client.c", "<sqlite3.h>"),
    ("os/file.c", "<codec/value.h>"),
])
def test_an_include_against_the_table_is_found(file, include):
    assert not is_allowed(file, include)
