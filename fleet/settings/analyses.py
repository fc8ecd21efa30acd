"""The sections of fleet.toml for the further analyses: [optimize], [confidence] and [parts]."""

from typing import Annotated, get_args

from pydantic import Field

from rotorlife.fleet.settings.section import NotNegative, Positive, Section
from rotorlife.reliability.life.verdict import CheckName
from rotorlife.reliability.optimize.spectrum.best import MAX_REGIME_RATIO


class OptimizeSettings(Section):
    cap: str | None = Field(
        None,
        min_length=1,
        description='No life exceeds both its baseline and this one\'s; or "none". Unset: M+1.',
        examples=["M+1"],
    )
    max_life_hours: Positive | None = Field(
        None, description="No optimized life exceeds this either.", examples=[30000]
    )
    pin: dict[str, Annotated[float, Field(gt=0)]] | None = Field(
        None,
        description="Lives to keep as given, in hours, by failure mode or part.",
        examples=[{"1": 5000}],
    )
    no_shortening: bool = Field(False, description="No optimized life is below its baseline.")
    min_mode_reliability: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="The least Method 3 reliability of any one mode at its optimized life.",
        examples=[0.99],
    )
    step_hours: Positive | None = Field(
        None, description="Optimized lives are rounded down to a multiple of this.", examples=[100]
    )
    waive: list[CheckName] = Field(
        [],
        description=f"Checks that optimized lives need not pass, of: {', '.join(get_args(CheckName))}.",
        examples=[["capped_lives"]],
    )
    early_removals: bool = Field(
        False, description="Optimized lives take credit for platform/removals.csv, and rest on it."
    )
    max_regime_ratio: float = Field(
        MAX_REGIME_RATIO,
        ge=1,
        description="With --spectrum, no regime exceeds this many times both baseline and M+1.",
    )


class ConfidenceSettings(Section):
    level: float = Field(
        0.90, ge=0.5, le=0.99, description="How often an interval should hold the true value."
    )
    resamples: int = Field(
        1000, ge=100, le=20_000, description="How many fleets to draw from the fleet's tails."
    )
    seed: int = Field(0, ge=0, description="The same seed gives the same intervals.")
    warn_below_tail_hours: NotNegative = Field(
        20, description="Warn of a tail with fewer hours than this."
    )
    warn_below_fleet_hours: NotNegative = Field(
        1000, description="Warn if all tails together have fewer hours."
    )


class TrackingSettings(Section):
    damage_limit: float = Field(
        0.5, gt=0, le=1, description="The damage at which a part tracked by serial number is due."
    )
    due_within_hours: Positive = Field(
        100, description="A serial with no more flight hours left than this is due soon."
    )
    min_forecast_hours: Positive = Field(
        50,
        description="A tail with fewer recorded hours is forecast at no less than the baseline's rate.",
    )
    max_gap_days: Positive = Field(
        90, description="Longer with no flight record or logbook hours marks a serial incomplete."
    )
