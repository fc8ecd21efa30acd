"""Lives in force beside those that the tables give: the test of whether a type was entered rightly."""

import polars as pl

from rotorlife.reliability.life.study import Study, mode_table
from rotorlife.reliability.life.unseen import baseline_spectra

ROUNDING = 0.1  # approved lives are rounded down, by about this much or to the hundred hours


def beside_computed(study: Study, baseline: str) -> pl.DataFrame:
    """`name, failure_mode, life_hours, spectrum, computed_hours, ratio, capped, apart`.

    Both lives are those at which the mode's part comes off. The spectrum is the baseline, or else
    the first that is given. The ratio is computed over assigned, and null if neither has a limit.
    Lives are `apart` if rounding does not explain the ratio, unless the assigned one may be `capped`:
    it is the longest of its set, and a round number.
    """
    life, ratio = pl.col("life_hours"), pl.col("ratio")
    hundreds = (life % 100 == 0) & (pl.col("computed_hours") - life).is_between(0, 100)
    differ = ((ratio - 1).abs() > ROUNDING) & ~hundreds
    capped = differ & (ratio > 1) & (life == life.max().over("name")) & (life % 1000 == 0)
    lives = mode_table(study.names, study.modes.names, life_hours=study.retired_at_hours)
    computed = lives.filter(pl.col("spectrum").is_in(baseline_spectra(study.spectra, baseline)[:1]))
    return (
        lives.filter(~pl.col("spectrum").is_in(study.spectra))
        .rename({"spectrum": "name"})
        .join(
            computed.rename({"life_hours": "computed_hours"}), "failure_mode", maintain_order="left"
        )
        .with_columns(ratio=(pl.col("computed_hours") / pl.col("life_hours")).fill_nan(None))
        .with_columns(capped=capped.fill_null(False))
        .with_columns(apart=(differ & ~capped).fill_null(False))
    )
