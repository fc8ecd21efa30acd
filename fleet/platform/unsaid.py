"""What a sheet leaves unsaid: the names and units in its title, and what its blanks mean."""

import re
from collections.abc import Sequence

import polars as pl

from rotorlife.fleet.platform.bands import with_upper_limits
from rotorlife.fleet.platform.wide import SHAPES, Sheet, named_in
from rotorlife.fleet.settings.model import Settings
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.load_units import known_load_unit
from rotorlife.tables.read import Table
from rotorlife.tables.unread import how_to_ignore
from rotorlife.tables.wording import listed, quoted

LIVES_IN_FORCE = "In force"  # the name of a set of lives that has none
_HALVED = re.compile(
    r"\b(half|semi|not|1/2)\b[^.;]*|\u00bd[^.;]*|(peak.to.peak|range)\s*/\s*2", re.I
)
_RANGES = re.compile(
    r"peak.to.peak|\bp-p\b|\bpk.?pk\b|double.amplitude|\b(load|stress) ranges?\b", re.I
)


def completed(
    read: Table, sheet: Sheet, table: str, owners: Sequence[str], *, alone: bool
) -> pl.DataFrame:
    """The sheet's rows, with what only its title or its headers say. `alone`: the table's only sheet."""
    if table == "bands":
        return with_upper_limits(read, sheet.name)
    rows, heading = read.rows, " ".join([sheet.title, *read.titles])
    doubtful = {name for name, column in read.found.items() if column.is_doubtful}
    if table in ("loads", "failure_modes"):
        rows = _with_unit_of_title(read, heading, sheet)
    if table == "failure_modes" and "curve" in doubtful:
        rows = rows.with_columns(pl.when(pl.col("beta").is_null()).then("curve"))  # a material
    if table == "loads":
        is_wide = any(name.startswith("_header_") for name in rows.columns)
        rows = rows.with_columns(_once_a_cycle=is_wide or "cycles_per_occurrence" not in read.found)
        if "share" in doubtful:
            # "% time" beside a regime's only load is the spectrum again, as a damage worksheet has it.
            is_alone = pl.struct("failure_mode", "part", "regime", "band").is_unique().all()
            rows = rows.with_columns(pl.when(~is_alone).then("share"))
        if "part" in read.found and not rows["failure_mode"].count():
            return rows.with_columns(failure_mode="part")

    owner = SHAPES[table].owner if table in SHAPES else "name" if table == "lives" else None
    if owner is None or owner in read.found or rows[owner].count() or rows.is_empty():
        return rows
    name = sheet.title
    if table == "lives" and alone:
        # A header such as "Calculated life" does not say that these lives are the approved ones.
        name = read.found["life_hours"].header if "life_hours" in doubtful else LIVES_IN_FORCE
    elif table == "spectra":
        rows = rows.with_columns(_unnamed=True)
    elif match := named_in(sheet.title, owners) or named_in(heading, owners):
        name = match[0]
    elif len(owners) == 1:
        name = owners[0]
    elif table == "loads":
        message = (
            "found no failure mode named in a column, a header or the title; expected one of "
            f"{listed(owners) or 'the table of failure modes'}"
        )
        raise InputError(Problem(message, sheet.name))
    return rows.with_columns(pl.lit(name).alias(owner))


def _with_unit_of_title(read: Table, heading: str, sheet: Sheet) -> pl.DataFrame:
    if words := _RANGES.search(_HALVED.sub("", heading)):
        message = (
            f"found {quoted(words[0])} in the title; expected loads and limits as amplitudes. "
            "If the figures are whole ranges, halve them. Then take those words out of the title"
        )
        raise InputError(Problem(message, sheet.name))
    stated = re.findall(r"[(\[]([^()\[\]]+)[)\]]", heading) + re.findall(r"\bin (\S+)", heading)
    units = {unit.name for text in stated if (unit := known_load_unit(text))}
    if len(units) != 1 or "unit" in read.found:
        return read.rows
    unstated = pl.any_horizontal(pl.col("^(load|mean_el|working_el)_unit$").is_null())
    return read.rows.with_columns(unit=pl.when(unstated).then(pl.lit(units.pop())))


