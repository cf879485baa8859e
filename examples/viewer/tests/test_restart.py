"""A plant that stops and comes back, while a page watches, trends and records it."""
import itertools
from urllib.parse import urlsplit

from viewing import Plant, csv_rows, node, uatap, wait_until

COUNTER = "/Counters/C00"


def test_a_restart_is_stale_then_a_gap_and_all_goes_on(start_viewer, page, plant_pki, tmp_path):
    with Plant("--pki", plant_pki) as plant:
        viewer = start_viewer(plant.url, "--security", "none").opened()
        viewer.watch(COUNTER, isTrended=True, isRecorded=True)
        page.open(viewer, "record").press("Start recording")
        wait_until(lambda: page.texts("[data-key=stored] strong") not in ([], ["0"]))
        page.go("watch")
        page.find("body:not(.stale) td.quality", "Good")

    page.find("body.stale .link.bad strong", "Reconnecting")
    page.shows(".banner", "Values are stale since")
    assert page.run("return getComputedStyle(document.querySelector('td.quality'), '::before')"
                    ".content") == '"Stale, was "'
    assert viewer.post("write", address=plant.url, node=node("/Tank/Setpoint"), value="1")[0] == 409
    page.go("trend")
    page.shows(".legend td.gap", "Gap")

    with Plant("--pki", plant_pki, "--port", urlsplit(plant.url).port):
        page.find("body:not(.stale) .link strong", "Connected")
        page.shows(".legend td.good", "Good")
        wait_until(lambda: [is_inked for is_inked, _ in itertools.groupby(page.ink(), bool)]
                   .count(True) == 2)
        statuses = (row["status"][:3] for row in csv_rows(page.download("Export CSV", "*.csv")))
        assert [status for status, _ in itertools.groupby(statuses)][-3:] == ["Goo", "Gap", "Goo"]
        page.go("alarms")
        page.shows("tr", "Stand3.WorkBearing.Vibration")
        wait_until(lambda: not page.texts(".alarms .error"))
        page.go("record")
        page.find("[data-key=gaps] strong.uncertain", "1")
        page.shows(".progress td", COUNTER)
        assert sum("lost the connection" in each for each in page.texts(".progress td")) == 1
        page.press("Stop")
        page.find(".progress h1", "Stopped")

    with uatap.Archive(tmp_path / "plant.uatap") as archive:
        (gap,) = archive.gaps()
        assert archive.read(COUNTER).time >= gap.end
