"""`rotorlife confidence`: how sure the verdict is."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated, cast

import typer

from rotorlife.cli.analysis import run_with
from rotorlife.cli.terminal import AsJson, FleetFolder, show, show_json, show_table

if TYPE_CHECKING:
    from rotorlife.reliability.confidence.resampling import Confidence


def confidence(
    folder: FleetFolder,
    level: Annotated[
        float | None, typer.Option(min=0.5, max=0.99, help="Of the intervals, such as 0.9.")
    ] = None,
    resamples: Annotated[
        int | None, typer.Option(min=100, max=20_000, help="How many fleets to draw.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Of the random draws.")] = None,
    as_json: AsJson = False,
) -> None:
    """Resample the tails, for intervals on the spectra, lives and verdicts."""
    from rotorlife.report.fleet.findings.confidence import ConfidenceFinding
    from rotorlife.transforms.regimes import labelled

    flags = {"confidence.level": level, "confidence.resamples": resamples, "confidence.seed": seed}
    results = run_with(folder, ["confidence"], flags)
    finding = cast(ConfidenceFinding, results.findings["confidence"])
    if as_json:
        show_json(
            {
                "synthetic": results.synthetic,
                "baseline": results.baseline,
                **finding.summary(),
                "lives": finding.confidence.lives.to_dicts(),
                "spectra": labelled(finding.confidence.spectra, results.regimes).to_dicts(),
                "warnings": [note.text for note in finding.notes],
            }
        )
        return
    _show(finding.confidence, finding.conditional)
    show(
        f"Lives and spectra: confidence_lives.csv and confidence_spectra.csv in {folder / results.place}"
    )
    show(f"Report: {folder / results.place / 'report.html'}")


def _show(found: "Confidence", conditional: Collection[str]) -> None:
    from rotorlife.report import formats
    from rotorlife.report.fleet.exhibits import reliability_texts
    from rotorlife.report.fleet.findings.confidence import (
        ENDS,
        basis,
        candidates,
        margin,
        verdict_words,
    )

    show(basis(found) + "\n")
    texts = (reliability_texts(found.system, end) for end in ENDS)
    systems = list(zip(found.system["spectrum"], *texts, strict=True))
    show_table(("Lives from", "Reliability", "Low", "High"), systems, "<>>>")
    show("With lives reworked, so that M's lie at the working limits in every resample.")
    show(f"\nMargin over {found.baseline}, in nines, and the resamples in which the verdict holds:")
    margins = []
    for row in candidates(found).to_dicts():
        cells = [row["spectrum"], margin(row["delta_nines"])]
        for way in ("", "fixed_lives_"):
            low, high = (margin(row[f"{way}delta_nines_{end}"]) for end in ("low", "high"))
            cells += [f"{low} to {high}", f"{formats.percent(row[f'{way}holds_percent'])} %"]
        margins.append([*cells, verdict_words(row, found, conditional)])
    header = ("Candidate", "Margin", "Lives reworked", "Holds", "Lives fixed", "Holds", "Verdict")
    show_table(header, margins, "<>>>>><")
    show("Reworked: each resample has its own lives. Fixed: it flies the lives of this run.\n")
