"""Components ranked by a weighted score, and how firm the ranking is."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.reliability.arguments import checking, require
from rotorlife.reliability.arrays import Floats
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import refuse

DRAWS = 2000
_TIE_PLACES = 12  # scores lie between 0 and 1; past this they differ by rounding alone


@dataclass(frozen=True)
class DegraderRanking:
    """Rank 1 is the worst degrader. Equal scores share the first of their ranks."""

    components: pl.DataFrame
    criteria: pl.DataFrame
    contributions: pl.DataFrame  # each criterion's part of each score
    top: int
    top_holds: float  # the share of the drawn weights that pick the same top components
    warnings: tuple[str, ...]


def checked_weights(weights: pl.DataFrame) -> pl.DataFrame:
    schema = {"criterion": pl.String, "weight": pl.Float64, "worse": pl.String}
    frame = conform(weights, "weights", schema, ["worse"])
    frame = frame.with_columns(pl.col("worse").str.to_lowercase().fill_null("high"))
    checks = RowChecks("weights", frame)
    checks.require_filled("criterion", "weight")
    checks.require_unique(["criterion"])
    reserved = pl.col("criterion").str.to_lowercase().is_in(["component", "line", "source"])
    checks.require("criterion", ~reserved, "the name of a column of figures")
    checks.require_positive("weight")
    checks.require_among("worse", pl.Series(["high", "low"]), "high or low")
    refuse(checks.problems)
    require("weights", f"{frame.height} rows", 1 <= frame.height <= 50, "1 to 50 criteria")
    return frame


def rank_degraders(
    scores: pl.DataFrame,
    weights: pl.DataFrame,
    *,
    scaling: Literal["range", "rank"] = "range",
    top: int = 3,
    weight_factor: float = 2.0,
    seed: int = 0,
) -> DegraderRanking:
    """`scores` has `component` and a column for each `criterion` of `weights`.

    For firmness, each weight is drawn from 1 / `weight_factor` to `weight_factor` times its own.
    """
    require("scaling", scaling, scaling in ("range", "rank"), "range or rank")
    require("top", top, top >= 1, "1 or more")
    require("weight_factor", weight_factor, 1 < weight_factor <= 1000, "above 1, up to 1000")
    require("seed", seed, seed >= 0, "0 or more")
    weights = checked_weights(weights)
    names = weights["criterion"].to_list()
    frame = _checked_scores(scores, names)
    top = min(top, frame.height - 1)
    values = frame.select(pl.selectors.by_name(names)).to_numpy()
    values = values * np.where(weights["worse"].to_numpy() == "low", -1, 1)
    share = weights["weight"].to_numpy() / weights["weight"].sum()
    scaled = scale_criteria(values, scaling)
    score = scaled @ share
    rank = ranks(score)
    leads = rank <= top

    powers = np.random.default_rng(seed).uniform(-1, 1, (DRAWS, len(names)))
    drawn = share * weight_factor**powers
    drawn_ranks = np.array([ranks(scaled @ each / each.sum()) for each in drawn])
    first, last = np.quantile(drawn_ranks, [0.05, 0.95], axis=0, method="inverted_cdf")
    other = scale_criteria(values, "rank" if scaling == "range" else "range")
    other_rank = ranks(other @ share)
    components = pl.DataFrame(
        {
            "component": frame["component"],
            "rank": rank,
            "score": score,
            "rank_p05": first.astype(np.int64),
            "rank_p95": last.astype(np.int64),
            "top_share": (drawn_ranks <= top).mean(axis=0),
            "rank_other_scaling": other_rank,
        }
    )
    limits = np.array([weight_limits(scaled, share, leads, i) for i in range(len(names))])
    criteria = weights.select("criterion", "worse").with_columns(
        weight=share, holds_from=limits[:, 0], holds_to=limits[:, 1]
    )
    contributions = pl.DataFrame(
        {
            "component": np.repeat(frame["component"].to_list(), len(names)),
            "criterion": names * frame.height,
            "contribution": (scaled * share).ravel(),
        }
    )
    warnings = [
        f"Every component has the same {name}, so it does not affect the ranking."
        for name, spread in zip(names, np.ptp(values, axis=0), strict=True)
        if not spread
    ]
    if leads.sum() > top:
        warnings.append(f"Because of a tie, {leads.sum()} components are in the top {top}.")
    if ((other_rank <= top) != leads).any():
        warnings.append(f"The other scaling picks a different top {top}.")
    return DegraderRanking(
        components.sort("rank", maintain_order=True),
        criteria,
        contributions,
        top,
        float(((drawn_ranks <= top) == leads).all(axis=1).mean()),
        tuple(warnings),
    )


def _checked_scores(scores: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    schema = {"component": pl.String, **dict.fromkeys(names, pl.Float64)}
    with checking(scores, "scores", schema) as checks:
        checks.require_unique(["component"], "add them up, or keep one")
        for name in names:
            checks.forbid(~pl.col(name).is_finite(), name, "found no finite number; expected one")
    require("scores", f"{scores.height} rows", 2 <= scores.height <= 5000, "2 to 5,000 components")
    return checks.frame


def scale_criteria(values: Floats, scaling: str) -> Floats:
    """Each column from 0 for the mildest to 1 for the worst, by its values or by their ranks."""
    if scaling == "rank":
        values = pl.DataFrame(values, orient="row").select(pl.all().rank("average")).to_numpy()
    spread = np.ptp(values, axis=0)
    return np.asarray((values - values.min(axis=0)) / np.where(spread > 0, spread, 1))


def ranks(score: Floats) -> NDArray[np.int64]:
    """One more than the number of components that score higher."""
    lowered = -score.round(_TIE_PLACES)
    return np.searchsorted(np.sort(lowered), lowered).astype(np.int64) + 1


def weight_limits(
    scaled: Floats, share: Floats, leads: NDArray[np.bool_], criterion: int
) -> tuple[float, float]:
    """How far one weight can move, the others keeping their proportions, before the top changes.

    A score is linear in that weight, so each pair of components crosses at most once.
    """
    others = np.where(np.arange(len(share)) == criterion, 0, share)
    if not others.any():
        return 1.0, 1.0
    at_0, at_1 = scaled @ others / others.sum(), scaled[:, criterion]
    lead_0, lead_1 = (at[leads][:, None] - at[~leads] for at in (at_0, at_1))
    rounding = math.pow(10, -_TIE_PLACES)
    below, above = lead_0 < -rounding, lead_1 < -rounding
    return (
        float((lead_0[below] / (lead_0 - lead_1)[below]).max(initial=0)),
        float((lead_0[above] / (lead_0 - lead_1)[above]).min(initial=1)),
    )
