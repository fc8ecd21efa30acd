"""Starting runs: directly, as a Prefect flow where Prefect is in use, or on a schedule."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import get_args

from rotorlife.fleet.folder import open_fleet
from rotorlife.fleet.ledger.status import Period
from rotorlife.fleet.settings.file import Overrides
from rotorlife.fleet.settings.model import Analysis
from rotorlife.flows.pipeline import run_stages
from rotorlife.flows.runner import Progress, Runner
from rotorlife.flows.scheduling.servers import (
    any_server,
    dask_address,
    prepare_prefect,
    server_is_configured,
)
from rotorlife.flows.stages.results import Outcome
from rotorlife.report.fleet.results import FleetResults
from rotorlife.tables.errors import InputError, Problem
from rotorlife.transforms.regimes import labelled

FULL: Overrides = {"report.include": list(get_args(Analysis))}


def run_fleet(
    folder: str | os.PathLike[str],
    *,
    from_date: date | None = None,
    to_date: date | None = None,
    full: bool = False,
    accept_loss: bool = False,
) -> FleetResults:
    """What `rotorlife run` does for one fleet. Raises InputError on bad input.

    With `accept_loss`, it goes on though the store is missing or older than the results.
    """
    results = launch(
        Path(folder),
        None,
        period=Period(from_date, to_date),
        overrides=FULL if full else None,
        accept_loss=accept_loss,
    ).results
    parts = list(results.flight_list.in_order())  # now, since later runs clear its files away
    return replace(
        results,
        spectra=labelled(results.spectra, results.regimes),
        flight_list=replace(results.flight_list, in_order=parts.copy),
    )


def launch(
    folder: Path,
    progress: Progress | None,
    *,
    period: Period,
    prefect: bool = False,
    dask: str | None = None,
    overrides: Overrides | None = None,
    accept_loss: bool = False,
) -> Outcome:
    address = dask_address(folder, dask)
    if not (prefect or address or server_is_configured()):
        return run_stages(
            folder, Runner(progress), period=period, overrides=overrides, accept_loss=accept_loss
        )
    prepare_prefect()
    from rotorlife.flows.prefect_flows import run_as_flow

    with any_server():
        return run_as_flow(
            folder, progress, period, dask=address, overrides=overrides, accept_loss=accept_loss
        )


def serve_fleets(
    folders: Sequence[Path],
    *,
    cron: str,
    timezone: str | None,
    port: int | None,
    strict: bool,
    say: Callable[[str], None],
) -> None:
    """What `rotorlife serve` does."""
    from rotorlife.flows.scheduling.serve import checked_zone, serve

    for folder in folders:  # a fault that can be seen now should not wait for the night
        try:
            open_fleet(folder)
        except InputError as error:
            raise InputError(Problem(f"cannot be run:\n{error}", str(folder))) from None
    timezone = checked_zone(timezone)
    prepare_prefect()
    from rotorlife.flows.prefect_flows import nightly

    fleets = [str(folder.resolve()) for folder in folders]
    serve(nightly, fleets, cron=cron, timezone=timezone, port=port, strict=strict, say=say)
