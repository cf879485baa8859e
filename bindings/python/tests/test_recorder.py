"""The recorder, and sinks written in Python."""
import threading

import pytest

import uatap
from harness import wait_until

COUNTER = "/Counters/C00"
OPTIONS = {"security": "none", "publish_interval": "50ms", "sample_interval": 0}


class Memory(uatap.Sink):
    """Keeps batches beyond the calls that gave them, and drops what was not committed."""

    def __init__(self):
        self.known, self.batches, self.threads = {}, [], set()
        self.committed = self.number = self.opened = self.closed = 0

    def open(self, recorder):
        self.threads.add(threading.get_ident())
        self.opened += 1
        del self.batches[self.committed:]
        return self.number

    def tags(self, tags):
        self.known.update((tag.name, tag) for tag in tags)

    def write(self, batch):
        self.threads.add(threading.get_ident())
        self.batches.append(batch)

    def commit(self, recorder, number):
        self.committed, self.number = len(self.batches), number

    def close(self):
        self.threads.add(threading.get_ident())
        self.closed += 1

    def rows(self, tag=None):
        return [row for batch in self.batches for row in batch if tag in (None, row.tag)]


def test_one_line_records_to_files_and_a_sink_alike(url, tmp_path):
    sink, nodes = Memory(), {"count": COUNTER, "level": "/Tank/Level", "recipe": "/Recipes/Master"}
    counters = uatap.record(url, nodes, to=[tmp_path / "a.uatap", tmp_path / "a.db", sink],
                            duration="400ms", source="plc", **OPTIONS)
    assert counters.stored == counters.received == len(sink.rows()) > 3 == counters.tags
    assert (sink.known["level"].unit, sink.known["level"].range) == ("%", (0, 100))
    assert (len(sink.threads), sink.opened, sink.closed) == (1, 1, 1)
    with uatap.Archive(tmp_path / "a.uatap") as archive:
        for name in nodes:
            assert list(archive.history(name)) == sink.rows(name)
    tags, gaps = uatap.survey(tmp_path / "a.db")
    assert {info.tag.name: info.samples for info in tags} == \
        {name: len(sink.rows(name)) for name in nodes}
    assert gaps == [] and sink.rows("recipe")[0].source == "plc"
    assert uatap.survey(tmp_path / "a.db", source="another") == ([], [])


def test_a_recorder_counts_and_stores_events_and_gaps(url, tmp_path):
    sink = Memory()
    with uatap.Recorder(to=tmp_path / "a.db", spool="none", **OPTIONS) as recorder:
        recorder.add_sink(sink, name="memory")
        source = recorder.add_source(url)
        source.add_tags("/Tank/Level", queue_size=2, publish_interval="500ms")
        source.add_tags("i=2253", events=True)
        with pytest.raises(uatap.Error, match=r"call start\(\) first"):
            recorder.wait()
        recorder.start()
        with pytest.raises(uatap.Error, match="nothing can be added"):
            source.add_tags(COUNTER)
        wait_until(lambda: recorder.counters().gaps)
        assert not recorder.wait(0) and source.counters().sources_down == 0
        recorder.stop()
        assert recorder.wait()
    gaps = [row for row in sink.rows() if isinstance(row, uatap.Gap)]
    assert uatap.survey(tmp_path / "a.db")[1] == gaps and len(gaps) == recorder.counters().gaps
    assert any(row.flags & uatap.Flag.EVENT and row.value["Message"] for row in sink.rows())
    assert source.counters().received == recorder.counters().received > 0


def test_a_sink_that_raises_is_opened_again_and_misses_nothing(url, caplog):
    class Flaky(Memory):
        def write(self, batch):
            super().write(batch)
            if self.opened == 1:
                raise OSError("the disk\nis full")

    sink = Flaky()
    with uatap.Recorder(to=sink, spool="none", **OPTIONS) as recorder:
        recorder.add_source(url, COUNTER)
        recorder.start()
        wait_until(lambda: recorder.counters().stored > 3)
    values = [row.value for row in sink.rows()]
    assert values == list(range(values[0], values[0] + recorder.counters().received))
    assert sink.opened == 2 and "OSError: the disk is full" in caplog.text


def test_a_sink_that_cannot_open_stops_the_start(url):
    class Broken(Memory):
        def open(self, recorder):
            raise KeyError("table")

    sink = Broken()
    with pytest.raises(uatap.Error, match="KeyError: 'table'") as caught:
        uatap.record(url, COUNTER, to=sink, spool="none")
    assert isinstance(caught.value.__cause__, KeyError) and sink.closed == 1


def test_a_sink_is_waited_for_and_ends_the_recording(url):
    class Late(Memory):
        def open(self, recorder):
            super().open(recorder)
            if self.opened == 1:
                raise ConnectionRefusedError

        def write(self, batch):
            raise uatap.Error("the tape has run out", "BadEndOfStream")

    with pytest.raises(uatap.Error, match="the tape has run out") as caught:
        uatap.record(url, COUNTER, to=Late(), spool="none", **OPTIONS)
    assert caught.value.status.name == "BadEndOfStream"


def test_a_sink_tells_where_its_record_ended(url):
    class Continued(Memory):
        def ended(self, firsts):
            return [uatap.End(earlier.time, 1) for _ in firsts]

        def commit(self, *arguments):
            super().commit(*arguments)
            if any(isinstance(row, uatap.Gap) for row in self.rows()):
                recorder.stop()

    with uatap.connect(url) as plc:
        earlier = plc.read("/Tank/Level")
        wait_until(lambda: plc.read("/Tank/Level").time > earlier.time)
    sink = Continued()
    with uatap.Recorder(to=sink, spool="none", **OPTIONS) as recorder:
        recorder.add_source(url, "/Tank/Level")
        recorder.start()
        assert recorder.wait(60)
    assert [row.time for row in sink.rows() if isinstance(row, uatap.Gap)] == [earlier.time]


def test_closing_raises_what_nobody_has_been_told(url):
    recorder = uatap.Recorder(to=Memory(), spool="none", **OPTIONS)
    recorder.add_source(url, "/Nope")
    recorder.start()
    wait_until(lambda: recorder._recording.has_ended)
    with pytest.raises(uatap.Error, match="/Nope"):
        recorder.close()
    recorder.close()
    with pytest.raises(uatap.ClosedError):
        recorder.start()


@pytest.mark.parametrize("target, kind, advice", [
    (Memory, TypeError, "an instance of a subclass of uatap.Sink"),
    ("a.xyz", uatap.Error, "a.xyz"),
])
def test_a_wrong_sink_is_refused(target, kind, advice):
    with pytest.raises(kind, match=advice):
        uatap.Recorder(to=target)
