"""Rule 2: a run goes to its regime's pair of FSR regimes, or to the pair that its context gives."""

import polars as pl

from rotorlife.transforms.regimes import UNRECOGNIZED, RegimeMap
from rotorlife.transforms.usage.runs import ROW, neighbor


def map_to_fsr(rows: pl.DataFrame, regimes: RegimeMap) -> pl.DataFrame:
    """Adds `fsr_low` and `fsr_high`. The next run's context wins over the previous one's."""
    by_next, by_previous = (_context_rows(rows, regimes, side) for side in ("next", "previous"))
    context = pl.lit(by_next.fill_null(by_previous))
    return rows.with_columns(
        pl.coalesce(
            pl.lit(regimes.context[band]).gather(context),
            regimes.of_hums(pl.col(band), pl.col("regime")),
        ).alias(band)
        for band in ("fsr_low", "fsr_high")
    )


def _context_rows(rows: pl.DataFrame, regimes: RegimeMap, side: str) -> pl.Series:
    """For each row, the row of context.csv that its next or previous run selects, if any."""
    table = regimes.context.with_row_index("context").filter(pl.col("neighbor") == side)
    offset = -1 if side == "next" else 1
    concerned = regimes.of_hums(pl.col("regime").is_in(table["regime"].implode()), pl.col("regime"))
    beside = pl.when(pl.col("beside") != pl.col("regime")).then("beside")
    found = (
        rows.select(
            "regime",
            beside=neighbor("regime", offset).fill_null(UNRECOGNIZED),
            row=ROW,
        )
        .filter(concerned)
        .with_columns(
            neighbor_regime=beside.fill_null(strategy="forward" if offset == 1 else "backward")
        )
        .join(
            table.select("regime", "neighbor_regime", "context"), on=["regime", "neighbor_regime"]
        )
    )
    none = pl.repeat(None, rows.height, dtype=pl.UInt32, eager=True)
    return none.scatter(found["row"], found["context"])
