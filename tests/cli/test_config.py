"""Tag lists, configuration files, and the recorder as a service."""
import re
import shutil
import signal
import subprocess

import pytest

from harness import LOG_TIME, ROOT, json_rows, wait_until
from recordings import count_so_far, query

BRIEFLY = ["--duration", "300ms"]


@pytest.fixture
def ids(uatap, plant):
    """The ids of the tank's variables by their paths. Each has a semicolon."""
    return {row["tag"]: row["node"] for row in uatap.rows("read", plant, "/Tank/*")}


def tags_in(path, columns="name"):
    return sorted(query(path, f"SELECT {columns} FROM tag"))


def blamed(result):
    assert result.code == 2, result
    return {place: said for place, said in re.findall(r"^uatap: (\S+:\d+): (.*)", result.err, re.M)}


def test_what_browse_writes_is_a_tag_list(uatap, plant, tmp_path):
    listing = uatap("browse", plant, "/Tank", "/Types", "--recursive", "--format", "csv")
    (tmp_path / "tags.csv").write_text(listing.succeeded().out)
    result = uatap("record", plant, "--tags", "tags.csv", "--to", "x.db", *BRIEFLY).succeeded()
    assert "warning" not in result.err
    variables = uatap.rows("browse", plant, "/Tank", "/Types", "--recursive", "--class", "Variable")
    assert tags_in(tmp_path / "x.db") == sorted((row["path"],) for row in variables)


@pytest.mark.parametrize("head", ["", "Node\n"])
def test_a_plain_list_is_never_split(uatap, plant, tmp_path, ids, head):
    level, valve, odd = ids["/Tank/Level"], ids["/Tank/Valve"], 'ns=1;s=a,node;"b" c'
    (tmp_path / "tags.txt").write_text(f'# node, name\n{head}{odd}\n\n {level} \n#x\n"{valve}";;\n')
    result = uatap("read", plant, "--tags", "tags.txt", "--format", "json")
    assert [(row["tag"], row["status"]) for row in json_rows(result.out)] == [
        (odd, "BadNodeIdUnknown"), (level, "Good"), (valve, "Good")]


@pytest.mark.parametrize("encoding, flags", [
    ("utf-8-sig", []), ("utf-16", []), ("cp1252", ["--encoding", "windows-1252"])])
def test_a_spreadsheet_gives_names_and_units(uatap, plant, tmp_path, ids, encoding, flags):
    (tmp_path / "tags.csv").write_bytes(
        ("sep=;\r\nTank 1;;;;\r\n;;;;\r\n Unit ;NODE;Name;Sample Interval;Deadband\r\n"
         f'm³;"{ids["/Tank/Level"]}";Füllstand;0,5 s;0,5\r\n# spare;;;;\r\n'
         ";/Tank/Valve;'=Valve;1 000,5 ms;2,5 %\r\n").encode(encoding))
    job = ["record", plant, "--tags", "tags.csv", "--to", "x.db", *BRIEFLY]
    if flags:
        uatap(*job).failed(2, "tags.csv:5: ", "--encoding windows-1252")
    uatap(*job, *flags).succeeded()
    assert tags_in(tmp_path / "x.db", "name, unit") == [("=Valve", "%"), ("Füllstand", "m³")]


def test_rows_have_their_own_rates_and_share_subscriptions(uatap, plant, tmp_path):
    rates = ["0", "1h", "0ms", "60m"]
    (tmp_path / "tags.csv").write_text("node,sample-interval,unit,name\n" + "".join(
        f"/Counters/C{i:02},{rates[i % 4]},u{i},{i}\n" for i in range(12)))
    process = uatap.start("record", plant, "--tags", "tags.csv", "--to", "x.db", "--verbose")
    wait_until(lambda: count_so_far(tmp_path / "x.db") > 60)
    process.terminate()
    assert process.finish().succeeded().err.count("publishes every") == 2
    counts = dict(query(tmp_path / "x.db", "SELECT tag, count(*) FROM samples GROUP BY tag"))
    assert [counts[str(i)] > 2 for i in range(12)] == [True, False] * 6


