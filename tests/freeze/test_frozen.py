"""Additions to the public interface pass and changes fail. Start with: tests/run.sh freeze"""
import platform
import re
import shutil

import pytest

import abi
import names
from names import BUILD, FROZEN, HEADERS, ROOT, run

on_x86_64 = pytest.mark.skipif(platform.machine() != "x86_64", reason="described for x86-64")


def edit(file, old, new):
    text = file.read_text()
    assert old in text
    file.write_text(text.replace(old, new, 1))
    return file


@pytest.fixture
def headers(tmp_path):
    return shutil.copytree(HEADERS, tmp_path / "uatap")


@on_x86_64
@pytest.mark.parametrize("library", abi.LIBRARIES)
def test_a_library_keeps_its_binary_interface(library):
    report = abi.breaks(library, abi.describe(BUILD / f"{library}.so"))
    assert not report, report


@pytest.mark.parametrize("name", names.LISTS)
def test_every_frozen_name_keeps_its_meaning(name):
    assert names.breaks(name, names.LISTS[name]()) == []


def test_no_description_has_a_path():
    assert [file.name for file in FROZEN.glob("*.abi") if "/" in
            "".join(re.findall(r"='([^']*)'", file.read_text()))] == []


def breaks_of_a_library_for(headers):
    """Makes a libuatap of empty functions from uatap.h."""
    functions = re.findall(r"^UATAP_API ([^;]+);", (headers / "uatap.h").read_text(), re.M)
    source = headers.parent / "empty.c"
    source.write_text('#include "uatap/uatap.h"\n' + "".join(f"{f} {{}}\n" for f in functions))
    library = headers.parent / "libuatap.so"
    run("cc", "-g", "-shared", "-fPIC", "-Wl,-soname,libuatap.so.1", source, "-o", library)
    return abi.breaks("libuatap", abi.describe(library, headers))


@on_x86_64
def test_new_functions_and_members_at_the_end_pass(headers):
    edit(headers / "uatap.h", "} uatap_host;", "void *x; } uatap_host;\nUATAP_API int uatap_x();")
    edit(headers / "uatap.h", "} uatap_state;", "uint64_t more; } uatap_state;")
    assert breaks_of_a_library_for(headers) == ""


@on_x86_64
@pytest.mark.parametrize("old, new, named", [
    ("void uatap_cancel(", "void uatap_abort(", "uatap_cancel"),
    ("uatap_client *client, int32_t timeout_ms)", "uatap_client *client, int64_t ms)", "uatap_run"),
    ("uatap_time_parse(const char *", "uatap_time_parse(char *", "uatap_time_parse"),
    ("} uatap_sample;", "uint64_t more; } uatap_sample;", "uatap_sample"),
    ("uint32_t flowing;", "uint32_t served;", "flowing"),
    ("uint64_t gaps;", "uint64_t more; uint64_t gaps;", "uatap_state"),
    ("*verdict);", "*verdict, int more); void *more;", "trust"),
])
def test_a_change_to_the_binary_interface_fails(headers, old, new, named):
    edit(headers / "uatap.h", old, new)
    assert named in breaks_of_a_library_for(headers)


@pytest.mark.parametrize("old, new, broken", [
    ("UATAP_STYLE_DISPLAY = 2", "UATAP_STYLE_DISPLAY = 2, UATAP_STYLE_NEW = 3", []),
    ("UATAP_STYLE_DISPLAY = 2", "UATAP_STYLE_DISPLAY = 3", ["UATAP_STYLE_DISPLAY = 2"]),
    ("UATAP_TIME_SIZE 32", "UATAP_TIME_SIZE 40", ["UATAP_TIME_SIZE = 32"]),
])
def test_a_constant_may_be_added_but_not_changed(headers, old, new, broken):
    edit(headers / "uatap.h", old, new)
    assert names.breaks("constants", names.constants(headers)) == broken


@pytest.mark.parametrize("old, new, broken", [
    ('{"user",', '{"new", "text", "", "", "read", "", 0}, {"user",', []),
    ("list|first-use", "list|new|first-use", []),
    ("1s..7d", "1ms..8d", []),
    ("1s..7d", "1s..6d", ["session-timeout takes 1s..7d"]),
    ("list|first-use", "list", ["trust takes first-use"]),
    ('"Value", "read subscribe"', '"Value", "read"', ["attribute applies to subscribe"]),
    ('"locale", "text"', '"locale", "size"', ["locale is text, and overrides when repeated"]),
])
def test_an_option_may_take_more_but_not_less(tmp_path, old, new, broken):
    table = tmp_path / "option_table.c"
    shutil.copy(ROOT / "src/base/option_table.c", table)
    assert names.breaks("options", names.options(edit(table, old, new))) == broken


def test_a_flag_that_a_command_loses_fails():
    facts = set(names.commands()) - {"record --spool"} | {"record --new"}
    assert names.breaks("commands", facts) == ["record --spool"]


@pytest.mark.parametrize("replacement, is_broken", [
    (lambda node, new=None: None, False),
    (lambda node, new: None, True),
    (lambda name: None, True),
])
def test_a_python_function_may_gain_only_optional_arguments(monkeypatch, replacement, is_broken):
    list(names.python())
    monkeypatch.setattr("uatap.check_node", replacement)
    assert bool(names.breaks("python", names.python())) == is_broken
