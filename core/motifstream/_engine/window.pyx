"""The δ-window. Its layout and invariants are in window.pxd."""

import os

import numpy as np
import pyarrow as pa

from motifstream._edges import TEXT, Edges
from motifstream._errors import WindowFullError

cimport cython
from libc.stdlib cimport free
from libc.string cimport memcpy

from .ids cimport compare, disown, most_bytes, own, write_text
from .memory cimport add_slot, resize
from .queue cimport free_queue, pop_front, push
from .table cimport insert, rehash, remove


@cython.final
cdef class Window:
    """An empty window, whose first edge will have the number `first`."""

    def __cinit__(self, uint64_t first, *, bint strict, bint by_vertex, uint64_t limit):
        self.oldest = self.indexed = self.end = first
        self.strict, self.by_vertex, self.limit = strict, by_vertex, limit
        self.ring = <Edge*>resize(NULL, 4, sizeof(Edge))
        self.mask = 3
        self.free_vertex = self.free_pair = NONE
        self.pair_seed = int.from_bytes(os.urandom(8), "little")
        rehash(&self.vertex_table, 8)
        rehash(&self.pair_table, 8)

    def __dealloc__(self):
        cdef uint32_t at
        for at in range(self.vertex_slots.used):
            disown(&self.vertices[at].id)
            free_queue(&self.vertices[at].edges[OUT])
            free_queue(&self.vertices[at].edges[IN])
        for at in range(self.pair_slots.used):
            free_queue(&self.pairs[at].ticks[0])
            free_queue(&self.pairs[at].ticks[1])
        free(self.ring)
        free(self.vertices)
        free(self.pairs)
        free(self.vertex_table.entries)
        free(self.pair_table.entries)

    cdef int append(self, const Row* row) except -1 nogil:
        cdef uint32_t src, dst, arc
        if self.end - self.oldest >= self.limit:
            with gil:
                raise WindowFullError(
                    f"The window is full: more than {self.limit:,} edges lie within δ. Shorten "
                    "--delta, or raise --max-window-edges if there is memory for it."
                )
        if self.end - self.oldest > self.mask:
            self._grow_ring()
        src, dst = self._intern(&row.src), self._intern(&row.dst)
        arc = find_arc(self, src, dst)
        if arc == NONE:
            arc = self._add_pair(src, dst)
        self.pairs[arc >> 1].edges += 1
        self.ring[self.end & self.mask] = Edge(row.time, arc)
        self.end += 1
        return 0

    cdef int index_open_tick(self) except -1 nogil:
        cdef uint32_t tick = <uint32_t>self.indexed, arc, direction
        cdef uint32_t* entry
        cdef uint64_t number
        for number in range(self.indexed, self.end):
            arc = edge_at(self, number).arc
            push(ticks_of(self, arc), 1)[0] = tick
            if self.by_vertex:
                for direction in range(2):
                    entry = push(&self.vertices[source(self, arc ^ direction)].edges[direction], 2)
                    entry[0], entry[1] = tick, source(self, arc ^ direction ^ 1)
        self.indexed = self.end
        return 0

    cdef int unindex(self, uint64_t stop) except -1 nogil:
        cdef uint32_t arc
        cdef uint64_t number
        for number in range(self.oldest, stop):
            arc = edge_at(self, number).arc
            pop_front(ticks_of(self, arc), 1)
            if self.by_vertex:
                pop_front(&self.vertices[source(self, arc)].edges[OUT], 2)
                pop_front(&self.vertices[source(self, arc ^ 1)].edges[IN], 2)
        return 0

    cdef void drop(self, uint64_t stop) noexcept nogil:
        cdef uint32_t record
        cdef Pair* pair
        while self.oldest < stop:
            record = edge_at(self, self.oldest).arc >> 1
            self.oldest += 1
            pair = &self.pairs[record]
            pair.edges -= 1
            if pair.edges == 0:
                remove(&self.pair_table, pair.hash, record)
                pair.edges, self.free_pair = self.free_pair, record
                self._release(pair.ends[0])
                self._release(pair.ends[1])

    cdef uint32_t _intern(self, const Id* id) except? NONE nogil:
        cdef uint32_t at = id.hash, record
        cdef Entry entry
        while True:
            entry = self.vertex_table.entries[at & self.vertex_table.mask]
            if entry.record == NONE:
                break
            if entry.hash == id.hash and compare(&self.vertices[entry.record].id, id) == 0:
                return entry.record
            at += 1
        record = self.free_vertex
        if record == NONE:
            record = self.vertex_slots.used
            self.vertices = <Vertex*>add_slot(self.vertices, &self.vertex_slots, sizeof(Vertex))
        else:
            self.free_vertex = self.vertices[record].pairs
        self.vertices[record].pairs = 0
        own(&self.vertices[record].id, id)
        insert(&self.vertex_table, id.hash, record)
        return record

    cdef uint32_t _add_pair(self, uint32_t src, uint32_t dst) except? NONE nogil:
        cdef uint32_t record = self.free_pair
        cdef Pair* pair
        if record == NONE:
            record = self.pair_slots.used
            self.pairs = <Pair*>add_slot(self.pairs, &self.pair_slots, sizeof(Pair))
        else:
            self.free_pair = self.pairs[record].edges
        pair = &self.pairs[record]
        pair.ends[0], pair.ends[1] = min(src, dst), max(src, dst)
        pair.edges = 0
        pair.hash = pair_hash(self, pair.ends[0], pair.ends[1])
        insert(&self.pair_table, pair.hash, record)
        self.vertices[src].pairs += 1
        self.vertices[dst].pairs += 1
        return 2 * record + (src > dst)

    cdef void _release(self, uint32_t record) noexcept nogil:
        cdef Vertex* vertex = &self.vertices[record]
        vertex.pairs -= 1
        if vertex.pairs == 0:
            remove(&self.vertex_table, vertex.id.hash, record)
            disown(&vertex.id)
            vertex.pairs, self.free_vertex = self.free_vertex, record

    cdef int _grow_ring(self) except -1 nogil:
        """Double a full ring. Of its two stretches, one belongs in the new half."""
        cdef uint64_t size = self.mask + 1, wrap = self.oldest & self.mask
        self.ring = <Edge*>resize(self.ring, 2 * size, sizeof(Edge))
        if self.oldest & size:
            memcpy(self.ring + size + wrap, self.ring + wrap, (size - wrap) * sizeof(Edge))
        else:
            memcpy(self.ring + size, self.ring, wrap * sizeof(Edge))
        self.mask = 2 * size - 1
        return 0

    cdef uint32_t position_after(self, int64_t time) noexcept nogil:
        """The position of the first edge that is later than `time`."""
        cdef uint64_t low = self.oldest, high = self.end, middle
        while low < high:
            middle = low + (high - low) // 2
            if edge_at(self, middle).time <= time:
                low = middle + 1
            else:
                high = middle
        return low - self.oldest

    cdef str name(self, uint32_t vertex):
        cdef const Id* id = &self.vertices[vertex].id
        cdef bytearray text = bytearray(most_bytes(id))
        return text[: write_text(id, text)].decode(errors="replace")

    cdef tuple describe(self, uint32_t src, uint32_t dst, uint32_t position):
        return self.name(src), self.name(dst), edge_at(self, self.oldest + position).time

    @property
    def held(self):
        """How many vertices and how many pairs it holds."""
        return self.vertex_table.size, self.pair_table.size

    def export(self, uint64_t start, uint64_t stop):
        """Copy out the edges with these numbers, with their ids as text."""
        if not self.oldest <= start <= stop <= self.end:
            raise IndexError(f"Edges {start} to {stop} are not all in the window.")
        cdef size_t count = stop - start, at, side, room = 1
        cdef const Id* id
        time, offsets = np.empty(count, np.int64), np.zeros(2 * count + 1, np.int64)
        cdef int64_t[::1] times = time, ends = offsets[1:]
        for at in range(count):
            times[at] = edge_at(self, start + at).time
            for side in range(2):
                room += most_bytes(_end_of(self, start + at, side))
        text = np.empty(room, np.int8)
        cdef signed char[::1] out = text
        room = 0
        with nogil:
            for side in range(2):
                for at in range(count):
                    id = _end_of(self, start + at, side)
                    room += write_text(id, <char*>&out[room])
                    ends[side * count + at] = room
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(text)]
        ids = pa.Array.from_buffers(TEXT, 2 * count, buffers)
        return Edges(ids[:count], ids[count:], time)


cdef inline const Id* _end_of(Window window, uint64_t number, uint32_t side) noexcept nogil:
    return &window.vertices[source(window, edge_at(window, number).arc ^ side)].id
