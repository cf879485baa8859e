"""Events and alarms of the plant's rolling mill."""
import json
import signal
import sqlite3

import pytest

from harness import csv_rows, json_rows, wait_until

HOT = "ns=2;s=Mill.Stand1.DriveBearing.Temperature.Alarm"
TRIPPING = "ns=2;s=Mill.Stand2.DriveBearing.Vibration.Alarm"
SHAKING = "ns=2;s=Mill.Stand3.WorkBearing.Vibration.Alarm"


@pytest.fixture(scope="module")
def mill(start_plant):
    """The URL of a plant whose alarms only these tests touch."""
    return start_plant("--clear-passwords", "--counters", 0).url


def standing(uatap, url, *arguments):
    return {row["value"]["ConditionId"]: row["value"]
            for row in uatap.rows("alarms", url, *arguments)}


def first_events(uatap, count, *arguments):
    process = uatap.start(*arguments, "--format", "json")
    return [json.loads(process.read_line())["value"] for _ in range(count)]


def test_standing_alarms_are_listed_though_in_no_folder_the_worst_first(uatap, mill):
    lines = uatap("alarms", mill, "/Mill/Stand1", "/Mill/Stand3").succeeded().out.splitlines()
    assert lines[0].split() == ["TIME", "SEVERITY", "SOURCE", "STATE", "MESSAGE", "CONDITION"]
    assert [(line.split()[1], line.split()[-1]) for line in lines[1:]] == [
        ("900", SHAKING), ("500", HOT)]
    assert "Alarm" not in uatap("browse", mill, "/Mill", "--depth", 4).succeeded().out


def test_a_quiet_area_has_no_rows(uatap, mill):
    result = uatap("alarms", mill, "/Mill/Stand2/WorkBearing").succeeded()
    assert result.out == "" and "no alarm stands" in result.err


@pytest.mark.parametrize("flags, expected", [
    (["--event-source", "Stand1.DriveBearing.Temperature"], [HOT]),
    (["--event-source", "/Mill/Stand3/**", "--event-type", "LimitAlarmType"], [SHAKING]),
    (["/Mill/Stand1", "/Mill/Stand3", "--min-severity", 501], [SHAKING]),
    (["--event-source", "/Mill/Stand1/**", "--event-type", "i=2915", "--min-severity", 500], [HOT]),
    (["--event-type", "BilletEventType"], []),
])
def test_filters_choose_among_the_alarms(uatap, mill, flags, expected):
    assert list(standing(uatap, mill, *flags)) == expected


def test_it_is_the_server_that_filters(uatap, mill, relay_to):
    relay = relay_to(mill)
    answers = []
    for flags in [], ["--min-severity", 51], ["--event-type", "ConditionType"]:
        relay.answers.clear()
        process = uatap.start("watch", relay.url, "/Mill", "--events", *flags, "--format", "json")
        changes = 0
        while changes < 3:  # a second apart, in which two billets are rolled
            changes += TRIPPING in process.read_line()
        process.send_signal(signal.SIGINT)
        process.finish().succeeded()
        answers.append(b"is rolled" in relay.answers)
    assert answers == [True, False, False]


def test_an_alarm_trips_and_returns_and_is_seen_to_even_below_the_least_severity(uatap, mill):
    events = first_events(uatap, 3, "alarms", mill, "/Mill/Stand2", "--follow",
                          "--min-severity", 800)
    assert [(event["Severity"], event["ActiveState/Id"]) for event in events] == [
        (900, True), (100, False), (900, True)]


def test_watch_gives_the_chosen_fields_of_every_event_once(uatap, mill):
    events = first_events(uatap, 3, "watch", mill, "--events", "--event-type", "BilletEventType",
                          "--event-fields", "2:Number,SourceName")
    first = events[0]["2:Number"]
    assert events == [{"2:Number": first + i, "SourceName": "Mill"} for i in range(3)]


