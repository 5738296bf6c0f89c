"""One window's counts for each vertex, and its watch: as tables, and as stored state."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from hashlib import blake2b

import msgspec
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from motifstream._counting.state.checkpoint import Contents, Stored, decode
from motifstream._counting.state.row_log import Slots
from motifstream._counting.state.stored import Span, StoredVertices
from motifstream._engine import PAST_WORDS, Batch, Vertices, Watch
from motifstream._model import (
    Edges,
    Plan,
    Query,
    Shape,
    compute,
    from_numpy,
    from_strings,
    read_texts,
    to_numpy,
    write_texts,
)

Words = NDArray[np.uint64]


def has_centre(query: Query) -> bool:
    """Whether it is a shape that grows around one vertex."""
    return isinstance(query.motif.form, Shape) and not query.motif.form.is_path


def span_of(figures: tuple[int, float, float, float, float]) -> Span:
    start, count, *levels = figures
    return Span(start, int(count) if count < 2**53 else count, *levels)


def id_batch(ids: pa.Array) -> Batch:
    return Batch(Edges(ids, ids, np.zeros(len(ids), np.int64)), True)


@dataclass(frozen=True, slots=True)
class Totals:
    """Some vertices' counts, by motif. A column past 63 bits holds Python's integers."""

    ids: pa.Array
    columns: dict[str, NDArray[np.int64 | np.object_]]
    in_order: bool = False  # of their ids


def add_totals(parts: Sequence[Totals]) -> Totals:
    if len(parts) == 1:
        return parts[0]
    coded = pa.concat_arrays([from_strings([]), *(part.ids for part in parts)]).dictionary_encode()
    places = np.split(to_numpy(coded.indices, np.int32), np.cumsum([len(p.ids) for p in parts]))
    columns = {}
    for motif in dict.fromkeys(motif for part in parts for motif in part.columns):
        given = [
            (at, p.columns[motif])
            for at, p in zip(places, parts, strict=False)
            if motif in p.columns
        ]
        is_small = sum(int(counts.max(initial=0)) for _, counts in given) < 2**63
        columns[motif] = np.zeros(len(coded.dictionary), np.int64 if is_small else object)
        for at, counts in given:
            columns[motif][at] += counts.astype(columns[motif].dtype, copy=False)
    return Totals(coded.dictionary, columns)


def vertex_table(parts: Sequence[Totals], motifs: Sequence[str]) -> pa.Table:
    """Add them up, with a row for each vertex that has any count, in the order of their ids."""
    whole = add_totals(parts)
    zeros = np.zeros(len(whole.ids), np.int64)
    columns = [whole.columns.get(motif, zeros) for motif in motifs]
    ids, has_any = whole.ids, np.zeros(len(whole.ids), bool)
    for counts in columns:
        has_any |= counts != 0
    if not (whole.in_order and has_any.all()):
        order = _order_of(ids)
        order = order[has_any[order]]
        ids, columns = ids.take(from_numpy(order)), [counts.take(order) for counts in columns]
    return pa.table([ids.cast(pa.string()), *map(_column, columns)], ["vertex", *motifs])


def _order_of(ids: pa.Array) -> NDArray[np.int64]:
    return to_numpy(compute().sort_indices(ids))


def _column(counts: NDArray[np.int64 | np.object_]) -> pa.Array:
    if counts.dtype == object and max(counts, default=0) >= 2**63:
        return pa.array(map(Decimal, counts), pa.decimal256(76))
    return from_numpy(counts.astype(np.int64, copy=False))


class VertexCounts:
    """It is the `Table` of a `RowLog`."""

    def __init__(self, plan: Plan, queries: Sequence[Query], name: str) -> None:
        self.names, self._name = [query.name for query in queries], name
        is_watched = any(query.alert for query in queries)
        spare = PAST_WORDS * len(queries) * is_watched
        self.vertices = Vertices(len(queries), spare, plan.max_vertices or 2**31)
        rules = [(query.alert, has_centre(query)) for query in queries]
        self.watch = Watch(self.vertices, rules, queries[0].delta) if is_watched else None

    def totals(self, slots: Slots | None = None, *, in_order: bool = False) -> Totals:
        """To put them `in_order` here spares `vertex_table` a copy of every column."""
        slots = self.used() if slots is None else slots
        ids = self.vertices.names(slots)
        if in_order:
            order = _order_of(ids)
            ids, slots = ids.take(from_numpy(order)), slots[order]
        counts = self.vertices.totals(slots)
        columns: list[NDArray[np.int64 | np.object_]] = list(counts.view(np.int64))
        carries = self.vertices.carries
        for column in {column for _, column in carries}:
            high = [carries.get((slot, column), 0) << 63 for slot in slots.tolist()]
            columns[column] = counts[column].astype(object) + np.array(high, object)
        return Totals(ids, dict(zip(self.names, columns, strict=True)), in_order)

    def slot_of(self, vertex: str) -> int | None:
        return self.vertices.slot_of(id_batch(from_strings([vertex])))

    def used(self) -> Slots:
        return self.vertices.used()

    def take_changed(self) -> Slots:
        return self.vertices.take_changed()

    def encode(self, slots: Slots) -> bytes:
        ids, rows = self.vertices.export(slots)
        return write_texts(ids) + pack(rows)

    def save(self, contents: Contents) -> None:
        vertices, prefix = self.vertices, f"vertices/{self._name}"
        step, steps, usuals = self.watch.save() if self.watch else (0, 0, np.empty(0))
        carries = [(*place, high) for place, high in vertices.carries.items()]
        head = StoredVertices(self.names, vertices.words, vertices.evicted, carries, step, steps)
        contents.values[f"{prefix}/head"] = msgspec.json.encode(head)
        contents.values[f"{prefix}/floors"] = pack(usuals.view(np.uint64))
        contents.tables[self._log(head)] = self

    def _log(self, head: StoredVertices) -> str:
        """Rows of another layout go in another log."""
        layout = blake2b(msgspec.json.encode([head.columns, head.words]), digest_size=4)
        return f"vertices-{self._name}-{layout.hexdigest()}"

    def load(self, stored: Stored) -> None:
        """Motifs may have been added or removed, and their alerts turned on or off."""
        if not (data := stored.value(f"vertices/{self._name}/head")):
            return
        head = decode(data, StoredVertices, "the vertices")
        was, now = len(head.columns), len(self.names)
        if head.words not in (1 + was, 1 + was * (1 + PAST_WORDS)):
            raise ValueError("the vertices' rows have no known layout")
        slots, ids, old = _latest_rows(stored.rows(self._log(head)), head.words)
        moves = {at: self.names.index(n) for at, n in enumerate(head.columns) if n in self.names}
        has_pasts = self.watch is not None and head.words > 1 + was
        rows = np.zeros((len(old), self.vertices.words), np.uint64)
        rows[:, 0] = old[:, 0]
        for source, target in moves.items():
            rows[:, 1 + target] = old[:, 1 + source]
            if has_pasts:
                past = old[:, 1 + was + source * PAST_WORDS :][:, :PAST_WORDS]
                rows[:, 1 + now + target * PAST_WORDS :][:, :PAST_WORDS] = past
        self.vertices.load(slots, id_batch(ids), rows)
        self.vertices.evicted = head.evicted
        self.vertices.carries = {
            (s, moves[at]): high for s, at, high in head.carries if at in moves
        }
        if self.watch and has_pasts:
            usuals = self.watch.save()[2]
            floors = unpack(stored.value(f"vertices/{self._name}/floors"), was, usuals.shape[1])
            usuals[list(moves.values())] = floors.view(np.float64)[list(moves)]
            self.watch.load(head.step, head.steps, usuals)


def _latest_rows(parts: list[tuple[Slots, bytes]], words: int) -> tuple[Slots, pa.Array, Words]:
    """Of the slots that hold a vertex, in order."""
    every = np.concatenate([np.empty(0, np.int64), *(slots for slots, _ in parts)])
    slots, from_end = np.unique(every[::-1], return_index=True)
    places = len(every) - 1 - from_end
    rows, texts = np.zeros((len(slots), words), np.uint64), [from_strings([])]
    for some, data in parts:
        ids, at = read_texts(data, 0, len(some))
        texts.append(ids)
        rows[slots.searchsorted(some)] = unpack(data[at:], len(some), words)
    held = rows[:, 0] != 0
    return slots[held], pa.concat_arrays(texts).take(from_numpy(places[held])), rows[held]


def pack(words: Words) -> bytes:
    """A bit for each word, set if it is not zero, and then those words, little-endian."""
    is_set = words.ravel() != 0
    return np.packbits(is_set).tobytes() + bytes(words.ravel()[is_set].astype("<u8").data)


def unpack(data: bytes, rows: int, words: int) -> Words:
    size = math.ceil(rows * words / 8)
    is_set = np.unpackbits(np.frombuffer(data, np.uint8, size), count=rows * words).view(bool)
    unpacked = np.zeros(rows * words, np.uint64)
    unpacked[is_set] = np.frombuffer(data[size:], "<u8")
    return unpacked.reshape(rows, words)
