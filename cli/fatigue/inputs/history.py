"""Reading a load history: which column it is, and where it has gaps."""

import csv
import re
from pathlib import Path

import numpy as np
import polars as pl

from rotorlife.cli.standalone import Exchange
from rotorlife.reliability.arrays import Floats
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.schema import Column, Limits

TIME_ALIASES = ("timestamp", "elapsed_time", "elapsed")
LONG_HISTORY = Limits(unpacked_bytes=2**30, rows=20_000_000, cells=100_000_000)

_TIME = re.compile(
    r"(t|sec|seconds|elapsed|(elapsed[ _]?)?time([ _]?stamp)?)([ _](s|sec|ms|us))?\s*([(\[].*)?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[+-]?([.,]?\d[\d.,]*(e[+-]?\d+)?|nan|inf)", re.IGNORECASE)


def read_history(
    exchange: Exchange, path: Path, column: str | None
) -> tuple[Floats, list[Problem], list[str]]:
    """The samples with NaN at each gap, a problem that names each gap, and warnings."""
    cells = _first_cells(path)
    load = _load_column(path, column, cells)
    try:
        rows = exchange.read("history", path, [load], limits=LONG_HISTORY, others=None)
    except InputError as error:
        if column or not any(w in str(error) for w in ("no header", "no column")):
            raise
        raise InputError(*error.problems, Problem("Choose the column with --column.")) from None
    values, line = rows[load.name].to_numpy(), rows["line"].to_numpy()
    present = np.flatnonzero(~np.isnan(values))
    warnings = []
    if len(present) and (ends := len(values) - 1 - present[-1] + present[0]):
        span = f"lines {line[present[0]]} to {line[present[-1]]}"
        warnings.append(f"The history is {span}; {ends} empty cells outside them are left out.")
    values, line = values[present], line[present]
    gaps = {
        at: Problem(_missing(line[at] + 1, line[at + 1] - 1), str(path), int(line[at]) + 1)
        for at in np.flatnonzero(np.diff(line) > 1)
    }
    if (time := _time_column(load, cells)) and len(present) > 2:
        try:
            wanted = [time] if time.required else [time, load]
            clock = exchange.read("history", path, wanted, limits=LONG_HISTORY, others=None)
        except InputError:
            warnings.append("The time column is not plain numbers, and was not checked for gaps.")
        else:
            steps = np.diff(
                clock.filter(pl.col("line").is_in(pl.Series(line).implode()))[time.name].to_numpy()
            )
            if column is None and time.position == 0 and np.mean(steps < 0) > 0.25:
                message = (
                    "found two columns, no header, and a first column that does not rise as time "
                    "does; expected --column 1 or --column 2"
                )
                raise InputError(Problem(message, str(path)))
            for at, text in _jumps(steps).items():
                gaps.setdefault(at, Problem(text, str(path), int(line[at + 1])))
    places = sorted(gaps)
    broken = np.insert(values, np.array(places, dtype=np.intp) + 1, np.nan)
    return broken, [gaps[at] for at in places], warnings


def _missing(first: int, last: int) -> str:
    where = "this line" if first == last else f"lines {first} to {last}"
    return f"found a gap: no number on {where}"


def _jumps(steps: Floats) -> dict[np.intp, str]:
    """Where a steady clock jumps. Times that are uneven throughout, as of peaks, show no gap."""
    known = steps[~np.isnan(steps)]
    usual = float(np.median(known)) if len(known) else 0.0
    uneven = np.abs(steps - usual) > 0.6 * usual
    if usual <= 0 or np.mean(np.abs(known - usual) < 0.25 * usual) < 0.75:
        return {}
    return {
        at: f"found a gap: time moves by {steps[at]:.6g}, and its usual step is {usual:.6g}"
        for at in np.flatnonzero(uneven)
    }


def _first_cells(path: Path) -> list[str]:
    """The cells of a plain text file's first line, or none for any other kind of file."""
    try:
        with path.open("rb") as file:
            top = file.read(2**16).decode("utf-8-sig", errors="replace").splitlines()
    except OSError:
        return []
    lines = [text.strip() for text in top if text.strip() and text[0] not in "#%"]
    if not lines or not lines[0].replace("\t", " ").isprintable():
        return []
    if len(lines) > 1 and re.match(r"(?!nan|inf)[a-z]", lines[1], re.IGNORECASE):
        return []  # a title, or a row of units
    words = lines[0].split()
    if all(map(_NUMBER.fullmatch, words)) and len(words) > 1:
        return words
    delimiter = next((d for d in ";\t," if d in lines[0]), ",")
    if delimiter not in lines[0] and len(lines) > 1 and len(lines[1].split()) > 1:
        return words
    first = lines[0].rstrip(delimiter)
    return [cell.strip() for cell in next(csv.reader([first], delimiter=delimiter))]


def _load_column(path: Path, column: str | None, cells: list[str]) -> Column:
    """It has no aliases, so that a name which is absent cannot fall back on another column."""
    is_bare = all(map(_NUMBER.fullmatch, cells))
    name, position = column or "load", None
    if column is None:
        channels = [cell for cell in cells if cell and not _TIME.fullmatch(cell)]
        if is_bare and len(cells) > 2:
            message = f"found {len(cells)} columns and no header; expected --column and its number"
            raise InputError(Problem(message, str(path)))
        if not is_bare and len(channels) == 1:
            name = channels[0]
        position = -1
    elif column.isdecimal() and int(column) > 0:
        if int(column) > len(cells) > 0:
            raise InputError(Problem(f"found {column}; expected 1 to {len(cells)}", "--column"))
        name, position = ("load", int(column) - 1) if is_bare else (cells[int(column) - 1], None)
    elif len(titled := [c for c in cells if re.split(r"\s*[(\[]", c)[0] == column]) == 1:
        name = titled[0]  # with its unit, which is the user's own and is not converted
    return Column(name, allow_empty=True, position=position, sampled=True)


def _time_column(load: Column, cells: list[str]) -> Column | None:
    if named := [cell for cell in cells if _TIME.fullmatch(cell) and cell != load.name]:
        return Column(named[0], allow_empty=True, sampled=True)
    if len(cells) > 1 and all(map(_NUMBER.fullmatch, cells)) and load.position != 0:
        return Column("time", allow_empty=True, position=0, sampled=True)
    if not cells:
        return Column(
            "time_s", "duration", required=False, aliases=TIME_ALIASES, unit="s", sampled=True
        )
    return None
