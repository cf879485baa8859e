"""Records the plant into each network store, and reads it back with the store's own client."""
import base64
import contextlib
import http.server
import json
import re
import shutil
import threading
from urllib.parse import quote, unquote

import pytest

from harness import ROOT, wait_until
from plant_values import AWKWARD_IDS, CONSTANTS
from stored import JOB, STORED, stored_rows
from stores import PASSWORD, DurableMosquitto, Influx, MariaDB, Mosquitto, Postgres, free_port, run

KINDS = [Postgres, MariaDB, Influx, Mosquitto]
FAST = ["--security", "none", "--sample-interval", "0", "--publish-interval", "50ms"]
HOSTILE_SOURCE = "a'); DROP TABLE tag;-- \"x\",y=1 #+/%41\\"


@pytest.fixture(scope="module")
def store_of():
    running = {}

    def find(kind):
        if kind not in running:
            running[kind] = kind()
        return running[kind]

    yield find
    for store in running.values():
        store.__exit__()


@pytest.fixture(params=KINDS)
def store(request, store_of):
    return store_of(request.param)


@pytest.fixture(params=[Postgres, MariaDB])
def sql_store(request, store_of):
    return store_of(request.param)


@pytest.fixture(autouse=True)
def passwords(uatap):
    uatap.environment.update({kind.secret_variable: PASSWORD for kind in KINDS})


def start(uatap, plant, url, *arguments):
    return uatap.start("record", plant, *arguments, *FAST, "--to", url)


def stored_so_far(store, database, process):
    assert process.poll() is None, process.finish()
    try:
        return len(store.values(database))
    except AssertionError:
        return 0


def record(uatap, plant, store, *arguments, until, url=None, database=None):
    database = database or store.new_database()
    process = start(uatap, plant, url or store.url(database), *arguments)
    wait_until(lambda: stored_so_far(store, database, process) >= until)
    process.terminate()
    assert PASSWORD not in process.finish().succeeded().err
    return database


def steps_of(store, database):
    steps = {}
    for source, tag, value in store.values(database):
        steps.setdefault((source, tag), []).append(value)
    return steps


def assert_whole(store, steps):
    for values in steps.values():
        assert sorted(set(values)) == list(range(min(values), max(values) + 1))
        assert not store.is_exactly_once or values == sorted(set(values))


def as_json_has_it(stored, expected, tag):
    if isinstance(stored, bytes):
        return base64.b64encode(stored).decode() if "ByteString" in tag else stored.decode()
    if isinstance(stored, float) and isinstance(expected, str):
        return json.dumps(stored)
    is_json = isinstance(stored, str) and not isinstance(expected, str)
    return json.loads(stored) if is_json else stored


def test_every_type_and_extreme_is_stored_exactly(uatap, plant, store):
    as_read = {row["tag"]: row["value"] for row in uatap.rows("read", plant, "/Types/**")}
    assert CONSTANTS.items() <= as_read.items()
    database = record(uatap, plant, store, "/Types/**", until=len(as_read))
    stored = {tag: as_json_has_it(value, as_read[tag], tag)
              for _, tag, value in store.values(database)}
    assert stored == as_read
    assert repr(stored["/Types/Extremes/NegativeZero"]) == "-0.0"


def test_the_tables_of_version_1_are_continued_and_are_as_new_ones(uatap, plant, sql_store):
    def constants(database):
        return [row for row in sql_store.values(database) if row[1].startswith("/Types/")]

    def columns(database):
        return set(map(tuple, sql_store.query(database, f"""
            SELECT table_name, column_name, ordinal_position, data_type
            FROM information_schema.columns WHERE table_schema IN ('public', '{database}')""")))

    old, new = sql_store.new_database(), sql_store.new_database()
    sql_store.query(old, (STORED / f"recording1.{sql_store.scheme}.sql").read_text())
    values, gaps, old_columns = sql_store.values(old), sql_store.gaps(old), columns(old)
    assert len(values) + len(gaps) + len(sql_store.events(old)) == len(stored_rows("recording1"))
    targets = [f"--to={sql_store.url(database)}" for database in (old, new)]
    uatap("record", plant, *JOB, *targets).succeeded()
    assert set() < old_columns <= columns(old) & columns(new)
    assert len(sql_store.values(old)) > len(values) and len(sql_store.gaps(old)) > len(gaps)
    assert {repr(row) for row in constants(new)} == {repr(row) for row in constants(old)} != set()


