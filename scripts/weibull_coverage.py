"""How often the series system's 90 % lower limits hold, in seeded synthetic fleets."""

import argparse
from typing import NamedTuple

import numpy as np

from rotorlife.reliability.field.weibull.bounds import (
    FittedShape,
    series_hazard,
    series_lower_limit,
    woods_yee_factor,
)
from rotorlife.reliability.field.weibull.fit import Sample

CONFIDENCE = 0.9
MISSION_HOURS = np.array([100.0, 1000.0])
# Shape and scale in hours of the six engine modules, from the thesis's case 1.
ENGINE = [(1.256, 5119), (1.488, 3700), (1.550, 1922), (1.759, 3281), (1.338, 1882), (1.301, 1369)]


class Fleet(NamedTuple):
    components: list
    serials: int | tuple  # of each component, aged evenly from 700 to 3,500 h, renewed at failure


FLEETS = {
    "Six modules, 180 serials each": Fleet(ENGINE, 180),
    "Six modules, 28 serials each": Fleet(ENGINE, 28),
    "Two wear-out parts, 40 serials each": Fleet([(3.0, 3500), (2.0, 4000)], 40),
    "One module, 12 serials": Fleet(ENGINE[-1:], 12),
    "A weak part, 4 serials, and a wear-out part, 1,000": Fleet([(2, 1200), (6, 3000)], (4, 1000)),
}


def simulate(rng, shape, scale_hours, serials):
    left, hours, failed = rng.uniform(700, 3500, serials), [], []
    while left.size:
        life = scale_hours * rng.weibull(shape, left.size)
        hours.append(np.minimum(life, left))
        failed.append(life < left)
        left = (left - life)[life < left]
    hours = np.concatenate(hours)
    return Sample(hours, np.concatenate(failed), np.ones(hours.size))


def study(fleet, fleets, seed):
    """The share of limits that held (default, then Woods-Yee; by mission), and what they rest on."""
    rng = np.random.default_rng(seed)
    truth = np.exp(-sum((MISSION_HOURS / scale) ** shape for shape, scale in fleet.components))
    held, failures = [], []
    for _ in range(fleets):
        parts = zip(fleet.components, np.resize(fleet.serials, len(fleet.components)), strict=True)
        samples = [simulate(rng, *component, serials) for component, serials in parts]
        shapes = [sample.fit().shape for sample in samples]
        if None in shapes:  # the product gives no limit either
            continue
        models = [FittedShape(*pair, CONFIDENCE) for pair in zip(samples, shapes, strict=True)]
        failures.append(sum(sample.failures for sample in samples))
        factor = woods_yee_factor(failures[-1], CONFIDENCE)
        woods_yee = np.exp(-factor * series_hazard(models, MISSION_HOURS))
        held.append(np.array([series_lower_limit(models, MISSION_HOURS, CONFIDENCE), woods_yee]))
    return (np.array(held) <= truth).mean(axis=0), len(held), float(np.mean(failures))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    limits = [f"{name}, {at:,.0f} h" for name in ("Default", "Woods-Yee") for at in MISSION_HOURS]
    print(f"| Synthetic fleet | With a limit | Mean failures | {' | '.join(limits)} |")
    print("|---" * 7 + "|")
    for name, fleet in FLEETS.items():
        shares, settled, failures = study(fleet, options.fleets, options.seed)
        cells = " | ".join(f"{100 * share:.1f} %" for share in shares.flat)
        print(f"| {name} | {settled:,} | {failures:.0f} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
