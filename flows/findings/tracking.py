"""Parts by serial number: which of the ledger's flights are charged, and which raise a doubt."""

from dataclasses import replace

import polars as pl

from rotorlife.fleet.flights.intake import TAIL_FOLDER
from rotorlife.fleet.ledger.paged import Paged, one_of
from rotorlife.fleet.ledger.status import ALL_DATES, ORDER, is_short
from rotorlife.flows.stages.assess import Evidence, assess
from rotorlife.flows.stages.spectra import band_shifts, with_spectra
from rotorlife.reliability.life.unseen import baseline_rates
from rotorlife.reliability.tracking.damage import Records
from rotorlife.reliability.tracking.doubts import DOUBT_COLUMNS
from rotorlife.reliability.tracking.installations import aircraft, parts_of
from rotorlife.reliability.tracking.serials import TrackingRules, track
from rotorlife.report.fleet.findings.tracking import TrackingFinding
from rotorlife.report.fleet.results import Finding, NotMade
from rotorlife.transforms.spectra.unseen import blind_kinds, unseen_share
from rotorlife.transforms.usage import SECONDS_PER_HOUR

CAUSE = pl.col("cause")
# `cause` will not do for copies: a forgotten copy has the cause "forgotten".
IS_COPY = pl.col("duplicate").is_not_null()
FORGOTTEN = CAUSE.eq_missing("forgotten")
OVERLAPS = pl.col("overlap").is_not_null()  # totals that may repeat other flying
# An excluded flight has hours that tell nothing of how its tail flies.
TRUSTED = ~FORGOTTEN & ~IS_COPY & ~OVERLAPS & pl.col("exclusion").is_null()
MISFILED = IS_COPY & ~FORGOTTEN & (aircraft() != aircraft("original_tail"))


def analyse(evidence: Evidence) -> Finding | None:
    fleet, study, statuses = evidence.fleet, evidence.study, evidence.measured.statuses
    if fleet.installations is None:
        return None
    if fleet.installations.is_empty():
        return NotMade("No part was tracked: the installations table has no rows.")
    if study is None:
        return NotMade("No part was tracked: that needs failure modes and their loads.")
    flown = flown_flights(statuses.table)
    rules = TrackingRules(**fleet.settings.parts.model_dump())
    flights = flown.select(
        *("flight_id", "tail", "date", "first_day", "hours", "unseen", "band_seconds"),
        added_hours=pl.col("added_s") / SECONDS_PER_HOUR * fleet.settings.usage.entries_add_hours,
        unrecorded_flying_hours=pl.col("removed_s") / SECONDS_PER_HOUR,
        trusted=TRUSTED,
    )
    tracked = track(
        study.modes,
        parts_of(fleet.platform.failure_modes),
        study.life_hours[study.index(fleet.settings.baseline)],
        fleet.installations,
        flights=flights.with_columns(
            tail_shifts=pl.concat_list(
                s.over(aircraft()) for s in band_shifts(pl.col("trusted"), fleet.bands)
            )
        ).drop("band_seconds"),
        records=_records(evidence, flown),
        doubts=doubts(evidence, flown),
        rules=rules,
        mean_life_hours=study.life_hours[study.index("M")] if "M" in study.spectra else None,
    )

    def among(tails: pl.DataFrame) -> pl.Expr:
        return aircraft().is_in(tails.select(aircraft()).to_series().implode())

    def named(condition: pl.Expr) -> pl.DataFrame:
        found = flown.only(condition).select(*ORDER, "tail", "flight", "hours").sort(ORDER)
        return found.filter(among(installations)).select("tail", "flight", "file", "hours")

    installations = fleet.installations
    return TrackingFinding(
        tracked,
        rules,
        last_flight=flights.select(pl.col("date").max()).item(),
        undated=named(pl.col("date").is_null()),
        unrecorded_tails=sorted(set(installations.filter(~among(flights.unique("tail")))["tail"])),
        misfiled=named(IS_COPY)["file"].to_list(),
    )


def flown_flights(statuses: Paged) -> Paged:
    """Every flight, once for each aircraft that it is filed under, since either may have flown it.

    Leaving a flight out of the spectra, for any cause, undoes none of its damage.
    """
    read = statuses.only(pl.col("status") != "rejected", pl.col("unknown_regime").is_null())
    copies = read.only(IS_COPY).only(MISFILED).select(*ORDER, "tail", "original_tail", "original")
    first_there = pl.struct(aircraft(), "original_tail", "original").is_first_distinct()
    charged = copies.sort(ORDER).filter(first_there)["flight_id"]
    return read.only(~IS_COPY | one_of("flight_id", charged))


