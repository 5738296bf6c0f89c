"""The one pass over a partition's stamps, which moves its time on and finds the late ones."""

from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t, uint64_t
from libc.string cimport memmove

from array import array

import numpy as np

cdef enum:
    WINDOW = 64
    QUARTER = 16


def advance(
    const int64_t[:] stamps, recent, int64_t time, int64_t lateness, int64_t wall, int64_t latest
):
    """Returns `recent` and `time` after these stamps, and then each one's delay and if it is late.

    Each time `recent` fills, `time` rises to its lower quartile, though not past `wall`, and its
    oldest quarter is dropped. Stamps that are late or after `latest` do not join it. A delay is
    measured from `time`, or from the earlier of the two stamps before, if that is later.
    """
    cdef int64_t[WINDOW] window
    cdef Py_ssize_t row, size = 0, in_order = 0  # of the last stamps
    cdef int64_t stamp, before, quartile
    for stamp in recent[max(len(recent) + 1 - WINDOW, 0):]:
        window[size] = stamp
        size += 1
    delays, late = np.zeros(len(stamps), np.int64), np.zeros(len(stamps), np.uint8)
    cdef int64_t[::1] delay_of = delays
    cdef unsigned char[::1] is_late = late

    for row in range(stamps.shape[0]):
        stamp = stamps[row]
        if stamp > latest:
            continue
        before = min(window[size - 1], window[size - 2], wall) if size > 1 else INT64_MIN
        if stamp < max(time, before):
            delay_of[row] = span(stamp, max(time, before))
            if stamp < time and span(stamp, time) > lateness:
                is_late[row] = True
                continue
        in_order = in_order + 1 if size and stamp >= window[size - 1] else 1
        window[size] = stamp
        size += 1
        if size == WINDOW:
            quartile = window[QUARTER - 1] if in_order >= WINDOW else lower_quartile(window)
            time = max(time, min(quartile, wall))
            size -= QUARTER
            memmove(window, &window[QUARTER], size * sizeof(int64_t))
    return array("q", (<char*>window)[:size * sizeof(int64_t)]), time, delays, late.view(bool)


cdef inline int64_t span(int64_t earlier, int64_t later) noexcept:
    return <int64_t>min(<uint64_t>later - <uint64_t>earlier, <uint64_t>INT64_MAX)


cdef inline int64_t lower_quartile(const int64_t* window) noexcept:
    """By an insertion sort that keeps only the lowest quarter."""
    cdef int64_t[QUARTER + 1] lowest
    cdef Py_ssize_t row, at
    for row in range(WINDOW):
        at = min(row, <Py_ssize_t>QUARTER)
        while at and lowest[at - 1] > window[row]:
            lowest[at] = lowest[at - 1]
            at -= 1
        lowest[at] = window[row]
    return lowest[QUARTER - 1]
