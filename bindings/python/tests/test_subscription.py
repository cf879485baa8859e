"""Subscriptions, their gaps and alarms, and batches as arrays and DataFrames."""
import contextlib
import copy
import gc
import itertools
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

import uatap
from harness import PUBLISH, wait_until

COUNTER = "/Counters/C00"
OVERFLOWING = {"sample_interval": 0, "queue_size": 2, "publish_interval": "300ms"}


def is_unbroken(values):
    return list(values) == list(range(int(values[0]), int(values[0]) + len(values)))


def test_every_way_of_pulling_goes_on_where_the_last_stopped(plc):
    many = plc.subscribe("/Many/*")
    values = [next(many).value]
    values += [sample.value for sample in itertools.islice(many, 5)]
    values += [sample.value for sample in many.next_batch()]
    values += [sample.value for sample in itertools.islice(many, 1200 - len(values))]
    assert sorted(values) == list(range(1200))
    assert many.next_batch(timeout=0) is None and many.next_batch("10ms") is None


def test_a_program_that_stays_away_keeps_its_subscription(url, relay_to):
    relay = relay_to(url)
    with uatap.connect(relay.url, security="none") as plc:
        counter = plc.subscribe(COUNTER, sample_interval=0, publish_interval="50ms")
        wait_until(lambda: relay.messages.count(PUBLISH) > 20)
        values = []
        while batch := counter.next_batch(timeout=0):
            values += [sample.value for sample in batch]
        assert len(values) > 12 and is_unbroken(values)
        assert (plc.state().flowing, plc.state().reconnects) == (1, 0)


def test_messages_are_gathered(url):
    with uatap.connect(url, security="none", gather="1m") as plc:
        many = plc.subscribe("/Many/*")
        wait_until(lambda: plc.state().received == 1200)
        assert many.next_batch(0) is None
        many.cancel()
        assert sorted(sample.value for sample in many.next_batch()) == list(range(1200))


def test_a_reader_that_drives_loses_nothing_to_ctrl_c(plc, monkeypatch):
    def interrupted(function):
        def call(*arguments):
            result = function(*arguments)
            if threading.current_thread() is threading.main_thread() and next(turns) % 3 == 0:
                interrupts.append(function)
                raise KeyboardInterrupt
            return result
        return call

    turns, interrupts, values = itertools.count(), [], []
    counter = plc.subscribe(COUNTER, sample_interval=0)
    monkeypatch.setattr(uatap._driver, "_LOAN_S", 60)
    wait_until(lambda: plc._session.driver.is_lent)
    monkeypatch.setattr(uatap._live, "_PATIENCE_MS", 200)
    monkeypatch.setattr(uatap._abi.core, "next", interrupted(uatap._abi.core.next))
    while len(interrupts) < 8:
        with contextlib.suppress(KeyboardInterrupt):
            values.append(next(counter).value)
        assert len(values) < 1000
    assert is_unbroken(values) and plc.read(COUNTER).value >= values[-1]


def test_the_state_tells_why_the_server_is_away(url, relay_to):
    relay = relay_to(url)
    with uatap.connect(relay.url, security="none") as plc, plc.subscribe(COUNTER):
        relay.cut()
        state = wait_until(lambda: (state := plc.state()).error and state)
        assert state.connection is uatap.Connection.RECONNECTING and state.flowing == 0


def test_what_is_lost_is_a_gap_among_the_samples(plc):
    counter = plc.subscribe(COUNTER, **OVERFLOWING)
    before = next(counter)
    while not isinstance(gap := next(counter), uatap.Gap):
        before = gap
    after = next(counter)
    assert after.value > before.value + 1 and gap.time < gap.end == after.time
    assert (gap.tag, gap.value, gap.status.name) == (COUNTER, None, "BadDataLost")
    assert "overflow" in gap.reason and gap.flags == uatap.Flag.GAP


def test_a_bad_node_raises_or_is_logged(plc, caplog):
    with pytest.raises(uatap.Error, match='cannot subscribe to /Nope.*no child "Nope"'):
        plc.subscribe([COUNTER, "/Nope"])
    wait_until(lambda: plc.state().subscriptions == 0)
    both = plc.subscribe([COUNTER, "/Nope"], strict=False)
    assert "cannot subscribe to /Nope" in caplog.text
    assert [tag.error and tag.error.status.name for tag in both.tags()] == [None, "BadNoMatch"]
    assert next(sample for sample in both if sample.tag == "/Nope").status.is_bad


