"""The loop over edges: move the window on, append the edge, and count what it completes."""

cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport UINT64_MAX, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free

from .window.batch cimport Batch, Row
from .census.census cimport (
    Census, count_and_join, count_newest, cover_window, join_window, leave_window
)
from .window.ids cimport is_same
from .local.recorder cimport Recorder, finish_edge
from .lookahead cimport ROWS_AHEAD, look_ahead, outgrows_cache
from .containers.memory cimport resize, unlikely
from .containers.budget cimport FULL_BUDGET, Budget, spend
from .search.matcher cimport Matcher
from .search.samplers cimport Bernoulli, Sampler
from .shapes.linking cimport cover_links, leave_links, settle_links
from .shapes.links cimport Links
from .shapes.numbers cimport Number
from .census.stars cimport TRIANGLE_CELLS
from .window.upkeep cimport append, drop_oldest, index, repeat_newest, unindex
from .window.window cimport Window, age, edge_at, run_end, tick_end


cdef enum:
    EDGE_STEPS = 8     # what keeping an edge costs, in the steps that a budget counts
    CENSUS_PRICE = 32  # a generous price for an edge in a census, in candidates that a search tries
    # A run this long, in a window this large, completes at most 2⁶⁰ instances.
    LONGEST_RUN = 1 << 8
    LARGEST_FOR_RUNS = 1 << 26


