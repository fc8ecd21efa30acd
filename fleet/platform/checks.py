"""The platform's tables, checked against each other before any work is done."""

from collections.abc import Mapping

import polars as pl

from rotorlife.fleet.platform.lists import ROLES, recordable
from rotorlife.fleet.platform.names import means_unrecognized
from rotorlife.fleet.platform.wide import bare_name
from rotorlife.fleet.settings.model import Settings
from rotorlife.reliability.life.curve import curve_problems, mode_problems
from rotorlife.reliability.life.inputs import (
    MEASURED,
    SECONDS_PER_PERCENT,
    life_problems,
    load_problems,
    spectrum_problems,
    unit_problems,
)
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import Problem
from rotorlife.tables.names import folded
from rotorlife.tables.wording import listed, quoted
from rotorlife.transforms.regimes import CYCLE_ROLES, Bands

PAIR = ("fsr_low", "fsr_high")
AN_FSR_REGIME = "an FSR regime"


def check_platform(tables: Mapping[str, RowChecks], *, one_list: bool) -> None:
    """Add each fault to its table's problems."""
    hums, context, episodes, fsr, _, spectra, modes, curves, loads, lives, removals = (
        tables.values()
    )
    _check_fsr(fsr)
    _check_recorded(hums)
    if not one_list:
        _check_hums(hums, fsr.frame, episodes.frame)
    _check_context(context, fsr.frame)
    _check_episodes(episodes, fsr.frame)

    curves.problems += curve_problems(curves.frame, curves.name)
    spectra.problems += spectrum_problems(spectra.frame, spectra.name)
    total = pl.col("percent_time").sum().over("spectrum")
    spectra.forbid(
        total.is_between(0.9, 1.1) & ((pl.col("percent_time") > 0).cum_sum().over("spectrum") == 3),
        "percent_time",
        "found that the percents of {spectrum} sum to about 1, which would make its lives 100 times "
        'too long; expected them to sum to about 100. If they are fractions, write "(fraction)" in '
        "their header, or give the cells a percent format",
    )
    modes.problems += mode_problems(modes.frame, modes.name)
    modes.require_not_negative("cost")
    _check_parts(modes, removals)
    is_fraction = pl.col("load_cov").is_between(0, 1, "left")
    modes.require("load_cov", is_fraction, "a fraction of 0 or more and below 1, as 0.07 for 7 %")
    loads.problems += load_problems(loads.frame, modes.frame, loads.name)
    lives.problems += life_problems(lives.frame, modes.frame, spectra.frame, lives.name)
    _check_cycles(loads, spectra, fsr.frame, recordable(tables))


def doubtful_entries(
    tables: Mapping[str, pl.DataFrame],
    spectra: pl.DataFrame,
    bands: Bands | None,
    *,
    one_list: bool,
) -> list[str]:
    """Warnings on entries that may be meant, and that lengthen a life if they are slips."""
    modes, loads, warnings = tables["failure_modes"], tables["loads"], []
    if bands and not bands.unit:
        warnings.append(
            "The bands' limits state no unit, and were taken as pounds. State it in their header, as "
            '"Up to (kg)".'
        )
    if bands and one_list and loads.height and not loads["band"].count():
        warnings.append(
            "The type has bands, but no load is given for one, so weight changes no life and a "
            "regime's loads all add up. Give the loads a column of bands, or take out the bands."
        )
    if one_list and "ground" not in tables["hums_regimes"]["role"]:
        warnings.append(
            "No regime has the role ground, so all recorded time counts as time in the air, and only "
            "takeoffs and landings part one flight from the next."
        )
    alone = modes.filter(pl.col("part").is_null())["failure_mode"]
    if 0 < len(alone) < modes.height:
        warnings.append(
            f"These failure modes name no part, though others do: {listed(list(alone), 3)}. Each "
            "is taken as a part by itself, and limits no other's life. Fill in part on every row."
        )
    cycles = (
        tables["fsr_regimes"]
        .drop_nulls("role")
        .join(loads.filter(pl.col("load") > 0), "regime", "semi")
    )
    pairs = (
        spectra.select("spectrum")
        .unique(maintain_order=True)
        .join(cycles.select("regime"), how="cross")
    )
    if lacking := pairs.join(spectra, ["spectrum", "regime"], "anti", maintain_order="left").rows():
        warnings.append(
            "These cycles have loads, and no row in a spectrum, so they do no damage under it: "
            f"{listed([f'{regime} in {name}' for name, regime in lacking])}. Give each its "
            "occurrences, or 0."
        )
    some = spectra.filter(
        pl.col("band")
        .count()
        .over("spectrum", "regime")
        .is_between(1, len(bands.names) - 1 if bands else 0)
    )
    if (
        gaps := some.select(pl.format("{} in {}", "regime", "spectrum"))
        .unique(maintain_order=True)
        .to_series()
        .to_list()
    ):
        warnings.append(
            "These have a rate in only some bands, and were taken as never flown in the others: "
            f"{listed(gaps)}. Give every band a row, with 0 where that is meant."
        )
    percent, count = pl.col("percent_time"), pl.col("occurrences_per_100h")
    ratio = percent * SECONDS_PER_PERCENT / pl.col("seconds_per_occurrence") / count

    def is_loaded(by: pl.Expr) -> pl.Expr:
        return pl.col("regime").is_in(loads.filter(by, pl.col("load") > 0)["regime"].implode())

    timed = pl.col("cycles_per_occurrence").is_null()
    lesser = (is_loaded(timed) & (ratio < 0.5)) | (is_loaded(~timed) & (ratio > 2))
    at_odds = spectra.filter(percent > 0, count > 0, lesser)
    for row in at_odds.head(1).to_dicts():
        others = f", as do {at_odds.height - 1:,} more rows" if at_odds.height > 1 else ""
        warnings.append(
            f"In spectrum {row['spectrum']}, regime {row['regime']} has {row['percent_time']:g} % of "
            f"time beside {row['occurrences_per_100h']:g} occurrences of "
            f"{row['seconds_per_occurrence']:g} s in 100 h. The two differ by over a factor of 2"
            f"{others}, and its loads go by the lesser. Correct one, or leave it empty."
        )
    return warnings


