# Allocation, and the few C facilities that Cython does not name.

from libc.stdint cimport SIZE_MAX, uint32_t, uint64_t
from libc.stdlib cimport realloc
from libc.string cimport memset


cdef extern from "<assert.h>" nogil:
    # A bounds check or an invariant. Compiled in only when MOTIFSTREAM_CHECKED=1.
    void check "assert"(bint condition)


cdef extern from * nogil:
    """
    #include <sys/mman.h>
    #ifndef MADV_HUGEPAGE
    #define MADV_HUGEPAGE MADV_NORMAL
    #endif
    typedef unsigned __int128 motifstream_wide;
    """
    # A count that cannot wrap. Cython takes it for 64 bits, so convert with the two below.
    ctypedef unsigned long long wide "motifstream_wide"
    const uint32_t NONE "UINT32_MAX"
    const int MADV_HUGEPAGE
    int madvise(void* start, size_t length, int advice)


cdef inline object wide_to_int(wide value):
    return (<object><uint64_t>(value >> 64) << 64) | <object><uint64_t>value


cdef inline wide int_to_wide(object value) except? 0:
    cdef uint64_t high = value >> 64, low = value & 0xFFFFFFFFFFFFFFFF
    return (<wide>high << 64) | low


cdef inline void* resize(void* block, size_t count, size_t item_size) except NULL nogil:
    """Allocate or reallocate. After a failure, `block` is as it was."""
    cdef void* resized = NULL
    cdef size_t into_page
    if count <= SIZE_MAX // item_size:
        resized = realloc(block, count * item_size)
    if resized == NULL:
        with gil:
            raise MemoryError(f"No memory for {count:,} more items of {item_size} bytes.")
    if count * item_size >= 1 << 22:
        # A large window is read at random, and with small pages most reads miss the TLB.
        into_page = <size_t>resized % 4096
        madvise(<char*>resized - into_page, into_page + count * item_size, MADV_HUGEPAGE)
    return resized


cdef struct Slots:
    # How much of a growing array is in use, and how much is allocated.
    uint32_t used
    uint32_t capacity


cdef inline void* add_slot(void* block, Slots* slots, size_t item_size) except NULL nogil:
    """Append one zeroed item. The spare capacity is left untouched, so it is not resident."""
    if slots.used == slots.capacity:
        block = resize(block, 2 * <size_t>slots.capacity + 4, item_size)
        slots.capacity = 2 * slots.capacity + 4
    memset(<char*>block + slots.used * item_size, 0, item_size)
    slots.used += 1
    return block
