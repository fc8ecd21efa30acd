"""fleet.toml: what may be set, what each key means, and its default."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, BeforeValidator, Field, ValidationInfo, field_validator

from rotorlife.fleet.flights.files import COLUMNS
from rotorlife.fleet.settings.confidence import ConfidenceSettings
from rotorlife.fleet.settings.optimize import OptimizeSettings
from rotorlife.fleet.settings.recognition import ChannelSettings, RecognitionSection
from rotorlife.fleet.settings.section import Positive, Section, header_alone
from rotorlife.fleet.settings.tracking import PartsSettings
from rotorlife.tables.schema import ReadOptions
from rotorlife.tables.units import known_units, unit_named, unit_of
from rotorlife.transforms.regimes import UsageRules


class UsageSettings(Section):
    low_weight_share: float = Field(
        UsageRules.low_weight_share,
        ge=0,
        le=1,
        description="The part of a flight with no weight that goes to the low-weight regime.",
    )
    high_weight_above_lb: Positive = Field(
        UsageRules.high_weight_above_lb,
        description="A row heavier than this goes to the high-weight regime.",
    )
    min_flight_hours: float = Field(
        UsageRules.min_flight_hours,
        ge=0,
        allow_inf_nan=False,
        description="A flight must be longer than this to count.",
    )
    max_reassigned_s: float = Field(
        UsageRules.max_reassigned_s,
        ge=0,
        description="The most of one unrecognized stretch that is reassigned. inf: the FAA's rule.",
    )
    entries_add_hours: bool = Field(
        UsageRules.entries_add_hours,
        description="Add entries' time to the hours, as the FAA report words it. It lengthens lives.",
    )
    occurrences: Literal["time", "count"] = Field(
        UsageRules.occurrences,
        description='"time": time over seconds per occurrence, as published. "count": one a run.',
    )
    start_stop: Literal["flown", "all"] = Field(
        UsageRules.start_stop,
        description='"flown": rotor starts in which the aircraft flew. "all": every start.',
    )
    hours: Literal["rotors_turning", "airborne"] = Field(
        UsageRules.hours,
        description='"rotors_turning" or "airborne": it must match how you log part hours.',
    )
    min_tail_hours: float = Field(
        0,
        ge=0,
        allow_inf_nan=False,
        description="A tail with fewer hours is left out, since every tail counts equally in M.",
    )
    plausible_weight_lb: list[Positive] | None = Field(
        None,
        description="Flights outside this range are flagged. Unset: half to twice the threshold.",
        examples=[[8500, 34000]],
    )

    @field_validator("plausible_weight_lb")
    @classmethod
    def _is_a_range(cls, value: list[float]) -> list[float]:
        if len(value) != 2 or value[0] >= value[1]:
            raise ValueError("Input should be a lowest and a highest weight, as [9000, 24000]")
        return value

    @property
    def rules(self) -> UsageRules:
        return UsageRules(**{rule.name: getattr(self, rule.name) for rule in fields(UsageRules)})

    @property
    def weight_range_lb(self) -> list[float]:
        threshold = self.high_weight_above_lb
        return self.plausible_weight_lb or [threshold / 2, threshold * 2]


class ReliabilitySettings(Section):
    life_cap_hours: Positive = Field(
        10_000, description="The longest that a part stays in service, for the capped_lives check."
    )
    min_recent_hours: Positive = Field(
        50, description="The recent_usage check needs this many flight hours in the last 90 days."
    )
    method1: bool = Field(False, description="Also show Method 1, which the report found invalid.")
    early_removals: bool = Field(
        False, description="Also show Method 3 with credit for platform/removals.csv."
    )


class ReadingSettings(Section):
    decimal_mark: Literal[".", ","] | None = Field(
        None, description="Settles a number such as 1,234.", examples=[","]
    )
    date_order: Literal["dmy", "mdy"] | None = Field(
        None, description='Settles a date such as 03/04/2026: "dmy" or "mdy".', examples=["dmy"]
    )
    encoding: str | None = Field(
        None, description="The code page of text that is not Unicode.", examples=["cp1250"]
    )
    sheet: str | None = Field(
        None, description="The sheet to read in a workbook of several.", examples=["Data"]
    )
    ignore_columns: list[str] = Field(
        [],
        description="Headers of columns that are not read, and have no bearing on the results.",
        examples=[["Pilot", "Sample count"]],
    )

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, value: str) -> str:
        try:
            "a".encode(value)
        except (LookupError, ValueError):
            raise ValueError("Input should be a text encoding, such as cp1250") from None
        return value


Analysis = Literal["optimize", "optimize_spectrum", "confidence", "sensitivity", "whole_workbook"]


class ReportSettings(Section):
    include: list[Analysis] = Field(
        [],
        description=f"Slower work to add to every run, of: {', '.join(get_args(Analysis))}.",
        examples=[["optimize", "confidence"]],
    )


class ClusterSettings(Section):
    dask: str | None = Field(
        None,
        description="A Dask scheduler whose workers see this folder at the same path.",
        examples=["tcp://scheduler:8786"],
    )


class OwnColumn(Section):
    header: str | None = None
    unit: str | None = None


Named = Annotated[OwnColumn | None, BeforeValidator(header_alone)]


class ColumnSettings(Section):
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

    @field_validator("*")
    @classmethod
    def _has_a_known_unit(cls, own: OwnColumn, info: ValidationInfo) -> OwnColumn:
        column = next(column for column in COLUMNS if column.name == info.field_name)
        if own.unit and not unit_of(column):
            raise ValueError("Input should be a header with no unit")
        if own.unit and not unit_named(own.unit, column):
            raise ValueError(f"Input should be a unit that is known: {known_units(column)}")
        return own


class Settings(Section):
    name: str | None = Field(
        None, description="The report's title. Unset: the folder's name.", examples=["My fleet"]
    )
    baseline: str = Field("CWC", description="The spectrum that the others are judged against.")
    synthetic: bool = Field(False, description="Marks every result as resting on made-up data.")
    usage: UsageSettings = UsageSettings()
    reliability: ReliabilitySettings = ReliabilitySettings()
    report: ReportSettings = ReportSettings()
    optimize: OptimizeSettings = OptimizeSettings()
    confidence: ConfidenceSettings = ConfidenceSettings()
    parts: PartsSettings = PartsSettings()
    reading: ReadingSettings = ReadingSettings()
    columns: ColumnSettings = ColumnSettings()
    recognition: RecognitionSection = RecognitionSection()
    channels: ChannelSettings = ChannelSettings()
    cluster: ClusterSettings = ClusterSettings()

    @property
    def table_options(self) -> ReadOptions:
        """How to read the platform's tables."""
        given = self.reading.model_dump(exclude={"sheet", "ignore_columns"})
        return ReadOptions(**given, ignored=tuple(self.reading.ignore_columns))

    @property
    def flight_options(self) -> ReadOptions:
        own: dict[str, OwnColumn] = {name: column for name, column in self.columns if column}
        return replace(
            self.table_options,
            sheet=self.reading.sheet,
            headers={
                name: column.header for name, column in own.items() if column.header is not None
            },
            units={name: column.unit for name, column in own.items() if column.unit},
        )


class Key(BaseModel):
    """One setting, flattened: `section` is empty at the top level."""

    section: str
    name: str
    value: Any
    default: Any
    example: Any
    meaning: str

    @property
    def path(self) -> str:
        return f"{self.section}.{self.name}" if self.section else self.name


def keys(settings: Section, section: str = "") -> Iterator[Key]:
    values = settings.model_dump(exclude_none=True)
    for name, field in type(settings).model_fields.items():
        if isinstance(field.default, Section):
            yield from keys(getattr(settings, name), name)
        else:
            yield Key(
                section=section,
                name=name,
                value=values.get(name),
                default=field.default,
                example=field.examples[0] if field.examples else field.default,
                meaning=field.description or "",
            )
