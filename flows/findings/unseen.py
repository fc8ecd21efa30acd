"""The regimes that a fleet's records may have missed, and the damage that they stand for."""

import polars as pl

from rotorlife.flows.stages.assess import Evidence
from rotorlife.reliability.drivers import damage_by_regime
from rotorlife.reliability.life.unseen import baseline_rates, baseline_spectra
from rotorlife.report.fleet.findings.unseen import UnseenRegimes
from rotorlife.transforms.spectra.unseen import offered_rates, unseen_share

COLUMNS = [
    *["regime", "name", "unseen_percent", "assumed"],
    *["offered_per_100h", "offered_seconds_per_occurrence", "damage_percent"],
    *["unseen", "detected", "measure", "mean_rate", "baseline_rate"],
]


def analyse(evidence: Evidence) -> UnseenRegimes | None:
    """The unseen regimes, with those that recordings could not show or the user has ruled on."""
    fleet, study, spectra = evidence.fleet, evidence.study, evidence.spectra
    regimes, baseline = fleet.platform.regimes, fleet.settings.baseline
    listed = (
        regimes.fsr.select(
            "regime", "detected", unseen=pl.col("regime").is_in(evidence.checks.unseen)
        )
        .join(
            unseen_share(evidence.measured.used, regimes), "regime", "left", maintain_order="left"
        )
        .filter(
            pl.col("unseen") | pl.any_horizontal(pl.col("detected", "unseen_percent").is_not_null())
        )
        .with_columns(pl.col("unseen_percent").fill_null(0.0))
    )
    if listed.is_empty() or "M" not in spectra["spectrum"]:
        return None
    assumed = baseline_rates(spectra, baseline, listed["regime"].to_list())
    listed = offered_rates(listed, regimes, spectra.filter(spectrum="M"), assumed)

    schema = {"failure_mode": pl.String, "regime": pl.Int32, "damage_percent": pl.Float64}
    shares = (
        [damage_by_regime(study, name) for name in baseline_spectra(study.spectra, baseline)]
        if study
        else []
    )
    damage = (
        pl.concat([pl.DataFrame(schema=schema), *(share.select(*schema) for share in shares)])
        .group_by("failure_mode", "regime", maintain_order=True)
        .max()
        .join(
            listed.select("regime", "unseen_percent", "assumed", "unseen"),
            on="regime",
            maintain_order="left",
        )
    )
    worst = damage.group_by("regime").agg(pl.col("damage_percent").max())
    listed = listed.join(worst, on="regime", how="left", maintain_order="left")
    if shares:
        listed = listed.with_columns(pl.col("damage_percent").fill_null(0.0))
    order = [pl.col("unseen"), pl.col("damage_percent").round(9)]
    return UnseenRegimes(
        baseline,
        listed.sort(order, descending=True, maintain_order=True).select(COLUMNS),
        damage,
        weighed=bool(shares),
        in_a_condition=evidence.method3 is not None
        and "unseen_regimes" in evidence.method3.checks.drop_nulls("condition")["check"],
        listing=regimes.fsr,
        listing_name=fleet.platform.table_names["fsr_regimes"],
    )
