"""Faults found in the rows of many files at once, each kept with its own file."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from rotorlife.tables.errors import InputError, Problem

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Integers = NDArray[np.integer]


class RowFaults:
    """Collects problems by source. `source` and `line` say where each row came from."""

    def __init__(
        self,
        source: Integers,
        line: Integers,
        names: Sequence[str],
        header_of: Callable[[int, str], str],
        most_per_file: int = InputError.MOST_SHOWN,
    ) -> None:
        self.source = source
        self.line = line
        self._names = names
        self._header_of = header_of
        self._most_per_file = most_per_file
        self._problems: dict[int, list[Problem]] = {}

    def add(
        self,
        rows: Mask | Integers,
        column: str | None,
        describe: str | Callable[[int], str],
        *,
        once: bool = False,
    ) -> None:
        """Record a problem at each of the rows; with `once`, only at a file's first."""
        at = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows
        if not at.size:
            return
        for in_one_file in np.split(at, np.flatnonzero(np.diff(self.source[at])) + 1):
            source = int(self.source[in_one_file[0]])
            problems = self._problems.setdefault(source, [])
            header = None if column is None else self._header_of(source, column)
            for row in in_one_file[: 1 if once else self._most_per_file].tolist():
                message = describe if isinstance(describe, str) else describe(row)
                problems.append(Problem(message, self._names[source], int(self.line[row]), header))

    def errors(self) -> dict[int, InputError]:
        """Each faulty source's first problems, in the order of its lines."""
        return {
            source: InputError(*sorted(problems, key=lambda p: p.line or 0)[: self._most_per_file])
            for source, problems in self._problems.items()
        }
