"""Rule 2: a run goes to its regime's pair of FSR regimes, or to the pair that its context gives."""

import polars as pl

from rotorlife.transforms.regimes import UNRECOGNIZED, RegimeMap
from rotorlife.transforms.usage.runs import PAIR, ROW, neighbor, spread


def map_to_fsr(rows: pl.DataFrame, regimes: RegimeMap) -> pl.DataFrame:
    """Adds `fsr_low` and `fsr_high`. The next run's context wins over the previous one's."""
    pair = {band: regimes.of_hums(pl.col(band), pl.col("regime")) for band in PAIR}
    concerned = pl.col("regime").is_in(regimes.context["regime"].implode())
    some = rows.select(
        "regime",
        next=neighbor("regime", -1).fill_null(UNRECOGNIZED),
        previous=neighbor("regime", 1).fill_null(UNRECOGNIZED),
        row=ROW,
    ).filter(regimes.of_hums(concerned, pl.col("regime")))
    found = pl.concat(_in_context(some, regimes, side) for side in ("next", "previous"))
    return spread(rows, found.unique("row", keep="first"), **pair)


def _in_context(rows: pl.DataFrame, regimes: RegimeMap, side: str) -> pl.DataFrame:
    """The rows for which their next or previous run selects a pair from context.csv."""
    other = pl.when(pl.col(side) != pl.col("regime")).then(side)
    beside = other.fill_null(strategy="backward" if side == "next" else "forward")
    table = regimes.context.filter(pl.col("neighbor") == side)
    found = rows.with_columns(neighbor_regime=beside).join(table, ["regime", "neighbor_regime"])
    return found.select("row", *PAIR)
