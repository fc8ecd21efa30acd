"""The cells of many files, as the converters see them: by distinct value, by row and by file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.tables.faults import Integers, Mask, RowFaults
from rotorlife.tables.placeholders import is_one_of
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.cells import Cells
from rotorlife.tables.text.grid import as_shown
from rotorlife.tables.text.layout import Body
from rotorlife.tables.units import Unit
from rotorlife.tables.wording import quoted

Flags = NDArray[np.uint8]
Scalar = TypeVar("Scalar", bound=np.generic)

_SAMPLE_ROWS = 5_000
_NO_VALUE = ("na", "n/a", "null", "none", "-", "--")


@dataclass(frozen=True)
class Distinct:
    """A column as its distinct texts, and each row's index into them.

    Cells repeat a great deal, so a tolerant reading of each distinct text costs no more than a
    strict reading of each row. An empty cell is a null text.
    """

    texts: pl.Series
    codes: NDArray[np.intp]

    @classmethod
    def of(cls, cells: pl.Series, *, always: bool = False) -> "Distinct":
        if not always and len(cells) > 2 * _SAMPLE_ROWS:
            sample = cells.gather_every(len(cells) // _SAMPLE_ROWS)
            if sample.n_unique() > 0.99 * len(sample):
                return cls(cells.rechunk(), np.arange(len(cells)))
        categories = pl.Categories.random()
        coded = cells.cast(pl.Categorical(categories))
        texts = categories.to_series().alias(cells.name)
        codes = coded.to_physical()
        if codes.has_nulls():
            codes = codes.fill_null(len(texts))
            texts = texts.extend_constant(None, 1)
        return cls(texts, codes.to_numpy().astype(np.intp))

    def rows_where(self, mask: Mask) -> Integers:
        """The rows whose text is one of those marked."""
        return np.flatnonzero(mask[self.codes] if mask.any() else [])

    def shown(self, row: int) -> str:
        return quoted(as_shown(self.texts[int(self.codes[row])]))

    def among(self, words: str) -> Mask:
        """Which texts are one of these words."""
        return pl.select(is_one_of(words, pl.lit(self.texts))).to_series().to_numpy()

    def without(self, mask: Mask) -> "Distinct":
        """With the marked texts as empty cells."""
        return Distinct(self.texts.clone().scatter(np.flatnonzero(mask), None), self.codes)

    def without_placeholders(self, *, and_nan: bool = False) -> "Distinct":
        """With "n/a" and the like as empty cells."""
        no_value = (*_NO_VALUE, "nan", "-nan", "+nan", "#n/a") if and_nan else _NO_VALUE
        short = (self.texts.str.len_bytes() <= 4).arg_true()
        empty = short.filter(self.texts.gather(short).str.to_lowercase().is_in(no_value))
        return Distinct(self.texts.clone().scatter(empty, None), self.codes) if len(empty) else self


class Batch:
    """What converters share: which file each row is from, and the faults found so far."""

    def __init__(
        self, cells: Cells, bodies: Sequence[Body], names: Sequence[str], options: ReadOptions
    ) -> None:
        self.file = cells.file
        self.bodies = bodies
        self.options = options
        self.used_options = np.array([body.used_options for body in bodies], dtype=bool)
        self.faults = RowFaults(
            cells.file, cells.line, names, lambda file, name: bodies[file].layout.found[name].header
        )
        changes = np.flatnonzero(cells.file[1:] != cells.file[:-1]) + 1
        self._starts = np.concatenate([[0], changes]) if len(cells.file) else changes

    def by_file(self, reducer: np.ufunc, values: NDArray[Scalar]) -> NDArray[Scalar]:
        """Reduce a value for each row to one for each file; zero for a file with no rows."""
        reduced = np.zeros(len(self.bodies), dtype=values.dtype)
        reduced[self.file[self._starts]] = reducer.reduceat(values, self._starts)
        return reduced

    def flags_by_file(self, flags: Flags, distinct: Distinct) -> Flags:
        """Every flag that any of a file's cells has."""
        if not flags.any():
            return np.zeros(len(self.bodies), dtype=np.uint8)
        return self.by_file(np.bitwise_or, flags[distinct.codes])

    def from_units(self, column: Column, take: Callable[[Unit], float]) -> NDArray[np.float64]:
        """For each file, something about the unit that it has this column in."""
        found = (body.layout.found.get(column.name) for body in self.bodies)
        return np.array([take(each.unit if each else Unit()) for each in found])

    def report(self, cells: Distinct, rows: Integers, message: str, *, once: bool = False) -> None:
        """Add a fault at each of the rows. In the message, {} stands for the cell."""
        self.faults.add(
            rows,
            cells.texts.name,
            lambda row: message.replace("{}", cells.shown(row), 1),
            once=once,
        )

    def rows_of_files(self, files: Sequence[int]) -> Integers | None:
        """The rows of these files in their order, or None if that is every row as it lies."""
        starts = np.zeros(len(self.bodies), dtype=np.int64)
        counts = np.zeros_like(starts)
        starts[self.file[self._starts]] = self._starts
        counts[self.file[self._starts]] = np.diff(self._starts, append=len(self.file))
        starts, counts = starts[list(files)], counts[list(files)]
        shifts = starts - (np.cumsum(counts) - counts)
        if counts.sum() == len(self.file) and not shifts[counts > 0].any():
            return None
        order: Integers = np.repeat(shifts.astype(np.int32), counts)
        order += np.arange(len(order), dtype=np.int32)
        return order
