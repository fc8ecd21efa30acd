"""What the commands that analyse a user's tables share: reading flags, --json and --report."""

import functools
import hashlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rotorlife.cli.terminal import AsJson, plain_errors, show_json, warn
from rotorlife.tables.errors import InputError, Problem

if TYPE_CHECKING:
    import polars as pl

    from rotorlife.report.page import Section
    from rotorlife.tables.schema import Column, Limits, ReadOptions

SYNTHETIC = "An input is synthetic, as its name says: these figures validate nothing."
MOST_ABSENT_NAMED = 4


def _reading(help_text: str) -> Any:
    return typer.Option(help=help_text, rich_help_panel="If a table is ambiguous")


@dataclass
class Exchange:
    """A command's way in and out. The fields up to `sheet` are options of every such command."""

    as_json: AsJson = False
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a page with the plots.")
    ] = None
    decimal_mark: Annotated[str | None, _reading('"." or ","')] = None
    date_order: Annotated[str | None, _reading("dmy or mdy")] = None
    encoding: Annotated[str | None, _reading("A code page, such as cp1250.")] = None
    sheet: Annotated[str | None, _reading("The sheet of a workbook.")] = None

    inputs: dict[str, Path] = field(default_factory=dict, init=False)
    given: dict[str, object] = field(default_factory=dict, init=False)  # the command's own values
    unread: dict[str, str] = field(default_factory=dict, init=False)  # warnings, by table

    @property
    def options(self) -> "ReadOptions":
        from rotorlife.tables.schema import FLAG_HINTS, ReadOptions

        flags = self.decimal_mark, self.date_order, self.encoding, self.sheet
        return ReadOptions(*flags, hints=FLAG_HINTS)

    def read(
        self,
        name: str,
        path: Path,
        columns: "Sequence[Column]",
        *,
        limits: "Limits | None" = None,
        others: Sequence[str] | None = (),
    ) -> "pl.DataFrame":
        """`name` is what the library's errors call this table; the user sees the path instead.

        Columns that were not read get a warning, but for the `others` that the table
        is known to have. None allows any, as in a recording of many gauges.
        """
        from rotorlife.tables.read import read_table_and_headers
        from rotorlife.tables.unread import not_ignored

        options = self.options
        self.inputs[name] = path
        table = read_table_and_headers(
            path, columns, replace(options, limits=limits or options.limits)
        )
        if others is not None and (unread := not_ignored(table.unread, others)):
            named = ", ".join(f"'{header}'" for header in unread)
            text = f"Columns of {path.name} that were not read: {named}."
            absent = [column.name for column in columns if column.name not in table.found]
            if 0 < len(absent) <= MOST_ABSENT_NAMED:
                text += f" If one holds the {' or '.join(absent)}, the result is wrong without it."
            self.unread[name] = text
        return table.rows

    def write(self, path: Path, data: bytes) -> None:
        from rotorlife.tables.write import write_atomically

        if path.exists() and any(path.samefile(source) for source in self.inputs.values()):
            raise InputError(Problem("found an input there; expected another name", str(path)))
        if not path.parent.is_dir():
            raise InputError(
                Problem("found no such folder; expected one that exists", str(path.parent))
            )
        write_atomically(path, data)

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
            show_json({**summary, "warnings": list(warnings), "synthetic": synthetic})
        else:
            show()


def standalone(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command, whose first parameter is an Exchange, the shared options and plain errors."""
    shared = inspect.signature(Exchange).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def with_exchange(**values: Any) -> None:
        exchange = Exchange(**{name: values.pop(name) for name in shared})
        exchange.given = {name: value for name, value in values.items() if value is not None}
        with plain_errors():
            try:
                command(exchange, **values)
            except InputError as error:
                # The library's errors name its arguments; the user typed options and paths.
                paths = {name: f"--{name.replace('_', '-')}" for name in values}
                paths |= {name: str(path) for name, path in exchange.inputs.items()}
                problems = (
                    replace(p, file=paths.get(p.file or "", p.file)) for p in error.problems
                )
                raise InputError(*problems) from None

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]
    with_exchange.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_exchange.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_exchange
