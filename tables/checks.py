"""Checks on the rows of a table, each giving problems that name the row."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher

import polars as pl

from rotorlife.tables.errors import InputError, Problem


@dataclass
class RowChecks:
    """Collects the problems of one table. A frame read from a file has a `line` column.

    Rows from several files have a `_file`, and a `_header_x` where x's header differs by row.
    """

    name: str
    frame: pl.DataFrame
    problems: list[Problem] = field(default_factory=list)

    def forbid(self, wrong: pl.Expr, column: str | None, message: str) -> None:
        """Report each row where `wrong` is true. `{column}` in the message is that row's value."""
        if self.frame.is_empty():
            return
        for row in self.frame.with_row_index("_row").filter(wrong).iter_rows(named=True):
            text = message.format_map({key: _shown(value) for key, value in row.items()})
            if row.get("line") is None:
                self.problems.append(Problem(text, f"{self.name} row {row['_row']}", None, column))
            else:
                file, header = row.get("_file") or self.name, row.get(f"_header_{column}") or column
                self.problems.append(Problem(text, file, row["line"], header))

    def require(self, column: str, right: pl.Expr, expected: str) -> None:
        """Report each value of the column that is present and not `right`."""
        wrong = pl.col(column).is_not_null() & ~right
        self.forbid(wrong, column, f"found {{{column}}}; expected {expected}")

    def require_positive(self, *columns: str) -> None:
        for column in columns:
            value = pl.col(column)
            self.require(column, value.is_finite() & (value > 0), "a number above 0")

    def require_not_negative(self, *columns: str) -> None:
        for column in columns:
            value = pl.col(column)
            self.require(column, value.is_finite() & (value >= 0), "a number of 0 or more")

    def require_filled(self, *columns: str) -> None:
        for column in columns:
            self.forbid(pl.col(column).is_null(), column, "found an empty cell; expected a value")

    def require_among(self, column: str, known: pl.Series, expected: str) -> None:
        self.require(column, pl.col(column).is_in(known.implode()), expected)

    def require_unique(self, keys: Sequence[str], remedy: str = "keep one of them") -> None:
        what = ", ".join(f"{key} {{{key}}}" for key in keys)
        first = pl.col("line").first().over(keys) if "line" in self.frame else pl.lit(None)
        earlier = "line {_first}" if "line" in self.frame else "an earlier row"
        frame = self.frame.with_columns(_first=first)
        if "_file" in frame and frame["_file"].n_unique() > 1:
            frame = frame.with_columns(_first_file=pl.col("_file").first().over(keys))
            earlier += " of {_first_file}"
        repeats = RowChecks(self.name, frame, self.problems)
        repeats.forbid(
            ~pl.struct(keys).is_first_distinct(), None, f"repeats {earlier} ({what}); {remedy}"
        )


def conform(
    frame: pl.DataFrame,
    name: str,
    schema: Mapping[str, type[pl.DataType]],
    optional: Collection[str],
) -> pl.DataFrame:
    """A caller's frame with just the schema's columns and types, and `line` if it has one."""
    columns = [frame["line"]] if "line" in frame else []
    for column, dtype in schema.items():
        if column not in frame and column in optional:
            others = [other for other in frame.columns if other not in schema]
            if near := [
                o for o in others if SequenceMatcher(None, o.lower(), column).ratio() > 0.85
            ]:
                raise InputError(Problem(f"found a column {near[0]}; expected {column}", name))
            columns.append(pl.repeat(None, frame.height, dtype=dtype, eager=True).alias(column))
        elif column not in frame:
            raise InputError(Problem(f"found columns {frame.columns}; expected {column}", name))
        else:
            given = frame[column]
            typed = given.cast(dtype, strict=False)
            lost = typed.is_null() & given.is_not_null()
            if dtype.is_integer() and given.dtype.is_float():
                lost |= (typed != given).fill_null(False)
            if lost.any():
                kind = "a whole number" if dtype.is_integer() else "a number"
                found = given.filter(lost)[0]
                raise InputError(Problem(f"found {found!r}; expected {kind}", name, None, column))
            columns.append(typed)
    return pl.DataFrame(columns)


def _shown(value: object) -> str:
    if value is None:
        return "empty"
    if isinstance(value, float):
        return f"{value:.12g}"
    return f"'{value}'" if isinstance(value, str) else str(value)
