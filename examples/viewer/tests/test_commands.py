"""What changes the plant: writing, calling and acknowledging, and the flag that forbids them."""
import pytest
from selenium.webdriver import Keys
from viewing import node, wait_until

STANDING = "Stand3.WorkBearing.Vibration"


def review(page, path, command, **fields):
    page.reveal(path)
    page.press(command)
    for name, text in fields.items():
        page.type(name, text)
    page.press("Review")


def test_a_write_is_sent_only_after_its_confirmation(viewer, page, plc):
    review(page.open(viewer), "/Tank/Setpoint", "Write…", **{"Value in %": "62.5"})
    assert page.facts("dialog")["Value in %"] == "62.5"
    page.keys(Keys.ENTER)
    page.press("Review")
    assert plc.read("/Tank/Setpoint").value == 50
    page.press("Write")
    page.shows(".toast", "done")
    assert plc.read("/Tank/Setpoint").value == 62.5


def test_a_wrong_value_is_explained_and_not_written(viewer, page, plc):
    review(page.open(viewer), "/Recipes/Batches", "Write…", Value="1,5")
    page.shows("dialog .error", "must be a whole number")
    page.type("Value", "256\n")
    page.press("Write")
    page.shows("dialog .error", "255")
    assert plc.read("/Recipes/Batches").value == 1


def test_an_integer_of_64_bits_is_written_exactly(viewer, page, plc):
    review(page.open(viewer), "/Recipes/Serial", "Write…", Value=str(2 ** 64 - 3))
    page.press("Write")
    page.shows(".toast", "done")
    assert plc.read("/Recipes/Serial").value == 2 ** 64 - 3


def test_a_structure_keeps_the_fields_that_were_not_edited(viewer, page, plc):
    before = plc.read("/Recipes/Draft").value
    page.open(viewer).reveal("/Recipes/Draft")
    page.press("Write…")
    page.choose("Priority", "Rush (10)")
    page.choose("Amount", "Kilograms")
    page.type("Kilograms", "2.5\n")
    page.press("Write")
    page.shows(".toast", "done")
    assert plc.read("/Recipes/Draft").value == {
        **before, "Priority": 10, "Amount": {"Kilograms": 2.5}}


def test_a_method_is_called_with_the_arguments_of_its_form(viewer, page):
    review(page.open(viewer), "/Recipes/Scale", "Call…", Values="[1, 2]", Factor="2.5")
    page.press("Call")
    page.shows("dialog", "returned")
    facts = page.facts("dialog")
    assert (facts["[0]"], facts["[1]"], facts["Count"]) == ("2.5", "5.0", "2")


def test_a_write_meant_for_another_server_or_many_nodes_is_refused(viewer, url, plc):
    status, answer = viewer.post("write", address="opc.tcp://127.0.0.1:1",
                                 node=node("/Recipes/Ratio"), value="2")
    assert (status, answer["error"]) == (409, f"nothing was sent, as the viewer is now on {url}")
    assert viewer.post("write", address=url, node="/Recipes/Rat*", value="2")[0] == 400
    assert plc.read("/Recipes/Ratio").value == 0.5


def condition(plc):
    with plc.subscribe("i=2253", events=True) as events:
        return next(each.value for each in events.conditions()
                    if each.value["SourceName"] == STANDING)


@pytest.fixture
def read_only(start_viewer, url):
    return start_viewer(url, "--security", "none", "--read-only").opened()


def test_read_only_offers_no_change(read_only, page):
    read_only.watch("/Tank/Setpoint")
    page.open(read_only).find("header .badge", "read-only")
    for path in "/Tank/Setpoint", "/Recipes/Scale":
        page.reveal(path)
        assert not {"Write…", "Call…"} & set(page.texts("button"))
    page.go("watch")
    page.find("td.quality", "Good")
    assert "Write…" not in page.texts("button")
    page.go("alarms")
    page.shows("tr", STANDING)
    assert page.texts(".alarms button") == []


def test_read_only_refuses_what_no_page_offers(read_only, url, plc):
    before = condition(plc)
    requests = {"write": {"node": node("/Recipes/Ratio"), "value": "2"},
                "call": {"object": node("/Recipes"), "node": node("/Recipes/Scale"),
                         "arguments": ["[1]", "2"]},
                "alarm": {"action": "acknowledge", "id": before["ConditionId"]}}
    for route, fields in requests.items():
        assert read_only.post(route, address=url, **fields) == (
            403, {"error": "the viewer was started with --read-only"})
    assert plc.read("/Recipes/Ratio").value == 0.5
    assert condition(plc)["EventId"] == before["EventId"]


def test_alarms_go_by_severity_and_take_acknowledgements_and_comments(viewer, page, plc):
    def act(verb, comment):
        page.click(f'tr[data-source="{STANDING}"] button', verb)
        page.type("comment", comment + "\n")
        wait_until(lambda: not page.texts("dialog"))
        return page.shows(f'tr[data-source="{STANDING}"]', comment)

    page.open(viewer, "alarms").shows("tr", "Stand1.DriveBearing.Temperature")
    severities = list(map(int, page.texts(".alarms td .badge")))
    assert severities == sorted(severities, reverse=True) and {900, 500} <= set(severities)
    assert "Unacknowledged" in act("Comment", "Heard it")
    assert "Unacknowledged" not in act("Acknowledge", "<i>Greased</i>")
    after = condition(plc)
    assert (after["AckedState/Id"], after["Comment"]) == (True, "<i>Greased</i>")
