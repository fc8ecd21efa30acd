"""A recording's columns, and the [channels] section that gives a user's own headers for them."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from rotorlife.fleet.settings.columns import OwnColumn, OwnHeaders, header_alone
from rotorlife.fleet.settings.section import Positive
from rotorlife.tables.schema import Column, Limits, ReadOptions
from rotorlife.tables.units import unit_of
from rotorlife.transforms.recognition.channels import CHANNELS, Channel

TIME = "time_s"

# Ten hours at 50 Hz are 1.8 million rows, and about 250 MiB with twenty channels.
LIMITS = Limits(unpacked_bytes=2**30, rows=10_000_000, columns=5_000, cells=400_000_000)


def _column(channel: Channel) -> Column:
    column = Column(
        channel.name, required=False, aliases=channel.aliases, unit=channel.unit, sampled=True
    )
    if channel.name == TIME:
        return replace(column, kind="instant", required=True, allow_empty=True)
    return column if channel.unit else replace(column, kind="switch")


COLUMNS = (
    *map(_column, CHANNELS),
    Column("date", "date", required=False, aliases=("flight_date", "utc_date"), sampled=True),
)


class OwnChannel(OwnColumn):
    sign: Literal[1, -1] | None = None
    scale: Positive | None = None


Named = Annotated[OwnChannel | None, BeforeValidator(header_alone)]

_MEANINGS = {"date": "The date", **{channel.name: channel.meaning for channel in CHANNELS}}


def _channel(name: str, example: str | dict[str, object]) -> Any:
    return Field(None, description=f"{_MEANINGS[name]}.", examples=[example])


class ChannelSettings(OwnHeaders):
    time_s: Named = _channel("time_s", {"header": "Tick", "unit": "ms"})
    date: Named = _channel("date", "Day")
    airspeed_kt: Named = _channel("airspeed_kt", {"header": "ADC1 speed", "unit": "km/h"})
    ground_speed_kt: Named = _channel("ground_speed_kt", {"header": "GPS speed", "unit": "m/s"})
    height_ft: Named = _channel("height_ft", {"header": "RA1", "unit": "m"})
    altitude_ft: Named = _channel("altitude_ft", "ADC1 Hp")
    vertical_speed_fpm: Named = _channel(
        "vertical_speed_fpm", {"header": "Velocity down", "unit": "m/s", "sign": -1}
    )
    roll_deg: Named = _channel("roll_deg", {"header": "Phi", "unit": "rad"})
    pitch_deg: Named = _channel("pitch_deg", {"header": "Theta", "unit": "rad"})
    heading_deg: Named = _channel("heading_deg", {"header": "Psi", "unit": "rad"})
    track_deg: Named = _channel("track_deg", "GPS course")
    yaw_rate_dps: Named = _channel("yaw_rate_dps", {"header": "Gyro Z", "unit": "rad/s"})
    load_factor_g: Named = _channel("load_factor_g", {"header": "Az", "unit": "m/s2", "sign": -1})
    lateral_g: Named = _channel("lateral_g", {"header": "Ay", "unit": "m/s2"})
    rotor_speed_percent: Named = _channel("rotor_speed_percent", {"header": "RPM", "scale": 0.3876})
    torque_percent: Named = _channel("torque_percent", "Mast torque")
    on_ground: Named = _channel("on_ground", {"header": "Airborne", "sign": -1})
    collective_percent: Named = _channel("collective_percent", "COLL")
    longitudinal_percent: Named = _channel("longitudinal_percent", "LONG STK")
    lateral_percent: Named = _channel("lateral_percent", "LAT STK")
    pedal_percent: Named = _channel("pedal_percent", "PED")
    gross_weight_lb: Named = _channel("gross_weight_lb", {"header": "Mass", "unit": "kg"})

    @field_validator("*")
    @classmethod
    def _fits_its_channel(cls, own: OwnChannel | None, info: ValidationInfo) -> OwnChannel | None:
        column = next(column for column in COLUMNS if column.name == info.field_name)
        if own is None:
            return None
        if (own.unit or own.scale) and not unit_of(column):
            raise ValueError("Input should be a header with no unit or scale")
        if own.sign == -1 and column.kind in ("instant", "date"):
            raise ValueError("Input should be a header with no sign")
        if own.unit and own.scale:
            raise ValueError("Input should be a unit or a scale, and not both")
        own.check_unit(column)
        return own

    def laid_over(self, options: ReadOptions) -> ReadOptions:
        own: dict[str, OwnChannel] = {name: channel for name, channel in self if channel}
        return replace(
            super().laid_over(options),
            signs={name: each.sign for name, each in own.items() if each.sign == -1},
            scales={name: each.scale for name, each in own.items() if each.scale},
            limits=LIMITS,
        )
