"""The census. Its formulas and fields are in census.pxd."""

cimport cython
from libc.stdlib cimport free
from libc.string cimport memset

from .memory cimport add_slot, check, wide_to_int
from .queue cimport free_queue, pop_back, push, words
from .triangles cimport count_triangles
from .window cimport IN, OUT, Pair, edge_at

# An edge completes fewer than 2⁶⁰ instances, since a window holds fewer than 2³⁰ edges.
cdef int64_t LONGEST_COUNTDOWN = 1LL << 62


@cython.final
cdef class Census:
    """The census of `window`, which must have no edge indexed yet."""

    def __cinit__(self, Window window not None, *, bint triangles):
        self.window, self.triangles = window, triangles
        for cell in range(CELLS):
            self.target[cell] = self.remaining[cell] = LONGEST_COUNTDOWN

    def __dealloc__(self):
        cdef uint32_t at
        for at in range(self.centre_slots.used):
            free_queue(&self.centres[at].neighbours)
        free(self.centres)
        free(self.links)
        free(self.marks)

    def total(self, unsigned int cell):
        """The instances counted in a cell so far."""
        if cell >= CELLS:
            raise IndexError(cell)
        return wide_to_int(self.target[cell] - self.remaining[cell])

    def wake_after(self, unsigned int cell, total):
        """Have the loop stop once, no later than at the edge that takes a cell above `total`."""
        countdown = max(total - self.total(cell), 0)
        if countdown < self.remaining[cell]:
            self.target[cell] -= self.remaining[cell] - <int64_t>countdown
            self.remaining[cell] = countdown

    def disarm(self):
        """Forget every `wake_after`."""
        cdef uint32_t cell
        for cell in range(<uint32_t>CELLS):
            self.target[cell] += LONGEST_COUNTDOWN - self.remaining[cell]
            self.remaining[cell] = LONGEST_COUNTDOWN

    cdef int join(self) except -1 nogil:
        """Index the window's open tick. Its edges must not see each other, hence the passes."""
        cdef uint64_t start = self.window.indexed, stop = self.window.end, number
        cdef View view
        self._cover_window()
        if stop - start == 1:
            view = self._view(start)
            _before_joining(&view)
            view.centres[OUT].seen[OUT] += 1
            view.centres[IN].seen[IN] += 1
            _after_joining(&view)
        else:
            for number in range(start, stop):
                view = self._view(number)
                _before_joining(&view)
            for number in range(start, stop):
                view = self._view(number)
                view.centres[OUT].seen[OUT] += 1
                view.centres[IN].seen[IN] += 1
            for number in range(start, stop):
                view = self._view(number)
                _after_joining(&view)
        return self.window.index_open_tick()

    cdef int leave(self, uint64_t stop) except -1 nogil:
        """Unindex the window's oldest tick, which ends at `stop`."""
        cdef uint64_t start = self.window.oldest, number
        cdef View view
        self.window.unindex(stop)
        if stop - start == 1:
            view = self._view(start)
            _before_leaving(&view)
            view.centres[OUT].expired[OUT] += 1
            view.centres[IN].expired[IN] += 1
            return self._after_leaving(&view)
        for number in range(start, stop):
            view = self._view(number)
            _before_leaving(&view)
        for number in range(start, stop):
            view = self._view(number)
            view.centres[OUT].expired[OUT] += 1
            view.centres[IN].expired[IN] += 1
        for number in range(start, stop):
            view = self._view(number)
            self._after_leaving(&view)
        return 0

    cdef inline View _view(self, uint64_t number) noexcept nogil:
        cdef View view
        cdef uint32_t arc = edge_at(self.window, number).arc, side = arc & 1, end
        cdef Pair* pair = &self.window.pairs[arc >> 1]
        view.arc, view.link = arc, &self.links[arc >> 1]
        for end in range(2):
            view.vertices[end] = pair.ends[side ^ end]
            view.centres[end] = &self.centres[pair.ends[side ^ end]]
            view.spokes[end] = &view.link.spokes[side ^ end]
            view.held[end] = pair.ticks[side ^ end].size
        return view

    cdef inline int _after_leaving(self, const View* view) except -1 nogil:
        cdef uint32_t side = view.arc & 1, end, j
        cdef Centre* centre
        for end in range(2):
            centre = view.centres[end]
            view.link.ordered[side][side ^ end] -= view.held[end]
            for j in range(2):
                centre.same[end][j] -= view.held[end ^ j]
                centre.ordered[end][j] -= centre.seen[j] - centre.expired[j]
                view.spokes[end].after[end][j] -= centre.expired[j]
        if view.held[0] + view.held[1] == 0 and view.link.places[0]:
            self._unlink(view.centres[OUT], view.arc)
            self._unlink(view.centres[IN], view.arc ^ 1)
        return 0

    cdef inline int _unlink(self, Centre* centre, uint32_t arc) except -1 nogil:
        """Take an arc out of its source's neighbours, by moving the last of them to its place."""
        cdef Queue* neighbours = &centre.neighbours
        cdef uint32_t* entries = words(neighbours)
        cdef uint32_t place = self.links[arc >> 1].places[arc & 1]
        cdef uint32_t moved = entries[neighbours.size - 1]
        entries[place - 2], entries[place - 1] = entries[neighbours.size - 2], moved
        self.links[moved >> 1].places[moved & 1] = place
        self.links[arc >> 1].places[arc & 1] = 0
        return pop_back(neighbours, 2)

    cdef inline int _cover_window(self) except -1 nogil:
        while self.centre_slots.used < self.window.vertex_slots.used:
            self.marks = <uint32_t*>add_slot(self.marks, &self.mark_slots, sizeof(uint32_t))
            self.centres = <Centre*>add_slot(self.centres, &self.centre_slots, sizeof(Centre))
        while self.link_slots.used < self.window.pair_slots.used:
            self.links = <Link*>add_slot(self.links, &self.link_slots, sizeof(Link))
        return 0

    cdef int count_newest(self, Pulse* pulse) except -1 nogil:
        """Count what the newest edge completes. Return whether a countdown has run out."""
        cdef uint32_t cell
        self._cover_window()
        cdef View view = self._view(self.window.end - 1)
        cdef int64_t signs = _count_pairs_and_stars(&view, self.remaining)
        if self.triangles:
            count_triangles(
                self.window, &view.centres[OUT].neighbours, &view.centres[IN].neighbours,
                view.arc, self.marks, &self.remaining[TRIANGLE_CELLS], pulse,
            )
            for cell in range(8):
                signs |= self.remaining[TRIANGLE_CELLS + cell]
        if signs >= 0:
            return False
        for cell in range(<uint32_t>CELLS):
            if self.remaining[cell] < 0:
                self.remaining[cell] += LONGEST_COUNTDOWN
                self.target[cell] += LONGEST_COUNTDOWN
        return True

    cdef int64_t local_count(self, uint32_t cell) except -1 nogil:
        """What the newest edge completes in one pair's or star's cell. Nothing is recorded."""
        cdef int64_t cells[<int>TRIANGLE_CELLS]
        check(cell < TRIANGLE_CELLS)
        memset(cells, 0, sizeof(cells))
        self._cover_window()
        cdef View view = self._view(self.window.end - 1)
        _count_pairs_and_stars(&view, cells)
        return -cells[cell]


