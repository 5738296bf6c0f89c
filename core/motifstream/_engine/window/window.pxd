# The δ-window: a ring buffer of edges in time order, indexed by vertex, by pair, or both.
#
# Edges are numbered as they arrive. A tick is named by the low 32 bits of its first edge's
# number, so ticks wrap, and are only ever compared as positions: `tick - origin(window)`.
#
#     oldest                          indexed            end
#       | in the indexes, tick by tick  |  the open tick  |
#
# The open tick joins the indexes when time moves on, so an edge is counted on arrival against
# earlier ticks only. A pair is two arcs, `2 * pair` from its lower vertex and `2 * pair + 1` back,
# so `arc ^ 1` is an arc's reverse. A pair or a vertex is released, for its record to be reused,
# with its last edge. How edges come and go is in upkeep.pxd.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from .arcs cimport Arc
from .ids cimport Id
from ..containers.memory cimport NONE, Slots, check
from ..containers.budget cimport Budget
from ..containers.queue cimport Queue
from ..containers.table cimport Entry, Table, fold


cdef enum:
    OUT = 0
    IN = 1


cdef struct Vertex:
    Id id
    uint32_t holders  # its edges in the window; on the free list, the next free record
    uint32_t slot     # where a recorder keeps its counts, or NONE until it has looked
    Queue edges[2]    # by direction, (tick, neighbour) entries; empty unless `by_vertex`


cdef packed struct Edge:
    int64_t time
    uint32_t ends[2]  # by the direction that it has for them: the source, then the target
    uint32_t arc      # NONE unless `by_pair`


@cython.final
cdef class Window:
    cdef readonly uint64_t oldest, end
    cdef uint64_t indexed
    cdef uint64_t limit     # the most edges it may hold
    cdef uint64_t room      # and the most before `make_room` is needed
    cdef bint strict        # whether edges with one time share a tick
    cdef bint by_vertex     # whether `Vertex.edges` is kept, which only a Matcher reads
    cdef bint by_pair       # whether the arcs are, which a Census needs; see between.pxd

    cdef public bint numbered  # whether `describe` must tell the edges of a tick apart

    cdef Edge* ring         # edge n is at `n & mask`
    cdef uint64_t mask

    cdef Vertex* vertices
    cdef Slots vertex_slots
    cdef uint32_t free_vertex
    cdef Table vertex_table
    cdef int32_t* tallies   # if `by_vertex`, for each record: scratch that joint.pxd leaves zero
    cdef Slots tally_slots

    cdef Arc* arcs
    cdef Slots pair_slots
    cdef uint32_t free_pair  # a free pair's first `source` is the next free one
    cdef Table pair_table
    cdef uint64_t pair_seed

    # What going without the arcs has cost since the edge `reviewed`, and when to look at that.
    cdef uint64_t words_read, words_allowed, reviewed

    cdef int make_room(self) except -1 nogil
    cdef int add_free_vertex(self) except -1 nogil
    cdef int add_free_pair(self) except -1 nogil
    cdef int review_reading(self, Budget* budget) except -1 nogil
    cdef int index_pairs(self, Budget* budget) except -1 nogil

    cdef str name(self, uint32_t vertex)
    cdef tuple describe(self, uint32_t src, uint32_t dst, uint32_t position)


cdef inline uint32_t origin(Window window) noexcept nogil:
    return <uint32_t>window.oldest


cdef inline Edge* edge_at(Window window, uint64_t number) noexcept nogil:
    check(window.oldest <= number < window.end)
    return &window.ring[number & window.mask]


cdef inline Edge newest_edge(Window window) noexcept nogil:
    return edge_at(window, window.end - 1)[0]


cdef inline uint64_t age(Window window, uint64_t number, int64_t now) noexcept nogil:
    return <uint64_t>now - <uint64_t>edge_at(window, number).time


cdef inline uint64_t tick_end(Window window, uint64_t start, uint64_t limit) noexcept nogil:
    """The number after the last edge of the tick that begins at `start`, and at most `limit`."""
    cdef uint64_t stop = start + 1
    cdef int64_t time = edge_at(window, start).time
    while window.strict and stop < limit and edge_at(window, stop).time == time:
        stop += 1
    return stop


cdef inline uint64_t run_end(Window window, uint64_t start, uint64_t limit) noexcept nogil:
    """Likewise for a run: edges in a row that have one arc and one time."""
    cdef uint64_t stop = start + 1
    cdef Edge first = edge_at(window, start)[0]
    while stop < limit and edge_at(window, stop).arc == first.arc:
        if edge_at(window, stop).time != first.time:
            break
        stop += 1
    return stop


cdef inline uint32_t count_through(
    Window window, const uint32_t* entries, uint32_t count, uint32_t width, int64_t time
) noexcept nogil:
    """Bisect: how many of `count` entries, at least one, start with a tick no later than `time`."""
    cdef uint32_t first = 0, half
    while count > 1:
        half = count // 2
        first += half * (window.ring[entries[(first + half) * width] & window.mask].time <= time)
        count -= half
    return first + (window.ring[entries[first * width] & window.mask].time <= time)


cdef inline Arc* arc_at(Window window, uint32_t arc) noexcept nogil:
    check(arc >> 1 < window.pair_slots.used)
    return &window.arcs[arc]


cdef inline uint32_t pair_hash(Window window, uint32_t one, uint32_t other) noexcept nogil:
    return fold((<uint64_t>min(one, other) << 32 | max(one, other)) ^ window.pair_seed)


cdef inline uint32_t find_arc(Window window, uint32_t src, uint32_t dst) noexcept nogil:
    """The arc from `src` to `dst`, or NONE if no edge joins them in either direction."""
    cdef uint32_t hash = pair_hash(window, src, dst), at = hash, arc
    cdef Entry entry
    while True:
        entry = window.pair_table.entries[at & window.pair_table.mask]
        if entry.record == NONE:
            return NONE
        arc = 2 * entry.record + (src > dst)
        if entry.hash == hash and arc_at(window, arc).source == src:
            if arc_at(window, arc ^ 1).source == dst:
                return arc
        at += 1
