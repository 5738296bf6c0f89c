"""Check JSON documents (RFC 8259) and copy a few of their fields straight into Arrow columns.

No Python object is made per value, and a number keeps the digits it was written with. Each
document is scanned alone, so a broken one cannot affect its neighbours.
"""

from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_Resize
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_GET_SIZE
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp, memcpy

from motifstream._input.text cimport Kind

import msgspec
import numpy as np
import pyarrow as pa

from motifstream._input.limits import JSON_DEPTH

cdef enum:
    MOST_FIELDS = 64
    UNSET = 1 << 30

# A node of the tree of wanted paths. Node 0 is the record, and a link of 0 is none. The fields
# that a path serves are a list of further nodes, which hangs from `next_use`.
cdef packed struct Node:
    int name_start, name_length, first_child, next_sibling, next_use, field, rank

cdef struct Found:
    const uint8_t* start
    const uint8_t* end
    int rank
    Kind kind
    bint escaped

# What a byte means inside a string: 0 is itself, and 1 needs a closer look.
cdef uint8_t[256] SPECIAL = [byte < 32 or byte > 127 or byte in b'"\\' for byte in range(256)]
cdef int DEEPEST = JSON_DEPTH
cdef object TEXT = pa.large_string()
cdef object unescape = msgspec.json.Decoder(str).decode