def _records(evidence: Evidence, flown: Paged) -> Records:
    fleet, whole = evidence.fleet, _of_all_dates(evidence, flown)
    regimes, stored = fleet.platform.regimes, evidence.measured.records
    detected = set(regimes.fsr.filter(detected="yes")["regime"])

    def unshown_rates(kind: str) -> pl.DataFrame:
        recording = pl.DataFrame({"tail": [""], "hours": [1.0], "unseen": [kind]})
        hidden = set(unseen_share(recording, regimes)["regime"]) - detected
        return baseline_rates(fleet.platform.given_spectra, fleet.settings.baseline, hidden)

    return Records(
        usage=lambda: (stored.store.get_table(each.by_regime) for each in stored.contents.usage),
        band_shifts=whole.measured.band_shifts or [0.0] * len(fleet.bands.names),
        regimes=regimes.fsr,
        unseen_rates=whole.unseen_rates,
        unshown_rates={kind: unshown_rates(kind) for kind in _kinds(flown)},
    )


def _kinds(flown: Paged) -> pl.Series:
    return flown.distinct("unseen")["unseen"].drop_nulls()


def _of_all_dates(evidence: Evidence, flown: Paged) -> Evidence:
    """The unseen regimes and the split by weight follow from M, but serials flew every flight.

    So M is taken without the run's dates, and from the excluded flights if there are no others.
    """
    fleet, measured = evidence.fleet, evidence.measured
    if measured.spectra is not None and not measured.period:
        return evidence
    timed = flown.only(~IS_COPY, pl.col("hours") > 0)
    flights = timed.select("flight_id", "tail", "hours", trusted=TRUSTED)
    usable = flights.filter("trusted").filter(
        ~is_short(pl.col("hours").sum().over("tail"), fleet.settings.usage.min_tail_hours)
    )
    used = (usable if usable.height else flights)["flight_id"]
    # With M given, the platform says what is unseen.
    if used.is_empty() or "M" in fleet.platform.given_spectra["spectrum"]:
        return evidence
    with measured.records.in_scratch() as records:
        statuses = measured.statuses.using(records.store, used, len(fleet.bands.names))
        whole = replace(measured, records=records, period=ALL_DATES, statuses=statuses)
        runner = evidence.runner.on_this_machine()
        return assess(fleet, with_spectra(fleet, whole, runner), runner)


def doubts(evidence: Evidence, flown: Paged) -> pl.DataFrame:
    """Flying that cannot be bounded. A null tail or date could be any, so a period has none."""
    statuses, platform = evidence.measured.statuses.table, evidence.fleet.platform

    def some(flights: Paged, *conditions: pl.Expr) -> pl.DataFrame:
        found = flights.only(*conditions).select(*ORDER, "tail", "date", "first_day", "hours")
        return found.sort(ORDER)

    unread = some(statuses, CAUSE == "bad_file")
    unread = unread.with_columns(tail=_tail_of_folder(statuses)) if unread.height else unread
    unmapped = some(statuses, pl.col("unknown_regime").is_not_null(), ~IS_COPY | MISFILED)
    uncharged = {"rejected files": unread, "rejected flights": unmapped.with_columns(hours=None)}
    # The user set a forgotten flight aside, so neither its hours nor its regimes can be relied on.
    perhaps_wrong = {
        "forgotten flights, charged as recorded": some(flown, FORGOTTEN),
        "totals that may repeat other flying, charged as well": some(flown, OVERLAPS),
        "totals that count no takeoff, landing or GAG cycle": some(flown, pl.col("gag_assumed")),
        "totals with a blank count of cycles, estimated": some(flown, pl.col("cycles_estimated")),
    }
    if platform.given_spectra.is_empty():
        reason = "recordings that could not show every regime, with no spectrum to give its rate"
        blind = blind_kinds(_kinds(flown), platform.regimes)
        perhaps_wrong[reason] = some(flown, one_of("unseen", blind))
    return pl.concat(
        rows.with_columns(reason=pl.lit(reason), uncharged=reason in uncharged)
        .with_columns(pl.when(pl.col("first_day") == pl.col("date")).then("date"))
        .select(*DOUBT_COLUMNS)
        .cast(pl.Schema(DOUBT_COLUMNS))
        for reason, rows in (uncharged | perhaps_wrong).items()
    )


def _tail_of_folder(statuses: Paged) -> pl.Expr:
    """A folder tells a rejected file's tail only if all the flights read from it are that tail's."""
    read = (
        statuses.only(pl.col("flight_id").is_not_null())
        .distinct("tail", TAIL_FOLDER.alias("folder"))
        .select(aircraft(), aircraft("folder"))
    )
    mixed = read.filter(pl.col("tail") != pl.col("folder"))["folder"]
    trusted = pl.Series(list(set(read["tail"]) - set(mixed)), dtype=pl.String)
    return pl.when(aircraft().is_in(trusted.implode())).then("tail")
