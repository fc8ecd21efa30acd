"""`rotorlife parts`: what is due first, by serial number."""

from typing import TYPE_CHECKING, Annotated, cast

import typer

from rotorlife.cli.analysis import run_with
from rotorlife.cli.terminal import AsJson, FleetFolder, plain_errors, show, show_json, show_table
from rotorlife.tables.errors import InputError, Problem

if TYPE_CHECKING:
    from rotorlife.report.fleet.findings.tracking import TrackingFinding

MOST_SHOWN = 30
NO_TABLE = (
    "found no installations.csv; expected one at the top of the fleet folder, with the columns "
    "part, serial, tail, date_on and date_off"
)


def _a_fraction(value: float | None) -> float | None:
    if value is not None and not 0 < value <= 1:
        raise typer.BadParameter("expected a number above 0 and at most 1")
    return value


def parts(
    folder: FleetFolder,
    damage_limit: Annotated[
        float | None,
        typer.Option(help="The damage at which a part is due, for this run.", callback=_a_fraction),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Sum each serial's damage from the flights that it flew, and list what is due first."""
    from rotorlife.fleet.folder import require_fleet
    from rotorlife.fleet.platform.installations import find_installations
    from rotorlife.report.fleet.results import NotMade

    with plain_errors():
        require_fleet(folder)
        if find_installations(folder) is None:
            raise InputError(Problem(NO_TABLE, str(folder)))
        results = run_with(folder, flags={"parts.damage_limit": damage_limit})
        if isinstance(made := results.findings["parts"], NotMade):
            raise InputError(Problem(made.reason, str(folder)))
    finding = cast("TrackingFinding", made)
    if as_json:
        show_json(
            {
                "synthetic": results.synthetic,
                "baseline": results.baseline,
                **finding.summary(),
                "serials": finding.tracked.serials.to_dicts(),
                "modes": finding.tracked.modes.to_dicts(),
                "undated": finding.undated.to_dicts(),
                "warnings": [note.text for note in finding.notes],
            }
        )
    else:
        _show_due(finding)
        show(f"Every serial, with its hours and doubts: {folder / results.place / 'parts.csv'}")


def _show_due(finding: "TrackingFinding") -> None:
    from rotorlife.report.fleet.findings.tracking import (
        FORECAST_WORDS,
        STATUS_WORDS,
        damage,
        hours_left,
    )

    serials = finding.tracked.serials
    rows = [
        [
            row["part"],
            row["serial"],
            row["tail"] or "(off)",
            STATUS_WORDS[row["status"]],
            damage(row["damage"], finding.rules.damage_limit, row["prior_use"]),
            hours_left(row["hours_left"]),
            FORECAST_WORDS[row["forecast_from"]],
            ", ".join(
                ["incomplete"] * row["incomplete"]
                + ["taken as new"] * (row["prior_use"] == "taken_as_new")
            ),
        ]
        for row in serials.head(MOST_SHOWN).iter_rows(named=True)
    ]
    show(f"{finding.headline()}\n")
    header = ["Part", "Serial", "Tail", "Status", "Damage", "Hours left", "At rate of", "Records"]
    show_table(header, rows, "<<<<>><<")
    show(f"... and {serials.height - len(rows):,} more\n" if serials.height > len(rows) else "")
