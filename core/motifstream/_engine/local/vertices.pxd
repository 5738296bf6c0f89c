# The vertices that have been credited with an instance, each in a slot with a row of 64-bit words:
#
#     | the number of the last edge that credited it | a total for each column | spare words |
#
# A total keeps its low 63 bits there, so that a sum of two cannot wrap, and the rest in `carries`.
# The spare words are the watch's. A free slot's row is zero. Slots are what the state stores, and
# no result depends on which slot a vertex has.

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from ..containers.memory cimport NONE, Slots, prefetch, wide
from ..containers.table cimport Entry, Table, prefetch_entry
from ..window.ids cimport Id, is_same
from ..window.window cimport Vertex


@cython.final
cdef class Vertices:
    cdef readonly size_t columns, words
    cdef readonly uint64_t limit
    cdef public uint64_t evicted
    cdef Table table
    cdef Id* ids
    cdef uint64_t* rows
    cdef uint8_t* changed  # since `take_changed`
    cdef Slots id_slots, row_slots, changed_slots
    cdef list free         # slots
    cdef bint has_free
    cdef uint32_t expected  # the hash that `expect` had last
    cdef public dict carries  # by (slot, column), a total's multiple of 2⁶³

    cdef uint32_t provide_slot(self, const Id* id) except NONE nogil
    cdef int64_t _checked(self, int64_t slot) except -1
    cdef int _grow(self) except -1 nogil
    cdef int carry(self, uint32_t slot, size_t column, wide more) except -1 nogil
    cdef void release(self, uint32_t slot) noexcept


cdef inline uint64_t* row_of(Vertices vertices, uint32_t slot) noexcept nogil:
    return vertices.rows + slot * vertices.words


cdef inline void prefetch_row(Vertices vertices, uint32_t slot) noexcept nogil:
    cdef size_t word
    for word in range(0, vertices.columns + 1, 8):
        prefetch(row_of(vertices, slot) + word)


cdef inline uint32_t find_slot(Vertices vertices, const Id* id) noexcept nogil:
    cdef uint32_t at = id.hash
    cdef Entry entry
    while True:
        entry = vertices.table.entries[at & vertices.table.mask]
        if entry.record == NONE:
            return NONE
        if entry.hash == id.hash and is_same(&vertices.ids[entry.record], id):
            return entry.record
        at += 1


cdef inline uint32_t open_slot(Vertices vertices, Vertex* vertex) except NONE nogil:
    """The slot of a vertex of the window. Whoever releases a slot must clear the window's."""
    if vertex.slot == NONE:
        vertex.slot = vertices.provide_slot(&vertex.id)
    return vertex.slot


cdef inline void expect(Vertices vertices, const Id* id) noexcept nogil:
    """Fetch its entry from memory, and the row that the entry fetched last time leads to."""
    cdef uint32_t slot = vertices.table.entries[vertices.expected & vertices.table.mask].record
    if slot != NONE:
        prefetch(&vertices.ids[slot])
        prefetch_row(vertices, slot)
    vertices.expected = id.hash
    prefetch_entry(&vertices.table, id.hash)


cdef inline void note_credit(
    Vertices vertices, uint32_t slot, uint64_t edge, bint is_any
) noexcept nogil:
    """With no branch on `is_any`, which could not be predicted."""
    cdef uint64_t* last = row_of(vertices, slot)
    last[0] ^= (last[0] ^ edge) & -<uint64_t>is_any
    vertices.changed[slot] |= is_any
