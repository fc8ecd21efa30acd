"""The nightly flow on a schedule, in this process, until it is told to stop."""

import hashlib
import os
import signal
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import psutil
import tzlocal

from rotorlife.fleet.folder import open_fleet
from rotorlife.flows.launch import any_server, prepare_prefect, server_is_configured
from rotorlife.flows.scheduling.local_server import end_processes
from rotorlife.tables.errors import InputError, Problem


def serve_fleets(
    folders: Sequence[Path],
    *,
    cron: str,
    timezone: str | None,
    port: int | None,
    strict: bool,
    say: Callable[[str], None],
) -> None:
    for folder in folders:  # a fault that can be seen now should not wait for the night
        try:
            open_fleet(folder)
        except InputError as error:
            raise InputError(Problem(f"cannot be run:\n{error}", str(folder))) from None
    timezone = _checked_zone(timezone)
    prepare_prefect()
    configured = server_is_configured()
    from prefect.client.schemas.schedules import CronSchedule
    from prefect.types.entrypoint import EntrypointType

    from rotorlife.flows.prefect_flows import api_url, nightly, reaching_server

    try:
        schedule = CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        message = (
            f"found '{cron}'; expected five fields in quotes, as \"0 2 * * *\" for 02:00 daily"
        )
        raise InputError(Problem(message, "--cron")) from None

    fleets = [str(folder.resolve()) for folder in folders]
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


def _checked_zone(name: str | None) -> str:
    try:
        return ZoneInfo(name or tzlocal.get_localzone_name() or "UTC").key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        found = f"'{name}'" if name else "no usable zone on this machine"
        message = f"found {found}; expected a zone such as UTC or Europe/Oslo"
        raise InputError(Problem(message, "--timezone")) from None
