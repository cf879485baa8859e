"""Endpoints, trust, logins and the recent servers."""
import hashlib
import socket

from viewing import uatap, wait_until


def files_with(folder, secret):
    return [file for file in folder.rglob("*") if file.is_file() and secret in file.read_bytes()]


def test_a_certificate_is_trusted_only_when_the_person_says_so(start_viewer, page, url, tmp_path):
    viewer = start_viewer(url)
    page.open(viewer)
    digest = hashlib.sha256(uatap.endpoints(url)[-1].certificate).digest()
    assert page.facts("dialog")["SHA-256"] == digest.hex(":").upper()
    assert viewer.post("trust", fingerprint="00")[0] == 409

    page.press("Refuse")
    wait_until(lambda: not page.texts("dialog"))
    page.shows(".link", "Not connected")

    page.click("form button.primary", "Connect")
    page.press("Trust and connect")
    page.find(".link strong", "Connected")
    page.find(".row .label", "Tank")

    assert viewer.stop().succeeded().err == ""
    assert start_viewer(url).opened().board()["link"]["state"] == "Connected"


def test_a_login_is_remembered_without_its_password(start_viewer, page, url, tmp_path):
    uatap.trust_certificate(uatap.endpoints(url)[-1].certificate, pki=tmp_path / "pki")
    viewer = start_viewer("--pki", "pki")
    page.open(viewer).type("address", url)
    page.press("List endpoints")
    page.shows(".endpoints .uncertain", "Not signed or encrypted")
    page.click('input[value="Basic256Sha256:Sign"]')
    page.choose("login", "User name")
    page.type("user", "operator")
    page.type("password", "mistaken\n")
    page.shows("p.error", "BadUserAccessDenied")

    page.type("password", "simulated\n")
    page.shows(".link", f"Connectedoperator · {url}")
    page.go("connect")
    page.shows(".recent", "operator · Basic256Sha256:Sign")
    assert "simulated" not in str(viewer.board())
    page.press("Disconnect")
    page.shows(".link", "Not connected")
    viewer.stop().succeeded()
    assert files_with(tmp_path, b"operator") and not files_with(tmp_path, b"simulated")

    page.open(start_viewer("--pki", "pki")).click(".recent button", url)
    assert page.find("[name=user]").get_attribute("value") == "operator"
    assert page.find("[name=password]").get_attribute("value") == ""
    page.press(f"Forget {url}")
    wait_until(lambda: not page.texts(".recent"))


def test_a_server_that_is_not_there_is_named(start_viewer, page):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        url = f"opc.tcp://127.0.0.1:{held.getsockname()[1]}"
        assert "refused" in page.open(start_viewer(url)).shows("p.error", url)


def test_the_page_says_when_the_viewer_has_ended(viewer, page):
    viewer.watch("/Tank/Level")
    page.open(viewer, "watch").find("td.quality", "Good")
    viewer.stop().succeeded()
    page.find("body.stale .link strong", "Viewer stopped")
