"""Measures the viewer in headless Chromium. docs/benchmarks.md has the method.

UATAP_LIBRARY_PATH=build /usr/bin/python3 examples/viewer/tests/benchmark.py [live] [day] [server]
"""
import math
import os
import random
import statistics
import sys
import tempfile
from datetime import datetime, timedelta, timezone
from pathlib import Path

from viewing import Page, Plant, Viewer, uatap, wait_until

LIVE_TAGS, LIVE_S = 200, 60
PENS, DAY_S, ROUNDS = 8, 86_400, 7

# A task that is queued from an animation frame runs when that frame has been painted.
PAINTED = """const painted = () => new Promise((resolve) =>
    requestAnimationFrame(() => setTimeout(resolve)));"""
DELAYS = PAINTED + """const [seconds, done] = arguments;
    const { readings, state } = await import(location.pathname + "state.js");
    const [rows, delays, seen] = [document.querySelector("[data-view=watch] tbody").rows, [], []];
    const observer = new MutationObserver(async () => {
        const times = state.tags.flatMap(({ node }, index) => {
            const { text, time } = readings.get(node);
            const isNew = rows[index].cells[1].textContent === text && seen[index] !== text;
            const isFirst = !seen[index];
            seen[index] = text;
            return isNew && !isFirst ? [time] : [];
        });
        await painted();
        delays.push(...times.map((time) => Date.now() - time));
    });
    observer.observe(rows[0].parentNode, { childList: true, characterData: true, subtree: true });
    const first = rows[0].cells[1].textContent;
    await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
    observer.disconnect();
    done([delays, 4 * (rows[0].cells[1].textContent - first)]);"""
DRAWING = PAINTED + """const [control, done] = arguments;
    const start = performance.now();
    control.click();
    do {
        await painted();
    } while (!document.querySelector(".chart[aria-busy=false] canvas"));
    done(performance.now() - start);"""


def report(name, figure, target=""):
    print(f"{name:<58}{figure:<24}{target}", flush=True)


def report_memory(name, viewer):
    report(f"Peak resident memory, {name}", f"{viewer.memory_mb():.1f} MB", "under 60 MB")


def in_page(page, script, *arguments):
    return page.driver.execute_async_script(f"(async () => {{ {script} }})()", *arguments)


def live(folder, page):
    with Plant("--tags", LIVE_TAGS, "--tag-ms", 100) as plant, Viewer(folder, plant.url) as viewer:
        viewer.opened().watch(*(f"/Many/T{index:05}" for index in range(LIVE_TAGS)))
        page.open(viewer, "watch")
        wait_until(lambda: page.texts("td.quality") == ["Good"] * LIVE_TAGS)
        before_s = viewer.cpu_s()
        delays, changes = in_page(page, DELAYS, LIVE_S)
        load = (viewer.cpu_s() - before_s) / LIVE_S
        median, most = (statistics.quantiles(delays, n=100)[each] for each in (49, 98))
        report("Change to screen: median, 99th percentile, longest",
               f"{median:.0f}, {most:.0f}, {max(delays)} ms", "under 500 ms")
        report("Changes that were on screen", f"{len(delays) / changes / LIVE_TAGS:.0%}")
        report("The viewer's share of a core", f"{load:.1%}")
        report_memory("watching", viewer)

        viewer.ask("record", to="live.uatap", interval="100ms", patterns=["/Many/*"], tags=[])
        in_page(page, DELAYS, 2 * LIVE_S)
        assert viewer.board()["recording"]["counters"]["stored"] > LIVE_TAGS * LIVE_S
        report_memory("recording too, with its traces full", viewer)


def draw_days(name, viewer, page, rounds):
    page.open(viewer, "trend").press("1m")
    durations, cpu = [], []
    for _ in range(rounds):
        in_page(page, DRAWING, page.find("button", "1m"))
        before_s = viewer.cpu_s()
        durations.append(in_page(page, DRAWING, page.find("button", "1d")))
        cpu.append(1000 * (viewer.cpu_s() - before_s))
        assert page.texts(".legend td").count("Good") == PENS
    report(f"A day of {PENS} tags from {name}: median, longest",
           f"{statistics.median(durations):.0f}, {max(durations):.0f} ms", "under 1000 ms")
    report("  of which the viewer's CPU", f"{statistics.median(cpu):.0f} ms")
    report_memory(f"drawing from {name}", viewer)


def day(folder, page):
    start, noise = datetime(2026, 3, 1, tzinfo=timezone.utc), random.Random(1)
    with uatap.Archive(folder / "day.uatap", create=True) as archive:
        for pen in range(PENS):
            archive.update(
                uatap.Sample(f"T{pen}", start + timedelta(seconds=second),
                             round(10 * pen + 3 * math.sin(second / 3000) + noise.random(), 2))
                for second in range(DAY_S))
    with Viewer(folder, "day.uatap") as viewer:
        tags = viewer.ask("children")
        viewer.ask("watch", tags=tags)
        viewer.ask("mark", nodes=[tag["node"] for tag in tags], isTrended=True)
        draw_days("an archive", viewer, page, ROUNDS)
        assert all(all(page.ink(pen)[2:-2]) for pen in (0, 1)), "a line has holes"


def server(folder, page):
    start = datetime.now(timezone.utc) - timedelta(seconds=DAY_S)
    with Plant("--counters", PENS, "--step-ms", 1000, "--history-start",
               f"{start:%Y-%m-%dT%H:%M:%SZ}") as plant, Viewer(folder, plant.url) as viewer:
        viewer.opened().watch(*(f"/Counters/C{pen:02}" for pen in range(PENS)), isTrended=True)
        draw_days("the plant", viewer, page, 3)


def main():
    benchmarks = {each.__name__: each for each in (live, day, server)}
    if set(sys.argv[1:]) - set(benchmarks):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder, Page(Path(folder)) as page:
        for name in sys.argv[1:] or benchmarks:
            benchmarks[name](Path(folder), page)
            report("The machine's load", f"{os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
