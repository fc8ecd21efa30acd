"""Loads that each take a share of one regime, and what is done where the shares fall short of 1."""

import polars as pl

from rotorlife.reliability.life.curve import equivalent_loads

SHARE_ROUNDING = 0.005  # what writing shares to three decimals can lose of their sum


def _missing_shares(loads: pl.DataFrame) -> pl.Series:
    """For each row, the share of its regime that no row covers and that falls to this one.

    It falls to the highest load. Rows counted by time and rows counted by occurrence are summed
    apart, so that neither hides a gap in the other, unless together they divide the regime.
    """
    share, regime = pl.col("share").fill_null(1.0), ["failure_mode", "regime"]
    rows = (
        loads.with_row_index("_row")
        .with_columns(_counted=pl.col("cycles_per_occurrence").is_not_null())
        .sort("load", "cycles_per_occurrence", "cycles_per_second", "share", "_row")
    )
    alike = [*regime, "_counted"]
    rest_of_both = 1 - (share * (share < 1)).sum().over(regime)
    rest = 1 - share.sum().over(alike)
    # Rounded, so that the order of the additions cannot show.
    missing = (
        pl.when(rest_of_both.abs() < SHARE_ROUNDING)
        .then(pl.min_horizontal(rest, rest_of_both))
        .otherwise(rest)
        .round(12)
    )
    takes = pl.struct(alike).is_last_distinct() & (missing > 0)
    return rows.with_columns(missing=pl.when(takes).then(missing).otherwise(0.0)).sort("_row")[
        "missing"
    ]


def complete_shares(loads: pl.DataFrame, modes: pl.DataFrame) -> pl.DataFrame:
    """Where a regime's shares fall short of 1, give the rest to its highest corrected load."""
    if not (loads["share"] < 1).any():
        return loads
    missing = _missing_shares(loads.with_columns(load=equivalent_loads(loads, modes)))
    return loads.with_columns((pl.col("share") + missing).clip(upper_bound=1.0))


def share_warnings(loads: pl.DataFrame, name: str) -> list[str]:
    """One warning, if `complete_shares` has more than rounding to make up."""
    if not (loads["share"] < 1).any():
        return []
    short = loads.with_columns(_missing_shares(loads)).filter(pl.col("missing") > SHARE_ROUNDING)
    if short.is_empty():
        return []
    worst = short.sort("missing", descending=True, maintain_order=True).row(0, named=True)
    place = f"{name}, line {worst['line']}" if "line" in worst else name
    others = f", as do {short.height - 1:,} more" if short.height > 1 else ""
    return [
        f"The shares of failure mode {worst['failure_mode']} in regime {worst['regime']} sum to "
        f"{1 - worst['missing']:.4g} ({place}) and so fall short of 1{others}. The rest of such a "
        "regime takes its highest load. Add a row for the rest, with a load of 0 if it does no damage."
    ]
