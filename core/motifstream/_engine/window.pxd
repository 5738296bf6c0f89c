# The δ-window: a ring buffer of edges in time order, indexed by pair and by vertex.
#
# Edges are numbered as they arrive. A tick is named by the low 32 bits of its first edge's
# number, so ticks wrap, and are only ever compared as positions: `tick - origin(window)`.
#
#     oldest                          indexed            end
#       | in the indexes, tick by tick  |  the open tick  |
#
# The open tick joins the indexes when time moves on, so an edge is counted on arrival against
# earlier ticks only. An edge holds its pair, and a pair its two vertices; each is released, for
# its record to be reused, with the last one that holds it.

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from .batch cimport Row
from .ids cimport Id
from .memory cimport NONE, Slots, check
from .queue cimport Queue
from .table cimport Entry, Table, mix


cdef enum:
    OUT = 0
    IN = 1


cdef struct Vertex:
    Id id
    Queue edges[2]   # by direction, (tick, neighbour) entries; empty unless `by_vertex`
    uint32_t pairs   # how many pairs hold it; on the free list, the next free record


cdef struct Pair:
    # An arc is a pair with a direction: `2 * pair + side` runs from ends[side] to the other end.
    uint32_t ends[2]  # ends[0] < ends[1]
    uint32_t edges    # how many edges hold it; on the free list, the next free record
    uint32_t hash
    Queue ticks[2]    # by side


cdef packed struct Edge:
    int64_t time
    uint32_t arc


@cython.final
cdef class Window:
    cdef readonly uint64_t oldest, end
    cdef uint64_t indexed
    cdef uint64_t limit     # the most edges it may hold
    cdef bint strict        # whether edges with one time share a tick
    cdef bint by_vertex     # whether `Vertex.edges` is kept, which only a Matcher reads

    cdef Edge* ring         # edge n is at `n & mask`
    cdef uint64_t mask

    cdef Vertex* vertices
    cdef Slots vertex_slots
    cdef uint32_t free_vertex
    cdef Table vertex_table

    cdef Pair* pairs
    cdef Slots pair_slots
    cdef uint32_t free_pair
    cdef Table pair_table
    cdef uint64_t pair_seed

    # The life of an edge, in order. A tick is unindexed and dropped whole: `stop` is its end.
    cdef int append(self, const Row* row) except -1 nogil
    cdef int index_open_tick(self) except -1 nogil
    cdef int unindex(self, uint64_t stop) except -1 nogil
    cdef void drop(self, uint64_t stop) noexcept nogil

    cdef uint32_t _intern(self, const Id* id) except? NONE nogil
    cdef uint32_t _add_pair(self, uint32_t src, uint32_t dst) except? NONE nogil
    cdef void _release(self, uint32_t vertex) noexcept nogil
    cdef int _grow_ring(self) except -1 nogil

    cdef uint32_t position_after(self, int64_t time) noexcept nogil
    cdef str name(self, uint32_t vertex)
    cdef tuple describe(self, uint32_t src, uint32_t dst, uint32_t position)


cdef inline uint32_t origin(Window window) noexcept nogil:
    return <uint32_t>window.oldest


cdef inline Edge* edge_at(Window window, uint64_t number) noexcept nogil:
    check(window.oldest <= number < window.end)
    return &window.ring[number & window.mask]


cdef inline uint64_t tick_end(Window window, uint64_t start, uint64_t limit) noexcept nogil:
    """The number after the last edge of the tick that begins at `start`, and at most `limit`."""
    cdef uint64_t stop = start + 1
    cdef int64_t time = edge_at(window, start).time
    while window.strict and stop < limit and edge_at(window, stop).time == time:
        stop += 1
    return stop


cdef inline uint32_t source(Window window, uint32_t arc) noexcept nogil:
    """The vertex that an arc leaves. `arc ^ 1` is its reverse, and so gives its target."""
    check(arc >> 1 < window.pair_slots.used)
    return window.pairs[arc >> 1].ends[arc & 1]


cdef inline Queue* ticks_of(Window window, uint32_t arc) noexcept nogil:
    check(arc >> 1 < window.pair_slots.used)
    return &window.pairs[arc >> 1].ticks[arc & 1]


cdef inline uint32_t pair_hash(Window window, uint32_t low, uint32_t high) noexcept nogil:
    return mix((<uint64_t>low << 32 | high) ^ window.pair_seed)


cdef inline uint32_t find_arc(Window window, uint32_t src, uint32_t dst) noexcept nogil:
    """The arc from `src` to `dst`, or NONE if no edge joins them in either direction."""
    cdef uint32_t low = min(src, dst), high = max(src, dst)
    cdef uint32_t hash = pair_hash(window, low, high), at = hash
    cdef Entry entry
    cdef Pair* pair
    while True:
        entry = window.pair_table.entries[at & window.pair_table.mask]
        if entry.record == NONE:
            return NONE
        if entry.hash == hash:
            pair = &window.pairs[entry.record]
            if pair.ends[0] == low and pair.ends[1] == high:
                return 2 * entry.record + (src > dst)
        at += 1
