"""fleet.toml: what may be set, what each key means, and its default."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any, Literal, get_args

from pydantic import BaseModel, Field, field_validator

from rotorlife.fleet.settings.analyses import ConfidenceSettings, OptimizeSettings, TrackingSettings
from rotorlife.fleet.settings.channels import ChannelSettings
from rotorlife.fleet.settings.columns import ColumnSettings
from rotorlife.fleet.settings.platform import HEADER_HINT, PlatformSettings
from rotorlife.fleet.settings.section import NotNegative, Positive, Section
from rotorlife.fleet.settings.time_zone import TimeZone
from rotorlife.tables.schema import ReadOptions
from rotorlife.transforms.recognition.recognize import RecognitionSettings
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
    min_flight_hours: NotNegative = Field(
        UsageRules.min_flight_hours, description="A flight must be longer than this to count."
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
    min_tail_hours: NotNegative = Field(
        0, description="A tail with fewer hours is left out, since every tail counts equally in M."
    )
    plausible_weight_lb: list[Positive] | None = Field(
        None,
        description="Flights outside this range are flagged. Unset: it follows from the bands.",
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
    time_zone: TimeZone | None = Field(
        None,
        description="The zone of the recorders' clocks, for times that state none.",
        examples=["America/New_York"],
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


class RecognitionSection(Section):
    vh_kt: Positive = Field(
        RecognitionSettings.vh_kt,
        description="VH, the highest level-flight airspeed, which the rules' speeds are parts of.",
    )
    max_dropout_s: Positive = Field(
        RecognitionSettings.max_dropout_s,
        description="A longer break in a recording's samples is unrecognized time.",
    )
    liftoff_height_ft: Positive = Field(
        RecognitionSettings.liftoff_height_ft,
        description="With no wheel switch, a flight must pass this height to count as one.",
    )
    least_airborne_s: Positive = Field(
        RecognitionSettings.least_airborne_s,
        description="A shorter time in the air is a bounce, and not a flight.",
    )
    least_ground_s: Positive = Field(
        RecognitionSettings.least_ground_s,
        description="A shorter time on the ground is a bounce, and not a landing.",
    )

    @property
    def settings(self) -> RecognitionSettings:
        return RecognitionSettings(**self.model_dump())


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
    parts: TrackingSettings = TrackingSettings()
    platform: PlatformSettings = PlatformSettings()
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

    def options_for(self, table: str) -> ReadOptions:
        """How to read one of the platform's tables, with the user's own headers for it."""
        own, options = self.platform.of(table), self.table_options
        hints = dict(options.hints)
        if (section := table.removeprefix("fsr_")) in PlatformSettings.model_fields:
            hints["header"] = HEADER_HINT.replace("{table}", section)
        return replace(
            options,
            headers=self.platform.headers(table),
            units={name: each.unit for name, each in own.items() if each.unit},
            hints=hints,
        )

    @property
    def flight_options(self) -> ReadOptions:
        return self.columns.laid_over(replace(self.table_options, sheet=self.reading.sheet))

    @property
    def recording_options(self) -> ReadOptions:
        return self.channels.laid_over(replace(self.table_options, sheet=self.reading.sheet))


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
