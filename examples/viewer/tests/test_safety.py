"""Who may use the viewer, and that a server's texts stay texts."""
import json
from pathlib import Path

import pytest
from viewing import csv_rows, node, wait_until

HTML = "<img src=x onerror=\"document.title='run'\"><b>bold</b>"


@pytest.fixture
def idle(start_viewer):
    return start_viewer()


def test_it_listens_on_loopback_alone(idle):
    rows = [line.split() for name in ("tcp", "tcp6") if (file := Path("/proc/net", name)).exists()
            for line in file.read_text().splitlines()]
    assert [row[1] for row in rows if row[1].endswith(f":{idle.parts.port:04X}")
            and row[3] == "0A"] == [f"0100007F:{idle.parts.port:04X}"]


def test_each_run_has_a_token_that_every_path_needs(idle, start_viewer):
    other = start_viewer().parts.path
    assert len(other) > 32
    for method, name in ("GET", ""), ("GET", "main.js"), ("GET", "changes"), ("POST", "close"):
        body = "{}" if method == "POST" else None
        assert idle.request(method, name, body).status == 200
        for prefix in "/", "//", other, idle.parts.path[:-2] + "/":
            assert idle.request(method, prefix + name, body).status == 403


def test_a_foreign_host_or_origin_cannot_write(viewer, url, plc):
    body = json.dumps({"address": url, "node": node("/Recipes/Author"), "value": '"Me"'})
    port = viewer.parts.port
    for headers in ({"Host": f"other.example:{port}"}, {"Host": "127.0.0.1"}, {"Origin": "null"},
                    {"Origin": "http://other.example"}, {"Origin": f"http://127.0.0.1:{port + 1}"}):
        assert viewer.request("POST", "write", body, **headers).status == 403
        assert viewer.request("GET", "changes", **headers).status == 403
    assert viewer.request("POST", "write", body, **{"Content-Type": "text/plain"}).status == 415
    assert viewer.request("GET", "write", body).status == 404
    assert plc.read("/Recipes/Author").value == ""
    assert viewer.request("POST", "write", body, Origin=f"http://127.0.0.1:{port}").status == 200
    assert plc.read("/Recipes/Author").value == "Me"


def test_only_the_files_of_the_page_are_served(idle):
    for name in "../web.py", "%2e%2e/web.py", "uplot/../main.js", "uplot":
        assert idle.request("GET", name).status == 404


@pytest.mark.parametrize("body, cause", [
    ("{", "not valid JSON"), ("[]", "a JSON object"), ('{"address": 1}', '"address" must be text'),
    ('{"address": "opc.tcp://me:secret@127.0.0.1:1"}', "takes no login")])
def test_a_wrong_request_is_told_its_fault(idle, body, cause):
    response = idle.request("POST", "open", body)
    assert response.status == 400 and cause in json.load(response)["error"]


def test_the_policy_lets_only_the_viewers_own_scripts_run(idle, page):
    policy = idle.request("GET", "").getheader("Content-Security-Policy")
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(
        policy.split("; "))
    page.open(idle).find("form")
    assert page.run("try { document.body.innerHTML = '<b>x</b>' } catch (e) { return e.name }") == (
        "TypeError")
    assert "TrustedHTML" in str(wait_until(page.faults))
    loaded = page.run("return performance.getEntriesByType('resource').map((each) => each.name)")
    assert loaded and all(name.startswith(idle.address) for name in loaded)


def test_the_browser_is_given_an_address_that_works_once(start_viewer, tmp_path):
    script, given = tmp_path / "browser", tmp_path / "given"
    script.write_text('#!/bin/sh\necho "$1" >draft && mv draft given\n')
    script.chmod(0o755)
    viewer = start_viewer(BROWSER=str(script))
    wait_until(given.exists)
    path = given.read_text().strip().removeprefix(f"http://{viewer.parts.netloc}")
    assert viewer.parts.path[1:-1] not in path
    assert viewer.request("GET", path).getheader("Location") == viewer.parts.path
    assert viewer.request("GET", path).status == 403


def test_a_node_whose_name_is_html_is_text_in_every_view(viewer, page):
    def is_text(selector):
        page.shows(selector, HTML.partition("/")[0])  # which a path escapes
        return page.run("return !document.querySelector('b, img[onerror]')")

    page.open(viewer).reveal("/Markup")
    page.click('.row[title="/Markup"] .twisty')
    page.click(".row .label", HTML)
    assert all(map(is_text, [".inspector h1", ".value", "dd", ".identity"]))
    page.reveal("/Markup")
    page.press("Watch all below")
    page.find("td.quality")
    assert all(map(is_text, ["td .anchor", "td.number", "td.muted"]))
    page.click("[data-view=watch] button", "Trend")
    assert is_text(".legend td")
    wait_until(lambda: any(page.ink()))

    row = csv_rows(page.download("Export CSV", "*.csv"))[0]
    assert (row["tag"], row["value"], row["unit"]) == ("/Markup/=1+1", "-2.5", "'=" + HTML)
    page.go("record")
    assert is_text("td label") and page.driver.title.endswith("uatap")
