# A large window is read at random, and each read then waits on memory. So the loop asks ahead for
# the records of the edges that will come and go next. One record leads to another, hence the
# stages. All of it is guesswork, which changes nothing if it is wrong.

from libc.stdint cimport uint32_t

from .batch cimport Row
from .census cimport Census
from .memory cimport NONE, prefetch, prefetch_all
from .queue cimport Queue, words
from .stars cimport Centre, Spoke
from .table cimport guess, prefetch_entry
from .window cimport IN, OUT, Vertex, Window, edge_at, pair_hash, source


cdef enum:
    IN_CACHE = 1 << 13  # a window of fewer pairs needs none of this
    STAGE = 4           # edges from one stage to the next
    ROWS_AHEAD = 3 * STAGE


cdef inline void look_ahead(Window window, Census census, const Row* rows) noexcept nogil:
    """There must be more than ROWS_AHEAD `rows`, and of edges in the window."""
    cdef uint32_t ends[2]
    cdef uint32_t arc, end
    prefetch_entry(&window.vertex_table, rows[3 * STAGE].src.hash)
    prefetch_entry(&window.vertex_table, rows[3 * STAGE].dst.hash)
    if _guess_ends(window, &rows[2 * STAGE], ends):
        _fetch_ends(window, census, ends)
    if _guess_ends(window, &rows[<int>STAGE], ends):
        arc = guess(&window.pair_table, pair_hash(window, ends[OUT], ends[IN]))
        if arc != NONE:
            _fetch_pair(window, census, 2 * arc)
        for end in range(2):
            _fetch_back(&window.vertices[ends[end]].edges[end])
            if census is not None:
                _fetch_all(&census.centres[ends[end]].neighbours)

    _fetch_pair(window, census, edge_at(window, window.oldest + 3 * STAGE).arc & ~1U)
    arc = edge_at(window, window.oldest + 2 * STAGE).arc
    ends[OUT], ends[IN] = source(window, arc), source(window, arc ^ 1)
    _fetch_ends(window, census, ends)
    arc = edge_at(window, window.oldest + STAGE).arc
    for end in range(2):
        prefetch_entry(&window.vertex_table, window.vertices[source(window, arc ^ end)].id.hash)
        if census is not None:
            _fetch_all(&census.centres[source(window, arc ^ end)].neighbours)


cdef inline bint _guess_ends(Window window, const Row* row, uint32_t* ends) noexcept nogil:
    ends[OUT] = guess(&window.vertex_table, row.src.hash)
    ends[IN] = guess(&window.vertex_table, row.dst.hash)
    return ends[OUT] != NONE and ends[IN] != NONE


cdef inline void _fetch_ends(Window window, Census census, const uint32_t* ends) noexcept nogil:
    cdef uint32_t end
    prefetch_entry(&window.pair_table, pair_hash(window, ends[OUT], ends[IN]))
    for end in range(2):
        prefetch_all(&window.vertices[ends[end]], sizeof(Vertex))
        if census is not None:
            prefetch_all(&census.centres[ends[end]], sizeof(Centre))


cdef inline void _fetch_pair(Window window, Census census, uint32_t arc) noexcept nogil:
    prefetch_all(&window.arcs[arc], 2 * sizeof(window.arcs[0]))
    if census is not None:
        prefetch_all(&census.spokes[arc], 2 * sizeof(Spoke))
        prefetch(&census.places[arc])


cdef inline void _fetch_back(const Queue* queue) noexcept nogil:
    prefetch(words(queue) + queue.size)


cdef inline void _fetch_all(const Queue* queue) noexcept nogil:
    prefetch_all(words(queue), min(queue.size, 64U) * sizeof(uint32_t))
