"""Columns known by what they hold, where their headers leave a doubt.

A type's tables name each other's rows. So a column of regime codes is `regime`, and a column of the
bands' names is `band`, whatever stands above them.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from rotorlife.fleet.platform.names import folded_regime
from rotorlife.fleet.platform.tables import TABLES, column_of
from rotorlife.fleet.platform.wide import Sheet
from rotorlife.tables.errors import InputError
from rotorlife.tables.load_units import ANY_LOAD, PER_REV
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.figures import is_figure
from rotorlife.tables.text.headers import HeaderMatcher
from rotorlife.tables.text.layout import TableFinder
from rotorlife.tables.text.spelling import without_units
from rotorlife.tables.units import key, unit_named
from rotorlife.tables.unread import is_remark

MOSTLY = 0.7  # of a column's cells: the rest may be a total, a heading or a slip
ROUNDING = 0.02  # what writing a factor to two decimals can lose
_RANGE = re.compile(
    r"([<>≤≥]|\d\s*[-\u2013]|\b(to|over|above|under|below))\s*=?\s*\d[\d, .]{2}", re.I
)
# What a damage worksheet works out from the loads beside it.
_WORKED_OUT = re.compile(
    r"(?i)^damage\b|\bn ?/ ?N\b|\ballowable (N|cycles)\b|^(N|cycles) allow|cycles to failure"
)
_POSITIVE = re.compile(r"(?=.*[1-9])\d*\.?\d+")

Cells = Mapping[str, Sequence[str]]  # the cells that are filled, by header
# The names that other tables have given, by column; and under "header", that of the list's codes.
Known = Mapping[str, Collection[str]]


def with_what_cells_show(
    sheet: Sheet, table: str, options: ReadOptions, known: Known
) -> ReadOptions:
    """The options, with a header for each column that its cells settle. The user's own come first."""
    ours = [replace(column, required=False) for column in TABLES[table]]
    beside = [Column(name, required=False, unit=ANY_LOAD) for name in known.get("failure_mode", ())]
    beside += [Column(header, "text", required=False) for header in known.get("header", ())]
    try:
        cells = TableFinder([*ours, *beside], options).as_written(sheet.source)
    except InputError:
        return options
    taken = HeaderMatcher(TABLES[table], options).headers_taken(list(cells))
    as_listed = dict(zip(["regime"], filter(cells.get, known.get("header", ())), strict=False))
    headers, spare = dict[str, str](), list[str]()
    if table in ("spectra", "loads", "lives"):
        for column in ("regime", "band", "failure_mode"):
            naming = _naming(cells, known.get(column, ()), (as_listed | taken).get(column))
            naming = [header for header in naming if header not in headers.values()]
            if naming and column in (each.name for each in ours):
                headers[column], spare = naming[0], [*spare, *naming[1:]]
        spare += [header for header in cells if table == "loads" and _WORKED_OUT.search(header)]
    elif table == "fsr_regimes":
        headers = _code_and_name(cells, taken)
    elif table == "bands":
        headers = _band_columns(cells, taken)
    elif table == "failure_modes":
        headers, spare = _one_frequency(cells)
        spare += _ratios_of_limits(cells, taken)
        if key(taken.get("curve", "")) == "material" and len(
            cells.get(taken.get("beta", ""), ())
        ) == len(cells.get(taken.get("mean_el", ""), ())):
            spare.append(taken["curve"])  # every row has beta and gamma, so it names no curve
        item, described = (taken.get(name, "") for name in ("failure_mode", "description"))
        if (
            key(item) == "item"
            and all(map(is_figure, cells[item]))
            and described in _labels(cells, ())
        ):
            headers |= {"failure_mode": described, "description": item}  # a row's number is no name
    in_use = (taken | headers).values()
    spare += [header for header in cells if _counts_rows(cells[header]) and header not in in_use]
    theirs = options.headers.values()
    headers = {name: h for name, h in headers.items() if h != taken.get(name) and h not in theirs}
    spare = [header for header in spare if header not in (taken.get("name"), taken.get("part"))]
    return replace(
        options, headers={**headers, **options.headers}, ignored=(*options.ignored, *spare)
    )


