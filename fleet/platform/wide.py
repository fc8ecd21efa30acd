"""One sheet read as one table, with a row for each figure however the sheet is laid out.

Spectra, loads and curves may stand side by side. A header then says whose figures are below it:
"Design (% time)" is the percent_time of the spectrum Design, and "Pitch link Heavy (kN)" is the load
of the failure mode Pitch link in the band Heavy.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from rotorlife.fleet.platform.tables import BAND, REGIME, TABLES, column_of
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.placeholders import NOT_APPLICABLE
from rotorlife.tables.read import Table, read_source
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.headers import label_and_unit
from rotorlife.tables.text.layout import TableFinder
from rotorlife.tables.text.sources import Source
from rotorlife.tables.units import key
from rotorlife.tables.unread import is_remark, not_ignored
from rotorlife.tables.wording import quoted


class Shape(NamedTuple):
    owner: str  # the column whose values a wide table has in its headers
    anchor: str  # the column that a wide table keeps
    figures: tuple[str, ...]


SHAPES = {
    "spectra": Shape("spectrum", "regime", ("percent_time", "occurrences_per_100h")),
    "loads": Shape("failure_mode", "regime", ("load", "steady")),
    "curves": Shape("curve", "cycles", ("load_ratio",)),
}
_STEADY = re.compile(r"\b(steady|static|mean)\b", re.I)
_DERIVED = re.compile(r"\b(cum|cumul\w+|total|sum|diff\w*|delta|change|ratio|damage)\b", re.I)


@dataclass(frozen=True)
class Sheet:
    """A sheet of a workbook, or a whole file. `title` is its tab, or the file's stem."""

    title: str
    source: Source
    is_default: bool = False

    @property
    def name(self) -> str:
        return self.source.name


class Place(NamedTuple):
    """Whose figures stand under a header. None leaves it to the row, or to the sheet's title."""

    figure: str
    owner: str | None
    band: str | None


