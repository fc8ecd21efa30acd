"""Timing whole processes, taking turns, so that the machine's moods fall on every rival alike."""

import csv
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import psutil

ROTORLIFE = [sys.executable, "-m", "rotorlife.cli"]


@dataclass(frozen=True)
class Case:
    command: Sequence[object]
    prepare: Callable[[], object] = lambda: None  # not timed
    once: bool = False  # for work that takes minutes


@dataclass(frozen=True)
class Rounds:
    """One figure from each round. It is shown as the median, with the range."""

    values: Sequence[float]

    @property
    def median(self) -> float:
        return statistics.median(self.values)

    def over(self, other: "Rounds") -> "Rounds":
        """The ratio within each round, where both met the machine in the same mood."""
        return Rounds(
            [ours / theirs for ours, theirs in zip(self.values, other.values, strict=True)]
        )

    def __format__(self, spec: str) -> str:
        spread = f" ({min(self.values):{spec}} to {max(self.values):{spec}})"
        return f"{self.median:{spec}}{spread if len(self.values) > 1 else ''}"


@dataclass(frozen=True)
class Timing:
    rounds_s: Rounds
    peak_mib: float

    @property
    def seconds(self) -> float:
        return self.rounds_s.median


# What, as measured, the most that it must be, and the most that it aims to be.
Target = tuple[str, Rounds | float, float | None, float | None]


class Took(NamedTuple):
    seconds: float
    peak_mib: float  # of all its processes together
    cpu_s: float


def time_process(command: Sequence[object], prefect_server: str = "") -> Took:
    """It needs wait4, so Linux or macOS."""
    environment = {**os.environ, "PREFECT_API_URL": prefect_server}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryFile() as log, ThreadPoolExecutor(1) as pool:
        start, ended = time.perf_counter(), threading.Event()
        process = psutil.Popen(list(map(str, command)), stdout=log, stderr=log, env=environment)
        together = pool.submit(peak_bytes, process, ended)
        _, status, used = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        ended.set()
        if os.waitstatus_to_exitcode(status):
            log.seek(0)
            sys.exit(f"{command} failed:\n{log.read().decode()}")
    largest = used.ru_maxrss * (1 if sys.platform == "darwin" else 2**10)
    return Took(seconds, max(largest, together.result()) / 2**20, used.ru_utime + used.ru_stime)


def peak_bytes(process: psutil.Process, ended: threading.Event) -> int:
    """The resident memory of the process and its children, looked at five times a second."""
    peak = 0
    while not ended.wait(0.2):
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
    return peak


def take_turns(cases: Mapping[str, Case], rounds: int) -> dict[str, Timing]:
    """Each case's times and highest peak of memory, printed as well as returned."""
    found: dict[str, list[Took]] = {name: [] for name in cases}
    for number in range(1, rounds + 1):
        for name, case in cases.items():
            if case.once and number > 1:
                continue
            case.prepare()
            found[name].append(time_process(case.command))
            print(f"round {number}: {name}: {found[name][-1][0]:.2f} s", file=sys.stderr)
    timings = {
        name: Timing(Rounds([run.seconds for run in runs]), max(run.peak_mib for run in runs))
        for name, runs in found.items()
    }
    print(f"\n{machine()}; medians of {rounds}, with their ranges")
    print("\n| Work | Seconds | Peak MiB |\n|---|---|---|")
    for name, timing in timings.items():
        print(f"| {name} | {timing.rounds_s:.2f} | {timing.peak_mib:.0f} |", flush=True)
    return timings


def verdict(measured: float, must: float | None, aim: float | None) -> str:
    if must is None:
        return ""
    if measured > must:
        return "MISSED"
    if aim is None:
        return "met"
    return "aim met" if measured <= aim else "met; aim missed"


def show_targets(targets: Sequence[Target]) -> None:
    print("\n| Figure | Measured | Must reach | Aim | Result |\n|---|---|---|---|---|")
    for what, measured, must, aim in targets:
        result = verdict(measured.median if isinstance(measured, Rounds) else measured, must, aim)
        print(f"| {what} | {measured:.3g} | {must or ''} | {aim or ''} | {result} |", flush=True)


def script(name: str, *arguments: object) -> list[str]:
    """The command that runs another file of this folder."""
    return [sys.executable, str(Path(__file__).with_name(name)), *map(str, arguments)]


def make_fleet(kind: str, *arguments: object) -> None:
    subprocess.run(script("fleets.py", kind, *arguments), check=True)


def statuses(fleet: Path) -> Counter[str]:
    """How the last run judged the flights. A run that turned them away would be fast, and wrong."""
    with (fleet / "results/flights.csv").open(encoding="utf-8", newline="") as file:
        return Counter(row["status"] for row in csv.DictReader(file))


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    model = models[0] if models else platform.machine()
    return f"{cores} cores of {model}, Python {platform.python_version()}"