def check_steady_loads(loads: RowChecks, modes: RowChecks, reads: Sequence[Table]) -> None:
    """Steady loads with no ultimate anywhere get one question, and not one for each failure mode."""
    corrects = modes.frame["ultimate"].count()
    if (loads.frame["steady"].fill_nan(None) != 0).any() and not corrects:
        found = (each for read in reads for each in read.found.items())
        headers = dict.fromkeys(
            column.header for name, column in found if name.startswith("steady")
        )
        message = (
            "found steady loads, and no failure mode with an ultimate strength; expected a column "
            "Ultimate beside the limits, for Goodman's correction. If the limits allow for the steady "
            f"loads already, {how_to_ignore(headers)}"
        )
        loads.problems.append(Problem(message, loads.name))
        loads.frame = loads.frame.with_columns(steady=pl.lit(None, pl.Float64))


def settle_loads(loads: RowChecks, others: Sequence[str]) -> None:
    """Drop a matrix's blanks, and refuse loads that may be added up by mistake.

    `others` are the headers that were not read. One may be what tells two rows apart, as a band would.
    """
    if others:
        again = ~pl.struct("failure_mode", "part", "regime", "band").is_first_distinct()
        whole = again & pl.all_horizontal(
            pl.col("share", "^cycles_per_(occurrence|second)$").is_null()
        )
        remedy = (
            f"{listed(list(map(quoted, others)))} was not read. If it tells them apart, give each "
            f"row its band or its share. If the loads do add up, {how_to_ignore(others)}"
        )
        loads.forbid(
            whole & (whole.cum_sum() == 1),
            None,
            "found a second load of {failure_mode} for the whole of regime {regime}, and "
            + remedy.replace("{", "{{").replace("}", "}}"),
        )
    if "_header_load" in loads.frame:  # `missing_loads` reports a blank in a regime that is flown
        blank = pl.col("_header_load").is_not_null() & pl.col("load").fill_nan(None).is_null()
        loads.frame = loads.frame.with_columns(pl.col("steady").fill_nan(None)).filter(~blank)
    first = pl.col("_file").first().over("failure_mode", "regime", "band")
    elsewhere = pl.col("_file") != pl.col("_first")
    RowChecks(loads.name, loads.frame.with_columns(_first=first), loads.problems).forbid(
        elsewhere & (elsewhere.cum_sum().over("_file") == 1),
        None,
        "found loads of {failure_mode} in regime {regime}, as {_first} has too; expected them in "
        "one place. To set a sheet aside, name it in ignore_sheets under [platform] in fleet.toml",
    )


def settle_spectra(spectra: RowChecks, fsr: RowChecks, settings: Settings) -> None:
    # Sheets that name no spectrum are parts of one, unless they share a regime.
    if "_unnamed" in spectra.frame:
        unnamed = spectra.frame.filter("_unnamed")
        if unnamed.unique(["_file", "regime"])["regime"].is_unique().all():
            is_set = (
                "baseline" in settings.model_fields_set and unnamed.height == spectra.frame.height
            )
            name = pl.lit(settings.baseline if is_set else unnamed["spectrum"][0])
            spectra.frame = spectra.frame.with_columns(
                spectrum=pl.when("_unnamed").then(name).otherwise("spectrum")
            )
    # A maneuver's seconds may stand beside its occurrences, and not in the list of regimes.
    seconds = "seconds_per_occurrence"
    if not fsr.frame[seconds].count() and spectra.frame[seconds].count():
        given = spectra.frame.group_by("regime").agg(pl.col(seconds).max())
        fsr.frame = fsr.frame.update(given, on="regime")
    spectra.frame = spectra.frame.drop(seconds)
