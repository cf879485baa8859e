"""The command uatap-viewer, and installing it."""
import os
import shutil
import socket
import subprocess
import sys

import pytest
from viewing import ROOT, SOURCES, VIEWER, Command, wait_until


@pytest.fixture
def command(tmp_path):
    with Command(sys.executable, tmp_path) as python:
        python.environment["PYTHONPATH"] = os.pathsep.join(SOURCES)
        yield lambda *arguments: python("-m", "uatap_viewer", "--no-browser", *arguments)


@pytest.mark.parametrize("arguments, code, cause", [
    (["--port", "70000"], 2, "from 0 to 65535"), (["--security", "strong"], 2, "strong"),
    (["--sample-interval", "soon"], 2, "soon"), (["--read"], 2, "--read"),
    (["missing.uatap"], 1, "missing.uatap")])
def test_a_wrong_argument_is_named(command, tmp_path, arguments, code, cause):
    result = command(*arguments)
    assert (result.code, result.out) == (code, "") and cause in result.err.splitlines()[-1]
    assert "Traceback" not in result.err and not (tmp_path / "missing.uatap").exists()


def test_a_port_that_is_taken_is_named(command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = command("--port", port)
    assert result.code == 1 and f"cannot listen on port {port}" in result.err


def test_pip_installs_a_command_that_draws_a_trend(start_viewer, page, url, tmp_path):
    """The bundle is of the libraries that are built already. tests/packages builds a real one."""
    source, bundle, venv = tmp_path / "source", tmp_path / "bundle", tmp_path / "venv"
    made = shutil.ignore_patterns("uplot", "build", "*.egg-info", "_native")
    for folder in VIEWER, ROOT / "bindings/python", ROOT / "include":
        shutil.copytree(folder, source / folder.relative_to(ROOT), ignore=made)
    bundle.mkdir()
    for name in "libuatap.so", "libuatap_record.so":
        shutil.copy(os.path.join(os.environ["UATAP_LIBRARY_PATH"], name), bundle)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    subprocess.run([sys.executable, "-m", "pip", "--python", venv / "bin/python", "install",
                    "--no-index", "--find-links", "/usr/share/python-wheels", "--no-cache-dir",
                    "./bindings/python", "./examples/viewer"],
                   cwd=source, env={**os.environ, "UATAP_BUNDLE": str(bundle)}, check=True)
    shutil.rmtree(source)

    viewer = start_viewer(url, "--security", "none", command=[venv / "bin/uatap-viewer"],
                          PYTHONPATH="", UATAP_LIBRARY_PATH="").opened()
    viewer.watch("/Tank/Level", isTrended=True)
    page.open(viewer, "trend")
    wait_until(lambda: any(page.ink()))
    assert list(venv.glob("lib/*/site-packages/uatap_viewer/static/uplot/LICENSE"))
