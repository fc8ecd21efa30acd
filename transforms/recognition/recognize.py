"""From recorded flight parameters to a sequence of HUMS regimes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.tables.errors import InputError, Problem, refuse
from rotorlife.transforms.recognition import derived, faults
from rotorlife.transforms.recognition.grid import PLAUSIBLE, Grid, put_on_grid
from rotorlife.transforms.recognition.language import evaluate
from rotorlife.transforms.recognition.rules import INPUTS, Rules
from rotorlife.transforms.recognition.signals import STEP_S, UNKNOWN, YES, Truth, lasting, truth
from rotorlife.transforms.regimes import UNRECOGNIZED

_SLOWEST_FOR_REVERSALS_S = 0.55


@dataclass(frozen=True)
class RecognitionSettings:
    """`vh_kt` is the greatest speed in level flight. A channel's gap is bridged up to
    `max_dropout_s`. With no wheel switch, a flight must pass `liftoff_height_ft`. A time in the
    air under `least_airborne_s`, or on the ground under `least_ground_s`, is a bounce.
    """

    vh_kt: float = 145.0
    max_dropout_s: float = 5.0
    liftoff_height_ft: float = 5.0
    least_airborne_s: float = 5.0
    least_ground_s: float = 2.0

    def __post_init__(self) -> None:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        refuse(
            [
                Problem(f"{name} is {value!r}; it must be a number above 0")
                for name, value in given.items()
                if not (isinstance(value, int | float) and 0 < value < math.inf)
            ]
        )


@dataclass(frozen=True)
class Recognition:
    """What a recording shows, and what it cannot show.

    sequence: regime (0 is unrecognized), duration_s, gross_weight_lb, start_s, first_row.
    unseen: regime, name, needs, for each regime that no usable rule can give.
    set_aside: a count of each kind of untidy data that was found.
    channels: time_s, and the cleaned and derived channels, on the working grid.
    """

    sequence: pl.DataFrame
    unseen: pl.DataFrame
    set_aside: Mapping[str, int]
    channels: pl.DataFrame


def recognize(recording: pl.DataFrame, rules: Rules, settings: RecognitionSettings) -> Recognition:
    """The regimes of a frame of `time_s` and any of the channels, in our units and signs."""
    grid = put_on_grid(recording, settings.max_dropout_s)
    faults.leave_out_dead_height_and_switch(grid)
    airborne = derived.airborne(
        grid, settings.liftoff_height_ft, settings.least_airborne_s, settings.least_ground_s
    )
    faults.leave_out_dead_channels(grid, airborne)
    _require_a_channel(grid)
    derived.derive(grid)
    results = _evaluate(grid, airborne, rules, settings.vh_kt)
    set_aside = {what: count for what, count in grid.set_aside.items() if count}
    set_aside |= {f"channel {name} ({why})": 1 for name, why in grid.left_out.items()}
    return Recognition(
        _sequence(grid, _first_rule_that_holds(rules, results, grid.cells)),
        _unseen(rules, results),
        set_aside,
        _channels(grid, airborne),
    )


def _require_a_channel(grid: Grid) -> None:
    if not grid.values.keys() - {"gross_weight_lb"}:
        reasons = "".join(f"; {name}: {why}" for name, why in grid.left_out.items())
        expected = ", ".join(name for name in PLAUSIBLE if name != "gross_weight_lb")
        raise InputError(Problem(f"found no usable channel{reasons}; expected some of {expected}"))


def _evaluate(grid: Grid, airborne: Truth | None, rules: Rules, vh_kt: float) -> list[Any]:
    inputs: dict[str, Any] = {**grid.values, "vh_kt": np.float64(vh_kt)}
    if airborne is not None:
        inputs["airborne"] = airborne
    if (switch := grid.values.get("on_ground")) is not None:
        inputs["on_ground"] = truth(switch >= 0.5, switch < 0.5)

    def need(name: str) -> str:
        return f"{name} ({grid.left_out[name]})" if name in grid.left_out else name

    lacking = {
        name: " or ".join(map(need, derived.SOURCES.get(name, [name])))
        for name in INPUTS
        if name not in inputs
    }
    lacking["drift_deg"] = " and ".join(
        need(name) for name in ("track_deg", "heading_deg") if name not in inputs
    )
    too_slow = {
        name: f"{name} (at 2 Hz or more)"
        for name, interval_s in grid.interval_s.items()
        if interval_s > _SLOWEST_FOR_REVERSALS_S
    }
    return evaluate(rules.steps, inputs, lacking, too_slow, grid.cells)


def _first_rule_that_holds(rules: Rules, results: Sequence[Any], cells: int) -> NDArray[np.int32]:
    """Where a dropout leaves a rule undecided, no later rule may take the time."""
    regimes = np.full(cells, UNRECOGNIZED, dtype=np.int32)
    for regime, step, least_s in reversed(rules.rules):
        condition = results[step]
        if isinstance(condition, frozenset) or not np.count_nonzero(condition):
            continue
        if least_s > STEP_S:
            condition = lasting(condition, least_s)
        regimes[condition == YES] = regime
        regimes[condition == UNKNOWN] = UNRECOGNIZED
    return regimes


def _sequence(grid: Grid, regimes: NDArray[np.int32]) -> pl.DataFrame:
    firsts = np.append(0, (regimes[1:] != regimes[:-1]).nonzero()[0] + 1)
    elapsed_s = firsts * STEP_S
    weight_lb = np.full(len(firsts), np.nan)
    if (weights := grid.values.get("gross_weight_lb")) is not None:
        weighed = ~np.isnan(weights)
        counts = np.add.reduceat(weighed, firsts, dtype=np.intp)
        totals = np.add.reduceat(np.where(weighed, weights, 0), firsts)
        weight_lb = np.divide(totals, counts, out=weight_lb, where=counts > 0).round(1)
    rows = grid.elapsed_s.searchsorted(elapsed_s - 1e-5)
    return pl.DataFrame(
        [
            pl.Series("regime", regimes[firsts]),
            pl.Series("duration_s", np.diff(elapsed_s, append=grid.span_s)),
            pl.Series("gross_weight_lb", weight_lb, nan_to_null=True),
            pl.Series("start_s", grid.start_s + elapsed_s),
            pl.Series("first_row", rows if grid.rows is None else grid.rows[rows], pl.Int64),
        ]
    )


def _unseen(rules: Rules, results: Sequence[Any]) -> pl.DataFrame:
    """The regimes that no rule can give. Of several rules, the one that lacks least is reported."""
    least: dict[int, frozenset[str]] = {}
    for regime, step, _ in rules.rules:
        needs = results[step] if isinstance(results[step], frozenset) else frozenset()
        least[regime] = min(least.get(regime, needs), needs, key=len)
    unseen = [regime for regime in rules.regime_names if least.get(regime, True)]
    texts = [", ".join(sorted(least.get(regime, ["a rule"]))) for regime in unseen]
    return pl.DataFrame(
        [
            pl.Series("regime", unseen, pl.Int32),
            pl.Series("name", [rules.regime_names[regime] for regime in unseen], pl.String),
            pl.Series("needs", texts, pl.String),
        ]
    )


def _channels(grid: Grid, airborne: Truth | None) -> pl.DataFrame:
    columns = {"time_s": grid.start_s + STEP_S * np.arange(grid.cells), **grid.values}
    if airborne is not None:
        columns["airborne"] = np.where(airborne == UNKNOWN, np.nan, airborne == YES)
    return pl.DataFrame(
        [
            pl.Series(name, values, nan_to_null=bool(np.isnan(values).any()))
            for name, values in columns.items()
        ]
    )
