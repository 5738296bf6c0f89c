# The life of an edge in the window: it is appended, indexed, unindexed and dropped.
#
# Every edge pays for this, so it is compiled into the loop. What is rare is in window.pyx.

from libc.stdint cimport uint32_t, uint64_t

from .arcs cimport add_tick, add_ticks, drop_tick, drop_ticks
from .batch cimport Row
from .ids cimport Id, copy_id, free_id, is_same
from ..containers.memory cimport NONE, check, unlikely
from ..containers.queue cimport pop_front, push
from ..containers.table cimport Entry, insert, remove
from .window cimport IN, OUT, Edge, Vertex, Window, arc_at, edge_at, find_arc, pair_hash


cdef inline int append(Window window, const Row* row) except -1 nogil:
    cdef Edge edge
    edge.time, edge.arc = row.time, NONE
    edge.ends[OUT] = _intern(window, &row.src)
    edge.ends[IN] = _intern(window, &row.dst)
    if window.by_pair:
        edge.arc = provide_arc(window, edge.ends[OUT], edge.ends[IN])
    return _put(window, edge, 1)


cdef inline int repeat_newest(Window window, uint64_t count) except -1 nogil:
    cdef Edge edge = edge_at(window, window.end - 1)[0]
    window.vertices[edge.ends[OUT]].holders += count
    window.vertices[edge.ends[IN]].holders += count
    while unlikely(window.end - window.oldest + count > window.room):
        _put(window, edge, 1)
        count -= 1
    return _put(window, edge, count) if count else 0


cdef inline int _put(Window window, Edge edge, uint64_t count) except -1 nogil:
    """Makes room for the first of them only."""
    if unlikely(window.end - window.oldest >= window.room):
        window.make_room()
    cdef Edge* ring = window.ring
    cdef uint64_t first = window.end, mask = window.mask, at
    for at in range(count):
        ring[(first + at) & mask] = edge
    window.end = first + count
    return 0


cdef inline int index(Window window, uint64_t stop) except -1 nogil:
    """Index the edges before `stop`: one tick, or under `order` ties any number."""
    cdef uint32_t tick = <uint32_t>window.indexed
    while window.indexed < stop:
        index_run(window, edge_at(window, window.indexed)[0], tick, 1)
        tick += not window.strict
    return 0


cdef inline int index_run(Window window, Edge edge, uint32_t tick, uint32_t size) except -1 nogil:
    """Index the next `size` edges, which are all like `edge`. The first is in `tick`."""
    cdef uint32_t step = not window.strict, at
    window.indexed += size
    if window.by_vertex:
        for at in range(size):
            push(&window.vertices[edge.ends[OUT]].edges[OUT], 2, tick + step * at, edge.ends[IN])
            push(&window.vertices[edge.ends[IN]].edges[IN], 2, tick + step * at, edge.ends[OUT])
    if not window.by_pair:
        return 0
    if size == 1:
        return add_tick(arc_at(window, edge.arc), tick)
    return add_ticks(arc_at(window, edge.arc), tick, step, size)


cdef inline int unindex(Window window, Edge edge) except -1 nogil:
    """Undo that for the oldest edge that is indexed."""
    return unindex_run(window, edge, 1)


cdef inline int unindex_run(Window window, Edge edge, uint32_t size) except -1 nogil:
    if window.by_vertex:
        pop_front(&window.vertices[edge.ends[OUT]].edges[OUT], 2 * size)
        pop_front(&window.vertices[edge.ends[IN]].edges[IN], 2 * size)
    if not window.by_pair:
        return 0
    if size == 1:
        return drop_tick(arc_at(window, edge.arc))
    return drop_ticks(arc_at(window, edge.arc), size)


cdef inline void drop(Window window, Edge edge, uint64_t count) noexcept nogil:
    """Let the oldest edge go, with its repeats up to `count`. They must be unindexed."""
    cdef uint32_t end
    cdef Vertex* vertex
    window.oldest += count
    for end in range(2):
        vertex = &window.vertices[edge.ends[end]]
        vertex.holders -= count
        if vertex.holders == 0:
            remove(&window.vertex_table, vertex.id.hash, edge.ends[end])
            free_id(&vertex.id)
            vertex.holders, window.free_vertex = window.free_vertex, edge.ends[end]


cdef inline int drop_oldest(Window window) except -1 nogil:
    """All the steps of that, for a window with no census."""
    cdef Edge edge = edge_at(window, window.oldest)[0]
    unindex(window, edge)
    if window.by_pair and _is_spent(window, edge.arc):
        release_pair(window, edge)
    drop(window, edge, 1)
    return 0


cdef inline bint _is_spent(Window window, uint32_t arc) noexcept nogil:
    """Whether its pair has no edge in the indexes."""
    return arc_at(window, arc).size | arc_at(window, arc ^ 1).size == 0


cdef inline void release_pair(Window window, Edge edge) noexcept nogil:
    """Its pair must be spent, and no tick open, for an open tick's edges do not show in it."""
    check(window.indexed == window.end)
    remove(&window.pair_table, pair_hash(window, edge.ends[OUT], edge.ends[IN]), edge.arc >> 1)
    arc_at(window, edge.arc & ~1U).source, window.free_pair = window.free_pair, edge.arc >> 1


cdef inline uint32_t provide_arc(Window window, uint32_t src, uint32_t dst) except NONE nogil:
    cdef uint32_t arc = find_arc(window, src, dst), pair
    if arc != NONE:
        return arc
    if unlikely(window.free_pair == NONE):
        window.add_free_pair()
    pair = window.free_pair
    window.free_pair, arc = arc_at(window, 2 * pair).source, 2 * pair + (src > dst)
    arc_at(window, arc).source, arc_at(window, arc ^ 1).source = src, dst
    insert(&window.pair_table, pair_hash(window, src, dst), pair)
    return arc


cdef inline uint32_t find_vertex(Window window, const Id* id) noexcept nogil:
    """Its record, or NONE."""
    cdef uint32_t at = id.hash
    cdef Entry entry
    while True:
        entry = window.vertex_table.entries[at & window.vertex_table.mask]
        if entry.record == NONE:
            return NONE
        if entry.hash == id.hash and is_same(&window.vertices[entry.record].id, id):
            return entry.record
        at += 1


cdef inline uint32_t _intern(Window window, const Id* id) except NONE nogil:
    """Its record, which now has one more holder."""
    cdef uint32_t record = find_vertex(window, id)
    if record != NONE:
        window.vertices[record].holders += 1
        return record
    if unlikely(window.free_vertex == NONE):
        window.add_free_vertex()
    record = window.free_vertex
    window.free_vertex, window.vertices[record].holders = window.vertices[record].holders, 1
    window.vertices[record].slot = NONE
    copy_id(&window.vertices[record].id, id)
    insert(&window.vertex_table, id.hash, record)
    return record
