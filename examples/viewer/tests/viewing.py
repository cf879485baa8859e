"""Runs the viewer and a browser, for the tests and the benchmark."""
import contextlib
import http.client
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

from selenium import webdriver
from selenium.common import exceptions
from selenium.webdriver.chrome.service import Service

VIEWER = Path(__file__).resolve().parents[1]
ROOT = VIEWER.parents[1]
if "UATAP_LIBRARY_PATH" in os.environ:
    os.environ["UATAP_LIBRARY_PATH"] = os.path.abspath(os.environ["UATAP_LIBRARY_PATH"])
SOURCES = [str(VIEWER / "src"), str(ROOT / "bindings/python/src")]
sys.path[1:1] = [*SOURCES, str(ROOT / "tests/cli")]

import uatap  # noqa: E402
from harness import PATIENCE_S, Command, Plant, Process, csv_rows, wait_until  # noqa: E402
from stores import PASSWORD, MariaDB  # noqa: E402

__all__ = ["PASSWORD", "Command", "MariaDB", "Plant", "csv_rows", "uatap", "wait_until"]

NOT_YET = (exceptions.StaleElementReferenceException, exceptions.ElementClickInterceptedException,
           exceptions.ElementNotInteractableException)
FIND = """const [selector, text] = arguments;
    return [...document.querySelectorAll(selector)].find((each) =>
        each.checkVisibility() && !each.closest("[aria-busy=true]") &&
        (text === null || each.textContent === text || each.ariaLabel === text));"""
INK = """const canvas = document.querySelector(".chart canvas");
    const [area, box] = [document.querySelector(".u-over"), canvas].map(
        (each) => each.getBoundingClientRect());
    const colour = getComputedStyle(canvas).getPropertyValue(`--pen${arguments[0]}`).trim();
    const pen = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
    // Blending with the grey of the grid makes a colour paler, and leaves its hue.
    const hue = ([red, green, blue]) => Math.atan2(green - red, blue - red);
    const isPen = (pixel) => pixel[3] > 60 && Math.abs(pixel[2] - pixel[0]) > 50 &&
        Math.abs(hue(pixel) - hue(pen)) < 0.1;
    const { data, width, height } = canvas.getContext("2d").getImageData(
        area.left - box.left, area.top - box.top, area.width, area.height);
    const columns = Array.from({ length: width }, () => []);
    // The lanes that mark flaws are in the top rows.
    for (let at = 4 * width * 8; at < data.length; at += 4) {
        if (data[at + 3] && isPen(data.subarray(at, at + 4))) {
            columns[at / 4 % width].push(1 - Math.floor(at / 4 / width) / height);
        }
    }
    return columns.map((heights) => heights.length ? [heights.at(-1), heights[0]] : null);"""


def node(path):
    """The id of a node of the plant."""
    return "nsu=urn:uatap:plant;s=" + path[1:].replace("/", ".")


