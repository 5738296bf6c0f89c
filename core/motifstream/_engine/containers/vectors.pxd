# Integers that are worked on at once: the 128-bit vector types that gcc and clang have on every
# processor. Cython takes each for one integer, so use only + - & | ~ and the functions here.

from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy


cdef extern from * nogil:
    """
    typedef int32_t motifstream_vector __attribute__((vector_size(16)));
    typedef uint64_t motifstream_twins __attribute__((vector_size(16)));
    #define motifstream_twins_of(a, b) ((motifstream_twins){a, b})
    #define motifstream_either(twins) ((twins)[0] | (twins)[1])
    #define motifstream_vector_of(a, b, c, d) ((motifstream_vector){a, b, c, d})
    #define motifstream_lane(lanes, at) ((lanes)[at])
    #define motifstream_below(one, other) ((one) < (other))
    #ifdef __clang__
    #define motifstream_pick __builtin_shufflevector
    #else
    #define motifstream_pick(one, other, ...) \\
        __builtin_shuffle(one, other, (motifstream_vector){__VA_ARGS__})
    #endif
    """
    ctypedef int Vector "motifstream_vector"  # four of 32 bits
    Vector vector_of "motifstream_vector_of"(int32_t, int32_t, int32_t, int32_t)
    int32_t lane "motifstream_lane"(Vector lanes, int at)
    Vector below "motifstream_below"(Vector one, Vector other)  # -1 in each lane where it holds
    # Four of their eight lanes, which must be named by literals.
    Vector pick "motifstream_pick"(Vector one, Vector other, int, int, int, int)

    ctypedef int Twins "motifstream_twins"  # two of 64 bits
    Twins twins_of "motifstream_twins_of"(uint64_t, uint64_t)
    uint64_t either "motifstream_either"(Twins twins)  # their bitwise or


cdef inline Vector load(const void* words) noexcept nogil:
    cdef Vector lanes
    memcpy(&lanes, words, sizeof(lanes))
    return lanes


cdef inline Vector every(int32_t value) noexcept nogil:
    return vector_of(value, value, value, value)


cdef inline Vector swapped(Vector lanes, int flip) noexcept nogil:
    """Move each lane n to `n ^ flip`."""
    return vector_of(
        lane(lanes, flip), lane(lanes, 1 ^ flip), lane(lanes, 2 ^ flip), lane(lanes, 3 ^ flip)
    )
