"""Read numbers and all-digit dates as nanoseconds, exactly: no float is involved."""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memset

from .cursor cimport Cursor, read_digits, skip_digits, skip_spaces, take
from .text cimport Flaw, Text

import numpy as np

cdef enum:
    SECOND = 1_000_000_000
    # The years 1990 and 2050, in days: from 1970, and as a spreadsheet counts them.
    FIRST_EPOCH_DAY = 7_305
    LAST_EPOCH_DAY = 29_220
    FIRST_SHEET_DAY = 32_874
    LAST_SHEET_DAY = 54_789

EPOCH_DAYS, SHEET_DAYS = (FIRST_EPOCH_DAY, LAST_EPOCH_DAY), (FIRST_SHEET_DAY, LAST_SHEET_DAY)

# The years 1800 and 2200, well inside what 64 bits of nanoseconds hold.
cdef int64_t FIRST_SECOND = -5_364_662_400
cdef int64_t LAST_SECOND = 7_258_118_400

cdef enum Order:
    UNKNOWN
    MONTH_FIRST
    DAY_FIRST

cdef uint64_t[20] POWERS = [int("1" + "0" * zeros) for zeros in range(20)]
cdef int[13] MONTH_DAYS = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]


@cython.final
cdef class TimeScanner:
    """Reads times in order, and holds later ones to what earlier ones showed.

    `scale` is the nanoseconds in one unit, and `order` that of day and month; 0 is not yet known.
    A scale that is `fixed` was given, so a number of any size may be in it. In a column of
    `dates`, a number too small to be a date is a mistake.

    A stream has no sample to judge by, so its scanner is `wary`: until it has learned the unit or
    the order, a value that may mean something else is flawed, and teaches nothing. Its field's
    name may say that it is a date (`is_named_date`), or give the scale of small numbers.
    """

    cdef public int64_t scale, named_scale
    cdef public bint fixed, dates, wary, is_named_date
    cdef public int order

    def __init__(self, int64_t scale=0, bint fixed=False, int order=UNKNOWN, bint dates=False):
        self.scale, self.fixed, self.order, self.dates = scale, fixed, order, dates

    def __reduce__(self):
        return TimeScanner, (self.scale, self.fixed, self.order, self.dates)

    def read(self, values, const uint8_t[::1] skip=None, bint learn=True):
        """Return times and flaws for a `Text` or an int64 array. Skipped rows teach nothing."""
        cdef Text text = values if isinstance(values, Text) else None
        cdef const int64_t[::1] numbers = values if text is None else None
        cdef Py_ssize_t i, size = len(numbers) if text is None else text.size
        result = np.zeros(size, np.int64), np.zeros(size, np.uint8)
        cdef int64_t[::1] times = result[0]
        cdef uint8_t[::1] flaws = result[1]
        cdef int64_t scale = self.scale
        cdef int order = self.order
        cdef Py_ssize_t last_read = -2
        if text is None and size and (skip is None or not np.count_nonzero(skip)):
            if self._scale_all(&numbers[0], size, &times[0]):
                return result
        for i in range(size):
            if skip is not None and skip[i]:
                continue
            if text is None and numbers[i] < 0:
                flaws[i] = self._number(-<uint64_t>numbers[i], 0, True, &times[i])
            elif text is None:
                flaws[i] = self._number(numbers[i], 0, False, &times[i])
            elif last_read == i - 1 and _repeats(text, i):
                times[i], flaws[i] = times[i - 1], flaws[i - 1]
            else:
                flaws[i] = self._text(_cursor(text, i), &times[i])
            last_read = i
            if not learn:
                self.scale, self.order = scale, order
        return result

    cdef bint _scale_all(self, const int64_t* numbers, size_t size, int64_t* times) noexcept:
        """The usual case, in one pass: the unit is known, and every number is a time in it."""
        cdef int64_t scale = self.scale, least = INT64_MAX, most = 0, time
        cdef size_t i
        if not scale:
            return False
        for i in range(size):
            least, most = min(least, numbers[i]), max(most, numbers[i])
            times[i] = <uint64_t>numbers[i] * scale
        # The times in one unit are a range, so its ends speak for all.
        if least < 0 or self._number(least, 0, False, &time) or self._number(most, 0, False, &time):
            memset(times, 0, size * sizeof(int64_t))
            return False
        return True

    cdef inline Flaw _text(self, Cursor text, int64_t* time) noexcept:
        while text.at < text.end and text.at[0] <= 32:
            text.at += 1
        while text.at < text.end and (text.end - 1)[0] <= 32:
            text.end -= 1
        if text.at == text.end:
            return Flaw.EMPTY
        cdef Cursor rest = text
        cdef uint64_t whole
        cdef int width = read_digits(&rest, 19, &whole)
        if rest.at == rest.end:
            return self._number(whole, 0, False, time)
        cdef uint64_t fraction
        cdef int places
        if width and take(&rest, c"."):  # the usual fraction, more quickly than `_decimal`
            places = read_digits(&rest, 9, &fraction)
            if rest.at == rest.end:
                return self._number(whole, fraction * POWERS[9 - places], False, time)
        cdef Flaw flaw = self._date(text, time) if 0 < width <= 8 else Flaw.NOT_A_TIME
        return self._decimal(text, time) if flaw == Flaw.NOT_A_TIME else flaw

    cdef Flaw _decimal(self, Cursor text, int64_t* time) noexcept:
        cdef bint negative = take(&text, c"-"), small
        if not negative:
            take(&text, c"+")
        cdef const uint8_t* first = text.at
        cdef Py_ssize_t place, before = skip_digits(&text), after = 0
        if take(&text, c"."):
            after = skip_digits(&text)
        cdef uint64_t exponent = 0, whole = 0, billionths = 0
        cdef Py_ssize_t point = before
        if take(&text, c"e") or take(&text, c"E"):
            small = take(&text, c"-")
            if not small:
                take(&text, c"+")
            if not read_digits(&text, 3, &exponent):
                return Flaw.NOT_A_TIME
            point += -<Py_ssize_t>exponent if small else <Py_ssize_t>exponent
        if text.at != text.end or before + after == 0:
            return Flaw.NOT_A_TIME
        cdef int digit
        for place in range(min(0, point), point + 10):
            digit = 0
            if 0 <= place < before + after:
                digit = first[place + (place >= before)] - c"0"
            if place < point:
                if whole > <uint64_t>INT64_MAX // 10:
                    return Flaw.OUT_OF_RANGE
                whole = whole * 10 + digit
            elif place < point + 9:
                billionths = billionths * 10 + digit
            else:
                billionths += digit >= 5
        return self._number(whole, billionths, negative, time)

    cdef inline Flaw _number(
        self, uint64_t whole, uint64_t billionths, bint negative, int64_t* time
    ) noexcept:
        if self.wary and not self.scale and not negative:
            if whole >= POWERS[7] and not billionths and _is_compact_date(whole, time):
                return Flaw.MAYBE_DATE if whole < POWERS[8] else Flaw.NONE
            if self.named_scale and 0 < whole < POWERS[9]:
                self.scale, self.fixed = self.named_scale, True
            elif self._may_count_days(whole, billionths):
                return Flaw.MAYBE_DAYS
        cdef int64_t scale = self.scale
        if not self.fixed:
            scale = _likely_scale(whole)
            if (self.scale and scale != self.scale) or (self.dates and whole < POWERS[9]):
                return Flaw.OTHER_UNIT
            if not scale:
                return Flaw.UNCLEAR_UNIT
        if <double>whole * scale >= <double>(-FIRST_SECOND if negative else LAST_SECOND) * SECOND:
            return Flaw.OUT_OF_RANGE
        if scale >= SECOND:
            time[0] = whole * scale + billionths * (scale // SECOND)
        else:
            time[0] = whole * scale + (billionths * scale + SECOND // 2) // SECOND
        if negative:
            time[0] = -time[0]
        if whole:  # zero is zero in every unit, and often stands for no time at all
            self.scale = scale
        return Flaw.NONE

    cdef inline bint _may_count_days(self, uint64_t whole, uint64_t billionths) noexcept:
        if FIRST_SHEET_DAY < whole < LAST_SHEET_DAY:
            return self.is_named_date or billionths % 1_000_000
        return self.is_named_date and FIRST_EPOCH_DAY < whole < LAST_EPOCH_DAY and not billionths

    cdef Flaw _date(self, Cursor text, int64_t* time) noexcept:
        cdef uint64_t first, second = 0, third, year, month, day
        cdef int last_width, width = read_digits(&text, 8, &first), order = self.order
        cdef int64_t seconds = 0, nanos = 0
        cdef uint8_t mark = text.at[0]
        cdef Flaw flaw
        if width == 8 and mark == c"T":
            year, month, day = first // 10_000, first // 100 % 100, first % 100
        else:
            text.at += 1
            if not (mark in b"-/." and read_digits(&text, 2, &second) and take(&text, mark)):
                return Flaw.NOT_A_TIME
            last_width = read_digits(&text, 4, &third)
            if width == 4 and 1 <= last_width <= 2:
                year, month, day = first, second, third
            elif width <= 2 and last_width in (2, 4):
                if self.wary and not order and mark == c"-" and width == last_width == 2:
                    if 1 <= second <= 12 and 1 <= third <= 31:
                        return Flaw.MAYBE_YEAR_FIRST
                year = third if last_width == 4 else third + (2000 if third < 69 else 1900)
                month, day = min(first, second), max(first, second)
            else:
                return Flaw.NOT_A_TIME
        flaw = _clock(text, &seconds, &nanos)
        if flaw:
            return flaw
        if width <= 2 and first != second and month >= 1:
            if day > 12:
                order = DAY_FIRST if first > 12 else MONTH_FIRST
            elif order == UNKNOWN:
                return Flaw.UNCLEAR_ORDER
            month, day = (second, first) if order == DAY_FIRST else (first, second)
        if not (1 <= month <= 12 and 1 <= day <= _days_in(year, month)):
            return Flaw.IMPOSSIBLE_DATE
        if self.order and order != self.order:
            return Flaw.OTHER_ORDER
        seconds += _days_since_epoch(year, month, day) * 86_400
        if not FIRST_SECOND < seconds < LAST_SECOND:
            return Flaw.OUT_OF_RANGE
        self.order = order
        time[0] = seconds * SECOND + nanos
        return Flaw.NONE


cdef inline int64_t _likely_scale(uint64_t whole) noexcept:
    """Return the unit in which a number lies between 1973 and 2200; smaller ones are seconds."""
    if whole < <uint64_t>LAST_SECOND:
        return SECOND
    cdef int power
    for power in range(3, 10, 3):
        if POWERS[8 + power] <= whole < <uint64_t>LAST_SECOND * POWERS[power]:
            return POWERS[9 - power]
    return 0


cdef bint _is_compact_date(uint64_t digits, int64_t* time) noexcept:
    """Read 20240131, 202401311444 or 20240131144405, from 1970 to 2099."""
    digits *= 1_000_000 if digits < POWERS[8] else 100 if POWERS[11] <= digits < POWERS[12] else 1
    cdef uint64_t year = digits // POWERS[10], month = digits // POWERS[8] % 100
    cdef uint64_t day = digits // POWERS[6] % 100, hour = digits // 10_000 % 100
    cdef uint64_t minute = digits // 100 % 100, second = digits % 100
    if not (1970 <= year < 2100 and 1 <= month <= 12 and 1 <= day <= _days_in(year, month)):
        return False
    if hour > 23 or minute > 59 or second > 59:
        return False
    second += 60 * (minute + 60 * (hour + 24 * _days_since_epoch(year, month, day)))
    time[0] = second * SECOND
    return True


cdef Flaw _clock(Cursor text, int64_t* seconds, int64_t* nanos) noexcept:
    """Read all that follows a date: nothing, or a time of day and perhaps a zone."""
    cdef uint64_t hour, minute = 0, second = 0, fraction = 0
    cdef int width
    if text.at == text.end or (text.at + 1 == text.end and text.at[0] == c"Z"):
        return Flaw.NONE
    cdef bint iso = take(&text, c"T") or take(&text, c"t")
    if not iso:
        if text.at[0] not in b" ,-_:":
            return Flaw.NOT_A_TIME
        text.at += 1
        skip_spaces(&text)
    width = read_digits(&text, 6, &hour)
    cdef bint has_minute = True, has_second = width == 6
    if iso and width == 6:
        hour, minute, second = hour // 10_000, hour // 100 % 100, hour % 100
    elif iso and width == 4:
        hour, minute = hour // 100, hour % 100
    elif not 1 <= width <= 2:
        return Flaw.NOT_A_TIME
    elif take(&text, c":"):
        if read_digits(&text, 2, &minute) != 2:
            return Flaw.NOT_A_TIME
        has_second = take(&text, c":")
        if has_second and read_digits(&text, 2, &second) != 2:
            return Flaw.NOT_A_TIME
    else:
        has_minute = False
    if has_second and (take(&text, c".") or take(&text, c",")):
        width = read_digits(&text, 10, &fraction)
        if not width:
            return Flaw.NOT_A_TIME
        skip_digits(&text)
        nanos[0] = (fraction * POWERS[10 - width] + 5) // 10
    skip_spaces(&text)
    if text.end - text.at >= 2 and text.at[0] in b"AaPp" and text.at[1] in b"Mm":
        if hour > 12:
            return Flaw.IMPOSSIBLE_DATE
        hour = hour % 12 + (12 if text.at[0] in b"Pp" else 0)
        text.at += 2
        skip_spaces(&text)
    elif not (has_minute or iso):
        return Flaw.NOT_A_TIME
    # ISO 8601 allows a leap second, and 24:00 for the end of a day.
    if minute > 59 or second > 60 or hour > 24 or (hour == 24 and (minute or second or fraction)):
        return Flaw.IMPOSSIBLE_DATE
    seconds[0] = hour * 3600 + minute * 60 + second
    return _zone(text, seconds)


cdef Flaw _zone(Cursor text, int64_t* seconds) noexcept:
    cdef uint64_t hours, minutes = 0
    if text.end - text.at == 1 and text.at[0] in b"Zz":
        return Flaw.NONE
    if _is_utc(text):
        text.at += 3
    if text.at == text.end:
        return Flaw.NONE
    cdef int sign = 1 if take(&text, c"+") else -1 if take(&text, c"-") else 0
    cdef int width = read_digits(&text, 4, &hours)
    if width == 4:
        hours, minutes = hours // 100, hours % 100
    elif not 1 <= width <= 2 or (take(&text, c":") and read_digits(&text, 2, &minutes) != 2):
        return Flaw.NOT_A_TIME
    skip_spaces(&text)
    if _is_utc(text):  # as Go prints it: +0000 UTC
        text.at += 3
    if not sign or text.at != text.end or hours > 23 or minutes > 59:
        return Flaw.NOT_A_TIME
    seconds[0] -= sign * <int64_t>(hours * 3600 + minutes * 60)
    return Flaw.NONE


cdef inline bint _is_utc(Cursor text) noexcept:
    if text.end - text.at < 3:
        return False
    return memcmp(text.at, b"UTC", 3) == 0 or memcmp(text.at, b"GMT", 3) == 0


cdef inline uint64_t _days_in(uint64_t year, uint64_t month) noexcept:
    if month == 2 and year % 4 == 0 and (year % 100 != 0 or year % 400 == 0):
        return 29
    return MONTH_DAYS[month]


cdef inline int64_t _days_since_epoch(int64_t year, int64_t month, int64_t day) noexcept:
    # Years that start in March end with their leap day, and their months follow a 153-day cycle.
    if month < 3:
        year, month = year - 1, month + 12
    cdef int64_t leap_days = year // 4 - year // 100 + year // 400
    return year * 365 + leap_days + (153 * (month - 3) + 2) // 5 + day - 719_469


cdef inline bint _repeats(Text text, Py_ssize_t i) noexcept:
    """Say whether a value is the same as the one before it, as most are in real data."""
    cdef const uint8_t* start = text.data + text.offsets[i]
    cdef int64_t size = text.offsets[i + 1] - text.offsets[i]
    if size == 0 or size != text.offsets[i] - text.offsets[i - 1]:
        return False
    return start[size - 1] == (start - 1)[0] and memcmp(start - size, start, size) == 0


cdef inline Cursor _cursor(Text text, Py_ssize_t i) noexcept:
    cdef Cursor cursor
    cursor.at, cursor.end = text.data + text.offsets[i], text.data + text.offsets[i + 1]
    return cursor
