"""uatap against open62541, on one server. Start with: tests/bench/run.sh rival [--quick] [WORD]

Each turn is a fresh process of each contender, one after the other. contender.c tells what it does.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

TURNS = 9
LARGEST_PROGRAM_KB = 200


class Case(NamedTuple):
    name: str
    values: int
    target: float = 0  # open62541's CPU over uatap's
    way: str = "subscribe"
    kind: str = "double"
    tags: int = 10_000
    per_message: int = 1000
    security: str = "none"
    ours: str = "client"


PLAIN = Case("Subscription, None", 3_000_000, 3)
ONE_CALL = Case("All items in one call", 100_000, way="one-call")
LARGE = Case("100,000 tags", 3_000_000, tags=100_000)
WILDCARD = Case("By wildcard", 100_000, way="wildcard")
LARGE_WILDCARD = Case("100,000 by wildcard", 100_000, way="wildcard", tags=100_000)
CASES = [
    PLAIN,
    Case("Subscription, encrypted", 1_000_000, 1.7, security="secure"),
    Case("Read, 1,000 nodes a call", 1_000_000, 2, way="read"),
    Case("Record into an archive", 10_000_000, 0.5, ours="recorder"),
    Case("Strings of 32 bytes", 1_000_000, kind="string"),
    Case("Arrays of 32 Doubles", 500_000, kind="array"),
    Case("Structures of 5 fields", 500_000, kind="structure"),
    Case("100 values a message", 1_000_000, per_message=100),
    Case("10 values a message", 100_000, per_message=10),
    Case("1 value a message", 10_000, per_message=1),
    LARGE, ONE_CALL, WILDCARD, LARGE_WILDCARD,
]


def start(*command, **settings):
    return subprocess.Popen(list(map(str, command)), stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                            text=True, bufsize=1, **settings)


def take_turn(program, case, server, url):
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder, \
            start(program, url, case.way, case.tags, case.security, cwd=folder) as contender:
        if contender.stdout.readline() == "ready\n":
            print(case.values, file=contender.stdin)
            if case.way != "read":
                print(case.values // case.per_message, file=server.stdin)
        output = contender.communicate()[0]
    if contender.returncode:
        sys.exit(f"{case.name}: {program.name} failed")
    if program.name == "contender_open62541":
        print("pardon", file=server.stdin)
    return json.loads(output)


def run(folder, case, rival, turns):
    """The figures of each turn: uatap's, and open62541's if it takes part."""
    programs = [folder / f"contender_{case.ours}"]
    if rival and case.way != "wildcard":
        programs.append(rival)
    with start(folder / "uatap_bench_serve", case.kind, case.tags, case.per_message,
               case.security) as server:
        url = server.stdout.readline().strip()
        table = [[take_turn(program, case, server, url) for program in programs]
                 for _ in range(turns)]
    if server.returncode:
        sys.exit(f"{case.name}: the server failed")
    received = {(figures["count"], figures["sum"]) for turn in table for figures in turn}
    if len(received) != 1 or received.pop()[0] != case.tags + case.values:
        sys.exit(f"{case.name}: the contenders did not all receive the values that were sent")
    return table


def report(name, table, key, scale, target=0):
    """The ratio is the median of those of each turn."""
    line = f"  {name:38}" + "".join(
        f"{statistics.median(figures[key] for figures in column) * scale:11.1f}"
        for column in zip(*table))
    if len(table[0]) == 2:
        ratio = statistics.median(theirs[key] / ours[key] for ours, theirs in table)
        line += f"{ratio:8.2f}"
        if target:
            line += f"  (target at least {target}: {'met' if ratio >= target else 'MISSED'})"
    print(line, flush=True)


def heading(title):
    print(f" {title:39}{'uatap':>11}{'open62541':>11}{'ratio':>8}")


def stripped_size(program):
    with tempfile.NamedTemporaryFile() as copy:
        subprocess.run(["strip", "-o", copy.name, program], check=True)
        return {"size": Path(copy.name).stat().st_size}


def main(folder, *flags):
    folder, quick = Path(folder).resolve(), "--quick" in flags
    words = [flag for flag in flags if flag != "--quick"]
    rival = folder / "contender_open62541"
    print("rival: the same values through uatap and open62541, server in another process")
    if not rival.exists():
        rival = None
        print("  open62541 is skipped: CMake found none. Put its prefix in CMAKE_PREFIX_PATH.")
    heading("CPU per value, ns")
    tables = {}
    for case in CASES:
        if all(word in case.name for word in words) and not (quick and case.tags > 10_000):
            case = case._replace(values=case.tags) if quick else case
            tables[case.name] = table = run(folder, case, rival, 1 if quick else TURNS)
            if case.way in ("subscribe", "read"):
                report(case.name, table, "cpu_s", 1e9 / case.values, case.target)
    sized = [case for case in (PLAIN, ONE_CALL, LARGE, WILDCARD, LARGE_WILDCARD)
             if case.name in tables]
    for title, key, scale in [("Peak resident memory, MB", "peak_kb", 1 / 1024),
                              ("Resident memory, MB", "resident_kb", 1 / 1024),
                              ("Of it not backed by a file, MB", "private_kb", 1 / 1024),
                              ("CPU to set up, ms", "setup_s", 1000)]:
        heading(title)
        for case in sized:
            has_target = case in (PLAIN, ONE_CALL) and key in ("peak_kb", "resident_kb")
            report(case.name, tables[case.name], key, scale, 2 if has_target else 0)
    heading("Stripped, without mbedtls, KB")
    sizes = [stripped_size(program) for program in (folder / "contender_client", rival) if program]
    report(f"A static program (target {LARGEST_PROGRAM_KB})", [sizes], "size", 1 / 1024)


if __name__ == "__main__":
    main(*sys.argv[1:])
