"""What a subscribed value costs in each language. Start with: tests/bench/run.sh bindings

A consumer subscribes to a server of its own. For each number on its input it takes that many
values, and prints their count, their sum and the seconds of CPU that its whole process spent.
"""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
TAGS = 10_000
VALUES_PER_MESSAGE = 1_000


class Consumer:
    def __init__(self, stack, serve, name, command, values):
        self.name, self.values = name, values
        self.server = self._start(stack, [serve, "double", str(TAGS), str(VALUES_PER_MESSAGE),
                                          "none"])
        self.process = self._start(stack, [*command, self.server.stdout.readline().strip()])
        self.steps = 0
        # A tag's first value is its own number.
        self._expect(TAGS, sum(range(TAGS)))

    def _start(self, stack, command):
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                   text=True, bufsize=1)
        stack.callback(self._stop, process)
        return process

    def _stop(self, process):
        if process.communicate()[0] or process.returncode:
            sys.exit(f"{self.name}: {process.args[0]} failed")

    def _expect(self, count, total):
        print(count, file=self.process.stdin)
        answer = self.process.stdout.readline().split()
        if answer[:2] != [str(count), str(total)]:
            sys.exit(f"{self.name}: {count} values that sum to {total} were sent, not {answer[:2]}")
        return float(answer[2])

    def round_ns(self):
        """After its first value, each tag counts from 1."""
        steps = range(self.steps + 1, self.steps + 1 + self.values // TAGS)
        self.steps = steps[-1]
        print(self.values // VALUES_PER_MESSAGE, file=self.server.stdin)
        return self._expect(self.values, TAGS * sum(steps)) * 1e9 / self.values


def build_csharp(folder):
    command = ["dotnet", "build", HERE / "Consume.csproj", "--configuration", "Release",
               "--artifacts-path", folder, "--disable-build-servers"]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stdout + result.stderr)
    return ["dotnet", folder / "bin/Consume/release/Consume.dll"]


def verdict(figure, target, unit):
    return f"  (target at most {target} {unit}: {'met' if figure <= target else 'MISSED'})"


def report(name, costs, costs_in_c):
    cost = statistics.median(costs)
    ratio = statistics.median(own / in_c for own, in_c in zip(costs, costs_in_c))
    target = ""
    if name in ("Python, NumPy", "C#, span"):
        target = verdict(ratio, 1.5, "times")
    elif name == "Python, iterator":
        target = verdict(cost, 2000, "ns")
    print(f"  {name:34}{cost:10.1f} ns {ratio:7.2f} times C{target}")


def main(build, *flags):
    build, quick = Path(build).resolve(), "--quick" in flags
    rounds, many, few = (1, 100_000, 10_000) if quick else (9, 5_000_000, 500_000)
    print("bindings: CPU per value of 10,000 Double tags, server in another process", flush=True)
    with contextlib.ExitStack() as stack:
        os.environ.update(UATAP_LIBRARY_PATH=str(build),
                          PYTHONPATH=str(HERE.parents[2] / "bindings/python/src"))
        programs = build / "tests/bench/bindings"
        python, csharp = [sys.executable, "-B", HERE / "consume.py"], build_csharp(programs / "net")
        os.environ["XDG_CONFIG_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
        serve = build / "tests/bench/rival/uatap_bench_serve"
        consumers = [Consumer(stack, serve, *row) for row in [
            ("C", [programs / "uatap_bench_consume"], many),
            ("Python, NumPy", [*python, "numpy"], many),
            ("C#, span", [*csharp, "span"], many),
            ("C#, sample by sample", [*csharp, "samples"], many),
            ("Python, iterator", [*python, "iterator"], few),
            ("Python, with tag and time", [*python, "fields"], few),
            ("Python, asyncio", [*python, "asyncio"], few),
        ]]
        # They take turns, so that a change in the machine's load meets all. One round warms up.
        table = [[consumer.round_ns() for consumer in consumers] for _ in range(1 + rounds)][1:]
    costs = list(zip(*table))
    for consumer, own in zip(consumers, costs):
        report(consumer.name, own, costs[0])


if __name__ == "__main__":
    main(*sys.argv[1:])
