"""Where the damage comes from, for a fleet's run. It is part of every run, so it must be quick."""

import polars as pl

from rotorlife.flows.stages.assess import Evidence
from rotorlife.reliability.drivers import (
    damage_of_each_tail,
    hardest_tails,
    regimes_of_each_mode,
)
from rotorlife.reliability.tail_usage import TailUsage
from rotorlife.report import formats
from rotorlife.report.fleet.findings.drivers import DriversFinding
from rotorlife.report.fleet.results import Finding, Note
from rotorlife.report.formats import counted, listed


def analyse(evidence: Evidence) -> Finding | None:
    study, measured = evidence.study, evidence.measured.spectra
    if study is None or not study.spectra:
        return None
    baseline = evidence.fleet.settings.baseline
    spectrum = next(name for name in ("M", baseline, study.spectra[0]) if name in study.spectra)
    by_regime = regimes_of_each_mode(study)
    if measured is None:
        return DriversFinding(spectrum, by_regime)
    by_tail = damage_of_each_tail(study, baseline, TailUsage.from_frames(measured.tails, None))
    tails = hardest_tails(by_tail, study, baseline)
    return DriversFinding(spectrum, by_regime, by_tail, tails, _harder_tails(tails, baseline))


def _harder_tails(tails: pl.DataFrame, baseline: str) -> list[Note]:
    harder = tails.filter(pl.col("modes_harder") > 0)
    if harder.is_empty():
        return []
    worst = harder.row(0, named=True)
    ratio = worst["worst_ratio_to_baseline"]
    how = (
        f"does damage in mode {worst['worst_mode']}, where the baseline has none"
        if ratio == float("inf")
        else f"damages mode {worst['worst_mode']} at {formats.ratio(ratio)} times the baseline's rate"
    )
    text = (
        f"{harder.height:,} of {counted(tails.height, 'tail')} flew harder than {baseline} assumes "
        f"in at least one failure mode: {listed(harder['tail'].to_list())}. The hardest, "
        f"{worst['tail']}, {how}. tail_damage.csv has every tail and mode."
    )
    return [Note("warning", "spectra", text)]
