# The census's pairs and stars, which take O(1) an edge, from running sums.
#
# Take a centre c, and call directions as seen from c. An edge between c and a neighbour n
# completes, with a first edge of direction i and a second of direction j:
#
#     first        second             instances
#     with n       with n             P = the pair's edges in that order
#     another      that same other    S = same[i][j] - P
#     with n       another            A = k[i]·seen[j] - after[i][j] - P
#     another      with n             B = before[j][i] - k[j]·expired[i] - P
#     another      yet another        ordered[i][j] - P - S - A - B
#
# where k is the number of the pair's edges in the window. The sums may wrap: the results are
# differences that fit. All that describe a window return to zero as its edges leave, and
# `seen` meets `expired`, so a reused record needs no reset.
#
# In a large window nearly every pair has one edge. Its sums then have one term each, which 32 bits
# can tell, so a pair gets its two `Spoke`s only with its second edge. Until then it is lone.

from libc.stdint cimport int64_t, uint32_t, uint64_t

from ..containers.queue cimport Queue
from ..window.window cimport IN, OUT, Edge


cdef enum:
    # The cells; `motifstream._counting.cells` maps a pattern to one.
    PAIR_CELLS = 0       # + 2i + j, seen from the source
    STAR_CELLS = 4       # + 16 if the centre is the target, + 4·(row S, A, B or last) + 2i + j
    TRIANGLE_CELLS = 36  # + 4 if the target's edge is first, + 2·(source's direction) + target's
    CELLS = 44


cdef inline bint is_fan(int cell) noexcept nogil:
    """Whether it is in the table's last row, of stars with three neighbours."""
    return STAR_CELLS <= cell < TRIANGLE_CELLS and (cell - STAR_CELLS) % 16 >= 12


cdef struct Centre:
    uint64_t same[2][2]     # pairs of its edges in the window, in increasing ticks, on one pair
    uint64_t seen[2]        # its edges that have joined the window, by direction
    uint64_t expired[2]     # and that have left it
    Queue neighbours        # (neighbour, arc to it), in no order
    uint64_t ordered[2][2]  # as `same`, on any pairs; kept only for `fans`


cdef struct Spoke:
    # A pair as the source of one of its arcs, c, sees it. Over its edges of direction i, the sums
    # of c's seen[j] just before the edge's tick, and just after.
    uint64_t before[2][2]
    uint64_t after[2][2]
    uint64_t followed[2]  # pairs of an edge on the arc and a later one of direction j


cdef struct Pair:
    # By the low bit of an arc: where its entry ends in its source's `neighbours`, or 0.
    uint32_t places[2]
    # The first of its two among the census's spokes, which are in the order of its arcs. A lone
    # pair has the low bit of its edge's arc instead, and so spokes 0 and 1, which nothing reads.
    uint32_t spokes
    # If it is lone, the low bits of seen[j] at each end of its edge, around the edge's tick.
    uint32_t before[2][2]
    uint32_t after[2][2]


cdef inline bint is_lone(const Pair* pair) noexcept nogil:
    return pair.spokes < 2


cdef struct Run:
    # One or more edges with one arc and one time, and their records. Each array has the source's at
    # OUT, and the target's at IN: that is also the direction that the edges have for that end.
    Edge edge
    bint fans         # whether they are counted
    uint64_t size
    uint64_t inner    # pairs of them that are in increasing ticks: all, or under strict ties none
    uint64_t held[2]  # the pair's indexed edges that leave that end
    Centre* centres[2]
    Spoke* spokes[2]
    Pair* pair
    bint lone         # whether the pair is. In leaving, this only spares work


cdef inline void fill_spokes(const Run* run, uint32_t source) noexcept nogil:
    """Give new spokes the sums of the pair's lone edge, which leaves the run's end `source`."""
    cdef uint32_t end, j
    cdef uint64_t expired
    cdef Spoke* spoke
    # If the edge is in the tick that is joining, `after_joining` has yet to come to it.
    cdef bint has_joined = run.held[OUT] + run.held[IN] != 0
    for end in range(2):
        spoke = run.spokes[IN] if end ^ source else run.spokes[OUT]
        for j in range(2):
            expired = (run.centres[IN] if end ^ source else run.centres[OUT]).expired[j]
            spoke.before[end][j] = _widen(run.pair.before[end][j], expired)
            spoke.after[end][j] = _widen(run.pair.after[end][j], expired) if has_joined else 0


cdef inline uint64_t _widen(uint32_t seen, uint64_t expired) noexcept nogil:
    """A value that `seen` had within the window is less than 2³² above `expired`."""
    return expired + <uint32_t>(seen - <uint32_t>expired)


# A tick's edges must not see each other, so all of them take each step before any takes the next:
# `before_joining`, `join`, `after_joining`, and only then the window's index.

cdef inline void before_joining(const Run* run) noexcept nogil:
    cdef uint32_t end, i
    cdef uint64_t inner
    cdef Centre* centre
    if run.lone:
        run.pair.spokes = run.edge.arc & 1
        _note_seen(run, run.pair.before)
    else:
        for end in range(2):
            centre = run.centres[end]
            run.spokes[end].followed[end] += run.size * run.held[end] + run.inner * (end == OUT)
            for i in range(2):
                inner = run.inner * (i == end)
                centre.same[i][end] += run.size * run.held[end ^ i] + inner
                run.spokes[end].before[end][i] += run.size * centre.seen[i] + inner
    if run.fans:
        for end in range(2):
            for i in range(2):
                run.centres[end].ordered[i][end] += _pairs_with(run, end, i)


