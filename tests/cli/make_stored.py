"""Makes the files that stored.py describes, if they are missing. See tests/freeze/update.sh."""
import contextlib
import json
import os
import shutil
import socket
import sys
import tempfile
import time
from pathlib import Path

from harness import Command, Plant, json_rows, wait_until
from recordings import query
from stored import JOB, STORED
from stores import PASSWORD, MariaDB, Postgres, run

# The tests continue these recordings, so they must end before any clock that runs the tests.
NEW_YEAR_2025 = 1735689600


def set_the_clock_back():
    offset = f"{NEW_YEAR_2025 - int(time.time()):+d}"
    preload = run("faketime", "-m", "-f", offset, "printenv", "LD_PRELOAD").strip()
    os.environ.update(LD_PRELOAD=preload, FAKETIME=offset, FAKETIME_DONT_FAKE_MONOTONIC="1")


def make_recordings(uatap, plant, stores):
    databases = {store: store.new_database() for store in stores}
    uatap.environment.update({store.secret_variable: PASSWORD for store in stores})
    targets = ["x.db", "x.uatap", "out/recording1.jsonl",
               *(store.url(name) for store, name in databases.items())]
    for _ in range(2):
        uatap("record", plant, *JOB, *(f"--to={target}" for target in targets)).succeeded()
    for kind in "db", "uatap":
        run("sqlite3", f"x.{kind}", f"PRAGMA page_size = 512; VACUUM INTO 'out/recording1.{kind}'",
            cwd=uatap.folder)
    assert query(uatap.folder / "out/recording1.db", "SELECT * FROM gaps")
    for store, name in databases.items():
        (uatap.folder / f"out/recording1.{store.scheme}.sql").write_text(store.dump(name))


@contextlib.contextmanager
def full_pipe():
    reading, writing = os.pipe()
    with open(reading), open(writing, "wb", buffering=0) as pipe:
        os.set_blocking(writing, False)
        while pipe.write(bytes(4096)):
            pass
        os.set_blocking(writing, True)
        yield pipe


def delivered_by(uatap, spool, url):
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(spool, copy, dirs_exist_ok=True)
        return json_rows(uatap("record", url, *JOB, "--to", "-", "--spool", copy).out)


def waiting_in(uatap, spool):
    """What a spool delivers when no server answers."""
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        return delivered_by(uatap, spool, f"opc.tcp://127.0.0.1:{refusing.getsockname()[1]}")


def make_spool(uatap, plant):
    spool = uatap.folder / "out/spool1"
    command = ["record", plant, *JOB, "--to", "-", "--spool", spool]
    uatap(*command).succeeded()
    with full_pipe() as pipe:
        process = uatap.start(*command, stdout=pipe)
        wait_until(lambda: "/Counters/C00" in str(waiting_in(uatap, spool)))
        process.kill()
        process.wait()
    (spool / "uatap.lock").unlink()
    rows = waiting_in(uatap, spool)
    # The gaps before these samples are held back until a server says that it has no history.
    times = {row["time"] for row in rows if "time" in row}
    rows += [row for row in delivered_by(uatap, spool, plant)
             if row.get("to") in times and row not in rows]
    (uatap.folder / "out/spool1.jsonl").write_text(
        "".join(json.dumps(row, separators=(",", ":")) + "\n" for row in rows))


def main(command):
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "out").mkdir()
        stores = [stack.enter_context(kind()) for kind in (Postgres, MariaDB)]
        set_the_clock_back()
        plant = stack.enter_context(Plant("--pki", folder / "pki")).url
        uatap = stack.enter_context(Command(os.path.abspath(command), folder))
        make_recordings(uatap, plant, stores)
        make_spool(uatap, plant)
        shutil.copytree(folder / "out", STORED)


if not STORED.exists():
    main(sys.argv[1])