def _check_parts(modes: RowChecks, removals: RowChecks) -> None:
    # If a mode with no part has the name of a part, tracking would put it on that part and the
    # optimizer would not.
    modes.forbid(
        pl.col("part").is_null() & pl.col("failure_mode").is_in(pl.col("part").implode()),
        "part",
        "found an empty cell for failure mode {failure_mode}, which is also the name of another "
        "mode's part; expected {failure_mode} here if they are one part, or else another name",
    )
    if not removals.frame.is_empty():
        from rotorlife.reliability.field.early_removals.risk import (
            removal_problems,  # seldom needed
        )

        removals.problems += removal_problems(removals.frame, modes.frame, removals.name)


def _check_fsr(fsr: RowChecks) -> None:
    role = pl.col("role")
    fsr.require_positive("seconds_per_occurrence")
    fsr.require_not_negative("assumed_per_100h", "assumed_sd_per_100h")
    fsr.require("role", role.is_in(CYCLE_ROLES), "gag, start_stop or an empty cell")
    fsr.require("role", role.is_first_distinct(), "that role on one regime only")
    for column in ("seconds_per_occurrence", "assumed_per_100h"):
        fsr.require(
            column, role.is_null(), "an empty cell: role {role} is counted from the flights"
        )
    fsr.require("detected", pl.col("detected").is_in(["yes", "no"]), "yes, no or an empty cell")
    has_rate = pl.col("assumed_per_100h").is_not_null()
    fsr.require("assumed_sd_per_100h", has_rate, "an assumed_per_100h beside it")


def _check_recorded(hums: RowChecks) -> None:
    role, severity = pl.col("role"), pl.col("severity")
    hums.require("role", role.is_in(ROLES), f"{', '.join(ROLES)} or an empty cell")
    hums.forbid(
        severity.is_null()
        & severity.is_not_null().any()
        & ~role.is_in(["stopped", *CYCLE_ROLES]).fill_null(False),
        "severity",
        "found an empty cell; expected a severity for every regime, or for none",
    )


def _check_hums(hums: RowChecks, fsr: pl.DataFrame, episodes: pl.DataFrame) -> None:
    role, name = pl.col("role"), pl.col("name").str.to_lowercase()
    flown = ~role.is_in(["stopped", *CYCLE_ROLES]).fill_null(False)
    reserved = pl.Series(
        [means_unrecognized(text) for text in hums.frame["name"]], dtype=pl.Boolean
    )
    hums.require(
        "regime", pl.col("regime").cast(pl.String) != "0", "another code: 0 is unrecognized"
    )
    hums.require("name", name.is_first_distinct(), "a name that no other regime has")
    hums.require("name", ~pl.lit(reserved), "another name: that one means unrecognized time")
    hums.require_among("episode", episodes["episode"], "an episode of episodes.csv")
    for column in (*PAIR, "episode"):
        hums.require(column, flown, "an empty cell: a regime with role {role} books no time")
    for column in PAIR:
        empty = flown & pl.col(column).is_null()
        hums.forbid(empty, column, f"found an empty cell; expected {AN_FSR_REGIME}")
        _require_timed_regime(hums, column, fsr)
    for needed in ("takeoff", "landing"):
        if needed not in hums.frame["role"]:
            message = f"found no regime with role {needed}; expected one, or no flight would count"
            hums.problems.append(Problem(message, hums.name, None, "role"))


