"""What the commands that analyse a user's tables share: reading flags, --json and --report."""

import functools
import hashlib
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rotorlife.cli.terminal import AsJson, plain_errors, show_json, warn
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.schema import FLAG_HINTS, Column, Limits, ReadOptions

if TYPE_CHECKING:
    import polars as pl

    from rotorlife.report.page import Section

SYNTHETIC = "An input is synthetic, as its name says: these figures validate nothing."
MOST_ABSENT_NAMED = 4

ReportFile = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Also write a page with the plots.")
]


def _reading(help_text: str) -> Any:
    return typer.Option(help=help_text, rich_help_panel="If a table is ambiguous")


@dataclass
class Exchange:
    """Reads a command's tables and delivers its result. The fields up to `sheet` are options."""

    as_json: AsJson = False
    report: ReportFile = None
    decimal_mark: Annotated[str | None, _reading('"." or ","')] = None
    date_order: Annotated[str | None, _reading("dmy or mdy")] = None
    encoding: Annotated[str | None, _reading("A code page, such as cp1250.")] = None
    sheet: Annotated[str | None, _reading("The sheet of a workbook.")] = None

    inputs: dict[str, Path] = field(default_factory=dict, init=False)
    given: dict[str, object] = field(default_factory=dict, init=False)  # the command's own values
    unread: dict[str, str] = field(default_factory=dict, init=False)  # warnings, by table

    def read(
        self,
        name: str,
        path: Path,
        columns: Sequence[Column],
        *,
        limits: Limits | None = None,
        others: Sequence[str] | None = (),
    ) -> "pl.DataFrame":
        """`name` is what the library's errors call this table; the user sees the path instead.

        A column that was not read gets a warning, unless it is among the `others` that the table
        is known to have. With `others` None there is no warning, as for a recording of many gauges.
        """
        from rotorlife.tables.read import read_table_and_headers
        from rotorlife.tables.unread import not_ignored

        flags = self.decimal_mark, self.date_order, self.encoding, self.sheet
        options = ReadOptions(*flags, hints=FLAG_HINTS, limits=limits or Limits())
        self.inputs[name] = path
        table = read_table_and_headers(path, columns, options)
        if others is not None and (unread := not_ignored(table.unread, others)):
            named = ", ".join(f"'{header}'" for header in unread)
            text = f"Columns of {path.name} that were not read: {named}."
            absent = [column.name for column in columns if column.name not in table.found]
            if 0 < len(absent) <= MOST_ABSENT_NAMED:
                text += f" If one holds the {' or '.join(absent)}, the result is wrong without it."
            self.unread[name] = text
        return table.rows

    def write(self, path: Path, data: bytes) -> None:
        write_output(path, data, self.inputs.values())

    def write_rows(self, path: Path, rows: "pl.DataFrame") -> None:
        """One failure mode's rows. A platform's table at `path` must not lose its other rows."""
        from rotorlife.tables.read import read_table
        from rotorlife.tables.write import csv_bytes

        if path.is_file() and path.stat().st_size:
            keys = [Column(name, "text") for name in ("failure_mode", "regime") if name in rows]
            names = [key.name for key in keys]
            try:
                there = set(read_table(path, keys).select(names).rows())
            except InputError:
                there = {("something else",)}
            if there - {tuple(map(str, row)) for row in rows.select(names).rows()}:
                message = "found other rows there, which would be lost; expected a new file's name"
                raise InputError(Problem(message, str(path)))
        self.write(path, csv_bytes(rows))

    def deliver(
        self,
        title: str,
        *,
        summary: Mapping[str, object],
        show: Callable[[], None],
        sections: "Callable[[], Sequence[Section]]",
        warnings: Sequence[str] = (),
    ) -> None:
        """Print `summary` as JSON or call `show`, and write the page if one was asked for."""
        warnings = [*self.unread.values(), *warnings]
        synthetic = any("synthetic" in path.name.lower() for path in self.inputs.values())
        if self.report:
            from rotorlife.report.analysis_page import analysis_page

            checksums = {
                p.name: hashlib.sha256(p.read_bytes()).hexdigest() for p in self.inputs.values()
            }
            page = analysis_page(title, sections(), warnings, checksums, self.given, synthetic)
            self.write(self.report, page.encode())
        for text in [*warnings, *[SYNTHETIC] * synthetic]:
            warn(f"Warning: {text}")
        if self.as_json:
            show_summary({**summary, "warnings": list(warnings), "synthetic": synthetic})
        else:
            show()


def write_output(path: Path, data: bytes, inputs: Iterable[Path]) -> None:
    """Write a file that the user asked for, but never over one of the inputs."""
    from rotorlife.tables.write import write_atomically

    if path.exists() and any(path.samefile(source) for source in inputs):
        raise InputError(Problem("found an input there; expected another name", str(path)))
    if not path.parent.is_dir():
        raise InputError(
            Problem("found no such folder; expected one that exists", str(path.parent))
        )
    write_atomically(path, data)


def fields_of(result: object, *names: str) -> dict[str, object]:
    """The named fields of a result, for a command's JSON."""
    return {name: getattr(result, name) for name in names}


def show_summary(summary: Mapping[str, object]) -> None:
    """Print JSON in which a frame is a list of its rows."""
    import polars as pl

    show_json({k: v.to_dicts() if isinstance(v, pl.DataFrame) else v for k, v in summary.items()})


@contextmanager
def renaming(rename: Callable[[str], str | None]) -> Iterator[None]:
    """Reword the place that an input error names. Where `rename` gives None, the name stays."""
    try:
        yield
    except InputError as error:
        named = (replace(p, file=rename(p.file or "") or p.file) for p in error.problems)
        raise InputError(*named) from None


def standalone(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command, whose first parameter is an Exchange, the shared options and plain errors."""
    shared = inspect.signature(Exchange).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def with_exchange(**values: Any) -> None:
        exchange = Exchange(**{name: values.pop(name) for name in shared})
        exchange.given = {name: value for name, value in values.items() if value is not None}

        def as_typed(name: str) -> str | None:
            """The library's errors name its arguments; the user typed options and paths."""
            if name in exchange.inputs:
                return str(exchange.inputs[name])
            return f"--{name.replace('_', '-')}" if name in values else None

        with plain_errors(), renaming(as_typed):
            command(exchange, **values)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]
    with_exchange.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_exchange.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_exchange
