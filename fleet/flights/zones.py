"""Local clocks, which daylight saving time puts forward and back."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import numpy as np
import polars as pl

from rotorlife.tables.faults import Floats, Integers
from rotorlife.tables.text.headers import FoundColumn
from rotorlife.tables.units import words
from rotorlife.tables.values.moments import SECOND_US, Int64s

HOUR_US = 3600 * SECOND_US
# Most zones change their clocks at the same local time as one of these.
_USUAL_ZONES = (
    *("America/New_York", "America/Mexico_City", "America/Santiago", "Europe/London"),
    *("Europe/Berlin", "Europe/Athens", "Asia/Jerusalem", "Australia/Sydney", "Pacific/Auckland"),
)
_NEARLY_AN_HOUR_US = HOUR_US * 11 // 12
_SET_THE_ZONE = (
    'set time_zone under [reading] in fleet.toml to the recorder\'s zone, such as "Europe/London", '
    'or to "UTC" if its clock never changes'
)
_CHECK_THE_ZONE = (
    "the recorder may not follow that zone. If its clock never changes, set time_zone under "
    '[reading] in fleet.toml to "UTC" or to a fixed offset, such as "-05:00"'
)


def says_utc(*columns: FoundColumn | None) -> bool:
    """Whether a header such as "Time (UTC)" states the zone."""
    texts = " ".join(f"{each.header} {each.stated_unit or ''}" for each in columns if each)
    return not {"utc", "gmt", "z", "zulu"}.isdisjoint(words(texts))


def as_moment(time_us: int) -> datetime:
    return datetime(1970, 1, 1) + timedelta(microseconds=int(time_us))


@dataclass(frozen=True)
class LocalTimes:
    """Times as a local clock showed them, in order.

    `offset_us` is how far each is ahead of UTC, and 0 where no zone is set. `skipped` are the times
    that the zone does not have, and `in_doubt` those that may be an hour off the time before.
    """

    shown_us: Int64s
    zone: str | None
    offset_us: Int64s
    skipped: Integers
    in_doubt: Integers

    def why_skipped(self, at: int) -> str:
        return (
            f"{as_moment(self.shown_us[at])} does not exist in {self.zone}, where daylight saving "
            f"time skips it; {_CHECK_THE_ZONE}"
        )

    def cause(self, at: int) -> str:
        """What to add to an error in the step to this time, if the clocks change within it."""
        if not self._change_us(at):
            return ""
        if self.zone:
            return (
                f". Daylight saving time begins or ends in {self.zone} here, and {_CHECK_THE_ZONE}"
            )
        return (
            f". The likely cause is a change of the clock for daylight saving time; {_SET_THE_ZONE}"
        )

    def note(self, at: int, line: int) -> str:
        """The remark on a time that is in doubt."""
        if self.zone:
            return (
                f"daylight saving time ends in {self.zone} at line {line}, where the clock does not "
                f"step back by an hour, so an hour of flying may have been added; {_CHECK_THE_ZONE}"
            )
        change, effect = ("begins", "added") if self._change_us(at) > 0 else ("ends", "lost")
        return (
            f"line {line} spans the hour at which daylight saving time {change} in some countries, "
            f"so an hour of flying may have been {effect}; {_SET_THE_ZONE}"
        )

    def _change_us(self, at: int) -> int:
        ends_us = np.sort(self.shown_us[at - 1 : at + 1])
        return int(_changes_us(ends_us[:1], ends_us[1:], self.zone)[0])


def local_times(shown_us: Int64s, starts: Integers, zone: str | None) -> LocalTimes:
    step_us = np.diff(shown_us, prepend=shown_us[:1])
    step_us[starts] = 0
    if zone is None:
        long = np.flatnonzero(step_us >= HOUR_US)
        in_doubt = long[_changes_us(shown_us[long - 1], shown_us[long], None) != 0]
        return LocalTimes(shown_us, None, np.zeros_like(shown_us), long[:0], in_doubt)

    offset_us = _offsets_us(shown_us, zone, "null")
    odd = np.flatnonzero(np.isnan(offset_us))
    offset_us[odd] = _offsets_us(shown_us[odd], zone, "earliest")
    is_skipped = np.isnan(offset_us[odd])
    skipped, repeated = odd[is_skipped], odd[~is_skipped]
    second = _second_time_round(repeated, step_us, starts)
    offset_us[second] = _offsets_us(shown_us[second], zone, "latest")
    offset_us[skipped] = _offsets_us(shown_us[skipped] - 24 * HOUR_US, zone, "earliest")
    offset_us = np.nan_to_num(offset_us)

    beside = np.setdiff1d(np.union1d(repeated, repeated + 1), [*starts, len(shown_us)])
    added_us = offset_us[beside - 1] - offset_us[beside]
    in_doubt = beside[(added_us > 0) & (step_us[beside] + added_us >= _NEARLY_AN_HOUR_US)]
    return LocalTimes(shown_us, zone, offset_us.astype(np.int64), skipped, in_doubt)


def _second_time_round(repeated: Integers, step_us: Int64s, starts: Integers) -> Integers:
    """Of the times in the hour that comes twice, those after the clock was put back."""
    flight = np.searchsorted(starts, repeated, "right") - 1
    ends = np.append(starts[1:], len(step_us))
    second = [repeated[:0]]
    for at in np.unique(flight):
        times = repeated[flight == at]
        if step_us[times].min() < 0:
            second.append(times[step_us[times].argmin() :])
        elif times[0] == starts[at] and times[-1] + 1 < ends[at]:  # it began late, and ran on
            second.append(times)
    return np.concatenate(second)


def _changes_us(before_us: Int64s, after_us: Int64s, zone: str | None) -> Floats:
    """How far the clocks go forward between the times, in the zone or else in any usual one."""
    change_us = np.zeros(len(before_us))
    for each in ([zone] if zone else _USUAL_ZONES) if len(before_us) else ():
        there_us = _offsets_us(after_us, each, "latest") - _offsets_us(before_us, each, "earliest")
        change_us = np.where(change_us == 0, np.nan_to_num(there_us), change_us)
    return change_us


def _offsets_us(
    shown_us: Int64s, zone: str, repeated: Literal["earliest", "latest", "null"]
) -> Floats:
    """NaN for a time that the zone skips. Polars has its own zone data, which Windows lacks."""
    shown = pl.Series(shown_us)
    zoned = shown.cast(pl.Datetime("us")).dt.replace_time_zone(
        zone, ambiguous=repeated, non_existent="null"
    )
    return (shown - zoned.to_physical()).cast(pl.Float64).to_numpy(writable=True)
