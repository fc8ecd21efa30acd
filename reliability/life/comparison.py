"""The result of judging spectra against a baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.reliability.life.risk import Risk
from rotorlife.reliability.life.study import mode_table

TIE = 1e-9  # risks or lives this close, relatively, are equal: rounding must not decide a verdict
CHECK_COLUMNS = pl.Schema(
    {
        "spectrum": pl.String,
        "check": pl.String,
        "reliability": pl.Float64,
        "baseline_reliability": pl.Float64,
        "meets_baseline": pl.Boolean,
        "condition": pl.String,
    }
)


@dataclass(frozen=True)
class Comparison:
    """Every spectrum against the baseline, by one method.

    `modes` has a row for each spectrum and failure mode: `spectrum`, `failure_mode`, `life_hours`,
    `z`, `nines`, `reliability`, `failure_probability`, and `risk_percent`, the mode's part of that
    spectrum's system risk, the `endurance_limit` at z, and `retired_at_hours`, the shortest life
    of the mode's part. An unlimited life is inf. A mode that cannot fail has z of -inf.

    `system` has a row for each spectrum: `spectrum`, `reliability`, `nines`, `meets_baseline`,
    `delta_reliability` and `delta_nines` (the spectrum's less the baseline's), and `modes_longer`
    and `modes_shorter`, which count the lives above and below the baseline's. With a cap on lives
    it also has `delta_reliability_untruncated`, the difference from the baseline without the cap.

    By Method 3 with no cap, `system` also has the `verdict`, and `checks` has a row for each
    spectrum and check. Its `condition` is a sentence where the check reverses a pass, and else null.
    """

    baseline: str
    modes: pl.DataFrame
    system: pl.DataFrame
    warnings: tuple[str, ...] = ()
    checks: pl.DataFrame = field(default_factory=CHECK_COLUMNS.to_frame)

    def conditions(self, spectrum: str) -> list[tuple[str, str]]:
        """The name and the sentence of each check that reverses this spectrum's pass."""
        reversing = self.checks.filter(spectrum=spectrum).drop_nulls("condition")
        return reversing.select("check", "condition").rows()


def meets(risk: Risk, baseline: int, *, riskier_is_safer: bool = False) -> NDArray[np.bool_]:
    """For each spectrum, whether its system is at least as good as the baseline's.

    The last two axes are spectra and modes. Modes that are as risky as under the baseline are left
    out, so that a large risk which both share cannot hide a small one that has grown.
    """
    hazard = risk.log_hazard
    base = hazard[..., [baseline], :]
    differs = (hazard > base + TIE) | (hazard < base - TIE)
    own, other = (
        np.logaddexp.reduce(np.where(differs, side, -np.inf), axis=-1) for side in (hazard, base)
    )
    return np.asarray(own >= other - TIE if riskier_is_safer else own <= other + TIE)


def as_ranked(column: str) -> pl.Expr:
    """A figure to sort by, without the last digits: those must not decide between equals."""
    return pl.col(column).round_sig_figs(9)


def tabulate(
    spectra: Sequence[str],
    modes: LoadedModes,
    baseline: int,
    life_hours: Floats,
    z: Floats,
    risk: Risk,
    verdicts: NDArray[np.bool_],
) -> Comparison:
    """Any method's figures as a Comparison. The arrays have a row for each of `spectra`."""
    retired = modes.retired_at(life_hours)
    system = risk.system()
    nines, failure = system.nines, np.exp(system.log_failure)
    with np.errstate(invalid="ignore"):  # inf - inf, where nothing can fail
        risk_share = np.nan_to_num(np.exp(risk.log_hazard - system.log_hazard[:, None]))
        delta_nines = np.where(nines == nines[baseline], 0.0, nines - nines[baseline])
    return Comparison(
        baseline=spectra[baseline],
        modes=mode_table(
            spectra,
            modes.names,
            life_hours=life_hours,
            z=z,
            nines=risk.nines,
            reliability=risk.reliability,
            failure_probability=np.exp(risk.log_failure),
            risk_percent=100 * risk_share,
            endurance_limit=modes.limit_at(z),
            retired_at_hours=retired,
        ),
        system=pl.DataFrame(
            {
                "spectrum": list(spectra),
                "reliability": system.reliability,
                "nines": nines,
                "meets_baseline": verdicts,
                "delta_reliability": failure[baseline] - failure,
                "delta_nines": delta_nines,
                "modes_longer": (retired > retired[baseline] * (1 + TIE)).sum(axis=1),
                "modes_shorter": (retired < retired[baseline] * (1 - TIE)).sum(axis=1),
            }
        ),
    )
