"""A helicopter type's regimes and weight bands, and the settings of the usage rules.

Users know a regime by its `code`, and the arithmetic knows it by a number, `regime`. An FSR regime
whose loads differ by band has a number for each band, one after another. `labelled` turns numbers
back into codes and bands.
"""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Literal

import numpy as np
import polars as pl

UNRECOGNIZED = 0
GAP = -1  # time between one row's end and the next row's start
HIGHEST_REGIME = 999_999  # a whole-number code up to this is its own number
CYCLE_ROLES = ["gag", "start_stop"]
# The columns of results that hold a regime, each with the column that gives its band.
BAND_COLUMNS = {"regime": "band", "main_regime": "main_band", "fsr_regime": "band"}


def number_of(folded_code: str) -> int:
    """A recorded regime's number. It is stored, so it depends on the code and on nothing else."""
    if is_whole(folded_code) and 0 < int(folded_code) <= HIGHEST_REGIME:
        return int(folded_code)
    return 2**30 + zlib.crc32(folded_code.encode()) % 2**30


def is_whole(code: str) -> bool:
    return code.isascii() and code.isdigit() and len(code) < 10


@dataclass(frozen=True)
class UsageRules:
    """The [usage] settings; docs/usage-rules.md explains each."""

    low_weight_share: float = 0.90
    high_weight_above_lb: float = 17000
    min_flight_hours: float = 0.05
    max_reassigned_s: float = 300
    occurrences: Literal["time", "count"] = "time"
    start_stop: Literal["flown", "all"] = "flown"
    hours: Literal["rotors_turning", "airborne"] = "rotors_turning"
    entries_add_hours: bool = False


@dataclass(frozen=True)
class Bands:
    """Bands of gross weight, lightest first. `unit` is the one that the user stated them in."""

    names: tuple[str, ...]
    up_to_lb: tuple[float, ...]
    shares: tuple[float, ...]
    unit: str | None = None

    def with_heaviest_at(self, share: float) -> "Bands":
        """The lighter bands divide the rest in their own proportions, or the next takes it all."""
        *lighter, heaviest = self.shares
        if not lighter or math.isclose(share, heaviest, abs_tol=1e-12):
            return self
        parts = [each / sum(lighter) for each in lighter] if any(lighter) else [*lighter[1:], 1.0]
        shares = (*(part * (1 - share) for part in parts), share)
        return Bands(self.names, self.up_to_lb, shares, self.unit)


@dataclass(frozen=True)
class RegimeMap:
    """The platform's regime tables, already checked against each other.

    `hums` has the regimes that a recorder writes, and `fsr` those that have loads. Both have `code`.
    `fsr` also has `band` and `band_index`, which are null where the bands are pooled, and
    `has_occurrences`. A column that names a banded FSR regime holds its lightest band's number.
    """

    hums: pl.DataFrame
    context: pl.DataFrame
    episodes: pl.DataFrame
    fsr: pl.DataFrame
    own_bands: Bands | None = None

    def bands(self, rules: UsageRules) -> Bands:
        """The type's own bands, or else the two that the settings give."""
        low = rules.low_weight_share
        if self.own_bands:
            return self.own_bands.with_heaviest_at(1 - low)
        return Bands(("low", "high"), (rules.high_weight_above_lb, math.inf), (low, 1 - low))

    def of_hums(self, value: pl.Expr, regime: pl.Expr) -> pl.Expr:
        """An expression over the recorded regimes, for each regime. Null for unrecognized."""
        return _look_up(self.hums, value, regime)

    def of_fsr(self, value: pl.Expr, regime: pl.Expr) -> pl.Expr:
        """An expression over the FSR regimes, for each regime."""
        return _look_up(self.fsr, value, regime)

    def is_banded(self, regime: pl.Expr) -> pl.Expr:
        return self.of_fsr(pl.col("band_index").is_not_null(), regime).fill_null(False)

    def in_band(self, index: int) -> pl.Expr:
        """The number of the FSR regime that `fsr_low` and `fsr_high` lead to in that band."""
        listed = pl.col("fsr_high" if index else "fsr_low")
        return listed + index * self.is_banded(listed).cast(pl.Int32)

    def has_role(self, role: str, regime: pl.Expr) -> pl.Expr:
        return self.of_hums(pl.col("role") == role, regime).fill_null(False)

    def hums_with_role(self, role: str) -> int | None:
        return _first_with_role(self.hums, role)

    def fsr_with_role(self, role: str) -> int | None:
        return _first_with_role(self.fsr, role)

    @property
    def weight_matters(self) -> bool:
        paired = not self.hums["fsr_low"].equals(self.hums["fsr_high"])
        return paired or self.fsr["band_index"].count() > 0

    def measured_fsr(self) -> pl.Series:
        """The FSR regimes that a flight can book time or cycles to."""
        in_use = self.episodes.join(self.hums, on="episode", how="semi")
        named = pl.concat(
            [
                *self.hums.select("fsr_low", "fsr_high"),
                *self.context.select("fsr_low", "fsr_high"),
                *in_use.select(pl.col("^(entry|recovery)_(low|high)$")),
                self.fsr.filter(pl.col("role").is_not_null())["regime"],
            ]
        )
        in_any_band = pl.col("regime").is_in(named.drop_nulls().implode()).any().over("code")
        return self.fsr.filter(in_any_band)["regime"].sort()

    def shift_by_regime(self, shifts: Sequence[float]) -> pl.DataFrame:
        """`regime, shift`: what multiplies its `heavier_` usage, if the bands' shares so change."""
        band = pl.col("band_index").fill_null(len(shifts) - 1)
        return self.fsr.select("regime", shift=pl.lit(pl.Series(shifts)).gather(band))


