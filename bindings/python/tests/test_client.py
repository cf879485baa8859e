"""Connecting, browsing, reading, writing, calling and history."""
import logging
import math
import pickle
import socket
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta, timezone

import pytest

import uatap
from harness import wait_until
from plant_values import ARRAYS, HOSTILE

LEAP_DAY = datetime(2024, 2, 29, 12, 34, 56, 789000, timezone.utc)
NATIVE = {
    **ARRAYS,
    "Float": [1.5, -0.25, 1024.0],
    "DateTime": [LEAP_DAY, datetime(1970, 1, 1, tzinfo=timezone.utc)],
    "Guid": [uuid.UUID(text) for text in ARRAYS["Guid"]],
    "ByteString": [b"\x00\x01\xfe\xff", b"abc"],
    "StatusCode": [uatap.Status(name) for name in ARRAYS["StatusCode"]],
    "LocalizedText": [each["text"] for each in ARRAYS["LocalizedText"]],
}


def test_every_type_reads_as_pythons_own(plc):
    values = {sample.tag: sample.value for sample in plc.read(["/Types/**"])}
    for name, expected in NATIVE.items():
        scalar, array = values[f"/Types/{name}"], values[f"/Types/Arrays/{name}"]
        assert (scalar, array) == (expected[0], expected)
        assert {type(scalar), type(array[0])} == {type(expected[0])}
    assert values["/Types/DataValue"]["source_time"] == LEAP_DAY
    assert values["/Types/Arrays/Variant"] == [42, "mixed", True]
    assert values["/Types/Matrices/String"] == [["a", "b"], ["c", "d"]]
    assert values["/Types/Matrices/Int32"][1][2] == [20, 21, 22, 23]
    extremes = "Int64Min", "UInt64Max", "Hostile", "EmptyString", "NullString", "EmptyArray"
    assert [values[f"/Types/Extremes/{name}"] for name in extremes] == \
        [-2**63, 2**64 - 1, HOSTILE, "", None, []]


def test_a_sample_tells_its_tag_type_and_aware_times(plc):
    sample = plc.read("/Tank/Level")
    assert (sample.tag, sample.node) == ("/Tank/Level", "nsu=urn:uatap:plant;s=Tank.Level")
    assert (sample.type, str(sample.status), sample.flags) == ("Double", "Good", 0)
    for time in sample.time, sample.server_time:
        assert abs(time - datetime.now(timezone.utc)) < timedelta(minutes=1)
    assert pickle.loads(pickle.dumps(sample)) == sample
    assert plc.read("/Tank/Level", attribute="DisplayName").value == "Level"


def test_bad_quality_is_data(plc):
    bad, uncertain = plc.read(["/Types/Extremes/BadQuality", "/Types/Extremes/UncertainQuality"])
    assert (bad.value, bad.status.name, bad.status.is_bad) == (None, "BadSensorFailure", True)
    assert uncertain.value == 12.5 and uncertain.status.is_uncertain


def test_a_missing_node_raises_or_is_logged(plc, caplog):
    with pytest.raises(uatap.Error, match='no child "Levle"') as caught:
        plc.read(["/Tank/Level", "/Tank/Levle"])
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.status.name, str(copy)) == ("BadNoMatch", str(caught.value))
    batch = plc.read(["/Tank/Level", "/Tank/Levle"], strict=False)
    assert [sample.status.name for sample in batch] == ["Good", "BadNoMatch"]
    assert str(batch.tags[1].error) == str(copy) and str(copy) in caplog.messages


def test_a_lone_wildcard_asks_for_a_list(plc):
    with pytest.raises(uatap.Error, match=r"selects 4 tags.*\['/Tank/\*'\]"):
        plc.read("/Tank/*")


def test_browsing_gives_nodes_that_can_be_read(plc):
    level = next(plc.browse("/Tank", class_="Variable"))
    assert (level.start, level.path, level.name, level.class_, level.depth) == \
        ("/Tank", "/Tank/Level", "Level", "Variable", 1)
    awkward = list(plc.browse("/Awkward", class_=["Variable"]))
    by_id, by_path = (plc.read(getattr(node, key) for node in awkward) for key in ("node", "path"))
    assert len(awkward) > 10 and [each.value for each in by_id] == [each.value for each in by_path]
    nodes = list(plc.browse("/Mill", recursive=True))
    assert all(node.path.startswith(nodes[node.parent].path) for node in nodes if node.depth > 1)
    assert max(node.depth for node in nodes) > 2


