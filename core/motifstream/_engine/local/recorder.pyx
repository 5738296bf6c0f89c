"""The recorder of recorder.pxd."""

from itertools import product

cimport cython
from libc.stdint cimport INT64_MAX
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from .vertices cimport expect, note_credit, open_slot, row_of
from .watch cimport Watched, observe
from ..census.census cimport join_counted, provide_spokes, records_of
from ..census.stars cimport (
    CELLS, STAR_CELLS, TRIANGLE_CELLS, Run, count_first, has_earlier_pairs
)
from ..census.triangles cimport Third, count_triangles
from ..containers.memory cimport NONE, add_slot, resize, unlikely
from ..containers.vectors cimport Twins, either, twins_of
from ..window.upkeep cimport find_vertex
from ..window.window cimport IN, OUT, Edge, Vertex, newest_edge


@cython.final
cdef class Recorder:
    """Each of `columns` is (the census's cells, or a `Finder`; shows_size; has_centre).

    The loop's `listener` hears, at the edge concerned:

        fired(vertex, its record, column, time, figures)    and the watch's `resolved`
        matched(column, count or size, the centre or None)  which returns that centre's last match
    """

    def __cinit__(
        self, Window window not None, Census census, columns, Vertices vertices, Watch watch,
        uint64_t delta, *, bint matches,
    ):
        self.window, self.census, self.vertices, self.watch = window, census, vertices, watch
        self.matches, self.delta, self.owned = matches, delta, list(columns)
        self.tells = matches or watch is not None
        if vertices is not None and vertices.columns != <size_t>len(columns):
            raise ValueError("The vertices have other columns.")
        self.counts = <int64_t*>resize(NULL, len(columns), sizeof(int64_t))
        self.columns = <Column*>resize(NULL, len(columns), sizeof(Column))
        self.width = len(columns)
        memset(self.columns, 0, self.width * sizeof(Column))
        memset(self.counts, 0, self.width * sizeof(int64_t))
        for at, (source, shows_size, has_centre) in enumerate(columns):
            self.columns[at].shows_size, self.columns[at].has_centre = shows_size, has_centre
            if isinstance(source, Finder):
                self.columns[at].finder, self.has_finders = <PyObject*>source, True
                (<Finder>source).crediting = vertices is not None
                continue
            for cell in source:
                self._add_cell(cell, at)

    def _add_cell(self, uint32_t cell, uint32_t column):
        """A pair is credited to both ends, a star to its centre, and a triangle to all three."""
        if cell >= CELLS:
            raise IndexError(cell)
        ends, needs = (OUT, IN), OLD_PAIR
        if cell >= TRIANGLE_CELLS:
            needs = CLOSES
            _append(&self.triangles, Term(cell - TRIANGLE_CELLS, column, 1))
        elif cell >= STAR_CELLS:
            centre, row = divmod((cell - STAR_CELLS) // 4, 4)
            ends, needs = (centre,), OLD_PAIR if row in (1, 2) else 0
        for end, kind in product((*ends, WHOLE_EDGE), range(4)):
            if kind & needs == needs:
                _append(&self.terms[end][kind], Term(cell, column, 1))

    def __dealloc__(self):
        cdef size_t at
        for at in range(self.width):
            free(self.columns[at].quiet)
        for at in range(12):
            free(self.terms[at // 4][at % 4].items)
        free(self.triangles.items)
        free(self.columns)
        free(self.counts)
        free(self.thirds.items)

    cdef int count_cells(self, bint may_join, Budget* budget) except -1 nogil:
        """In place of the census's `count_newest`, or of its `count_and_join`."""
        cdef Run run = records_of(self.census, newest_edge(self.window), 1)
        # The branches are alike, but each is compiled for its own kind of pair.
        if run.held[OUT] + run.held[IN] == 0:
            run.lone = True
            return _count_cells(self, &run, 0, may_join, budget)
        provide_spokes(self.census, &run)
        return _count_cells(self, &run, OLD_PAIR, may_join, budget)

    cdef int _observe(
        self, const Terms* terms, const int64_t* cells, uint32_t vertex, uint32_t slot
    ) except -1 nogil:
        cdef const Term* term
        cdef size_t at, lane
        for at in range(terms.slots.used):
            term = &terms.items[at]
            for lane in range(term.size):
                if cells[term.cell + lane]:
                    observe(
                        self.watch, Watched(slot, term.column + lane, vertex),
                        -cells[term.cell + lane], 0,
                    )
        return 0

    cdef inline int64_t* _counts(self) noexcept nogil:
        return self.counts if self.table == NULL else self.table + self.row * self.width

    cdef int finish(self) except -1 nogil:
        cdef int64_t* counts = self._counts()
        cdef const Column* column
        cdef size_t at
        for at in range(self.width * self.has_finders):
            column = &self.columns[at]
            if column.finder != NULL:
                counts[at] = _count_of(<Finder>column.finder, column.shows_size)
                if self.vertices is not None and counts[at]:
                    self._credit_found(<Finder>column.finder, at)
        if self.watch is not None and unlikely(self.watch.passed.slots.used):
            with gil:
                self._tell_of_alerts()
        if is_crowded(self):
            with gil:
                self._evict()
        if self.matches:
            for at in range(self.width):
                if counts[at]:
                    self._tell_of_match(at, counts[at])
                self.counts[at] = 0
        return 0

    cdef int _credit_found(self, Finder finder, uint32_t column) except -1 nogil:
        cdef wide found = finder.local.found + finder.local.unseen
        cdef uint32_t at
        for at in range(2):
            if finder.credited_ends >> at & 1:
                self._credit(newest_edge(self.window).ends[at], column, found, finder.size)
        for at in range(finder.credit_slots.used):
            self._credit(finder.credits[at].vertex, column, finder.credits[at].instances, 0)
        return 0

    cdef int _credit(
        self, uint32_t vertex, uint32_t column, wide instances, uint32_t size
    ) except -1 nogil:
        cdef uint32_t slot = open_slot(self.vertices, &self.window.vertices[vertex])
        note_credit(self.vertices, slot, self.window.end, True)
        self.vertices.carry(slot, column, instances)
        if self.watch is not None:
            observe(self.watch, Watched(slot, column, vertex), <double>instances, size)
        return 0

    cdef int _tell_of_match(self, uint32_t at, uint64_t size) except -1 nogil:
        cdef Column* column = &self.columns[at]
        cdef Edge edge = newest_edge(self.window)
        if not column.has_centre:
            with gil:
                self.listener.matched(at, size, None)
            return 0
        cdef uint32_t centre = edge.ends[(<Finder>column.finder).credited_ends >> IN]
        while column.quiet_slots.used <= centre:
            column.quiet = <Quiet*>add_slot(column.quiet, &column.quiet_slots, sizeof(Quiet))
        # A record is not reused within δ of an edge that it had.
        cdef Quiet* last = &column.quiet[centre]
        if size >= 2 * last.size or <uint64_t>edge.time - <uint64_t>last.time > self.delta:
            with gil:
                last.time, last.size = self.listener.matched(at, size, self.window.name(centre))
        return 0

    cdef int _tell_of_alerts(self) except -1:
        cdef Watched each
        for each in self.watch.passed.items[: self.watch.passed.slots.used]:
            self.listener.fired(
                self.window.name(each.vertex), each.vertex, each.column,
                newest_edge(self.window).time,
                self.watch.describe(each.slot, each.column, self.watch.step),
            )
        self.watch.passed.slots.used = 0
        return 0

    cdef int _evict(self) except -1:
        cdef uint32_t slot, vertex
        for slot in self.vertices.idlest().tolist():
            if self.watch is not None:
                self.watch.forget(slot, newest_edge(self.window).time, self.listener)
            vertex = find_vertex(self.window, &self.vertices.ids[slot])
            if vertex != NONE:
                self.window.vertices[vertex].slot = NONE
            self.vertices.release(slot)
        if self.watch is not None:
            self.watch.relist()
        return 0


cdef inline int64_t _count_of(Finder finder, bint shows_size) noexcept nogil:
    if shows_size:  # with no branch on `found`, which could not be predicted
        return finder.size * <int64_t>finder.local.found
    if not finder.local.found:
        return 0
    return <int64_t>min(finder.local.found + finder.local.unseen, <wide>INT64_MAX)


cdef inline int _count_cells(
    Recorder self, const Run* run, uint32_t kind, bint may_join, Budget* budget
) except -1 nogil:
    cdef int64_t cells[<int>CELLS]  # minus what it completes, in those of its kind
    cdef int64_t* remaining = self.census.remaining
    cdef int64_t signs = count_first(run, remaining, cells)
    cdef const Third* third
    cdef const Vertex* record
    cdef size_t at
    self.thirds.slots.used = 0
    memset(&cells[<int>TRIANGLE_CELLS], 0, 8 * sizeof(int64_t))
    if self.census.triangles and count_triangles(
        self.window, run, &self.census.marks, &cells[<int>TRIANGLE_CELLS],
        <Thirds*>NULL if self.vertices is None else &self.thirds, budget,
    ):
        kind |= CLOSES
        for at in range(<size_t>TRIANGLE_CELLS, <size_t>CELLS):
            remaining[at] += cells[at]
            signs |= remaining[at]
    if self.table != NULL or self.matches:
        _add_terms(&self.terms[<int>WHOLE_EDGE][kind], cells, <uint64_t*>self._counts())
    if self.vertices is not None:
        for at in range(2):
            if kind or has_earlier_pairs(run, at):
                _credit_cells(self, &self.terms[at][kind], cells, run.edge.ends[at])
            record = &self.window.vertices[run.edge.ends[at]]
            if record.holders == 2:  # so its next edge may complete a star
                expect(self.vertices, &record.id)
        for at in range(self.thirds.slots.used):
            third = &self.thirds.items[at]
            _credit_cells(self, &self.triangles, third.cells, third.vertex)
    if unlikely(signs < 0):
        self.census.wind_up()
    elif may_join and not self.tells:
        join_counted(self.census, run)
    return signs < 0


cdef inline int _credit_cells(
    Recorder self, const Terms* terms, const int64_t* cells, uint32_t vertex
) except -1 nogil:
    cdef Vertex* record = &self.window.vertices[vertex]
    if record.slot == NONE and not _any_of(terms, cells):  # it gets a slot only if it has a count
        return 0
    cdef uint32_t slot = open_slot(self.vertices, record)
    cdef Bits bits = _add_terms(terms, cells, row_of(self.vertices, slot) + 1)
    cdef bint is_any = either(bits.cells) != 0
    cdef size_t column
    note_credit(self.vertices, slot, self.window.end, is_any)
    if unlikely(either(bits.totals) >> 63):
        for column in range(self.width):
            self.vertices.carry(slot, column, 0)
    return self._observe(terms, cells, vertex, slot) if self.watch is not None and is_any else 0


cdef struct Bits:
    # Each is a bitwise or.
    Twins cells
    Twins totals


cdef inline Bits _add_terms(
    const Terms* terms, const int64_t* cells, uint64_t* totals
) noexcept nogil:
    cdef Bits bits
    cdef Term term
    memset(&bits, 0, sizeof(bits))
    for term in terms.items[: terms.slots.used]:
        if term.size == 1:
            _add_cells(&bits, cells + term.cell, totals + term.column, 1)
        else:
            _add_cells(&bits, cells + term.cell, totals + term.column, 2)
            _add_cells(&bits, cells + term.cell + 2, totals + term.column + 2, 2)
    return bits


cdef inline void _add_cells(
    Bits* bits, const int64_t* cells, uint64_t* totals, size_t count
) noexcept nogil:
    cdef Twins taken = twins_of(0, 0), sums = twins_of(0, 0)
    memcpy(&taken, cells, count * sizeof(int64_t))
    memcpy(&sums, totals, count * sizeof(int64_t))
    sums -= taken
    memcpy(totals, &sums, count * sizeof(int64_t))
    bits.cells |= taken
    bits.totals |= sums


cdef inline int64_t _any_of(const Terms* terms, const int64_t* cells) noexcept nogil:
    cdef const int64_t* own
    cdef int64_t found = 0
    cdef size_t at
    for at in range(terms.slots.used):
        own = cells + terms.items[at].cell
        found |= own[0] if terms.items[at].size == 1 else own[0] | own[1] | own[2] | own[3]
    return found


cdef int _append(Terms* terms, Term term) except -1:
    cdef Term* last
    cdef int at
    terms.items = <Term*>add_slot(terms.items, &terms.slots, sizeof(Term))
    terms.items[terms.slots.used - 1] = term
    if terms.slots.used < 4:
        return 0
    last = &terms.items[terms.slots.used - 4]
    for at in range(4):
        if (last[at].cell - at, last[at].column - at, last[at].size) != (last.cell, last.column, 1):
            return 0
    last.size, terms.slots.used = 4, terms.slots.used - 3
    return 0
