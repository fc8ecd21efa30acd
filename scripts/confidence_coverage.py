"""How often the intervals hold the true value, in synthetic fleets whose truth is known.

Each tail's rates are lognormal and correlated. Prints the table of docs/confidence.md.
"""

import numpy as np
import polars as pl

from rotorlife.reliability.confidence.rejudge import rejudge
from rotorlife.reliability.confidence.resampling import LEVEL, RESAMPLES, resample_tails
from rotorlife.reliability.life.method3 import by_method3
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.tail_usage import TailUsage

SIZES, FLEETS = (3, 5, 8, 12, 20, 32, 100), 400
MEAN = np.array([60.0, 20.0, 4.0, 1.0, 0.05])  # percent of time
SCATTER = np.array([0.1, 0.2, 0.3, 0.5, 1.0])  # deviation over mean; the last regime is rare
CORRELATION = 0.4
REGIMES = np.arange(1, 6)
MODES = pl.DataFrame({"failure_mode": ["A", "B", "C"]}).with_columns(
    mean_el=1000.0, working_el=700.0, beta=0.5, gamma=0.5, frequency_hz=4.0
)
LOADS = pl.DataFrame(
    {
        "failure_mode": np.repeat(["A", "B", "C"], 5),
        "regime": np.tile(REGIMES, 3),
        "load": [500, 740, 790, 760, 800, 400, 600, 760, 880, 900, 400, 500, 720, 800, 1300],
    }
)


def usage_of(percent):
    rates = np.stack([percent, np.zeros_like(percent)], axis=1)
    none = np.zeros(rates.shape[1:])
    return TailUsage([str(tail) for tail in range(len(rates))], REGIMES, rates, none, none, none)


def study_of(usage, spectra):
    measured = usage.as_frame(spectra)
    baseline = measured.head(5).with_columns(
        spectrum=pl.lit("CWC"), percent_time=pl.Series(1.3 * MEAN)
    )
    return Study.from_frames(MODES, LOADS, pl.concat([measured, baseline]))


def covers(frame, column, truth):
    low, high = frame[f"{column}_low"].to_numpy(), frame[f"{column}_high"].to_numpy()
    return (low <= truth) & (truth <= high)


def one_fleet(tails, chance, true_spectra, true_study, true_system):
    sigma = np.sqrt(np.log1p(SCATTER**2))
    shared, own = chance.normal(size=(tails, 1)), chance.normal(size=(tails, 5))
    normal = CORRELATION**0.5 * shared + (1 - CORRELATION) ** 0.5 * own
    usage = usage_of(MEAN * np.exp(sigma * normal - sigma**2 / 2))
    study = study_of(usage, usage.fleet_spectra()[0])
    found = resample_tails(study, "CWC", usage, LEVEL, RESAMPLES, int(chance.integers(2**32)))

    true_percent = true_spectra[:, 0]
    rates = covers(found.spectra, "percent_time", true_percent.ravel()).reshape(3, 5)
    lives = covers(found.lives, "life_hours", true_study.life_hours[:3].ravel()).reshape(3, 3)
    margin = covers(found.system, "delta_nines", true_system["delta_nines"].to_numpy())
    flown = rejudge(study, "CWC", usage, true_spectra[None]).fixed_lives.delta_nines[0]
    drawn = usage.fleet_spectra(chance.multinomial(tails, [1 / tails] * tails, RESAMPLES))
    low, high = np.quantile(drawn[:, 2, 0, :4], [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
    return {
        "M": rates[0, :4].mean(),
        "M+2": rates[2, :4].mean(),
        "M+2, percentile": ((low <= true_percent[2, :4]) & (true_percent[2, :4] <= high)).mean(),
        "M+2, rare": rates[2, 4],
        "M+1 lives": lives[1].mean(),
        "Baseline nines": covers(found.system, "nines", true_system["nines"].to_numpy())[3],
        "M+1 margin": margin[1],
        "M+1 margin, fixed lives": covers(found.system, "fixed_lives_delta_nines", flown)[1],
    }


def coverage(tails, fleets):
    """The percent of fleets in which each kind of interval holds the truth."""
    truth = usage_of(np.array([MEAN * (1 + k * SCATTER) for k in range(3)]))
    true_study = study_of(truth, truth.rates)
    true_system = by_method3(true_study, "CWC").system
    chance = np.random.default_rng(tails)
    rows = [one_fleet(tails, chance, truth.rates, true_study, true_system) for _ in range(fleets)]
    return {key: 100 * np.mean([row[key] for row in rows]) for key in rows[0]}


if __name__ == "__main__":
    for size in SIZES:
        percents = coverage(size, FLEETS)
        if size == SIZES[0]:
            print("| Tails |", " | ".join(percents), "|")
        print(f"| {size} |", " | ".join(f"{p:.0f}" for p in percents.values()), "|", flush=True)
