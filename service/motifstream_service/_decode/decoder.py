"""Decode a batch of messages into columns.

JSON is scanned as it stands. Avro and delimited text are first rewritten as JSON, so that all
three share one field mapping. A message decodes alike in whichever batch it comes.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from motifstream._edges import Edges
from motifstream._errors import ConfigError, InputError
from motifstream._input.arrays import from_numpy
from motifstream._input.layout import Layout
from motifstream._input.limits import MESSAGE_BYTES
from motifstream._input.names import TIME_FIELDS
from motifstream._input.records import RecordReader, Records, why_not_json
from motifstream._input.rows import Rows, read_rows
from motifstream._input.text import Kind
from motifstream._input.times import TimeParser
from motifstream_service._decode import BadMessage
from motifstream_service._decode.arrow import find_columns, is_arrow, read_table
from motifstream_service._decode.delimited import delimited_to_json, is_delimited
from motifstream_service._decode.diagnosis import describe_json, describe_table
from motifstream_service._decode.registry import (
    HEADER_SIZES,
    Registry,
    RegistrySettings,
    RegistryUnavailable,
)

FORMATS = ("auto", "json", "delimited", "avro", "arrow")

Stamp = Callable[[int], int | None]
Reject = tuple[int, str, str]

log = logging.getLogger("motifstream")


@dataclass(slots=True)
class Decoded:
    """`rows` has the message of each edge, and `rejects` an (index, reason, detail) in order.

    `filtered` and `ignored` count edges, and `tombstones` messages.
    """

    edges: Edges
    rows: NDArray[np.int64]
    rejects: list[Reject] = field(default_factory=list)
    filtered: int = 0
    ignored: int = 0
    tombstones: int = 0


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
        if format == "avro" and registry is None:
            raise ConfigError("--format avro needs --schema-registry, to look its schemas up.")
        self._layout, self._format = layout, format
        self._registry = None if registry is None else Registry(registry)
        self._conditions = layout.conditions()
        self._fields = [
            [layout.src or "src"],
            [layout.dst or "dst"],
            [layout.time] if layout.time else list(TIME_FIELDS),
            *([condition.field] for condition in self._conditions),
        ]
        self._records = RecordReader(self._fields)
        self._times = layout.time_parser()
        self._times.recall(memory or {})
        self._reported: set[str] = set()

    def memory(self) -> dict[str, Any]:
        """Return what has been inferred, as JSON values, for the decoder of the next run."""
        return self._times.memory()

    def decode(self, values: list[bytes | None], stamp: Stamp) -> Decoded:
        """`stamp(i)` is the Kafka timestamp of message i in ms, for messages that have no time.

        May wait for the Schema Registry. If that raises `RegistryUnavailable`, nothing has changed.
        """
        if self._format in ("auto", "json"):
            records = self._records.read(values, MESSAGE_BYTES)
            if not records.failures:
                return self._read(records, stamp)
            others = records.failures
        else:
            others = list(range(len(values)))
        decoded = self._decode_mixed(values, others, stamp)
        decoded.tombstones = values.count(None)
        decoded.rejects.sort()
        return decoded

    def diagnose(self, value: bytes | None) -> str:
        """Say what a message holds, and which flags would read it."""
        if value is None:
            return "The message is a tombstone."
        try:
            if self._is_arrow(value):
                return describe_table(read_table(value), self._layout)
            if self._format not in ("auto", "json") or self._fails(value):
                value = self._to_json(value)
        except BadMessage as bad:
            return f"The message starts with {value[:60]!r}, and is refused: {bad.detail}."
        except RegistryUnavailable as error:
            return str(error)
        return describe_json(value, self._layout)

    def _fails(self, value: bytes) -> bool:
        return bool(self._records.read([value], MESSAGE_BYTES).failures)

    def _is_arrow(self, value: bytes) -> bool:
        return self._format in ("auto", "arrow") and is_arrow(value) and len(value) <= MESSAGE_BYTES

    def _decode_mixed(self, values: list[bytes | None], others: list[int], stamp: Stamp) -> Decoded:
        """Decode a batch in which the messages at `others` are not plain JSON."""
        documents, tables = list(values), set()
        rejects: list[Reject] = []
        for index in others:
            documents[index], value = None, values[index]
            try:
                if value is not None and self._is_arrow(value):
                    tables.add(index)
                elif value is not None:
                    documents[index] = self._to_json(value)
            except BadMessage as bad:
                rejects.append((index, bad.reason, bad.detail))
        parts = []
        # In the order of the topic, because the first number settles the unit of those after it.
        for are_tables, run in groupby(range(len(values)), tables.__contains__):
            first, *rest = run
            if are_tables:
                parts += [self._read_arrow(values[at] or b"", at, stamp) for at in (first, *rest)]
                continue
            records = self._records.read(
                documents[first : first + 1 + len(rest)], 8 * MESSAGE_BYTES
            )
            for failure in records.failures:
                if (document := documents[first + failure]) is not None:
                    rejects.append((first + failure, "malformed", why_not_json(document)))
            parts.append(self._read(records._replace(owners=records.owners + first), stamp))
        return Decoded(
            Edges.concat([part.edges for part in parts]),
            np.concatenate([np.empty(0, np.int64), *(part.rows for part in parts)]),
            rejects + [reject for part in parts for reject in part.rejects],
            sum(part.filtered for part in parts),
            sum(part.ignored for part in parts),
        )

    def _to_json(self, value: bytes) -> bytes:
        """Rewrite a message that is neither plain JSON nor Arrow."""
        if len(value) > MESSAGE_BYTES:
            raise BadMessage(
                "too_large", f"{len(value):,} bytes, over the limit of {MESSAGE_BYTES:,}"
            )
        if not value:
            raise BadMessage("malformed", "the message is empty")
        if self._format == "delimited":
            return delimited_to_json(value, self._layout)
        if self._format != "arrow" and len(value) > HEADER_SIZES.get(value[0], len(value)):
            if self._registry is not None:
                return self._registry.to_json(value)
            raise BadMessage(
                "unknown_schema",
                "in Confluent's wire format, by its first byte; give --schema-registry URL",
            )
        if self._format in ("avro", "arrow"):
            raise BadMessage("malformed", f"not in the format given, {self._format}")
        if self._format == "auto" and is_delimited(value, self._layout):
            return delimited_to_json(value, self._layout)
        if self._format == "auto" and not value.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(
            (b"{", b"[")
        ):
            raise BadMessage(
                "malformed",
                "not a JSON object or array; for delimited text, give --format delimited",
            )
        raise BadMessage("malformed", why_not_json(value))

    def _read_arrow(self, value: bytes, index: int, stamp: Stamp) -> Decoded:
        try:
            table = read_table(value)
            owners = np.full(table.num_rows, index, np.int64)
            return self._read(Records(find_columns(table, self._fields), owners, None, []), stamp)
        except BadMessage as bad:
            reject = index, bad.reason, bad.detail
        except InputError as error:
            reject = index, "bad_time", str(error)
        except pa.ArrowException as error:
            reject = index, "malformed", f"a column of an unusable type: {str(error)[:200]}"
        return Decoded(Edges.concat([]), np.empty(0, np.int64), [reject])

    def _read(self, records: Records, stamp: Stamp) -> Decoded:
        (src, dst, time, *tested), owners, ignored, _ = records
        untimed = None
        if not self._layout.time and time.kinds is not None:
            # ABSENT is 0, and this test is the quickest that NumPy has.
            untimed = (
                None if np.count_nonzero(time.kinds) == len(owners) else time.kinds == Kind.ABSENT
            )
        reading = read_rows(
            Rows(src, dst, time, tested), self._times, self._conditions, ignored, untimed
        )
        if self._times.unit and not self._layout.time_unit:
            self._report(f"Times that are numbers are taken to be in {self._times.unit}.")
        if untimed is None and not np.count_nonzero(reading.dropped):
            return Decoded(reading.edges, owners)
        rejects: dict[int, Reject] = {}
        messages, firsts = np.unique(owners[reading.unreadable], return_index=True)
        for message, row in zip(messages.tolist(), reading.unreadable[firsts], strict=True):
            reason, detail = reading.problem(row)
            position = row - np.searchsorted(owners, message)
            rejects[message] = (
                message,
                reason,
                f"edge {position + 1}: {detail}" if position else detail,
            )
        kept = reading.dropped == 0
        if untimed is not None and (untimed := untimed & kept).any():
            self._report("Messages with no time field take their Kafka timestamp.")
            reading.edges.time[untimed], unstamped = _read_stamps(owners[untimed], stamp)
            for message in unstamped:
                detail = "time is missing, and the message has no usable Kafka timestamp"
                rejects.setdefault(message, (message, "missing_field", detail))
        sound = ~np.isin(owners, list(rejects)) if rejects else np.ones(len(owners), bool)
        kept &= sound
        return Decoded(
            reading.edges if kept.all() else reading.edges[kept],
            owners[kept],
            sorted(rejects.values()),
            0 if reading.filtered is None else int((reading.filtered & sound).sum()),
            0 if ignored is None else int((ignored & sound).sum()),
        )

    def _report(self, inference: str) -> None:
        if inference not in self._reported:
            self._reported.add(inference)
            log.info(inference)


def _read_stamps(messages: NDArray[np.int64], stamp: Stamp) -> tuple[NDArray[np.int64], list[int]]:
    """Return the Kafka timestamp of each message as a time, and the messages that have none."""
    distinct, places = np.unique(messages, return_inverse=True)
    stamps = np.array([stamp(message) or 0 for message in distinct.tolist()], np.int64)
    times, flaws = TimeParser("ms").read(from_numpy(stamps))
    return times[places], distinct[(stamps <= 0) | (flaws != 0)].tolist()
