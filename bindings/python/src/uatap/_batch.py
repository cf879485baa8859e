"""Batches: the library's arrays of samples, read in place."""
from __future__ import annotations

import ctypes
import functools
import json
import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, overload

from . import _abi as c
from ._errors import Error, checked
from ._samples import Flag, Gap, Sample, Tag
from ._values import Type, inputs_of, value_at

if TYPE_CHECKING:
    import numpy.typing
    import pandas  # type: ignore[import]

SAMPLE_SIZE = ctypes.sizeof(c.Sample)
NO_TAGS = (Tag(""),)  # samples that are not of a node have the tag 0
_VALUE_OFFSET = c.Sample.value.offset
_ROW = struct.Struct("=IIqqIId")
_GAP, _FLOAT, _DOUBLE = int(Flag.GAP), int(Type.FLOAT), int(Type.DOUBLE)
_SIGNED = frozenset(map(int, (Type.SBYTE, Type.INT16, Type.INT32, Type.INT64)))
_UNSIGNED = frozenset(map(int, (Type.BYTE, Type.UINT16, Type.UINT32, Type.UINT64)))


class _Owner:
    """Frees a uatap_batch when the last view of it has gone."""

    __slots__ = ("handle", "free")

    def __init__(self, handle: int) -> None:
        self.handle = handle
        self.free = c.core.batch_free

    def __del__(self) -> None:
        self.free(self.handle)


@functools.lru_cache(maxsize=64)
def _memory_type(count: int) -> Any:
    return ctypes.c_ubyte * (count * SAMPLE_SIZE)


@functools.lru_cache(maxsize=None)
def _number_names() -> list[str]:
    values = (c.Value(kind) for kind in range(_DOUBLE + 1))
    return [c.decode(c.core.value_type_name(ctypes.byref(value))) for value in values]


class Batch(Sequence[Sample]):
    """Samples that arrived together, gaps among them. It stays valid after its client closes."""

    __slots__ = ("_address", "_count", "_memory", "_tags")

    _address: int
    _count: int
    _memory: memoryview
    _tags: Sequence[Tag]

    def __init__(self) -> None:
        raise TypeError("a Batch comes from a client, an archive or a recorder")

    @property
    def tags(self) -> Sequence[Tag]:
        """What the field "tag" of to_numpy() is an index into."""
        return self._tags

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Sample]:
        return iter(self._samples(0, self._count))

    def __reversed__(self) -> Iterator[Sample]:
        return reversed(self._samples(0, self._count))

    @overload
    def __getitem__(self, index: int) -> Sample: ...

    @overload
    def __getitem__(self, index: slice) -> list[Sample]: ...

    def __getitem__(self, index: int | slice) -> Sample | list[Sample]:
        if isinstance(index, slice):
            return [self[position] for position in range(self._count)[index]]
        position = range(self._count)[index]
        return self._samples(position, position + 1)[0]

    def __repr__(self) -> str:
        shown = ", ".join(map(repr, self[:5])) + (", ..." if self._count > 5 else "")
        return f"<Batch of {self._count}: {shown}>"

    def __reduce__(self) -> Any:
        """A copy would keep the address without the memory, so it is a list."""
        return list, (list(self),)

    def to_numpy(self) -> numpy.typing.NDArray[numpy.void]:
        """A read-only structured array over the batch's own memory, which it keeps alive.

        Its fields are tag, status, time, server_time, type, flags and, sharing 8 bytes, f64, i64
        and u64. Times are 100 ns ticks since 1601.
        """
        return _tables().array_of(self._memory)  # type: ignore[no-any-return]

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each sample and each gap."""
        return frame_of([self])

    def _samples(self, start: int, stop: int) -> list[Sample]:
        """All iteration comes through this loop, so it calls no Python code for a number."""
        memory = self._memory[start * SAMPLE_SIZE:stop * SAMPLE_SIZE]
        if not memory:
            return []
        signed, unsigned = memory.cast("q")[4::5], memory.cast("Q")[4::5]
        tags, names, new = self._tags, _number_names(), object.__new__
        samples: list[Sample] = []
        for row in _ROW.iter_unpack(memory):
            kind = row[4]
            if 0 < kind <= _DOUBLE:
                sample = new(Sample)
                sample._type = names[kind]
                sample._value = (row[6] if kind >= _FLOAT else
                                 signed[len(samples)] if kind in _SIGNED else
                                 unsigned[len(samples)] if kind in _UNSIGNED else
                                 bool(unsigned[len(samples)]))
            else:
                sample = self._other(start + len(samples), row[5])
            sample._row = row
            sample._tag = tags[row[0]]
            samples.append(sample)
        return samples

    def _value_address(self, index: int) -> int:
        return self._address + index * SAMPLE_SIZE + _VALUE_OFFSET

    def _other(self, index: int, flags: int) -> Sample:
        address = self._value_address(index)
        if flags & _GAP:
            gap = object.__new__(Gap)
            gap._type, gap._value, gap._reason = "Null", None, value_at(address) or ""
            return gap
        sample = object.__new__(Sample)
        sample._type, sample._value = c.decode(c.core.value_type_name(address)), value_at(address)
        return sample


def adopt(handle: int, tags: Sequence[Tag]) -> Batch:
    """Takes over a uatap_batch."""
    owner = _Owner(handle)
    count = ctypes.c_size_t()
    batch = object.__new__(Batch)
    batch._address = c.core.batch_samples(handle, ctypes.byref(count)) or 0
    batch._count = count.value
    batch._tags = tags
    kind = _memory_type(batch._count)
    memory = kind.from_address(batch._address) if batch._count else kind()
    memory.owner = owner
    batch._memory = memoryview(memory).cast("B").toreadonly()
    return batch


def tail_of(batch: Batch, count: int) -> Batch:
    """Its last samples, in the same memory."""
    skipped = (len(batch) - count) * SAMPLE_SIZE
    tail = object.__new__(Batch)
    tail._address, tail._memory = batch._address + skipped, batch._memory[skipped:]
    tail._count, tail._tags = count, batch.tags
    return tail


def copy_of(rows: Any, count: int, tags: Sequence[Tag], inputs: Any = None) -> Batch:
    """A new batch with copies of uatap_samples."""
    handle = c.core.batch_new(None)
    if not handle:
        raise MemoryError
    try:
        checked(c.core.batch_add, handle, rows, inputs, count)
    except Error:
        c.core.batch_free(handle)
        raise
    return adopt(handle, tags)


def json_rows(batch: Batch) -> Iterator[tuple[Tag, Any]]:
    """Each sample's tag and value, which for rows of text is far quicker than field by field."""
    for index, row in enumerate(_ROW.iter_unpack(batch._memory)):
        if not row[1] >> 31:
            text = c.written(c.core.value_format, batch._value_address(index), c.STYLE_JSON)
            yield batch.tags[row[0]], json.loads(c.decode(text))


