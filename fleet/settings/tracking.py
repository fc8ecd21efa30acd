"""The [parts] section of fleet.toml."""

from pydantic import Field

from rotorlife.fleet.settings.section import Positive, Section


class PartsSettings(Section):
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
