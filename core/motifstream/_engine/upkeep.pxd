# The life of an edge in the window: it is appended, indexed, unindexed and dropped.
#
# Every edge pays for this, so it is compiled into the loop. What is rare is in window.pyx.

from libc.stdint cimport uint32_t, uint64_t

from .arcs cimport Arc, add_tick, drop_tick
from .batch cimport Row
from .ids cimport Id, disown, is_same, own
from .memory cimport NONE, check, unlikely
from .queue cimport pop_front, push
from .table cimport Entry, insert, remove
from .window cimport IN, OUT, Edge, Vertex, Window, arc_at, edge_at, find_arc, pair_hash, source


cdef inline int append(Window window, const Row* row) except -1 nogil:
    cdef uint32_t src = _intern(window, &row.src), dst = _intern(window, &row.dst)
    cdef uint32_t arc = find_arc(window, src, dst)
    if arc == NONE:
        arc = _add_pair(window, src, dst)
    return put(window, Edge(row.time, arc))


cdef inline int put(Window window, Edge edge) except -1 nogil:
    """Append an edge whose arc is known."""
    if unlikely(window.end - window.oldest >= window.room):
        window.make_room()
    window.ring[window.end & window.mask] = edge
    window.end += 1
    return 0


cdef inline int index(Window window, uint64_t stop) except -1 nogil:
    """Index the edges before `stop`: one tick, or under `order` ties any number."""
    cdef uint32_t tick = <uint32_t>window.indexed
    while window.indexed < stop:
        index_next(window, edge_at(window, window.indexed).arc, tick)
        tick += not window.strict
    return 0


cdef inline int index_next(Window window, uint32_t arc, uint32_t tick) except -1 nogil:
    cdef uint32_t src = source(window, arc), dst = source(window, arc ^ 1)
    window.indexed += 1
    if window.by_vertex:
        push(&window.vertices[src].edges[OUT], 2, tick, dst)
        push(&window.vertices[dst].edges[IN], 2, tick, src)
    return add_tick(arc_at(window, arc), tick)


cdef inline int unindex(Window window, uint32_t arc) except -1 nogil:
    """Undo that for the oldest edge that is indexed, which is on `arc`."""
    if window.by_vertex:
        pop_front(&window.vertices[source(window, arc)].edges[OUT], 2)
        pop_front(&window.vertices[source(window, arc ^ 1)].edges[IN], 2)
    return drop_tick(arc_at(window, arc))


cdef inline bint is_spent(Window window, uint32_t arc) noexcept nogil:
    """Whether its pair has no edge in the indexes."""
    return arc_at(window, arc).size | arc_at(window, arc ^ 1).size == 0


cdef inline void release_pair(Window window, uint32_t arc) noexcept nogil:
    """No tick may be open, for its edges do not show in the pair."""
    cdef Arc* first = arc_at(window, arc & ~1U)
    cdef uint32_t low = first[0].source, high = first[1].source
    check(window.indexed == window.end)
    remove(&window.pair_table, pair_hash(window, low, high), arc >> 1)
    first.source, window.free_pair = window.free_pair, arc >> 1
    _release(window, low)
    _release(window, high)


cdef inline uint32_t _intern(Window window, const Id* id) except NONE nogil:
    cdef uint32_t at = id.hash, record
    cdef Entry entry
    while True:
        entry = window.vertex_table.entries[at & window.vertex_table.mask]
        if entry.record == NONE:
            break
        if entry.hash == id.hash and is_same(&window.vertices[entry.record].id, id):
            return entry.record
        at += 1
    if unlikely(window.free_vertex == NONE):
        window.add_free_vertex()
    record = window.free_vertex
    window.free_vertex, window.vertices[record].pairs = window.vertices[record].pairs, 0
    own(&window.vertices[record].id, id)
    insert(&window.vertex_table, id.hash, record)
    return record


cdef inline uint32_t _add_pair(Window window, uint32_t src, uint32_t dst) except NONE nogil:
    if unlikely(window.free_pair == NONE):
        window.add_free_pair()
    cdef uint32_t pair = window.free_pair, arc = 2 * pair + (src > dst)
    window.free_pair = source(window, 2 * pair)
    arc_at(window, arc).source, arc_at(window, arc ^ 1).source = src, dst
    window.vertices[src].pairs += 1
    window.vertices[dst].pairs += 1
    insert(&window.pair_table, pair_hash(window, src, dst), pair)
    return arc


cdef inline void _release(Window window, uint32_t record) noexcept nogil:
    cdef Vertex* vertex = &window.vertices[record]
    vertex.pairs -= 1
    if vertex.pairs == 0:
        remove(&window.vertex_table, vertex.id.hash, record)
        disown(&vertex.id)
        vertex.pairs, window.free_vertex = window.free_vertex, record
