"""Each table's rows, gathered from its sheets, with what a sheet leaves to its title filled in."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from rotorlife.fleet.platform.account import Account
from rotorlife.fleet.platform.find import Found
from rotorlife.fleet.platform.names import qualify_modes
from rotorlife.fleet.platform.tables import TABLES
from rotorlife.fleet.platform.unread_columns import judge_unread
from rotorlife.fleet.platform.wide import SHAPES, Sheet, named_in, read_sheet
from rotorlife.fleet.settings.model import Settings
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.load_units import ANY_LOAD, HZ_OR_PER_REV, known_load_unit
from rotorlife.tables.read import Table
from rotorlife.tables.schema import ReadOptions
from rotorlife.tables.unread import is_remark, not_ignored
from rotorlife.tables.wording import listed, quoted

LIVES_IN_FORCE = "In force"  # the name of a set of lives that has none
_NAMES_FROM = {
    "loads": ("failure_modes", "^(failure_mode|part)$"),
    "curves": ("failure_modes", "curve"),
    "bands": ("bands", "band"),
}
_RANGES = re.compile(
    r"peak.to.peak|\bp-p\b|\bpk.?pk\b|double.amplitude|\b(load|stress) ranges?\b", re.I
)


@dataclass
class Gathered:
    tables: dict[str, RowChecks] = field(default_factory=dict)
    failed: set[str] = field(default_factory=set)  # the tables that could not be read
    problems: list[Problem] = field(default_factory=list)
    unread: dict[str, Sequence[str]] = field(default_factory=dict)  # headers, by sheet
    reads: dict[str, list[Table]] = field(default_factory=lambda: defaultdict(list))


def gather(found: Found, settings: Settings, account: Account) -> Gathered:
    """A table that cannot be read is left empty, so that the others can still be checked."""
    gathered, uses = Gathered(), defaultdict(list)
    for table in TABLES:
        sheets, frames = found.sheets.get(table, []), [_empty(table)]
        options = settings.options_for(table)
        known = ["sheet", *(column.name for column in TABLES[table])]
        for name in sorted(settings.platform.of(table).keys() - {*known}):
            section = f"[platform.{table.removeprefix('fsr_')}]"
            message = f"found {name} under {section}; expected one of {', '.join(known)}"
            gathered.problems.append(Problem(message, "fleet.toml"))
        if sheets and _NAMES_FROM.get(table, ("", ""))[0] in gathered.failed:
            gathered.failed.add(table)  # its headers cannot be understood without those names
        for sheet in sheets * (table not in gathered.failed):
            owners, bands = _known(gathered, table), _known(gathered, "bands")
            try:
                own = ReadOptions() if sheet.is_default else options
                read, places = read_sheet(sheet, table, own, owners, bands)
                rows = _completed(read, sheet, table, owners, settings, alone=len(sheets) == 1)
            except InputError as error:
                gathered.problems += error.problems
                gathered.failed.add(table)
                continue
            frames.append(rows.with_columns(_file=pl.lit(sheet.name)))
            gathered.reads[table].append(read)
            uses[sheet.name].append((table, read))
            account.add_sheet(table, sheet.name, read, places)
        name = sheets[0].name if sheets else f"platform/{table}.csv"
        gathered.tables[table] = RowChecks(name, pl.concat(frames, how="diagonal"))
        if table == "failure_modes":
            qualify_modes(gathered.tables[table])

    for name, reads in uses.items():
        others = [h for h in reads[0][1].unread if all(h in read.unread for _, read in reads)]
        for table, read in reads:
            options = settings.options_for(table)
            others, problems = judge_unread(others, read.found, table, TABLES[table], options, name)
            gathered.problems += problems
        gathered.unread[name] = others
        account.add_unread(name, others)
    _settle_layout(gathered.tables, settings)
    return gathered


def _known(gathered: Gathered, table: str) -> list[str]:
    """The names that the table's headers may hold. TABLES has the tables that give them first."""
    source, column = _NAMES_FROM.get(table, ("", ""))
    checks = gathered.tables.get(source)
    columns = checks.frame.select(pl.col(column)) if checks else []
    return list(dict.fromkeys(name for names in columns for name in names if name))


def _completed(
    read: Table, sheet: Sheet, table: str, owners: Sequence[str], settings: Settings, *, alone: bool
) -> pl.DataFrame:
    options = settings.options_for(table)
    rows, heading = read.rows, " ".join([sheet.title, *read.titles])
    if table in ("loads", "failure_modes"):
        if words := _RANGES.search(heading):
            message = (
                f"found {quoted(words[0])} in the title; expected loads and limits as amplitudes. "
                "Halve a range, and say amplitude in the title"
            )
            raise InputError(Problem(message, sheet.name))
        stated = re.findall(r"[(\[]([^()\[\]]+)[)\]]", heading) + re.findall(r"\bin (\S+)", heading)
        units = {unit.name for text in stated if (unit := known_load_unit(text))}
        if len(units) == 1 and "unit" not in read.found:
            unstated = pl.any_horizontal(pl.col("^(load|mean_el|working_el)_unit$").is_null())
            rows = rows.with_columns(unit=pl.when(unstated).then(pl.lit(units.pop())))
    if table == "loads":
        rows = rows.with_columns(
            _once_a_cycle=pl.lit(_is_wide(rows) or "cycles_per_occurrence" not in read.found)
        )
    others = [each for each in not_ignored(read.unread, options.ignored) if not is_remark(each)]
    if table == "spectra" and others and not any(name.startswith("percent") for name in read.found):
        remedy = 'expected each spectrum\'s percents under a header such as "Design (% time)"'
        message = options.advice(remedy, "header", "percent_time", others[0])
        raise InputError(
            Problem(f"found {listed(list(map(quoted, others)))}; {message}", sheet.name)
        )

    if table == "loads" and "part" in read.found and not rows["failure_mode"].count():
        return rows.with_columns(failure_mode="part")
    owner = SHAPES[table].owner if table in SHAPES else "name" if table == "lives" else None
    if owner is None or owner in read.found or rows[owner].count() or rows.is_empty():
        return rows
    name = sheet.title
    if table == "lives" and alone:
        name = LIVES_IN_FORCE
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


def _is_wide(rows: pl.DataFrame) -> bool:
    return any(name.startswith("_header_") for name in rows.columns)


def _settle_layout(tables: dict[str, RowChecks], settings: Settings) -> None:
    """What a blank means in a wide table, and figures that two sheets give."""
    loads, spectra, fsr = tables["loads"], tables["spectra"], tables["fsr_regimes"]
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
    spectra.frame = spectra.frame.drop("name", seconds)
    loads.frame = loads.frame.drop("name")


def _empty(table: str) -> pl.DataFrame:
    columns = TABLES[table]
    schema = {c.name: pl.String if c.kind == "text" else pl.Float64 for c in columns}
    units = {f"{c.name}_unit": pl.String for c in columns if c.unit in (ANY_LOAD, HZ_OR_PER_REV)}
    ours = {"line": pl.Int32, "_file": pl.String, "_once_a_cycle": pl.Boolean}
    return pl.DataFrame(schema={**schema, **units, **ours})
