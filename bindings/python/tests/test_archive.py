"""The archive."""
import contextlib
import sqlite3
from datetime import datetime, timedelta, timezone

import pytest

import uatap

START = datetime(2026, 1, 31, 12, tzinfo=timezone.utc)


def at(seconds):
    return START + timedelta(seconds=seconds)


@pytest.fixture
def archive(tmp_path):
    """It has the tag "a", whose value is the second of its time, from 0 to 99."""
    with uatap.Archive(tmp_path / "a.uatap", create=True, source="plc") as archive:
        archive.define(uatap.Tag("a", unit="bar", range=(0, 200)))
        archive.update(uatap.Sample("a", at(i), i, type="Float") for i in range(100))
        yield archive


def test_what_is_stored_is_read(archive):
    assert archive.tags() == [uatap.Tag("a", source="plc", unit="bar", range=(0, 200))]
    latest = archive.read("a")
    assert (latest.time, latest.value, latest.type, latest.source) == (at(99), 99, "Float", "plc")
    assert [sample.value for sample in archive.history(page_size=7)] == list(range(100))
    maxima = archive.history("a", from_=at(0), to=at(100), aggregate="Maximum", interval="50s")
    assert [sample.value for sample in maxima] == [49, 99]
    info, = archive.info()
    assert (info.samples, info.first, info.last, info.gaps) == (100, at(0), at(99), 0)
    with pytest.raises(uatap.Error, match='"b"'):
        archive.history("b")
    with pytest.raises(ValueError, match="give None for all"):
        archive.history([])


def test_each_edit_has_its_outcome(archive):
    samples = [uatap.Sample("a", at(1), None, status="BadSensorFailure"),
               uatap.Sample("a", at(0.5), 1.0)]
    assert [each.name for each in archive.update(samples, edit="replace")] == \
        ["GoodEntryReplaced", "BadNoEntryExists"]
    assert archive.delete("a", from_=at(2), to=at(99)) and not archive.delete("a", at=[at(5)])
    assert [(sample.value, sample.status.name) for sample in archive.history()] == \
        [(0, "Good"), (None, "BadSensorFailure"), (99, "Good")]
    with pytest.raises(TypeError, match=r"uatap.Sample\(tag, time, value\)"):
        archive.update([("a", at(1), 1)])


def test_a_gap_is_stored_and_read_among_the_samples(archive):
    gap = uatap.Gap(archive.tags()[0], at(10.25), at(10.75), "the cable was cut")
    archive.update([gap])
    assert archive.gaps() == [gap] == list(archive.history())[11:12]
    assert archive.gaps(from_=at(20), to=at(30)) == [] and archive.info()[0].gaps == 1


def test_others_see_only_what_is_committed(archive, tmp_path):
    with uatap.Archive(tmp_path / "a.uatap") as reader:
        archive.update([uatap.Sample("b", at(0), "text")], commit=False)
        assert [tag.name for tag in reader.tags()] == ["a"]
        archive.update()
        assert [tag.name for tag in reader.tags()] == ["a", "b"]


@pytest.mark.parametrize("form", [lambda batch: batch, list])
def test_a_servers_samples_are_stored_as_they_are(plc, archive, form):
    batch = plc.read(["/Types/*", "/Types/Matrices/*", "/Types/Arrays/Float", "/Recipes/Master"])
    assert all(outcome.is_good for outcome in archive.update(form(batch)))
    assert [(each.tag, each.time, each.type, each.value) for each in archive.read(["/**"])] == \
        [(each.tag, each.time, each.type, each.value) for each in batch]


def test_text_that_is_no_utf8_survives(archive):
    text = b"Gr\xfcn".decode(errors="surrogateescape")
    archive.update([uatap.Sample("b", at(0), text)])
    assert archive.read("b").value == text


def test_damage_reads_as_a_gap_and_raises(archive, tmp_path):
    archive.update(uatap.Sample("a", at(i), i) for i in range(100, 5000))
    archive.close()
    with contextlib.closing(sqlite3.connect(tmp_path / "a.uatap")) as database, database:
        database.execute("UPDATE block SET data = x'00' WHERE id = (SELECT min(id) FROM block)")
    with uatap.Archive(tmp_path / "a.uatap") as damaged:
        with pytest.raises(uatap.Error, match="damaged") as caught:
            damaged.info()
        assert isinstance(caught.value.results[0], uatap.Gap)
        samples = damaged.history()
        assert isinstance(next(samples), uatap.Gap)
        with pytest.raises(uatap.Error, match="damaged"):
            list(samples)


def test_use_after_close_raises(archive, tmp_path):
    samples = archive.history(page_size=2)
    archive.close()
    for use in archive.tags, archive.read, archive.update, lambda: list(samples):
        with pytest.raises(uatap.ClosedError):
            use()
    with pytest.raises(uatap.Error, match="none.uatap"):
        uatap.Archive(tmp_path / "none.uatap")