@pytest.mark.parametrize("name, value", [
    ("Batches", 255), ("Serial", 2**64 - 1), ("Ratio", math.inf), ("Approved", True),
    ("Author", HOSTILE), ("Due", LEAP_DAY.astimezone(timezone(timedelta(hours=5)))),
    ("Signature", b"\0\xff"), ("Curve", [1.5, -math.inf]), ("Grid", [[6, 5, 4], [3, 2, 1]]),
    ("Band", {"Low": -1.0, "High": 0.1}), ("Anything", b"ab"), ("Anything", uuid.UUID(int=7)),
    ("Anything", LEAP_DAY), ("Anything", uatap.Status("BadTimeout")),
])
def test_what_is_written_reads_back(plc, name, value):
    assert plc.write(f"/Recipes/{name}", value)[0].status.is_good
    read = plc.read(f"/Recipes/{name}").value
    assert read == value and type(read) is type(value)


def test_a_structure_is_edited_as_a_dict(plc):
    recipe = plc.read("/Recipes/Master").value
    recipe["Steps"][0]["Speeds"].append(3)
    plc.write({"/Recipes/Draft": recipe, "/Recipes/Anything": {"type": "Float", "value": 2}})
    draft, anything = plc.read(["/Recipes/Draft", "/Recipes/Anything"])
    assert (draft.value, draft.type, anything.type) == (recipe, "Recipe", "Float")


@pytest.mark.parametrize("arguments, kind, advice", [
    (("/Recipes/Batches", 300), uatap.Error, "from 0 to 255"),
    (("/Recipes/Batches", {1}), TypeError, "no value of type set; give"),
    (("/Recipes/Due", datetime(2026, 1, 1)), ValueError, "tzinfo=timezone.utc"),
    (("/Recipes/Batches",), TypeError, "a node and a value"),
    ((7, 1), TypeError, "a node must be a str, not int"),
    (("/Recipes/Batches\0x", 1), ValueError, "NUL"),
])
def test_a_wrong_write_says_what_to_do(plc, arguments, kind, advice):
    with pytest.raises(kind, match=advice):
        plc.write(*arguments)


def test_a_refused_write_tells_each_outcome(plc):
    with pytest.raises(uatap.Error, match="read-only") as caught:
        plc.write({"/Recipes/Batches": 2, "/Tank/Level": 1})
    assert [each.status.name for each in caught.value.results] == ["Good", "BadNotWritable"]


def test_a_write_with_no_answer_has_an_unknown_outcome(url, relay_to):
    relay, write = relay_to(url), 673
    relay.holds = lambda: write in relay.messages
    with ThreadPoolExecutor() as pool:
        with uatap.connect(relay.url, security="none", close_timeout=0) as plc:
            outcome = pool.submit(plc.write, "/Recipes/Batches", 3)
            wait_until(relay.holds)
        assert isinstance(outcome.exception(), uatap.OutcomeUnknownError)


def test_a_call_returns_its_outputs_by_name(plc):
    assert plc.call("/Recipes", "Scale", (1, 2), 2.5) == {"Scaled": [2.5, 5], "Count": 2}
    with pytest.raises(uatap.Error, match="takes 2 arguments"):
        plc.call("/Recipes", "Scale")


def test_history_takes_datetimes_timedeltas_and_lists(plc):
    def recent(**options):
        return list(plc.history("/Counters/C00", from_=timedelta(hours=-1), to="now", **options))
    samples = wait_until(lambda: len(found := recent(page_size=2, limit=20)) == 20 and found)
    assert [sample.value for sample in samples] == list(range(20))
    assert list(plc.history("/Counters/C00", from_=samples[3].time, to=samples[9].time)) == \
        samples[3:9]
    means = plc.history("/Counters/C00", from_=samples[0].time, to=samples[10].time,
                        aggregate="Maximum", interval=timedelta(milliseconds=250))
    assert [sample.value for sample in means] == [4, 9]
    assert not list(plc.history("/Counters/C00", from_=date(2001, 1, 1), to=date(2001, 1, 2)))


def test_a_tag_with_no_history_raises_even_after_others(plc):
    with pytest.raises(uatap.Error, match="/Tank/Level: the server keeps no history"):
        list(plc.history(["/Counters/C00", "/Tank/Level"], from_="-1h", to="now", page_size=2,
                         limit=40))


def test_changes_of_history_reach_the_server(plc):
    with pytest.raises(uatap.Error, match="expected UInt32"):
        plc.update_history([uatap.Sample("/Counters/C00", LEAP_DAY, -1)], edit="insert")
    with pytest.raises(uatap.Error, match="does not let history be changed"):
        plc.update_history(plc.read(["/Counters/C00"]), edit="update")
    with pytest.raises(uatap.Error, match="does not let history be changed"):
        plc.delete_history("/Counters/C00", at=[LEAP_DAY, "now"])


