# A queue of 32-bit words that stays contiguous, so that it can be searched by bisection.
#
# Most pairs and vertices have an edge or two in the window, so two words live in the struct
# itself. A zeroed Queue is empty. An entry is `width` words, and starts with its tick.

from libc.stdint cimport uint32_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memmove

from .memory cimport check, resize


cdef enum:
    INLINE_WORDS = 2
    HEADER_WORDS = 2  # block[0] is the block's length; block[1] keeps entries aligned
    SMALL_BLOCK = 30  # a block this short is kept for reuse, however empty


cdef union Storage:
    uint32_t words[2]
    uint32_t* block


cdef struct Queue:
    uint32_t size   # in words
    uint32_t start  # where they start in `block`, or 0 while they are in `words`
    Storage at


cdef inline uint32_t* words(Queue* queue) noexcept nogil:
    return queue.at.block + queue.start if queue.start else &queue.at.words[0]


cdef inline uint32_t* push(Queue* queue, uint32_t width) except NULL nogil:
    """Add an entry at the back, and return it for the caller to fill."""
    cdef uint32_t room = queue.at.block[0] if queue.start else INLINE_WORDS
    if queue.start + queue.size + width > room:
        _repack(queue)
    queue.size += width
    return words(queue) + queue.size - width


cdef inline int pop_front(Queue* queue, uint32_t width) except -1 nogil:
    if queue.start:
        # An emptied queue starts over at the front of its block, which spares most repacking.
        queue.start = queue.start + width if queue.size > width else <uint32_t>HEADER_WORDS
    else:
        queue.at.words[0] = queue.at.words[1]
    return pop_back(queue, width)


cdef inline int pop_back(Queue* queue, uint32_t width) except -1 nogil:
    check(queue.size >= width)
    queue.size -= width
    if queue.start and queue.at.block[0] > SMALL_BLOCK and queue.size < queue.at.block[0] // 4:
        _repack(queue)
    return 0


cdef inline int _repack(Queue* queue) except -1 nogil:
    """Move the words to the front of a block that has room for half as many again."""
    cdef size_t length = HEADER_WORDS + queue.size + (queue.size // 2 & ~1U) + 8
    cdef uint32_t* block
    if queue.start and length <= queue.at.block[0] <= max(2 * length, <size_t>SMALL_BLOCK):
        memmove(queue.at.block + HEADER_WORDS, words(queue), queue.size * sizeof(uint32_t))
    else:
        block = <uint32_t*>resize(NULL, length, sizeof(uint32_t))
        block[0] = length
        memcpy(block + HEADER_WORDS, words(queue), queue.size * sizeof(uint32_t))
        free_queue(queue)
        queue.at.block = block
    queue.start = HEADER_WORDS
    return 0


cdef inline void free_queue(Queue* queue) noexcept nogil:
    if queue.start:
        free(queue.at.block)


cdef inline uint32_t count_before(
    const uint32_t* entries, uint32_t count, uint32_t width, uint32_t origin, uint32_t position
) noexcept nogil:
    """Bisect: how many of `count` entries have a tick less than `position` past `origin`."""
    cdef uint32_t first = 0, half
    if count == 0 or entries[(count - 1) * width] - origin < position:
        return count
    while count > 1:
        half = count // 2
        first += half if entries[(first + half - 1) * width] - origin < position else 0
        count -= half
    return first
