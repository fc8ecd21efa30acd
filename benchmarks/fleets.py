"""The benchmarks' synthetic fleets. The same arguments give the same files.

The benchmarks run this as a child process, because on Linux a child's peak memory starts from its
parent's. The fleets that are made from the demo keep its tails, files and dates.
"""

import argparse
import csv
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from rotorlife.data import DATA
from rotorlife.fleet.demo.folder import make_demo_fleet

SEED = 1536

# Steps of (HUMS regime of the default platform, mean seconds).
GROUND_RUN = [(1, 30), (2, 400), (1, 30)]
HOP = [(1, 30), (2, 90), (5, 6), (7, 60), (6, 4), (2, 60), (1, 30)]
LAP = [
    *[(2, 20), (3, 6), (5, 6), (7, 12), (13, 6), (7, 8), (9, 10), (31, 18), (36, 12), (32, 14)],
    *[(20, 10), (92, 4), (56, 10), (94, 4), (22, 25), (23, 20), (22, 12), (47, 12), (63, 12)],
    *[(47, 10), (63, 10), (19, 8), (38, 12), (8, 8), (11, 6), (7, 8), (14, 6), (7, 6), (6, 4)],
]
LAPS = 30  # as many rows as a flight of the demo has
SCATTER_S = 2
SHORT_SORTIE = [(1, 30), (2, 90), (5, 6), (7, 30), (31, 40)], [(38, 10), (6, 4), (2, 60), (1, 30)]
CRUISE_REGIMES, CRUISE_ROWS = [20, 21, 22, 23, 24, 47, 55, 56, 59, 60, 73], 6
FIRST_NIGHT = np.datetime64("2015-01-01")

# The default platform's HUMS regimes, as the example own type's codes.
CODES = {
    "Unrecognized": [0],
    "GND": range(1, 5),
    "TO": [5],
    "LDG": [6],
    "HOV-IGE": [7, 8, *range(10, 18)],
    "LF-0.6VH": [9, *range(18, 22)],
    "LF-0.8VH": [22, 23, *range(26, 31)],
    "LF-VH": [24, 25, 88],
    "CLB": range(31, 38),
    "DES": [*range(40, 55), 89],
    "TRN-30": [55, 59, 63, 67, 71, 72, *range(91, 95)],
    "TRN-45": [56, 57, 58, 60, 61, 62, 64, 65, 66, 68, 69, 70, 85, 86, 87],
    "FLARE": [38, 39, *range(73, 85), 90],
}
FULL_KG, FUEL_BURN_KG_PER_S = (2350, 2980), 0.04  # flights start in two bands, and end in three
FUEL_BURN_LB_PER_S = 0.2


