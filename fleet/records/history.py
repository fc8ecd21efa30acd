"""The record that each run leaves, and what changed from one to the next."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

import polars as pl
from pydantic import BaseModel

RecordsOf = Callable[[pl.Series], pl.DataFrame]  # `flight_id, group, tail, flight`, by id

MOST_NAMED = 3
MARK = "<!-- rotorlife run {run} at {at} -->"  # ends a page, to say which run wrote it
# Raise this, and rewrite the sentence, when a release changes what the same records give.
RULES = 2
WHAT_THE_RULES_CHANGED = (
    "entries and recoveries add no hours, a leg has a GAG cycle though its takeoff or landing was "
    "lost, a weight holds until the next one, long unrecognized time in the air counts as flying, "
    "and the failure modes of one part are judged at that part's life"
)

BECAME = {
    "meets": "now meets the baseline",
    "conditional": "is now conditional",
    "falls short": "now falls short of the baseline",
}


class Figure(BaseModel):
    reliability: float
    nines: float | None
    meets_baseline: bool
    verdict: str | None = None  # by Method 3; a run of the first release has none

    @property
    def outcome(self) -> str:
        return (self.verdict or ("meets" if self.meets_baseline else "falls_short")).replace(
            "_", " "
        )


class RunRecord(BaseModel):
    run: int
    at: datetime
    version: str
    rules: int = 1
    period: str
    settings: dict[str, str]
    platform_sha256: dict[str, str]
    flights: dict[str, int]  # by status
    hours: float
    method: str | None  # the one that decides
    figures: dict[str, Figure]  # by spectrum
    results_sha256: dict[str, str] = {}  # of each file that the run wrote to results/
    used_flight_ids: str  # as ranges: "5-9,12"

    @property
    def mark(self) -> str:
        return MARK.format(run=self.run, at=self.at.isoformat())

    @property
    def last_used_id(self) -> int:
        return int(self.used_flight_ids.rpartition(",")[2].rpartition("-")[2] or 0)

    def used_ids(self) -> pl.Series:
        ends = pl.Series([self.used_flight_ids or None], dtype=pl.String).str.split(",").explode()
        ranges = ends.drop_nulls().str.split("-").cast(pl.List(pl.Int64))
        ids = pl.int_ranges(ranges.list.first(), ranges.list.last() + 1, eager=True)
        return ids.explode().alias("flight_id")

    def basis(self) -> object:
        """All that the spectra and lives rest on."""
        shaping = ("baseline", "usage.", "reliability.")
        settings = {key: value for key, value in self.settings.items() if key.startswith(shaping)}
        return self.version, self.rules, settings, self.platform_sha256, self.used_flight_ids

    def verdict(self) -> str:
        figures = [
            f"{name} {_nines(figure)}"
            + ("" if figure.outcome == "meets" else f" ({figure.outcome})")
            for name, figure in self.figures.items()
        ]
        return f"{self.method} nines: {', '.join(figures)}" if self.method else "none"


def as_ranges(ids: pl.Series) -> str:
    ids = ids.sort()
    firsts, lasts = (ids.filter((ids.diff(step) != step).fill_null(True)) for step in (1, -1))
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))


def changes_between(old: RunRecord, new: RunRecord, records_of: RecordsOf) -> list[str]:
    """A sentence for each difference."""
    changes = list(_flight_changes(old, new, records_of))
    if f"{old.hours:.1f}" != f"{new.hours:.1f}":
        changes.append(f"Flight hours went from {old.hours:,.1f} to {new.hours:,.1f}.")
    if old.period != new.period:
        changes.append(f"This run covers {_covered(new)}; the last covered {_covered(old)}.")
    for key in _differing(old.settings, new.settings):
        if key == "report.include":  # it changes no figure
            continue
        before, after = (run.settings.get(key, "not set") for run in (old, new))
        changes.append(f"The setting {key} went from {before} to {after}.")
    if tables := _differing(old.platform_sha256, new.platform_sha256):
        changes.append(f"Platform tables changed: {', '.join(tables)}.")
    if old.version != new.version:
        changes.append(f"rotorlife went from version {old.version} to {new.version}.")
    return [*_figure_changes(old, new), *changes]


def moved_by_the_rules(old: RunRecord, new: RunRecord) -> str | None:
    """Why the figures moved, if the last run was made under earlier rules."""
    if old.rules >= new.rules or not (old.hours or old.figures):
        return None
    before, after = (
        (round(run.hours, 6), [(name, _nines(figure)) for name, figure in run.figures.items()])
        for run in (old, new)
    )
    return (
        f"The figures {'may have' if before == after else 'have'} moved since the last run, because "
        "rotorlife's rules were corrected and applied to every stored flight: "
        f"{WHAT_THE_RULES_CHANGED}. Lives taken from an earlier run may be too long."
    )


def _covered(run: RunRecord) -> str:
    return run.period if run.period == "all dates" else f"flights {run.period}"


def _differing(old: dict[str, str], new: dict[str, str]) -> list[str]:
    return [key for key in {**old, **new} if old.get(key) != new.get(key)]


def _flight_changes(old: RunRecord, new: RunRecord, records_of: RecordsOf) -> Iterator[str]:
    if old.used_flight_ids != new.used_flight_ids:
        was, now = old.used_ids(), new.used_ids()
        came, went = records_of(_without(now, was)), records_of(_without(was, now))
        for flights, what in (
            (came.join(went, on="group", how="anti"), "newly used"),
            (came.join(went, on="group", how="semi"), "replaced by a changed file"),
            (went.join(came, on="group", how="anti"), "no longer used"),
        ):
            if count := flights.height:
                named = flights.sort("flight_id").head(MOST_NAMED).select("tail", "flight").rows()
                yield f"{count:,} flight{'s' * (count > 1)} {what}: {_listed(named, count)}."
    for status in ("rejected", "duplicate"):
        before, after = old.flights.get(status, 0), new.flights.get(status, 0)
        if before != after:
            yield f"Entries with status {status} went from {before:,} to {after:,}."


def _without(ids: pl.Series, others: pl.Series) -> pl.Series:
    """Both are in order."""
    return ids.filter(others.search_sorted(ids, "left") == others.search_sorted(ids, "right"))


def _listed(named: Iterable[tuple[str, ...]], count: int) -> str:
    more = f" and {count - MOST_NAMED:,} more" if count > MOST_NAMED else ""
    return ", ".join(" ".join(name) for name in named) + more


def _figure_changes(old: RunRecord, new: RunRecord) -> Iterator[str]:
    if old.method != new.method:
        yield f"The verdict now rests on {new.method or 'no method'}; before, {old.method or 'none'}."
        return
    for spectrum, now in new.figures.items():
        if (was := old.figures.get(spectrum)) is None:
            yield f"{spectrum} is judged for the first time."
        elif was.outcome != now.outcome:
            yield f"The verdict changed: {spectrum} {BECAME[now.outcome]}."
        elif _nines(was) != _nines(now):
            yield f"{spectrum} went from {_nines(was)} to {_nines(now)} nines by {new.method}."


def _nines(figure: Figure) -> str:
    return "unlimited" if figure.nines is None else f"{figure.nines:.3f}"
