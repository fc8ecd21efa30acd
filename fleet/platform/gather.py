"""Each table's rows, gathered from its sheets, and the headers that were not read."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from rotorlife.fleet.platform.account import Account
from rotorlife.fleet.platform.contents import with_what_cells_show
from rotorlife.fleet.platform.find import Found
from rotorlife.fleet.platform.names import qualify_modes
from rotorlife.fleet.platform.tables import TABLES
from rotorlife.fleet.platform.unread_columns import judge_unread
from rotorlife.fleet.platform.unsaid import (
    check_steady_loads,
    completed,
    settle_loads,
    settle_spectra,
)
from rotorlife.fleet.platform.wide import read_sheet
from rotorlife.fleet.settings.model import Settings
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.load_units import ANY_LOAD, HZ_OR_PER_REV
from rotorlife.tables.read import Table
from rotorlife.tables.schema import ReadOptions
from rotorlife.tables.unread import WOULD_CHANGE_RESULTS, how_to_ignore, is_remark, not_ignored
from rotorlife.tables.wording import listed, quoted

_NAMES_FROM = {
    "spectra": {"regime": "fsr_regimes", "band": "bands"},
    "curves": {"curve": "failure_modes"},
    "loads": {"regime": "fsr_regimes", "band": "bands", "failure_mode": "failure_modes"},
    "lives": {"failure_mode": "failure_modes"},
}
_OTHER_NAMES = {"regime": ["name"], "failure_mode": ["part", "description"]}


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
        for sheet in () if table in gathered.failed else sheets:
            options = ReadOptions() if sheet.is_default else settings.options_for(table)
            if sheet.title.lower() not in TABLES or sheet.source.is_sheet:
                options = with_what_cells_show(sheet, table, options, known)
            owners = known.get("failure_mode") or known.get("curve", [])
            try:
                read, places = read_sheet(sheet, table, options, owners, known.get("band", []))
                rows = completed(read, sheet, table, owners, alone=len(sheets) == 1)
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

    _judge_unread(gathered, found, uses, account)
    loads, spectra, tables = gathered.tables["loads"], gathered.tables["spectra"], gathered.tables
    if (others := gathered.passed_over(spectra.name)) and not spectra.frame["percent_time"].count():
        remedy = 'expected each spectrum\'s percents under a header such as "Design (% time)"'
        message = f"found {listed(list(map(quoted, others)))}; {remedy}"
        gathered.problems.append(Problem(message, spectra.name))
        gathered.failed.add("spectra")
    check_steady_loads(loads, tables["failure_modes"], gathered.reads["loads"])
    settle_loads(loads, gathered.passed_over(loads.name))
    settle_spectra(spectra, tables["fsr_regimes"], settings)
    return gathered


def _judge_unread(
    gathered: Gathered,
    found: Found,
    uses: Mapping[str, Sequence[tuple[str, Table, ReadOptions]]],
    account: Account,
) -> None:
    """A header is unread if none of its sheet's tables took it. `uses` has those tables, by sheet."""
    unfinished = {sheet.name for table in gathered.failed for sheet in found.sheets[table]}
    for name, reads in uses.items():
        others = [h for h in reads[0][1].unread if all(h in read.unread for _, read, _ in reads)]
        account.add_unread(name, others)
        others = not_ignored(
            others, [header for *_, options in reads for header in options.ignored]
        )
        refusals: dict[str | None, Problem] = {}  # by header, with the last table's advice
        for table, read, options in () if name in unfinished else reads:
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


def _empty(table: str) -> pl.DataFrame:
    columns = TABLES[table]
    schema = {c.name: pl.String if c.kind == "text" else pl.Float64 for c in columns}
    units = {f"{c.name}_unit": pl.String for c in columns if c.unit in (ANY_LOAD, HZ_OR_PER_REV)}
    ours = {"line": pl.Int32, "_file": pl.String, "_once_a_cycle": pl.Boolean}
    return pl.DataFrame(schema={**schema, **units, **ours})
