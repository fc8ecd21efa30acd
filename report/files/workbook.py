"""A run's results as a workbook: values only, with users' text always written as text."""

import io
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import polars as pl
from xlsxwriter import Workbook

from rotorlife.reliability.life.curve import curves_of
from rotorlife.report.fleet.results import FleetResults, FlightList
from rotorlife.report.fleet.verdict import verdicts
from rotorlife.transforms.regimes import labelled

QUICK_ROWS = FlightList.MOST_REMARKED  # writing cells is slow, so longer tables wait for a full run
SHEET_ROWS = 1_048_575  # Excel's limit, less the header
WIDEST = 60
NO_DATE = datetime(1980, 1, 1)  # as in the zip around it, so that a rerun gives the same bytes

METHODS = {
    "method3": "Method 3",
    "method3_truncated": "Method 3 truncated",
    "method2": "Method 2",
    "method1": "Method 1 (invalid)",
}
METHOD_COLUMNS = (
    *("spectrum", "failure_mode", "description", "baseline_life_hours", "life_hours"),
    *("mean_el", "working_el", "sd_el", "endurance_limit", "z", "failure_probability"),
    *("reliability", "nines", "risk_percent", "retired_at_hours"),
)
NUMBER_FORMATS = {  # by how a column's name ends; the cells keep every digit
    "life_hours": "#,##0",
    "retired_at_hours": "#,##0",
    "hours": "#,##0.00",
    "z": "0.0000",
    "nines": "0.000",
    "reliability": "0.00000000",
    "probability": "0.000E+00",
    "percent": "0.00",
    "percent_time": "0.0000",
    "per_100h": "#,##0.00",
    "endurance_limit": "#,##0.0##",
}
HOW_TO_CHECK = (
    "life_hours is 100 / sum(n / N) under the spectrum, at working_el. inf is an unlimited life.",
    "retired_at_hours is the shortest life_hours of the part's failure modes.",
    "Method 3: at endurance_limit, the life under M equals retired_at_hours. Methods 2 and 1: at "
    "endurance_limit, the spectrum's life equals baseline_life_hours.",
    "On a tabulated curve, life jumps where the limit passes a load. If the life sought lies within "
    "that jump, endurance_limit is that load.",
    "z is (endurance_limit - mean_el) / sd_el. If it is not given, sd_el is (mean_el - working_el) / 3.",
    "failure_probability is NORM.S.DIST(z, TRUE) / 2 by Method 3, and NORM.S.DIST(z, TRUE) by Method 2.",
    "reliability is 1 - failure_probability. A system's is the PRODUCT over its failure modes.",
    "By Method 2 the smaller figure is the safer spectrum, and it is no reliability of the aircraft.",
    "Method 3 leaves out scatter in loads. This is analysis, not airworthiness approval.",
)


Block = tuple[str, list[str] | pl.DataFrame]  # a title, and its lines or its table


@dataclass(frozen=True)
class Book:
    name: str
    synthetic: bool
    summary: list[Block]
    sheets: dict[str, pl.DataFrame]


def book_of(results: FleetResults, further: Mapping[str, pl.DataFrame]) -> Book:
    """`further` has the tables of the further analyses, by file name."""
    most = SHEET_ROWS if results.whole_workbook else QUICK_ROWS
    advice = "" if results.whole_workbook else " `rotorlife run --full` puts it in this workbook."
    sheets, left_out = dict(_main_tables(results)), []
    if results.flight_list.height <= most:
        sheets["Ledger"] = results.ledger
    else:
        sheets["Ledger exceptions"] = results.flight_list.remarked.head(QUICK_ROWS)
        left_out.append(
            f"Ledger exceptions has only entries with a reason, and at most {QUICK_ROWS:,}. "
            f"The whole ledger is in flights.csv.{advice}"
        )
    for name, table in further.items():
        if table.height <= most:
            sheets[name.removesuffix(".csv").replace("_", " ").capitalize()] = table
        else:
            left_out.append(f"The table in {name} is long, and is left out here.{advice}")
    sheets = {name: labelled(table, results.regimes) for name, table in sheets.items()}
    return Book(results.name, results.synthetic, _summary(results, left_out), sheets)


def workbook(content: Book) -> bytes:
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": content.name, "created": NO_DATE})
        writer = _Writer(book)
        writer.summary(content)
        for name, table in content.sheets.items():
            writer.sheet(name, table, "Synthetic data" if content.synthetic else "")
    return buffer.getvalue()


