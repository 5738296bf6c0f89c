"""The one pass over the messages of a read. In Python it would cost a third as much as reading."""

from cpython.object cimport PyObject
from libc.stdint cimport int64_t

from confluent_kafka import Message

ctypedef object (*Getter)(object message, PyObject* no_arguments)


cdef extern from "Python.h":
    const int METH_NOARGS

    ctypedef struct PyMethodDef:
        void* ml_meth
        int ml_flags

    ctypedef struct PyMethodDescrObject:
        PyMethodDef* d_method


cdef Getter _getter(method) except NULL:
    """The C function behind a method of `Message`: calling it takes a fifth of the time."""
    if type(method) is type(str.upper):
        if (<PyMethodDescrObject*>method).d_method.ml_flags == METH_NOARGS:
            return <Getter>(<PyMethodDescrObject*>method).d_method.ml_meth
    raise ImportError(f"This release of confluent-kafka is not supported: see its {method}.")


cdef Getter error_of = _getter(Message.error), partition_of = _getter(Message.partition)
cdef Getter offset_of = _getter(Message.offset), value_of = _getter(Message.value)


def sort_out(list messages):
    """Return the stretches of consecutive offsets in one partition, and the events among them.

    A stretch is its partition, its messages and their values.
    """
    cdef list stretches = [], events = [], stretch = None, values = None
    cdef int64_t partition, offset, last_partition = -1, last_offset = -1
    cdef object kind = Message
    for message in messages:
        if type(message) is not kind:
            raise TypeError(f"{message!r} is not a Message.")
        if error_of(message, NULL) is not None:
            events.append(message)
            continue
        partition, offset = partition_of(message, NULL), offset_of(message, NULL)
        if partition != last_partition or offset != last_offset + 1:
            stretch, values = [], []
            stretches.append((partition, stretch, values))
        last_partition, last_offset = partition, offset
        stretch.append(message)
        values.append(value_of(message, NULL))
    return stretches, events