def test_all_mistakes_are_reported_with_their_lines(uatap, refusing_url, tmp_path):
    (tmp_path / "a.csv").write_text("node;sample-interval;deadband\nTank;1s\n/A;1000\n/B;;1,250\n"
                                    "ns=2;s=A;1s;0\n/Good\n;1s\n/C;;1 2\n")
    (tmp_path / "b.txt").write_text("Address,Name\n/A\ni=x\n")
    (tmp_path / "p.ini").write_text("\n".join([
        "[server mill]", f"url = {refusing_url}", "sample-intervall = 1s", "timeout = 5s ; slow",
        "password = hunter2", "password-env = NOT_SET", "spool = x", "tags = a.csv", "tags = b.txt",
        "tags = c.txt", "hunter2", "url = opc.tcp://b", "[grup a]", "[group a]", "server = mil",
        "node = Tank", "[server press]", "node = /A", "[server mill]", "[sink]", "to = x.xlsx",
        "[sink b]", "[sink c", "[sink d]", "to = a.uatap", "to = ./a.uatap", "retain-age = 1d"]))
    before = set(tmp_path.iterdir())
    result = uatap("record", "--config", "p.ini")
    said = blamed(result)
    expected = {
        "a.csv:2": "/Tank/Level", "a.csv:3": "with its unit", "a.csv:4": "--decimal",
        "a.csv:5": "quotes", "a.csv:7": "no node", "b.txt:1": 'column "node"', "b.txt:3": "i=x",
        "p.ini:3": '"sample-interval"', "p.ini:4": "line of its own", "p.ini:5": "password-file",
        "p.ini:6": "set it", "p.ini:7": "[recorder]", "p.ini:10": "c.txt", "p.ini:11": "key =",
        "p.ini:12": "line 2", "p.ini:13": "[group]", "p.ini:15": '"mill"', "p.ini:16": "/Tank",
        "p.ini:17": "url =", "p.ini:19": "line 1", "p.ini:21": ".uatap", "p.ini:22": "to =",
        "p.ini:23": "[section]", "p.ini:26": "twice", "a.csv:8": '"1 2"'}
    assert said.keys() == expected.keys()
    assert [place for place, hint in expected.items() if hint not in said[place]] == []
    assert "hunter2" not in result.err and set(tmp_path.iterdir()) == before


def test_the_example_records_beside_its_file(uatap, plant, tmp_path):
    folder = tmp_path / "etc"
    folder.mkdir()
    text = re.sub(r"opc\.tcp://\S+", plant, (ROOT / "examples/plant.ini").read_text())
    (folder / "plant.ini").write_text(text, encoding="utf-8-sig", newline="\r\n")
    checked = uatap("record", "--config", "etc/plant.ini", "--check").succeeded()
    assert checked.out == "tanks: 24 tags found\nmill: 21 tags found\n"
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["etc", "plant.ini"]
    uatap("record", "--config", "etc/plant.ini", *BRIEFLY).succeeded()
    assert list(tmp_path.iterdir()) == [folder]
    recorded = set(query(folder / "plant.db", "SELECT source, tag FROM samples"))
    assert {source for source, tag in recorded if tag == "/Counters/C00"} == {"tanks", "mill"}
    assert {source for source, tag in recorded if tag == "/Tank/Level"} == {"tanks"}
    exported = json_rows(uatap("export", "etc/plant.uatap").succeeded().out)
    assert {(row["source"], row["tag"]) for row in exported} >= recorded


def test_flags_override_the_file(uatap, plant, tmp_path):
    (tmp_path / "p.ini").write_text(f"duration = 1d\nto = x.db\n[server]\nurl = {plant}\n"
                                    "[group]\nunit = m\nnode = /Tank/Level\n")
    uatap("record", "--config", "p.ini", "--to", "y.db", "--unit", "ft", *BRIEFLY).succeeded()
    assert tags_in(tmp_path / "y.db", "unit") == [("ft",)] and not (tmp_path / "x.db").exists()


