"""n/a or a dash in place of a number that decides a life.

It may mean "does not apply" or "not known". It is taken as an empty cell only where the rest of
the platform shows that the number does not apply. The reader gives such a cell as NaN.
"""

from collections.abc import Mapping

import polars as pl

from rotorlife.fleet.platform.lists import recordable
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.wording import listed

REGIME = pl.col("regime")


def settle_not_applicable(tables: Mapping[str, RowChecks]) -> list[str]:
    """Report each n/a that could stand for a number, and leave them all as empty cells.

    Returns a warning if a blank among spectra side by side was taken as "never flown".
    """
    fsr, spectra, loads = tables["fsr_regimes"], tables["spectra"], tables["loads"]

    def number(column: str) -> pl.Expr:
        return pl.col(column).fill_nan(None)

    def stated(column: str) -> pl.Expr:
        return number(column).is_not_null()

    def regime_of(table: RowChecks, condition: pl.Expr) -> pl.Expr:
        return REGIME.is_in(table.frame.filter(condition)["regime"].implode())

    def allow(table: RowChecks, column: str, where: pl.Expr, expected: str) -> None:
        wrong = pl.col(column).is_nan() & ~where.fill_null(False)
        message = (
            f"found n/a, a dash or the like, where a number decides a life; expected {expected}"
        )
        table.forbid(wrong, column, message)

    is_cycle, assumed = pl.col("role").is_not_null(), stated("assumed_per_100h")
    percent, occurrences = number("percent_time"), number("occurrences_per_100h")
    has_occurrences = regime_of(fsr, assumed | pl.col("has_occurrences"))
    occurs = regime_of(spectra, occurrences > 0)
    recorded = REGIME.is_in(recordable(tables).implode())

    blank = percent.is_null() & occurrences.is_null()
    not_flown = (
        blank
        & pl.any_horizontal(pl.lit(False), pl.col("^_header_.*$").is_not_null())
        & ~blank.all().over("regime")
        & ~regime_of(fsr, is_cycle)
    )
    never = spectra.frame.filter(not_flown).select(pl.format("{} in {}", "regime", "spectrum"))
    spectra.frame = spectra.frame.filter(~not_flown)

    allow(
        fsr,
        "seconds_per_occurrence",
        is_cycle | ~(assumed | occurs) | ~regime_of(loads, ~stated("cycles_per_occurrence")),
        "the seconds, since regime {regime} has occurrences, and loads that are counted by time",
    )
    allow(
        fsr,
        "assumed_per_100h",
        is_cycle | recorded,
        "a rate, since no flight can show regime {regime}, or 0 if it is never flown",
    )
    allow(fsr, "assumed_sd_per_100h", ~assumed, "the rate's deviation, or 0 if it has none")
    allow(
        spectra,
        "percent_time",
        (occurrences > 0) | ((occurrences == 0) & has_occurrences),
        "the percent of time in regime {regime}, or 0 if it is never flown",
    )
    allow(
        spectra,
        "occurrences_per_100h",
        pl.when(has_occurrences).then(percent > 0).otherwise(pl.col("percent_time").is_not_null()),
        "the occurrences of regime {regime}, or 0 if it is never flown",
    )
    allow(loads, "share", pl.lit(False), "the row's share, or an empty cell for the whole regime")
    allow(
        loads,
        "cycles_per_occurrence",
        stated("cycles_per_second") | ~(has_occurrences | occurs),
        "the cycles in each occurrence, or an empty cell to count the row by time",
    )
    allow(
        loads,
        "cycles_per_second",
        stated("cycles_per_occurrence"),
        "the cycles in a second, or an empty cell for the failure mode's frequency",
    )
    allow(tables["failure_modes"], "sd_el", pl.lit(False), "the deviation, or an empty cell")
    for table in (fsr, spectra, loads, tables["failure_modes"]):
        table.frame = table.frame.fill_nan(None)
    warning = (
        "These regimes have no figure in one spectrum, and were taken as never flown in it: "
        f"{listed(never.to_series().to_list())}. Write 0 where that is meant."
    )
    return [warning] * (never.height > 0)
