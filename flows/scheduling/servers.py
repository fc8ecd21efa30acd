"""Finding the Prefect server and the Dask scheduler that a run is to use, if any.

Prefect is imported only once there is a sign that it is in use.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

from rotorlife.fleet.settings.file import read_settings
from rotorlife.tables.errors import InputError, Problem

# Our users are on closed networks.
PREFECT_ENVIRONMENT = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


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
    return api_url() is not None


def api_url() -> str | None:
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


@contextmanager
def reaching_server() -> Iterator[None]:
    """Turn a server that cannot be reached into a plain error."""
    import httpx

    try:
        yield
    except (RuntimeError, httpx.TransportError) as error:
        if isinstance(error, RuntimeError) and "Failed to reach API" not in str(error):
            raise
        message = (
            f"found no Prefect server at {api_url()}; expected one there. Start it, or set "
            "PREFECT_API_URL to nothing"
        )
        raise InputError(Problem(message, "PREFECT_API_URL")) from None
