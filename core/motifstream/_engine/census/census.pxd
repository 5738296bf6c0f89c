# Exact counts of every three-edge pair, star and triangle that an edge completes.
#
# The sums are in stars.pxd and triangles.pxd. The functions here keep them in step with the window,
# and are compiled into the loop. Each has a path for one edge, on which the run's terms fold away.

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from ..containers.memory cimport Slots, check, unlikely, wide
from ..containers.budget cimport Budget
from ..containers.queue cimport Queue, pop_back, push, words
from .stars cimport (
    CELLS, TRIANGLE_CELLS, Centre, Pair, Run, Spoke, after_joining, after_leaving, before_joining,
    before_leaving, count_first, fill_spokes, is_lone, join, leave
)
from .triangles cimport Marks, count_triangles
from ..window.upkeep cimport drop, index_run, release_pair, unindex_run
from ..window.window cimport IN, OUT, Edge, Window, arc_at, edge_at, newest_edge


@cython.final
cdef class Census:
    cdef Window window
    cdef bint triangles    # whether they are counted
    cdef bint fans         # likewise
    cdef Centre* centres   # for each of the window's vertex records
    cdef Slots centre_slots
    cdef Marks marks       # likewise
    cdef Slots mark_slots
    cdef Pair* pairs       # for each of its pairs
    cdef Slots pair_slots
    cdef Spoke* spokes     # two to a slot, for the pairs that are not lone
    cdef Slots spoke_slots
    # The first of two free spokes, whose `followed[0]` is the next, or 0. `cover_window` sees that
    # there are two, so that counting allocates nothing.
    cdef uint32_t free_spokes

    # A cell's count is `target - remaining`. It counts down, and is wound up again when it passes
    # zero. So one test of the signs for each edge both wakes alerts and keeps counts from wrapping.
    cdef int64_t remaining[<int>CELLS]
    cdef wide target[<int>CELLS]
    cdef readonly uint64_t run_out  # a bit for each cell that passed zero at the last such edge

    cdef int grow(self) except -1 nogil
    cdef void wind_up(self) noexcept nogil
    cdef int join_many(self, uint64_t stop) except -1 nogil
    cdef int leave_many(self, uint64_t stop) except -1 nogil
    cdef int count_run(self, uint64_t size, Budget* budget) except -1 nogil
    cdef int64_t local_count(self, uint32_t cell) noexcept nogil


cdef inline int cover_window(Census census) except -1 nogil:
    """Have records for the window's. This follows every `append`."""
    if unlikely(
        census.centre_slots.used < census.window.vertex_slots.used
        or census.pair_slots.used < census.window.pair_slots.used
        or census.free_spokes == 0
    ):
        census.grow()
    return 0


cdef inline int count_newest(Census census, Budget* budget) except -1 nogil:
    """Count what the newest edge completes. Return whether a countdown has run out."""
    cdef Run run = run_of(census, newest_edge(census.window), 1)
    return _count_edge(census, &run, budget)


cdef inline int count_and_join(Census census, Budget* budget) except -1 nogil:
    """Likewise for an edge that is a whole tick. It joins the window, unless one has run out."""
    cdef Run run = records_of(census, newest_edge(census.window), 1)
    # The branches are alike, but each is compiled for its own kind of pair.
    if run.held[OUT] + run.held[IN] == 0:
        run.lone = True
        return _count_edge(census, &run, budget) or join_counted(census, &run)
    provide_spokes(census, &run)
    return _count_edge(census, &run, budget) or join_counted(census, &run)


cdef inline int _count_edge(Census census, const Run* run, Budget* budget) except -1 nogil:
    cdef int64_t signs = count_first(run, census.remaining, NULL)
    cdef uint32_t cell
    if census.triangles and count_triangles(
        census.window, run, &census.marks, &census.remaining[<int>TRIANGLE_CELLS], NULL, budget
    ):
        for cell in range(8):
            signs |= census.remaining[TRIANGLE_CELLS + cell]
    if unlikely(signs < 0):
        census.wind_up()
    return signs < 0


cdef inline int join_window(Census census) except -1 nogil:
    """Index the open edges, which are one tick or one run."""
    if census.window.end == census.window.indexed:
        return 0
    if census.window.end - census.window.indexed == 1:
        return join_run(census, 1)
    return census.join_many(census.window.end)


