"""`rotorlife run` against the read floor and a NumPy script, on synthetic fleets.

usual:  cold runs on four fleets of the demo's size, and the script on the demo
untidy: cold runs on the demo saved with semicolons, and with bad files
large:  ten times the demo: a cold run, 1 % new, nothing new, new loads and a new setting
"""

import argparse
import csv
import itertools
import math
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from timing import ROTORLIFE, Case, Target, make_fleet, script, show_targets, statuses, take_turns

TAILS, FLIGHTS = 32, 6200
HAS_TEXT_REGIMES = {"demo": False, "hops": True, "circuit": False, "bands": True}


def run(fleet: Path, prepare: Callable[[], object] = lambda: None) -> Case:
    return Case([*ROTORLIFE, "run", fleet], prepare)


def cold(fleet: Path, before: Callable[[], object] = lambda: None) -> Case:
    def prepare() -> None:
        before()
        for folder in ("store", "results"):
            shutil.rmtree(fleet / folder, ignore_errors=True)

    return run(fleet, prepare)


def floor(fleet: Path, text: bool = False) -> Case:
    """Regimes are read as numbers where a fleet allows it, since that is the faster way."""
    return Case(script("read_floor.py", fleet, *(["--text"] if text else [])))


def alternate(path: Path, old: str, new: str) -> Callable[[], object]:
    """An edit that the next call undoes, so that every round meets a change."""
    texts = [path.read_text().replace(old, new, 1), path.read_text()]
    assert texts[0] != texts[1]
    turns = itertools.cycle(texts)
    return lambda: path.write_text(next(turns))


def measured_spectra(path: Path) -> dict[tuple[str, str, str], float]:
    with path.open(encoding="utf-8", newline="") as file:
        return {
            (row["spectrum"], row["regime"], rate): float(row[rate])
            for row in csv.DictReader(file)
            if row["spectrum"] in ("M", "M+1", "M+2")
            for rate in ("percent_time", "occurrences_per_100h")
        }


def check_spectra(fleet: Path, other: Path, whose: str) -> None:
    ours, theirs = measured_spectra(fleet / "results/spectra.csv"), measured_spectra(other)
    for key in sorted(ours.keys() | theirs.keys()):
        pair = ours.get(key, math.nan), theirs.get(key, math.nan)
        if not math.isclose(*pair, rel_tol=1e-9, abs_tol=1e-12):
            sys.exit(f"{fleet.name}: at {key} we give {pair[0]}, and {whose} gives {pair[1]}")
    print(f"{fleet.name}: {whose} gives our spectra, to a relative 1e-9")


def show_statuses(*fleets: Path) -> None:
    print()
    for fleet in fleets:
        counts = (f"{count:,} {status}" for status, count in statuses(fleet).most_common())
        print(f"{fleet.name}: {', '.join(counts)}")


def demo_and(top: Path, shrink: int, *kinds: str) -> list[Path]:
    demo = top / "demo"
    make_fleet("demo", demo, TAILS, FLIGHTS // shrink)
    for kind in kinds:
        make_fleet(kind, demo, top / kind)
    return [demo, *(top / kind for kind in kinds)]


def usual(top: Path, rounds: int, shrink: int) -> None:
    demo, hops, circuit, _ = fleets = demo_and(top, shrink, "hops", "circuit", "bands")
    rival_spectra = top / "rival.csv"
    cases = {"demo, NumPy script": Case(script("numpy_script.py", demo, rival_spectra))}
    for fleet in fleets:
        cases[f"{fleet.name}, cold"] = cold(fleet)
        cases[f"{fleet.name}, floor"] = floor(fleet, HAS_TEXT_REGIMES[fleet.name])
    took = {name: timing.rounds_s for name, timing in take_turns(cases, rounds).items()}

    def cold_over(name: str, rival: str, must: float | None, aim: float | None) -> Target:
        ratio = took[f"{name}, cold"].over(took[f"{name}, {rival}"])
        return f"{name}: cold / {rival}", ratio, must, aim

    targets = [cold_over(fleet.name, "floor", 3, 1.5) for fleet in fleets]
    show_targets([*targets, cold_over("demo", "NumPy script", None, None)])
    show_statuses(*fleets)
    for fleet in (demo, hops, circuit):
        subprocess.run(script("numpy_script.py", fleet, rival_spectra), check=True)
        check_spectra(fleet, rival_spectra, "the NumPy script")


def untidy(top: Path, rounds: int, shrink: int) -> None:
    demo, semicolons, _ = fleets = demo_and(top, shrink, "semicolons", "bad_files")
    found = take_turns({f"{fleet.name}, cold": cold(fleet) for fleet in fleets}, rounds)
    clean, european, spoiled = (timing.rounds_s for timing in found.values())
    show_targets(
        [
            ("Semicolons / clean", european.over(clean), 2, None),
            ("Bad files in every batch / clean", spoiled.over(clean), 1.25, None),
        ]
    )
    show_statuses(*fleets)
    check_spectra(demo, semicolons / "results/spectra.csv", "the fleet with semicolons")


def large(top: Path, rounds: int, shrink: int) -> None:
    fleet = top / "large"
    make_fleet("demo", fleet, 10 * TAILS, 10 * FLIGHTS // shrink)
    # A hidden file is ignored, so 1 % of the flights wait under hidden names.
    latest = {
        path: path.with_name(f".{path.name}") for path in sorted(fleet.glob("flights/*/*"))[::100]
    }
    loads = fleet / "platform/loads.csv"
    first_load = loads.read_text().splitlines()[1]
    other_load = ",".join([*first_load.split(",")[:2], "1", *first_load.split(",")[3:]])
    cases = {
        "10x floor": floor(fleet),
        "10x cold": cold(fleet, lambda: [path.rename(hidden) for path, hidden in latest.items()]),
        "10x 1 % new": run(fleet, lambda: [hidden.rename(path) for path, hidden in latest.items()]),
        "10x nothing new": run(fleet),
        "10x new loads": run(fleet, alternate(loads, first_load, other_load)),
        "10x new setting": run(fleet, alternate(fleet / "fleet.toml", "0.98", "0.9")),
    }
    found = take_turns(cases, rounds)

    def over_floor(name: str, must: float | None, aim: float | None) -> Target:
        return f"{name} / floor", found[name].rounds_s.over(found["10x floor"].rounds_s), must, aim

    show_targets(
        [
            over_floor("10x nothing new", 0.12, 0.05),
            over_floor("10x 1 % new", 0.2, 0.1),
            over_floor("10x new loads", 0.4, 0.2),
            over_floor("10x new setting", 2, 1),
            over_floor("10x cold", None, None),
            ("10x cold, peak GB", found["10x cold"].peak_mib * 2**20 / 1e9, 1.5, 1),
        ]
    )
    show_statuses(fleet)


GROUPS = {group.__name__: group for group in (usual, untidy, large)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("groups", nargs="*", metavar="GROUP", help="all of them, unless named")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument(
        "--shrink", type=int, default=1, help="divide the flights, to try it quickly"
    )
    given = parser.parse_args()
    if unknown := set(given.groups) - set(GROUPS):
        parser.error(f"there is no group {min(unknown)}; choose from {', '.join(GROUPS)}")
    for name in given.groups or GROUPS:
        with tempfile.TemporaryDirectory(prefix="rotorlife-bench-") as scratch:
            GROUPS[name](Path(scratch), given.rounds, given.shrink)


if __name__ == "__main__":
    main()
