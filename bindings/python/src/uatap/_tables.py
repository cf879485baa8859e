"""Batches as NumPy arrays and pandas DataFrames."""
from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from . import _abi as c
from ._errors import Status
from ._samples import Flag, Gap
from ._values import Type

try:
    import numpy
except ImportError as missing:
    raise ImportError("to_numpy() and to_pandas() need NumPy: pip install numpy") from missing

if TYPE_CHECKING:
    from ._batch import Batch

_ROW = numpy.dtype({
    "names": ["tag", "status", "time", "server_time", "type", "flags", "f64", "i64", "u64"],
    "formats": ["u4", "u4", "i8", "i8", "u4", "u4", "f8", "i8", "u8"],
    "offsets": [0, 4, 8, 16, 24, 28, 32, 32, 32],
})
_NOT_A_TIME = -2**63


def array_of(memory: memoryview | bytes) -> Any:
    return numpy.frombuffer(memory, _ROW)


def _times(pandas: Any, ticks: Any) -> Any:
    """Nanoseconds reach from 1677 to 2262. A time outside that, as an unset one is, is NaT."""
    since_1970 = ticks - c.UNIX_EPOCH
    nanoseconds = numpy.where(abs(since_1970) < 2**63 // 100, since_1970 * 100, _NOT_A_TIME)
    return pandas.DatetimeIndex(nanoseconds.view("datetime64[ns]")).tz_localize("UTC")


def _labels(pandas: Any, codes: Any, name_of: Any) -> Any:
    """A categorical column. Several codes may have one name."""
    distinct, positions = numpy.unique(codes, return_inverse=True)
    return pandas.Categorical([name_of(int(code)) for code in distinct]).take(positions)


def _values(batches: Sequence[Batch], rows: Any, is_gap: Any) -> Any:
    """Floats where they hold every value exactly; else Python's objects."""
    kinds = rows["type"]
    is_real = (kinds == Type.FLOAT) | (kinds == Type.DOUBLE)
    is_whole = (kinds >= Type.BOOLEAN) & (kinds <= Type.UINT64)
    least = numpy.where(kinds == Type.UINT64, 0, -2**53)
    is_exact = is_whole & (rows["i64"] >= least) & (rows["i64"] <= 2**53)
    if (is_real | is_exact | is_gap | (kinds == Type.NULL)).all():
        return numpy.where(is_real, rows["f64"], numpy.where(is_whole, rows["i64"], numpy.nan))
    values = numpy.empty(len(rows), object)
    for index, sample in enumerate(sample for batch in batches for sample in batch):
        values[index] = sample.value
    return values


def _reasons(batches: Sequence[Batch], is_gap: Any) -> Any:
    reasons = numpy.full(len(is_gap), None, object)
    start = 0
    for batch in batches:
        for index in numpy.flatnonzero(is_gap[start:start + len(batch)]):
            gap = batch[index]
            reasons[start + index] = gap.reason if isinstance(gap, Gap) else None
        start += len(batch)
    return reasons


def frame_of(source: Iterable[Batch]) -> Any:
    """The batches are of one request, so the last knows the tags of all."""
    try:
        import pandas  # type: ignore[import]
    except ImportError as missing:
        raise ImportError("to_pandas() needs pandas: pip install pandas") from missing
    batches = list(source)
    tags = batches[-1].tags if batches else ()
    rows = array_of(b"".join(batch._memory for batch in batches))
    is_gap = rows["flags"] & Flag.GAP != 0
    values = _values(batches, rows, is_gap)
    return pandas.DataFrame({
        "source": _labels(pandas, rows["tag"], lambda index: tags[index].source),
        "tag": _labels(pandas, rows["tag"], lambda index: tags[index].name),
        "time": _times(pandas, rows["time"]),
        "value": pandas.Series(values, dtype=values.dtype),
        "status": _labels(pandas, rows["status"], lambda code: Status(code).name),
        "server_time": _times(pandas, numpy.where(is_gap, 0, rows["server_time"])),
        "flags": rows["flags"].copy(),
        "gap_end": _times(pandas, numpy.where(is_gap, rows["server_time"], 0)),
        "gap_reason": _reasons(batches, is_gap),
    })