def _stored_value(sample: Sample) -> Any:
    if isinstance(sample, Gap):
        return sample.reason
    has_type = sample.type and sample.value is not None
    return {"type": sample.type, "value": sample.value} if has_type else sample.value


class Rows:
    """A caller's samples as an array of uatap_sample, each tag an index into `tags`."""

    def __init__(self, samples: Iterable[Sample], *, keeps_types: bool) -> None:
        # The values of a batch go as they are, and point into it.
        self.given = samples if isinstance(samples, Batch) else list(samples)
        self.count = len(self.given)
        self.inputs = None
        if isinstance(self.given, Batch):
            self.array = (c.Sample * self.count).from_buffer_copy(self.given._memory)
            owners = [self.given.tags[row.tag] for row in self.array]
        else:
            self.array = (c.Sample * self.count)(*map(self._row, self.given))
            self.inputs = inputs_of([_stored_value(sample) if keeps_types else sample.value
                                     for sample in self.given])
            owners = [sample._tag for sample in self.given]
        indexes: dict[Tag, int] = {}
        for row, tag in zip(self.array, owners):
            row.tag = indexes.setdefault(tag, len(indexes))
        self.tags = list(indexes)

    @staticmethod
    def _row(sample: Sample) -> c.Sample:
        if not isinstance(sample, Sample):
            raise TypeError("give each sample as uatap.Sample(tag, time, value), not as a "
                            + type(sample).__name__)
        return c.Sample(*sample._row[:4], c.Value(0, sample._row[5]))

    def renumber(self, index_of: Callable[[Tag], int]) -> None:
        indexes = [index_of(tag) for tag in self.tags]
        for row in self.array:
            row.tag = indexes[row.tag]


@functools.lru_cache(maxsize=None)
def _tables() -> Any:
    """NumPy is imported only by those who ask for it."""
    from . import _tables
    return _tables


def frame_of(batches: Iterable[Batch]) -> pandas.DataFrame:
    return _tables().frame_of(batches)
