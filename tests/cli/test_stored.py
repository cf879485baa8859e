"""What version 1.0.0 stored must open whole and be continued."""
import json
import shutil

import pytest

from harness import json_rows
from recordings import query
from stored import JOB, STORED, stored_rows

RECORDED = stored_rows("recording1")
COLUMNS = ("SELECT own.name, cid, each.name, each.type FROM sqlite_master AS own,"
           " pragma_table_info(own.name) AS each WHERE own.type != 'index'")


def as_set(rows):
    return {json.dumps(row, sort_keys=True) for row in rows}


def gaps_of(rows):
    return {(row["tag"], row["from"], row["to"], row["reason"]) for row in rows if "gap" in row}


def assert_goes_on_from(old, gaps):
    """The time since the old record's last sample is accounted for."""
    last = max(row["time"] for row in old if row["tag"] == "/Counters/C00" and "time" in row)
    assert ("/Counters/C00", last) in {gap[:2] for gap in gaps}


@pytest.mark.parametrize("name", ["recording1.db", "recording1.uatap"])
def test_a_recording_tells_its_gaps_and_is_continued(uatap, plant, name):
    def survey():
        rows = json_rows(uatap("gaps", name, "--format", "json").succeeded().out)
        return gaps_of(rows), {row["tag"]: row["samples"] for row in rows if "gap" not in row}

    shutil.copy(STORED / name, uatap.folder)
    gaps, counts = survey()
    assert gaps == gaps_of(RECORDED) != set()
    assert counts["/Counters/C00"] == sum(
        row["tag"] == "/Counters/C00" and "gap" not in row for row in RECORDED)
    uatap("record", plant, *JOB, "--to", name).succeeded()
    later_gaps, later_counts = survey()
    assert gaps < later_gaps and later_counts.keys() == counts.keys()
    assert later_counts["/Counters/C00"] > counts["/Counters/C00"]
    assert_goes_on_from(RECORDED, later_gaps)


def test_an_archive_has_every_row_before_and_after_it_is_continued(uatap, plant):
    shutil.copy(STORED / "recording1.uatap", uatap.folder / "x.uatap")
    exported = json_rows(uatap("export", "x.uatap").succeeded().out)
    assert len(exported) == len(RECORDED) and as_set(exported) == as_set(RECORDED)
    uatap("record", plant, *JOB, "--to", "x.uatap").succeeded()
    assert as_set(RECORDED) < as_set(json_rows(uatap("export", "x.uatap").succeeded().out))


def test_an_old_and_a_new_database_answer_the_same_queries(uatap, plant, tmp_path):
    old, continued, new = (tmp_path / f"{name}.db" for name in ("old", "continued", "new"))
    for copy in old, continued:
        shutil.copy(STORED / "recording1.db", copy)
    uatap("record", plant, *JOB, "--to", continued, "--to", new).succeeded()
    for path in continued, new:
        assert set(query(old, COLUMNS)) <= set(query(path, COLUMNS))
    for view in "samples", "events", "gaps":
        columns = ", ".join(row[2] for row in query(old, COLUMNS) if row[0] == view)
        rows = [set(query(path, f"SELECT {columns} FROM {view}")) for path in (old, continued)]
        assert set() < rows[0] < rows[1]
    constants = ("SELECT name, node, status, flags, type, int_value, real_value, text_value,"
                 " blob_value FROM sample JOIN tag ON tag.id = tag WHERE name LIKE '/Types/%'"
                 " ORDER BY name")
    assert query(new, constants) == query(old, constants) != []


def test_a_spool_delivers_what_waited_in_it_and_is_continued(uatap, plant):
    shutil.copytree(STORED / "spool1", uatap.folder / "spool")
    waiting = stored_rows("spool1")
    result = uatap("record", plant, *JOB, "--to", "-", "--spool", "spool").succeeded()
    assert "warning" not in result.err
    rows = json_rows(result.out)
    samples = [row for row in waiting if "gap" not in row]
    assert [row for row in rows if "gap" not in row][:len(samples)] == samples != []
    assert set() < gaps_of(waiting) < gaps_of(rows)
    assert_goes_on_from(waiting, gaps_of(rows))
