"""The [confidence] section of fleet.toml."""

from pydantic import Field

from rotorlife.fleet.settings.section import Section


class ConfidenceSettings(Section):
    level: float = Field(
        0.90, ge=0.5, le=0.99, description="How often an interval should hold the true value."
    )
    resamples: int = Field(
        1000, ge=100, le=20_000, description="How many fleets to draw from the fleet's tails."
    )
    seed: int = Field(0, ge=0, description="The same seed gives the same intervals.")
    warn_below_tail_hours: float = Field(
        20, ge=0, allow_inf_nan=False, description="Warn of a tail with fewer hours than this."
    )
    warn_below_fleet_hours: float = Field(
        1000, ge=0, allow_inf_nan=False, description="Warn if all tails together have fewer hours."
    )
