"""The loop over edges: move the window on, append the edge, and count what it completes."""

cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport INT64_MIN, UINT64_MAX, int64_t, uint64_t
from libc.stdlib cimport free

from .batch cimport Batch, Row
from .census cimport Census
from .memory cimport resize
from .pulse cimport BUDGET, Pulse, spend
from .samplers cimport Bernoulli, Sampler
from .window cimport Window, edge_at, tick_end

# What keeping an edge costs, in the steps that a pulse counts.
cdef int64_t EDGE_STEPS = 8
# A generous price for keeping an edge in a census, in candidates that a search tries.
cdef uint64_t CENSUS_STEPS = 32


@cython.final
cdef class Loop:
    """Drives one window, its census if it has one, and its samplers.

    A search for a star tries every edge of its centre, which is quadratic on a hub. So once such
    searches have cost more than a census would have, the loop starts one, and the samplers read
    their local counts from it. The counts are the same; the memory is that of a census.

    If `offline`, every sampler is a `Bernoulli`, and the window spans 2δ. Once a method has raised,
    the window may be half-way through a step, and must not be used again.
    """

    cdef Window window
    cdef readonly Census census
    cdef bint exact           # whether the census counts every edge
    cdef uint64_t paid_until  # the edge up to which a census would cost what stars' searches have
    cdef int64_t delta
    cdef bint offline
    cdef list owned
    cdef PyObject** samplers  # the items of `owned`, within reach without the GIL
    cdef size_t sampler_count
    cdef uint64_t due         # the least of the samplers' `due`
    cdef Pulse pulse

    def __cinit__(self, Window window not None, Census census, int64_t delta, *, bint offline):
        self.window, self.census, self.delta, self.offline = window, census, delta, offline
        self.exact = census is not None
        self.owned = []
        self.pulse.budget = BUDGET

    def __dealloc__(self):
        free(self.samplers)

    def attach(self, Sampler sampler not None):
        if isinstance(sampler, Bernoulli) != self.offline or sampler.window is not self.window:
            raise ValueError("The sampler does not suit this loop.")
        self.owned.append(sampler)
        self.samplers = <PyObject**>resize(self.samplers, len(self.owned), sizeof(PyObject*))
        self.samplers[self.sampler_count] = <PyObject*>sampler
        self.sampler_count += 1
        self._share_census()

    def run(self, Batch batch not None, Py_ssize_t row, int64_t last_time, callback):
        """Count from `row` on, through `last_time`. The rows must be in time order.

        Returns the next row, and whether it stopped for a level or a countdown that was passed.
        """
        cdef bint woken = False
        self.pulse.callback = <PyObject*>callback
        self.due = 0
        with nogil:
            while 0 <= row < batch.size and batch.rows[row].time <= last_time and not woken:
                self._append(&batch.rows[row])
                row += 1
                if self.exact:
                    woken = self.census.count_newest(&self.pulse)
                if self.window.end > self.due:
                    woken |= self._sample()
        return row, woken

    def refill(self, Batch batch not None, callback):
        """Put stored edges back in the window, without counting them again."""
        cdef Py_ssize_t row
        self.pulse.callback = <PyObject*>callback
        with nogil:
            for row in range(batch.size):
                self._append(&batch.rows[row])

    def close_tick(self):
        """Declare that no more edges will come with the newest time."""
        self._join()

    cdef inline int _append(self, const Row* row) except -1 nogil:
        if not (
            self.window.strict
            and self.window.indexed < self.window.end
            and row.time == edge_at(self.window, self.window.indexed).time
        ):
            self._join()
            self._expire(row.time)
        spend(&self.pulse, EDGE_STEPS)
        return self.window.append(row)

    cdef inline int _join(self) except -1 nogil:
        return self.window.index_open_tick() if self.census is None else self.census.join()

    cdef inline int _expire(self, int64_t now) except -1 nogil:
        cdef int64_t horizon = max(now, INT64_MIN + self.delta) - self.delta
        cdef uint64_t stop
        cdef size_t at
        if self.offline:
            for at in range(self.sampler_count):
                (<Bernoulli>self.samplers[at]).settle(horizon, &self.pulse)
            horizon = max(horizon, INT64_MIN + self.delta) - self.delta
        while (
            self.window.oldest < self.window.end
            and edge_at(self.window, self.window.oldest).time < horizon
        ):
            stop = tick_end(self.window, self.window.oldest, self.window.indexed)
            spend(&self.pulse, EDGE_STEPS * (stop - self.window.oldest))
            if self.census is None:
                self.window.unindex(stop)
            else:
                self.census.leave(stop)
            self.window.drop(stop)
        return 0

    cdef inline int _sample(self) except -1 nogil:
        cdef bint woken = False
        cdef size_t at
        cdef uint64_t tried = 0, held = self.window.end - self.window.oldest
        self.due = UINT64_MAX
        for at in range(self.sampler_count):
            if (<Sampler>self.samplers[at]).due < self.window.end:
                woken |= (<Sampler>self.samplers[at]).admit(&self.pulse)
                if (<Sampler>self.samplers[at]).matcher.cell >= 0:
                    tried += (<Sampler>self.samplers[at]).matcher.tried
            self.due = min(self.due, (<Sampler>self.samplers[at]).due)
        if tried >= CENSUS_STEPS:
            self.paid_until = max(self.paid_until, self.window.end) + tried // CENSUS_STEPS
            if self.paid_until > self.window.end + held:
                with gil:
                    self._start_census()
        return woken

    cdef int _start_census(self) except -1:
        """Index the window again, tick by tick, with a new census looking on."""
        cdef uint64_t open_tick = self.window.indexed, end = self.window.end
        self.census = Census(self.window, triangles=False)
        with nogil:
            self.window.unindex(open_tick)
            self.window.indexed = self.window.oldest
            while self.window.indexed < open_tick:
                self.window.end = tick_end(self.window, self.window.indexed, open_tick)
                spend(&self.pulse, EDGE_STEPS * (self.window.end - self.window.indexed))
                self._join()
                self.window.end = end
        self._share_census()
        return 0

    cdef void _share_census(self) noexcept:
        cdef Sampler sampler
        for sampler in self.owned:
            if sampler.matcher.cell >= 0:
                sampler.matcher.census = self.census
