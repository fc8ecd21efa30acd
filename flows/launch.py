"""Starting a run: as a Prefect flow where Prefect is in use, and directly where it is not."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from typing import get_args

from rotorlife.fleet.ledger.status import Period
from rotorlife.fleet.settings.file import Overrides, read_settings
from rotorlife.fleet.settings.model import Analysis
from rotorlife.flows.pipeline import Outcome, run_stages
from rotorlife.flows.runner import Progress, Runner
from rotorlife.report.fleet.results import FleetResults
from rotorlife.tables.errors import InputError, Problem

# Our users are on closed networks.
PREFECT_ENVIRONMENT = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
FULL: Overrides = {"report.include": list(get_args(Analysis))}
LOOPBACK = re.compile(r"(\w+://)?(127(\.\d+){3}|localhost|\[::1\])(:\d+)?")


def run_fleet(
    folder: str | os.PathLike[str],
    *,
    from_date: date | None = None,
    to_date: date | None = None,
    full: bool = False,
) -> FleetResults:
    """What `rotorlife run` does for one fleet. Raises InputError on bad input."""
    return launch(
        Path(folder), None, period=Period(from_date, to_date), overrides=FULL if full else None
    ).results


def launch(
    folder: Path,
    progress: Progress | None,
    *,
    period: Period,
    prefect: bool = False,
    dask: str | None = None,
    overrides: Overrides | None = None,
) -> Outcome:
    address, configured = dask_address(folder, dask), server_is_configured()
    if not (prefect or address or configured):
        return run_stages(folder, Runner(progress), period=period, overrides=overrides)
    if address and not configured and not LOOPBACK.fullmatch(address):
        message = (
            f"found {address} and no Prefect server; workers on other machines need one that they "
            "can reach. Set PREFECT_API_URL to it"
        )
        raise InputError(Problem(message, "dask"))
    prepare_prefect()
    from rotorlife.flows.prefect_flows import run_as_flow

    with any_server():
        return run_as_flow(folder, progress, period, dask=address, overrides=overrides)


def dask_address(folder: Path, given: str | None) -> str | None:
    """The scheduler to use, if any. A fault in the settings is left for the run to report."""
    with suppress(InputError, OSError):
        given = given or read_settings(folder).cluster.dask
    if given and find_spec("prefect_dask") is None:
        message = (
            "found a scheduler's address, but Dask is not installed. Install rotorlife with its "
            'dask extra, on every machine: pip install ".[dask]" in a clone'
        )
        raise InputError(Problem(message, "dask"))
    return given


@contextmanager
def any_server(port: int | None = None) -> Iterator[None]:
    """Use the configured Prefect server, or else one on loopback for as long as the block lasts."""
    if server_is_configured():
        yield
        return
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from rotorlife.flows.scheduling.local_server import local_server

    with local_server(port) as url, temporary_settings({PREFECT_API_URL: url}):
        try:
            yield
        finally:  # both are sent in the background, and must arrive before the server goes
            APILogWorker.drain_all(timeout=30)
            EventsWorker.drain_all(timeout=30)


def prepare_prefect() -> None:
    """Call this before Prefect is imported. What the user has set stands."""
    for name, value in PREFECT_ENVIRONMENT.items():
        os.environ.setdefault(name, value)


def server_is_configured() -> bool:
    """Whether Prefect has a server's address. Importing it takes seconds, so look for signs first."""
    if "PREFECT_API_URL" in os.environ:
        return bool(os.environ["PREFECT_API_URL"])
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    profiles = Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml"))
    signs = {
        profiles: b"PREFECT_API_URL",
        Path(".env"): b"PREFECT_API_URL",
        Path("prefect.toml"): b"url",
        Path("pyproject.toml"): b"[tool.prefect",
    }
    found = any(
        os.access(path, os.R_OK) and path.is_file() and sign in path.read_bytes()
        for path, sign in signs.items()
    )
    if not found and "PREFECT_PROFILE" not in os.environ:
        return False
    prepare_prefect()
    from rotorlife.flows.prefect_flows import api_url

    return api_url() is not None
