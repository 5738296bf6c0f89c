"""The names that people give to an edge's columns. Case and punctuation do not matter."""

import re
from collections.abc import Sequence

# The names for a source, and the names for a target that go with them.
_ENDS = (
    ("src|source|origin|orig|originator", "dst|dest|destination|target|tgt|trg"),
    ("from", "to"),
    ("sender", "receiver|recipient"),
    ("payer|payor|debtor", "payee|beneficiary|creditor"),
    ("caller", "callee"),
    ("u", "v"),
    ("i", "j"),
    ("node1|vertex1|user1|id1", "node2|vertex2|user2|id2"),
)
_STEMS = [
    [(family, stem) for family, pair in enumerate(_ENDS) for stem in pair[side].split("|")]
    for side in (0, 1)
]
# Words that may stand beside those, as in from_address. `from_bank` and `src_port` are not ends.
_ID = "(?:n?id|node|vertex|user|account|acct|address|addr|ip|wallet|number|name|email|airport)"
_BESIDE = f"{_ID}{{0,2}}"
# What an account's number is unique within.
_BANK = r"(?:bank|branch|institution|sortcode|routing|bsb)(?:id|code|number|no|name)?"

# The fields that give a message its time when none is named, the best first.
TIME_FIELDS = (
    *("time", "timestamp", "ts", "event_time", "eventTime", "block_timestamp", "datetime"),
    *("created_at", "createdAt"),
)
_TIME_NAMES = (*TIME_FIELDS, "unixtime", "unixts", "epoch", "date", "t", "when")
_TIME_WORD = re.compile(r"time|date|epoch|(?:^|[\W_])ts\b|[\W_](?:at|ts)$", re.IGNORECASE)
_STEP = r"(time|sim)?(step|tick|round|period|minute|hour|day|week)s?(id|no|number|index)?"
_UNIT_WORD = re.compile(r"(?:[\W_](ms|us|ns)|(Ms|Us|Ns)|(?i:(milli|micro|nano)(?:second)?s))\W*$")


def squash(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def locate(names: Sequence[str], field: str) -> list[int]:
    """Return the positions of a name: as written, or else in another letter case or spacing."""
    exact = [i for i, name in enumerate(names) if name == field]
    return exact or [i for i, name in enumerate(names) if squash(name) == squash(field) != ""]


def find_ends(names: Sequence[str], side: int) -> dict[int, tuple[int, str]]:
    """Find the names of a source (side 0) or a target (side 1).

    Each position maps to a mark, which a source and a target share if they belong together.
    """
    found = {}
    for position, name in enumerate(names):
        parent, _, leaf = name.rpartition(".")
        if mark := _mark(squash(name), side):
            found[position] = mark
        elif parent and (mark := _mark(squash(leaf), side)):
            found[position] = mark[0], f"{parent}.{mark[1]}"
    return found


def _mark(name: str, side: int) -> tuple[int, str] | None:
    """Return the family of the name's stem, and the words beside it."""
    for family, stem in _STEMS[side]:
        at = name.find(stem)
        while at >= 0:
            before, after = name[:at], name[at + len(stem) :]
            if all(not words or re.fullmatch(_BESIDE, words) for words in (before, after)):
                return family, before + after
            at = name.find(stem, at + 1, 100)
    return None


def pair_ends(names: Sequence[str]) -> list[tuple[int, int]]:
    """Return the likeliest pairs of a source and a target. More than one means doubt."""
    sources, targets = find_ends(names, 0), find_ends(names, 1)
    pairs = [(s, t) for s in sources for t in targets if sources[s] == targets[t]]
    if not pairs:
        return [(s, t) for s in sources for t in targets if s != t]
    plain = [(s, t) for s, t in pairs if (squash(names[s]), squash(names[t])) == ("src", "dst")]
    unique = [(s, t) for s, t in pairs if not sources[s][1].endswith("name")]
    return plain or unique or pairs


def find_banks(names: Sequence[str]) -> tuple[int, ...]:
    """Return the positions of the source's bank and the target's, or none."""
    squashed = [squash(name) for name in names]
    sides = [
        re.sub(_BANK, "", name) if name and re.search(_BANK, name) else "" for name in squashed
    ]
    if not any(sides):
        return ()
    sources = find_ends(sides, 0)
    return next((pair for pair in pair_ends(sides) if not sources[pair[0]][1]), ())


def names_an_id(name: str) -> bool:
    return bool(re.search(_ID, squash(name)))


def names_a_date(name: str) -> bool:
    return "date" in name.lower()


def names_a_step(name: str) -> bool:
    """Say whether a name is that of a count of steps, whose length only its user knows."""
    return bool(re.fullmatch(_STEP, squash(name.rpartition(".")[2])))


def names_a_time(name: str) -> bool:
    """Say whether it is one of the usual names, and does not just speak of a time."""
    return squash(name.rpartition(".")[2]) in map(squash, _TIME_NAMES)


def time_rank(name: str) -> int | None:
    """Return how well a name suits the time column, with 0 the best, or None if not at all."""
    usual = [squash(one) for one in _TIME_NAMES]
    if squash(name) in usual:
        return usual.index(squash(name))
    return len(usual) if _TIME_WORD.search(name) else None


def unit_in(name: str) -> str | None:
    """Return the unit that a name such as `time_ms` declares."""
    found = _UNIT_WORD.search(name)
    word = "".join(found.groups("")).lower() if found else ""
    return {"milli": "ms", "micro": "us", "nano": "ns"}.get(word, word) or None
