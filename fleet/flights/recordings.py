"""A recording as it arrives, read into samples: seconds, and each channel in our unit and sign."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import polars as pl

from rotorlife.fleet.flights.zones import as_moment, local_times, says_utc
from rotorlife.fleet.settings.channels import COLUMNS, LIMITS, TIME
from rotorlife.tables.errors import InputError, Problem, fault, in_file
from rotorlife.tables.faults import Integers
from rotorlife.tables.samples import read_samples
from rotorlife.tables.schema import ReadOptions
from rotorlife.tables.text.headers import FoundColumn
from rotorlife.tables.text.sources import Source
from rotorlife.tables.values.moments import DAY_US, SECOND_US, Clock, Form, Int64s
from rotorlife.tables.wording import quoted
from rotorlife.transforms.recognition.channels import CHANNELS

NO_TIME = "rows with no time"
CUT_SHORT = "last row cut short"

_HINTS = {
    "header": 'name your header under [channels] in fleet.toml, as {column} = "Your header"',
    "unit": 'give {column} a header and unit = "mm:ss" under [channels] in fleet.toml',
    "scale": "give {column} a scale under [channels] in fleet.toml",
}
# A clock that falls by 18 hours or more has passed midnight, as in a flight file.
_MIDNIGHT_FALL_US = DAY_US * 3 // 4
# A larger time is taken to count from a date long ago. The first sample's time is then subtracted,
# so that the samples keep their last digits.
_LARGEST_ELAPSED_S = 1e7


@dataclass(frozen=True)
class Recording:
    """`samples` has `time_s` and the channels that hold a value; `lines` gives each row's line.

    `headers` gives the file's header for each channel. `start` is the first sample's moment, if
    the clock is dated.
    """

    samples: pl.DataFrame
    lines: Integers
    date: date | None
    start: datetime | None
    clock_note: str | None
    headers: Mapping[str, str]
    unused_headers: tuple[str, ...]
    set_aside: Mapping[str, int]

    def digest(self) -> str:
        """The same for the same samples, in whatever form, order of columns or origin of time."""
        time_s = self.samples[TIME].to_numpy()
        digest = hashlib.sha256(np.rint((time_s - time_s[0]) * 1000).astype("<i8").data)
        for name in sorted(set(self.samples.columns) - {TIME}):
            # Single precision hides a spreadsheet's rounding, and adding zero turns -0 into 0.
            with np.errstate(over="ignore"):
                values = self.samples[name].to_numpy().astype("<f4")
            values += 0
            values[np.isnan(values)] = np.inf  # NaN has many patterns of bits
            digest.update(name.encode())
            digest.update(values.data)
        return digest.hexdigest()


def read_recording(source: Source, options: ReadOptions) -> Recording:
    options = replace(options, hints={**_HINTS, **options.hints}, limits=LIMITS)
    read = read_samples(source, COLUMNS, options)
    rows = read.rows.drop_nulls(TIME) if read.rows[TIME].has_nulls() else read.rows
    if rows.height < 2:
        found = "one row" if rows.height else "no rows"
        message = f"found {found} with a time; a recording needs a row for each moment sampled"
        raise in_file(fault(message), source.name)
    filled = {column.name for column in rows if column.null_count() < rows.height}
    names = [c.name for c in CHANNELS if c.name != TIME and c.name in filled]
    empty = [found.header for name, found in read.found.items() if name not in filled]
    if not names:
        headers = ", ".join(map(quoted, [*empty, *read.unused_headers][:12])) or "none"
        advice = options.advice("use usual names such as Airspeed", "header", "airspeed_kt")
        message = f"found no known channel with values (other headers: {headers}); {advice}"
        raise in_file(fault(message), source.name)
    set_aside = {NO_TIME: read.rows.height - rows.height, CUT_SHORT: int(read.last_row_cut)}
    try:
        time_us, start, clock_note = _times(rows, read.found, options.time_zone)
    except InputError as error:
        raise in_file(error, source.name) from None
    return Recording(
        samples=pl.DataFrame([pl.Series(TIME, time_us / SECOND_US), *map(rows.get_column, names)]),
        lines=rows["line"].to_numpy(),
        date=_first_date(rows),
        start=start,
        clock_note=clock_note,
        headers={name: read.found[name].header for name in (TIME, *names)},
        unused_headers=(*read.unused_headers, *empty),
        set_aside={reason: count for reason, count in set_aside.items() if count},
    )


def _microseconds(rows: pl.DataFrame) -> Int64s:
    """Elapsed seconds stay as written. Clock times and timestamps count from the first."""
    time_us: Int64s = rows[TIME].to_physical().to_numpy()
    form = rows[f"{TIME}_form"][0]
    if form == Form.CLOCK:
        step_us = np.diff(time_us, prepend=time_us[0])
        # A row out of order may step back across midnight; that must not read as a day's dropout.
        onward, back = step_us <= -_MIDNIGHT_FALL_US, step_us >= _MIDNIGHT_FALL_US
        time_us = time_us + (np.cumsum(onward) - np.cumsum(back)) * DAY_US
    if form != Form.SECONDS or abs(time_us[0]) > _LARGEST_ELAPSED_S * SECOND_US:
        time_us = time_us - time_us[0]
    return time_us


def _times(
    rows: pl.DataFrame, found: Mapping[str, FoundColumn], zone: str | None
) -> tuple[Int64s, datetime | None, str | None]:
    """Each row's time, the first one's moment if the clock is dated, and a remark on the clock."""
    time_us, first_us, day = _microseconds(rows), rows[TIME].to_physical()[0], _first_date(rows)
    form, clock = rows[f"{TIME}_form"][0], rows[f"{TIME}_clock"][0]
    has_zone = form == Form.ZONED or clock == Clock.ZONED or says_utc(found[TIME])
    is_time_of_day = clock == Clock.ZONED or (clock == Clock.PLAIN and 0 < first_us < DAY_US)
    if form == Form.CLOCK and is_time_of_day and day:
        first_us += (day - date(1970, 1, 1)).days * DAY_US
        has_zone = has_zone or says_utc(found.get("date"))
    elif form < Form.LOCAL:
        return time_us, None, None
    if has_zone:
        return time_us, as_moment(first_us), None

    local, line = local_times(first_us + time_us, np.array([0]), zone), rows["line"].to_numpy()
    for at in local.skipped[:1].tolist():
        raise InputError(Problem(local.why_skipped(at), None, int(line[at]), found[TIME].header))
    time_us = time_us - (local.offset_us - local.offset_us[0])
    for at in (np.flatnonzero(np.diff(time_us) < 0)[:1] + 1).tolist():
        if cause := local.cause(at):
            message = (
                f"time runs backwards, by {(time_us[at - 1] - time_us[at]) / SECOND_US:.12g} s"
            )
            raise InputError(Problem(message + cause, None, int(line[at]), found[TIME].header))
    note = next((local.note(at, line[at]) for at in local.in_doubt), None)
    return time_us, as_moment(first_us - local.offset_us[0]), note


def _first_date(rows: pl.DataFrame) -> date | None:
    for name in ("date", f"{TIME}_date"):
        if name in rows and rows[name].count():
            first: date = rows[name].drop_nulls()[0]
            return first
    return None
