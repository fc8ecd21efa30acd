"""`rotorlife run` against the read floor and a pandas loop, on synthetic fleets. See `make bench`."""

import argparse
import itertools
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import ROTORLIFE, Case, show_targets, take_turns

HERE = Path(__file__).parent
TAILS, FLIGHTS = 32, 6200

# In child processes: on Linux a child's peak memory starts from its parent's.
MAKE = """
import sys, pathlib
from rotorlife.fleet.demo.folder import make_demo_fleet
make_demo_fleet(pathlib.Path(sys.argv[1]), tails=int(sys.argv[2]), flights=int(sys.argv[3]))
pathlib.Path(sys.argv[1], "installations.csv").unlink()  # the rivals track no parts
"""
SAME_SPECTRA = """
import sys, polars as pl, polars.testing
ours, theirs = (pl.read_csv(path, infer_schema_length=None) for path in sys.argv[1:])
pl.testing.assert_frame_equal(ours.head(theirs.height), theirs, rel_tol=1e-9, abs_tol=1e-12)
"""


def python(program: str, *arguments: object) -> None:
    subprocess.run([sys.executable, "-c", program, *map(str, arguments)], check=True)


def rewritten(source: Path, target: Path, change) -> Path:
    shutil.copytree(source, target)
    for number, path in enumerate(sorted(target.glob("flights/*/*.csv"))):
        path.write_bytes(change(number, path.read_bytes()))
    return target


def run(fleet: Path, prepare=lambda: None) -> Case:
    return Case([*ROTORLIFE, "run", fleet], prepare)


def cold(fleet: Path, before=lambda: None) -> Case:
    def prepare() -> None:
        before()
        for folder in ("store", "results"):
            shutil.rmtree(fleet / folder, ignore_errors=True)

    return run(fleet, prepare)


def floor(fleet: Path) -> Case:
    return Case([sys.executable, HERE / "read_floor.py", fleet])


def alternate(path: Path, old: str, new: str):
    """An edit that the next call undoes, so that every round meets a change."""
    texts = [path.read_text().replace(old, new, 1), path.read_text()]
    assert texts[0] != texts[1]
    turns = itertools.cycle(texts)
    return lambda: path.write_text(next(turns))


def benchmark(top: Path, rounds: int, shrink: int) -> None:
    usual, large = top / "usual", top / "large"
    python(MAKE, usual, TAILS, FLIGHTS // shrink)
    python(MAKE, large, 10 * TAILS, 10 * FLIGHTS // shrink)
    european = rewritten(
        usual, top / "european", lambda _, data: data.replace(b",", b";").replace(b".", b",")
    )
    spoiled = rewritten(usual, top / "spoiled", lambda n, data: data + b"7,oops\n" * (n % 200 == 0))
    latest = [
        (path, path.with_name(f".{path.name}")) for path in sorted(large.glob("flights/*/*"))[::100]
    ]
    first_load = (large / "platform/loads.csv").read_text().splitlines()[1]
    other_load = ",".join([*first_load.split(",")[:2], "1", *first_load.split(",")[3:]])

    found = take_turns(
        {
            "floor": floor(usual),
            "cold": cold(usual),
            "pandas loop (once)": Case(
                [sys.executable, HERE / "pandas_loop.py", usual, top / "pandas.csv"], once=True
            ),
            "cold, semicolons": cold(european),
            "cold, bad files": cold(spoiled),
            "10x floor": floor(large),
            # A hidden file is ignored, so the last 1 % wait under hidden names.
            "10x cold": cold(large, lambda: [path.rename(hidden) for path, hidden in latest]),
            "10x 1 % new": run(large, lambda: [hidden.rename(path) for path, hidden in latest]),
            "10x nothing new": run(large),
            "10x new loads": run(
                large, alternate(large / "platform/loads.csv", first_load, other_load)
            ),
            "10x new setting": run(large, alternate(large / "fleet.toml", "0.98", "0.9")),
        },
        rounds,
    )
    ours = usual / "results/spectra.csv"
    for theirs in (top / "pandas.csv", european / "results/spectra.csv"):
        python(SAME_SPECTRA, ours, theirs)
    print("\nThe pandas loop and the semicolon fleet give our spectra, to a relative 1e-9.")

    def ratio(name: str, to: str) -> float:
        return found[name].seconds / found[to].seconds

    show_targets(
        [
            ("Cold / read floor", ratio("cold", "floor"), 4, 2),
            ("Cold / pandas loop", ratio("cold", "pandas loop (once)"), 1 / 5, 1 / 20),
            ("Cold at 10x / cold", ratio("10x cold", "cold") / 0.99, 11, None),
            ("Cold at 10x, peak GB", found["10x cold"].peak_mib * 2**20 / 1e9, 1.5, 1),
            ("At 10x: nothing new / floor", ratio("10x nothing new", "10x floor"), 0.3, 0.1),
            ("At 10x: 1 % new / floor", ratio("10x 1 % new", "10x floor"), 0.5, 0.2),
            ("At 10x: new loads / floor", ratio("10x new loads", "10x floor"), 0.4, 0.2),
            ("At 10x: new setting / floor", ratio("10x new setting", "10x floor"), 2, 1),
            ("Semicolons / clean", ratio("cold, semicolons", "cold"), 2, None),
            ("Bad files in every batch / clean", ratio("cold, bad files", "cold"), 1.25, None),
        ]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--shrink", type=int, default=1, help="divide the flights, to try it quickly"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="rotorlife-bench-") as scratch:
        benchmark(Path(scratch), options.rounds, options.shrink)