def test_hostile_names_stay_text(uatap, plant, store):
    database = record(uatap, plant, store, *AWKWARD_IDS, "--source", HOSTILE_SOURCE,
                      until=len(AWKWARD_IDS))
    decode = unquote if isinstance(store, Influx) else str
    assert {(decode(source), decode(tag)): value for source, tag, value in store.values(database)} \
        == {(HOSTILE_SOURCE, node): value for value, node in enumerate(AWKWARD_IDS, 1)}


def test_recorders_share_a_store_and_one_name_on_two_servers_stays_two_tags(uatap, plant, store):
    database = store.new_database()
    processes = [start(uatap, plant, store.url(database), "/Counters/C0*", "--source", source)
                 for source in ("north", "North", "north ")]
    wait_until(lambda: all(stored_so_far(store, database, process) for process in processes)
               and len(steps_of(store, database)) == 30)
    for process in processes:
        process.terminate()
        process.finish().succeeded()
    assert_whole(store, steps_of(store, database))


@pytest.mark.parametrize("kind", [Postgres, MariaDB, Influx, DurableMosquitto])
def test_a_killed_and_restarted_store_ends_with_every_sample(uatap, plant, store_of, kind):
    store, tmp_path = store_of(kind), uatap.folder
    database = store.new_database()
    process = start(uatap, plant, store.url(database), "/Counters/C0*", "--to", "x.jsonl")
    wait_until(lambda: stored_so_far(store, database, process))
    store.stop()
    try:
        size = (tmp_path / "x.jsonl").stat().st_size
        wait_until(lambda: (tmp_path / "x.jsonl").stat().st_size > size + 60000)
    finally:
        store.start()
    lines = (tmp_path / "x.jsonl").read_text().count("\n")
    wait_until(lambda: stored_so_far(store, database, process) >= lines)
    process.terminate()
    assert "cannot record to" in process.finish().succeeded().err
    steps = steps_of(store, database)
    assert_whole(store, steps)
    assert sum(len(set(values)) for values in steps.values()) == \
        (tmp_path / "x.jsonl").read_text().count("\n")
    assert store.gaps(database) == []


@pytest.mark.parametrize("time", ["2026-01-01T00:00:00Z", "9000-01-01"])
def test_equal_times_far_times_and_a_name_that_is_no_utf8_are_kept(uatap, store, time):
    database = store.new_database()
    for numbers in [1, 2, 3], [4, 5]:
        run(uatap.path + "_odd_rows", store.url(database), time, *numbers, env=uatap.environment)
    name = "/Odd\udcff" if isinstance(store, Mosquitto) else "/Odd%FF"
    assert store.values(database) == [("plc", name, number) for number in range(1, 6)]


def test_a_message_past_the_brokers_packet_size_becomes_a_gap(uatap, plant):
    class Strict(Mosquitto):
        settings = "max_packet_size 10000"

    with Strict() as store:
        prefix = record(uatap, plant, store, "/Types/Extremes/LongString", "/Counters/C00", until=3)
        [[tag, reason]] = store.gaps(prefix)
    assert tag == "/Types/Extremes/LongString" and "larger" in reason


def test_the_time_between_two_runs_is_a_gap(uatap, plant, store):
    database = record(uatap, plant, store, "/Counters/C00", until=2)
    record(uatap, plant, store, "/Counters/C00", until=len(store.values(database)) + 2,
           database=database)
    assert [tag for tag, _ in store.gaps(database)] == ["/Counters/C00"]


def test_events_and_gaps_are_stored(uatap, plant, store):
    database = store.new_database()
    process = uatap.start("record", plant, "/Counters/C00", "--events", "--sample-interval", "0",
                          "--queue-size", "2", "--to", store.url(database))
    overflow = ["/Counters/C00", "the server's queue overflowed"]
    wait_until(lambda: stored_so_far(store, database, process) and store.events(database)
               and overflow in store.gaps(database))
    process.terminate()
    process.finish().succeeded()
    assert "Severity" in store.events(database)[0]


def test_tls_works_and_a_foreign_certificate_is_refused(uatap, plant, store):
    database = store.new_database()
    is_influx = isinstance(store, Influx)
    try:
        if is_influx:
            store.stop()
            store.is_secure = True
            store.start()
        refused = start(uatap, plant, store.url(database, ca=store.foreign_ca), "/Tank/Level")
        assert re.search("certificate|verif", refused.finish().failed(1, "cannot record to").err)
        record(uatap, plant, store, "/Tank/Level", until=1, database=database,
               url=store.url(database, ca=store.ca))
    finally:
        if is_influx:
            store.stop()
            store.is_secure = False
            store.start()