@dataclass(frozen=True)
class DemoFlight:
    path: Path  # where its stand-in goes
    text: str

    @property
    def first_row(self) -> dict[str, str]:
        return next(csv.DictReader(self.text.split("\n", 2)))

    def write(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.path.write_bytes(self.text.encode())

    def with_columns(self, columns: dict[str, Sequence[object]]) -> "DemoFlight":
        """Other rows, on the same date."""
        first, *rest = map(",".join, zip(*(map(str, c) for c in columns.values()), strict=True))
        lines = [f"{','.join(columns)},date", f"{first},{self.first_row['date']}"]
        return replace(self, text="\n".join([*lines, *(f"{row}," for row in rest), ""]))

    def flown_as(self, steps: np.ndarray, duration_s: np.ndarray) -> "DemoFlight":
        """Other regimes, from the same weight if this tail records weights."""
        columns = {"regime": steps[:, 0].tolist(), "duration_s": duration_s.round(1).tolist()}
        if full_lb := self.first_row.get("gross_weight_lb"):
            weight_lb = int(full_lb) - FUEL_BURN_LB_PER_S * duration_s.cumsum()
            columns["gross_weight_lb"] = weight_lb.astype(int).tolist()
        return self.with_columns(columns)


def demo(folder: Path, tails: int, flights: int) -> None:
    make_demo_fleet(folder, tails=tails, flights=flights, seed=SEED)
    (folder / "installations.csv").unlink()  # the rivals track no parts


def copy_type(source: Path, folder: Path) -> None:
    shutil.copytree(source / "platform", folder / "platform")
    shutil.copy(source / "fleet.toml", folder)


def flights_of(source: Path, folder: Path) -> Iterator[DemoFlight]:
    for path in sorted(source.glob("flights/*/*.csv")):
        yield DemoFlight(folder / path.relative_to(source), path.read_text())


def hops(source: Path, folder: Path) -> None:
    """One flight in five is the same ground run or hop, and unrecognized rows say so in words."""
    copy_type(source, folder)
    rng, flights = np.random.default_rng(SEED), list(flights_of(source, folder))
    # The demo's own ground runs and hops are among those replaced.
    is_sortie = np.array([flight.text.count("\n") > 20 for flight in flights])
    chosen = set(np.argsort(is_sortie + rng.random(len(flights)))[: len(flights) // 5])
    for number, flight in enumerate(flights):
        if number in chosen:
            steps = np.array(GROUND_RUN if rng.random() < 0.5 else HOP)
            flight.flown_as(steps, steps[:, 1] * rng.gamma(6, 1 / 6, len(steps))).write()
        else:
            replace(flight, text=flight.text.replace("\n0,", "\nUnrecognized,")).write()


def circuit(source: Path, folder: Path) -> None:
    """Every flight is the same laps of one circuit, and only the durations differ."""
    copy_type(source, folder)
    rng, steps = np.random.default_rng(SEED), np.array([(1, 30), *LAP * LAPS, (2, 60), (1, 30)])
    for flight in flights_of(source, folder):
        flight.flown_as(steps, rng.normal(steps[:, 1], SCATTER_S).clip(0.5)).write()


def bands(source: Path, folder: Path) -> None:
    """The demo's flying on the example own type: regime codes, and three bands in kilograms."""
    copy_type(DATA / "own-type", folder)
    rng = np.random.default_rng(SEED)
    codes = {str(regime): code for code, regimes in CODES.items() for regime in regimes}
    for flight in flights_of(source, folder):
        header, _, body = flight.text.partition("\n")
        cells, width = body.rstrip("\n").replace("\n", ",").split(","), header.count(",") + 1
        regimes, durations = cells[::width], cells[1::width]
        weight_kg = rng.uniform(*FULL_KG) - FUEL_BURN_KG_PER_S * np.array(durations, float).cumsum()
        columns = {
            "Regime": [codes[regime] for regime in regimes],
            "Duration (s)": durations,
            "Gross weight (kg)": weight_kg.astype(int).tolist(),
        }
        flight.with_columns(columns).write()


def semicolons(source: Path, folder: Path) -> None:
    """The demo, as a European spreadsheet saves it."""
    copy_type(source, folder)
    for flight in flights_of(source, folder):
        replace(flight, text=flight.text.replace(",", ";").replace(".", ",")).write()


def bad_files(source: Path, folder: Path) -> None:
    """The demo, with a bad last row in one file in 200."""
    copy_type(source, folder)
    for number, flight in enumerate(flights_of(source, folder)):
        replace(flight, text=flight.text + "7,oops\n" * (number % 200 == 0)).write()


def nightly_exports(folder: Path, tails: int, flights: int, first: int, nights: int) -> None:
    """A file for each night, of `flights` short flights. The first night sets up the fleet."""
    if first == 0:
        demo(folder, 1, 1)
        shutil.rmtree(folder / "flights")
        (folder / "flights").mkdir()
    outbound, inbound = SHORT_SORTIE
    steps = np.array([*outbound, *[(0, 60)] * CRUISE_ROWS, *inbound])
    cruise = steps[:, 0] == 0
    for night in range(first, first + nights):
        rng = np.random.default_rng([SEED, night])
        regime = np.tile(steps[:, 0], (flights, 1))
        regime[:, cruise] = rng.choice(CRUISE_REGIMES, (flights, CRUISE_ROWS))
        duration_s = steps[:, 1] * rng.gamma(6, 1 / 6, regime.shape)
        number = np.repeat(night * flights + np.arange(flights), len(steps))
        day = FIRST_NIGHT + night
        rows = pl.DataFrame({"number": number}).select(
            tail=pl.format("SYN{}", pl.col("number") % tails + 1),
            flight=pl.format("F{}", pl.col("number") + 1),
            date=pl.lit(str(day)),
            regime=regime.ravel(),
            duration_s=duration_s.ravel().clip(0.1),
        )
        rows.write_csv(folder / "flights" / f"synthetic-{day}.csv", float_precision=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    kinds = parser.add_subparsers(required=True)

    def offer(make, **arguments: type) -> None:
        kind = kinds.add_parser(make.__name__, help=make.__doc__)
        kind.set_defaults(make=make)
        for name, parse in arguments.items():
            kind.add_argument(name, type=parse)

    offer(demo, folder=Path, tails=int, flights=int)
    for make in (hops, circuit, bands, semicolons, bad_files):
        offer(make, source=Path, folder=Path)
    offer(nightly_exports, folder=Path, tails=int, flights=int, first=int, nights=int)
    given = vars(parser.parse_args())
    given.pop("make")(**given)


if __name__ == "__main__":
    main()
