"""Dates, timestamps and times of day, taken apart.

Texts are grouped by shape ("9999-99-99 99:99"). A pattern finds the fields once for each shape,
and the digits of all its texts are then read as arrays.
"""

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.tables.faults import Integers, Mask

Int64s = NDArray[np.int64]

NO_DAY = -(2**31)
SECOND_US = 1_000_000
DAY_US = 86_400 * SECOND_US


class Form(IntEnum):
    """How an instant was written. Instants of different forms cannot be compared."""

    EMPTY = 0
    SECONDS = 1
    CLOCK = 2
    DATE = 3
    LOCAL = 4
    ZONED = 5


class Clock(IntEnum):
    """What else the writing of a Form.CLOCK shows: that it has a zone, or that it is mm:ss."""

    PLAIN = 0
    ZONED = 1
    MINUTES = 2


_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_TIME = (
    r"(?P<hour>9{1,4}):(?P<minute>99?)(?::(?P<second>99?))?(?:[.,](?P<fraction>9+))?"
    r" *(?:(?P<half>[ap])\.?m\.?)?"
)
_COMPACT_TIME = r"(?P<hour>99)(?P<minute>99)(?P<second>99)(?:[.,](?P<fraction>9+))?"
_ZONE = (
    r" *(?P<zone>(?:z|utc|gmt)?(?: *(?P<sign>[+-])(?P<zone_h>99?)(?::?(?P<zone_min>99))?)?)"
    r"(?: utc)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DATES = (
    r"(?P<year>9999)[-/.](?P<month>99?)[-/.](?P<day>99?)",
    r"(?P<year>9999)(?P<month>99)(?P<day>99)",
    r"(?P<day>99?)(?P<either>[/.]) ?(?P<month>99?)(?P=either) ?(?P<year>9999|99)",
    # 26-03-04 could begin with the year as well, so dashes need all four digits.
    r"(?P<day>99?)(?P<either>-)(?P<month>99?)-(?P<year>9999)",
    r"(?P<day>99?)(?:st|nd|rd|th)?[-/. ]*(?P<name>[a-z]{3,9})[-/., ]*(?P<year>9999|99)",
    r"(?P<name>[a-z]{3,9})[-/. ]*(?P<day>99?)(?:st|nd|rd|th)?[-/, ]+(?P<year>9999)",
    r"(?P<year>9999)[-/ ](?P<name>[a-z]{3,9})[-/ ](?P<day>99?)",
)
_PATTERNS = [
    _TIME + _ZONE,
    *(_WEEKDAY + date + f"(?:(?:t|[,_]| at | - |,? +){_TIME}{_ZONE})?" for date in _DATES),
    *(f"{date}[t_ ]{_COMPACT_TIME}{_ZONE}" for date in _DATES[:2]),
]
_LONGEST_TEXT = 64
_AS_SHAPE = bytes.maketrans(
    b"012345678ABCDEFGHIJKLMNOPQRSTUVWXYZ", b"9" * 9 + bytes(range(97, 123))
)
_FIRST_YEAR, _LAST_YEAR = 1900, 2200
_LAST_SHORT_YEAR_IN_2000S = 68


@dataclass(frozen=True)
class Moments:
    """For each text, its form (EMPTY if it is no moment) and its parts.

    Days count from 1970, and are NO_DAY where the text has no valid date in that order. The
    two orders differ only for dates such as 03/04/2026. `two_parts` marks a bare 12:30.
    """

    form: NDArray[np.uint8]
    day_first: Int64s
    month_first: Int64s
    time_us: Int64s
    zone_us: Int64s
    dotted: Mask
    two_parts: Mask
    clock: NDArray[np.uint8]


def parse_moments(texts: pl.Series) -> Moments:
    size = len(texts)
    moments = Moments(
        np.zeros(size, np.uint8),
        np.full(size, NO_DAY, np.int64),
        np.full(size, NO_DAY, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, bool),
        np.zeros(size, bool),
        np.zeros(size, np.uint8),
    )
    candidates = (texts.str.len_bytes() <= _LONGEST_TEXT).arg_true()
    if candidates.is_empty():
        return moments
    texts = texts.gather(candidates)
    lengths = texts.str.len_bytes().to_numpy().astype(np.int64)
    joined = texts.str.join("\0").item().encode()
    if not joined.isascii():
        # Windows puts a narrow space before AM. Plain spaces of the same length keep the offsets.
        joined = joined.replace("\u202f".encode(), b"   ").replace("\xa0".encode(), b"  ")
    characters = np.frombuffer(joined, np.uint8)
    offsets = np.cumsum(lengths + 1) - (lengths + 1)
    index = candidates.to_numpy()
    for shape, members in _by_shape(joined.translate(_AS_SHAPE).decode(), lengths):
        match = next(filter(None, (re.fullmatch(each, shape) for each in _PATTERNS)), None)
        if match:
            _fill(moments, index[members], _Fields(match, characters, offsets[members]))
    return moments


