"""What the commands for a fleet's further analyses share: each is a run with that analysis added."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rotorlife.cli.run import quiet_prefect
from rotorlife.cli.terminal import plain_errors, progress_bar, warn
from rotorlife.tables.errors import InputError, Problem

if TYPE_CHECKING:
    from rotorlife.report.fleet.results import FleetResults


def run_with(
    folder: Path, include: Sequence[str] = (), flags: Mapping[str, object] | None = None
) -> "FleetResults":
    """`flags` are settings by "section.key"; one that is None was not given."""
    from rotorlife.cli.summary import show_warnings
    from rotorlife.fleet.ledger.status import ALL_DATES
    from rotorlife.flows.launch import launch
    from rotorlife.report.fleet.results import NotMade

    given = {key: value for key, value in (flags or {}).items() if value is not None}
    overrides = {**given, "report.include": list(include)}
    quiet_prefect()
    with plain_errors():
        with progress_bar() as progress:
            outcome = launch(folder, progress, period=ALL_DATES, overrides=overrides)
        for name in include:
            if isinstance(finding := outcome.results.findings[name], NotMade):
                raise InputError(Problem(finding.reason, str(folder)))
    show_warnings(outcome)
    if outcome.results.synthetic:
        warn("This fleet is synthetic: its figures validate nothing.")
    return outcome.results