def _summary(results: FleetResults, left_out: list[str]) -> list[Block]:
    usage = results.usage
    facts = {
        "baseline": [results.baseline],
        "rotorlife": [results.version],
        "tails": [usage.tails.height if usage else 0],
        "flights used": [usage.flights if usage else 0],
        "hours": [usage.hours if usage else 0.0],
    }
    systems = [
        comparison.system.select(
            pl.lit(METHODS[method]).alias("method"),
            *("spectrum", "reliability", "nines", "delta_reliability"),
            meets_baseline=None if method == "method1" else pl.col("meets_baseline"),
            verdict=pl.col("verdict") if "verdict" in comparison.system else None,
        )
        for method, comparison in results.comparisons.items()
    ]
    settings = [(setting.key, setting.value) for setting in results.settings]
    return [
        ("", pl.DataFrame(facts)),
        ("Verdict", [verdict.sentence for verdict in verdicts(results)]),
        ("", pl.concat(systems, how="vertical_relaxed") if systems else []),
        ("Warnings", [note.text for note in results.warnings if not note.passing]),
        ("How to check a row", list(HOW_TO_CHECK) if systems else []),
        ("Not in this workbook", left_out),
        ("", pl.DataFrame(settings, ["setting", "value"], orient="row")),
    ]


def _main_tables(results: FleetResults) -> Iterator[tuple[str, pl.DataFrame]]:
    names = results.regimes.select("regime", "name")
    spectra = results.spectra.join(names, on="regime", maintain_order="left")
    yield (
        "Spectra",
        spectra.select("spectrum", "regime", "name", "percent_time", "occurrences_per_100h"),
    )
    modes = results.failure_modes.select("failure_mode", "description", "mean_el", "working_el")
    if "sd_el" in results.failure_modes and results.failure_modes["sd_el"].count():
        modes = modes.with_columns(results.failure_modes["sd_el"])
    if main := results.comparisons.get("method3") or results.comparisons.get("method2"):
        lives = main.modes.with_columns(pl.col("spectrum") + " life_hours").pivot(
            "spectrum", index="failure_mode", values="life_hours"
        )
        yield "Lives", modes[:, :2].join(lives, on="failure_mode", maintain_order="left")
    for method, title in METHODS.items():
        if comparison := results.comparisons.get(method):
            table = comparison.modes.join(modes, on="failure_mode", maintain_order="left")
            baseline = table.filter(spectrum=results.baseline)
            baseline = baseline.select("failure_mode", baseline_life_hours="life_hours")
            table = table.join(baseline, on="failure_mode", maintain_order="left")
            yield title, table.select(column for column in METHOD_COLUMNS if column in table)
    if method3 := results.comparisons.get("method3"):
        yield "Verdict checks", method3.checks
    if (points := curves_of(results.failure_modes)).height:
        yield "Curves", points
    if results.usage:
        yield "Tails", results.usage.tails


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        header = {"bold": True, "bottom": 1, "bg_color": "#E8EEF4"}
        self._header = book.add_format(header)
        self._number_header = book.add_format({**header, "align": "right", "indent": 2})
        self._bold = book.add_format({"bold": True})
        self._date = book.add_format({"num_format": "yyyy-mm-dd"})
        self._right = book.add_format({"align": "right"})
        self._numbers = {
            end: book.add_format({"num_format": f}) for end, f in NUMBER_FORMATS.items()
        }

    def sheet(self, name: str, table: pl.DataFrame, stamp: str) -> None:
        sheet = self._new_sheet(name)
        sheet.set_header(f"&L{name}&R{stamp}")
        self._table(sheet, 0, table)
        sheet.autofilter(0, 0, table.height, table.width - 1)
        for place, column in enumerate(table):
            longest = column.str.len_chars().max() if column.dtype == pl.String else 10
            width = max(len(column.name) + 3, longest if isinstance(longest, int) else 0)
            sheet.set_column(place, place, min(width + 1, WIDEST))

    def summary(self, content: Book) -> None:
        sheet = self._new_sheet("Summary")
        sheet.set_column(0, 0, 30)
        sheet.set_column(1, 6, 18)
        mark = " (synthetic data: it validates nothing)" if content.synthetic else ""
        sheet.write_string(
            0, 0, f"Fleet: {content.name}{mark}", self._book.add_format({"bold": True, "size": 14})
        )
        row = 2
        for title, block in content.summary:
            if isinstance(block, pl.DataFrame):
                self._table(sheet, row, block)
            elif block:
                sheet.write_string(row, 0, title, self._bold)
                for line, text in enumerate(block, row + 1):
                    _write_text(sheet, line, 0, text)
            row += len(block) + 2 if len(block) else 0

    def _new_sheet(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def _table(self, sheet: Any, top: int, table: pl.DataFrame) -> None:
        for place, column in enumerate(table):
            header = self._header if column.dtype == pl.String else self._number_header
            sheet.write_string(top, place, column.name, header)
            style = next((f for end, f in self._numbers.items() if column.name.endswith(end)), None)
            for row, value in enumerate(column.to_list(), top + 1):
                if isinstance(value, bool):
                    sheet.write_boolean(row, place, value)
                elif isinstance(value, float) and not math.isfinite(value):
                    sheet.write_string(row, place, str(value), self._right)
                elif isinstance(value, int | float):
                    sheet.write_number(row, place, value, style)
                elif isinstance(value, date):
                    sheet.write_datetime(row, place, value, self._date)
                elif value is not None:
                    _write_text(sheet, row, place, str(value))


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    # XlsxWriter takes <r>...</r> for its own rich-text markup, and would copy it in unescaped.
    sheet.write_string(row, column, f"{text} " if text.endswith("</r>") else text)