class Viewer(contextlib.AbstractContextManager):
    """It keeps all its files in `folder`."""

    def __init__(self, folder, *arguments, command=(sys.executable, "-m", "uatap_viewer"), **more):
        self.folder = folder
        self.environment = {**os.environ, "PYTHONPATH": os.pathsep.join(SOURCES),
                            "XDG_CONFIG_HOME": str(folder), "XDG_STATE_HOME": str(folder), **more}
        flags = [] if "BROWSER" in more else ["--no-browser"]
        self.process = Process([*command, *flags, *map(str, arguments)], cwd=folder,
                               env=self.environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self.address = self.process.read_line().strip()
        self.parts = urlsplit(self.address)

    def __exit__(self, *_):
        with self.process:
            try:
                assert self.process.returncode == 0 or self.stop().succeeded().err == ""
            finally:
                self.process.kill()

    def stop(self):
        self.process.terminate()
        return self.process.finish()

    def request(self, method, path, body=None, **headers):
        """A relative path comes after the token."""
        connection = http.client.HTTPConnection(self.parts.netloc, timeout=PATIENCE_S)
        connection.request(method, path if path.startswith("/") else self.parts.path + path, body,
                           {"Content-Type": "application/json", **headers})
        return connection.getresponse()

    def post(self, route, **fields):
        response = self.request("POST", route, json.dumps(fields))
        return response.status, json.load(response)

    def ask(self, route, **fields):
        status, answer = self.post(route, **fields)
        assert status == 200, answer
        return answer

    def board(self):
        with self.request("GET", "changes") as changes:
            return json.loads(next(line for line in changes if line.startswith(b"data"))[5:])

    def opened(self):
        wait_until(lambda: self.board()["link"])
        return self

    def watch(self, *paths, **marks):
        self.ask("watch", tags=[{"node": node(path), "name": path} for path in paths])
        self.ask("mark", nodes=list(map(node, paths)), **marks)

    def cpu_s(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def memory_mb(self):
        """The most that it has had."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


class Page(contextlib.AbstractContextManager):
    """Headless Chromium. Whatever looks for an element waits until it is in sight."""

    def __init__(self, downloads):
        self.downloads = downloads
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                     "disable-background-networking", "disable-component-update", "no-proxy-server",
                     "disable-dev-shm-usage", "window-size=1280,900",
                     "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                     *["no-sandbox"] * (os.geteuid() == 0)):
            options.add_argument(f"--{flag}")
        options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")),
                                       options=options)
        self.driver.set_script_timeout(10 * PATIENCE_S)
        self.run = self.driver.execute_script

    def __exit__(self, *_):
        self.driver.quit()

    def open(self, viewer, view=""):
        self.driver.get(f"{viewer.address}#{view}")
        return self

    def faults(self):
        """Exceptions and breaches of the policy. A request that is refused is neither."""
        return [line for line in self.driver.get_log("browser") if line["source"] != "network"]

    def find(self, selector, text=None):
        return wait_until(lambda: self.run(FIND, selector, text))

    def texts(self, selector):
        return self.run("""return [...document.querySelectorAll(arguments[0])]
            .filter((each) => each.checkVisibility()).map((each) => each.textContent)""", selector)

    def shows(self, selector, part):
        return wait_until(lambda: next((each for each in self.texts(selector) if part in each), ""))

    def click(self, selector, text=None):
        def attempt():
            with contextlib.suppress(*NOT_YET):
                self.find(selector, text).click()
                return True
        wait_until(attempt)

    def press(self, label):
        self.click("button", label)

    def type(self, name, text):
        control = self.find(f'[name="{name}"]')
        control.clear()
        control.send_keys(text)

    def choose(self, name, label):
        self.click(f'select[name="{name}"]')
        options = self.find(f'select[name="{name}"]').find_elements("tag name", "option")
        next(option for option in options if option.text == label).click()

    def keys(self, *keys):
        self.driver.switch_to.active_element.send_keys(*keys)

    def go(self, view):
        self.click(f'nav a[href="#{view}"]')
        self.find(f"section[data-view={view}]")

    def reveal(self, path):
        """Opens the folders that lead to a node, and selects it."""
        steps = path.split("/")
        for depth in range(2, len(steps)):
            row = f'.row[title={json.dumps("/".join(steps[:depth]))}]'
            if self.find(row).get_attribute("aria-expanded") == "false":
                self.click(f"{row} .twisty")
        self.click(f".row[title={json.dumps(path)}] .label")
        self.find(".inspector h1", steps[-1])

    def ink(self, pen=0):
        """For each column of the chart, None or the lowest and highest of a pen, from 0 to 1."""
        self.find(".chart canvas")
        return self.run(INK, pen)

    def cells(self, selector):
        """The texts of a table's rows, by that of their first cell."""
        rows = self.run("""return [...document.querySelectorAll(arguments[0] + " tbody tr")]
            .map((row) => [...row.cells].map((cell) => cell.textContent))""", selector)
        return {first: others for first, *others in rows}

    def facts(self, selector):
        """The terms of a list, and their texts."""
        self.find(f"{selector} dt")
        return dict(self.run("""return [...document.querySelectorAll(arguments[0] + " dt")]
            .map((term) => [term.textContent, term.nextSibling.textContent])""", selector))

    def download(self, label, pattern):
        self.press(label)
        file = wait_until(lambda: next(
            (each for each in self.downloads.glob(pattern) if each.stat().st_size), None))
        content = file.read_text("utf-8-sig")
        file.unlink()
        return content
