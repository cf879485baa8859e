"""uatap watch, and with it the options of a subscription."""
import itertools
import json
import signal

import pytest

from harness import CLOSE_SESSION, csv_rows, json_rows

FAST = ["--sample-interval", 0, "--publish-interval", "50ms"]


def start_watch(uatap, url, *arguments, **overrides):
    return uatap.start("watch", url, *arguments, *FAST, "--format", "json", **overrides)


def rows_of(process):
    while line := process.read_line():
        yield json.loads(line)
    pytest.fail(repr(process.finish()))


def first_values(process, count):
    return [row["value"] for row in itertools.islice(rows_of(process), count)]


def test_it_prints_every_change_as_it_comes(uatap, plant):
    steps = first_values(start_watch(uatap, plant, "/Counters/C03"), 10)
    assert steps == list(range(steps[0], steps[0] + 10))


def test_it_ends_by_itself_after_the_duration(uatap, plant):
    assert uatap("watch", plant, "/Types/Byte", "--duration", "100ms").succeeded().err == ""


def test_the_heading_fits_the_rows_that_come_later(uatap, plant):
    watch = uatap.start("watch", plant, "/No", "/Tank/Level", *FAST)
    heading, *rows = [watch.read_line() for _ in range(6)]
    assert heading.split() == ["TAG", "VALUE", "TYPE", "STATUS", "TIME"]
    assert {row[heading.index("STATUS"):].split()[0] for row in rows} == {"BadNoMatch", "Good"}


def test_csv_has_one_heading(uatap, plant):
    watch = uatap.start("watch", plant, "/Counters/C00", *FAST, "--format", "csv")
    rows = csv_rows("".join(watch.read_line() for _ in range(6)))
    assert [row["tag"] for row in rows] == ["/Counters/C00"] * 5


def test_the_sample_interval_thins_the_changes(uatap, plant):
    watch = uatap.start("watch", plant, "/Counters/C00", "--sample-interval", "300ms",
                        "--format", "json")
    steps = first_values(watch, 4)
    assert steps[-1] - steps[0] > 6


def test_an_absolute_deadband_skips_small_changes(uatap, plant):
    steps = first_values(start_watch(uatap, plant, "/Counters/C00", "--deadband", 2.5), 4)
    assert [after - before for before, after in zip(steps, steps[1:])] == [3, 3, 3]


def test_a_percent_deadband_is_a_share_of_the_range(uatap, plant):
    valve = first_values(start_watch(uatap, plant, "/Tank/Valve", "--deadband", "0.5%"), 4)
    assert all(abs(after - before) > 0.5 for before, after in zip(valve, valve[1:]))


def test_the_status_trigger_ignores_new_values(uatap, plant):
    watch = start_watch(uatap, plant, "/Counters/C00", "--trigger", "status")
    first_values(watch, 1)
    first_values(start_watch(uatap, plant, "/Counters/C00"), 8)
    watch.terminate()
    assert watch.finish().succeeded().out == ""


def test_the_timestamp_trigger_reports_a_value_that_stays(uatap, plant):
    # The plant stamps this constant anew each time that it samples it.
    watch = ["watch", plant, "/Server/ServerStatus/SecondsTillShutdown", "--format", "json"]
    by_value = uatap.start(*watch)
    assert first_values(uatap.start(*watch, "--trigger", "timestamp"), 3) == [0, 0, 0]
    by_value.terminate()
    assert len(json_rows(by_value.finish().succeeded().out)) == 1


def test_an_attribute_or_a_part_of_an_array_is_watched(uatap, plant):
    name = start_watch(uatap, plant, "/Tank/Level", "--attribute", "BrowseName")
    assert first_values(name, 1) == ["2:Level"]
    part = start_watch(uatap, plant, "/Types/Arrays/Byte", "--index-range", "1:2")
    assert first_values(part, 1) == [[0, 255]]


def test_an_overflowing_queue_shows_as_a_gap(uatap, plant):
    watch = uatap.start("watch", plant, "/Counters/C00", "--sample-interval", 0, "--queue-size", 2,
                        "--publish-interval", "400ms", "--format", "json")
    rows = list(itertools.islice(rows_of(watch), 8))
    gaps = [(before, gap) for before, gap in zip(rows, rows[1:]) if gap.get("gap")]
    assert gaps
    for before, gap in gaps:
        assert gap["tag"] == "/Counters/C00" and gap["reason"]
        assert before["time"] <= gap["from"] < gap["to"]


def test_a_bad_node_gets_a_warning_and_the_others_go_on(uatap, plant):
    watch = start_watch(uatap, plant, "/Tank/Nothing", "/Types/Byte")
    assert set(first_values(watch, 2)) == {None, 8}
    watch.terminate()
    watch.finish().failed(0, "warning", "/Tank/Nothing")


def test_it_fails_when_no_node_can_be_watched(uatap, plant):
    uatap("watch", plant, "/Tank/Nothing", "ns=2;s=Nothing").failed(1, "Nothing")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_flushes_and_closes_the_session(uatap, plant, relay_to, number):
    relay = relay_to(plant)
    # The command leaves a signal ignored if it starts so, as when the tests run under nohup.
    watch = start_watch(uatap, relay.url, "/Counters/*",
                        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
    first_values(watch, 1)
    watch.send_signal(number)
    result = watch.finish().succeeded()
    assert result.err == "" and json_rows(result.out)
    assert CLOSE_SESSION in relay.messages


def test_a_lost_connection_is_a_failure_with_no_reconnect(uatap, plant, relay_to):
    relay = relay_to(plant)
    watch = start_watch(uatap, relay.url, "/Counters/C00", "--reconnect", "0")
    first_values(watch, 1)
    relay.cut()
    watch.finish().failed(1, "lost the connection", relay.url)


def test_a_link_that_falls_silent_is_noticed(uatap, plant, relay_to):
    relay = relay_to(plant)
    watch = start_watch(uatap, relay.url, "/Counters/C00", "--keep-alive", "200ms",
                        "--timeout", "2s", "--reconnect", "0")
    first_values(watch, 1)
    relay.holds = lambda: True
    watch.finish().failed(1, relay.url)
