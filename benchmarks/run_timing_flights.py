"""`rotorlife run FLEET`, which adds the seconds that it spent on flights.csv to a file."""

import sys
import time
from pathlib import Path

from rotorlife.cli import main as command
from rotorlife.flows.processes import start_ahead

command.tune_for_a_short_process()
start_ahead()

from rotorlife.report.files import results  # noqa: E402 (as the command does, it tunes itself first)

_, fleet, log = sys.argv


def timed(parts, write=results.csv_in_parts):
    start = time.perf_counter()
    file = write(parts)
    with Path(log).open("a") as seconds:
        print(time.perf_counter() - start, file=seconds)
    return file


results.csv_in_parts = timed
command.app(["run", fleet])
