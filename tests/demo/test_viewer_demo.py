"""examples/demo.sh --viewer."""
import json
import socket
import subprocess
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest

DEMO = Path(__file__).resolve().parents[2] / "examples/demo.sh"


def first_link(address):
    """Follows the viewer's changes until it is connected, or has failed to."""
    with build_opener(ProxyHandler({})).open(address + "changes", timeout=60) as changes:
        for board in (json.loads(line[5:]) for line in changes if line.startswith(b"data:")):
            assert "error" not in (board.get("attempt") or {})
            if board.get("link"):
                return board["link"]


def test_it_opens_the_viewer_on_the_plant_and_ends_both():
    with subprocess.Popen([DEMO, "--viewer", "--no-browser"], stdout=subprocess.PIPE, text=True,
                          cwd="/") as demo:
        try:
            address = demo.stdout.readline().strip()
            link = first_link(address)
        finally:
            demo.terminate()
    assert link["state"] == "Connected"
    for url in address, link["address"]:
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.1", urlsplit(url).port))


def test_a_wrong_argument_is_named():
    result = subprocess.run([DEMO, "--view"], capture_output=True, text=True)
    assert result.returncode == 1 and "not --view" in result.stderr
