"""`rotorlife field removals`."""

import textwrap

from rotorlife.cli.analysis import run_with
from rotorlife.cli.standalone import ReportFile, fields_of, show_summary, write_output
from rotorlife.cli.terminal import AsJson, FleetFolder, plain_errors, show, show_table
from rotorlife.tables.errors import InputError, Problem


def removals(folder: FleetFolder, as_json: AsJson = False, report: ReportFile = None) -> None:
    """Method 3 with credit for parts that come off early, from platform/removals.csv."""
    from rotorlife.report.analysis_page import analysis_page
    from rotorlife.report.fleet.findings.early_removals import (
        FILE,
        RELIANCE,
        TITLE,
        RemovalsFinding,
    )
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
                [note.text for note in results.warnings],
                results.platform_sha256,
                {s.key: s.value for s in results.settings if not s.is_default},
                results.synthetic,
            )
            write_output(report, page.encode(), (folder / "platform").glob("*"))
    if as_json:
        credit = fields_of(finding.credit, "baseline", "system", "parts", "modes", "warnings")
        show_summary(credit | {"synthetic": results.synthetic})
        return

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
    for path in (folder / results.place / FILE, report or folder / results.place / "report.html"):
        show(f"Wrote {path}")