def test_check_blames_missing_tags_and_dead_servers(uatap, plant, refusing_url, tmp_path):
    long_id = "ns=1;s=" + "x" * 3000
    (tmp_path / "p.ini").write_text(
        f"to = x.db\n[server dead]\nurl = {refusing_url}\nnode = /A\n[server {'n' * 80}]\n"
        f"url = {plant}\nnode = /Tank/Level\nnode = /Tank/Levl\nnode = /Tank/Level ;x\n"
        f"node = /Tank/Level{' ' * 3000}x\nnode = {long_id}\n")
    result = uatap("record", "--config", "p.ini", "--check")
    assert blamed(result).keys() == {"p.ini:3", "p.ini:8", "p.ini:9", "p.ini:10", "p.ini:11"}
    assert "warning: p.ini:9: all of this line is the value of node" in result.err
    assert result.out == f"{'n' * 80}: 1 tag found\n"
    uatap("record", refusing_url, "/A", "--check").failed(1, refusing_url)


def test_each_server_has_its_own_password(uatap, start_plant, tmp_path):
    url = start_plant("--clear-passwords").url
    (tmp_path / "secret").write_text("simulated\n")
    (tmp_path / "p.ini").write_text(
        "to = x.db\nuser = operator\nsecurity = none\nallow-clear-password = true\n" + "".join(
            f"[server {name}]\nurl = {url}\nnode = /Tank/Level\n{line}\n" for name, line in
            [("a", "password-file = secret"), ("b", "password-env = B"), ("c", "")]))
    environment = {**uatap.environment, "B": "simulated", "UATAP_PASSWORD": "wrong"}
    assert uatap("record", "--config", "p.ini", *BRIEFLY, env=environment).code == 1
    assert set(query(tmp_path / "x.db", "SELECT source FROM samples")) == {("a",), ("b",)}


def test_dead_servers_hold_up_no_other_and_show_in_the_status(
        uatap, plant, refusing_url, silent_url, relay_to, tmp_path):
    relay = relay_to(plant)
    servers = {"silent": silent_url, 'de"ad': refusing_url, "live": relay.url}
    (tmp_path / "p.ini").write_text("to = x.db\nstatus-file = s.prom\ntimeout = 1h\n" + "".join(
        f"[server {name}]\nurl = {url}\nnode = /Counters/C00\n" for name, url in servers.items()))

    def status():
        path = tmp_path / "s.prom"
        text = path.read_text() if path.exists() else ""
        return dict(re.findall(r"^uatap_(\S+) (\d+)$", text, re.M))

    process = uatap.start("record", "--config", "p.ini")
    wait_until(lambda: status().get('source_connected{source="live"}') == "1")
    assert status()['source_connected{source="silent"}'] == "0"
    assert status()[r'source_connected{source="de\"ad"}'] == "0"
    wait_until(lambda: count_so_far(tmp_path / "x.db") > 3)
    relay.cut()
    wait_until(lambda: status()['source_connected{source="live"}'] == "0")
    process.send_signal(signal.SIGTERM)
    lines = process.finish().succeeded().whole_err.splitlines()
    assert lines and all(LOG_TIME.match(line) for line in lines)
    assert int(status()["stored_total"]) == count_so_far(tmp_path / "x.db")


def test_a_status_file_that_cannot_be_written_stops_the_start(uatap, refusing_url, tmp_path):
    result = uatap("record", refusing_url, "/A", "--to", "x.db", "--status-file", "no/s.prom")
    result.failed(1, "no/s.prom")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_example_unit(uatap, tmp_path):
    unit = (ROOT / "examples/uatap.service").read_text()
    (tmp_path / "uatap.service").write_text(unit.replace("/usr/local/bin/uatap", uatap.path))
    result = subprocess.run(["systemd-analyze", "verify", tmp_path / "uatap.service"],
                            capture_output=True, text=True)
    assert result.returncode == 0 and "uatap" not in result.stderr, result.stderr