cdef class _Buffer:
    """Bytes that grow at the end."""

    cdef bytearray memory
    cdef char* data
    cdef Py_ssize_t size, capacity

    def __init__(self):
        self.memory = bytearray()

    cdef inline int append(self, const void* source, Py_ssize_t size) except -1:
        if self.size + size > self.capacity:
            self.capacity = 2 * (self.size + size) + 4096
            PyByteArray_Resize(self.memory, self.capacity)
            self.data = PyByteArray_AS_STRING(self.memory)
        if size:
            memcpy(self.data + self.size, source, size)
            self.size += size
        return 0

    cdef object numbers(self, dtype):
        return np.frombuffer(self.memory, dtype, self.size // np.dtype(dtype).itemsize)


cdef class _Column:
    cdef _Buffer text, offsets, kinds

    def __init__(self):
        self.text, self.offsets, self.kinds = _Buffer(), _Buffer(), _Buffer()
        cdef int64_t start = 0
        self.offsets.append(&start, 8)

    cdef inline int append(self, Found* found) except -1:
        cdef uint8_t kind = found.kind
        cdef bytes plain
        if found.kind == Kind.STRING and found.escaped:
            plain = _unescaped(found.start, found.end)
            self.text.append(PyBytes_AS_STRING(plain), len(plain))
        elif found.kind == Kind.STRING:
            self.text.append(found.start + 1, found.end - found.start - 2)
        elif Kind.INTEGER <= found.kind <= Kind.BOOLEAN:
            self.text.append(found.start, found.end - found.start)
        cdef int64_t end = self.text.size
        self.offsets.append(&end, 8)
        return self.kinds.append(&kind, 1)

    cdef void truncate(self, Py_ssize_t rows) noexcept:
        self.text.size = (<int64_t*>self.offsets.data)[rows]
        self.offsets.size, self.kinds.size = 8 * (rows + 1), rows

    cdef tuple finish(self):
        buffers = [None, pa.py_buffer(self.offsets.memory), pa.py_buffer(self.text.memory)]
        text = pa.Array.from_buffers(TEXT, self.kinds.size, buffers, 0)
        return text, self.kinds.numbers(np.uint8)


cdef class JsonScanner:
    """Finds fields in records. A document is one record, or an array of them.

    `fields` lists, for each field, the paths at which it may be found, the best first. A path is
    a tuple of keys, which match in any ASCII letter case, though the exact one is preferred. The
    items of an array have the keys 1, 2 and so on. `allow_nan` admits NaN and Infinity, which are
    not JSON, but which Python writes.
    """

    cdef const Node[::1] nodes
    cdef bytes names
    cdef int field_count
    cdef bint allow_nan
    cdef Found[MOST_FIELDS] found
    cdef list columns
    # The document being scanned. As in every bytes object, a NUL follows it, and stops all loops.
    cdef const uint8_t* end
    cdef bint escaped  # whether the last string held a backslash

    def __init__(self, fields, bint allow_nan=False):
        if len(fields) > MOST_FIELDS:
            raise ValueError("too many fields")
        self.field_count, self.names, self.allow_nan = len(fields), b"", allow_nan
        nodes, children = [[0] * 7], {}
        for field, paths in enumerate(fields):
            for rank, path in enumerate(paths):
                node = 0
                for key in path:
                    if (node, key) not in children:
                        name = key.encode(errors="replace")
                        nodes.append([len(self.names), len(name), 0, nodes[node][2], 0, 0, 0])
                        children[node, key] = nodes[node][2] = len(nodes) - 1
                        self.names += name
                    node = children[node, key]
                nodes.append([0, 0, 0, 0, nodes[node][4], field, 2 * rank])
                nodes[node][4] = len(nodes) - 1
        self.nodes = np.array(nodes, np.intc).view("i,i,i,i,i,i,i").ravel()

    def scan(self, list documents, Py_ssize_t longest):
        """Return (text, kinds) for each field, the document of each record, and the failures.

        A failure is the index of a document that is None, over `longest` bytes, or not JSON.
        """
        cdef _Buffer owners = _Buffer()
        cdef _Column column
        cdef int64_t index
        cdef Py_ssize_t rows = 0, records
        failures = []
        self.columns = [_Column() for _ in range(self.field_count)]
        for index in range(len(documents)):
            document = documents[index]
            records = -1
            if type(document) is bytes and PyBytes_GET_SIZE(document) <= longest:
                try:
                    records = self._document(<bytes>document)
                except ValueError:  # invalid UTF-8, or half a surrogate pair
                    pass
            if records < 0:
                failures.append(index)
                for column in self.columns:
                    column.truncate(rows)
            for _ in range(records):
                owners.append(&index, 8)
                rows += 1
        return [column.finish() for column in self.columns], owners.numbers(np.int64), failures

    cdef Py_ssize_t _document(self, bytes document) except -2:
        """Append the document's records and return their number, or -1 if it is malformed."""
        cdef const uint8_t* at = <const uint8_t*>PyBytes_AS_STRING(document)
        cdef Py_ssize_t records = 0
        self.end = at + PyBytes_GET_SIZE(document)
        if at[0] == 0xEF and at[1] == 0xBB and at[2] == 0xBF:
            at += 3
        at = _skip_space(at)
        if at[0] == c"[" and _skip_space(at + 1)[0] == c"]":
            at = _skip_space(at + 1) + 1
        elif at[0] == c"[" and _skip_space(at + 1)[0] in b"{[":
            while records == 0 or at[0] == c",":
                at = self._record(_skip_space(at + 1), 1)
                if at == NULL:
                    return -1
                at = _skip_space(at)
                records += 1
            if at[0] != c"]":
                return -1
            at += 1
        elif at[0] in b"{[":
            at, records = self._record(at, 0), 1
        else:
            return -1
        return records if at != NULL and _skip_space(at) == self.end else -1

    cdef const uint8_t* _record(self, const uint8_t* at, int depth) except? NULL:
        cdef int field
        for field in range(self.field_count):
            self.found[field].rank, self.found[field].kind = UNSET, Kind.ABSENT
        at = self._value(at, 0, False, depth)
        if at != NULL:
            for field in range(self.field_count):
                (<_Column>self.columns[field]).append(&self.found[field])
        return at

    cdef inline const uint8_t* _value(
        self, const uint8_t* start, int node, bint inexact, int depth
    ) except? NULL:
        """Return the end of the value at `start`, or NULL. `node` is -1 if none of it is wanted."""
        cdef const uint8_t* at
        cdef Kind kind = Kind.BOOLEAN
        if start[0] == c'"':
            at, kind = self._string(start), Kind.STRING
        elif start[0] in b"{[":
            at, kind = self._members(start, node, inexact, depth + 1), Kind.COMPOSITE
        elif start[0] == c"t":
            at = self._word(start, b"true", 4)
        elif start[0] == c"f":
            at = self._word(start, b"false", 5)
        elif start[0] == c"n":
            at, kind = self._word(start, b"null", 4), Kind.NULL_VALUE
        elif self.allow_nan and start[0] == c"N":
            at, kind = self._word(start, b"NaN", 3), Kind.FRACTION
        elif self.allow_nan and start[start[0] == c"-"] == c"I":
            at, kind = self._word(start + (start[0] == c"-"), b"Infinity", 8), Kind.FRACTION
        else:
            at = _number(start, &kind)
        cdef int rank, use = self.nodes[node].next_use if node > 0 else 0
        while use:
            rank = self.nodes[use].rank + inexact
            if rank <= self.found[self.nodes[use].field].rank:
                self.found[self.nodes[use].field] = Found(start, at, rank, kind, self.escaped)
            use = self.nodes[use].next_use
        return at

    cdef const uint8_t* _members(
        self, const uint8_t* at, int node, bint inexact, int depth
    ) except? NULL:
        cdef bint is_object = at[0] == c"{", folded = False
        cdef bint wanted = node >= 0 and self.nodes[node].first_child
        cdef uint8_t close = c"}" if is_object else c"]"
        cdef const uint8_t* key
        cdef int child = -1, position = 0
        cdef bytes name
        if depth > DEEPEST:
            return NULL
        at = _skip_space(at + 1)
        if at[0] == close:
            return at + 1
        while True:
            if is_object:
                key = at
                at = self._string(key) if key[0] == c'"' else NULL
                if at == NULL:
                    return NULL
                if wanted and self.escaped:
                    name = _unescaped(key, at)
                    child = self._child(node, name, len(name), &folded)
                elif wanted:
                    child = self._child(node, key + 1, at - key - 2, &folded)
                at = _skip_space(at)
                if at[0] != c":":
                    return NULL
                at = _skip_space(at + 1)
            elif wanted:
                position += 1
                name = str(position).encode()
                child = self._child(node, name, len(name), &folded)
            at = self._value(at, child, inexact or folded, depth)
            if at == NULL:
                return NULL
            at = _skip_space(at)
            if at[0] != c",":
                return at + 1 if at[0] == close else NULL
            at = _skip_space(at + 1)

    cdef inline int _child(
        self, int node, const uint8_t* key, Py_ssize_t length, bint* folded
    ) noexcept:
        cdef int i, best = -1, child = self.nodes[node].first_child
        cdef const uint8_t* name
        cdef bint exact
        while child:
            if self.nodes[child].name_length == length:
                name = <const uint8_t*>PyBytes_AS_STRING(self.names) + self.nodes[child].name_start
                exact = True
                for i in range(length):
                    if name[i] != key[i]:
                        exact = False
                        if name[i] ^ key[i] != 32 or not c"a" <= name[i] | 32 <= c"z":
                            break
                else:
                    best, folded[0] = child, not exact
                    if exact:
                        break
            child = self.nodes[child].next_sibling
        return best

    cdef inline const uint8_t* _string(self, const uint8_t* start) except? NULL:
        cdef const uint8_t* at = start + 1
        cdef bint ascii = True
        cdef int i
        self.escaped = False
        while True:
            while not SPECIAL[at[0]]:
                at += 1
            if at[0] == c'"':
                break
            if at[0] < 32:
                return NULL
            if at[0] == c"\\":
                self.escaped = True
                at += 1
                if at[0] == c"u":
                    for i in range(1, 5):
                        if at[i] not in b"0123456789abcdefABCDEF":
                            return NULL
                elif at[0] not in b'"\\/bfnrt':
                    return NULL
            else:
                ascii = False
            at += 1
        if not ascii:
            PyUnicode_DecodeUTF8(<const char*>start, at - start, NULL)
        return at + 1

    cdef inline const uint8_t* _word(self, const uint8_t* at, const char* word, int size) noexcept:
        return at + size if self.end - at >= size and memcmp(at, word, size) == 0 else NULL


cdef bytes _unescaped(const uint8_t* start, const uint8_t* end):
    return unescape((<const char*>start)[:end - start]).encode()


cdef inline const uint8_t* _skip_space(const uint8_t* at) noexcept:
    while at[0] <= 32 and at[0] in b" \n\r\t":
        at += 1
    return at


cdef inline const uint8_t* _digits(const uint8_t* at) noexcept:
    """Skip one digit or more."""
    if not c"0" <= at[0] <= c"9":
        return NULL
    while c"0" <= at[0] <= c"9":
        at += 1
    return at


cdef inline const uint8_t* _number(const uint8_t* at, Kind* kind) noexcept:
    kind[0] = Kind.INTEGER
    at += at[0] == c"-"
    at = at + 1 if at[0] == c"0" else _digits(at)
    if at != NULL and at[0] == c".":
        at, kind[0] = _digits(at + 1), Kind.FRACTION
    if at != NULL and at[0] in b"eE":
        at, kind[0] = _digits(at + 1 + (at[1] in b"+-")), Kind.FRACTION
    return at
