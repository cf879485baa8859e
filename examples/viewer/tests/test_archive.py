"""An archive in place of a server. Its data is known, so the chart's pixels can be checked."""
import itertools
from datetime import datetime, timedelta, timezone

import pytest
from selenium.webdriver import ActionChains, Keys
from viewing import csv_rows, uatap, wait_until

START = datetime(2026, 3, 1, tzinfo=timezone.utc)
SECONDS = 20_000
SPIKE, DIP, BAD, GAP = 3000, 5000, range(8000, 9000), range(14_000, 16_000)


def at(second):
    return START + timedelta(seconds=second)


def flow(second):
    if second in BAD:
        return uatap.Sample("Flow", at(second), None, status=uatap.Status("BadSensorFailure"))
    return uatap.Sample("Flow", at(second), {SPIKE: 100.0, DIP: 0.0}.get(second, 50.0 + second % 2))


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("archive") / "day.uatap"
    with uatap.Archive(path, create=True) as archive:
        archive.define(uatap.Tag("Flow", unit="l/s"))
        archive.define(uatap.Tag("=Speed", unit="rpm"))
        archive.update(flow(second) for second in range(SECONDS) if second not in GAP)
        archive.update([uatap.Gap("Flow", at(GAP.start), end=at(GAP.stop), reason="link-lost")])
        archive.update(uatap.Sample("=Speed", at(second), speed)
                       for second, speed in ((0, 1000), (10_000, 3000)))
    return path


@pytest.fixture
def trend(start_viewer, archive, page):
    page.open(start_viewer(archive)).find(".link strong", "Archive")
    page.go("trend")
    page.click('.row[title="Flow"] input')
    page.find(".legend td.good", "Good")
    return page


def edges(page):
    return [datetime.fromisoformat(page.find("input", label).get_attribute("value")).timestamp()
            for label in ("From", "To")]


def runs(columns):
    """Where there is no line, in seconds."""
    groups = itertools.groupby(range(len(columns)), lambda x: columns[x] is None)
    blank = [list(group) for is_blank, group in groups if is_blank]
    return [x * SECONDS / len(columns) for xs in blank for x in (xs[0], xs[-1] + 1)]


def test_a_tag_shows_what_the_archive_has_of_it(start_viewer, archive, page):
    viewer = start_viewer(archive)
    page.open(viewer).click(".row .label", "Flow")
    facts = page.facts(".inspector")
    assert (facts["Samples"], facts["Gaps"]) == ("18,000", "1")
    page.find(".value", "51.0 l/s")
    page.go("record")
    page.shows(".empty", "Recording needs a server")
    assert viewer.post("write", address=str(archive), node="|Flow", value="1")[0] == 409


def test_spikes_survive_and_no_line_crosses_a_flaw(trend):
    columns = trend.ink()
    assert runs(columns) == pytest.approx([BAD.start, BAD.stop, GAP.start, GAP.stop], abs=70)
    peaks = [x * SECONDS / len(columns) for x, each in enumerate(columns) if each and each[1] > 0.8]
    dips = [x * SECONDS / len(columns) for x, each in enumerate(columns) if each and each[0] < 0.2]
    assert peaks and peaks == pytest.approx([SPIKE] * len(peaks), abs=70)
    assert dips and dips == pytest.approx([DIP] * len(dips), abs=70)


def test_integers_are_steps_on_the_axis_of_their_unit(trend):
    def heights():
        columns = trend.ink(1)
        return [(columns[len(columns) * tenth // 10] or [0])[0] for tenth in (1, 3, 6)]

    trend.click('.row[title="=Speed"] input')
    trend.find(".legend td.number", "3000")
    early, middle, late = heights()
    assert 0 < early == middle < 0.2 and late > 0.8
    assert max(each[1] for each in trend.ink(0) if each) > 0.8
    trend.click("input", "Steps for =Speed")
    wait_until(lambda: heights()[1] > early + 0.1)


def test_the_cursor_tells_values_and_flaws(trend):
    area = trend.find(".u-over")
    for second, value, status in ((1000, "50 … 51", "Good"), (8500, "—", "BadSensorFailure"),
                                  (15_000, "—", "Gap: link-lost")):
        offset = round((second / SECONDS - 0.5) * area.size["width"])
        ActionChains(trend.driver, 0).move_to_element_with_offset(area, offset, 0).perform()
        wait_until(lambda: trend.cells(".legend")["Flow"][:3] == [value, "l/s", status])


def test_the_export_has_every_sample_of_the_span_after_zoom_and_pan(trend):
    area, mouse = trend.find(".u-over"), ActionChains(trend.driver, 0)
    tenth, start = area.size["width"] // 10, START.timestamp()
    mouse.move_to_element(area).click_and_hold().move_by_offset(tenth, 0).release().perform()
    assert edges(trend) == pytest.approx([start + 10_000, start + 12_000], abs=60)
    mouse.key_down(Keys.SHIFT).click_and_hold().move_by_offset(-5 * tenth, 0).release()
    mouse.key_up(Keys.SHIFT).perform()
    assert edges(trend) == pytest.approx([start + 11_000, start + 13_000], abs=60)
    trend.press("Zoom in")
    first, last = (round(edge - start) for edge in edges(trend))
    assert (first, last) == pytest.approx((11_500, 12_500), abs=60)
    rows = csv_rows(trend.download("Export CSV", "*.csv"))
    assert [(row["time"], float(row["value"])) for row in rows] == [
        (f"{at(second):%Y-%m-%dT%H:%M:%S.%fZ}", 50 + second % 2)
        for second in range(first, last + 1)]


def test_a_name_that_is_a_formula_is_exported_as_text(trend):
    trend.click('.row[title="=Speed"] input')
    trend.find(".legend td.number", "3000")
    assert {row["tag"] for row in csv_rows(trend.download("Export CSV", "*.csv"))} == {
        "Flow", "'=Speed"}
