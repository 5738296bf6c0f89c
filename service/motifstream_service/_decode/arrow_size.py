"""How large an Arrow message would become, found before the memory is spent.

Compression hides one size, which pyarrow tells only by unpacking. So that is read from the
message's own metadata, as Message.fbs and File.fbs lay it out. Dictionaries, views and runs hide
another: they repeat a value without repeating its bytes.
"""

import struct
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from motifstream._input.formats import ARROW_FILE, is_list
from motifstream._model import to_numpy

Sizes = NDArray[np.float64]

_VALUE_BYTES = 8  # the least that any value takes once it is read
_VIEWS = pa.string_view(), pa.binary_view()


class _Table(NamedTuple):
    """Of FlatBuffers. Its fields are numbered from 0."""

    data: bytes
    start: int

    @classmethod
    def root(cls, data: bytes) -> Self:
        return cls(data, struct.unpack_from("<I", data)[0])

    def _place(self, field: int) -> int | None:
        index = self.start - struct.unpack_from("<i", self.data, self.start)[0]
        if 4 + 2 * field >= struct.unpack_from("<H", self.data, index)[0]:
            return None
        offset: int = struct.unpack_from("<H", self.data, index + 4 + 2 * field)[0]
        return self.start + offset if offset else None

    def number(self, field: int, form: str) -> int:
        at = self._place(field)
        return 0 if at is None else int(struct.unpack_from(form, self.data, at)[0])

    def table(self, field: int) -> "_Table | None":
        at = self._place(field)
        return None if at is None else _Table(self.data, at + self.number(field, "<I"))

    def structs(self, field: int, form: str) -> Iterator[tuple[int, ...]]:
        if (vector := self.table(field)) is None:
            return iter(())
        size = struct.unpack_from("<I", self.data, vector.start)[0] * struct.calcsize(form)
        return struct.iter_unpack(form, self.data[vector.start + 4 : vector.start + 4 + size])


def packed_sizes(message: bytes) -> Iterator[tuple[int, int]]:
    """Yield the rows of each batch, and the bytes that reading it would take."""
    dictionaries: Counter[int] = Counter()
    for part in _parts(message):
        if part.type not in ("record batch", "dictionary"):
            continue
        metadata = part.metadata.to_pybytes()
        header = _Table.root(metadata).table(2)
        batch = header.table(1) if header and part.type == "dictionary" else header
        if header is None or batch is None:
            raise ValueError("a batch has no header")
        rows = max(batch.number(0, "<q"), 0)
        # Before version 5, a note among the metadata said that a batch was compressed.
        is_packed = batch.table(3) is not None or b"ARROW:experimental_compression" in metadata
        size = sum(_buffer_sizes(batch, part.body, is_packed))
        # Nulls take no bytes, however many are in a list or a dictionary.
        size += _VALUE_BYTES * sum(max(count - rows, 0) for count, _ in batch.structs(1, "<QQ"))
        if part.type == "dictionary":
            # Each addition to a dictionary makes a new copy of it all.
            key, is_addition = header.number(0, "<q"), header.number(2, "<B")
            dictionaries[key] = size + _VALUE_BYTES * rows + dictionaries[key] * bool(is_addition)
            rows, size = 0, dictionaries[key]
        yield rows, size


def _buffer_sizes(batch: _Table, body: pa.Buffer, is_packed: bool) -> Iterator[int]:
    for start, size in batch.structs(2, "<QQ"):
        # A compressed buffer starts with its full size, or with -1 if it was left as it was.
        yield max(size, struct.unpack_from("<q", body, start)[0]) if is_packed and size else size


def _parts(message: bytes) -> Iterator[pa.ipc.Message]:
    if not message.startswith(ARROW_FILE):
        yield from pa.ipc.MessageReader.open_stream(message)
        return
    end = len(message) - len(ARROW_FILE) - 4
    footer = _Table.root(message[end - struct.unpack_from("<I", message, end)[0] : end])
    for start, size, _ in (*footer.structs(2, "<QI4xQ"), *footer.structs(3, "<QI4xQ")):
        part = pa.ipc.read_message(pa.py_buffer(message).slice(start))
        if size - part.metadata.size not in (4, 8):
            raise ValueError("its footer disagrees with a batch")
        yield part


def repeats_values(kind: pa.DataType) -> bool:
    """Say whether a column of this type can hold more than its buffers do."""
    if isinstance(kind, pa.BaseExtensionType):
        return repeats_values(kind.storage_type)
    if pa.types.is_dictionary(kind) or pa.types.is_run_end_encoded(kind) or kind in _VIEWS:
        return True
    return any(repeats_values(kind.field(at).type) for at in range(kind.num_fields))


def spelt_sizes(values: pa.Array) -> Sizes:
    """Return the bytes of each row once it is spelt out. Offsets and indexes may yet be wrong."""
    kind, size = values.type, len(values)
    if not size:
        return np.zeros(0)
    if isinstance(values, pa.ExtensionArray):
        return spelt_sizes(values.storage)
    if pa.types.is_dictionary(kind):
        indexes = _integers(values.indices)
        return np.append(spelt_sizes(values.dictionary), _VALUE_BYTES).take(indexes, mode="clip")
    if pa.types.is_run_end_encoded(kind):
        runs = _integers(values.run_ends).searchsorted(np.arange(size), "right")
        return np.append(spelt_sizes(values.values), _VALUE_BYTES).take(runs, mode="clip")
    if pa.types.is_struct(kind):
        members = (spelt_sizes(values.field(at)) for at in range(kind.num_fields))
        return sum(members, np.zeros(size))
    if is_list(kind) or pa.types.is_map(kind):
        before = np.append(0, spelt_sizes(values.values).cumsum())
        return _spans(before.take(_offsets(values), mode="clip"))
    if kind in _VIEWS:  # 16 bytes each, of which the first 4 are a length
        lengths = np.frombuffer(values.buffers()[1], np.uint32, 4 * size)[::4]
        return np.asarray(lengths + 16.0)
    if kind in (pa.string(), pa.binary(), pa.large_string(), pa.large_binary()):
        return _spans(_offsets(values).astype(np.float64))
    if kind.num_fields and repeats_values(kind):
        raise ValueError(f"a column is of the unusable type {kind}")
    width = kind.byte_width if pa.types.is_fixed_size_binary(kind) else _VALUE_BYTES
    return np.full(size, width, np.float64)


def _spans(bounds: Sizes) -> Sizes:
    return np.asarray(np.abs(np.diff(bounds)) + _VALUE_BYTES)


def _integers(values: pa.Array) -> NDArray[np.int64]:
    sign = "i" if pa.types.is_signed_integer(values.type) else "u"
    return to_numpy(values, f"{sign}{values.type.byte_width}").astype(np.int64)


def _offsets(values: pa.Array) -> NDArray[np.int64]:
    kind, count = values.type, len(values) + 1
    if pa.types.is_fixed_size_list(kind):
        return np.arange(count) * int(kind.list_size)
    is_large = kind in (pa.large_string(), pa.large_binary()) or pa.types.is_large_list(kind)
    return np.frombuffer(values.buffers()[1], "i8" if is_large else "i4", count).astype(np.int64)