cdef inline void _before_joining(const View* view) noexcept nogil:
    cdef uint32_t side = view.arc & 1, end, i
    cdef Centre* centre
    for end in range(2):
        centre = view.centres[end]
        view.link.ordered[side ^ end][side] += view.held[end]
        for i in range(2):
            centre.same[i][end] += view.held[end ^ i]
            centre.ordered[i][end] += centre.seen[i] - centre.expired[i]
            view.spokes[end].before[end][i] += centre.seen[i]


cdef inline int _after_joining(const View* view) except -1 nogil:
    cdef uint32_t end, j
    cdef uint32_t* entry
    for end in range(2):
        for j in range(2):
            view.spokes[end].after[end][j] += view.centres[end].seen[j]
    if view.link.places[0] == 0:
        for end in range(2):
            entry = push(&view.centres[end].neighbours, 2)
            entry[0], entry[1] = view.vertices[end ^ 1], view.arc ^ end
            view.link.places[view.arc & 1 ^ end] = view.centres[end].neighbours.size
    return 0


cdef inline void _before_leaving(const View* view) noexcept nogil:
    # All that came before the oldest tick has expired, so `expired` is now what `seen` was.
    cdef uint32_t end, j
    for end in range(2):
        for j in range(2):
            view.spokes[end].before[end][j] -= view.centres[end].expired[j]


cdef inline int64_t _count_pairs_and_stars(const View* view, int64_t* cells) noexcept nogil:
    """Take what an edge completes off the cells, and return their bitwise or."""
    cdef uint32_t side = view.arc & 1, end, i, j
    cdef uint64_t on_pair, on_other, first_here, second_here, on_two
    cdef int64_t signs = 0
    cdef int64_t* cell
    cdef Centre* centre
    cdef Spoke* spoke
    if view.held[0] + view.held[1] == 0:  # the usual case, in which most of the terms are zero
        for end in range(2):
            centre = view.centres[end]
            for i in range(2):
                for j in range(2):
                    cell = cells + STAR_CELLS + 16 * end + 2 * i + j
                    on_other, on_two = centre.same[i][j], centre.ordered[i][j] - centre.same[i][j]
                    signs |= _take(cell, on_other) | _take(cell + 12, on_two)
        return signs
    for end in range(2):
        centre, spoke = view.centres[end], view.spokes[end]
        for i in range(2):
            for j in range(2):
                on_pair = view.link.ordered[side ^ end ^ i][side ^ end ^ j]
                on_other = centre.same[i][j] - on_pair
                first_here = view.held[end ^ i] * centre.seen[j] - spoke.after[i][j] - on_pair
                second_here = spoke.before[j][i] - view.held[end ^ j] * centre.expired[i] - on_pair
                on_two = centre.ordered[i][j] - on_pair - on_other - first_here - second_here
                cell = cells + STAR_CELLS + 16 * end + 2 * i + j
                signs |= _take(cell, on_other) | _take(cell + 4, first_here)
                signs |= _take(cell + 8, second_here) | _take(cell + 12, on_two)
                if end == OUT:
                    signs |= _take(cells + PAIR_CELLS + 2 * i + j, on_pair)
    return signs


cdef inline int64_t _take(int64_t* cell, uint64_t instances) noexcept nogil:
    cell[0] -= instances
    return cell[0]
