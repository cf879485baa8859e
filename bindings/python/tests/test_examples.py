"""The examples, and the manual's first lines, run as they are written."""
import json
import re
import subprocess

import pytest

from harness import ROOT

EXAMPLES = ROOT / "bindings/python/examples"


def line_that_matches(process, pattern):
    while not (match := re.search(pattern, line := process.read_line())):
        assert line, process.finish()
    return match


def test_the_manuals_first_lines_print_samples(python, url):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[1]
    process = python.start("-c", code.replace("opc.tcp://plc:4840", url))
    assert 0 <= float(process.read_line()) <= 100
    assert line_that_matches(process, r"^/Tank/PumpRunning \d{4}-.*\+00:00 True$")


def test_plot_draws_a_picture(python, url, tmp_path):
    pytest.importorskip("pandas")
    pytest.importorskip("matplotlib")
    result = python(EXAMPLES / "plot.py", url, "600ms", "tank.png", "/Tank/Level").succeeded()
    assert re.search(r"^/Tank/Level +[1-9]", result.out, re.M)
    assert (tmp_path / "tank.png").read_bytes().startswith(b"\x89PNG")


def test_sink_counts_each_sample_once(python, url, tmp_path):
    result = python(EXAMPLES / "sink.py", url, "400ms", "a.json", "/Counters/C00").succeeded()
    tag = json.loads((tmp_path / "a.json").read_text())["tags"]["/Counters/C00"]
    assert result.out == f"{tag['count']} samples of 1 tags, 0 gaps\n"
    assert tag["least"] < tag["greatest"]


def test_hmi_shows_values_and_acknowledges_an_alarm(python, url):
    process = python.start(EXAMPLES / "hmi.py", url, "/Tank/*", stdin=subprocess.PIPE)
    line_that_matches(process, r"'/Tank/Level' +\d+\.\d+ +Good")
    alarm = r"\[(\d+)\] 'Stand1.DriveBearing.Temperature' "
    number = line_that_matches(process, alarm + "UNACKNOWLEDGED")[1]
    process.stdin.write(f"{number}\n".encode())
    line_that_matches(process, alarm + "acknowledged")
    assert process.finish().succeeded().err == ""