@cython.final
cdef class Loop:
    """Drives one window, its census or its links if it has them, its samplers and its recorder.

    A search for a star tries every edge of its centre, which is quadratic on a hub. So once such
    searches have cost more than a census would have, the loop starts one, and the samplers read
    their local counts from it. The counts are the same; the memory is that of a census.

    If `offline`, every sampler is a `Bernoulli`, and the window spans 2δ. Once a method has raised,
    the window may be half-way through a step, and must not be used again.
    """

    cdef Window window
    cdef readonly Census census
    cdef Links links
    cdef public Recorder recorder
    cdef bint exact           # whether the census counts every edge
    cdef uint64_t paid_until  # the edge up to which a census would cost what stars' searches have
    cdef uint64_t span        # of the window
    cdef bint offline
    cdef list owned
    cdef PyObject** samplers  # the items of `owned`, within reach without the GIL
    cdef size_t sampler_count
    cdef uint64_t due         # the least of the samplers' `due`
    cdef Budget budget

    def __cinit__(
        self, Window window not None, Census census, Links links, uint64_t delta, *, bint offline
    ):
        self.window, self.census, self.links, self.offline = window, census, links, offline
        self.span = 2 * delta if offline else delta
        self.exact = census is not None
        self.owned = []
        self.budget.steps = FULL_BUDGET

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

    def run(self, Batch batch not None, size_t row, int64_t last_time, check_cancel):
        """Count from `row` on, through `last_time`. The rows must be in time order.

        Returns the next row, and whether it stopped for a level or a countdown that was passed.
        """
        cdef const Row* rows = batch.rows
        cdef size_t first = row, stop = batch.end_of(last_time), taken
        cdef bint woken = False
        self.budget.check_cancel = <PyObject*>check_cancel
        self.due = 0
        with nogil:
            while row < stop and not woken:
                self._append(&rows[row], batch.size - row)
                if unlikely(_may_repeat(&rows[row])):
                    taken = self._take_run(&rows[row], stop - row)
                    row += taken
                    if taken:
                        continue
                row += 1
                if self.exact and self._may_join(&rows[row - 1], row < stop):
                    woken = count_and_join(self.census, &self.budget)
                    continue
                if self.exact:
                    woken = count_newest(self.census, &self.budget)
                if self.window.end > self.due:
                    woken |= self._sample()
            spend(&self.budget, EDGE_STEPS * (row - first))
        return row, woken

    def run_closely(
        self, Batch batch not None, size_t row, int64_t last_time, check_cancel,
        const uint8_t[::1] passes, const uint8_t[::1] searched, const uint64_t[:, :, ::1] values,
        int64_t[:, ::1] table, listener,
    ):
        """`run`, edge by edge, for a window that has filters, links or a recorder.

        Unless it is `None`, each array has an entry for each row: whether it `passes` the filters,
        whether it is `searched` or only kept, its `values` for the links, and its counts, which the
        recorder writes to `table`.
        """
        cdef size_t first = row, stop = batch.end_of(last_time)
        cdef bint woken = False, filters = passes is not None, spares = searched is not None
        cdef const Number* numbers = self._values(batch, values)
        if (filters and passes.shape[0] != batch.size) or (
            spares and searched.shape[0] != batch.size
        ):
            raise ValueError("The filter does not fit the batch.")
        if self.recorder is not None:
            if table is not None and (table.shape[0], table.shape[1]) != (
                batch.size, self.recorder.width
            ):
                raise ValueError("The table does not fit the batch.")
            self.recorder.table = NULL if table is None else &table[0, 0]
            self.recorder.listener = listener
        self.budget.check_cancel = <PyObject*>check_cancel
        self.due = 0
        with nogil:
            while row < stop and not woken:
                if self.recorder is not None:
                    self._pass_time(row, batch.rows[row].time)
                if not filters or passes[row]:
                    self._append_with(batch, row, numbers)
                    if not spares or searched[row]:
                        woken = self._count(&batch.rows[row], row + 1 < stop)
                row += 1
            spend(&self.budget, EDGE_STEPS * (row - first))
        if self.recorder is not None:
            self.recorder.listener = None  # which refers to this loop
        return row, woken

    def refill(self, Batch batch not None, const uint64_t[:, :, ::1] values, check_cancel):
        """Put stored edges back in the window, without counting them again."""
        cdef Py_ssize_t row
        cdef const Number* numbers = self._values(batch, values)
        self.budget.check_cancel = <PyObject*>check_cancel
        with nogil:
            for row in range(batch.size):
                spend(&self.budget, EDGE_STEPS)
                self._append_with(batch, row, numbers)

    cdef const Number* _values(self, Batch batch, const uint64_t[:, :, ::1] values) except? NULL:
        if self.links is None or not (self.links.width and batch.size):
            return NULL
        if values is None or values.nbytes != batch.size * self.links.width * sizeof(Number):
            raise ValueError("The values do not fit the batch.")
        return <const Number*>&values[0, 0, 0]

    cdef inline int _pass_time(self, size_t row, int64_t now) except -1 nogil:
        self.recorder.row = row
        if self.recorder.watch is not None and unlikely(now >= self.recorder.watch.ends):
            self.recorder.watch.advance(now, self.recorder.listener)
        return 0

    cdef inline int _append_with(
        self, Batch batch, size_t row, const Number* values
    ) except -1 nogil:
        if self.links is not None:
            settle_links(self.links, batch.rows[row].time)
        self._append(&batch.rows[row], batch.size - row)
        return 0 if self.links is None else cover_links(self.links, values + row * self.links.width)

    cdef inline int _count(self, const Row* row, bint has_next) except -1 nogil:
        cdef bint woken = False
        if self.exact and self.recorder is None:
            woken = count_newest(self.census, &self.budget)
        elif self.exact:
            woken = self.recorder.count_cells(self._may_join(row, has_next), &self.budget)
        if self.window.end > self.due:
            woken |= self._sample()
        if self.recorder is not None:
            finish_edge(self.recorder)
        return woken

    def close_tick(self):
        """Declare that no more edges will come with the newest time."""
        self._join()

    cdef inline int _append(self, const Row* row, Py_ssize_t rows_left) except -1 nogil:
        if unlikely(outgrows_cache(self.window) and rows_left > ROWS_AHEAD):
            self._look_ahead(row)
        if not (
            self.window.strict
            and self.window.indexed < self.window.end
            and row.time == edge_at(self.window, self.window.indexed).time
        ):
            self._join()
            self._expire(row.time)
        append(self.window, row)
        return 0 if self.census is None else cover_window(self.census)

    cdef inline bint _may_join(self, const Row* rows, bint has_next) noexcept nogil:
        """Whether the newest edge is a whole tick, which no sampler is due to see while open."""
        return self.window.end <= self.due and (
            not self.window.strict
            or has_next and rows[1].time != rows.time and self.window.end - self.window.indexed == 1
        )

    cdef void _look_ahead(self, const Row* rows) noexcept nogil:
        self.budget.steps -= EDGE_STEPS  # gcc drops a call that does nothing but prefetch
        look_ahead(self.window, self.census, rows)

    cdef Py_ssize_t _take_run(self, const Row* rows, uint64_t count) except -1 nogil:
        """Count the newest edge together with the rows that repeat it, as in a flood of packets.

        Returns how many rows that took: none, if a sampler or an alert must see one on its own.
        """
        cdef uint64_t size = 1, held = self.window.end - self.window.oldest
        if self.due < self.window.end or held > LARGEST_FOR_RUNS - LONGEST_RUN:
            return 0
        count = min(count, <uint64_t>LONGEST_RUN, self.due - self.window.end + 1)
        while (
            size < count
            and rows[size].time == rows.time
            and is_same(&rows[size].src, &rows.src)
            and is_same(&rows[size].dst, &rows.dst)
        ):
            size += 1
        if size == 1 or (self.exact and not self.census.count_run(size, &self.budget)):
            return 0
        repeat_newest(self.window, size - 1)
        return size

    cdef inline int _join(self) except -1 nogil:
        if self.census is None:
            return index(self.window, self.window.end)
        return join_window(self.census)

    cdef inline int _expire(self, int64_t now) except -1 nogil:
        cdef uint64_t stop
        cdef size_t at
        if self.offline:
            for at in range(self.sampler_count):
                (<Bernoulli>self.samplers[at]).settle(now, &self.budget)
        while (
            self.window.oldest < self.window.end
            and age(self.window, self.window.oldest, now) > self.span
        ):
            if self.census is None:
                spend(&self.budget, EDGE_STEPS)
                if self.links is not None:
                    leave_links(self.links)
                drop_oldest(self.window)
                continue
            if self.window.strict:
                stop = tick_end(self.window, self.window.oldest, self.window.end)
            else:
                stop = run_end(self.window, self.window.oldest, self.window.end)
            spend(&self.budget, EDGE_STEPS * (stop - self.window.oldest))
            leave_window(self.census, stop)
        return 0

    cdef inline int _sample(self) except -1 nogil:
        cdef bint woken = False
        cdef size_t at
        cdef uint64_t tried = 0, due = UINT64_MAX
        cdef PyObject* sampler
        for at in range(self.sampler_count):
            sampler = self.samplers[at]
            if (<Sampler>sampler).due < self.window.end:
                woken |= (<Sampler>sampler).admit(&self.budget)
                tried += (<Sampler>sampler).finder.tried
            due = min(due, (<Sampler>sampler).due)
        self.due = due
        if unlikely(tried >= CENSUS_PRICE):
            self.paid_until = max(self.paid_until, self.window.end) + tried // CENSUS_PRICE
            if self.paid_until - self.window.end > self.window.end - self.window.oldest:
                with gil:
                    self._start_census()
        return woken

    cdef int _start_census(self) except -1:
        """Index the window again, tick by tick, with a new census looking on."""
        cdef uint64_t open_tick = self.window.indexed, number
        with nogil:
            self.window.index_pairs(&self.budget)
        self.census = Census(self.window, range(TRIANGLE_CELLS))
        with nogil:
            for number in range(self.window.oldest, open_tick):
                unindex(self.window, edge_at(self.window, number)[0])
            self.window.indexed = self.window.oldest
            while self.window.indexed < open_tick:
                number = tick_end(self.window, self.window.indexed, open_tick)
                spend(&self.budget, EDGE_STEPS * (number - self.window.indexed))
                self.census.join_many(number)
        self._share_census()
        return 0

    cdef void _share_census(self) noexcept:
        cdef Sampler sampler
        for sampler in self.owned:
            if isinstance(sampler.finder, Matcher) and (<Matcher>sampler.finder).cell >= 0:
                (<Matcher>sampler.finder).census = self.census


cdef inline bint _may_repeat(const Row* rows) noexcept nogil:
    """Whether the next row looks like this one."""
    return not (
        rows[0].src.hash ^ rows[1].src.hash
        | rows[0].dst.hash ^ rows[1].dst.hash
        | rows[0].time ^ rows[1].time
    )