def test_a_queue_that_overflows_unannounced_gives_a_gap(uatap, mill):
    process = uatap.start("watch", mill, "--events", "--event-type", "BilletEventType", "--format",
                          "json", "--queue-size", 3, "--publish-interval", "2500ms")
    rows = (json.loads(process.read_line()) for _ in range(16))
    for _ in range(2):
        assert "queue was full" in next(row for row in rows if row.get("gap"))["reason"]


def test_more_events_than_the_queue_holds_give_no_gap_if_they_come_in_time(uatap, mill):
    events = first_events(uatap, 10, "watch", mill, "--events", "--event-type", "BilletEventType",
                          "--event-fields", "2:Number", "--queue-size", 8)
    assert [each["2:Number"] - events[0]["2:Number"] for each in events] == list(range(10))


def test_an_operator_s_whole_round(uatap, mill):
    def after(action, *flags):
        assert uatap.rows("alarms", mill, action, HOT, *flags) == [
            {"condition": HOT, "action": action, "status": "Good"}]
        return standing(uatap, mill, "/Mill/Stand1").get(HOT)

    acknowledged = after("acknowledge", "--comment", "Greased")
    assert acknowledged["AckedState/Id"] and not acknowledged["ConfirmedState/Id"]
    assert acknowledged["Comment"]["text"] == "Greased"
    assert after("confirm")["ConfirmedState/Id"]
    uatap("alarms", mill, "confirm", HOT).failed(1, HOT, "needs no confirming")
    assert after("comment", "--comment", "Still warm")["Comment"]["text"] == "Still warm"
    for state, *action in [("OneShotShelved", "shelve"), ("Unshelved", "unshelve"),
                           ("TimedShelved", "shelve", "--shelve-for", "1h")]:
        assert after(*action)["ShelvingState/CurrentState"]["text"] == state
    assert [row["condition"] for row in uatap.rows("alarms", mill, "unshelve", "--all")] == [HOT]
    uatap("alarms", mill, "shelve", HOT, "--shelve-for", "9h").failed(1, "MaxTimeShelved")
    assert after("disable") is None
    assert after("enable")["ActiveState/Id"]


def test_all_means_those_that_pass_the_filters_and_need_it(uatap, mill):
    line = "alarms", mill, "acknowledge", "--all", "--event-source", "/Mill/Stand3/**"
    assert [row["condition"] for row in uatap.rows(*line)] == [SHAKING]
    assert "no alarm to acknowledge" in uatap(*line).succeeded().err


def test_only_the_operator_may_lower_a_limit_which_then_trips(uatap, mill):
    bearing = "/Mill/Stand1/WorkBearing"
    call = "call", mill, bearing, "SetVibrationLimits"
    login = "--user", "operator", "--allow-clear-password"
    uatap.environment["UATAP_PASSWORD"] = "simulated"
    uatap(*call, 1, 9).failed(1, "BadUserAccessDenied")
    assert "BadOutOfRange" in uatap(*call, 9, 1, *login).err
    assert standing(uatap, mill, bearing) == {}
    uatap(*call, 1, 9, *login).succeeded()
    (alarm,) = wait_until(
        lambda: standing(uatap, mill, bearing, "--event-fields", "+HighLimit")).values()
    assert (alarm["LimitState/CurrentState"]["text"], alarm["HighLimit"]) == ("High", 1)
    uatap(*call, 4.5, 7.1, *login).succeeded()
    wait_until(lambda: not standing(uatap, mill, bearing)[alarm["ConditionId"]]["ActiveState/Id"])
    for action in "acknowledge", "confirm":
        uatap("alarms", mill, action, alarm["ConditionId"]).succeeded()
    assert standing(uatap, mill, bearing) == {}


def test_a_sensor_has_history_and_wildcards_pass_over_its_settings(uatap, mill):
    rows = uatap.rows("read", mill, "/Mill/Stand1/DriveBearing/**")
    assert sorted(row["tag"].split("/")[-1] for row in rows) == ["Temperature", "Vibration"]
    rows = uatap.rows("history", mill, "/Mill/Stand1/DriveBearing/Temperature", "--from", "-1h",
                      "--limit", 3)
    assert len(rows) == 3 and 84 < rows[-1]["value"] < 86


