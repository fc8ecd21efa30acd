"""The checks that a fleet's verdicts must stand, and why any of them could not be made."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from rotorlife.fleet.folder import Fleet
from rotorlife.fleet.ledger.sums import USED
from rotorlife.flows.stages.spectra import Measured, undetected_rates
from rotorlife.reliability.life.method3 import checks_of
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.life.unseen import baseline_spectra, find_unseen
from rotorlife.reliability.life.verdict import Check
from rotorlife.report import formats
from rotorlife.transforms.regimes import titles
from rotorlife.transforms.spectra.queries import RECENT_DAYS, at_least, other_means
from rotorlife.transforms.spectra.unseen import unseen_share

# A spectrum that gives over this many times the baseline's life is not the one behind it.
TOO_MILD = 1.5


@dataclass(frozen=True)
class FleetChecks:
    made: list[Check] = field(default_factory=list)
    not_made: dict[str, str] = field(default_factory=dict)  # the reason, by the check's name
    unseen: list[int] = field(default_factory=list)  # regimes, the most damaging first


def fleet_checks(fleet: Fleet, measured: Measured, study: Study | None) -> FleetChecks:
    """A check that would change nothing, as weighing one tail by its hours, is left out."""
    if study is None or "M" not in study.spectra:
        return FleetChecks()
    settings, regimes = fleet.settings, fleet.platform.regimes
    unseen = find_unseen(
        study,
        settings.baseline,
        unshown=unseen_share(measured.used, regimes)["regime"].to_list(),
        detected=regimes.fsr.filter(detected="yes")["regime"].to_list(),
    )
    names = titles(regimes.fsr), fleet.platform.table_names["fsr_regimes"]
    made = checks_of(study, settings.baseline, unseen, settings.reliability.life_cap_hours, *names)
    not_made = {}
    if reason := _unknown_baseline(fleet, study):
        not_made["unseen_regimes"] = reason
    if measured.rates is None:
        return FleetChecks(made, not_made, unseen)

    means = other_means(measured.rates, regimes.fsr, regimes.shift_by_regime(measured.band_shifts))
    labels, cycles = study.modes.cycles(at_least(means, undetected_rates(fleet)))
    for name, words in (
        ("hours_weighted", _hours_weighted(measured)),
        ("unweighed_flights", _unweighed_flights(fleet, measured)),
        ("recent_usage", _recent_usage(fleet, measured)),
    ):
        if isinstance(words, str):
            not_made[name] = words
        elif words:
            made.append(Check(name, *words, cycles[[labels.index(name)]]))
    return FleetChecks(made, not_made, unseen)


def _unknown_baseline(fleet: Fleet, study: Study) -> str | None:
    """Given spectra stand in for a baseline of lives only as far as they account for those lives."""
    baseline, cap_hours = fleet.settings.baseline, fleet.settings.reliability.life_cap_hours
    stand_ins = baseline_spectra(study.spectra, baseline)
    if not stand_ins:
        return "no given spectrum says what flying the baseline assumes"
    lives = np.minimum(study.retired_at_hours, cap_hours)
    shortest = lives[[study.index(name) for name in stand_ins]].min(axis=0)
    too_mild = np.array(study.modes.names)[shortest > TOO_MILD * lives[study.index(baseline)]]
    if baseline in study.spectra or not len(too_mild):
        return None
    return f"every given spectrum is far milder than {baseline} for {formats.listed(list(too_mild), 3)}"


# A check's change and its remedy; or why it cannot be made; or None if it would change nothing.
Words = tuple[str, str] | str | None


def _hours_weighted(measured: Measured) -> Words:
    hours = measured.used.group_by("tail").agg(pl.col("hours").sum())["hours"].sort()
    if len(hours) < 2:
        return None
    return (
        f"If each tail counts by its hours, which run from {formats.hours(hours[0])} to "
        f"{formats.hours(hours[-1])}",
        "record more of the tails that flew least, or leave them out with min_tail_hours",
    )


def _unweighed_flights(fleet: Fleet, measured: Measured) -> Words:
    used, share = measured.used, fleet.settings.usage.low_weight_share
    unweighed = int(used["unweighed"].sum())
    if not unweighed or not fleet.platform.regimes.weight_matters:
        return None
    shares = np.add(fleet.bands.shares, measured.band_shifts).clip(0, 1)
    if fleet.platform.regimes.own_bands:
        basis, remedy = "the bands' shares", "make those the bands' shares"
        split = ", ".join(
            f"{100 * part:.1f} % {name}"
            for name, part in zip(fleet.bands.names, shares, strict=True)
        )
    else:
        basis, remedy = f"low_weight_share = {share:g}", f"set low_weight_share to {shares[0]:.3f}"
        split = f"{100 * shares[1]:.1f} % at high weight"
    if not used["weighed"].sum():
        return f"no flight has a weight, so all rest on {basis}"
    return (
        f"If the flying with no recorded weight ({formats.counted(unweighed, 'flight')}) is "
        f"{split}, as the weighed flying was",
        f"record those weights, or {remedy}",
    )


def _recent_usage(fleet: Fleet, measured: Measured) -> Words:
    since = measured.recent_from
    lately = measured.statuses.having(pl.col("last_date") >= since)
    recent = lately.only(USED, pl.col("date") >= since).select("date", "hours")
    hours, least = float(recent["hours"].sum()), fleet.settings.reliability.min_recent_hours
    if recent.is_empty():
        return "no flight has a date"
    if recent.height == measured.used["flights"].sum():
        return None
    days = f"the {RECENT_DAYS} days to {recent['date'].max()!s}"
    if hours < least:
        return f"{days} have {formats.hours(hours)} flight hours, and min_recent_hours is {least:g}"
    return (
        f"If the fleet goes on flying as in {days} ({formats.hours(hours)} h)",
        "show that this flying was an exception, or work the lives out from it with "
        f"`rotorlife run --from {recent['date'].min()!s}`",
    )
