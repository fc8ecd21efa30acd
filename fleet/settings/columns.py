"""A flight file's columns, and the [columns] section that gives a user's own headers for them."""

from dataclasses import replace
from typing import Annotated

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from rotorlife.fleet.settings.section import Section
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.units import known_units, unit_named, unit_of
from rotorlife.tables.vocabulary import trade_words

# In a flight, "Regime" comes before any code, and a description is no regime.
_REGIME = (word for word in trade_words("regime") if word != "regime" and not word.endswith("?"))

DURATION = Column(
    "duration_s", "duration", required=False, aliases=trade_words("duration"), unit="s"
)
COLUMNS = (
    Column("regime", "text", aliases=tuple(_REGIME)),
    DURATION,
    Column("start", "instant", required=False, aliases=trade_words("start")),
    Column("end", "instant", required=False, aliases=trade_words("end")),
    Column("gross_weight_lb", required=False, aliases=trade_words("weight"), unit="lb"),
    Column("tail", "text", required=False, aliases=trade_words("tail")),
    Column("flight", "text", required=False, aliases=trade_words("flight")),
    Column("date", "date", required=False, aliases=trade_words("date")),
    Column("band", "text", required=False, aliases=trade_words("band")),
    Column("count", required=False, aliases=trade_words("count")),
    Column("date_from", "date", required=False, aliases=trade_words("date_from")),
    Column("date_to", "date", required=False, aliases=trade_words("date_to")),
    Column("period", "text", required=False, aliases=trade_words("period")),
)

COLUMN_HINTS = {
    "header": "[columns]\n{column} = {header}",
    "unit": 'give {column} a header and unit = "mm:ss" or "h:mm" under [columns] in fleet.toml',
}


class OwnColumn(Section):
    header: str | None = None
    unit: str | None = None

    def check_unit(self, column: Column) -> None:
        if self.unit and not unit_named(self.unit, column):
            raise ValueError(f"Input should be a unit that is known: {known_units(column)}")


def header_alone(value: object) -> object:
    """A bare text is short for { header = "..." }."""
    return {"header": value} if isinstance(value, str) else value


Named = Annotated[OwnColumn | None, BeforeValidator(header_alone)]


class OwnHeaders(Section):
    """A section in which each key is one of our columns."""

    def laid_over(self, options: ReadOptions) -> ReadOptions:
        """How to read files with these columns, given how to read any file."""
        own: dict[str, OwnColumn] = {name: column for name, column in self if column}
        return replace(
            options,
            headers={name: each.header for name, each in own.items() if each.header is not None},
            units={name: each.unit for name, each in own.items() if each.unit},
        )


class ColumnSettings(OwnHeaders):
    regime: Named = Field(None, description="Your header for the regime.", examples=["Maneuver"])
    duration_s: Named = Field(
        None,
        description="Your header for a row's duration, and its unit.",
        examples=[{"header": "Elapsed", "unit": "min"}],
    )
    start: Named = Field(None, description="Your header for a row's start.", examples=["From"])
    end: Named = Field(None, description="Your header for a row's end.", examples=["To"])
    gross_weight_lb: Named = Field(
        None,
        description="Your header for the gross weight, and its unit.",
        examples=[{"header": "Mass", "unit": "kg"}],
    )
    tail: Named = Field(None, description="Your header for the tail.", examples=["Airframe"])
    flight: Named = Field(None, description="Your header for the flight.", examples=["Mission"])
    date: Named = Field(None, description="Your header for the date.", examples=["Day"])
    band: Named = Field(None, description="Your header for the weight band.", examples=["Class"])
    count: Named = Field(None, description="Your header for the count in totals.", examples=["N"])
    date_from: Named = Field(
        None, description="Your header for a period's first day.", examples=["Opened"]
    )
    date_to: Named = Field(
        None, description="Your header for a period's last day.", examples=["Closed"]
    )
    period: Named = Field(None, description="Your header for the month.", examples=["Return"])

    @field_validator("*")
    @classmethod
    def _has_a_known_unit(cls, own: OwnColumn, info: ValidationInfo) -> OwnColumn:
        column = next(column for column in COLUMNS if column.name == info.field_name)
        if own.unit and not unit_of(column):
            raise ValueError("Input should be a header with no unit")
        own.check_unit(column)
        return own