def _naming(cells: Cells, names: Collection[str], by_header: str | None) -> list[str]:
    """The columns that hold these names, the likeliest first. Numbers alone may match by chance."""
    known = {_plain(name) for name in names}
    found = []
    for header, texts in cells.items():
        hits = [text for text in texts if _plain(text) in known]
        if not all(map(is_figure, hits)) and len(hits) >= MOSTLY * len(texts):
            found.append(header)
    # A column that its header names, and that holds any of the names, stays: the rest are its slips.
    if by_header and any(_plain(text) in known for text in cells[by_header]):
        return list(dict.fromkeys([by_header, *found]))
    return found


def _counts_rows(texts: Sequence[str]) -> bool:
    return len(texts) > 2 and all(text == str(at) for at, text in enumerate(texts, 1))


def _plain(name: str) -> str:
    return folded_regime(name).lstrip("0")


def _labels(cells: Cells, taken: Collection[str]) -> list[str]:
    """The other columns that could name the rows: full, in words, and different on each row."""
    rows = max(map(len, cells.values()), default=0)
    return [
        header
        for header, texts in cells.items()
        if header not in taken
        and len(set(texts)) == len(texts) >= MOSTLY * rows
        and sum(map(is_figure, texts)) < MOSTLY * len(texts)
    ]


def _code_and_name(cells: Cells, taken: Mapping[str, str]) -> dict[str, str]:
    """A list's first two columns of labels are its codes and its names, and the codes are shorter."""
    pair = [taken[name] for name in ("regime", "name") if name in taken]
    others = [header for header in _labels(cells, taken.values()) if not is_remark(header)]
    codes = [
        h for h in others if all(re.fullmatch(r"\S*\d\S*|[^a-z ]+", text) for text in cells[h])
    ]
    if pair and codes and _counts_rows(cells[pair[0]]):
        # 1, 2, 3 beside another column of codes only counts the rows.
        pair = list(dict.fromkeys([codes[0], *pair[1:], *others]))
        return dict(zip(("regime", "name"), pair, strict=False))
    if len(pair) == 2 and not any(" " in text for text in cells[pair[0]]):
        return {}
    pair = [*pair, *others][:2]
    pair.sort(key=lambda header: sum(map(len, cells[header])) / max(1, len(cells[header])))
    return dict(zip(("regime", "name"), pair, strict=False))


def _band_columns(cells: Cells, taken: Mapping[str, str]) -> dict[str, str]:
    """A band's limits may be written out in one cell, as "2200 < M ≤ 2600 kg", beside its name."""
    ranges = [h for h, texts in cells.items() if any(map(_RANGE.search, texts))]
    headers = {"range": ranges[0]} if ranges and "up_to" not in taken else {}
    if taken.get("band") in (None, *ranges):
        others = _labels(cells, [*taken.values(), *ranges])
        if others:
            headers["band"] = others[0]
        elif "range" in headers:  # the range is the band's name too
            headers = {"band": headers["range"]}
    return headers


def _one_frequency(cells: Cells) -> tuple[dict[str, str], list[str]]:
    """Where a frequency is given both per rev and in Hz, the one in Hz needs no rotor speed."""
    column = column_of("failure_modes", "frequency_hz")
    matcher = HeaderMatcher([column], ReadOptions())
    both = [header for header in cells if matcher.match(header)]
    in_time = [
        header
        for header in both
        if any(
            (unit := unit_named(text, column)) and unit.factor and unit.load_unit != PER_REV
            for text in without_units(header, column)[1]
        )
    ]
    if len(both) < 2 or len(in_time) != 1:
        return {}, []
    return {column.name: in_time[0]}, [header for header in both if header not in in_time]


def _ratios_of_limits(cells: Cells, taken: Mapping[str, str]) -> list[str]:
    """A factor that only restates the working limit against the mean has been applied already."""

    def numbers(header: str | None) -> list[float]:
        texts = cells.get(header or "", ())
        return [float(text) for text in texts if _POSITIVE.fullmatch(text)]

    means, limits = numbers(taken.get("mean_el")), numbers(taken.get("working_el"))
    return [
        header
        for header in cells
        if header not in taken.values()
        and 0 < len(factors := numbers(header)) == len(means) == len(limits)
        and all(
            abs(max(factor, 1 / factor) * limit / mean - 1) < ROUNDING
            for factor, mean, limit in zip(factors, means, limits, strict=True)
        )
    ]
