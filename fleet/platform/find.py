"""Which file or sheet of platform/ holds which table.

A file named for a table is that table. Any other file or sheet is known by its headers, and by its
title where the headers leave a choice. One sheet may hold several tables side by side, and one
table may run over several sheets.
"""

import hashlib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from rotorlife.data import DATA
from rotorlife.fleet.platform.installations import is_installations
from rotorlife.fleet.platform.sheets import blocks, turned
from rotorlife.fleet.platform.tables import REGIME, REGIME_TABLES, TABLES, column_of
from rotorlife.fleet.platform.wide import Sheet, headers_of, named_in, placed_headers
from rotorlife.fleet.settings.model import Settings
from rotorlife.fleet.store.disk import is_file, is_folder
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.names import folded
from rotorlife.tables.read import hidden_sheets_of, read_source, read_table, sheets_of
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.sources import is_file_of, is_ignored, is_table_file, load_source
from rotorlife.tables.vocabulary import trade_words
from rotorlife.tables.wording import listed, quoted

DEFAULT_PLATFORM = DATA / "platform"
LEAST_NUMBERS = 12  # a sheet with fewer is a cover or a note

# The columns that mark each table, in the order in which they are tried. Any one set will do.
MARKS: Mapping[str, Sequence[Sequence[str]]] = {
    "context": [["neighbor", "neighbor_regime"]],
    "episodes": [["episode", "entry_low"]],
    "hums_regimes": [["regime", "fsr_low"]],
    "removals": [["shape", "scale_hours"]],
    "failure_modes": [["failure_mode", "mean_el"], ["failure_mode", "working_el"]],
    "curves": [["cycles", "load_ratio"]],
    "lives": [["failure_mode", "life_hours"]],
    "loads": [["regime", "load"]],
    "spectra": [["regime", "percent_time"], ["regime", "occurrences_per_100h"]],
    "fsr_regimes": [["regime", "role"], ["regime", "seconds_per_occurrence"]],
    "bands": [["band", "up_to"], ["band", "share"]],
}


@dataclass
class Found:
    sheets: dict[str, list[Sheet]] = field(default_factory=dict)  # by table
    unused: list[Sheet] = field(default_factory=list)
    doubtful: list[Sheet] = field(default_factory=list)  # unused, though full of figures
    hidden: list[str] = field(default_factory=list)
    sha256: dict[str, str] = field(default_factory=dict)  # by file name
    warnings: list[str] = field(default_factory=list)

    def add(self, table: str, sheet: Sheet) -> None:
        self.sheets.setdefault(table, []).append(sheet)

    def has_another_use(self, sheet: Sheet) -> bool:
        return sum(sheet in sheets for sheets in self.sheets.values()) > 1

    @property
    def unused_advice(self) -> str:
        titles = [quoted(sheet.title) for sheet in self.doubtful]
        lacking = next((t for t in ("failure_modes", "spectra") if t not in self.sheets), "loads")
        return (
            f"Not used: {'; '.join(sheet.name for sheet in self.doubtful)}. If one is a table that "
            f"is needed, name it in fleet.toml, as [platform.{lacking}] with sheet = {titles[0]}. If "
            f"none is, set ignore_sheets = [{', '.join(titles)}] under [platform]."
        )


def find_tables(folder: Path, settings: Settings) -> Found:
    found, ignored = Found(), set(map(folded, settings.platform.ignore_sheets))
    named, others = _files_in(folder, found, ignored, settings.table_options)
    others = [_upright(sheet, "failure_modes", settings, ()) for sheet in others]
    of_modes = [_whole(named["failure_modes"], Found())] if "failure_modes" in named else []
    modes = _mode_names([*of_modes, *others], settings) if others else []
    others = [_upright(sheet, "loads", settings, modes) for sheet in others]
    _classify(others, found, settings, modes)
    # What `rotorlife init` wrote, and the user has not touched, gives way to the user's own tables.
    untouched = {table for table, path in named.items() if _is_as_made(path)}
    own_list = "fsr_regimes" in found.sheets and untouched == named.keys()
    for table, path in named.items():
        blank = table in untouched and table not in REGIME_TABLES
        if (blank and table in found.sheets) or own_list:
            continue
        sheet = _whole(path, found)
        if table in TABLES:
            found.sheets[table] = [sheet]
    figures = found.sheets.get("spectra") or found.sheets.get("loads") or []
    _fill_gaps(found, settings, from_sheets=any(sheet in others for sheet in figures))

    used = [sheet for sheets in found.sheets.values() for sheet in sheets]
    found.unused = [sheet for sheet in others if sheet not in used]
    found.doubtful = [
        s for s in found.unused if folded(s.title) not in ignored and _holds_figures(s)
    ]
    found.warnings += [found.unused_advice] if found.doubtful else []
    return found


