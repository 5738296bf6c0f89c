# Takes what the newest edge completed, for each of a window's motifs, to where it is wanted. A
# motif is a column. Its count comes from cells of the census, or from a finder that has just run.

cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport int64_t, uint32_t, uint64_t

from .vertices cimport Vertices
from .watch cimport Watch
from ..census.census cimport Census
from ..census.triangles cimport Thirds
from ..containers.budget cimport Budget
from ..containers.memory cimport Slots, unlikely, wide
from ..search.finder cimport Finder
from ..window.window cimport Window


cdef enum:
    # An edge can fill some cells only if its pair has an earlier edge, or if it closes a wedge.
    OLD_PAIR = 1
    CLOSES = 2
    WHOLE_EDGE = 2  # after OUT and IN


cdef struct Term:
    uint32_t cell
    uint32_t column
    uint32_t size  # 4 where four cells in a row go to four columns in a row, else 1


cdef struct Terms:
    Term* items
    Slots slots


cdef struct Quiet:
    # A vertex's last match. It spares the listener every edge of a hub that adds nothing to it.
    int64_t time
    uint64_t size


cdef struct Column:
    PyObject* finder  # NULL for the census's
    bint shows_size
    bint has_centre   # whether its matches are told apart by the credited vertex alone
    Quiet* quiet      # if so, by vertex record
    Slots quiet_slots


@cython.final
cdef class Recorder:
    cdef Window window
    cdef Census census
    cdef Vertices vertices  # None unless they are counted
    cdef Watch watch        # None unless they are watched
    cdef bint matches, has_finders
    cdef bint tells         # the listener, which may ask for the instances of the open edge
    cdef uint64_t delta
    cdef list owned
    cdef Column* columns
    cdef size_t width
    # Those credited to each end, and then all of them, by the edge's OLD_PAIR | CLOSES.
    cdef Terms terms[3][4]
    cdef Terms triangles  # numbered from the first such cell
    cdef Thirds thirds
    cdef int64_t* counts    # of the newest edge, by column, unless there is a `table`

    # For one run of the loop.
    cdef object listener
    cdef int64_t* table     # NULL, or a row of counts for each row of the batch
    cdef readonly size_t row

    cdef int count_cells(self, bint may_join, Budget* budget) except -1 nogil
    cdef int finish(self) except -1 nogil
    cdef int _observe(
        self, const Terms* terms, const int64_t* cells, uint32_t vertex, uint32_t slot
    ) except -1 nogil
    cdef int64_t* _counts(self) noexcept nogil
    cdef int _credit_found(self, Finder finder, uint32_t column) except -1 nogil
    cdef int _credit(
        self, uint32_t vertex, uint32_t column, wide instances, uint32_t size
    ) except -1 nogil
    cdef int _tell_of_match(self, uint32_t column, uint64_t size) except -1 nogil
    cdef int _tell_of_alerts(self) except -1
    cdef int _evict(self) except -1


cdef inline int finish_edge(Recorder recorder) except -1 nogil:
    """Once the census and the finders have all counted the newest edge."""
    if recorder.has_finders or recorder.tells or is_crowded(recorder):
        recorder.finish()
    return 0


cdef inline bint is_crowded(Recorder recorder) noexcept nogil:
    return recorder.vertices is not None and unlikely(
        recorder.vertices.table.size > recorder.vertices.limit
    )
