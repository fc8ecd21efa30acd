"""Each table's rows, gathered from its sheets, with what a sheet leaves to its title filled in."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from rotorlife.fleet.platform.account import Account
from rotorlife.fleet.platform.bands import with_upper_limits
from rotorlife.fleet.platform.contents import with_what_cells_show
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
from rotorlife.tables.unread import WOULD_CHANGE_RESULTS, how_to_ignore, is_remark, not_ignored
from rotorlife.tables.wording import listed, quoted

LIVES_IN_FORCE = "In force"  # the name of a set of lives that has none
_NAMES_FROM = {
    "spectra": {"regime": "fsr_regimes", "band": "bands"},
    "curves": {"curve": "failure_modes"},
    "loads": {"regime": "fsr_regimes", "band": "bands", "failure_mode": "failure_modes"},
    "lives": {"failure_mode": "failure_modes"},
}
_OTHER_NAMES = {"regime": ["name"], "failure_mode": ["part", "description"]}
_HALVED = re.compile(
    r"\b(half|semi|not|1/2)\b[^.;]*|\u00bd[^.;]*|(peak.to.peak|range)\s*/\s*2", re.I
)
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

    def passed_over(self, sheet: str) -> list[str]:
        return [header for header in self.unread.get(sheet, ()) if not is_remark(header)]


def gather(found: Found, settings: Settings, account: Account) -> Gathered:
    """A table that cannot be read is left empty, so that the others can still be checked."""
    gathered, uses = Gathered(), defaultdict(list)
    for table in TABLES:
        sheets, frames = found.sheets.get(table, []), [_empty(table)]
        gathered.problems += _unknown_keys(table, settings, found=bool(sheets))
        known = _known(gathered, table)
        if sheets and gathered.failed & {*_NAMES_FROM.get(table, {}).values()}:
            gathered.failed.add(table)  # it cannot be understood without those names
        for sheet in sheets * (table not in gathered.failed):
            options = ReadOptions() if sheet.is_default else settings.options_for(table)
            if sheet.title.lower() not in TABLES or sheet.source.is_sheet:
                options = with_what_cells_show(sheet, table, options, known)
            owners = known.get("failure_mode") or known.get("curve", [])
            try:
                read, places = read_sheet(sheet, table, options, owners, known.get("band", []))
                rows = _completed(read, sheet, table, owners, alone=len(sheets) == 1)
            except InputError as error:
                gathered.problems += error.problems
                gathered.failed.add(table)
                continue
            frames.append(rows.with_columns(_file=pl.lit(sheet.name)))
            gathered.reads[table].append(read)
            uses[sheet.name].append((table, read, options))
            account.add_sheet(table, sheet.name, read, places)
        name = sheets[0].name if sheets else f"platform/{table}.csv"
        gathered.tables[table] = RowChecks(name, pl.concat(frames, how="diagonal"))
        if table == "fsr_regimes" and any(found.has_another_use(sheet) for sheet in sheets):
            _list_each_once(gathered.tables[table])
        if table == "failure_modes":
            qualify_modes(gathered.tables[table])

    unfinished = {sheet.name for table in gathered.failed for sheet in found.sheets[table]}
    for name, reads in uses.items():
        others = [h for h in reads[0][1].unread if all(h in read.unread for _, read, _ in reads)]
        account.add_unread(name, others)
        others = not_ignored(
            others, [header for *_, options in reads for header in options.ignored]
        )
        refusals: dict[str | None, Problem] = {}  # by header, with the last table's advice
        for table, read, options in reads * (name not in unfinished):
            others, problems = judge_unread(others, read.found, table, TABLES[table], options, name)
            refusals |= {problem.column: problem for problem in problems}
        gathered.problems += refusals.values()
        gathered.unread[name] = others
    refused = [
        p.column for p in gathered.problems if p.column and WOULD_CHANGE_RESULTS in p.message
    ]
    if len(headers := list(dict.fromkeys(refused))) > 1:
        message = f"If none of the columns below has any bearing, {how_to_ignore(headers)}"
        gathered.problems.insert(0, Problem(message))
    _settle_layout(gathered, settings)
    return gathered


def _list_each_once(regimes: RowChecks) -> None:
    """Spectra or loads that serve as the list may have a regime on several rows."""
    rows = regimes.frame.group_by("regime", maintain_order=True)
    regimes.frame = rows.agg(pl.all().drop_nulls().first())


def _unknown_keys(table: str, settings: Settings, *, found: bool) -> list[Problem]:
    if settings.platform.of(table) and not found:
        message = (
            f"found [platform.{table.removeprefix('fsr_')}], but no sheet that holds that table; "
            'expected its tab there too, as sheet = "..."'
        )
        return [Problem(message, "fleet.toml")]
    known = ["sheet", *(column.name for column in TABLES[table])]
    expected = f"[platform.{table.removeprefix('fsr_')}]; expected one of {', '.join(known)}"
    unknown = sorted(settings.platform.of(table).keys() - {*known})
    return [Problem(f"found {name} under {expected}", "fleet.toml") for name in unknown]


def _known(gathered: Gathered, table: str) -> dict[str, list[str]]:
    """The names that the table may hold, by its column. TABLES has the tables that give them first."""
    known = {}
    for column, source in _NAMES_FROM.get(table, {}).items():
        names = gathered.tables[source].frame.select(column, *_OTHER_NAMES.get(column, ()))
        known[column] = list(dict.fromkeys(name for each in names for name in each if name))
    if "regime" in known:
        known["header"] = [
            read.found["regime"].header for read in gathered.reads["fsr_regimes"][:1]
        ]
    return known


def _completed(
    read: Table, sheet: Sheet, table: str, owners: Sequence[str], *, alone: bool
) -> pl.DataFrame:
    rows, heading = read.rows, " ".join([sheet.title, *read.titles])
    if table in ("loads", "failure_modes"):
        if words := _RANGES.search(_HALVED.sub("", heading)):
            message = (
                f"found {quoted(words[0])} in the title; expected loads and limits as amplitudes. "
                "If the figures are whole ranges, halve them. Then take those words out of the title"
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
    if table == "failure_modes" and "curve" in read.found and read.found["curve"].is_doubtful:
        rows = rows.with_columns(pl.when(pl.col("beta").is_null()).then("curve"))  # a material
    if table == "loads" and "share" in read.found and read.found["share"].is_doubtful:
        # "% time" beside a regime's only load is the spectrum again, as a damage worksheet has it.
        is_alone = pl.struct(pl.col("failure_mode", "part", "regime", "band")).is_unique().all()
        rows = rows.with_columns(pl.when(~is_alone).then("share"))
    if table == "bands":
        return with_upper_limits(read, sheet.name)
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


def _settle_layout(gathered: Gathered, settings: Settings) -> None:
    """What a blank means in a wide table, and figures that two sheets give."""
    loads, spectra, fsr = (gathered.tables[name] for name in ("loads", "spectra", "fsr_regimes"))
    others = gathered.passed_over(spectra.name)
    if others and not spectra.frame["percent_time"].count():
        remedy = 'expected each spectrum\'s percents under a header such as "Design (% time)"'
        message = f"found {listed(list(map(quoted, others)))}; {remedy}"
        gathered.problems.append(Problem(message, spectra.name))
        gathered.failed.add("spectra")
    corrects = gathered.tables["failure_modes"].frame["ultimate"].count()
    if (loads.frame["steady"].fill_nan(None) != 0).any() and not corrects:
        found = (each for read in gathered.reads["loads"] for each in read.found.items())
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
    # A column that was not read may be what tells these rows apart, as a band would.
    if others := gathered.passed_over(loads.name):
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


def _empty(table: str) -> pl.DataFrame:
    columns = TABLES[table]
    schema = {c.name: pl.String if c.kind == "text" else pl.Float64 for c in columns}
    units = {f"{c.name}_unit": pl.String for c in columns if c.unit in (ANY_LOAD, HZ_OR_PER_REV)}
    ours = {"line": pl.Int32, "_file": pl.String, "_once_a_cycle": pl.Boolean}
    return pl.DataFrame(schema={**schema, **units, **ours})