def _files_in(
    folder: Path, found: Found, ignored: Collection[str], options: ReadOptions
) -> tuple[dict[str, Path], list[Sheet]]:
    """The files that are named for a table, and the sheets of all the others."""
    named: dict[str, Path] = {}
    others = []
    for path in _listing(folder):
        table = path.name.split(".")[0].lower()
        if is_ignored(path.name) or not is_file(path) or is_installations(path):
            continue
        known = table in TABLES or table == "recognition_rules"  # read only with recordings
        if not is_table_file(path.name):
            if known:
                found.warnings.append(f"platform/{path.name} is not a table, and was not read.")
        elif table in named:
            raise _given_twice(named[table], path)
        elif known:
            named[table] = path
        elif folded(path.stem) not in ignored:
            others += _sheets_in(path, options, found)
    # A workbook that stands alone may hold the whole type, even if it is called Loads.xlsx.
    if len(named) == 1 and not others:
        sheets = _sheets_in(next(iter(named.values())), options, found)
        if len(sheets) > 1:
            return {}, sheets
    return named, others


def _classify(
    sheets: Sequence[Sheet], found: Found, settings: Settings, modes: Sequence[str]
) -> None:
    chosen = settings.platform.sheets
    for table, title in chosen.items():
        if not (meant := [sheet for sheet in sheets if folded(sheet.title) == folded(title)]):
            titles = listed([quoted(sheet.title) for sheet in sheets], 20) or "none"
            message = (
                f"found sheet = {quoted(title)} under [platform.{table}]; expected one of: {titles}"
            )
            raise InputError(Problem(message, "fleet.toml"))
        found.sheets[table] = meant
    ignored = set(map(folded, settings.platform.ignore_sheets))
    sheets = [sheet for sheet in sheets if folded(sheet.title) not in ignored]
    by_title_alone = []
    for sheet in (s for s in sheets if folded(s.title) not in map(folded, chosen.values())):
        titled = _tables_titled(sheet.title)
        fitting = (t for t in dict.fromkeys([*titled, *MARKS]) if _fits(sheet, t, settings, modes))
        if likeliest := next(fitting, None):
            if likeliest not in chosen:
                found.add(likeliest, sheet)
        elif titled:
            by_title_alone.append((titled[0], sheet))
    for table, sheet in by_title_alone:
        found.sheets.setdefault(table, [sheet])
    # A table with no sheet of its own may stand beside another.
    for table in ("fsr_regimes", "spectra", "loads", "lives"):
        if table not in found.sheets:
            for sheet in sheets:
                if _fits(sheet, table, settings, modes):
                    found.add(table, sheet)
    # A list that stands beside the spectrum goes on wherever the spectrum does.
    listing, spectra = (found.sheets.get(table, []) for table in ("fsr_regimes", "spectra"))
    if any(sheet in spectra for sheet in listing):
        listing += [sheet for sheet in spectra if sheet not in listing]


def _upright(sheet: Sheet, table: str, settings: Settings, modes: Sequence[str]) -> Sheet:
    """The sheet turned, if it is that table with its headers down the side, and no table as it is."""
    source = turned(sheet.source, MARKS[table][0][0])
    if source is None or not _fits(other := replace(sheet, source=source), table, settings, modes):
        return sheet
    return sheet if any(_fits(sheet, each, settings, modes) for each in MARKS) else other


def _fits(sheet: Sheet, table: str, settings: Settings, modes: Sequence[str]) -> bool:
    options = settings.options_for(table)
    for names in MARKS[table]:
        if headers_of(sheet, [column_of(table, name) for name in names], options) is not None:
            return True
    if table == "loads":
        worded = [name for name in modes if not name.isdigit()]
        if any(named_in(header, worded) for header in headers_of(sheet, [REGIME], options) or ()):
            return True
    return table in ("loads", "spectra") and bool(placed_headers(sheet, table, options, modes, ()))


def _mode_names(sheets: Iterable[Sheet], settings: Settings) -> list[str]:
    """A matrix of loads is known by the failure modes in its headers."""
    table, names = "failure_modes", []
    columns = [column for column in TABLES[table] if column.kind == "text"]
    for sheet in sheets:
        if _fits(sheet, table, settings, ()):
            try:
                rows = read_source(sheet.source, columns, settings.options_for(table)).rows
            except InputError:
                continue  # reported when the table is read
            names += [
                name
                for column in ("failure_mode", "part", "description")
                for name in rows[column]
                if name
            ]
    return names