def _check_context(context: RowChecks, fsr: pl.DataFrame) -> None:
    context.require_unique(["regime", "neighbor", "neighbor_regime"])
    context.require("neighbor", pl.col("neighbor").is_in(["next", "previous"]), "next or previous")
    for column in PAIR:
        _require_timed_regime(context, column, fsr)


def _check_episodes(episodes: RowChecks, fsr: pl.DataFrame) -> None:
    episodes.require_unique(["episode"])
    timed = fsr.drop_nulls("seconds_per_occurrence")["regime"]
    for column in ("entry_low", "entry_high", "recovery_low", "recovery_high"):
        episodes.require_among(column, timed, f"{AN_FSR_REGIME} with a seconds_per_occurrence")


def _require_timed_regime(table: RowChecks, column: str, fsr: pl.DataFrame) -> None:
    without_role = fsr.filter(pl.col("role").is_null())["regime"]
    table.require_among(column, without_role, f"{AN_FSR_REGIME} that has no role")


def _check_cycles(
    loads: RowChecks, spectra: RowChecks, fsr: pl.DataFrame, recorded: pl.Series
) -> None:
    """Refuse a load that is counted in a way that its regime never has: it would do no damage."""
    regime = pl.col("regime")

    def given(column: str) -> pl.Expr:
        return regime.is_in(spectra.frame.filter(pl.col(column) > 0)["regime"].implode())

    untimed = pl.col("seconds_per_occurrence").is_null()
    is_cycle, assumed = pl.col("role").is_not_null(), pl.col("assumed_per_100h").is_not_null()
    mapped = regime.is_in(recorded.implode()) & ~is_cycle
    only_counted = is_cycle | assumed | (given("occurrences_per_100h") & ~given("percent_time"))
    no_time = fsr.filter(untimed & ~mapped & only_counted)["regime"]
    no_occurrences = fsr.filter(
        ~pl.col("has_occurrences") & (mapped | ~(assumed | given("occurrences_per_100h")))
    )["regime"]

    counted = pl.col("cycles_per_occurrence").is_not_null()
    loads.forbid(
        counted & regime.is_in(no_occurrences.implode()),
        "cycles_per_occurrence",
        "this row could never give a cycle: found {cycles_per_occurrence}, but regime {regime} has "
        "time and no occurrences; expected an empty cell, or a seconds_per_occurrence for it in "
        "the list of regimes",
    )
    loads.forbid(
        ~counted & regime.is_in(no_time.implode()),
        "cycles_per_occurrence",
        "this row could never give a cycle: found an empty cell, but regime {regime} has "
        "occurrences and no time; expected the cycles in each occurrence",
    )
    if not loads.problems:
        seconds = fsr.select("regime", "seconds_per_occurrence")
        timed = spectra.frame.join(seconds, on="regime", maintain_order="left")
        spectra.problems += unit_problems(timed, loads.frame, spectra.name)


def choose_baseline(tables: Mapping[str, RowChecks], settings: Settings) -> str:
    """The baseline as the tables spell it. If none is set, a spectrum that stands alone is it."""
    spectra, is_set = tables["spectra"], "baseline" in settings.model_fields_set
    given = spectra.frame["spectrum"].drop_nulls().unique(maintain_order=True).to_list()
    names = [*given, *tables["lives"].frame["name"].drop_nulls().unique(maintain_order=True)]
    for spelling in (str, bare_name):
        if meant := [
            n for n in names if folded(spelling(n)) == folded(spelling(settings.baseline)) != ""
        ]:
            return str(meant[0])
    if not is_set and len(given) == 1 and given[0] not in MEASURED:
        return str(given[0])
    if tables["failure_modes"].frame.height or (names and is_set):
        example = next((name for name in names if name not in MEASURED), None)
        line = f", as baseline = {quoted(example)} above any [section]" if example else ""
        message = (
            f"found {', '.join(names) or 'no spectrum'}; expected rows for the baseline, "
            f"{settings.baseline}. Add them, or name your baseline in fleet.toml{line}"
        )
        spectra.problems.append(Problem(message, spectra.name, None, "spectrum"))
    return settings.baseline