def test_tags_are_added_modified_and_removed(plc):
    watch = plc.subscribe()
    assert [tag.name for tag in watch.add(["/Tank/P*", COUNTER])] == ["/Tank/PumpRunning", COUNTER]
    with pytest.raises(uatap.Error, match="/Nope"):
        watch.add(["/Tank/Level", "/Nope"])
    watch.remove("/Tank/P*")
    assert [tag.name for tag in watch.tags()] == [COUNTER]
    with pytest.raises(uatap.Error, match="no tag '/Tank/PumpRunning'"):
        watch.remove("/Tank/PumpRunning")
    watch.modify(COUNTER, queue_size=2)
    watch.modify(publish_interval="400ms")
    assert any(isinstance(sample, uatap.Gap) for sample in itertools.islice(watch, 100))
    watch.remove(COUNTER)
    assert watch.tags() == []


def test_an_alarm_is_listed_and_acknowledged(plc):
    events = plc.subscribe("i=2253", events=True, event_fields=["+ReceiveTime", "Time"])
    assert next(events).flags & uatap.Flag.EVENT
    alarm = next(each for each in events.conditions() if "Stand3" in each.value["SourceName"])
    assert alarm.value["AckedState/Id"] is False and alarm.value["Time"] == alarm.time
    events.act("acknowledge", alarm, comment="Greased")
    now = {each.value["ConditionId"]: each.value for each in events.conditions(refresh=True)}
    assert now[alarm.value["ConditionId"]]["AckedState/Id"] is True
    with pytest.raises(uatap.Error, match="cannot acknowledge"):
        events.act("acknowledge", ["ns=2;s=Tank.Level"])


def test_cancelling_ends_a_loop_in_another_thread(plc):
    counter = plc.subscribe(COUNTER, sample_interval=0)
    with ThreadPoolExecutor() as pool:
        samples = pool.submit(list, counter)
        wait_until(lambda: plc.state().received > 3)
        counter.cancel()
    assert len(samples.result()) == plc.state().received
    assert is_unbroken([sample.value for sample in samples.result()])


def test_an_array_is_the_batchs_own_memory_and_keeps_it(url):
    numpy = pytest.importorskip("numpy")
    with uatap.connect(url, security="none") as plc:
        batch = plc.read(["/Many/*"])
    array, memory = batch.to_numpy(), weakref.ref(batch._memory.obj)
    assert numpy.shares_memory(array, batch.to_numpy()) and not array.flags.writeable
    assert batch.tags[array["tag"][7]].name == "/Many/T00007" == copy.deepcopy(batch)[7].tag
    assert (array["type"] == uatap.Type.DOUBLE).all()
    column = array["f64"][::2]
    del batch, array, plc
    gc.collect()
    assert memory() is not None and column.tolist() == list(range(0, 1200, 2))
    del column
    assert memory() is None


def test_a_frame_has_a_row_for_each_gap(plc):
    pytest.importorskip("pandas")
    counter = plc.subscribe(COUNTER, **OVERFLOWING)
    with pytest.raises(TypeError, match="give a duration"):
        counter.to_pandas()
    wait_until(lambda: plc.state().gaps)
    counter.cancel()
    frame = counter.to_pandas()
    gaps = frame[frame.gap_reason.notna()]
    assert len(gaps) == plc.state().gaps == frame.value.isna().sum()
    assert gaps.gap_end.isin(frame.time).all() and (gaps.status == "BadDataLost").all()
    assert (str(frame.time.dt.tz), frame.value.dtype) == ("UTC", "float64")


def test_a_frame_rounds_no_value(plc):
    pytest.importorskip("pandas")
    for names in [["Int16", "Float", "Boolean"], ["Double", "Extremes/Int64Max"], ["DateTime"],
                  ["Extremes/UInt64Max"], ["Extremes/Int64Min"], ["Arrays/Byte", "String"], []]:
        batch = plc.read([f"/Types/{name}" for name in names])
        frame = batch.to_pandas()
        assert frame.value.tolist() == [sample.value for sample in batch]
        assert frame.tag.tolist() == [sample.tag for sample in batch]


def test_history_is_one_frame_of_all_its_pages(plc):
    pytest.importorskip("pandas")
    span = {"from_": "-1h", "to": "now", "limit": 9, "page_size": 2}
    frame = plc.history("/Counters/C0*", **span).to_pandas()
    assert frame.groupby("tag").value.apply(list).tolist() == [list(range(9))] * 10
    assert frame.time[:9].tolist() == [sample.time for sample in plc.history(COUNTER, **span)]


def test_numpys_values_are_written(plc):
    numpy = pytest.importorskip("numpy")
    written = plc.write({"/Recipes/Grid": numpy.arange(6).reshape(2, 3),
                         "/Recipes/Ratio": numpy.float32(0.25)})
    assert [sample.value for sample in written] == [[[0, 1, 2], [3, 4, 5]], 0.25]
    with pytest.raises(TypeError, match="no time zone"):
        plc.write("/Recipes/Due", numpy.datetime64(1, "ns"))
