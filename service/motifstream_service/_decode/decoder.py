"""Decode a batch of messages into columns.

JSON is scanned as it stands. Avro, Protobuf and delimited text are first rewritten as JSON, so
that all share one field mapping. A message decodes alike in whichever batch it comes.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from motifstream._input import Layout
from motifstream._input.fields import Kind, read_rows
from motifstream._input.formats import Records, spread, why_not_json
from motifstream._input.guessing import names_a_date, unit_in
from motifstream._input.wire import BadMessage, Body, Rewriter
from motifstream._model import MESSAGE_BYTES, UNPACKED_BYTES, ConfigError, Edges, InputError
from motifstream_service._decode.arrow import find_columns, is_arrow, read_table
from motifstream_service._decode.decoded import Decoded, Fault, Headers, Stamp, by_message
from motifstream_service._decode.delimited import expects_lines, lines_for
from motifstream_service._decode.diagnosis import Fields, describe, fields_of_json, fields_of_table
from motifstream_service._decode.registry import Registry, RegistrySettings, RegistryUnavailable
from motifstream_service._decode.selection import Keys, Selection
from motifstream_service._decode.watch import Watch

FORMATS = ("auto", "json", "delimited", "avro", "protobuf", "arrow")

_ENOUGH_BYTES = 32 * 2**20  # of edges from one batch. A few kilobytes of Arrow can hold far more
_JSON_START = re.compile(rb"(\xef\xbb\xbf)?\s*[{\[]")

Values = list[bytes | None]


class Decoder:
    def __init__(
        self,
        layout: Layout,
        format: str = "auto",
        registry: RegistrySettings | None = None,
        memory: dict[str, Any] | None = None,
    ) -> None:
        if format not in FORMATS:
            raise ConfigError(f"--format must be one of {', '.join(FORMATS)}, not {format!r}.")
        if format in ("avro", "protobuf") and registry is None:
            raise ConfigError(f"--format {format} needs --schema-registry, to look its schemas up.")
        self._layout, self._format = layout, format
        self._registry = None if registry is None else Registry(registry)
        self._conditions = layout.conditions()
        self._selection, self._watch = Selection(layout), Watch(layout)
        self._rewriter = self._rewriter_for(self._selection.keys)
        self._full_rewriter = self._rewriter_for(Keys(None, self._selection.keys.of_time))
        self._times = layout.time_parser()
        self._times.be_wary(unit_in(layout.time or ""), names_a_date(layout.time or ""))
        self._times.recall(memory or {})
        self._last_reject: tuple[bytes | None, Any] = None, None  # its value and its headers

    def memory(self) -> dict[str, Any]:
        """Return what has been inferred, as JSON values, for the decoder of the next run."""
        return self._times.memory()

    def decode(self, values: Values, stamp: Stamp, headers: Headers | None = None) -> Decoded:
        """`stamp(i)` is the Kafka timestamp of message i in ms, for messages that have no time.

        `headers(i)` are its headers, which may name its schema. May wait for the Schema Registry.
        If that raises `RegistryUnavailable`, nothing has changed.
        """

        def fields_at(index: int) -> Fields:
            try:
                return self._fields(values[index] or b"", headers and headers(index))
            except (BadMessage, RegistryUnavailable):  # it is damaged only where it is not read
                return {}

        others: Sequence[int] = range(len(values))
        if self._format in ("auto", "json"):
            records = self._selection.reader.read(values, MESSAGE_BYTES)
            if not (others := records.failures):
                return self._read(records, stamp, fields_at)
        documents, left = self._rewriter.rewrite(
            values, others, headers if self._registry else None
        )
        if headers and left and self._registry is None:  # they can only explain a failure
            left = self._rewriter.rewrite(values, left, headers)[1]
        decoded = self._decode_mixed(
            values, documents, left, partial(self._read, stamp=stamp, fields_at=fields_at)
        )
        if decoded.rejects and headers:
            index = decoded.rejects[-1][0]
            self._last_reject = values[index], headers(index)
        return decoded

    def diagnose(self, value: bytes | None) -> str:
        """Say what a message holds, and which flags would read it."""
        if value is None:
            return "The message is a tombstone."
        last, headers = self._last_reject
        try:
            return describe(self._fields(value, headers if value == last else None), self._layout)
        except BadMessage as bad:
            return f"The message starts with {value[:60]!r}, and is refused: {bad.detail}."
        except RegistryUnavailable as error:
            return str(error)

    def _rewriter_for(self, keys: Keys) -> Rewriter:
        layout, is_sure = self._layout, self._format == "delimited" or expects_lines(self._layout)
        has_names = layout.src or layout.dst or layout.time
        has_lines = self._format in ("auto", "delimited") and (is_sure or not has_names)
        find_body = None if self._format in ("delimited", "arrow") else partial(self._body, keys)
        return Rewriter(find_body, lines_for(layout, keys) if has_lines else None, not is_sure)

    def _body(self, keys: Keys, frame: bytes) -> Body:
        if self._registry is None:
            detail = "in Confluent's wire format, by its first byte or its headers"
            raise BadMessage("unknown_schema", f"{detail}; give --schema-registry URL")
        return self._registry.body(frame, keys)

    def _fields(self, value: bytes, headers: Any) -> Fields:
        """Return all that a message holds, or raise `BadMessage`."""
        scan = partial(self._selection.reader.read, longest=MESSAGE_BYTES)
        if self._format in ("auto", "json") and not scan([value]).failures:
            return fields_of_json(value)
        (document,), left = self._full_rewriter.rewrite([value], [0], lambda _: headers)
        if document is not None:
            return fields_of_json(document)
        if left[0] is None and self._is_arrow(value):
            return fields_of_table(read_table(value))
        raise left[0] or self._why_unread(value)

    def _is_arrow(self, value: bytes) -> bool:
        return self._format in ("auto", "arrow") and is_arrow(value) and len(value) <= MESSAGE_BYTES

    def _decode_mixed(
        self,
        values: Values,
        documents: Values,
        left: dict[int, BadMessage | None],
        read: Callable[[Records], Decoded],
    ) -> Decoded:
        """`documents` has each message as JSON, except for those that are `left`."""
        tables, tombstones = [], []
        rejects: list[Fault] = []
        for index, bad in left.items():
            if (value := values[index]) is None:
                tombstones.append(index)
            elif bad is None and self._is_arrow(value):
                tables.append(index)
            else:
                bad = bad or self._why_unread(value)
                rejects.append((index, bad.reason, bad.detail))
        parts, first, size = [], 0, 0
        # In the order of the topic, because the first number settles the unit of those after it.
        for table in (*tables, len(values)):
            if first < table:
                records = self._selection.reader.read(documents[first:table], 2 * UNPACKED_BYTES)
                for failure in records.failures:
                    if (document := documents[first + failure]) is not None:
                        rejects.append((first + failure, "malformed", why_not_json(document)))
                parts.append(read(records._replace(owners=records.owners + first)))
            first = min(table + 1, len(values))
            if table < len(values):
                parts.append(self._read_arrow(values[table] or b"", table, read))
                if (size := size + _bytes_held(parts[-1].edges)) > _ENOUGH_BYTES:
                    break
        rejects = [reject for reject in rejects if reject[0] < first]
        return Decoded.join(
            parts, rejects, sum(at < first for at in tombstones), len(values) - first
        )

    def _why_unread(self, value: bytes) -> BadMessage:
        """For a message that is in none of the formats."""
        if len(value) > MESSAGE_BYTES:
            return BadMessage(
                "too_large", f"{len(value):,} bytes, over the limit of {MESSAGE_BYTES:,}"
            )
        if not value:
            return BadMessage("malformed", "the message is empty")
        if self._format not in ("auto", "json"):
            return BadMessage("malformed", f"not in the format given, {self._format}")
        if self._format == "auto" and not _JSON_START.match(value):
            advice = "for delimited text, give --format delimited"
            return BadMessage("malformed", f"not a JSON object or array; {advice}")
        return BadMessage("malformed", why_not_json(value))

    def _read_arrow(self, value: bytes, index: int, read: Callable[[Records], Decoded]) -> Decoded:
        try:
            table = read_table(value)
            columns = find_columns(table, self._selection.fields, self._selection.id_columns)
            return read(Records(columns, np.full(table.num_rows, index, np.int64)))
        except BadMessage as bad:
            reject = index, bad.reason, bad.detail
        except InputError as error:
            reject = index, "bad_time", str(error)
        except pa.ArrowException as error:
            reject = index, "malformed", f"a column of an unusable type: {str(error)[:200]}"
        return Decoded(Edges.concat([]), np.empty(0, np.int64), [reject])

    def _read(self, records: Records, stamp: Stamp, fields_at: Callable[[int], Fields]) -> Decoded:
        owners, ignored = records.owners, records.ignored
        rows, parents = spread(self._selection.rows(records), self._layout.list_separator, owners)
        if parents is not None:
            owners, ignored = owners[parents], None if ignored is None else ignored[parents]
        untimed, kinds = None, rows.time.kinds
        # ABSENT is 0, and counting is the quickest test that NumPy has.
        if kinds is not None and np.count_nonzero(kinds) < len(owners):
            untimed = None if self._layout.time else kinds == Kind.ABSENT
        verdicts = read_rows(rows, self._times, self._conditions, ignored, untimed)
        if self._times.unit and not self._layout.time_unit:
            self._watch.say(f"Times that are numbers are taken to be in {self._times.unit}.")
        if untimed is not None and not verdicts.dropped[untimed].all():
            self._watch.say(
                "Messages with no time field take their Kafka timestamp. "
                "If they have a time under another name, give --time."
            )
        self._watch.look(verdicts, lambda row: fields_at(int(owners[row])))
        return by_message(verdicts, owners, ignored, untimed, stamp)


def _bytes_held(edges: Edges) -> int:
    """Whole buffers. To measure the slices, as `getsizeof` does, is too slow for each message."""
    columns = edges.src, edges.dst, *edges.fields.values()
    return edges.time.nbytes + sum(int(column.get_total_buffer_size()) for column in columns)