def _by_shape(shapes: str, lengths: Int64s) -> list[tuple[str, Integers]]:
    first = shapes[: lengths[0]] if shapes.isascii() else ""
    if (lengths == len(first)).all() and shapes + "\0" == (first + "\0") * len(lengths):
        return [(first, np.arange(len(lengths)))]
    groups = (
        pl.Series("shape", [shapes])
        .str.split("\0")
        .explode()
        .to_frame()
        .with_row_index()
        .group_by("shape")
        .agg("index")
        .filter(pl.col("shape").str.contains("^[ -~]*9[ -~]*$"))
    )
    members = groups["index"]
    return [(shape, members[at].to_numpy()) for at, shape in enumerate(groups["shape"])]


class _Fields:
    """The fields of all the texts of one shape."""

    def __init__(self, match: re.Match[str], characters: NDArray[np.uint8], at: Int64s) -> None:
        self._match = match
        self._characters = characters
        self._at = at

    def text(self, name: str) -> str:
        return self._match.groupdict().get(name) or ""

    def number(self, name: str, most_digits: int = 4) -> Int64s:
        value = np.zeros(len(self._at), np.int64)
        for place in range(min(len(self.text(name)), most_digits)):
            value *= 10
            value += self._characters[self._match.start(name) + place :][self._at] - ord("0")
        return value


def _fill(moments: Moments, index: Integers, fields: _Fields) -> None:
    has_date, has_time = bool(fields.text("year")), bool(fields.text("hour"))
    valid = np.ones(len(index), bool)
    if has_date:
        day_first, month_first = _days_both_ways(fields)
        valid = (day_first != NO_DAY) | (month_first != NO_DAY)
        moments.day_first[index], moments.month_first[index] = day_first, month_first
        moments.dotted[index] = fields.text("either") == "."
    if has_time:
        is_time_of_day = has_date or bool(fields.text("half") or fields.text("zone"))
        moments.time_us[index], valid_time = _time_us(fields, is_time_of_day)
        valid &= valid_time
        moments.two_parts[index] = not (
            is_time_of_day or fields.text("second") or fields.text("fraction")
        )
    if has_time and not has_date:
        if fields.text("zone"):
            moments.clock[index] = Clock.ZONED
        elif fields.text("fraction") and not fields.text("second"):
            moments.clock[index] = Clock.MINUTES
    if fields.text("sign"):
        hours, minutes = fields.number("zone_h"), fields.number("zone_min")
        valid &= (hours <= 14) & (minutes < 60)
        sign = -1 if fields.text("sign") == "-" else 1
        moments.zone_us[index] = sign * (hours * 60 + minutes) * 60 * SECOND_US
    with_date = Form.ZONED if fields.text("zone") else Form.LOCAL if has_time else Form.DATE
    moments.form[index[valid]] = with_date if has_date else Form.CLOCK


def _time_us(fields: _Fields, is_time_of_day: bool) -> tuple[Int64s, Mask]:
    hour, minute, second = map(fields.number, ("hour", "minute", "second"))
    valid = (minute < 60) & (second < 60)
    if half := fields.text("half"):
        valid &= (hour >= 1) & (hour <= 12)
        hour = hour % 12 + (12 if half == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    if is_time_of_day:
        valid &= seconds <= 86_400
    digits = min(len(fields.text("fraction")), 7)
    if digits and not fields.text("second"):
        # Only mm:ss takes a fraction.
        seconds, valid = seconds // 60, valid & (not is_time_of_day)
    fraction_us = (fields.number("fraction", digits) * 10 ** (7 - digits) + 5) // 10
    return seconds * SECOND_US + fraction_us, valid


def _days_both_ways(fields: _Fields) -> tuple[Int64s, Int64s]:
    year, month, day = map(fields.number, ("year", "month", "day"))
    if len(fields.text("year")) == 2:
        year += np.where(year <= _LAST_SHORT_YEAR_IN_2000S, 2000, 1900)
    if name := fields.text("name"):
        month += next((at for at, each in enumerate(_MONTHS, 1) if each.startswith(name)), 0)
    as_written = _days(year, month, day)
    return as_written, _days(year, day, month) if fields.text("either") else as_written


def _days(year: Int64s, month: Int64s, day: Int64s) -> Int64s:
    months = np.arange(f"{_FIRST_YEAR}-01", f"{_LAST_YEAR + 1}-02", dtype="datetime64[M]")
    month_starts = months.astype("datetime64[D]").astype(np.int64)
    valid = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    at = np.where(valid, (year - _FIRST_YEAR) * 12 + month - 1, 0)
    days = month_starts[at] + day - 1
    return np.where(valid & (days < month_starts[at + 1]), days, NO_DAY)