cdef inline void join(const Run* run) noexcept nogil:
    run.centres[OUT].seen[OUT] += run.size
    run.centres[IN].seen[IN] += run.size


cdef inline void after_joining(const Run* run) noexcept nogil:
    cdef uint32_t end, j
    if run.lone:
        _note_seen(run, run.pair.after)
        return
    for end in range(2):
        for j in range(2):
            run.spokes[end].after[end][j] += (
                run.size * run.centres[end].seen[j] - run.inner * (j == end)
            )


cdef inline void _note_seen(const Run* run, uint32_t[2][2] seen) noexcept nogil:
    cdef uint32_t end, j
    for end in range(2):
        for j in range(2):
            seen[end][j] = <uint32_t>run.centres[end].seen[j]


# Leaving undoes that, in steps likewise, once the window has unindexed the tick.

cdef inline void before_leaving(const Run* run) noexcept nogil:
    # All that came before the oldest tick has expired, so `expired` is now what `seen` was.
    cdef uint32_t end, j
    if run.lone:
        return
    for end in range(2):
        for j in range(2):
            run.spokes[end].before[end][j] -= (
                run.size * run.centres[end].expired[j] + run.inner * (j == end)
            )


cdef inline void leave(const Run* run) noexcept nogil:
    run.centres[OUT].expired[OUT] += run.size
    run.centres[IN].expired[IN] += run.size


cdef inline void after_leaving(const Run* run) noexcept nogil:
    cdef uint32_t end, j
    cdef uint64_t inner
    cdef Centre* centre
    if not run.lone:
        for end in range(2):
            centre = run.centres[end]
            run.spokes[OUT].followed[end] -= run.size * run.held[end] + run.inner * (end == OUT)
            for j in range(2):
                inner = run.inner * (j == end)
                centre.same[end][j] -= run.size * run.held[end ^ j] + inner
                run.spokes[end].after[end][j] -= run.size * centre.expired[j] - inner
    if run.fans:
        for end in range(2):
            for j in range(2):
                run.centres[end].ordered[end][j] -= _pairs_with(run, end, j)


cdef inline uint64_t _pairs_with(const Run* run, uint32_t end, uint32_t i) noexcept nogil:
    """Pairs of an edge in the run and another of direction `i` at one end."""
    return run.size * _degree(run.centres[end], i) + run.inner * (i == end)


cdef inline uint64_t _degree(const Centre* centre, uint32_t i) noexcept nogil:
    return centre.seen[i] - centre.expired[i]


cdef inline int64_t count_first(const Run* run, int64_t* cells, int64_t* own) noexcept nogil:
    """Take what a run's first edge completes off the cells, and return their bitwise or.

    Unless it is NULL, `own` gets each change. Cells that such an edge cannot fill are passed over.
    """
    cdef Cells to = Cells(cells, own)
    # A new pair is the usual case, in which most of the terms are zero.
    if run.held[OUT] + run.held[IN] == 0:
        return _count(run, to, False, True) if run.fans else _count(run, to, False, False)
    return _count(run, to, True, True) if run.fans else _count(run, to, True, False)


cdef inline bint has_earlier_pairs(const Run* run, uint32_t end) noexcept nogil:
    """Without two edges that count together, an end centres no star that a new pair completes."""
    cdef const uint64_t* pairs = &run.centres[end].same[0][0]
    if run.fans:
        pairs = &run.centres[end].ordered[0][0]
    return pairs[0] | pairs[1] | pairs[2] | pairs[3] != 0


cdef struct Cells:
    int64_t* totals
    int64_t* own


cdef inline int64_t _count(const Run* run, Cells to, bint held, bint fans) noexcept nogil:
    cdef uint32_t end, i, j
    cdef uint64_t on_pair = 0, first_here = 0, second_here = 0, on_two
    cdef int64_t signs = 0
    cdef size_t cell
    cdef Centre* centre
    cdef Spoke* spoke
    for end in range(2):
        centre, spoke = run.centres[end], run.spokes[end]
        for i in range(2):
            for j in range(2):
                cell = STAR_CELLS + 16 * end + 2 * i + j
                if held:
                    on_pair = run.spokes[end ^ i].followed[i ^ j]
                    first_here = run.held[end ^ i] * centre.seen[j] - spoke.after[i][j] - on_pair
                    signs |= _take(to, cell + 4, first_here)
                    second_here = (
                        spoke.before[j][i] - run.held[end ^ j] * centre.expired[i] - on_pair
                    )
                    signs |= _take(to, cell + 8, second_here)
                    if end == OUT:
                        signs |= _take(to, PAIR_CELLS + 2 * i + j, on_pair)
                signs |= _take(to, cell, centre.same[i][j] - on_pair)
                if fans:
                    on_two = centre.ordered[i][j] - centre.same[i][j] - first_here - second_here
                    signs |= _take(to, cell + 12, on_two)
    return signs


cdef inline void count_inner(const Run* run, int64_t* cells) noexcept nogil:
    """Take off the instances that have two or three edges in the run. None is a triangle."""
    cdef uint32_t end, i
    cdef uint64_t with_others
    cells[<int>PAIR_CELLS] -= run.inner * (run.size - 2) // 3
    for i in range(2):
        cells[PAIR_CELLS + 2 * i] -= run.inner * run.held[i]
        for end in range(2):
            with_others = _degree(run.centres[end], i) - run.held[end ^ i]
            cells[STAR_CELLS + 16 * end + 8 + 2 * i + end] -= run.inner * with_others


cdef inline int64_t _take(Cells to, size_t cell, uint64_t instances) noexcept nogil:
    if to.own != NULL:
        to.own[cell] = -instances
    to.totals[cell] -= instances
    return to.totals[cell]