@pytest.mark.parametrize("line, code, cause", [
    ("alarms URL /Tank", 1, "/Tank: the node reports no events"),
    ("watch URL /Tank/Level --events", 1, "the node reports no events"),
    ("watch URL --events --event-type BilletEventTyp", 1, "the nearest is BilletEventType"),
    ("alarms URL acknowledge i=85", 1, "no standing alarm has this ConditionId"),
    ("alarms URL ack i=85", 2, "nor one of the actions"),
    ("alarms URL acknowledge", 2, "either the alarms' ConditionIds or --all"),
    ("alarms URL --all", 2, "go with an action"),
    ("alarms URL enable --all", 2, "does not list disabled alarms"),
    ("alarms URL comment i=85", 2, "--comment"),
    ("watch URL --min-severity 5 i=2258", 2, "--events"),
    ("record URL i=2258 --notifier /Mill --to x.db", 2, "--events"),
    ("record URL --to x.db", 2, "--events"),
])
def test_what_is_wrong_is_said_in_one_sentence(uatap, mill, line, code, cause):
    uatap(*line.replace("URL", mill).split()).failed(code, cause)


def test_a_misspelt_field_gets_a_warning(uatap, mill):
    assert "Mesage" in uatap("alarms", mill, "--event-fields", "+Mesage").succeeded().err


def record_until_two_billets(uatap, folder, *arguments):
    lines = folder / "x.jsonl"
    before = lines.read_text().count("is rolled") if lines.exists() else 0
    process = uatap.start("record", *arguments)
    wait_until(lambda: lines.exists() and lines.read_text().count("is rolled") >= before + 2)
    process.send_signal(signal.SIGINT)
    process.finish().succeeded()


def test_two_runs_store_values_and_each_event_once_in_every_sink(uatap, mill, tmp_path):
    targets = [word for end in ("jsonl", "csv", "db", "uatap") for word in ("--to", f"x.{end}")]
    for _ in range(2):
        record_until_two_billets(uatap, tmp_path, mill, "/Tank/Level", "--events", *targets)
    rows = json_rows((tmp_path / "x.jsonl").read_text())
    events = [row["value"] for row in rows if row.get("flags") == ["Event"]]
    ids = sorted(event["EventId"] for event in events)
    assert len(set(ids)) == len(ids)
    assert [event["ConditionId"] for event in events].count(SHAKING) == 1
    assert not {"i=2787", "i=2788"} & {event["EventType"] for event in events}
    assert {row["tag"] for row in rows if row.get("type") == "Double"} == {"/Tank/Level"}
    assert [row["tag"] for row in rows if row.get("gap")].count("Server") == 1

    cells = [row["value"] for row in csv_rows((tmp_path / "x.csv").read_text())
             if row["flags"] == "Event"]
    assert list(map(json.loads, cells)) == events
    archived = uatap.rows("history", "x.uatap", "Server")
    assert sorted(row["value"]["EventId"] for row in archived if "value" in row) == ids
    database = sqlite3.connect(tmp_path / "x.db")
    stored = database.execute("SELECT tag, source_name, severity, message, fields FROM events")
    assert [(*row[:4], json.loads(row[4])) for row in stored] == [
        ("Server", event["SourceName"], event["Severity"], event["Message"]["text"], event)
        for event in events]
    assert database.execute("SELECT count(*) FROM gaps WHERE tag = 'Server'").fetchone() == (1,)
    database.close()


def test_record_takes_events_alone_from_chosen_notifiers(uatap, mill, tmp_path):
    record_until_two_billets(uatap, tmp_path, mill, "--events", "--notifier", "/Mill",
                             "--event-type", "BilletEventType", "--to", "x.jsonl")
    rows = json_rows((tmp_path / "x.jsonl").read_text())
    assert {(row["tag"], row["value"]["SourceName"]) for row in rows} == {("/Mill", "Mill")}
