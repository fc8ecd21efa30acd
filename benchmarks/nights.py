"""Peak memory, and the cost of a night's new flights, on two synthetic stores of short flights.

Each night's flights come in one file, which is taken away once it has been read. Both stores have
the same tails, so that they differ only in how much they hold. Every round adds a night to each.
"""

import argparse
import itertools
import sys
import tempfile
from pathlib import Path

from timing import ROTORLIFE, Case, Rounds, make_fleet, script, show_targets, statuses, take_turns


def first_load_and_night(fleet: Path, tails: int, nightly: int, nights: int) -> tuple[Case, Case]:
    later_nights = itertools.count(nights)

    def make_history() -> None:
        make_fleet("nightly_exports", fleet, tails, nightly, 0, nights)

    def next_night() -> None:
        for path in list(fleet.glob("flights/*.csv")):
            path.unlink()
        make_fleet("nightly_exports", fleet, tails, nightly, next(later_nights), 1)

    night = script("run_timing_flights.py", fleet, fleet.with_suffix(".log"))
    return Case([*ROTORLIFE, "run", fleet], make_history, once=True), Case(night, next_night)


def less_flights_csv(fleet: Path, nights: Rounds) -> Rounds:
    apart = Rounds([float(line) for line in fleet.with_suffix(".log").read_text().split()])
    print(f"Of a night on {int(fleet.name):,}, flights.csv takes {apart:.2f} s")
    return Rounds([whole - part for whole, part in zip(nights.values, apart.values, strict=True)])


def benchmark(top: Path, sizes: list[int], tails: int, nightly: int, rounds: int) -> None:
    cases = {}
    for size in sizes:
        cases[f"{size:,}, first load (once)"], cases[f"{size:,}, a night"] = first_load_and_night(
            top / str(size), tails, nightly, size // nightly
        )
    small_load, small_night, large_load, large_night = take_turns(cases, rounds).values()
    small, large = sizes
    print()
    ratio = less_flights_csv(top / str(large), large_night.rounds_s).over(
        less_flights_csv(top / str(small), small_night.rounds_s)
    )
    show_targets(
        [
            (
                f"Peak GiB at {small:,}",
                max(small_load.peak_mib, small_night.peak_mib) / 1024,
                1,
                0.6,
            ),
            (
                f"Peak GiB at {large:,}",
                max(large_load.peak_mib, large_night.peak_mib) / 1024,
                1.5,
                0.6,
            ),
            (
                f"A night of {nightly:,} on {large:,} / on {small:,}, less flights.csv",
                ratio,
                3,
                1.5,
            ),
        ]
    )
    for size in sizes:
        found, flown = statuses(top / str(size)), size + rounds * nightly
        if found != {"used": flown}:
            sys.exit(f"all {flown:,} flights should be used, but flights.csv has {dict(found)}")
    print("\nBoth stores use every flight.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", type=int, default=200_000, help="flights in the smaller store")
    parser.add_argument("--large", type=int, default=2_000_000, help="flights in the larger store")
    parser.add_argument("--nightly", type=int, default=2000, help="new flights in a night")
    parser.add_argument("--tails", type=int, default=500)
    parser.add_argument("--rounds", type=int, default=5)
    given = parser.parse_args()
    sizes = [given.small, given.large]
    if not 0 < given.small < given.large or any(size % given.nightly for size in sizes):
        parser.error("--small must be less than --large, and both must be multiples of --nightly")
    with tempfile.TemporaryDirectory(prefix="rotorlife-bench-") as scratch:
        benchmark(Path(scratch), sizes, given.tails, given.nightly, given.rounds)


if __name__ == "__main__":
    main()
