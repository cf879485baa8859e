"""Recording from the page, and the configuration that does the same without it."""
import contextlib
import os
import sqlite3

from viewing import PASSWORD, Command, MariaDB, node, wait_until

COUNTER = "/Counters/C00"


def figure(page, key):
    """It is found and read in one step, as the page keeps replacing the figures."""
    return int(page.shows(f".figures [data-key={key}] strong", "").replace(",", ""))


def stored(file):
    with contextlib.closing(sqlite3.connect(file)) as database:
        return database.execute("SELECT source, tag, value FROM samples ORDER BY time").fetchall()


def assert_every_step(rows, url):
    source, first = url.removeprefix("opc.tcp://"), rows[0][2]
    assert rows == [(source, COUNTER, first + step) for step in range(len(rows))]


def test_recording_goes_on_when_the_tab_closes(viewer, page, url, tmp_path):
    viewer.watch("/Tank/Level")
    page.open(viewer, "record").click('.row[title="/Counters"] .twisty')
    page.click(f'.row[title="{COUNTER}"] input')
    page.find("td input:checked", f"Record {COUNTER}")
    page.choose("sink", "SQLite")
    page.type("interval", "0")
    page.press("Start recording")
    page.find(".progress h1", "Recording")

    page.driver.get("about:blank")
    wanted = viewer.board()["recording"]["counters"]["stored"] + 20
    wait_until(lambda: viewer.board()["recording"]["counters"]["stored"] > wanted)
    page.open(viewer, "record").press("Stop")
    page.find(".progress h1", "Stopped")
    rows = stored(tmp_path / "plant.db")
    assert_every_step(rows, url)
    assert figure(page, "stored") == len(rows) > wanted
    assert page.cells("[data-view=record]")[COUNTER] == ["UInt32", str(len(rows))]


def test_the_downloaded_configuration_records_the_same(viewer, page, url, tmp_path):
    viewer.watch(COUNTER, isRecorded=True)
    page.open(viewer, "record").type("to", "a ;b.db")
    page.type("interval", "0")
    (tmp_path / "uatap.ini").write_text(page.download("Download configuration", "*.ini"))
    assert not (tmp_path / "a ;b.db").exists()
    with Command(os.path.join(os.environ["UATAP_LIBRARY_PATH"], "uatap"), tmp_path) as command:
        command("record", "--config", "uatap.ini", "--duration", "1s").succeeded()
    assert_every_step(stored(tmp_path / "a ;b.db"), url)


def test_ending_the_viewer_stores_what_it_has_received(viewer, url, tmp_path):
    viewer.ask("record", to="plant.db", interval="0", patterns=[COUNTER], tags=[])
    received = wait_until(lambda: (viewer.board()["recording"] or {}).get("counters", {})
                          .get("received"))
    viewer.stop().succeeded()
    assert len(stored(tmp_path / "plant.db")) >= received


def test_a_recording_that_cannot_start_says_why(viewer, page):
    page.open(viewer, "record").press("Start recording")
    page.shows("form .error", "Tick at least one tag")
    viewer.watch(COUNTER, isRecorded=True)
    page.find("td input:checked")
    page.type("to", "missing/plant.db\n")
    page.shows("form .error", "missing/plant.db")
    assert viewer.post("record", to="x.db", interval="soon", patterns=[],
                       tags=[{"node": node(COUNTER), "name": COUNTER}])[0] == 422


def test_mysql_gets_every_step_and_its_password_is_not_kept(viewer, page, url, tmp_path):
    viewer.watch(COUNTER, isRecorded=True)
    with MariaDB() as store:
        database = store.new_database()
        page.open(viewer, "record").choose("sink", "MySQL or MariaDB")
        page.type("to", store.url(database))
        page.type("interval", "0")
        page.type("sink-password", "mistaken\n")
        page.shows("form .error", "Access denied")
        page.type("sink-password", PASSWORD)
        configuration = page.download("Download configuration", "*.ini")
        page.press("Start recording")
        wait_until(lambda: figure(page, "stored") > 10)
        page.press("Stop")
        page.find(".progress h1", "Stopped")
        rows = store.values(database)
    assert_every_step(rows, url)
    assert len(rows) == figure(page, "stored")
    assert "UATAP_MYSQL_PASSWORD" in configuration
    files = [file.read_text("latin-1") for file in tmp_path.rglob("*") if file.is_file()]
    for text in configuration, str(viewer.board()), *files:
        assert "p@ss" not in text and "p%40ss" not in text