@pytest.mark.parametrize("options, advice", [
    ({"max_aeg": 0}, 'unknown option "max_aeg"; the nearest known one is "max_age"'),
    ({"form": None}, 'nearest known one is "from_"'),
    ({"sample_interval": "1s"}, "option sample_interval does not apply to read"),
    ({"max_age": 5}, 'option max_age needs a unit: give "5s", "5ms" or a timedelta'),
    ({"max_age": True}, "option max_age cannot be a bool; its type is duration"),
    ({"max_age": timedelta(seconds=-1)}, 'option max_age cannot be "-1000ms": it takes'),
    ({"attribute": ["Value", "NodeId"]}, "takes one value, not a list"),
])
def test_a_wrong_option_is_told_in_pythons_spelling(plc, options, advice):
    with pytest.raises(uatap.OptionError, match=advice):
        plc.read("/Tank/Level", **options)


def test_options_and_nodes_are_known_with_no_server():
    options = uatap.options()
    assert options["sample_interval"].key == "sample-interval" and "from_" in options
    assert options["password"].is_secret and options["failover"].is_repeated
    uatap.check_node("ns=2;s=Level")
    with pytest.raises(uatap.Error):
        uatap.check_node("ns=x")


def test_discovery_needs_no_trust(url):
    assert {(each.policy, each.mode) for each in uatap.endpoints(url, pki="none")} == \
        {("None", "None"), ("Basic256Sha256", "Sign"), ("Basic256Sha256", "SignAndEncrypt")}
    assert [each.application_name for each in uatap.servers(url, pki="none")] == ["uatap plant"]


def test_a_server_is_refused_until_its_certificate_is_trusted(url, tmp_path):
    own = uatap.create_certificate(pki=tmp_path, valid_for=timedelta(days=30),
                                   host_name="a.example")
    assert own.hosts == ["a.example"]
    assert own.folder == "own" and own.not_after - own.not_before < timedelta(days=32)
    with pytest.raises(uatap.Error, match="not trusted"):
        uatap.connect(url, pki=tmp_path)
    rejected, = uatap.list_certificates("rejected", pki=tmp_path)
    assert uatap.trust_certificate(rejected.fingerprint, pki=tmp_path)[0].folder == "trusted"
    with uatap.connect(url, pki=tmp_path, user="operator", password="simulated") as plc:
        assert plc.state().connection is uatap.Connection.CONNECTED
    assert uatap.untrust_certificate(rejected.certificate, pki=tmp_path)[0].folder == "rejected"


def test_a_function_has_the_last_word_on_trust(url, tmp_path, caplog):
    claims = []
    uatap.connect(url, pki=tmp_path, trust=lambda claim: claims.append(claim) is None).close()
    assert (claims[0].url, claims[0].error.status.name) == (url, "BadCertificateUntrusted")
    assert uatap.list_certificates(claims[0].certificate)[0].fingerprint == claims[0].fingerprint
    plc = uatap.Client(url, trust=lambda claim: plc.state() is not None)
    with plc, pytest.raises(uatap.Error, match="does not trust"):
        plc.read("/Tank/Level")
    assert "a callback or log handler cannot wait" in caplog.text
    for refuse in lambda claim: False, lambda claim: "no":
        with pytest.raises(uatap.Error, match="does not trust"):
            uatap.connect(url, trust=refuse)


@pytest.mark.parametrize("given, shown", [
    ("log in with --user, or choose", "log in with user=..., or choose"),
    ("use --allow-deprecated", "use allow_deprecated=True"),
    ("use --waive host-name", 'use waive="host-name"'),
    ("sent; --security none accepts that", 'sent; security="none" accepts that'),
    ("cannot read /Line--2/max-age", "cannot read /Line--2/max-age"),
])
def test_advice_names_keywords_rather_than_flags(given, shown):
    assert uatap._errors.sentence_of(given.encode()) == shown


def test_the_library_logs_through_logging(url, caplog):
    with caplog.at_level(logging.DEBUG, "uatap"):
        uatap.connect(url, security="none").close()
    assert any(record.name == "uatap" and url in record.message for record in caplog.records)


def test_a_name_that_never_resolves_times_out(url, monkeypatch):
    def resolve(*arguments, **keywords):
        release.wait()
        raise socket.gaierror(socket.EAI_NONAME, "no such name")
    release = threading.Event()
    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    with pytest.raises(uatap.Error) as caught:
        uatap.connect(url, timeout="50ms")
    release.set()
    assert caught.value.status.name == "BadTimeout"
    with pytest.raises(uatap.Error, match="cannot resolve the host name .* it has no address"):
        uatap.connect(url)