def _tables_titled(title: str) -> list[str]:
    """The tables that a title could name, the one with the longest word in it first."""
    matches = []
    for table in TABLES:
        titles = (table, *trade_words(f"sheet_{table.removeprefix('fsr_')}"))
        if match := named_in(title, titles):
            matches.append((len(match[0]), table))
    return [table for _, table in sorted(matches, key=lambda match: -match[0])]


def _fill_gaps(found: Found, settings: Settings, *, from_sheets: bool) -> None:
    """The default's regime tables serve its own regimes. An own type never borrows from them."""
    sheets = found.sheets
    listing = sheets.get("spectra") or sheets.get("loads")
    if listing and from_sheets and not sheets.keys() & {"hums_regimes", "fsr_regimes"}:
        sheets["fsr_regimes"] = list(listing)
        return
    if "fsr_regimes" not in sheets and (hums := sheets.get("hums_regimes")):
        pair = [column_of("hums_regimes", "fsr_low")]
        if headers_of(hums[0], pair, settings.options_for("hums_regimes")) is None:
            sheets["fsr_regimes"] = sheets.pop("hums_regimes")
    own_hums = "hums_regimes" in sheets
    given = [table for table in ("hums_regimes", "fsr_regimes") if table in sheets]
    is_default = len(given) < 2 and all(_is_default(sheets[t][0], t, settings) for t in given)
    for table in REGIME_TABLES:
        if table in sheets:
            continue
        if own_hums and table != "fsr_regimes":
            if not from_sheets:
                found.warnings.append(
                    f"There is no platform/{table}.csv, so its rule was not applied."
                )
        elif is_default:
            found.add(table, _whole(DEFAULT_PLATFORM / f"{table}.csv", found))
            found.warnings.append(f"There is no platform/{table}.csv, so the default one was used.")


def _is_default(sheet: Sheet, table: str, settings: Settings) -> bool:
    """Whether a list has all of the default's numbers, and most of them under the default's names."""
    columns = TABLES[table][:2]
    try:
        rows = read_source(sheet.source, columns, settings.options_for(table)).rows
    except InputError:
        return False
    default = read_table(DEFAULT_PLATFORM / f"{table}.csv", columns)
    alike = default.join(rows, on=["regime", "name"], how="semi").height
    return set(default["regime"]) <= set(rows["regime"]) and 2 * alike > default.height


def _sheets_in(path: Path, options: ReadOptions, found: Found) -> list[Sheet]:
    whole = _whole(path, found)
    found.hidden += [f"{whole.name}, sheet {t}" for t in hidden_sheets_of(whole.source, options)]
    sheets = [
        Sheet(title, block)
        for title, source in sheets_of(whole.source, options).items()
        for block in blocks(source)
    ]
    return [replace(sheets[0], title=whole.title)] if _is_untitled(sheets) else sheets or [whole]


def _is_untitled(sheets: Sequence[Sheet]) -> bool:
    return len(sheets) == 1 and bool(re.fullmatch(r"[^\W\d]+ ?1", sheets[0].title))


def _whole(path: Path, found: Found) -> Sheet:
    is_default = path.parent == DEFAULT_PLATFORM
    source = load_source(path, f"{'the default ' * is_default}platform/{path.name}")
    found.sha256[path.name] = hashlib.sha256(source.data).hexdigest()
    return Sheet(path.name.split(".")[0], source, is_default)


def _is_as_made(path: Path) -> bool:
    default = DEFAULT_PLATFORM / path.name
    if path.suffix != ".csv":
        return False
    data = path.read_bytes()
    return data == default.read_bytes() if default.exists() else len(data.strip().splitlines()) < 2


def _holds_figures(sheet: Sheet) -> bool:
    return len(re.findall(rb"[\t,;]-?\d", sheet.source.data[: 2**16])) >= LEAST_NUMBERS


def platform_table(
    folder: Path | None, table: str, columns: Sequence[Column], settings: Settings
) -> tuple[pl.DataFrame, str]:
    """The fleet's file of that name or else the shipped one, and the name that messages give it."""
    own = _listing(folder / "platform") if folder else []
    paths = [path for path in own if is_file_of(table, path.name)]
    if len(paths) > 1:
        raise _given_twice(*paths[:2])
    sheet = _whole(paths[0] if paths else DEFAULT_PLATFORM / f"{table}.csv", Found())
    options = ReadOptions() if sheet.is_default else settings.table_options
    return read_source(sheet.source, columns, options).rows, sheet.name


def _listing(folder: Path) -> list[Path]:
    return sorted(folder.iterdir()) if is_folder(folder) else []


def _given_twice(first: Path, second: Path) -> InputError:
    message = f"found both {first.name} and {second.name}; expected one of them"
    return InputError(Problem(message, "platform"))