def headers_of(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> list[str] | None:
    """The sheet's other headers, if it has all of these columns."""
    needed = [replace(column, required=True) for column in columns]
    finder, source = TableFinder(needed, replace(options, hints={})), sheet.source  # no advice
    try:
        body = (finder.body_of_sheet if source.is_sheet else finder.body_of)(source.data)
        return list(body.layout.unused_headers)
    except InputError:
        return None


def named_in(text: str, names: Iterable[str]) -> tuple[str, str] | None:
    """The longest of the names whose words stand together in the text, and the rest of the text."""
    for name in sorted(names, key=lambda name: -len(key(name))):
        spelled = r"[\W_]*".join(map(re.escape, re.findall(r"[^\W_]+", name)))
        if spelled and (at := re.search(rf"(?<![^\W_]){spelled}(?![^\W_])", text, re.I)):
            return name, f"{text[: at.start()]} {text[at.end() :]}".strip(" ,:-")
    return None


def placed_headers(
    sheet: Sheet, table: str, options: ReadOptions, owners: Sequence[str], bands: Sequence[str]
) -> dict[str, Place]:
    """The place of each header of figures, or nothing if the table is not wide.

    `owners` are the failure modes or curves that are known. A spectrum may have any name.
    """
    shape = SHAPES[table]
    anchor, owner = (column_of(table, name) for name in (shape.anchor, shape.owner))
    by_row = headers_of(sheet, [anchor, owner], options)
    headers = headers_of(sheet, [anchor], options) if by_row is None else by_row
    places = {
        header: place
        for header in not_ignored(headers or (), options.ignored)
        if not is_remark(header) and (place := _place(header, table, owners, bands))
    }
    places |= {
        options.headers[f]: Place(f, None, None) for f in shape.figures if f in options.headers
    }
    if by_row is not None:
        return {header: place for header, place in places.items() if place.band and not place.owner}
    if len({place.figure for place in places.values()}) == len(places) and table == "spectra":
        # One column of each measure is one spectrum, whatever else their headers say.
        names = {place.owner for place in places.values()}
        name = names.pop() if len(names) == 1 else None
        return {header: place._replace(owner=name) for header, place in places.items()}
    return places if any(place.owner or place.band for place in places.values()) else {}


def bare_name(spectrum: str) -> str:
    """ "Design usage spectrum" is "Design". A header's words for its measure may take the rest."""
    name = " ".join(re.sub(r"(?i)\b(usage|spectrum)\b", " ", spectrum).split())
    return name if key(name) else ""


def _place(header: str, table: str, owners: Sequence[str], bands: Sequence[str]) -> Place | None:
    figures = SHAPES[table].figures
    if table == "spectra":
        for figure in reversed(figures):
            split = label_and_unit(header, column_of(table, figure))
            if split and not _DERIVED.search(split[0]) and not key(header).startswith("assumed"):
                band, label = named_in(split[0], bands) or (None, split[0])
                return Place(figure, bare_name(label) or None, band)
        return None
    owner, rest = named_in(header, owners) or (None, header)
    if table == "curves":  # whatever else it says, its figures are checked as ratios
        return Place(figures[0], owner, None) if owner else None
    band, rest = named_in(rest, bands) or (None, rest)
    figure = figures[-1] if _STEADY.search(rest) else figures[0]
    # Any other word might make it a range, a peak or a factor, so the header is then left unread.
    split = label_and_unit(rest, column_of(table, figure))
    return Place(figure, owner, band) if not key(split[0] if split else rest) else None


def read_sheet(
    sheet: Sheet, table: str, options: ReadOptions, owners: Sequence[str], bands: Sequence[str]
) -> tuple[Table, Mapping[str, Place]]:
    """The table with our columns, and the headers of a wide one."""
    places = placed_headers(sheet, table, options, owners, bands) if table in SHAPES else {}
    if not places:
        return _continuing(sheet, table, TABLES[table], options), {}
    shape = SHAPES[table]
    own = {header: f"{place.figure} {at}" for at, (header, place) in enumerate(places.items())}
    placed = {shape.figures[0], *(place.figure for place in places.values())}
    columns = [column for column in TABLES[table] if column.name not in placed]
    for header, place in places.items():
        ours = column_of(table, place.figure)
        columns.append(
            replace(ours, name=own[header], aliases=(), required=False, nan_words=NOT_APPLICABLE)
        )
    headers = {**options.headers, **{name: header for header, name in own.items()}}
    units = {
        own[h]: options.units[p.figure] for h, p in places.items() if p.figure in options.units
    }
    options = replace(options, headers=headers, units={**options.units, **units})
    read = _continuing(sheet, table, columns, options)

    groups: dict[tuple[str | None, str | None], dict[str, str]] = {}
    for header, (figure, owner, band) in places.items():
        if (first := groups.setdefault((owner, band), {}).setdefault(figure, header)) != header:
            message = f"{quoted(first)} and {quoted(header)} could both be one {figure}; keep one"
            raise InputError(Problem(message, sheet.name))
    _require_owners(groups, shape, sheet)
    parts = []
    for (owner, band), by_figure in groups.items():
        wanted = {shape.owner: owner, "band": band}
        wanted |= {f"_header_{figure}": header for figure, header in by_figure.items()}
        part = read.rows.with_columns(
            pl.lit(value).alias(name) for name, value in wanted.items() if value
        ).rename(
            {
                f"{own[header]}{ending}": f"{figure}{ending}"
                for figure, header in by_figure.items()
                for ending in ("", "_unit")
            },
            strict=False,
        )
        parts.append(part.drop(name for name in part.columns if " " in name))
    return replace(read, rows=pl.concat(parts, how="diagonal")), places


def _continuing(sheet: Sheet, table: str, columns: Sequence[Column], options: ReadOptions) -> Table:
    """People write a name once over its rows, and a merged cell is saved that way in a text file.

    So a blank regime beside a band, or a blank owner, continues the one above, if no row then repeats.
    """
    try:
        read, fault = read_source(sheet.source, columns, options), None
    except InputError as error:
        if BAND not in columns:
            raise
        lenient = [replace(c, allow_empty=True) if c == REGIME else c for c in columns]
        read, fault = read_source(sheet.source, lenient, options), error
    if table in SHAPES:
        owner, anchor, _ = SHAPES[table]
        rows = read.rows.with_columns(pl.col(owner, "^part$").forward_fill())
        if fault:
            above = pl.when(pl.col("band").is_not_null()).then(pl.col(anchor).forward_fill())
            rows = rows.with_columns(pl.coalesce(anchor, above))
        keys = rows.select(owner, anchor, "^(band|part)$")
        if keys.is_unique().all() and not keys[anchor].has_nulls():
            return replace(read, rows=rows)
    if fault:
        raise fault
    return read


def _require_owners(
    groups: Mapping[tuple[str | None, str | None], Mapping[str, str]], shape: Shape, sheet: Sheet
) -> None:
    """A figure that belongs to nobody, or half of a pair, would silently do no damage."""
    several = any(owner for owner, _ in groups)
    for (owner, _), by_figure in groups.items():
        header = next(iter(by_figure.values()))
        if several and not owner:
            message = (
                f"found no {shape.owner.replace('_', ' ')} named in this header, though others name "
                "one; expected such a column for each, with its name in the header"
            )
        elif shape.figures[0] not in by_figure and any(
            shape.figures[0] in g for g in groups.values()
        ):
            message = (
                f"found no column of {shape.figures[0]} for {owner} beside this one; expected one, "
                "with the same name in its header"
            )
        else:
            continue
        raise InputError(Problem(message, sheet.name, None, header))
