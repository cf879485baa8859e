"""The recording promise against the plant: cut links, killed plants and killed recorders."""
import contextlib
import datetime
import signal
import sqlite3
import subprocess
from urllib.parse import urlsplit

import pytest

from harness import ROOT, Plant, Process, json_rows, wait_until
from recordings import TO_EVERY_SINK, query

COUNTERS = 20
STEP_MS = 50
TICKS_PER_MS = 10_000
GAPS = "SELECT name, from_time, to_time, reason FROM gap JOIN tag ON tag.id = gap.tag"


class Link(contextlib.AbstractContextManager):
    """The relay of the demo."""

    def __init__(self, url):
        self.process = Process(["node", ROOT / "examples/plant/relay.js", url], bufsize=0,
                               stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.url = self.process.read_line().strip()

    def __exit__(self, *_):
        self.process.finish()

    def cut(self):
        """Swallows half a second of replies, stays down for two, and returns when it is back."""
        self.process.stdin.write(b"\n")
        assert self.process.read_line() == "back\n"


class Recording:
    """All the counters, into each kind of sink."""

    def __init__(self, uatap, url, *flags):
        self.uatap = uatap
        self.database = uatap.folder / "x.db"
        self.arguments = ["record", url, "/Counters/*", "--sample-interval", 0,
                          "--max-backoff", "500ms", *TO_EVERY_SINK, *flags]
        self.start()

    def start(self):
        self.process = self.uatap.start(*self.arguments)
        self.wait_for_live_data()

    def count(self, sql):
        try:
            return query(self.database, sql)[0][0]
        except sqlite3.OperationalError:
            return 0

    def wait_for_live_data(self):
        """Waits until each counter has a few samples that were made from now on."""
        epoch = datetime.datetime(1601, 1, 1, tzinfo=datetime.timezone.utc)
        now_ms = (datetime.datetime.now(datetime.timezone.utc) - epoch).total_seconds() * 1000
        sql = ("SELECT count(*) FROM (SELECT tag FROM sample"
               f" WHERE time > {int(now_ms) * TICKS_PER_MS} GROUP BY tag HAVING count(*) > 5)")
        wait_until(lambda: self.process.poll() is not None or self.count(sql) == COUNTERS)
        assert self.process.poll() is None, self.process.finish()

    def kill(self):
        self.process.kill()
        self.process.finish()

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        return self.process.finish().succeeded()

    def series(self):
        """Each counter's times and values, in the order of time."""
        series = {}
        for name, time, value in query(self.database, "SELECT name, time, int_value FROM sample"
                                       " JOIN tag ON tag.id = sample.tag ORDER BY time, sample.id"):
            series.setdefault(name, []).append((time, value))
        assert len(series) == COUNTERS
        return series

    def lines(self):
        return json_rows((self.uatap.folder / "x.jsonl").read_text())

    def assert_whole(self):
        assert query(self.database, GAPS) == []
        for samples in self.series().values():
            values = [value for _, value in samples]
            assert values == list(range(values[0], values[-1] + 1))
        assert not any("gap" in line for line in self.lines())
        assert {(line["tag"], line["value"]) for line in self.lines()} == {
            (name, value) for name, samples in self.series().items() for _, value in samples}

    def assert_one_exact_gap_each(self, *reasons):
        """Each counter breaks off once, and its gap runs from the sample before to that after."""
        breaks = [(name, before[0], after[0]) for name, samples in self.series().items()
                  for before, after in zip(samples, samples[1:]) if after[1] != before[1] + 1]
        gaps = query(self.database, GAPS)
        assert len(breaks) == COUNTERS and sorted(gap[:3] for gap in gaps) == sorted(breaks)
        assert all(any(reason in gap[3] for reason in reasons) for gap in gaps), gaps

    def backfilled(self):
        return sum("Backfilled" in line.get("flags", []) for line in self.lines())


@pytest.fixture(scope="module")
def plant_flags(tmp_path_factory):
    return ["--pki", tmp_path_factory.mktemp("pki"), "--counters", COUNTERS, "--step-ms", STEP_MS,
            "--policies", "None,Basic256Sha256"]


@pytest.fixture(scope="module", params=["no history", "history"])
def mortal_plant(request, plant_flags):
    """A plant that a test may kill and start again, on the same port."""
    class MortalPlant(contextlib.ExitStack):
        has_history = request.param == "history"
        now = datetime.datetime.now(datetime.timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")
        flags = [*plant_flags, *(["--history-start", now] if has_history else [])]

        def start(self, port=0):
            self.url = self.enter_context(Plant(*self.flags, "--port", port)).url

        def restart(self):
            self.close()
            self.start(urlsplit(self.url).port)

    with MortalPlant() as plant:
        plant.start()
        yield plant


# With no history, nothing but the subscription itself can make the record whole.
@pytest.mark.parametrize("mortal_plant", ["no history"], indirect=True)
@pytest.mark.parametrize("security", ["none", "Basic256Sha256:SignAndEncrypt"])
def test_three_cuts_lose_and_repeat_nothing(uatap, mortal_plant, security):
    with Link(mortal_plant.url) as link:
        recording = Recording(uatap, link.url, "--security", security, "--trust", "first-use")
        for _ in range(3):
            link.cut()
            recording.wait_for_live_data()
        result = recording.stop()
    recording.assert_whole()
    assert result.err.count(" again after ") == 3, result
    assert len(recording.lines()) == recording.count("SELECT count(*) FROM sample")
    assert len(recording.lines()) > COUNTERS * 3 * 2500 / STEP_MS and not recording.backfilled()


def test_a_quiet_value_that_the_server_sends_again_is_stored_once(uatap, mortal_plant):
    with Link(mortal_plant.url) as link:
        recording = Recording(uatap, link.url, "/Recipes/Batches", "--security", "none")
        link.cut()
        recording.wait_for_live_data()
        recording.stop()
    assert recording.count("SELECT count(*) FROM samples WHERE tag = '/Recipes/Batches'") == 1
    assert not query(recording.database, GAPS)


@pytest.mark.parametrize("mortal_plant", ["no history"], indirect=True)
def test_the_gap_of_a_quiet_tag_begins_near_the_restart(uatap, mortal_plant):
    recording = Recording(uatap, mortal_plant.url, "/Recipes/Batches", "--security", "none")
    wait_until(lambda: recording.count("SELECT count(*) FROM sample") > COUNTERS * 6000 / STEP_MS)
    mortal_plant.restart()
    recording.wait_for_live_data()
    recording.stop()
    starts = {name: start for name, start, *_ in query(recording.database, GAPS)}
    assert 0 < starts["/Counters/C00"] - starts["/Recipes/Batches"] < 4000 * TICKS_PER_MS


def assert_accounted_for(recording, plant, *reasons):
    if plant.has_history:
        wait_until(lambda: recording.count("SELECT count(DISTINCT tag) FROM sample"
                                           " WHERE flags & 8") == COUNTERS)
    recording.stop()
    if plant.has_history:
        recording.assert_whole()
    else:
        recording.assert_one_exact_gap_each(*reasons)


def test_a_killed_recorder_leaves_a_whole_record_or_exact_gaps(uatap, mortal_plant):
    recording = Recording(uatap, mortal_plant.url, "--security", "none")
    recording.kill()
    uatap("watch", mortal_plant.url, "/Counters/C00", "--security", "none",
          "--duration", "500ms").succeeded()
    recording.start()
    assert_accounted_for(recording, mortal_plant, "not running")


def test_a_killed_plant_leaves_a_whole_record_or_exact_gaps(uatap, mortal_plant):
    recording = Recording(uatap, mortal_plant.url, "--security", "none")
    mortal_plant.restart()
    recording.wait_for_live_data()
    assert_accounted_for(recording, mortal_plant, "restarted")
