"""`rotorlife field removals`."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.cli.analysis import run_with
from rotorlife.cli.standalone import Exchange
from rotorlife.cli.terminal import AsJson, FleetFolder, plain_errors, show, show_json, show_table
from rotorlife.tables.errors import InputError, Problem

if TYPE_CHECKING:
    from rotorlife.report.fleet.findings.early_removals import RemovalsFinding


def removals(
    folder: FleetFolder,
    as_json: AsJson = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a page with the plots.")
    ] = None,
) -> None:
    """Method 3 with credit for parts that come off early, from platform/removals.csv."""
    from rotorlife.report.analysis_page import analysis_page
    from rotorlife.report.fleet.findings.early_removals import FILE, TITLE, RemovalsFinding
    from rotorlife.report.fleet.results import NotMade

    results = run_with(folder, flags={"reliability.early_removals": True})
    finding = results.findings["early_removals"]
    with plain_errors():
        if isinstance(finding, NotMade):
            raise InputError(Problem(finding.reason, str(folder)))
        assert isinstance(finding, RemovalsFinding)
        if report:
            page = analysis_page(
                f"{TITLE}: {results.name}",
                finding.sections(results),
                [note.text for note in results.notes if note.level == "warning"],
                results.platform_sha256,
                {s.key: s.value for s in results.settings if not s.is_default},
                results.synthetic,
            )
            exchange = Exchange()
            exchange.inputs = {str(path): path for path in (folder / "platform").glob("*")}
            exchange.write(report, page.encode())
    credit = finding.credit
    if as_json:
        frames = {"system": credit.system, "parts": credit.parts, "modes": credit.modes}
        show_json(
            {
                "baseline": credit.baseline,
                **{name: frame.to_dicts() for name, frame in frames.items()},
                "warnings": credit.warnings,
                "synthetic": results.synthetic,
            }
        )
        return
    _show(finding)
    for path in (folder / "results" / FILE, report or folder / "results" / "report.html"):
        show(f"Wrote {path}")


def _show(finding: "RemovalsFinding") -> None:
    from rotorlife.report.fleet.findings.early_removals import RELIANCE

    words = finding.worded()
    show(textwrap.fill(finding.headline(), 96))
    for title, figure, verdict in (
        ("System reliability, for each part fitted", "reliability", "meets_baseline"),
        (
            "Fatigue failures per million flight hours, which count the extra parts fitted",
            "failures_per_million_h",
            "meets_baseline_per_hour",
        ),
    ):
        show(f"\n{title}:")
        rows = words.select("spectrum", figure, verdict, f"plain_{figure}", f"plain_{verdict}")
        header = ["Lives from", "With removals", "Against baseline", "Plain", "Against baseline"]
        show_table(header, rows.rows(), "<><><")
    show("\nReplacements per 1,000 flight hours:")
    rows = words.select("spectrum", "replacements_per_1000h", "plain_replacements_per_1000h")
    show_table(["Lives from", "With removals", "Plain"], rows.rows(), "<>>")
    text = RELIANCE
    if finding.credit.parts["extrapolated"].any():
        text += " Beyond the baseline's lives, the removal distributions are extrapolated."
    show(f"\n{textwrap.fill(text, 96)}\n")
