"""The tables that lives come from, checked: failure modes, curves, loads and spectra."""

import warnings

import polars as pl

from rotorlife.reliability.life.curve import (
    CURVE_COLUMNS,
    MODE_COLUMNS,
    OPTIONAL_MODE_COLUMNS,
    curve_problems,
    curve_warnings,
    curves_of,
    mode_problems,
    strength_problems,
    with_curves,
)
from rotorlife.reliability.life.shares import complete_shares, share_warnings
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import Problem, refuse
from rotorlife.tables.load_units import load_unit
from rotorlife.tables.names import one_spelling
from rotorlife.tables.placeholders import NO_NAME, is_one_of
from rotorlife.tables.units import words

SECONDS_PER_PERCENT = 3600.0  # one percent of 100 hours
MEASURED = ("M", "M+1", "M+2")
MEASURES = ("percent_time", "occurrences_per_100h")

LOAD_COLUMNS: dict[str, type[pl.DataType]] = {
    "failure_mode": pl.String,
    "regime": pl.Int32,
    "load": pl.Float64,
    "share": pl.Float64,
    "cycles_per_occurrence": pl.Float64,
    "cycles_per_second": pl.Float64,
    "steady": pl.Float64,
}
SPECTRUM_COLUMNS: dict[str, type[pl.DataType]] = {
    "spectrum": pl.String,
    "regime": pl.Int32,
    "percent_time": pl.Float64,
    "occurrences_per_100h": pl.Float64,
    "seconds_per_occurrence": pl.Float64,
}
LIFE_COLUMNS: dict[str, type[pl.DataType]] = {
    "name": pl.String,
    "failure_mode": pl.String,
    "life_hours": pl.Float64,
}