def test_a_password_comes_from_a_file_or_the_url_and_is_never_shown(uatap, plant, store, tmp_path):
    del uatap.environment[store.secret_variable]
    database = store.new_database()
    (tmp_path / "secret").write_text(PASSWORD + "\r\n")
    record(uatap, plant, store, "/Tank/Setpoint", until=1, database=database,
           url=store.url(database) + "?password-file=secret")
    record(uatap, plant, store, "/Types/Int16", until=2, database=database,
           url=store.url(database, login="tap:" + quote(PASSWORD, safe="")))
    wrong = start(uatap, plant, store.url(database, login="tap:hunter/2@"), "/Tank/Level").finish()
    assert "hunter" not in wrong.failed(1, store.url(database)).err


def test_the_views_have_readable_names_and_times(uatap, plant, sql_store):
    database = record(uatap, plant, sql_store, "/Tank/Setpoint", "--source", "tank", until=1)
    [sample] = uatap.rows("read", plant, "/Tank/Setpoint")
    [[source, tag, time, value, status]] = sql_store.query(database, "SELECT * FROM samples")
    assert [source, tag, value, status] == ["tank", "/Tank/Setpoint", "50", "Good"]
    assert time[:21] == sample["time"][:21].replace("T", " ")
    assert sql_store.query(database, "SELECT data_type, unit, low, high FROM tag") == \
        [["Double", "%", "0", "100"]]


def test_a_second_run_adds_no_unchanged_value(uatap, plant, sql_store, tmp_path):
    database = record(uatap, plant, sql_store, "/Types/String", "/Types/Double", until=2)
    record(uatap, plant, sql_store, "/Types/String", "/Types/Double", "/Types/Byte", "--spool",
           tmp_path / "other", until=3, database=database)
    assert len(sql_store.values(database)) == 3


@pytest.mark.parametrize("setup, cause", [
    ("CREATE TABLE sample (mine int)", "tables of another program"),
    ("CREATE TABLE uatap_schema (version int); INSERT INTO uatap_schema VALUES (2)", "version 2"),
])
def test_foreign_and_newer_tables_are_left_alone(uatap, plant, sql_store, setup, cause):
    database = sql_store.new_database()
    sql_store.query(database, setup)
    start(uatap, plant, sql_store.url(database), "/Tank/Level").finish().failed(1, cause)
    with pytest.raises(AssertionError):
        sql_store.query(database, "SELECT * FROM tag")


def test_a_partitioned_table_takes_the_rows(uatap, plant, store_of):
    """With the very statements that the manual gives."""
    store = store_of(Postgres)
    database = record(uatap, plant, store, "/Types/Int16", until=1)
    [recipe] = re.findall(r"```sql\n(BEGIN;.*?)```", (ROOT / "docs/stores.md").read_text(), re.S)
    store.query(database, recipe)
    record(uatap, plant, store, "/Types/Int32", until=2, database=database)
    assert store.query(database, "SELECT value FROM samples ORDER BY tag") == \
        [["-1600"], ["-320000"]]


def test_a_value_larger_than_the_packet_size_becomes_a_gap(uatap, plant, store_of):
    store = store_of(MariaDB)
    store.query("mysql", "SET GLOBAL max_allowed_packet = 65536")
    try:
        database = record(uatap, plant, store, "/Types/Extremes/LongString", "/Counters/C00",
                          until=3)
    finally:
        store.query("mysql", "SET GLOBAL max_allowed_packet = DEFAULT")
    [[tag, reason]] = store.gaps(database)
    assert tag == "/Types/Extremes/LongString" and "larger" in reason


def test_influx_makes_its_database(uatap, plant, store_of):
    store = store_of(Influx)
    record(uatap, plant, store, "/Tank/Level", until=1, database="fresh")


def test_a_line_that_influx_rejects_becomes_a_gap_and_blocks_no_other(uatap, plant, store_of):
    store = store_of(Influx)
    database = store.new_database()
    store.client("-database", database, "-execute", 'INSERT sample,source=x,tag=x boolean="text"')
    record(uatap, plant, store, "/Types/Boolean", "/Counters/C00", until=10, database=database)
    assert store.gaps(database) == [["/Types/Boolean", "InfluxDB rejected the value"]]


