"""The search for the wedges that an edge closes, which triangles.pxd describes."""

from libc.stdint cimport INT32_MAX
from libc.string cimport memset

from ..window.arcs cimport FEW, Arc, ticks_of
from ..containers.vectors cimport Vector, below, every, lane, load, pick, swapped, vector_of
from ..containers.memory cimport NONE, add_slot
from .orders cimport Orders, count_orders
from ..containers.budget cimport spend
from ..containers.queue cimport words
from ..window.window cimport arc_at, find_arc, origin


cdef extern from * nogil:
    int lowest_bit "__builtin_ctzll"(uint64_t bits)


cdef enum:
    MARKS_PER_LOOKUP = 8  # reading a neighbour's mark costs this much less than looking a pair up
    MARKS_IN_CACHE = 1 << 15
    ROUND = 64            # candidates at a time, one for each bit of a word
    MOST_IN_LANES = 64    # pairs of edges in a wedge, beyond which galloping is quicker


cdef struct Wedges:
    # A round of candidates for the third vertex.
    const uint32_t* of_hub  # (third vertex, arc to it from the hub) entries
    uint64_t found          # a bit for each that is marked, as a neighbour of the other end too
    const uint32_t* few     # that end's neighbours
    const uint64_t* marks
    uint64_t first_mark


