"""uatap import, export and info."""
import base64
import contextlib
import json
import re
import signal
import sqlite3
import subprocess

import pytest

from harness import csv_rows, json_rows, wait_until

TABLE = """tag,time,value,status
Füllstand,2026-01-02 12:00:00,1234.5,Good
Füllstand,2026-01-13 13:00:10,-20.25,Uncertain
Pump,2026-01-14 12:00:20,true,
"""
SAMPLES = [("Füllstand", "2026-01-02T12:00:00.000Z", 1234.5, "Good"),
           ("Füllstand", "2026-01-13T13:00:10.000Z", -20.25, "Uncertain"),
           ("Pump", "2026-01-14T12:00:20.000Z", True, "Good")]
HEADER = "tag,time,value\n"


def run_import(uatap, content, *flags, archive="a.uatap"):
    (uatap.folder / "in.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return uatap("import", archive, "in.csv", *flags)


def imported(uatap, content, *fields, flags=()):
    run_import(uatap, content, *flags).succeeded()
    return [tuple(row.get(field) for field in fields) for row in uatap.rows("export", "a.uatap")]


def each_line(change):
    return "".join(change(line) + "\n" for line in TABLE.splitlines())


FORMS = {
    "plain": TABLE,
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "UTF-16 with tabs": TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": TABLE.encode("utf-16-be"),
    "cells padded with NULs": TABLE.replace("Pump", "Pump\0\0").replace("Good", "Good\0"),
    "a minus after the digits": TABLE.replace("-20.25", "20.25-"),
    "old line ends": TABLE.replace("\n", "\r").rstrip(),
    "German Excel": TABLE.replace(",", ";").replace("1234.5", "1.234,5").replace(".25", ",25")
    .replace("2026-01-02", "02.01.2026").replace("true", "TRUE"),
    "sep line": "sep=:\n" + each_line(lambda line: '"' + line.replace(",", '":"') + '"'),
    "title and empty rows": 'Export of "A, line 2\nTime:,today\n\n'
    + TABLE.replace("\nPump", "\n,,,\n  \nPump") + ",,,\n",
    "other header": TABLE.replace("tag,time,value,status", " Tag Name ,TIMESTAMP,Value,Quality"),
    "other order": each_line(lambda line: ", ".join(reversed(line.split(","))) + ","),
    "date apart": TABLE.replace(" 1", ",1").replace("time", "Date,Time"),
    "joined files": TABLE.replace("\nPump", "\n\ufefftag,time,value,status\nPump"),
    "day first, shown later": re.sub(r"2026-01-(..)", r"\1/01/2026", TABLE),
    "month first, shown later": re.sub(r"2026-01-(..)", r"1/\1/26", TABLE),
    "spelled statuses": TABLE.replace("Good", "0").replace("Uncertain", " uncertain "),
    "JSON lines": "".join(
        "// note\n" + json.dumps(dict(zip(("Tag", "time", "value", "status"), sample))) + "\r\n"
        for sample in SAMPLES).encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_is_read_however_it_was_saved(uatap, form):
    assert imported(uatap, FORMS[form], "tag", "time", "value", "status") == SAMPLES


def test_times_are_read_in_their_common_spellings(uatap):
    spellings = ["2026-01-31T18:30:00Z", "2026/1/31 18:30", "31.1.26 18:30:00,000",
                 "31-Jan-2026 6:30 PM", "Sat, January 31st, 2026 6:30:00\u202fpm",
                 "2026-01-31 19:30 +01:00", "2026-01-31T13:00:00-0530", "2026-01-31 18:30 UTC",
                 "1/31/2026 18:30", "46053.7708333333", "1769884200", "1769884200.000",
                 "1769884200000", "1769884200000000000"]
    table = "tag;time;value\n" + "".join(f"t{i};{text};1\n" for i, text in enumerate(spellings))
    assert imported(uatap, table, "time") == [("2026-01-31T18:30:00.000Z",)] * len(spellings)


@pytest.mark.parametrize("row, flags, time, value", [
    ("x,01/02/2026 12:00 AM,1", "--date-order dmy", "2026-02-01T00:00:00.000Z", 1),
    ("x,01/02/2026,1", "--date-order mdy", "2026-01-02T00:00:00.000Z", 1),
    ("x,26/02/01,1", "--date-order ymd --time-zone +01:00", "2026-01-31T23:00:00.000Z", 1),
    ('x,02/02/2026,"1,234"', "--decimal comma", "2026-02-02T00:00:00.000Z", 1.234),
    ('x,2026-02-02T00:00Z,"1,234"', "--decimal point --time-zone -5", "2026-02-02T00:00:00.000Z",
     1234),
])
def test_flags_settle_what_is_ambiguous(uatap, row, flags, time, value):
    assert imported(uatap, HEADER + row, "time", "value", flags=flags.split()) == [(time, value)]


@pytest.mark.parametrize("cells, values", [
    ("1,234 2,500", [1.234, 2.5]), ("1.234 2.500", [1.234, 2.5]),
    ("1.234 2,5", [1234, 2.5]), ("1,234 2.5", [1234, 2.5]), ("0,125 1.5", [0.125, 1.5])])
def test_other_numbers_tell_the_decimal_mark(uatap, cells, values):
    table = "tag;time;value\n" + "".join(f"x;2026-01-01;{cell}\n" for cell in cells.split())
    assert imported(uatap, table, "value") == [(value,) for value in values]


def test_a_missing_type_is_inferred(uatap):
    cells = {"10": ("Double", 10), "9007199254740993": ("Int64", 9007199254740993),
             "18446744073709551615": ("UInt64", 2**64 - 1), "nan": ("Double", "NaN"),
             "False": ("Boolean", False), "10.100.200.254": ("String", "10.100.200.254"),
             "'-5": ("String", "-5"), "'tis": ("String", "'tis"), '" a "': ("String", " a "),
             '"[1.5,2]"': ("Double", [1.5, 2]), "": ("Null", None)}
    table = HEADER + "".join(f"t{i},2026-01-01,{cell}\n" for i, cell in enumerate(cells))
    assert imported(uatap, table, "type", "value") == list(cells.values())


def test_a_legacy_code_page_needs_its_name(uatap):
    run_import(uatap, TABLE.encode("cp1252")).failed(1, "line 2", "--encoding")
    run_import(uatap, TABLE, "--encoding", "klingon").failed(2, "klingon")
    assert imported(uatap, TABLE.encode("cp1252"), "tag", "time", "value", "status",
                    flags=["--encoding", "windows-1252"]) == SAMPLES


GOOD_ROWS = HEADER + 'n,2026-01-01,"two\nlines"\n\nx,2026-01-01,1\n'
GOOD_LINE = '{"tag":"x","time":"2026-01-01","value":1}\n'


@pytest.mark.parametrize("content, causes", [
    (GOOD_ROWS + "x,2026-02-30,1", ["line 6", "2026-02-30"]),
    (GOOD_ROWS + "x,01/02/2026,1", ["line 6", "ambiguous", "--date-order"]),
    (GOOD_ROWS + "x,13/01/2026,1\nx,01/14/2026,1", ["line 7", "another order"]),
    (GOOD_ROWS + 'x,2026-01-02,"1,234"', ["line 6", "--decimal"]),
    (GOOD_ROWS + "x,2026-01-02,1,5", ["line 6", "decimal comma"]),
    (GOOD_ROWS + "x,2026-01-02,#N/A", ["line 6", "#N/A", "a number on line 5"]),
    (GOOD_ROWS + "x,2026-01-02", ["line 6", '"value"']),
    (GOOD_ROWS + ",2026-01-02,1", ["line 6", "tag is missing"]),
    (GOOD_ROWS + 'x,2026-01-02,"1\nx,2026-01-03,2\n', ["line 6", "never closed"]),
    (GOOD_ROWS.encode("utf-16") + b"x", ["line 6", "UTF-16"]),
    ("tag,time,value,type\nx,2026-01-01,300,Byte", ["line 2", "300"]),
    ("tag,time,value,type\nx,2026-01-01,3,Dubble", ["line 2", "Dubble"]),
    ("tag,time,value,quality\nx,2026-01-01,3,192", ["line 2", "192"]),
    ("Title\ntag,time,reading\n", ["line 2", 'no column "value"']),
    ("tag,time,value,Value\n", ["line 1", "two columns"]),
    ("x,2026-01-01,1\n", ["no header"]),
    (GOOD_LINE + '{"tag":"x","time":"2026-01-02","val', ["line 2", "no JSON"]),
    (GOOD_LINE + '{"tag":"x","time":"2026-01-02"}', ["line 2", '"value"']),
    (GOOD_LINE + '{"gap":true,"tag":"x","from":"2026-01-02","to":"2026-01-01"}', ["line 2", "gap"]),
    (GOOD_LINE.replace("1}", "NaN}"), ["line 1", "need quotes"]),
    (f"[\n{GOOD_LINE}]", ["line 1", "not a list"]),
    (b"PK\x03\x04" + bytes(30), ["workbook"]),
    ("", ["empty"]),
], ids=range(23))
def test_a_bad_line_is_named_and_leaves_no_archive(uatap, content, causes):
    run_import(uatap, content).failed(1, "in.csv", *causes)
    assert [path.name for path in uatap.folder.iterdir()] == ["in.csv"]


def many_rows(count):
    return HEADER + "".join(f"t{i % 3},{1769884200 + i},{i % 977}.25\n" for i in range(count))


def test_a_late_bad_line_leaves_the_archive_as_it_was(uatap):
    run_import(uatap, TABLE).succeeded()
    run_import(uatap, many_rows(201000) + "t0,soon,1\n").failed(1, "line 201002", "nothing was")
    assert "2 tags, 3 samples" in uatap("info", "a.uatap").succeeded().err
    assert len(uatap.rows("export", "a.uatap")) == len(SAMPLES)


def test_an_interrupted_import_leaves_nothing(uatap):
    process = uatap.start("import", "a.uatap", "-", stdin=subprocess.PIPE)
    process.stdin.write(TABLE.encode())
    wait_until((uatap.folder / "a.uatap").exists)
    process.send_signal(signal.SIGINT)
    process.wait()
    process.finish().failed(1, "interrupted")
    assert not list(uatap.folder.iterdir())


def test_importing_twice_adds_nothing_but_keeps_repeats_of_one_time(uatap):
    table = HEADER + "".join(f"x,2026-01-01,{value}\n" for value in (1, 2, 1))
    assert imported(uatap, table, "value") == [(1,), (2,), (1,)]
    assert "imported 0 samples of 1 tag; the archive already had 3" in run_import(uatap, table).err
    assert imported(uatap, table + "x,2026-01-02,5\n", "value") == [(1,), (2,), (1,), (5,)]


def test_what_may_not_be_meant_is_said(uatap):
    result = run_import(uatap, "tag,time,value,Shift\nx,2026-01-01,12 bar,early\n").succeeded()
    assert "not imported: Shift" in result.err
    assert "line 2: the value 12 bar was stored as text" in result.err
    assert "no rows" in run_import(uatap, HEADER).succeeded().err


OURS = r"""
{"gap":true,"source":"a","tag":"=x ","from":"2025-01-01T00:00:00.000Z","to":"2025-01-01T00:00:00.000Z","reason":""}
{"source":"a","tag":"=x ","node":"i=1","time":"2026-01-01T00:00:00.0000001Z","server_time":"2026-01-01T00:00:01.000Z","status":"Good","type":"String","value":" -\u0000\udcff\"","flags":["ServerTime","LimitHigh","Overflow"]}
{"gap":true,"source":"a","tag":"=x ","from":"2026-01-01T00:00:02.000Z","to":"2026-01-01T00:00:03.000Z","reason":"lost, \"all\""}
{"source":"a","tag":"=x ","node":"i=1","time":"2026-01-01T00:00:04.000Z","server_time":null,"status":"Good","type":"String","value":""}
{"source":"a","tag":"=x ","node":"i=1","time":"2026-01-01T00:00:05.000Z","server_time":null,"status":"Good","type":"String","value":null}
{"source":"a","tag":"=x ","node":"i=1","time":"2026-01-01T00:00:06.000Z","server_time":null,"status":"Good","type":"String","value":"1,234\r\n\n```\ntag "}
{"source":"a","tag":"=x ","node":"i=1","time":"2026-01-01T00:00:07.000Z","server_time":null,"status":"0x80FF0000","type":"Null","value":null,"flags":["0x0400"]}
{"source":"b","tag":"=x ","node":"","time":"2026-01-01T00:00:00.000Z","server_time":null,"status":"Good","type":"Event","value":{"Severity":500,"Message":"hot"},"flags":["Event"]}
{"source":"b","tag":"=x ","node":"","time":"2026-01-01T00:00:01.000Z","server_time":null,"status":"Good","type":"Double","value":-0.0}
{"source":"b","tag":"=x ","node":"","time":"2026-01-01T00:00:02.000Z","server_time":null,"status":"Good","type":"Double[]","value":null}
""".lstrip()  # noqa: E501


def copy_through(uatap, archive, *flags):
    """Exports an archive and imports that as another, whose name it returns."""
    run_import(uatap, uatap("export", archive, *flags).succeeded().out,
               archive=f"copy{flags[-1]}.uatap").succeeded()
    return f"copy{flags[-1]}.uatap"


def test_flags_gaps_events_and_awkward_text_survive_both_forms(uatap):
    run_import(uatap, OURS).succeeded()
    assert uatap("export", "a.uatap").out == OURS
    assert uatap("export", copy_through(uatap, "a.uatap", "--format", "csv")).out == OURS
    assert "imported 0 samples" in uatap("import", "a.uatap", "in.csv").err
    assert len(csv_rows(uatap("export", "a.uatap", "--source", "b", "--format", "csv").out)) == 3


def test_every_type_of_the_plant_survives_export_and_import(uatap, plant):
    uatap("record", plant, "/Types/**", "/Awkward/**", "/Tank/*", "i=2256",
          "--duration", "500ms", "--to", "a.uatap", "--to", "a.jsonl").succeeded()
    original = uatap("export", "a.uatap").succeeded().out
    recorded = (uatap.folder / "a.jsonl").read_text()
    assert sorted(original.split("\n")) == sorted(recorded.split("\n"))
    for form in "json", "csv":
        assert uatap("export", copy_through(uatap, "a.uatap", "--format", form)).out == original
    assert "imported 0 samples" in uatap("import", "a.uatap", "a.jsonl").err
    exact = uatap("export", "a.uatap", "--exact").out
    assert '"unit"' in exact and '"packed"' in exact
    assert uatap("export", copy_through(uatap, "a.uatap", "--exact"), "--exact").out == exact


def test_an_edited_value_wins_over_its_packed_form(uatap):
    run_import(uatap, '{"tag":"x","time":"2026-01-01","type":"Int16","value":[1,2]}').succeeded()
    line = json_rows(uatap("export", "a.uatap", "--exact").out)[0]
    assert base64.b64decode(line["packed"]).endswith(b"\1\0\2\0")
    assert imported(uatap, json.dumps({**line, "value": [3]}), "value") == [([1, 2],), ([3],)]


def test_info_lists_the_tags_and_names_a_damaged_block(uatap):
    run_import(uatap, many_rows(45000)).succeeded()
    result = uatap("info", "a.uatap", "--format", "json").succeeded()
    first = json_rows(result.out)[0]
    assert (first["tag"], first["samples"], first["first"], first["last"]) == \
        ("t0", 15000, "2026-01-31T18:30:00.000Z", "2026-02-01T06:59:57.000Z")
    assert first["bytes_per_sample"] == pytest.approx(first["bytes"] / 15000, abs=0.01)
    assert "3 tags, 45,000 samples" in result.err and "all sound" in result.err

    with contextlib.closing(sqlite3.connect(uatap.folder / "a.uatap")) as database, database:
        block, lost, data = database.execute(
            "SELECT id, count, data FROM block ORDER BY tag, first").fetchone()
        database.execute("UPDATE block SET data = ? WHERE id = ?",
                         (data[:9] + bytes([data[9] ^ 1]) + data[10:], block))
    result = uatap("info", "a.uatap", "--format", "json")
    assert result.code == 1 and '"t0" is damaged, from 2026-01-31T18:30:00.000Z to ' in result.err
    assert [row["damaged"] for row in json_rows(result.out)] == [1, 0, 0]
    rows = json_rows(uatap("export", "a.uatap").failed(1, "t0", "2026-01-31T18:30:00").out)
    assert rows[0]["gap"] and len(rows) == 45000 - lost + 1


@pytest.mark.parametrize("command", ["export", "info"])
def test_a_missing_archive_is_not_made(uatap, command):
    assert uatap(command, "none.uatap").failed(1, "none.uatap").out == ""
    assert not list(uatap.folder.iterdir())