class Version2(http.server.BaseHTTPRequestHandler):
    """Debian's InfluxDB has only version 1. This is busy for some writes that have samples."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        code = 204 if body else 400
        if self.path != "/api/v2/write?bucket=raw%20data&org=works":
            code = 404
        elif self.headers["Authorization"] != "Token s3cret":
            code = 401
        elif "sample," in body and self.server.refusals:
            code = self.server.refusals.pop()
        elif body:
            self.server.lines += body.splitlines()
        self.send_response(code)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serving(handler, **state):
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        vars(server).update(state)
        thread = threading.Thread(target=server.serve_forever, args=[0.02])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


class Endless(Version2):
    def do_POST(self):
        self.send_response(200)
        self.end_headers()
        with contextlib.suppress(OSError):
            for megabytes in range(1000):
                self.server.megabytes = megabytes
                self.wfile.write(bytes(1 << 20))


def test_an_answer_with_no_end_is_given_up_after_64_mb(uatap, plant):
    with serving(Endless) as server:
        url = f"influx://127.0.0.1:{server.server_port}/plant"
        start(uatap, plant, url, "/Tank/Level").finish().failed(1, "longer than 64MB")
    assert 64 <= server.megabytes < 128


def test_version_2_gets_its_token_and_is_tried_again_when_busy(uatap, plant):
    with serving(Version2, lines=[], refusals=[429, 503]) as server:
        uatap.environment["UATAP_INFLUX_TOKEN"] = "s3cret"
        url = f"influx://127.0.0.1:{server.server_port}/works/raw%20data"
        process = start(uatap, plant, url, "/Counters/C00", "--to", "x.jsonl")
        wait_until(lambda: len(server.lines) > 20)
        process.terminate()
        process.finish().succeeded()
    values = [int(found) for line in server.lines for found in re.findall(r"integer=(\d+)i", line)]
    lines = (uatap.folder / "x.jsonl").read_text().splitlines()
    assert values == [json.loads(line)["value"] for line in lines]


def test_topics_follow_the_names_and_the_status_is_retained(uatap, plant, store_of):
    store = store_of(Mosquitto)
    prefix = store.new_database()
    url = store.url(prefix) + "?client-id=line1"
    process = start(uatap, plant, url, "/Tank/Setpoint", "--source", "a/#")
    wait_until(lambda: stored_so_far(store, prefix, process))
    process.kill()
    wait_until(lambda: [f"{prefix}/status/line1", "offline"] in store.messages(prefix))
    assert f"{prefix}/a%2F%23/Tank/Setpoint" in dict(store.messages(prefix))
    assert [f"{prefix}/status/line1", "online"] in store.messages(prefix)
    late_subscriber = store.client("mosquitto_sub", "-t", f"{prefix}/status/+", "-C", "1")
    assert run(*late_subscriber) == "offline\n"


@pytest.mark.parametrize("scheme", [kind.scheme for kind in KINDS])
def test_a_store_that_is_down_is_waited_for_and_its_rows_are_kept(uatap, plant, scheme):
    url = f"{scheme}://tap@127.0.0.1:{free_port()}/plant"
    result = start(uatap, plant, url, "/Tank/Level", "--duration", "200ms").finish()
    assert result.code == 1 and f"cannot record to {url}" in result.err and "spool" in result.err


@pytest.mark.parametrize("url, cause", [
    ("mysql://localhost", "/DATABASE"),
    ("mqtt://localhost:99999", "port"),
    ("influx://localhost/plant?toke-file=x", 'nearest known one is "token-file"'),
    ("influx://localhost/plant?" + "rp=a&" * 25, "too many parameters"),
    pytest.param("influx://localhost/plant?" + "rp=a&" * 25000, "too many parameters", id="25000"),
    ("postgres://localhost/plant?password-env=NOT_SET", "NOT_SET"),
    ("postgress://tap:hunter2@localhost/plant", "nearest is postgres://"),
])
def test_a_wrong_url_is_wrong_usage(uatap, refusing_url, url, cause):
    assert "hunter2" not in start(uatap, refusing_url, url, "/A").finish().failed(2, cause).err


def test_a_missing_module_names_the_package(uatap, refusing_url, tmp_path):
    uatap.path = shutil.copy(uatap.path, tmp_path)
    result = start(uatap, refusing_url, f"postgres://127.0.0.1:{free_port()}/plant", "/A").finish()
    result.failed(1, "libuatap_postgres", "libpq-dev")
