"""Every flight's status, worked out for one page of the ledger at a time, and kept until it changes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import polars as pl

from rotorlife.fleet.flights.keys import cache_key
from rotorlife.fleet.ledger.entries import Link
from rotorlife.fleet.ledger.grouping import Grouping
from rotorlife.fleet.ledger.paged import Page, Paged, one_of
from rotorlife.fleet.ledger.remarks import remarks_on
from rotorlife.fleet.ledger.status import COLUMNS, Period, flight_statuses, is_short
from rotorlife.fleet.ledger.sums import USED, sums_of
from rotorlife.fleet.records.batches import BatchWork
from rotorlife.fleet.records.contents import Contents, StatusPage
from rotorlife.fleet.records.shelf import StoreShelf
from rotorlife.fleet.records.state import FleetRecords
from rotorlife.fleet.records.views import in_order_of_file
from rotorlife.fleet.settings.model import UsageSettings
from rotorlife.fleet.store.files import Store
from rotorlife.transforms.usage import BY_FLIGHT

c = pl.col
_FIGURES = pl.Schema({**BY_FLIGHT, "unknown_regime": pl.String(), "unknown_line": pl.Int32()})
_STEM = "cache/statuses"
_FEW_HOURS = c("cause").eq_missing("few_hours")


@dataclass(frozen=True)
class Worked:
    """One page of statuses, with its sums. The last page's rows are at hand."""

    stored: StatusPage
    sums: pl.DataFrame
    rows: pl.DataFrame | None = None

    @classmethod
    def of(cls, store: Store[Contents], key: str, rows: pl.DataFrame, bands: int) -> Self:
        sums = sums_of(rows, bands)
        stored = StatusPage(
            key=key,
            rows=store.put_table(_STEM, rows),
            sums=store.put_table(f"{_STEM}-sums", sums),
            batches=tuple(rows["batch"].drop_nulls().unique().sort()),
            hours=float(rows["hours"].filter(rows["status"] == "used").sum()),
        )
        return cls(stored, sums, rows)


@dataclass(frozen=True)
class Statuses:
    """The rows of `flight_statuses`, and their `sums_of`."""

    store: Store[Contents]
    pages: tuple[Worked, ...]

    @cached_property
    def sums(self) -> pl.DataFrame:
        return pl.concat((page.sums for page in self.pages), rechunk=True)

    @property
    def hours(self) -> float:
        """Of the used flights."""
        return sum(page.stored.hours for page in self.pages)

    @cached_property
    def table(self) -> Paged:
        pages = tuple(Page(page.stored.rows, page.rows) for page in self.pages)
        return Paged(StoreShelf(self.store, _STEM), "flight_id", pages)

    def having(self, among_sums: pl.Expr) -> Paged:
        """Only the pages that have such a row in their sums, so that the rest need not be read."""
        pairs = zip(self.table.pages, self.pages, strict=True)
        pages = tuple(page for page, each in pairs if each.sums.select(among_sums.any()).item())
        return replace(self.table, pages=pages or self.table.pages[-1:])

    @property
    def with_reasons(self) -> Paged:
        return self.having(c("remarked") > 0).only(c("reason").is_not_null())

    def in_order(self) -> Iterator[pl.DataFrame]:
        """The content of flights.csv, in parts."""
        if len(self.pages) == 1:
            return iter([self.table.select(*COLUMNS)])
        return in_order_of_file(self.store, [page.stored.rows for page in self.pages], COLUMNS)

    def using(self, store: Store[Contents], ids: pl.Series, bands: int) -> Self:
        """Just these flights, and all of them used."""
        parts = self.table.only(one_of("flight_id", ids)).each(
            lambda page: page.with_columns(status=pl.lit("used"))
        )
        pages = (replace(Worked.of(store, "", rows, bands), rows=None) for rows in parts)
        return replace(self, store=store, pages=tuple(pages))


def work_out_statuses(
    records: FleetRecords,
    grouping: Grouping,
    work: BatchWork,
    settings: UsageSettings,
    period: Period,
) -> tuple[Statuses, list[Link]]:
    """And the doubts that await a ruling. Every page of the ledger must have its label."""
    store, misread = records.store, records.ledger.misread_files()
    ledger = records.ledger.without(misread)
    figures_of = partial(_figures, records)
    remarks, doubts = remarks_on(ledger, grouping, figures_of, records.row_reader(), work.regimes)
    rejected = ledger.files.only(c("problem").is_not_null()).select("file", "problem", "present")
    current, bands = ledger.current, len(work.regimes.bands(work.rules).names)
    remarked = current.only(one_of("flight_id", remarks["flight_id"]))
    basis = cache_key(work.usage_key, settings, period, sorted(misread))
    known = {page.key: page for page in records.contents.statuses}

    def worker(page: Page, ids: pl.DataFrame) -> Callable[[Sequence[str] | None], Worked]:
        is_last = page is current.pages[-1]
        ours = remarks.join(ids, "flight_id", "semi", maintain_order="left")
        files = rejected if is_last else rejected.clear()
        key = cache_key(basis, page.label, ours, files)

        def worked(short_tails: Sequence[str] | None) -> Worked:
            stored = known.get(key) if short_tails is None else None
            if stored and store.is_sound(stored.rows) and store.is_sound(stored.sums):
                rows = store.get_table(stored.rows) if is_last else None
                return Worked(stored, store.get_table(stored.sums), rows)
            flights = current.scan(page).collect()
            rows = flight_statuses(
                *(flights, ours, figures_of(flights), files, short_tails or ()),
                regimes=work.regimes,
                settings=settings,
                period=period,
            )
            return replace(Worked.of(store, key, rows, bands), rows=rows if is_last else None)

        return worked

    workers = list(map(worker, current.pages, remarked.each(lambda p: p.select("flight_id"))))
    pages = [worked(None) for worked in workers]
    short = _short_tails(pages, settings.min_tail_hours)
    pages = [
        page if _has_left_out(page, short) else worked(short)
        for page, worked in zip(pages, workers, strict=True)
    ]
    return Statuses(store, tuple(pages)), doubts


def _short_tails(pages: Sequence[Worked], least_hours: float) -> list[str]:
    """A tail's hours are the same whichever tails a page has left out."""
    counted = pl.concat(page.sums.filter(USED | _FEW_HOURS)["tail", "hours"] for page in pages)
    hours = counted.group_by("tail", maintain_order=True).agg(c("hours").sum())
    return hours.filter(is_short(c("hours"), least_hours))["tail"].to_list()


def _has_left_out(page: Worked, short_tails: Sequence[str]) -> bool:
    counted = page.sums.filter(USED | _FEW_HOURS)
    return counted.filter(one_of("tail", short_tails) != _FEW_HOURS).is_empty()


def _figures(records: FleetRecords, flights: pl.DataFrame) -> pl.DataFrame:
    wanted = set(flights["batch"].unique())
    usages = (b.usage for b in records.contents.batches if b.usage and b.number in wanted)
    ours = one_of("flight_id", flights["flight_id"])
    found = (records.store.get_table(usage.by_flight).filter(ours) for usage in usages)
    return pl.concat([_FIGURES.to_frame(), *found], how="diagonal")