def labelled(frame: pl.DataFrame, regimes: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """The frame as users see it: codes for numbers, each with its band if the type has bands.

    `regimes` is a RegimeMap's `fsr` or `hums`. Where all codes are whole, they are integers.
    The columns are by default those of BAND_COLUMNS.
    """
    codes = regimes["code"]
    if all(map(is_whole, codes)):
        codes = codes.cast(pl.Int32)
    shown = []
    for name in frame.columns:
        column = pl.col(name)
        if name not in (columns or BAND_COLUMNS):
            shown.append(column)
            continue
        code = column.replace_strict(regimes["regime"], codes, default=column.cast(codes.dtype))
        shown.append(code.cast(codes.dtype))
        if name in BAND_COLUMNS and has_bands(regimes):
            band = column.replace_strict(regimes["regime"], regimes["band"], default=None)
            shown.append(band.alias(BAND_COLUMNS[name]))
    return frame.select(shown)


def has_bands(regimes: pl.DataFrame) -> bool:
    return "band" in regimes and regimes["band"].count() > 0


def titles(regimes: pl.DataFrame, between: str | None = None) -> dict[int, str]:
    """Each number's code, name and band: `LF-VH Level flight (Heavy)`, or `12 (Level flight)`.

    `between` parts the code from the name, in place of a space or brackets.
    """
    found = {}
    for row in regimes.iter_rows(named=True):
        code, name, band = row["code"], row["name"], row.get("band")
        if name and name != code:
            code += f"{between or ' '}{name}" if between or band else f" ({name})"
        found[row["regime"]] = f"{code} ({band})" if band else code
    return found


def labels(regimes: pl.DataFrame) -> dict[int, str]:
    """Each number's code, with its band if it has one, for a message: `LF-VH Heavy`."""
    parts = [name for name in ("code", "band") if name in regimes]
    label = pl.concat_str(parts, separator=" ", ignore_nulls=True)
    return dict(regimes.select("regime", label).rows())


def _first_with_role(table: pl.DataFrame, role: str) -> int | None:
    found = table.filter(pl.col("role") == role)["regime"]
    return int(found[0]) if len(found) else None


@cache
def _divisor(numbers: frozenset[int]) -> int:
    """The least that leaves each number its own remainder."""
    return next(n for n in count(len(numbers)) if len({r % n for r in numbers}) == len(numbers))


def _look_up(table: pl.DataFrame, value: pl.Expr, regime: pl.Expr) -> pl.Expr:
    """Index an array by regime number: several times quicker than a join, and it keeps order.

    Text codes have huge numbers, so their remainders are the index.
    """
    numbers = table["regime"].to_numpy()
    size = int(numbers.max(initial=UNRECOGNIZED)) + 1
    if size > HIGHEST_REGIME + 1:
        size = _divisor(frozenset([UNRECOGNIZED, *numbers.tolist()]))
        regime = regime % size
    rows = np.full(size, table.height)
    rows[numbers % size] = np.arange(table.height)
    values = table.with_columns(value=value)["value"].extend_constant(None, 1)
    return pl.lit(values.gather(rows)).gather(regime)
