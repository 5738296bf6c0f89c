"""The census. Its formulas and fields are in census.pxd."""

cimport cython
from libc.stdlib cimport free
from libc.string cimport memset

from .memory cimport NONE, add_slot, check, wide_to_int
from .pulse cimport spend
from .queue cimport free_queue, pop_back, push
from .window cimport IN, OUT, edge_at, find_arc, origin, source, ticks_of

# An edge completes fewer than 2⁶⁰ instances, since a window holds fewer than 2³⁰ edges.
cdef int64_t LONGEST_COUNTDOWN = 1LL << 62

# Marking a neighbour costs about this much less than looking a pair up.
cdef uint64_t MARKS_PER_LOOKUP = 12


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

    cdef int before_join(self) except -1 nogil:
        cdef uint64_t number, held
        cdef uint32_t arc, spoke, direction, i
        cdef Centre* centre
        cdef Link* link
        self._cover_window()
        for number in range(self.window.indexed, self.window.end):
            arc = edge_at(self.window, number).arc
            link = &self.links[arc >> 1]
            for i in range(2):
                link.ordered[i][arc & 1] += ticks_of(self.window, arc & ~1U | i).size
            for direction in range(2):
                spoke = arc ^ direction
                centre = &self.centres[source(self.window, spoke)]
                for i in range(2):
                    held = ticks_of(self.window, spoke ^ i).size
                    centre.same[i][direction] += held
                    centre.ordered[i][direction] += centre.seen[i] - centre.expired[i]
                    link.spokes[spoke & 1].before[direction][i] += centre.seen[i]
        return 0

    cdef int after_join(self, uint64_t start) except -1 nogil:
        cdef uint64_t number
        cdef uint32_t arc, spoke, direction, j
        cdef uint32_t* entry
        cdef Centre* centre
        cdef Link* link
        for number in range(start, self.window.end):
            arc = edge_at(self.window, number).arc
            self.centres[source(self.window, arc)].seen[OUT] += 1
            self.centres[source(self.window, arc ^ 1)].seen[IN] += 1
        for number in range(start, self.window.end):
            arc = edge_at(self.window, number).arc
            link = &self.links[arc >> 1]
            for direction in range(2):
                spoke = arc ^ direction
                centre = &self.centres[source(self.window, spoke)]
                for j in range(2):
                    link.spokes[spoke & 1].after[direction][j] += centre.seen[j]
                if link.places[spoke & 1] == 0:
                    entry = push(&centre.neighbours, 2)
                    entry[0], entry[1] = source(self.window, spoke ^ 1), spoke
                    link.places[spoke & 1] = centre.neighbours.size
        return 0

    cdef void before_leave(self, uint64_t stop) noexcept nogil:
        # All that came before the oldest tick has expired, so `expired` is now what `seen` was.
        cdef uint64_t number
        cdef uint32_t arc, spoke, direction, j
        cdef Centre* centre
        for number in range(self.window.oldest, stop):
            arc = edge_at(self.window, number).arc
            for direction in range(2):
                spoke = arc ^ direction
                centre = &self.centres[source(self.window, spoke)]
                for j in range(2):
                    self.links[arc >> 1].spokes[spoke & 1].before[direction][j] -= centre.expired[j]
        for number in range(self.window.oldest, stop):
            arc = edge_at(self.window, number).arc
            self.centres[source(self.window, arc)].expired[OUT] += 1
            self.centres[source(self.window, arc ^ 1)].expired[IN] += 1

    cdef int after_leave(self, uint64_t stop) except -1 nogil:
        cdef uint64_t number
        cdef uint32_t arc, spoke, direction, j
        cdef Centre* centre
        cdef Link* link
        for number in range(self.window.oldest, stop):
            arc = edge_at(self.window, number).arc
            link = &self.links[arc >> 1]
            for j in range(2):
                link.ordered[arc & 1][j] -= ticks_of(self.window, arc & ~1U | j).size
            for direction in range(2):
                spoke = arc ^ direction
                centre = &self.centres[source(self.window, spoke)]
                for j in range(2):
                    centre.same[direction][j] -= ticks_of(self.window, spoke ^ j).size
                    centre.ordered[direction][j] -= centre.seen[j] - centre.expired[j]
                    link.spokes[spoke & 1].after[direction][j] -= centre.expired[j]
            if link.places[0] and not (
                ticks_of(self.window, arc).size or ticks_of(self.window, arc ^ 1).size
            ):
                self._unlink(arc)
                self._unlink(arc ^ 1)
        return 0

    cdef int _unlink(self, uint32_t arc) except -1 nogil:
        """Take an arc out of its source's neighbours, by moving the last of them to its place."""
        cdef Queue* neighbours = &self.centres[source(self.window, arc)].neighbours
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
        cdef uint32_t arc = edge_at(self.window, self.window.end - 1).arc, i
        cdef int64_t signs = 0
        self._cover_window()
        self._count_pairs_and_stars(arc, self.remaining)
        if self.triangles:
            self._count_triangles(arc, pulse)
        for i in range(<uint32_t>CELLS):
            signs |= self.remaining[i]
        if signs >= 0:
            return False
        for i in range(<uint32_t>CELLS):
            if self.remaining[i] < 0:
                self.remaining[i] += LONGEST_COUNTDOWN
                self.target[i] += LONGEST_COUNTDOWN
        return True

    cdef int64_t local_count(self, uint32_t cell) except -1 nogil:
        """What the newest edge completes in one pair's or star's cell. Nothing is recorded."""
        cdef int64_t cells[<int>TRIANGLE_CELLS]
        check(cell < TRIANGLE_CELLS)
        memset(cells, 0, sizeof(cells))
        self._cover_window()
        self._count_pairs_and_stars(edge_at(self.window, self.window.end - 1).arc, cells)
        return -cells[cell]

    cdef inline void _count_pairs_and_stars(self, uint32_t arc, int64_t* cells) noexcept nogil:
        cdef uint32_t side = arc & 1, i, j
        for i in range(2):
            for j in range(2):
                cells[PAIR_CELLS + 2 * i + j] -= self.links[arc >> 1].ordered[side ^ i][side ^ j]
        self._count_stars(arc, &cells[STAR_CELLS])
        self._count_stars(arc ^ 1, &cells[STAR_CELLS + 16])

    cdef inline void _count_stars(self, uint32_t arc, int64_t* cells) noexcept nogil:
        """The stars whose centre is the source of `arc`."""
        cdef Centre* centre = &self.centres[source(self.window, arc)]
        cdef Link* link = &self.links[arc >> 1]
        cdef uint32_t side = arc & 1, i, j
        cdef Spoke* spoke = &link.spokes[side]
        cdef uint64_t on_pair, on_other, first_here, second_here
        cdef uint64_t held[2]
        held[OUT], held[IN] = ticks_of(self.window, arc).size, ticks_of(self.window, arc ^ 1).size
        for i in range(2):
            for j in range(2):
                on_pair = link.ordered[side ^ i][side ^ j]
                on_other = centre.same[i][j] - on_pair
                first_here = held[i] * centre.seen[j] - spoke.after[i][j] - on_pair
                second_here = spoke.before[j][i] - held[j] * centre.expired[i] - on_pair
                cells[2 * i + j] -= on_other
                cells[4 + 2 * i + j] -= first_here
                cells[8 + 2 * i + j] -= second_here
                cells[12 + 2 * i + j] -= (
                    centre.ordered[i][j] - on_pair - on_other - first_here - second_here
                )

    cdef int _count_triangles(self, uint32_t arc, Pulse* pulse) except -1 nogil:
        cdef uint32_t flipped = (
            self.centres[source(self.window, arc)].neighbours.size
            > self.centres[source(self.window, arc ^ 1)].neighbours.size
        )
        cdef uint32_t hub = source(self.window, arc ^ flipped ^ 1), at, mark
        cdef Queue* fewer = &self.centres[source(self.window, arc ^ flipped)].neighbours
        cdef Queue* more = &self.centres[hub].neighbours
        cdef const uint32_t* few = words(fewer)
        cdef const uint32_t* many = words(more)
        cdef uint32_t arcs[2]  # to the third vertex, from the source and from the target
        cdef int64_t steps = fewer.size
        if more.size > MARKS_PER_LOOKUP * fewer.size:
            for at in range(0, fewer.size, 2):
                arcs[flipped], arcs[flipped ^ 1] = few[at + 1], find_arc(self.window, hub, few[at])
                if arcs[flipped ^ 1] != NONE:
                    steps += self._close_wedge(arcs[0], arcs[1])
        else:
            for at in range(0, fewer.size, 2):
                self.marks[few[at]] = few[at + 1] + 1
            for at in range(0, more.size, 2):
                mark = self.marks[many[at]]
                if mark:
                    arcs[flipped], arcs[flipped ^ 1] = mark - 1, many[at + 1]
                    steps += self._close_wedge(arcs[0], arcs[1])
            for at in range(0, fewer.size, 2):
                self.marks[few[at]] = 0
        return spend(pulse, steps)

    cdef inline int _close_wedge(self, uint32_t from_src, uint32_t from_dst) noexcept nogil:
        """Count the triangles through one third vertex, and return the steps that it took."""
        cdef int64_t* cells = &self.remaining[TRIANGLE_CELLS]
        cdef uint32_t i, j, steps = 0
        cdef Queue* one
        cdef Queue* other
        cdef Orders orders
        for i in range(2):
            one = ticks_of(self.window, from_src ^ i)
            for j in range(2):
                other = ticks_of(self.window, from_dst ^ j)
                if one.size and other.size:
                    orders = count_orders(one, other, origin(self.window))
                    cells[2 * i + j] -= orders.forward
                    cells[4 + 2 * i + j] -= orders.backward
                    steps += min(one.size, other.size)
        return steps
