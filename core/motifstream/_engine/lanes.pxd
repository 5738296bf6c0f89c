# Four 32-bit integers, worked on at once: the vector type that gcc and clang have on every
# processor. Cython takes it for one integer, so use only + - & | ~ and the functions here.

from libc.stdint cimport int32_t


cdef extern from * nogil:
    """
    typedef int32_t motifstream_lanes __attribute__((vector_size(16)));
    #define motifstream_lanes_of(a, b, c, d) ((motifstream_lanes){a, b, c, d})
    #define motifstream_lane(lanes, at) ((lanes)[at])
    #define motifstream_below(one, other) ((one) < (other))
    """
    ctypedef int Lanes "motifstream_lanes"
    Lanes lanes_of "motifstream_lanes_of"(int32_t, int32_t, int32_t, int32_t)
    int32_t lane "motifstream_lane"(Lanes lanes, int at)
    Lanes below "motifstream_below"(Lanes one, Lanes other)  # -1 in each lane where it holds


cdef inline Lanes every(int32_t value) noexcept nogil:
    return lanes_of(value, value, value, value)


cdef inline Lanes swapped(Lanes lanes, int flip) noexcept nogil:
    """Move each lane n to `n ^ flip`."""
    return lanes_of(
        lane(lanes, flip), lane(lanes, 1 ^ flip), lane(lanes, 2 ^ flip), lane(lanes, 3 ^ flip)
    )
