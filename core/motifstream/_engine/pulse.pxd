# Keeps long work in hand. Every loop that can run long spends from one budget, and each time it
# runs out, Python gets to handle signals and the caller's callback runs. Either may raise.

from cpython.exc cimport PyErr_CheckSignals
from cpython.ref cimport PyObject
from libc.stdint cimport int64_t

from .memory cimport unlikely


cdef enum:
    # In steps of about 10 ns. Taking the GIL from a busy thread costs 5 ms.
    BUDGET = 1 << 22


cdef struct Pulse:
    int64_t budget
    PyObject* callback  # borrowed; may be None


cdef inline int spend(Pulse* pulse, int64_t steps) except -1 nogil:
    pulse.budget -= steps
    if unlikely(pulse.budget < 0):
        _beat(pulse)
    return 0


cdef inline int _beat(Pulse* pulse) except -1 with gil:
    pulse.budget = BUDGET
    PyErr_CheckSignals()
    if <object>pulse.callback is not None:
        (<object>pulse.callback)()
    return 0
