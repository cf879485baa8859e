"""Trends of a server: live values after its history, or after those of an archive."""
from datetime import datetime, timedelta, timezone

from viewing import csv_rows, node, uatap, wait_until

VIBRATION = "/Mill/Stand2/DriveBearing/Vibration"


def times_of(rows):
    return [datetime.fromisoformat(row["time"].replace("Z", "+00:00")) for row in rows]


def test_history_and_live_values_are_one_line(viewer, page, plc):
    wait_until(lambda: len(list(plc.history(VIBRATION, from_="-1m", to="now"))) > 10)
    before = datetime.now(timezone.utc)
    page.open(viewer).reveal(VIBRATION)
    page.press("Trend")
    page.shows(".legend td.good", "Good")
    first = page.cells(".legend")[VIBRATION][0]
    wait_until(lambda: page.cells(".legend")[VIBRATION][0] != first)
    assert all(page.ink()[-20:-2])

    rows = csv_rows(page.download("Export CSV", "*.csv"))
    times = times_of(rows)
    assert times == sorted(set(times)) and times[0] < before < times[-1]
    history = {each.time: each.value for each in plc.history(VIBRATION, from_="-2m", to="now")}
    assert [float(row["value"]) for row in rows] == [history[time] for time in times]
    assert {(row["tag"], row["unit"], row["status"]) for row in rows} == {
        (VIBRATION, "mm/s", "Good")}


def test_a_bad_value_has_no_line(viewer, page):
    viewer.watch("/Types/Extremes/BadQuality", "/Tank/Level", isTrended=True)
    page.open(viewer, "trend").shows(".legend td.bad", "BadSensorFailure")
    page.shows(".legend td.good", "No server history")
    wait_until(lambda: any(page.ink(1)))
    assert not any(page.ink(0))


def test_an_archive_gives_the_history_that_a_server_lacks(viewer, page, tmp_path):
    then = datetime.now(timezone.utc).replace(microsecond=0) - timedelta(minutes=5)
    with uatap.Archive(tmp_path / "old.uatap", create=True) as archive:
        archive.define(uatap.Tag("level", node=node("/Tank/Level")))
        archive.update(uatap.Sample("level", then + timedelta(seconds=i), -1.0 - i)
                       for i in range(3))
    viewer.watch("/Tank/Level", isTrended=True)
    page.open(viewer, "trend").press("10m")
    page.choose("history", "History from an archive")
    page.type("archive", "old.uatap\n")
    page.find(".legend td.good", "Good")
    rows = csv_rows(page.download("Export CSV", "*.csv"))
    assert [row["value"] for row in rows[:4]] == ["-1.0", "-2.0", "-3.0", ""]
    assert rows[3]["status"].startswith("Gap") and float(rows[-1]["value"]) > 0
