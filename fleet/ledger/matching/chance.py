"""How unlikely it is that two different flights of this fleet would agree as a pair does.

Evidence is in bits: 10 bits is one chance in a thousand. A run that agrees gives log2 of the spread
that such a run has, over the last digit written. The spread is taken to be the run's own length,
until other flights with the same regimes show that it is less.
"""

import math

import polars as pl
from scipy.special import gammaln

from rotorlife.fleet.ledger.matching.alignment import Aligned
from rotorlife.fleet.ledger.matching.rule import BUT_FOR_A_FEW, WHOLE

SPREAD_PER_DIFFERENCE = 3  # two draws from an even spread differ by about a third of it

_GRAIN = pl.max_horizontal("grain_s", 2 * pl.col("apart_s"))
_OWN_LENGTH = pl.max_horizontal("seconds", 2 * _GRAIN)  # its regime alone is worth a bit
# A round figure may be a nominal one, which many flights have.
_ROUND_S = pl.coalesce(pl.when(pl.col("seconds") % unit == 0).then(unit) for unit in (60, 10, 1))


def _bits(
    spread_s: pl.Expr, counts: pl.Expr | bool = True, coarser_s: pl.Expr | float = 0
) -> pl.Expr:
    bits = (spread_s / pl.max_horizontal(_GRAIN, coarser_s)).log(2).clip(lower_bound=0)
    return bits.filter(pl.col("agrees") & pl.col("telling") & counts).sum()


def by_themselves(aligned: Aligned) -> pl.DataFrame:
    """The pairs, with their evidence where no other flight is looked at.

    `strict_bits` is for pairs with no name to go by, or several runs changed. It trusts no round figure.
    """
    bits = aligned.cells.group_by("pair").agg(
        bits=_bits(_OWN_LENGTH), strict_bits=_bits(_OWN_LENGTH, coarser_s=_ROUND_S)
    )
    pairs = _with(aligned.pairs, bits)
    runs, differing = (pairs[name].to_numpy() for name in ("compared", "retimed"))
    # Any of the runs might have been the ones that differ.
    choices = gammaln(runs + 1) - gammaln(differing + 1) - gammaln(runs - differing + 1)
    return pairs.with_columns(choice_bits=choices / math.log(2))


def among_others(aligned: Aligned) -> pl.DataFrame:
    """`a, b, bits, strict_bits`, with each record b's other pairs as witnesses.

    The pairs have `kin_a` and `kin_b`, which copies share, and `is_peer`, where a is there only for
    having b's regimes. Peers show the spread. A run that most of b's look-alikes have too is no
    evidence, except that a whole copy stands out among any that are not whole copies themselves.
    One look-alike alone may be a third version of the flight, so only `strict_bits` heeds it.
    """
    c = pl.col
    is_other = c("kin_a") != c("kin_b")
    pairs = aligned.pairs.select(
        *("a", "b", "kin_a", "kin_b", "is_peer"),
        pair=pl.int_range(pl.len()),
        is_whole=WHOLE,
        is_alike=BUT_FOR_A_FEW & is_other,
    )
    cells = aligned.cells.join(pairs, "pair")
    witnesses = cells.filter(is_other).sort("a").unique(["b", "j", "kin_a"], keep="first")
    by_run = witnesses.group_by("b", "j").agg(
        alike=c("is_alike").sum(),
        sharing=(c("is_alike") & c("agrees")).sum(),
        whole=c("is_whole").sum(),
        spread_s=pl.when(c("is_peer").sum() > 1).then(c("apart_s").filter("is_peer").median()),
    )
    own = c("is_alike").cast(pl.Int64)  # a is no witness to its own pair
    alike, sharing, whole = (c(name).fill_null(0) - own for name in ("alike", "sharing", "whole"))
    measured_s = SPREAD_PER_DIFFERENCE * c("spread_s")
    against = (
        pl.when(c("is_whole") & measured_s.is_not_null())
        .then(whole)
        .otherwise(sharing * (2 * sharing >= alike))
    )
    spread_s = pl.min_horizontal(_OWN_LENGTH, measured_s)
    return (
        cells.filter("agrees", ~c("is_peer"))
        .join(by_run, ["b", "j"], "left")
        .sort("pair", "j")
        .group_by("a", "b")
        .agg(
            bits=_bits(spread_s, against < 2),
            strict_bits=_bits(spread_s, against < 1, pl.when(measured_s.is_null()).then(_ROUND_S)),
        )
    )


def _with(pairs: pl.DataFrame, bits: pl.DataFrame) -> pl.DataFrame:
    numbered = pairs.with_columns(pair=pl.int_range(pl.len()))
    joined = numbered.join(bits, "pair", "left", maintain_order="left")
    return joined.drop("pair").with_columns(pl.col("bits", "strict_bits").fill_null(0))
