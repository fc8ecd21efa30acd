"""What commands share: arguments, tables, progress and warnings, and errors without tracebacks."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.tables.errors import InputError

if TYPE_CHECKING:
    import polars as pl
    from rich.progress import Progress, TaskID

BAD_INPUT = 1

FleetFolder = Annotated[Path, typer.Argument(metavar="FLEET", help="A fleet folder.")]
FleetFolders = Annotated[list[Path], typer.Argument(metavar="FLEET...", help="Fleet folders.")]
Tail = Annotated[str, typer.Argument(metavar="TAIL", help="A tail, as in flights.csv.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]


def warn(text: str) -> None:
    print(_printable(text), file=sys.stderr)


def warn_of_an_old_store(folder: Path) -> None:
    """For commands that only read the store. They go on, since they may be needed to rescue it."""
    from rotorlife.fleet.records.losses import require_no_loss
    from rotorlife.fleet.records.state import store_of

    try:
        require_no_loss(store_of(folder))
    except InputError:
        warn(
            "Warning: this answer is from a store that lacks what results/ shows. "
            "`rotorlife check` says what is wrong."
        )


def show(text: str = "") -> None:
    print(_printable(text))


def _printable(text: str) -> str:
    """Users' text stays text: a control character in a name must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def show_table(header: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> None:
    """Plain columns that survive a pipe, uncut. `align` has < or > for each column."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, ["-" * width for width in widths], *rows):
        cells = (
            f"{cell:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=True)
        )
        show("  ".join(cells).rstrip())


def show_frame(frame: "pl.DataFrame", digits: int = 10) -> None:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.{digits}g}"
        return "" if value is None else " ".join(str(value).split("\n"))

    align = "".join(">" if dtype.is_numeric() else "<" for dtype in frame.dtypes)
    show_table(frame.columns, [list(map(cell, row)) for row in frame.iter_rows()], align)


def show_json(value: object) -> None:
    from rotorlife.tables.write import json_bytes

    sys.stdout.buffer.write(json_bytes(value))


def describe(error: InputError | OSError) -> str:
    if isinstance(error, InputError):
        return str(error)
    where = f"{error.filename}: " if error.filename else ""
    hint = ". If a program has it open, close that" if isinstance(error, PermissionError) else ""
    return f"{where}{error.strerror or error}{hint}"


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except (InputError, OSError) as error:
        warn(f"Error: {describe(error)}")
        raise typer.Exit(BAD_INPUT) from None


class ProgressBar:
    """One line that shows the current activity. Off a terminal it shows nothing."""

    def __init__(self, bars: "Progress | None") -> None:
        self._bars = bars
        self._task: TaskID | None = None

    def begin(self, activity: str, total: int | None = None) -> None:
        if self._bars:
            if self._task is not None:
                self._bars.remove_task(self._task)
            self._task = self._bars.add_task(activity, total=total)

    def advance(self, steps: int) -> None:
        if self._bars and self._task is not None:
            self._bars.advance(self._task, steps)

    def say(self, text: str) -> None:
        warn(text)


@contextmanager
def progress_bar() -> Iterator[ProgressBar]:
    if not sys.stderr.isatty():
        yield ProgressBar(None)
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        yield ProgressBar(bars)
