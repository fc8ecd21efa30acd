"""The page of a strain survey's loads."""

from rotorlife.reliability.fatigue.survey import SurveyLoads
from rotorlife.report import formats
from rotorlife.report.charts import Axis, Series, column_chart
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, table


def survey_sections(survey: SurveyLoads) -> list[Section]:
    ticks = [str(regime) for regime in survey.regimes["regime"]]
    chart = column_chart(
        "largest",
        "The largest amplitude in each regime",
        ticks,
        [f"Regime {tick}" for tick in ticks],
        [Series("Largest amplitude", survey.regimes["largest_amplitude"])],
        across="FSR regime",
        axis=Axis("Amplitude"),
    )
    regime = Column("regime", "Regime", str)
    regimes = [
        regime,
        Column("counted_per", "Counted per"),
        Column("seconds", "Time", formats.four_digits, "s"),
        Column("occurrences", "Occurrences", formats.count),
        Column("cycles", "Cycles", formats.tenths),
        Column("largest_amplitude", "Largest amplitude", formats.four_digits),
    ]
    loads = [
        regime,
        Column("load", "Amplitude", formats.four_digits),
        Column("cycles_per_occurrence", "Cycles an occurrence", formats.four_digits),
        Column("cycles_per_second", "Cycles a second", formats.four_digits),
    ]
    return [
        plain_section(
            "regimes",
            "Regimes",
            f"Sampled at {survey.rate_hz:.6g} Hz. Loads are amplitudes, half of each rainflow "
            "range, with no correction for the mean load.",
            chart,
            table("regime-table", "What the survey flew", survey.regimes, regimes),
        ),
        plain_section(
            "loads",
            "Rows for loads.csv",
            table("load-table", "Loads", survey.loads, loads, whole_in="the file from --out"),
        ),
    ]
