"""Rule 3: each unbroken stretch of one episode has an entry before it and a recovery after it."""

import polars as pl

from rotorlife.transforms.regimes import RegimeMap
from rotorlife.transforms.usage.runs import changes


def add_entries_and_recoveries(rows: pl.DataFrame, regimes: RegimeMap) -> pl.DataFrame:
    """Adds `entry` on a stretch's first row, and `recovery` on its last, as rows of episodes.csv."""
    names = regimes.episodes["episode"]
    index = pl.col("episode").replace_strict(names, range(len(names)), default=None)
    episode = regimes.of_hums(index.cast(pl.UInt32), pl.col("regime"))
    return (
        rows.with_columns(episode=episode)
        .with_columns(
            entry=pl.when(changes("episode", 1)).then("episode"),
            recovery=pl.when(changes("episode", -1)).then("episode"),
        )
        .drop("episode")
    )
