"""The censored Weibull fit beside SciPy, SurPyval and `reliability`, on synthetic lifetimes.

It needs `pip install reliability surpyval`, best in an environment of its own. Every fit takes the
same arrays and checks its own input. The rivals are told to skip plots and printing, though
`reliability` and SurPyval also work out standard errors. One formula scores every answer.
"""

import statistics
import time
import warnings
from importlib.metadata import version

import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_2P
from scipy import stats
from timing import machine

from rotorlife.reliability.field.weibull.fit import fit_weibull

ROUNDS = {100: 15, 100_000: 3}


def by_rotorlife(hours, failed):
    fit = fit_weibull(hours, failed)
    return fit.shape, fit.scale_hours


def by_scipy(hours, failed):
    data = stats.CensoredData.right_censored(hours, ~failed)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    return shape, scale


def by_surpyval(hours, failed):
    scale, shape = surpyval.Weibull.fit(x=hours, c=(~failed).astype(int)).params
    return shape, scale


def by_reliability(hours, failed):
    fit = Fit_Weibull_2P(
        hours[failed], hours[~failed], show_probability_plot=False, print_results=False
    )
    return fit.beta, fit.alpha


FITS = {
    "rotorlife": by_rotorlife,
    "scipy": by_scipy,
    "surpyval": by_surpyval,
    "reliability": by_reliability,
}


def log_likelihood(hours, failed, shape, scale):
    model = stats.weibull_min(shape, scale=scale)
    return model.logpdf(hours[failed]).sum() + model.logsf(hours[~failed]).sum()


def main():
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(1)
    print(f"{machine()}; median processor time, taking turns\n")
    print("| Records | Fit | ms | Times ours | Log likelihood less ours |\n|---|---|---|---|---|")
    for records, rounds in ROUNDS.items():
        life, age = 2000 * rng.weibull(1.7, records), rng.uniform(100, 3000, records)
        data = np.minimum(life, age), life < age
        seconds, answers = {name: [] for name in FITS}, {}
        for _ in range(rounds):
            for name, fit in FITS.items():
                start = time.process_time()
                answers[name] = fit(*data)
                seconds[name].append(time.process_time() - start)
        ours = statistics.median(seconds["rotorlife"])
        for name in FITS:
            took = statistics.median(seconds[name])
            gap = log_likelihood(*data, *answers[name])
            gap -= log_likelihood(*data, *answers["rotorlife"])
            cells = f"{1000 * took:,.2f} | {took / ours:,.0f} | {gap:.1e}"
            print(f"| {records:,} | {name} {version(name)} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