cdef int search_wedges(
    Window window, const Ends* ends, Marks* marks, int64_t* cells, Thirds* thirds, Budget* budget
) except -1 nogil:
    cdef size_t few_size = ends.few.size, size = ends.many.size, first = 0, count, at
    cdef const uint32_t* few = words(ends.few)
    cdef bint reads_hub = size <= MARKS_PER_LOOKUP * few_size, any_found = False
    cdef uint64_t* of_vertex = marks.of_vertex
    cdef Wedges wedges = Wedges(NULL, 0, few, of_vertex, marks.first + 1)
    cdef uint32_t looked_up[2 * ROUND]
    cdef uint32_t arc
    marks.first += few_size
    if not reads_hub:
        size = few_size
    elif window.vertex_slots.used > MARKS_IN_CACHE and not _may_meet(ends, marks):
        return spend(budget, size)
    else:
        for at in range(0, few_size, 2):
            of_vertex[few[at]] = wedges.first_mark + at
    while first < size:
        wedges.found, count = 0, min((size - first) // 2, <size_t>ROUND)
        if reads_hub:
            # Gathered with no branch on what is found, which could not be predicted.
            wedges.of_hub = words(ends.many) + first
            for at in reversed(range(count)):
                wedges.found += wedges.found + (
                    of_vertex[wedges.of_hub[2 * at]] >= wedges.first_mark
                )
        else:
            wedges.of_hub = looked_up
            for at in range(count):
                arc = find_arc(window, ends.hub, few[first + 2 * at])
                if arc != NONE:
                    looked_up[2 * at], looked_up[2 * at + 1] = few[first + 2 * at], arc
                    of_vertex[looked_up[2 * at]] = wedges.first_mark + first + 2 * at
                    wedges.found |= 1ULL << at
        any_found |= wedges.found != 0
        if wedges.found and thirds == NULL:
            spend(budget, _close_wedges(window, &wedges, ends.small, cells))
        while wedges.found and thirds != NULL:
            spend(budget, _close_first(window, wedges, ends.small, cells, thirds))
            wedges.found &= wedges.found - 1
        spend(budget, 2 * count)
        first += 2 * count
    return any_found


cdef inline bint _may_meet(const Ends* ends, Marks* marks) noexcept nogil:
    """False only if the ends have no neighbour in common."""
    cdef const uint32_t* few = words(ends.few)
    cdef const uint32_t* many = words(ends.many)
    cdef uint16_t mark = <uint16_t>marks.first
    cdef size_t at
    for at in range(0, ends.few.size, 2):
        marks.hashed[few[at] % <uint32_t>HASHED_MARKS] = mark
    for at in range(0, ends.many.size, 2):
        if marks.hashed[many[at] % <uint32_t>HASHED_MARKS] == mark:
            return True
    return False


cdef int64_t _close_first(
    Window window, Wedges wedges, uint32_t small, int64_t* cells, Thirds* thirds
) except -1 nogil:
    if thirds.slots.used == thirds.slots.capacity:
        thirds.items = <Third*>add_slot(thirds.items, &thirds.slots, sizeof(Third))
    else:
        thirds.slots.used += 1
    cdef Third* third = &thirds.items[thirds.slots.used - 1]
    wedges.found &= -wedges.found
    third.vertex = wedges.of_hub[2 * lowest_bit(wedges.found)]
    memset(third.cells, 0, sizeof(third.cells))
    cdef int64_t steps = _close_wedges(window, &wedges, small, third.cells)
    cdef int cell
    for cell in range(8):
        cells[cell] += third.cells[cell]
    return steps


cdef struct Votes:
    # Minus the pairs seen so far: [whether the second end's edge is the earlier][whether their
    # directions differ]. Lanes 0 and 1 are for the first end's OUT, and 2 and 3 for its IN.
    Vector of[2][2]


cdef inline int64_t _close_wedges(
    Window window, const Wedges* wedges, uint32_t small, int64_t* cells
) noexcept nogil:
    """Returns the steps that it took. The first end is the one with `few` neighbours.

    On a dense graph, nearly all of the four arcs of a wedge hold two ticks at most. Those are laid
    in lanes, and every lane of one end is compared with every lane of the other, with no branch.
    """
    cdef const Arc* arcs[2][2]  # by end and direction
    cdef uint32_t base = origin(window), i, j, later
    cdef uint64_t found = wedges.found
    cdef uint64_t longest[2]
    cdef int64_t steps = 0
    cdef Votes votes
    cdef Vector sums
    for later in range(2):
        for i in range(2):
            votes.of[later][i] = every(0)
    while found:
        _find_arcs(window, wedges, lowest_bit(found), arcs)
        found &= found - 1
        steps += 1
        for i in range(2):
            longest[i] = max(arcs[i][OUT].size, arcs[i][IN].size)
        if max(longest[0], longest[1]) <= FEW:
            _vote(&votes, _few_ticks(arcs[0], base), _few_ticks(arcs[1], base))
        elif (longest[0] + 1) * (longest[1] + 1) <= MOST_IN_LANES:
            for i in range(0, longest[0], 2):
                for j in range(0, longest[1], 2):
                    _vote(&votes, _ticks_from(arcs[0], i, base), _ticks_from(arcs[1], j, base))
        else:
            steps += _gallop(
                arcs[0][OUT], arcs[0][IN], arcs[1][OUT], arcs[1][IN], base, small, cells
            )
    for later in range(2):
        sums = pick(votes.of[later][0], votes.of[later][1], 0, 4, 6, 2)
        sums += pick(votes.of[later][0], votes.of[later][1], 1, 5, 7, 3)
        for i in range(2):
            for j in range(2):
                cells[_cell(small, later, i, j)] += lane(sums, 2 * i + j)
    return steps


cdef inline void _find_arcs(
    Window window, const Wedges* wedges, size_t at, const Arc* arcs[2][2]
) noexcept nogil:
    cdef const uint32_t* entry = wedges.of_hub + 2 * at
    cdef uint32_t arc = wedges.few[wedges.marks[entry[0]] - wedges.first_mark + 1], i
    for i in range(2):
        arcs[0][i], arcs[1][i] = arc_at(window, arc ^ i), arc_at(window, entry[1] ^ i)


cdef int64_t _gallop(
    const Arc* first_out, const Arc* first_in, const Arc* second_out, const Arc* second_in,
    uint32_t base, uint32_t small, int64_t* cells,
) noexcept nogil:
    """Close one wedge, and return the steps that it took."""
    cdef const Arc* arcs[2][2]
    arcs[0][OUT], arcs[0][IN] = first_out, first_in
    arcs[1][OUT], arcs[1][IN] = second_out, second_in
    cdef uint32_t i, j
    cdef int64_t steps = 0
    cdef Orders orders
    for i in range(2):
        for j in range(2):
            if arcs[0][i].size and arcs[1][j].size:
                orders = count_orders(arcs[0][i], arcs[1][j], base)
                cells[_cell(small, 0, i, j)] -= orders.forward
                cells[_cell(small, 1, i, j)] -= orders.backward
                steps += min(arcs[0][i].size, arcs[1][j].size)
    return steps


cdef inline uint32_t _cell(uint32_t small, uint32_t later, uint32_t i, uint32_t j) noexcept nogil:
    """`i` is the direction at the end `small`, whose edge is the `later` one or not."""
    return 4 * (later ^ small) + (2 * i >> small) + (j << small)


cdef inline Vector _few_ticks(const Arc** arcs, uint32_t base) noexcept nogil:
    # An arc is four words: its source, its size and two ticks.
    cdef Vector outs = load(arcs[OUT]), ins = load(arcs[IN])
    return _positions(pick(outs, ins, 2, 3, 6, 7), pick(outs, ins, 1, 1, 5, 5), base)


cdef inline Vector _ticks_from(const Arc** arcs, uint32_t at, uint32_t base) noexcept nogil:
    cdef const uint32_t* outs = ticks_of(arcs[OUT]) + (at if at < arcs[OUT].size else 0)
    cdef const uint32_t* ins = ticks_of(arcs[IN]) + (at if at < arcs[IN].size else 0)
    cdef Vector sizes = pick(load(arcs[OUT]), load(arcs[IN]), 1, 1, 5, 5)
    return _positions(vector_of(outs[0], outs[1], ins[0], ins[1]), sizes - every(at), base)


cdef inline Vector _positions(Vector ticks, Vector sizes, uint32_t base) noexcept nogil:
    """Of two ticks in each direction, with -1 for any that is missing."""
    return (ticks - every(base)) | below(sizes, vector_of(1, 2, 1, 2))


cdef inline void _vote(Votes* votes, Vector one, Vector other) noexcept nogil:
    # A missing tick is later than none as it is, and earlier than none without its sign.
    cdef Vector one_early = one & every(INT32_MAX), other_early = other & every(INT32_MAX)
    cdef int flip
    for flip in range(4):
        votes.of[0][flip >> 1] += below(one_early, swapped(other, flip))
        votes.of[1][flip >> 1] += below(swapped(other_early, flip), one)
