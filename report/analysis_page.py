"""The page of one stand-alone analysis, and the exhibits that such pages share."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import PurePath

import polars as pl

from rotorlife.report.charts import Series, Style
from rotorlife.report.page import Section, plain_section, render_page
from rotorlife.report.table import Column, Table, table

Facts = list[tuple[str, str]]  # names and values, as the page and the terminal both show them


def analysis_page(
    title: str,
    sections: Sequence[Section],
    warnings: Sequence[str],
    checksums: Mapping[str, str],
    given: Mapping[str, object],
    synthetic: bool,
) -> str:
    """`checksums` is by input file, and `given` has the command's values, defaults included."""
    values = {
        name.replace("_", "-"): value.name if isinstance(value, PurePath) else str(value)
        for name, value in given.items()
    }
    records = (
        ("record-values", "Values used", list(values.items()), ("Option", "Value")),
        ("record-files", "Input files", list(checksums.items()), ("File", "SHA-256")),
    )
    tables = [
        facts_table(name, caption, facts, headings, sortable=True)
        for name, caption, facts, headings in records
        if facts
    ]
    first = [plain_section("warnings", "Warnings", *warnings)] if warnings else []
    record = plain_section("record", "What this was made from", *tables)
    return render_page(
        title,
        [*first, *sections, record],
        kind="Analysis report",
        version=version("rotorlife"),
        synthetic=synthetic,
        created=datetime.now(UTC),
    )


def facts_table(
    name: str,
    caption: str,
    facts: Sequence[Sequence[str]],
    headings: Sequence[str] = ("Result", "Value"),
    *,
    sortable: bool = False,
) -> Table:
    frame = pl.DataFrame(facts, headings, orient="row")
    return table(name, caption, frame, [Column(key, key) for key in headings], sortable=sortable)


def markers(name: str, frame: pl.DataFrame, x: str, y: str, style: Style | None = None) -> Series:
    """The frame's column `y` against its column `x`."""
    return Series(name, frame[y], style, frame[x])


def line(name: str, frame: pl.DataFrame, x: str, y: str, style: Style | None = None) -> Series:
    return Series(name, frame[y], style, frame[x], "lines")
