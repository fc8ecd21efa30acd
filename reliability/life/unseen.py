"""Unseen regimes: those that do damage under the baseline, and that the records hardly show.

A zero in M may mean that a regime was never flown, or that the recorder cannot tell it.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.inputs import MEASURED
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.life.verdict import Check

LEAST_DAMAGE_SHARE = 0.01  # of some failure mode's damage under the baseline
MOST_RATE_RATIO = 0.1  # of the rate in M to the baseline's
MOST_NAMED = 2


def baseline_spectra(spectra: Sequence[str], baseline: str) -> list[str]:
    """The spectra that say how much flying the baseline assumes.

    A baseline that is a set of lives, or is itself measured, does not say. Every given spectrum
    then stands in for it, and each regime takes the highest of their rates.
    """
    given = [name for name in spectra if name not in MEASURED]
    return [baseline] if baseline in given else given


def baseline_rates(spectra: pl.DataFrame, baseline: str, regimes: Collection[int]) -> pl.DataFrame:
    """`regime, percent_time, occurrences_per_100h` under the baseline, for these regimes."""
    names = baseline_spectra(spectra["spectrum"].unique().to_list(), baseline)
    return (
        spectra.filter(pl.col("spectrum").is_in(names), pl.col("regime").is_in(list(regimes)))
        .group_by("regime")
        .agg(pl.col("percent_time", "occurrences_per_100h").max())
        .sort("regime")
    )


def _baseline_cycles(study: Study, baseline: str) -> Floats:
    return study.cycles[[study.index(name) for name in baseline_spectra(study.spectra, baseline)]]


def find_unseen(
    study: Study, baseline: str, *, unshown: Collection[int] = (), detected: Collection[int] = ()
) -> list[int]:
    """The unseen regimes, those with the largest share of a mode's damage first.

    Recognition could not have shown the `unshown` regimes, so any damage of theirs counts. The user
    vouches for the `detected` ones. Rates are compared load by load, and so in the measure, time or
    occurrences, that does the damage.

    Damage is taken at the working limits, and again for the weaker part that Method 3 judges the
    baseline by. A load just under the working limit does damage there, and so bears on the verdict.
    """
    modes, mean_cycles = study.modes, study.mean_cycles
    baseline_cycles = _baseline_cycles(study, baseline)
    solved = modes.limit_at(study.z_under_mean(study.retired_at_hours[[study.index(baseline)]]))[0]
    weaker = np.where(solved > 0, np.minimum(solved, modes.working_el), modes.working_el)
    limits = modes.working_el, *modes.beside_jump(weaker)
    damage = np.vstack([modes.row_damage(baseline_cycles, limit) for limit in limits])
    by_limit = len(limits), len(baseline_cycles), len(modes.load)
    baseline_cycles = np.tile(baseline_cycles, (len(limits), 1))
    regimes, regime = np.unique(modes.regime, return_inverse=True)
    by_regime = np.zeros((len(modes.names), len(regimes), len(damage)))
    np.add.at(by_regime, (modes.mode, regime), damage.T)
    total = by_regime.sum(axis=1, keepdims=True)
    share = (by_regime / np.where(total > 0, total, 1))[modes.mode, regime].T
    hardly_flown = (share >= LEAST_DAMAGE_SHARE) & (mean_cycles < MOST_RATE_RATIO * baseline_cycles)
    hidden = np.isin(modes.regime, list(unshown)) & (mean_cycles < baseline_cycles)
    unseen = (damage > 0) & (hardly_flown | hidden) & ~np.isin(modes.regime, list(detected))
    largest = np.zeros((len(regimes), len(limits)))
    np.maximum.at(largest, regime, (share * unseen).reshape(by_limit).max(axis=1, initial=0).T)
    order = np.lexsort(-largest.round(9).T[::-1])
    return [int(regimes[at]) for at in order if largest[at].any()]


def unseen_regimes(
    study: Study, baseline: str, unseen: Sequence[int], titles: Mapping[int, str], listing: str
) -> Check:
    """M with each unseen regime at the baseline's rate. No rate is lowered."""
    mean_cycles = study.mean_cycles
    raised = np.vstack([mean_cycles, _baseline_cycles(study, baseline)]).max(axis=0, keepdims=True)
    named = [titles.get(regime, str(regime)) for regime in unseen[:MOST_NAMED]]
    if len(unseen) > MOST_NAMED:
        named.append(f"{len(unseen) - MOST_NAMED} more")
    if len(unseen) == 1:
        which, them = f"regime {named[0]}, which the records hardly show, is", "it"
    else:
        listed = f"{', '.join(named[:-1])} and {named[-1]}"
        which, them = f"regimes {listed}, which the records hardly show, are", "them"
    return Check(
        "unseen_regimes",
        f"If {which} flown as much as the baseline assumes",
        f"say whether the recorder would have shown {them}, with yes or no under detected in "
        f"{listing}",
        np.where(np.isin(study.modes.regime, unseen), raised, mean_cycles),
    )
