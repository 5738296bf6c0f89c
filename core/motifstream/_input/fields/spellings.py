"""Rewrite the dates that `timescan` does not read, such as those with a month's name, as ISO."""

import re
import unicodedata
from datetime import UTC, datetime, timedelta
from functools import cache

from motifstream._model import ConfigError

SPREADSHEET = "excel"

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|\.)?"
_MONTH = r"(?P<month>[a-z]{3,9})\.?"
_CLOCK = r"(?:(?:,? at |[ ,:T] *)(?P<clock>\d.*))?"
_SPELLINGS = (
    rf"{_WEEKDAY}{_DAY}[ /-]?{_MONTH},?[ /-]?(?P<year>\d\d|\d{{4}}){_CLOCK}",
    rf"{_WEEKDAY}{_MONTH}[ /-]+{_DAY},?[ /-](?P<year>\d{{4}}){_CLOCK}",
    rf"{_WEEKDAY}{_MONTH} +{_DAY} (?P<clock>\d\d?:.*) (?P<year>\d{{4}})",
    rf"(?P<year>\d{{4}})[ /-]{_MONTH}[ /-]{_DAY}{_CLOCK}",
    r"(?P<year>\d{4})[年년] ?(?P<month>\d\d?)[月월] ?(?P<day>\d\d?)[日일] ?(?P<clock>\d.*)?",
)
# Java and JavaScript name the zone after its offset, which says all that is needed.
_ZONE_NAME = re.compile(r"(Z|[-+]\d\d:?\d\d) ?(\[.*\]|\(.*\)|[A-Z]{3,4})$")
_LONGEST = 100


def respell(text: str) -> str:
    """Return the date in digits. Text that is in no known spelling stays unreadable."""
    if len(text) > _LONGEST:
        return text
    text = _ZONE_NAME.sub(r"\1", unicodedata.normalize("NFKC", text).strip())
    for spelling in _spellings():
        if (found := spelling.fullmatch(text)) and (month := _month_number(found["month"])):
            year = int(found["year"])
            if len(found["year"]) == 2:
                year += 2000 if year < 69 else 1900
            return f"{year:04}-{month}-{found['day']} {found['clock'] or ''}"
    return text


@cache
def _spellings() -> list[re.Pattern[str]]:
    """Compiled on first use, since most input needs none."""
    return [re.compile(pattern, re.IGNORECASE | re.ASCII) for pattern in _SPELLINGS]


def _month_number(name: str) -> int:
    if name.isdigit():
        return int(name)
    return next((i for i, month in enumerate(_MONTHS, 1) if month.startswith(name.lower())), 0)


def apply_format(time_format: str, text: str) -> str:
    """Return the text, which is in the given format, as ISO 8601; or "?" if it does not fit."""
    if not (text := text.strip()):
        return ""
    try:
        if time_format == SPREADSHEET:
            # A day number is a float, good to a little under a millisecond.
            span = timedelta(milliseconds=round(float(text) * 86_400_000))
            return (datetime(1899, 12, 30) + span).isoformat()
        # As a number, 01:05:00 is 10500, which strptime would take for 10:50:00.
        if time_format.endswith((" %H%M", " %H%M%S")):
            day, _, clock = text.rpartition(" ")
            text = f"{day} {clock.zfill(len(time_format.rpartition(' ')[2]))}"
        # strptime would accept the local zone's name for %Z, and then ignore it.
        return datetime.strptime(text, time_format.replace("%Z", "UTC")).isoformat()
    except (ValueError, OverflowError):
        return "?"


def check_format(time_format: str) -> None:
    if time_format == SPREADSHEET:
        return
    try:
        example = datetime(2024, 1, 31, tzinfo=UTC).strftime(time_format)
        if "%" in time_format and apply_format(time_format, example) != "?":
            return
    except (ValueError, TypeError, re.error):
        pass
    raise ConfigError(
        f"--time-format: {time_format!r} is not a strptime format. "
        "Write one like '%d/%m/%Y %H:%M:%S'; for numbers, give --time-unit instead."
    )
