# Exact counts of every three-edge pair, star and triangle that an edge completes.
#
# Pairs and stars take O(1) an edge, from running sums. Take a centre c, and call directions as
# seen from c. An edge between c and a neighbour n completes, with a first edge of direction i and
# a second of direction j:
#
#     first        second             instances
#     with n       with n             P = the pair's `ordered`[i][j]
#     another      that same other    S = same[i][j] - P
#     with n       another            A = k[i]·seen[j] - after[i][j] - P
#     another      with n             B = before[j][i] - k[j]·expired[i] - P
#     another      yet another        ordered[i][j] - P - S - A - B
#
# where k is the number of the pair's edges in the window. The sums may wrap: the results are
# differences that fit. All that describe a window return to zero as its edges leave, and
# `seen` meets `expired`, so a reused record needs no reset.
#
# Triangles are in triangles.pxd.

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from .memory cimport Slots, wide
from .pulse cimport Pulse
from .queue cimport Queue
from .window cimport Window


cdef enum:
    # The cells; `motifstream._counting.cells` maps a pattern to one.
    PAIR_CELLS = 0       # + 2i + j, seen from the source
    STAR_CELLS = 4       # + 16 if the centre is the target, + 4·(row S, A, B or last) + 2i + j
    TRIANGLE_CELLS = 36  # + 4 if the target's edge is first, + 2·(source's direction) + target's
    CELLS = 44


cdef struct Centre:
    uint64_t seen[2]        # its edges that have joined the window, by direction
    uint64_t expired[2]     # and that have left it
    uint64_t ordered[2][2]  # pairs of its edges in the window, in increasing ticks
    uint64_t same[2][2]     # those of them that share a neighbour
    Queue neighbours        # (neighbour, arc to it), in no order


cdef struct Spoke:
    # A pair as one of its ends, c, sees it. Over its edges of direction i, the sums of c's seen[j]
    # just before the edge's tick, and just after.
    uint64_t before[2][2]
    uint64_t after[2][2]


cdef struct Link:
    uint64_t ordered[2][2]  # pairs of its edges in the window, in increasing ticks, by side
    Spoke spokes[2]         # by end
    uint32_t places[2]      # by end: where its entry ends in that end's `neighbours`; 0 if none


cdef struct View:
    # One edge's records. Each array has its source's at OUT, and its target's at IN: that is also
    # the direction that the edge has for that end.
    uint32_t arc
    uint32_t vertices[2]
    uint64_t held[2]  # the pair's edges in the window that leave that end
    Link* link
    Centre* centres[2]
    Spoke* spokes[2]


@cython.final
cdef class Census:
    cdef Window window
    cdef bint triangles   # whether they are counted
    cdef Centre* centres  # one for each of the window's vertex records
    cdef Slots centre_slots
    cdef Link* links      # and for each pair record
    cdef Slots link_slots
    cdef uint32_t* marks  # scratch, for each vertex record: 0, or one more than an arc to it
    cdef Slots mark_slots

    # A cell's count is `target - remaining`. It counts down, and is wound up again when it passes
    # zero. So one test of the signs for each edge both wakes alerts and keeps counts from wrapping.
    cdef int64_t remaining[CELLS]
    cdef wide target[CELLS]

    # These two stand in for the window's `index_open_tick` and `unindex`.
    cdef int join(self) except -1 nogil
    cdef int leave(self, uint64_t stop) except -1 nogil

    cdef int count_newest(self, Pulse* pulse) except -1 nogil
    cdef int64_t local_count(self, uint32_t cell) except -1 nogil

    cdef int _cover_window(self) except -1 nogil
    cdef View _view(self, uint64_t number) noexcept nogil
    cdef int _after_leaving(self, const View* view) except -1 nogil
    cdef int _unlink(self, Centre* centre, uint32_t arc) except -1 nogil
