"""The nightly flow on a schedule, in this process, until it is told to stop."""

import hashlib
import os
import signal
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import psutil
import tzlocal

from rotorlife.flows.scheduling.local_server import end_processes
from rotorlife.flows.scheduling.servers import (
    any_server,
    api_url,
    reaching_server,
    server_is_configured,
)
from rotorlife.tables.errors import InputError, Problem

if TYPE_CHECKING:
    from prefect import Flow


def serve(
    nightly: "Flow[..., None]",
    fleets: list[str],
    *,
    cron: str,
    timezone: str,
    port: int | None,
    strict: bool,
    say: Callable[[str], None],
) -> None:
    configured = server_is_configured()
    from prefect.client.schemas.schedules import CronSchedule
    from prefect.types.entrypoint import EntrypointType

    try:
        schedule = CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        message = (
            f"found '{cron}'; expected five fields in quotes, as \"0 2 * * *\" for 02:00 daily"
        )
        raise InputError(Problem(message, "--cron")) from None

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack, reaching_server():
        if not configured:
            say("Starting a Prefect server on this machine; that can take a minute.")
        stack.enter_context(any_server(port))
        os.environ["PREFECT_API_URL"] = str(api_url())  # for the processes that do the runs
        servers = psutil.Process().children(recursive=True)
        stack.callback(
            lambda: end_processes([p for p in psutil.Process().children(True) if p not in servers])
        )
        say(f"Running at '{cron}' ({timezone}); Ctrl-C stops it.")
        say(f"The runs' history is at {str(api_url()).removesuffix('/api')}")
        nightly.serve(
            name="serve-" + hashlib.sha256(os.fsencode("\n".join(fleets))).hexdigest()[:8],
            schedules=[schedule],
            parameters={"fleets": fleets, "strict": strict},
            limit=1,
            entrypoint_type=EntrypointType.MODULE_PATH,
            print_starting_message=False,
        )


def checked_zone(name: str | None) -> str:
    try:
        return ZoneInfo(name or tzlocal.get_localzone_name() or "UTC").key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        found = f"'{name}'" if name else "no usable zone on this machine"
        message = f"found {found}; expected a zone such as UTC or Europe/Oslo"
        raise InputError(Problem(message, "--timezone")) from None
