"""What a fleet's run found: everything that the page and the result files show."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import TYPE_CHECKING, ClassVar, Literal, Protocol

import polars as pl

from rotorlife.reliability import Comparison

if TYPE_CHECKING:
    from rotorlife.report.page import Section

Method = Literal["method3", "method3_truncated", "method2"]


@dataclass(frozen=True)
class Note:
    """Something that the reader must know. A warning bears on whether to trust a figure."""

    level: Literal["warning", "info"]
    topic: Literal["verdict", "spectra", "loads", "flights", "settings"]
    text: str
    passing: bool = False  # of this night only, so it stays out of the files that a rerun repeats


@dataclass(frozen=True)
class Setting:
    """One key of fleet.toml as it applied, such as `usage.hours`."""

    key: str
    value: str
    is_default: bool
    meaning: str


@dataclass(frozen=True)
class TimeAccount:
    """Where the recorded time of the used flights went, in hours.

    recorded - stopped - removed - unplaced + added = booked. Reassigned and ground time are parts
    of the booked time. Flight hours are the booked time, less the added time unless
    entries_add_hours is set, and less ground time if hours are "airborne".
    """

    recorded: float
    stopped: float
    removed: float  # unrecorded flying
    unplaced: float  # unrecognized, with no neighbor to take it
    added: float  # entries and recoveries
    booked: float
    reassigned: float  # unrecognized, and given to a neighbor
    ground: float


@dataclass(frozen=True)
class MeasuredUsage:
    """The fleet's flying. There is none when no flight was used."""

    hours: float
    flights: int
    # tail, flights, hours, unrecognized_percent
    tails: pl.DataFrame
    # tail, spectrum, regime, percent_time, occurrences_per_100h; M alone for a tail of one flight
    tail_spectra: pl.DataFrame
    time: TimeAccount
    # regime, hours, percent_of_regime: the regimes that took unrecognized time, largest first
    reassigned: pl.DataFrame


@dataclass(frozen=True)
class FlightList:
    """The content of flights.csv, which may be too long to hold, and what is shown of it.

    Its columns are file, tail, flight, status, reason, hours, unrecognized_percent and date. A used
    flight with a reason is an odd one, flagged.
    """

    MOST_REMARKED: ClassVar = 1_000

    in_order: Callable[[], Iterable[pl.DataFrame]]  # all of it, in one part or more
    remarked: pl.DataFrame  # of each status, the first rows that have a reason
    counts: Mapping[str, int]  # by status
    exclusions: pl.DataFrame  # `reason, flights`, commonest first, without the remarks that follow
    # Of the used flights:
    flagged: int
    dated: int
    first_date: date | None
    last_date: date | None

    @property
    def height(self) -> int:
        return sum(self.counts.values())


class Finding(Protocol):
    """What one further analysis adds to a run's results."""

    @property
    def notes(self) -> Sequence[Note]: ...

    def tables(self) -> Mapping[str, pl.DataFrame]:
        """Result files by name. Each is a sheet of the workbook too."""

    def summary(self) -> Mapping[str, object]:
        """Its headline figures, for summary.json."""

    def sections(self, results: "FleetResults") -> Sequence["Section"]: ...


@dataclass(frozen=True)
class NotMade:
    """The finding of an analysis that was asked for, and that this fleet cannot have."""

    reason: str

    @property
    def notes(self) -> Sequence[Note]:
        return [Note("warning", "settings", self.reason)]

    def tables(self) -> Mapping[str, pl.DataFrame]:
        return {}

    def summary(self) -> Mapping[str, object]:
        return {"not_made": self.reason}

    def sections(self, results: "FleetResults") -> Sequence["Section"]:
        return []


@dataclass(frozen=True)
class FleetResults:
    """One complete run."""

    name: str
    synthetic: bool
    version: str
    created: datetime  # in UTC
    baseline: str
    life_cap_hours: float
    settings: Sequence[Setting]
    platform_sha256: Mapping[str, str]  # by file name
    notes: Sequence[Note]
    # What differs from the run before, a sentence each; None on a fleet's first run.
    changes: Sequence[str] | None

    # regime, code, name, band, seconds_per_occurrence, role, assumed_per_100h, assumed_sd_per_100h.
    # Every `regime` here and in the findings is a number of this table, until it is shown.
    regimes: pl.DataFrame
    flight_list: FlightList
    usage: MeasuredUsage | None
    # spectrum, regime, percent_time, occurrences_per_100h: the measured spectra, then the given
    spectra: pl.DataFrame
    # regime, measure ("percent_time" or "occurrences_per_100h"), baseline, mean, ratio, harder,
    # damage_percent, failure_mode. `mean` is M; `ratio` is mean / baseline (inf where only the
    # baseline is zero, null where both are); `damage_percent` is the largest part of any one
    # mode's damage under M that the regime does, and `failure_mode` is that mode (null if it does
    # none). Harder regimes come first, by damage and then by ratio. None without M or a baseline.
    against_baseline: pl.DataFrame | None

    # failure_mode, description, mean_el, working_el, beta, gamma, frequency_hz; may be empty
    failure_modes: pl.DataFrame
    # failure_mode, regime: flown under M (under any spectrum, without M), and given no load
    missing_loads: pl.DataFrame
    # By "method3", "method3_truncated", "method2" and "method1": those that could be made.
    comparisons: Mapping[str, Comparison]
    assigned: Sequence[str] = ()  # the names in Method 3 that are sets of lives, not spectra
    findings: Mapping[str, Finding] = field(default_factory=dict)  # by analysis
    checks_not_made: Mapping[str, str] = field(default_factory=dict)  # the reason, by check
    # Method 3 with the optimized lives as one more candidate, where they were made.
    with_optimized: Comparison | None = None
    account: Sequence[tuple[str, str]] = ()  # how the type was read: a subject and a sentence
    lives_in_force: pl.DataFrame | None = None  # as `beside_computed` gives them, if there are any
    whole_workbook: bool = False  # whether the workbook lists every flight, however many
    place: str = "results"  # the folder of the fleet that its files went to

    @property
    def ledger(self) -> pl.DataFrame:
        """The content of flights.csv."""
        return pl.concat(self.flight_list.in_order())

    @property
    def warnings(self) -> list[Note]:
        return [note for note in self.notes if note.level == "warning"]

    @property
    def flights_by_status(self) -> dict[str, int]:
        statuses = ("used", "excluded", "duplicate", "rejected")
        return {status: self.flight_list.counts.get(status, 0) for status in statuses}


def deciding_method(results: FleetResults) -> Method | None:
    """Method 3 where it could be made, else Method 2. Method 1 never decides."""
    if "method3" in results.comparisons:
        return "method3"
    return "method2" if "method2" in results.comparisons else None


def judged(results: FleetResults) -> Comparison | None:
    """The comparison that the verdicts come from."""
    method = deciding_method(results)
    return results.with_optimized or (results.comparisons[method] if method else None)
