"""`rotorlife field weibull`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rotorlife.cli.standalone import Exchange, fields_of, standalone
from rotorlife.cli.terminal import show, show_table
from rotorlife.tables.errors import refuse
from rotorlife.tables.schema import Column

if TYPE_CHECKING:
    import polars as pl


_FAILED = r"^(1([.,]0+)?|true|yes|y|f|fail|failed|failure)$"
_SUSPENDED = (
    r"^(0([.,]0+)?|false|no|n|s|c|(right[- ]?)?censored|suspended|suspension|survived|running)$"
)
_COMPONENT = Column("component", "text", required=False, aliases=("module", "nomenclature"))
_SERIAL = Column("serial", "text", aliases=("serno", "serial_number", "serial_no", "sn"))
_AGE = Column("hours_since_new", unit="h", aliases=("time_since_new", "tsn"))

FIGURES = (
    "basis",
    "failures",
    "suspensions",
    "shape_lower",
    "shape_upper",
    "scale_lower_hours",
    "scale_upper_hours",
    "scale_extrapolated",
    "longest_hours",
    "log_likelihood",
    "fit_p_value",
)


def _of_records(help_text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel="Removals and ages")


@standalone
def weibull(
    exchange: Exchange,
    file: Annotated[
        Path, typer.Argument(help="Lifetimes (hours, failed), or removals if --ages is given.")
    ],
    confidence: Annotated[float, typer.Option(help="Of the bounds and the limits.")] = 0.9,
    b_life: Annotated[
        list[float] | None,
        typer.Option(metavar="PERCENT", help="Percent failed; repeatable. Else 1, 10 and 50."),
    ] = None,
    mission_hours: Annotated[
        list[float] | None,
        typer.Option(metavar="HOURS", help="Give the series system's limit here; repeatable."),
    ] = None,
    shape: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SHAPE|NAME=SHAPE",
            help="Used where the data cannot settle a shape; with a name, in place of that fit.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FITS.csv", help="Write each component's fit.")
    ] = None,
    ages: Annotated[Path | None, _of_records("Each serial's current age.", "FILE")] = None,
    case: Annotated[
        int | None,
        _of_records("1: every failure (the default). 2: no quick repeats. 3: first failures."),
    ] = None,
    repeat_hours: Annotated[
        float | None, _of_records("Case 2 drops a repeat under this; else 100.")
    ] = None,
    purge: Annotated[
        list[str] | None, _of_records("A reason that is no failure; repeatable.", "REASON")
    ] = None,
    renew: Annotated[
        list[str] | None, _of_records("A reason that is no failure, but makes new.", "REASON")
    ] = None,
    records_out: Annotated[
        Path | None, _of_records("Write what became of every record.", "FILE.csv")
    ] = None,
) -> None:
    """Weibull lives with confidence bounds, from lifetimes or maintenance records."""
    import polars as pl

    from rotorlife.reliability.field.weibull.analysis import analyze_weibull
    from rotorlife.reliability.field.weibull.records import lifetimes_from_records
    from rotorlife.report.field import weibull as page
    from rotorlife.tables.write import csv_bytes

    of_records = {"--case": case, "--purge": purge, "--renew": renew, "--records-out": records_out}
    for flag, value in of_records.items():
        if value is not None and ages is None:
            raise typer.BadParameter("it needs removals and --ages", param_hint=flag)
    if repeat_hours is not None and case != 2:
        raise typer.BadParameter("it needs --case 2", param_hint="--repeat-hours")
    written = [path.resolve() for path in (out, records_out, exchange.report) if path]
    if len(set(written)) < len(written):
        raise typer.BadParameter("--out, --records-out and --report each need a file of their own")
    stated = _stated_shapes(shape or [])
    for name, values in exchange.given.items():
        if isinstance(values, list):
            exchange.given[name] = "; ".join(map(str, values))
    screened = None
    if ages is None:
        lifetimes = _read_lifetimes(exchange, file)
    else:
        exchange.given["case"] = case = 1 if case is None else case
        screened = lifetimes_from_records(
            _read_removals(exchange, file),
            _read_ages(exchange, ages),
            case=case,
            purge=purge or (),
            renew=renew or (),
            repeat_hours=100.0 if repeat_hours is None else repeat_hours,
        )
        lifetimes = screened.lifetimes
    analysis = analyze_weibull(
        lifetimes,
        confidence=confidence,
        b_life=b_life or (1, 10, 50),
        mission_hours=mission_hours or (),
        shape=stated,
    )
    if out:
        fits = [
            {"component": one.name}
            | fields_of(one, "shape", "scale_hours", *FIGURES)
            | {"confidence": confidence}
            for one in analysis.components
        ]
        exchange.write(out, csv_bytes(pl.DataFrame(fits, infer_schema_length=None)))
    if records_out and screened:
        exchange.write(records_out, csv_bytes(screened.records))
    components = [
        {"name": one.name, "shape": one.shape, "scale": one.scale_hours}
        | fields_of(one, *FIGURES)
        | {"b_lives": [] if one.b_lives is None else one.b_lives.to_dicts()}
        for one in analysis.components
    ]

    def show_fits() -> None:
        if screened:
            show(page.records_summary(screened) + "\n")
        for component in analysis.components:
            show(f"{component.name}: {page.component_summary(component)}")
            if component.b_lives is not None:
                show_table(*page.figure_rows(component, analysis.confidence), "<>>><")
            show()
        if analysis.series is not None:
            show("All components in series, from new:")
            show_table(*page.series_rows(analysis.series, analysis.confidence), ">>>><")
            show(page.SERIES_NOTE)

    exchange.deliver(
        "Weibull analysis",
        summary={
            "components": components,
            "confidence": confidence,
            "series": [] if analysis.series is None else analysis.series,
            "case": case,
            "records": screened.records if screened else [],
        },
        show=show_fits,
        sections=lambda: page.weibull_sections(analysis, screened),
        warnings=[*(screened.warnings if screened else ()), *analysis.warnings],
    )


def _stated_shapes(words: list[str]) -> float | dict[str, float] | None:
    try:
        shapes = {word.rpartition("=")[0]: float(word.rpartition("=")[2]) for word in words}
    except ValueError:
        raise typer.BadParameter("give a number, or NAME=number", param_hint="--shape") from None
    if len(shapes) < len(words) or ("" in shapes and len(shapes) > 1):
        message = "give one number, or NAME=number once for each component"
        raise typer.BadParameter(message, param_hint="--shape")
    return shapes.get("", shapes or None)


def _read_lifetimes(exchange: Exchange, path: Path) -> "pl.DataFrame":
    import polars as pl

    from rotorlife.tables.checks import RowChecks

    columns = [
        Column("hours", unit="h"),
        Column("failed", "text", aliases=("event", "status", "result")),
        Column("count", "integer", required=False, aliases=("quantity", "qty")),
        _COMPONENT,
    ]
    rows = exchange.read("lifetimes", path, columns)
    word = pl.col("failed").str.to_lowercase()
    checks = RowChecks("lifetimes", rows)
    known = word.str.contains(_FAILED) | word.str.contains(_SUSPENDED)
    checks.require("failed", known, "1 or Failed, or 0, Censored or Suspended")
    refuse(checks.problems)
    return rows.with_columns(failed=word.str.contains(_FAILED))


def _read_removals(exchange: Exchange, path: Path) -> "pl.DataFrame":
    reason = Column("reason", "text", required=False, aliases=("reason_code", "reason_for_removal"))
    return exchange.read("removals", path, [_COMPONENT, _SERIAL, _AGE, reason])


def _read_ages(exchange: Exchange, path: Path) -> "pl.DataFrame":
    # A column called "hours" will do for ages. Among removals it might mean hours since repair.
    age = Column(_AGE.name, unit="h", aliases=(*_AGE.aliases, "hours"))
    return exchange.read("ages", path, [_COMPONENT, _SERIAL, age])
