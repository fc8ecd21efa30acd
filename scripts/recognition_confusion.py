"""Print the tables of docs/recognition-rules.md: the shipped rules on synthetic flights."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray
from synthetic_recordings import synthetic_recording

from rotorlife.data import DATA
from rotorlife.tables.read import read_table
from rotorlife.transforms.recognition.recognize import RecognitionSettings, recognize
from rotorlife.transforms.recognition.rules import RULE_COLUMNS, parse_rules

SEEDS = range(100, 120)
TICK_S = 0.1
CASES = {"10 Hz": (10, 1), "2 Hz": (2, 1), "1 Hz": (1, 1), "10 Hz, 3 x noise": (10, 3)}
FAMILIES = {
    "Ground": [1, 2, 3, 4],
    "Takeoff, landing": [5, 6],
    "Hover, slow": [*range(7, 15)],
    "Level": [*range(18, 26), 88],
    "Climb": [31, 32, 33],
    "Descent, dive": [47, 51, 89],
    "Approach": [38, 39],
    "Autorotation": [40, 41, 42, 71, 72],
    "Turn": [36, 37, *range(55, 71), 86, 87],
    "Entry, recovery": [91, 92, 93, 94],
    "Pull, push": [*range(73, 85), 90],
    "Slip, yaw": [29, 30, 34, 35, 85],
    "Reversal": [15, 16, 17, 26, 27, 28, 43, 44, 45, 46, 48, 49, 50, 52, 53, 54],
}
DAMAGING = {
    "Takeoffs": [5],
    "Landings": [6],
    "Turns 35 to 50 deg": [56, 60, 64, 68],
    "Turns over 50 deg": [57, 58, 61, 62, 65, 66, 69, 70, 86, 87],
    "Pullouts up to 1.8 g": [73, 76, 79],
    "Pullouts 1.9 to 3.0 g": [74, 77, 80],
    "Pullouts over 3.0 g": [75, 78, 81],
    "Pullouts over 1.2 VH": [90],
    "Pushovers": [82, 83, 84],
    "Dynamic yaw": [85],
    "Control reversals": FAMILIES["Reversal"],
}
Regimes = NDArray[np.int32]


def by_tick(sequence: pl.DataFrame, span_s: float) -> Regimes:
    ticks_s = np.arange(TICK_S / 2, span_s, TICK_S)
    rows = sequence["start_s"].to_numpy().searchsorted(ticks_s) - 1
    return np.asarray(sequence["regime"].to_numpy()[rows])


def flown_and_recognized(rate_hz: float, noise: float) -> tuple[Regimes, Regimes]:
    table = read_table(DATA / "platform/recognition_rules.csv", RULE_COLUMNS)
    rules = parse_rules(table, "rules", pl.read_csv(DATA / "platform/hums_regimes.csv"))
    flown, found = [], []
    for seed in SEEDS:
        recording, truth = synthetic_recording(seed, rate_hz, noise=noise)
        span_s = recording["time_s"][-1]
        flown.append(by_tick(truth, span_s))
        found.append(by_tick(recognize(recording, rules, RecognitionSettings()).sequence, span_s))
    return np.concatenate(flown), np.concatenate(found)


def count(regimes: Regimes, among: Sequence[int]) -> int:
    inside = np.isin(regimes, among)
    return int((inside[1:] & ~inside[:-1]).sum())


def show(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def main() -> None:
    cases = {name: flown_and_recognized(*case) for name, case in CASES.items()}
    flown, found = cases["10 Hz"]
    print(f"Synthetic: {len(SEEDS)} flights, {len(flown) * TICK_S / 3600:.1f} h\n")
    rows = []
    for family, regimes in FAMILIES.items():
        true, given = (side[np.isin(flown, regimes)] for side in (flown, found))
        others = {name: np.isin(given, r).mean() for name, r in FAMILIES.items() if name != family}
        others["Unrecognized"] = (given == 0).mean()
        ranked = sorted(others.items(), key=lambda item: -item[1])
        exact = (true == given).mean()
        rows.append(
            [
                family,
                f"{len(true) * TICK_S / 60:.0f}",
                f"{100 * exact:.1f}",
                f"{100 * (np.isin(given, regimes).mean() - exact):.1f}",
                "; ".join(f"{name} {100 * share:.1f}" for name, share in ranked if share >= 0.001),
            ]
        )
    show(["Flown (synthetic)", "Minutes", "Same regime, %", "Same family, %", "Elsewhere, %"], rows)
    sides = [flown, *(given for _, given in cases.values())]
    rows = [
        [name, *(f"{count(x, r)} ({np.isin(x, r).sum() * TICK_S:.0f} s)" for x in sides)]
        for name, r in DAMAGING.items()
    ]
    agreement = [f"{100 * (true == given).mean():.1f} %" for true, given in cases.values()]
    show(["Synthetic", "Flown", *CASES], [*rows, ["Time in the right regime", "", *agreement]])


if __name__ == "__main__":
    main()
