# A hash table from a 32-bit hash to the number of a record, which holds the key itself.
#
# Linear probing, at most 5/8 full. A removal shifts its run back, so no tombstones build up
# however many keys pass through. To look a key up, walk from `hash & mask` to a vacant entry.

from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

from .memory cimport NONE, check, resize


cdef struct Entry:
    uint32_t hash
    uint32_t record  # NONE where the entry is vacant


cdef struct Table:
    Entry* entries
    uint32_t mask
    uint32_t size


cdef inline int rehash(Table* table, size_t capacity) except -1 nogil:
    """Move to `capacity` entries, a power of two. This also sets up a zeroed table."""
    cdef Table old = table[0]
    cdef size_t at
    table.entries = <Entry*>resize(NULL, capacity, sizeof(Entry))
    table.mask = capacity - 1
    memset(table.entries, 0xFF, capacity * sizeof(Entry))
    if old.entries != NULL:
        for at in range(<size_t>old.mask + 1):
            if old.entries[at].record != NONE:
                _place(table, old.entries[at])
        free(old.entries)
    return 0


cdef inline int insert(Table* table, uint32_t hash, uint32_t record) except -1 nogil:
    cdef size_t capacity = <size_t>table.mask + 1
    # While the table fits in cache, short runs are worth more than the memory.
    if table.size >= (capacity // 8 if capacity < 32768 else capacity // 8 * 5):
        rehash(table, 2 * capacity)
    _place(table, Entry(hash, record))
    table.size += 1
    return 0


cdef inline void _place(Table* table, Entry entry) noexcept nogil:
    cdef uint32_t at = entry.hash & table.mask
    while table.entries[at].record != NONE:
        at = (at + 1) & table.mask
    table.entries[at] = entry


cdef inline void remove(Table* table, uint32_t hash, uint32_t record) noexcept nogil:
    cdef Entry* entries = table.entries
    cdef uint32_t mask = table.mask, hole = hash & mask, at
    while entries[hole].record != record:
        check(entries[hole].record != NONE)
        hole = (hole + 1) & mask
    at = (hole + 1) & mask
    while entries[at].record != NONE:
        if (at - entries[at].hash) & mask >= (at - hole) & mask:
            entries[hole] = entries[at]
            hole = at
        at = (at + 1) & mask
    entries[hole].record = NONE
    table.size -= 1


cdef inline uint64_t mix(uint64_t value) noexcept nogil:
    """Spread every bit over all the others (the SplitMix64 finalizer)."""
    value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9ULL
    value = (value ^ (value >> 27)) * 0x94D049BB133111EBULL
    return value ^ (value >> 31)
