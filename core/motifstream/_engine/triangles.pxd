# The census's triangles. Each third vertex that is a neighbour of both ends of the newest edge
# adds, for each two directions, the pairs of its edges with those ends, in either order.

from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memset

from .memory cimport NONE
from .pulse cimport Pulse, spend
from .queue cimport Queue, count_before, words
from .window cimport Window, find_arc, origin, source, ticks_of


cdef enum:
    MARKS_PER_LOOKUP = 12  # marking a neighbour costs this much less than looking a pair up
    ROUND = 64


cdef struct Wedge:
    uint32_t arcs[2]  # to the third vertex, from the source and from the target


cdef inline int count_triangles(
    Window window, Queue* of_src, Queue* of_dst, uint32_t arc, uint32_t* marks, int64_t* cells,
    Pulse* pulse,
) except -1 nogil:
    """Take the triangles on `arc` off the eight `cells`, given the neighbours of its two ends."""
    cdef uint32_t small = of_src.size > of_dst.size, hub = source(window, arc ^ small ^ 1)
    cdef uint32_t few_size = min(of_src.size, of_dst.size), size = max(of_src.size, of_dst.size)
    if few_size == 0:
        return 0
    cdef const uint32_t* few = words(of_dst if small else of_src)
    cdef const uint32_t* many = words(of_src if small else of_dst)
    cdef bint marking = size <= MARKS_PER_LOOKUP * <uint64_t>few_size
    cdef Wedge wedges[ROUND]
    cdef uint32_t first = 0, stop, at, found
    if marking:
        for at in range(few_size // 2):
            marks[few[2 * at]] = few[2 * at + 1] + 1
    size = (size if marking else few_size) // 2
    while first < size:
        # Gathered with no branch on what is found, which could not be predicted.
        found, stop = 0, min(first + <uint32_t>ROUND, size)
        if marking:
            for at in range(first, stop):
                wedges[found].arcs[small] = marks[many[2 * at]] - 1
                wedges[found].arcs[small ^ 1] = many[2 * at + 1]
                found += marks[many[2 * at]] != 0
        else:
            for at in range(first, stop):
                wedges[found].arcs[small] = few[2 * at + 1]
                wedges[found].arcs[small ^ 1] = find_arc(window, hub, few[2 * at])
                found += wedges[found].arcs[small ^ 1] != NONE
        spend(pulse, stop - first + (_close_wedges(window, wedges, found, cells) if found else 0))
        first = stop
    if marking:
        for at in range(few_size // 2):
            marks[few[2 * at]] = 0
    return 0


cdef inline int64_t _close_wedges(
    Window window, const Wedge* wedges, uint32_t count, int64_t* cells
) noexcept nogil:
    """Returns the steps that it took.

    On a dense graph, nearly all of the four queues of a wedge hold two ticks at most. Those are
    laid in lanes, two for each direction, and every lane of one end is compared with every lane of
    the other: no branches, and the compiler can use vectors.
    """
    cdef int32_t early[2][4]  # by end; an empty lane is earlier than none here
    cdef int32_t late[2][4]   # and later than none here
    cdef int32_t forward[4][4]
    cdef int32_t backward[4][4]
    cdef Queue* queues[2][2]
    cdef uint32_t at, end, i, j, longest, base = origin(window)
    cdef int32_t present
    cdef int64_t steps = count
    cdef Orders orders
    memset(forward, 0, sizeof(forward))
    memset(backward, 0, sizeof(backward))
    for at in range(count):
        longest = 0
        for end in range(2):
            for i in range(2):
                queues[end][i] = ticks_of(window, wedges[at].arcs[end] ^ i)
                longest = max(longest, queues[end][i].size)
        if longest > 2:
            for i in range(2):
                for j in range(2):
                    if queues[0][i].size and queues[1][j].size:
                        orders = count_orders(queues[0][i], queues[1][j], base)
                        cells[2 * i + j] -= orders.forward
                        cells[4 + 2 * i + j] -= orders.backward
                        steps += min(queues[0][i].size, queues[1][j].size)
            continue
        for end in range(2):
            for i in range(2):
                for j in range(2):
                    present = -<int32_t>(j < queues[end][i].size)
                    late[end][2 * i + j] = (words(queues[end][i])[j & present] - base) | ~present
            for i in range(4):
                early[end][i] = late[end][i] & INT32_MAX
        for i in range(4):
            for j in range(4):
                forward[i][j] += early[0][i] < late[1][j]
                backward[i][j] += early[1][j] < late[0][i]
    for i in range(4):
        for j in range(4):
            cells[(i & 2) + j // 2] -= forward[i][j]
            cells[4 + (i & 2) + j // 2] -= backward[i][j]
    return steps


cdef struct Orders:
    uint64_t forward   # pairs with the first queue's tick before the second's
    uint64_t backward  # and after it


cdef inline Orders count_orders(Queue* one, Queue* other, uint32_t base) noexcept nogil:
    """Order every tick of one queue against every tick of another. Walks the shorter of them."""
    cdef bint swapped = one.size > other.size
    if swapped:
        one, other = other, one
    cdef const uint32_t* short = words(one)
    cdef const uint32_t* long = words(other)
    cdef uint32_t size = other.size, below = 0, through = 0, position, at, inner
    cdef uint64_t forward = 0, backward = 0
    for at in range(one.size):
        position = short[at] - base
        if size <= 4:
            for inner in range(size):
                forward += position < long[inner] - base
                backward += position > long[inner] - base
            continue
        if at == 0 or short[at] != short[at - 1]:
            below = _advance(long, through, size, base, position)
            through = _advance(long, below, size, base, position + 1)
        forward += size - through
        backward += below
    return Orders(backward, forward) if swapped else Orders(forward, backward)


cdef inline uint32_t _advance(
    const uint32_t* ticks, uint32_t at, uint32_t size, uint32_t base, uint32_t position
) noexcept nogil:
    """Gallop from `at` to the first tick at or past `position`."""
    cdef uint32_t leap = 1
    while at + leap <= size and ticks[at + leap - 1] - base < position:
        at += leap
        leap *= 2
    return at + count_before(ticks + at, min(leap - 1, size - at), 1, base, position)