def checked_parts(
    modes: pl.DataFrame, loads: pl.DataFrame, curves: pl.DataFrame | None = None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A caller's failure modes and loads, typed and completed, or an InputError.

    With no `curves`, the modes keep any points that they were given before.
    """
    curves = conform(curves_of(modes) if curves is None else curves, "curves", CURVE_COLUMNS, [])
    refuse(curve_problems(curves, "curves"))
    _refuse_codes(loads, "loads")
    _refuse_units_and_bands(modes, loads)
    columns = dict(MODE_COLUMNS)
    if "part" in modes:
        columns["part"] = pl.String
    modes = conform(modes, "failure_modes", columns, OPTIONAL_MODE_COLUMNS)
    loads = conform(loads, "loads", LOAD_COLUMNS, list(LOAD_COLUMNS)[3:])
    modes = with_curves(with_one_spelling(modes), curves)
    loads = loads.with_columns(one_spelling(loads["failure_mode"], modes["failure_mode"]))
    empty = [Problem("found no rows; expected a failure mode", "failure_modes")]
    refuse(empty if modes.is_empty() else mode_problems(modes, "failure_modes"))
    refuse(load_problems(loads, modes, "loads"))
    doubts = curve_warnings(modes, loads, "failure_modes", "loads")
    for text in (*doubts, *share_warnings(loads, "loads")):
        warnings.warn(text, stacklevel=1)
    return modes, complete_shares(loads, modes)


def _refuse_codes(frame: pl.DataFrame, name: str) -> None:
    if "regime" not in frame or frame["regime"].dtype != pl.String:
        return
    texts = frame["regime"].drop_nulls()
    if len(codes := texts.filter(texts.cast(pl.Int32, strict=False).is_null())):
        message = (
            f"found {codes[0]!r}; expected a whole number. In frames, give each regime a number, and "
            "one for each of its bands. For codes and bands, use a fleet folder and run_fleet"
        )
        refuse([Problem(message, name, None, "regime")])


def _refuse_units_and_bands(modes: pl.DataFrame, loads: pl.DataFrame) -> None:
    """A frame's other columns are its caller's affair, but for those that change what a load is."""

    def values(frame: pl.DataFrame, *kinds: str) -> list[str]:
        named = (column for column in frame.columns if {*kinds} & {*words(column)})
        return sorted({str(value) for column in named for value in frame[column].drop_nulls()})

    if len(bands := values(loads, "band")) > 1:
        message = (
            f"found the bands {', '.join(bands[:5])}, which are not defined; expected a regime of "
            "its own for each band, and no column of bands"
        )
        refuse([Problem(message, "loads")])
    units = [values(frame, "unit", "units") for frame in (modes, loads)]
    if all(units) and len({load_unit(text) for each in units for text in each}) > 1:
        message = (
            f"found loads in {', '.join(units[1])} and limits in {', '.join(units[0])}; expected "
            "each failure mode's in one unit, and no column of units. Frames are not converted"
        )
        refuse([Problem(message, "loads")])


def with_one_spelling(modes: pl.DataFrame) -> pl.DataFrame:
    """The failure modes, with one spelling for each mode and each part."""
    modes = modes.with_columns(one_spelling(modes["failure_mode"]))
    if "part" not in modes:
        return modes
    own_parts = modes.filter(pl.col("part").is_null())["failure_mode"]
    return modes.with_columns(one_spelling(modes["part"], own_parts))


def checked_spectra(spectra: pl.DataFrame, loads: pl.DataFrame) -> pl.DataFrame:
    """A caller's spectra, typed and completed, or an InputError."""
    if "percent_time" not in spectra and "occurrences_per_100h" not in spectra:
        message = f"found columns {spectra.columns}; expected percent_time or occurrences_per_100h"
        refuse([Problem(message, "spectra")])
    _refuse_codes(spectra, "spectra")
    spectra = conform(spectra, "spectra", SPECTRUM_COLUMNS, list(SPECTRUM_COLUMNS)[2:])
    spectra = spectra.with_columns(one_spelling(spectra["spectrum"], MEASURED))
    refuse(spectrum_problems(spectra, "spectra"))
    refuse(unit_problems(spectra, loads, "spectra"))
    return complete_spectra(spectra)


def checked_lives(lives: pl.DataFrame, modes: pl.DataFrame, spectra: pl.DataFrame) -> pl.DataFrame:
    """A caller's sets of assigned lives, typed, or an InputError."""
    lives = conform(lives, "assigned_lives", LIFE_COLUMNS, [])
    lives = lives.with_columns(
        one_spelling(lives["name"], [*MEASURED, *spectra["spectrum"].unique()]),
        one_spelling(lives["failure_mode"], modes["failure_mode"]),
    )
    refuse(life_problems(lives, modes, spectra, "assigned_lives"))
    return lives


def life_problems(
    lives: pl.DataFrame, modes: pl.DataFrame, spectra: pl.DataFrame, name: str
) -> list[Problem]:
    checks = RowChecks(name, lives)
    checks.require_filled(*LIFE_COLUMNS)
    checks.require_unique(["name", "failure_mode"])
    checks.require_among("failure_mode", modes["failure_mode"], "one of the failure modes")
    hours = pl.col("life_hours")
    checks.require("life_hours", hours.is_not_nan() & (hours > 0), "hours above 0, or inf")
    taken = pl.col("name").is_in([*MEASURED, *spectra["spectrum"].unique()])
    checks.require(
        "name", ~(taken & pl.col("name").is_first_distinct()), "a name that no spectrum has"
    )
    for (label,), rows in lives.group_by("name", maintain_order=True):
        if (
            absent := modes.join(rows, on="failure_mode", how="anti")["failure_mode"]
            .sort()
            .to_list()
        ):
            message = (
                f"found no life in set {label} for {len(absent)} of the failure modes "
                f"({', '.join(absent[:5])}); expected one for each, with inf for no limit"
            )
            checks.problems.append(Problem(message, name))
    return checks.problems


def load_problems(loads: pl.DataFrame, modes: pl.DataFrame, name: str) -> list[Problem]:
    checks = RowChecks(name, loads.with_columns(pl.col("share").fill_null(1.0)))
    checks.require_filled("failure_mode", "regime", "load")
    checks.require_among("failure_mode", modes["failure_mode"], "one of the failure modes")
    identity = [column for column in (*LOAD_COLUMNS, "band") if column in loads]
    checks.require_unique(identity, "delete it, or add its cycles to the first")
    checks.require_not_negative("load")
    checks.require_positive("cycles_per_occurrence", "cycles_per_second")
    checks.require(
        "share",
        pl.col("share").is_between(0, 1, closed="right"),
        "a fraction above 0 and at most 1 (0.2, not 20), or an empty cell for 1",
    )
    counted = pl.col("cycles_per_occurrence").is_not_null()
    timed = pl.col("cycles_per_second").is_not_null()
    checks.forbid(
        counted & timed,
        "cycles_per_second",
        "found both cycles_per_occurrence and cycles_per_second; expected one, or neither",
    )
    without_frequency = modes.filter(pl.col("frequency_hz").is_null())["failure_mode"]
    checks.forbid(
        ~counted & ~timed & pl.col("failure_mode").is_in(without_frequency.implode()),
        "cycles_per_second",
        "this row could never give a cycle: failure mode {failure_mode} has no frequency_hz; "
        "expected that, or cycles_per_second or cycles_per_occurrence here",
    )
    return checks.problems + strength_problems(loads, modes, name)


def spectrum_problems(spectra: pl.DataFrame, name: str) -> list[Problem]:
    checks = RowChecks(name, spectra)
    checks.require_filled("spectrum", "regime")
    named = ~is_one_of(NO_NAME, pl.col("spectrum"))
    checks.require("spectrum", named, "the spectrum's name, on every row")
    checks.require_unique([key for key in ("spectrum", "regime", "band") if key in spectra])
    label = pl.col("spectrum")
    bare = label.str.to_lowercase().str.replace_all(r"[\W_]", "")
    RowChecks(name, spectra.with_columns(_first=label.first().over(bare)), checks.problems).forbid(
        (label != pl.col("_first")) & (pl.col("regime").n_unique() == pl.len()).over(bare),
        "spectrum",
        "found {spectrum}, which looks like the rest of {_first}: they differ only in punctuation, "
        "and share no regime; expected one spelling, or names that are less alike",
    )
    checks.require_not_negative("percent_time", "occurrences_per_100h")
    return checks.problems


def unit_problems(spectra: pl.DataFrame, loads: pl.DataFrame, name: str) -> list[Problem]:
    """Rows that lack the figure that a regime's loads need: its time, or its occurrences."""
    checks = RowChecks(name, spectra)
    checks.require_positive("seconds_per_occurrence")
    checks.forbid(
        pl.col("regime").is_in(loads.filter(pl.col("load") > 0)["regime"].implode())
        & pl.col("percent_time").is_null()
        & pl.col("occurrences_per_100h").is_null(),
        "percent_time",
        "found neither percent_time nor occurrences_per_100h for regime {regime}, which has loads; "
        "expected one of them, with 0 if it is never flown",
    )
    counted = pl.col("cycles_per_occurrence").is_not_null()
    once = (
        ". If each load comes once in an occurrence, give the loads a column "
        "cycles_per_occurrence, with 1 on this regime's rows"
    )
    for needed, given, users, remedy in (
        ("percent_time", "occurrences_per_100h", loads.filter(~counted), once),
        ("occurrences_per_100h", "percent_time", loads.filter(counted), ""),
    ):
        checks.forbid(
            pl.col("regime").is_in(users["regime"].implode())
            & (pl.col(needed).fill_null(0) == 0)
            & (pl.col(given) > 0)
            & pl.col("seconds_per_occurrence").is_null(),
            needed,
            f"found only {given} for regime {{regime}}, whose loads need {needed}; "
            f"expected that too, or the regime's seconds_per_occurrence{remedy}",
        )
    # Under one occurrence, a printed 0 is only rounding.
    checks.forbid(
        pl.col("regime").is_in(loads.filter(counted)["regime"].implode())
        & (pl.col("occurrences_per_100h") == 0)
        & (pl.col("percent_time") * SECONDS_PER_PERCENT >= pl.col("seconds_per_occurrence")),
        "occurrences_per_100h",
        "found 0 beside {percent_time} % of time, so the counted loads of regime {regime} would do "
        "no damage; expected its occurrences, or an empty cell to have them follow from the time",
    )
    return checks.problems


def complete_spectra(spectra: pl.DataFrame) -> pl.DataFrame:
    """Fill a missing or zero percent from occurrences, and missing occurrences from the percent."""
    percent, occurrences = pl.col("percent_time"), pl.col("occurrences_per_100h")
    percent_each = pl.col("seconds_per_occurrence") / SECONDS_PER_PERCENT
    return spectra.select(
        "spectrum",
        "regime",
        percent_time=pl.coalesce(
            pl.when(percent > 0).then(percent), occurrences * percent_each, 0.0
        ),
        occurrences_per_100h=pl.coalesce(occurrences, percent / percent_each, 0.0),
    )
