"""The table of vertices.pxd: its rare steps, and its rows in and out."""

import numpy as np
import pyarrow as pa

from motifstream._model import TEXT

cimport cython
from libc.stdint cimport INT64_MAX
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from ..containers.memory cimport add_slot, wide_to_int
from ..containers.table cimport insert, rehash, remove
from ..window.batch cimport Batch
from ..window.ids cimport copy_id, free_id, most_bytes, write_text


@cython.final
cdef class Vertices:
    """Past `limit` vertices, it is for the caller to evict those that `idlest` names."""

    def __cinit__(self, size_t columns, size_t spare_words, uint64_t limit):
        self.columns, self.words, self.limit = columns, 1 + columns + spare_words, limit
        self.free, self.carries = [], {}
        rehash(&self.table, 8)

    def __dealloc__(self):
        cdef uint32_t slot
        for slot in range(self.id_slots.used):
            free_id(&self.ids[slot])
        free(self.ids)
        free(self.rows)
        free(self.changed)
        free(self.table.entries)

    def __len__(self):
        return self.table.size

    cdef uint32_t provide_slot(self, const Id* id) except NONE nogil:
        cdef uint32_t slot = find_slot(self, id)
        if slot != NONE:
            return slot
        slot = self.id_slots.used
        if self.has_free:
            with gil:
                slot = self.free.pop()
                self.has_free = len(self.free) > 0
        else:
            self._grow()
        copy_id(&self.ids[slot], id)
        insert(&self.table, id.hash, slot)
        return slot

    cdef int _grow(self) except -1 nogil:
        self.rows = <uint64_t*>add_slot(self.rows, &self.row_slots, self.words * sizeof(uint64_t))
        self.changed = <uint8_t*>add_slot(self.changed, &self.changed_slots, 1)
        self.ids = <Id*>add_slot(self.ids, &self.id_slots, sizeof(Id))
        return 0

    cdef int carry(self, uint32_t slot, size_t column, wide more) except -1 nogil:
        """Add `more` to a total, and move all but its low bits out of the row."""
        cdef uint64_t* low = row_of(self, slot) + 1 + column
        more += low[0]
        low[0] = <uint64_t>more & INT64_MAX
        if more >> 63:
            with gil:
                high = self.carries.get((slot, column), 0)
                self.carries[slot, column] = high + wide_to_int(more >> 63)
        return 0

    cdef void release(self, uint32_t slot) noexcept:
        remove(&self.table, self.ids[slot].hash, slot)
        free_id(&self.ids[slot])
        memset(&self.ids[slot], 0, sizeof(Id))
        memset(row_of(self, slot), 0, self.words * sizeof(uint64_t))
        self.changed[slot] = self.has_free = True
        self.free.append(slot)
        self.evicted += 1
        for column in range(self.columns if self.carries else 0):
            self.carries.pop((slot, column), None)

    def used(self):
        """The slots that hold a vertex."""
        return np.flatnonzero(self._last_edges())

    def idlest(self):
        """The slots to free for it to be a sixteenth under its limit. Ties all go together."""
        last = self._last_edges()
        surplus = self.table.size - (self.limit - self.limit // 16)
        cut = np.partition(last[last != 0], surplus - 1)[surplus - 1]
        return np.flatnonzero((last != 0) & (last <= cut))

    def _last_edges(self):
        if not self.id_slots.used:
            return np.empty(0, np.uint64)
        return np.array(<uint64_t[: self.id_slots.used, : self.words]>self.rows, copy=False)[:, 0]

    def take_changed(self):
        """The slots whose rows have changed since the last call."""
        if not self.id_slots.used:
            return np.empty(0, np.int64)
        slots = np.flatnonzero(<uint8_t[: self.id_slots.used]>self.changed)
        memset(self.changed, 0, self.id_slots.used)
        return slots

    def slot_of(self, Batch batch not None):
        """That of the source of the batch's first row, or `None`."""
        cdef uint32_t slot = find_slot(self, &batch.rows[0].src)
        return None if slot == NONE else slot

    def export(self, const int64_t[::1] slots):
        """Copy out their `names` and their rows."""
        cdef Py_ssize_t at
        ids, table = self.names(slots), np.empty((slots.shape[0], self.words), np.uint64)
        cdef uint64_t[:, ::1] rows = table
        for at in range(slots.shape[0]):
            memcpy(&rows[at, 0], row_of(self, slots[at]), self.words * sizeof(uint64_t))
        return ids, table

    def totals(self, const int64_t[::1] slots):
        """The low words of their totals, by column."""
        cdef size_t at, column
        table = np.empty((self.columns, slots.shape[0]), np.uint64)
        cdef uint64_t[:, ::1] columns = table
        cdef const uint64_t* row
        for at in range(<size_t>slots.shape[0]):
            row = row_of(self, self._checked(slots[at])) + 1
            prefetch_row(self, slots[min(at + 8, <size_t>slots.shape[0] - 1)])
            for column in range(self.columns):
                columns[column, at] = row[column]
        return table

    cdef inline int64_t _checked(self, int64_t slot) except -1:
        if not 0 <= slot < self.id_slots.used:
            raise IndexError(slot)
        return slot

    def names(self, const int64_t[::1] slots):
        """Their ids, as text that is empty for a free slot."""
        cdef size_t count = slots.shape[0], at, room = 1
        for at in range(count):
            room += most_bytes(&self.ids[self._checked(slots[at])])
        text, offsets = np.empty(room, np.int8), np.zeros(count + 1, np.int64)
        cdef signed char[::1] out = text
        cdef int64_t[::1] ends = offsets
        for at in range(count):
            ends[at + 1] = ends[at] + write_text(&self.ids[slots[at]], <char*>&out[ends[at]])
        return pa.Array.from_buffers(TEXT, count, [None, pa.py_buffer(offsets), pa.py_buffer(text)])

    def load(self, const int64_t[::1] slots, Batch ids not None, const uint64_t[:, ::1] rows):
        """Fill an empty table. The slots are in order, and the ids are the batch's sources."""
        cdef Py_ssize_t at
        if not slots.shape[0] == ids.size == rows.shape[0] or <size_t>rows.shape[1] != self.words:
            raise ValueError("the vertices' rows do not fit")
        for at in range(ids.size):
            if slots[at] < self.id_slots.used or find_slot(self, &ids.rows[at].src) != NONE:
                raise ValueError("a vertex is stored twice")
            while self.id_slots.used < slots[at]:
                self.free.append(self.id_slots.used)
                self._grow()
            self.provide_slot(&ids.rows[at].src)
            memcpy(row_of(self, slots[at]), &rows[at, 0], self.words * sizeof(uint64_t))
        self.has_free = len(self.free) > 0
