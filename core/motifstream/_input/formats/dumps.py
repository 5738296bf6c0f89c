"""Cut what Kafka's console consumer or kcat prints before each message off the lines of a dump.

The console consumer prints labelled details, then perhaps the headers and the key, each followed
by a tab, or by its `key.separator`. Every line stays in place, so warnings name the right one.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

from motifstream._input.bytes import whole_lines
from motifstream._input.fields import Layout, parts_of
from motifstream._input.formats.records import fields_of, parse
from motifstream._input.guessing import pair_ends, time_rank
from motifstream._model import InputError

_LABELS = (
    rb"(?:(?:CreateTime|LogAppendTime):(?P<stamp>-?\d+)\t|NO_TIMESTAMP\t)?"
    rb"(?:(?:Partition|Offset|Delivery|Epoch):\w+\t)*"
)
# Left for `re` to compile on first use: most files have no tab.
_LABELLED = rb"(?:CreateTime|LogAppendTime|Partition|Offset):-?\d+\t|NO_(?:TIMESTAMP|HEADERS)\t"
_LABEL = rb"(?:(?:CreateTime|LogAppendTime|Partition|Offset|Delivery|Epoch):-?\d+|NO_TIMESTAMP)"
_LABEL_STARTS = (b"CreateTime:", b"LogAppendTime:", b"Partition:", b"Offset:", b"NO_TIMESTAMP")
_MARK = rb"( [-|:] |[-|:,; ])"
_OTHER_LABELLED = _LABEL + _MARK
_OTHER_KEYED = rb'\w[\w.@+-]*?%s\{".*\}\s*$' % _MARK
_TEXT_PAYLOAD = rb'"offset":.*"payload":"[^{"][^",;|]*([,;|])[^"]+\1'
_KEYED = rb'[^\t]*\t(?:\{\s*".*|[^\t,;|]+([,;|])[^\t]+\1[^\t]+)|[^\t]*\tnull'
_NOT_A_MESSAGE = rb"(?m)^(?:null|Processed a total of \d+ messages|% Reached end of .*)$"


def without_prefixes(head: bytes, rest: Iterator[bytes], layout: Layout) -> Iterator[bytes] | None:
    """Return the chunks of the messages alone, or None if this is no dump."""
    if with_tabs := _way_to_tabs(_first_lines(head), layout):
        rest = (with_tabs(text) for _, _, text in whole_lines(chain([head], rest)))
        head = next(rest, b"")
        messages = (re.sub(_NOT_A_MESSAGE, b"", text) for text in chain([head], rest))
        return _without_tabbed(head, rest) or messages
    return _without_tabbed(head, rest)


def _first_lines(head: bytes) -> list[bytes]:
    return [line for line in head[: 2**16].split(b"\n", 20)[:20] if line]


def _way_to_tabs(lines: list[bytes], layout: Layout) -> Callable[[bytes], bytes] | None:
    """Say how to write a dump as the console consumer does by default, if it is in another form."""
    # Most files are ruled out here, with no pattern compiled.
    if not any(b'{"' in line or line.startswith(_LABEL_STARTS) for line in lines):
        return None
    if lines[0].startswith(b'{"topic":'):
        has_names = not all(map(str.isdigit, parts_of(layout.src or "1")))
        has_ends = any(pair_ends(list(fields_of(record))) for record in parse(lines[0]))
        is_text = re.search(_TEXT_PAYLOAD, lines[0]) and not (has_names or has_ends)
        return partial(re.compile(rb"(?m)^\{.*").sub, _payload) if is_text else None
    lines = [line for line in lines if not re.match(_NOT_A_MESSAGE, line)]
    lines = [line for line in lines if not line.endswith(b"null")]
    found = lines and (re.match(_OTHER_LABELLED, lines[0]) or re.match(_OTHER_KEYED, lines[0]))
    if not found or not all(map(found.re.match, lines)):
        return None
    mark = re.escape(found[1])
    labels = rb"(?:%s%s)*" % (_LABEL, mark)
    prefix = re.compile(
        rb"(?m)^(%s)(%s)?" % (labels, _key(re.sub(labels, b"", lines[0]), found[1]))
    )
    label = re.compile(rb"(%s)%s" % (_LABEL, mark))
    return partial(prefix.sub, lambda line: label.sub(rb"\1\t", line[1]))


def _key(example: bytes, mark: bytes) -> bytes:
    """Return the pattern of the key and headers, which can be told only from some messages."""
    escaped = re.escape(mark)
    if example.rstrip().endswith(b"}"):
        return rb"[^\n{]*%s(?=\{|null$)" % escaped
    first, *others = re.split(rb"[,;]", example)
    if others and mark in first and mark in (b"-", b":", b" "):
        raise InputError(
            f"It is a dump of a topic, and {mark.decode()!r} may end a key or be part of an id. "
            "Dump it again with the default key.separator, a tab."
        )
    return rb"(?:[^\n]*?%s){%d}" % (escaped, first.count(mark) if others else 0)


def _payload(line: re.Match[bytes]) -> bytes:
    """Return the text in an envelope of `kcat -J`."""
    payload = next((fields_of(record).get("payload", "") for record in parse(line[0])), None)
    return line[0] if payload is None else payload.strip().encode(errors="replace")


def _without_tabbed(head: bytes, rest: Iterator[bytes]) -> Iterator[bytes] | None:
    lines = _first_lines(head)
    if not any(b"\t" in line for line in lines):
        return None
    keyed = (re.fullmatch(_KEYED, line) or re.match(_NOT_A_MESSAGE, line) for line in lines)
    # The tool's own warnings may come first.
    if labelled := [
        line for line in lines if b":" in line or b"NO_" in line if re.match(_LABELLED, line)
    ]:
        lines = labelled
    elif not all(keyed):
        return None
    line = next((line for line in lines if not line.endswith(b"\tnull")), lines[0])
    *before, value = re.sub(b"^" + _LABELS, b"", line).split(b"\t")
    if not re.search(rb"^[{\[]|[,;|]|^\S+ \S+ \d", value):
        before = []  # the message is itself separated by tabs
    pattern = re.compile(rb"(?m)^%s(?:[^\t\n]*\t){%d}(?P<value>.*)" % (_LABELS, len(before)))
    rewrite = partial(pattern.sub, _template(value) if b"Time:" in line[:16] else rb"\g<value>")
    texts = (rewrite(text) for _, _, text in whole_lines(chain([head], rest)))
    return (re.sub(_NOT_A_MESSAGE, b"", text) for text in texts)


def _template(example: bytes) -> bytes | Callable[[re.Match[bytes]], bytes]:
    """Say how to write each message. If they have no time, they get their Kafka timestamp."""
    if example.startswith(b"{"):
        names = [name for record in parse(example) for name in fields_of(record)]
        if names and all(time_rank(name) is None for name in names):
            return lambda line: _stamped(line["value"], b"}", b',"timestamp":%s}', line["stamp"])
    elif len(marks := re.findall(rb"[,;|]", example)) == 1:
        return lambda line: _stamped(line["value"], b"", marks[0] + b"%s", line["stamp"])
    return rb"\g<value>"


def _stamped(value: bytes, end: bytes, new_end: bytes, stamp: bytes | None) -> bytes:
    if stamp is None or value == b"null":
        return value
    return value.rstrip().removesuffix(end) + new_end % stamp
