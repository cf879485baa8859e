"""One plant serves all tests. UATAP_LIBRARY_PATH names the folder of the libraries."""
import os
import runpy
import sys
import threading
from pathlib import Path

import pytest

BINDING = Path(__file__).resolve().parents[1]
COMMAND_TESTS = BINDING.parents[1] / "tests/cli"
sys.path[1:1] = [str(BINDING / "src"), str(COMMAND_TESTS)]

import uatap  # noqa: E402
from harness import Command, wait_until  # noqa: E402

_shared = runpy.run_path(str(COMMAND_TESTS / "conftest.py"))
start_plant, relay_to, refusing_url, silent_url = (
    _shared[name] for name in ("start_plant", "relay_to", "refusing_url", "silent_url"))


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    """Stands in for the user's folders."""
    folder = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CONFIG_HOME", str(folder))
        patch.setenv("XDG_STATE_HOME", str(folder))
        yield folder


@pytest.fixture(scope="session")
def url(start_plant, home):
    """A plant with history, whose certificate the user trusts."""
    url = start_plant("--history", "--policies", "None,Basic256Sha256", "--tags", 1200,
                      "--tag-ms", 0).url
    uatap.trust_certificate(uatap.endpoints(url)[-1].certificate)
    return url


@pytest.fixture
def plc(url):
    with uatap.connect(url, security="none", publish_interval="50ms") as client:
        yield client


@pytest.fixture(autouse=True)
def no_thread_is_left():
    yield
    wait_until(lambda: not any(each.name.startswith("uatap") for each in threading.enumerate()))


@pytest.fixture
def python(tmp_path, home):
    """Runs the interpreter, which finds the package and shows every warning."""
    with Command(sys.executable, tmp_path) as command:
        command.environment.update(
            PYTHONPATH=str(BINDING / "src"), PYTHONDEVMODE="1", XDG_CONFIG_HOME=str(home),
            PYTHONUNBUFFERED="1")
        if "UATAP_LIBRARY_PATH" in os.environ:
            folder = os.path.abspath(os.environ["UATAP_LIBRARY_PATH"])
            command.environment["UATAP_LIBRARY_PATH"] = folder
        yield command
