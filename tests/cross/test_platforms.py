"""The cross-built commands against the plant, and their files on each other. See run.sh."""
import contextlib
import itertools
import os
import signal
import sqlite3
from pathlib import Path

import pytest

from harness import Command, Plant, json_rows, wait_until
from plant_values import CONSTANTS
from recordings import SINKS, query, whole_steps_in

BUILDS = Path(os.environ["UATAP_CROSS"])
PLATFORMS = os.environ["UATAP_PLATFORMS"].split()
PAIRS = list(itertools.permutations(["native", *PLATFORMS], 2))
LAUNCHERS = {"native": ["env"], "windows": ["wine"],
             "arm": ["qemu-arm", "-L", "/usr/arm-linux-gnueabihf"]}
POLICIES = ["Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"]
FAST = ["--sample-interval", 0, "--publish-interval", "50ms"]
PLAIN = ["--security", "none", *FAST]
FOLDER = "Größe 温度 🏭"

only_on_arm = pytest.mark.skipif("arm" not in PLATFORMS, reason="only for 32 bits")


class Emulated(Command):
    def __init__(self, platform, folder, before=()):
        program = BUILDS / platform / "build" / ("uatap.exe" if platform == "windows" else "uatap")
        launcher, *self.first = *before, *LAUNCHERS[platform], program
        super().__init__(launcher, folder)

    def start(self, *arguments, **overrides):
        return super().start(*self.first, *arguments, **overrides)


@pytest.fixture
def on(tmp_path):
    """The command of a platform, working in `tmp_path`."""
    with contextlib.ExitStack() as commands:
        yield lambda platform, *before: commands.enter_context(Emulated(platform, tmp_path, before))


@pytest.fixture(scope="module")
def plant():
    with Plant("--policies", ",".join(["None", *POLICIES]), "--modes", "SignAndEncrypt") as plant:
        yield plant.url


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    """A folder for each platform, whose key that platform makes on first use."""
    return tmp_path_factory.mktemp("pki")


def secure(pki, platform, policy):
    return ["--pki", pki / f"{FOLDER} {platform}", "--trust", "first-use", "--timeout", "1m",
            "--security", f"{policy}:SignAndEncrypt"]


def lines_in(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


def record(uatap, url, *arguments, watching, lines):
    """Records until a file has that many more lines, and then presses Ctrl-C."""
    wanted = lines_in(watching) + lines
    process = uatap.start("record", url, *arguments)
    wait_until(lambda: lines_in(watching) >= wanted or process.poll() is not None)
    process.send_signal(signal.SIGINT)
    return process.finish()


def exported(uatap, archive):
    return uatap("export", archive, "--format", "json").succeeded().out


def assert_has_constants(rows):
    assert CONSTANTS.items() <= {row["tag"]: row.get("value") for row in rows}.items()


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("platform", PLATFORMS)
def test_every_type_is_read_exactly_under_each_policy(on, plant, pki, platform, policy):
    result = on(platform)("read", plant, "/Types/**", "--format", "json",
                          *secure(pki, platform, policy))
    assert_has_constants(json_rows(result.succeeded().out))


@pytest.mark.parametrize("platform", PLATFORMS)
def test_an_encrypted_recording_has_every_step_after_ctrl_c(on, plant, pki, tmp_path, platform):
    folder = tmp_path / FOLDER
    folder.mkdir()
    targets = [word for sink in [*SINKS, "x.uatap"] for word in ("--to", f"{FOLDER}/{sink}")]
    result = record(on(platform), plant, "/Counters/*", *targets, *FAST, "--max-buffer", "64GB",
                    "--spool", f"{FOLDER}/spool", "--spool-limit", "1024GB",
                    *secure(pki, platform, POLICIES[-1]),
                    watching=folder / "x.csv", lines=1000).succeeded()
    (folder / "archive.jsonl").write_text(exported(on(platform), f"{FOLDER}/x.uatap"))
    steps, *others = (whole_steps_in(folder / sink) for sink in [*SINKS, "archive.jsonl"])
    assert len(steps) == 20 and others == [steps] * 3
    assert f"stored {sum(map(len, steps.values())):,} values" in result.err
    assert query(folder / "x.db", "SELECT * FROM gap") == []


@pytest.mark.parametrize("writer, reader", PAIRS)
def test_an_archive_is_read_and_continued_on_another_platform(on, plant, tmp_path, writer, reader):
    def add_recording(platform):
        record(on(platform), plant, "/Types/**", "/Counters/*", "--to", "x.uatap", "--to",
               "x.jsonl", *PLAIN, watching=tmp_path / "x.jsonl", lines=300).succeeded()

    add_recording(writer)
    first = exported(on(reader), "x.uatap")
    assert first == exported(on(writer), "x.uatap")
    assert_has_constants(json_rows(first))
    add_recording(reader)
    both = exported(on(writer), "x.uatap")
    assert set(first.splitlines()) < set(both.splitlines())
    assert both == exported(on(reader), "x.uatap")


@pytest.mark.parametrize("writer, reader", PAIRS)
def test_a_spool_keeps_its_rows_on_another_platform(on, plant, tmp_path, writer, reader):
    def run(platform, *arguments):
        return record(on(platform), plant, "/Counters/*", *arguments, "--to", "x.jsonl",
                      "--spool", "spool", *PLAIN, watching=tmp_path / "x.jsonl", lines=300)

    def change(sql):
        with contextlib.closing(sqlite3.connect(tmp_path / "x.db")) as database:
            database.execute(sql)

    run(writer, "--to", "x.db").succeeded()
    change("CREATE TRIGGER refuse BEFORE INSERT ON sample BEGIN SELECT RAISE(FAIL, 'no'); END")
    assert "for the next run" in run(writer, "/Types/**", "--to", "x.db").err
    change("DROP TRIGGER refuse")
    assert "x.db" in run(reader).succeeded().err
    # A spool knows a file by its absolute path, which is another one on Windows.
    run(writer if "windows" in (writer, reader) else reader, "--to", "x.db").succeeded()
    assert query(tmp_path / "x.db", "SELECT value FROM samples WHERE tag = '/Types/String'") == \
        [(CONSTANTS["/Types/String"],)]


@only_on_arm
def test_the_clock_and_the_dates_of_files_go_past_2038(on, plant, tmp_path):
    uatap = on("arm", "faketime", "--exclude-monotonic", "2040-06-01 12:00:00Z")
    for run in range(2):
        result = uatap("record", plant, "/Counters/C00", "--to", "x.db", "--to", "x.csv", *PLAIN,
                       "--duration", "1s").succeeded()
        assert "2040-06-01T12:00" in result.whole_err
        for name in "x.db", "x.csv":
            os.utime(tmp_path / name, (2**31 + run, 2**31 + run))
