"""One plant and one browser serve all tests. Each test has viewers of its own."""
import contextlib

import pytest

pytest.register_assert_rewrite("viewing")
from viewing import Page, Plant, Viewer, uatap  # noqa: E402


@pytest.fixture(scope="session")
def plant_pki(tmp_path_factory):
    return tmp_path_factory.mktemp("pki")


@pytest.fixture(scope="session")
def url(plant_pki):
    with Plant("--pki", plant_pki, "--policies", "None,Basic256Sha256", "--markup", "--counters", 2,
               "--tags", 20000, "--tag-ms", 0) as plant:
        yield plant.url


@pytest.fixture(scope="session")
def plc(url):
    """Shows what has become of the plant, without the viewer."""
    with uatap.connect(url, security="none", pki="none") as client:
        yield client


@pytest.fixture
def start_viewer(tmp_path):
    with contextlib.ExitStack() as viewers:
        yield lambda *arguments, **more: viewers.enter_context(Viewer(tmp_path, *arguments, **more))


@pytest.fixture
def viewer(start_viewer, url):
    """It is connected to the plant."""
    return start_viewer(url, "--security", "none").opened()


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    with Page(tmp_path_factory.mktemp("downloads")) as page:
        yield page


@pytest.fixture
def page(browser):
    yield browser
    faults = browser.faults()
    browser.driver.get("about:blank")
    assert faults == []
