"""The tree, a node's details, and the watch list."""
from selenium.webdriver import Keys
from viewing import node, wait_until

SELECTED = ".row[aria-selected=true] .label"


def test_a_node_shows_its_attributes_type_and_references(viewer, page):
    page.open(viewer).reveal("/Tank/Setpoint")
    facts = page.facts(".inspector")
    assert (facts["DataType"], facts["AccessLevel"]) == ("Double (i=11)", "read, write")
    assert facts["Description"] == "Level that the loop holds"
    page.shows(".inspector .card p", "AnalogItemType")
    page.shows(".value", "%")

    page.press("Copy id")
    page.shows(".toast", "Copied")
    page.find("[type=search]").send_keys(Keys.CONTROL, "v")
    page.find(".row .label", node("/Tank/Setpoint"))

    page.click(".inspector td button", "Tank")
    page.find(".inspector h1", "Tank")


def test_a_structure_is_decoded(viewer, page):
    page.open(viewer).reveal("/Recipes/Master")
    facts = page.facts(".value")
    assert (facts["Pieces"], facts["Low"], facts["High"]) == ("12", "60.0", "80.0")


def test_of_20000_children_only_those_in_sight_are_drawn(viewer, page):
    page.open(viewer).reveal("/Many/T00000")
    page.keys("t19998")
    page.find(SELECTED, "T19998")
    page.keys(Keys.ARROW_DOWN, Keys.ENTER)
    page.find(".inspector h1", "T19999")
    page.find(".value .leaf", "19999.0")
    assert len(page.texts(".row")) < 60

    page.keys(Keys.SPACE)
    page.find('nav a[href="#watch"] .badge', "1")
    page.keys(Keys.ARROW_LEFT)
    page.find(SELECTED, "Many")
    page.keys(Keys.ARROW_LEFT)
    page.find(".row .label", "Markup")


def test_search_finds_nodes_by_words_of_their_path(viewer, page):
    page.open(viewer).find(".row")
    page.keys("/")
    page.keys("tank pump")
    page.shows(".status", "Found 1 node.")
    page.keys(Keys.ENTER)
    page.find(".inspector h1", "/Tank/PumpRunning")


def test_the_watch_list_is_live_and_outlasts_the_page_and_the_process(start_viewer, url, page):
    viewer = start_viewer(url, "--security", "none")
    page.open(viewer).reveal("/Tank")
    page.press("Watch all below")
    page.press("Remove /Tank/Valve")
    names = ["/Tank/Level", "/Tank/Setpoint", "/Tank/PumpRunning"]

    def is_live():
        page.find("td.quality", "Good")
        wait_until(lambda: list(page.cells("[data-view=watch]")) == names)
        wait_until(lambda: "No value yet" not in page.texts("td.quality"))
        first = page.cells("[data-view=watch]")["/Tank/Level"][0]
        wait_until(lambda: page.cells("[data-view=watch]")["/Tank/Level"][0] != first)
        return page.cells("[data-view=watch]")["/Tank/Level"][1:3] == ["%", "Good"]

    assert is_live()
    page.driver.refresh()
    assert is_live()
    viewer.stop().succeeded()
    page.open(start_viewer(url, "--security", "none").opened(), "watch")
    assert is_live()


def test_values_are_exact_and_bad_ones_are_not_shown(viewer, page):
    expected = {"UInt64Max": ["18446744073709551615", "Good"], "FloatTenth": ["0.1", "Good"],
                "NaN": ["NaN", "Good"], "BadQuality": ["—", "BadSensorFailure"],
                "UncertainQuality": ["12.5", "UncertainSensorNotAccurate"]}
    page.open(viewer).reveal("/Types")
    page.press("Watch all below")
    page.find("td.quality.bad", "BadSensorFailure")
    wait_until(lambda: "No value yet" not in page.texts("td.quality"))
    cells = page.cells("[data-view=watch]")
    assert {name: cells[f"/Types/Extremes/{name}"][0:3:2] for name in expected} == expected
