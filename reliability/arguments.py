"""Checks on the numbers and the frames that the analyses take as arguments."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

import polars as pl

from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import InputError, Problem, refuse


def require(name: str, value: object, right: bool, expected: str) -> None:
    """Refuse the argument `name` unless it is `right`. A command shows its option in that place."""
    if not right:
        raise InputError(Problem(f"found {value}; expected {expected}", name))


def require_all(*rules: tuple[str, object, bool, str]) -> None:
    """Each rule has the arguments of `require`. All that are broken are reported at once."""
    broken = [(name, value, expected) for name, value, right, expected in rules if not right]
    refuse([Problem(f"found {value}; expected {text}", name) for name, value, text in broken])


def require_between(name: str, value: float, low: float, high: float) -> None:
    below = f" and below {high:g}" if high < math.inf else ""
    require(name, f"{value:g}", low < value < high, f"a number above {low:g}{below}")


def expect(right: bool, name: str, found: object, expected: str) -> None:
    """As `require`, for a value that may be absent, or may have been converted from another unit."""
    shown = f"{found:.6g}" if isinstance(found, float) else found
    require(name, "none" if found is None else shown, right, expected)


def expect_positive(**values: float | None) -> None:
    for name, value in values.items():
        expect(value is None or 0 < value < math.inf, name, value, "a number above 0")


def expect_risk(risk: float | None) -> None:
    expect(risk is None or 1e-12 <= risk <= 0.5, "risk", risk, "a probability from 1e-12 to 0.5")


@contextmanager
def checking(
    frame: pl.DataFrame,
    name: str,
    schema: Mapping[str, type[pl.DataType]],
    optional: Collection[str] = (),
) -> Iterator[RowChecks]:
    """Type a frame, in which only `optional` columns may be empty. Refuse its problems at the end."""
    checks = RowChecks(name, conform(frame, name, schema, optional))
    checks.require_filled(*(column for column in schema if column not in optional))
    yield checks
    refuse(checks.problems)
