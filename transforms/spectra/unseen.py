"""From the HUMS regimes that recordings could not show to the FSR regimes that M then lacks."""

from dataclasses import replace

import polars as pl

from rotorlife.transforms.regimes import RegimeMap

STEADY_OCCURRENCE_S = 60.0  # a steady regime's assumed time is given as minutes in 100 h


def unseen_share(flights: pl.DataFrame, regimes: RegimeMap) -> pl.DataFrame:
    """`regime, unseen_percent`: the part of the flying in which an FSR regime could not be seen.

    `flights` has tail, hours and `unseen`, a text of HUMS numbers. Tails count equally, as in M.
    """
    weight = pl.col("hours") / pl.col("hours").sum().over("tail") / pl.col("tail").n_unique()
    kinds = flights.select("unseen", weight=weight).drop_nulls().group_by("unseen").sum()
    measurable = set(regimes.measured_fsr())
    rows = [
        (regime, 100 * share)
        for unseen, share in kinds.sort("unseen").rows()
        for regime in measurable - set(_without(regimes, unseen).measured_fsr())
    ]
    table = pl.DataFrame(rows, {"regime": pl.Int32, "unseen_percent": pl.Float64}, orient="row")
    return table.group_by("regime").agg(pl.col("unseen_percent").sum().round(9)).sort("regime")


def blind_kinds(unseen: pl.Series, regimes: RegimeMap) -> list[str]:
    """The values of `unseen` under which some FSR regime is neither seen nor given an assumed rate."""
    assumed = regimes.fsr.drop_nulls("assumed_per_100h")["regime"]
    needed = set(regimes.measured_fsr()) - set(assumed)
    kinds = unseen.drop_nulls().unique()
    return [kind for kind in kinds if needed - set(_without(regimes, kind).measured_fsr())]


def _without(regimes: RegimeMap, unseen: str) -> RegimeMap:
    numbers = [int(number) for number in unseen.split()]
    seen = ~pl.col("regime").is_in(numbers)
    context = regimes.context.filter(seen & ~pl.col("neighbor_regime").is_in(numbers))
    return replace(regimes, hums=regimes.hums.filter(seen), context=context)


def offered_rates(
    listed: pl.DataFrame, regimes: RegimeMap, mean: pl.DataFrame, baseline: pl.DataFrame
) -> pl.DataFrame:
    """Adds each regime's name, its rates in M and the baseline, and a rate that could be assumed.

    The rate offered is the baseline's, for the part of the flying that could not show the regime,
    or for all of it where the records themselves say nothing of that. An assumed rate is split by
    the bands' shares, so a banded regime is offered the least that gives each band its rate.
    """
    each_s, unshown = pl.col("seconds_per_occurrence"), pl.col("unseen_percent")
    percent, count = pl.col("percent_time"), pl.col("occurrences_per_100h")
    is_counted = each_s.is_not_null() | (count > 0) | pl.col("role").is_not_null()
    rate = pl.when(is_counted).then(count).otherwise(percent * 3600 / STEADY_OCCURRENCE_S)
    wanted = rate * pl.when(unshown > 0).then(unshown / 100).otherwise(1)
    share = pl.col("band_share")
    own = mean.select("regime", own_percent=percent, own_count=count)
    return (
        listed.join(regimes.fsr.drop("detected"), on="regime", maintain_order="left")
        .join(baseline, on="regime", how="left", maintain_order="left")
        .join(own, on="regime", how="left", maintain_order="left")
        .select(
            *listed.columns,
            "name",
            assumed=pl.col("assumed_per_100h").is_not_null(),
            offered_per_100h=pl.when(share > 0).then(wanted / share).max().over("code"),
            offered_seconds_per_occurrence=pl.when(is_counted)
            .then(each_s)
            .otherwise(STEADY_OCCURRENCE_S),
            measure=pl.when(is_counted)
            .then(pl.lit("occurrences_per_100h"))
            .otherwise(pl.lit("percent_time")),
            mean_rate=pl.when(is_counted).then("own_count").otherwise("own_percent").fill_null(0),
            baseline_rate=pl.when(is_counted).then(count).otherwise(percent),
        )
    )