cdef inline int leave_window(Census census, uint64_t stop) except -1 nogil:
    """Drop the oldest edges, before `stop`, which are one tick or one run."""
    if stop - census.window.oldest == 1:
        return leave_run(census, 1)
    return census.leave_many(stop)


cdef inline int join_run(Census census, uint64_t size) except -1 nogil:
    cover_window(census)
    cdef Run run = records_of(census, edge_at(census.window, census.window.indexed)[0], size)
    if size + run.held[OUT] + run.held[IN] > 1:
        provide_spokes(census, &run)
    return join_counted(census, &run)


cdef inline int join_counted(Census census, const Run* run) except -1 nogil:
    """For a run whose records are in hand."""
    before_joining(run)
    join(run)
    after_joining(run)
    if run.held[OUT] + run.held[IN] == 0:
        link(census, run)
    index_run(census.window, run.edge, <uint32_t>census.window.indexed, run.size)
    return 0


cdef inline int leave_run(Census census, uint64_t size) except -1 nogil:
    cdef Edge edge = edge_at(census.window, census.window.oldest)[0]
    unindex_run(census.window, edge, size)
    cdef Run run = records_of(census, edge, size)
    before_leaving(&run)
    leave(&run)
    after_leaving(&run)
    if run.lone or run.held[OUT] + run.held[IN] == 0:
        unlink(census, &run)
    drop(census.window, edge, size)
    return 0


cdef inline Run run_of(Census census, Edge edge, uint64_t size) noexcept nogil:
    """The newest edge, or a run that starts with it, ready to be counted."""
    cdef Run run = records_of(census, edge, size)
    if run.held[OUT] + run.held[IN]:
        provide_spokes(census, &run)
    return run


cdef inline Run records_of(Census census, Edge edge, uint64_t size) noexcept nogil:
    cdef Run run
    cdef uint32_t end
    run.edge, run.size, run.fans = edge, size, census.fans
    run.inner = 0 if census.window.strict else size * (size - 1) // 2
    run.pair = &census.pairs[edge.arc >> 1]
    run.lone = is_lone(run.pair)
    for end in range(2):
        run.centres[end] = &census.centres[run.edge.ends[end]]
        run.spokes[end] = &census.spokes[run.pair.spokes ^ (edge.arc & 1) ^ end]
        run.held[end] = arc_at(census.window, run.edge.arc ^ end).size
    return run


cdef inline void provide_spokes(Census census, Run* run) noexcept nogil:
    """Give the pair its own, if it has none."""
    cdef uint32_t first = census.free_spokes, side = run.edge.arc & 1, end
    if run.lone:
        check(first != 0)
        census.free_spokes, census.spokes[first].followed[0] = census.spokes[first].followed[0], 0
        for end in range(2):
            run.spokes[end] = &census.spokes[first ^ side ^ end]
        if is_linked(run):
            fill_spokes(run, run.pair.spokes ^ side)
        run.pair.spokes = first
    run.lone = False


cdef inline void release_spokes(Census census, uint32_t first) noexcept nogil:
    census.spokes[first].followed[0], census.free_spokes = census.free_spokes, first


cdef inline bint is_linked(const Run* run) noexcept nogil:
    return run.pair.places[0] != 0


cdef inline int link(Census census, const Run* run) except -1 nogil:
    """Make the ends of a new pair each other's neighbours."""
    cdef uint32_t end, arc
    for end in range(2):
        arc = run.edge.arc ^ end
        push(&run.centres[end].neighbours, 2, run.edge.ends[end ^ 1], arc)
        run.pair.places[arc & 1] = run.centres[end].neighbours.size
    return 0


cdef inline int unlink(Census census, const Run* run) except -1 nogil:
    """Undo that, by moving each end's last neighbour into the gap, and release the pair."""
    cdef uint32_t end, place, moved
    cdef Queue* neighbours
    cdef uint32_t* entries
    for end in range(2):
        neighbours = &run.centres[end].neighbours
        entries, place = words(neighbours), run.pair.places[(run.edge.arc ^ end) & 1]
        moved = entries[neighbours.size - 1]
        entries[place - 2], entries[place - 1] = entries[neighbours.size - 2], moved
        census.pairs[moved >> 1].places[moved & 1] = place
        pop_back(neighbours, 2)
    if not run.lone:
        release_spokes(census, run.pair.spokes)
    run.pair.places[0] = run.pair.places[1] = run.pair.spokes = 0
    release_pair(census.window, run.edge)
    return 0
