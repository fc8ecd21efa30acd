"""`rotorlife fatigue six-nines`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from rotorlife.cli.standalone import Exchange, fields_of, standalone
from rotorlife.cli.terminal import show, show_table
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.schema import Column


@standalone
def six_nines(
    exchange: Exchange,
    cycles: Annotated[
        Path, typer.Argument(help="One pass of the loads: range (not amplitude), mean, cycles.")
    ],
    curve: Annotated[
        str, typer.Option(metavar="A,B,SE", help="N = A (S - SE)^-B, for stress ranges at R = 0.")
    ],
    ultimate: Annotated[float, typer.Option(help="Ultimate strength, in the stresses' unit.")],
    strength_cov: Annotated[float, typer.Option(help="Scatter of the fatigue limit, as 0.07.")],
    severity_cov: Annotated[float, typer.Option(help="Scatter of the severity, as 0.07.")],
    severity: Annotated[float, typer.Option(help="The mean factor on every stress.")] = 1.0,
    reliability: Annotated[float, typer.Option(help="Of one part over its life.")] = 0.999999,
    distribution: Annotated[
        Literal["normal", "lognormal"], typer.Option(help="Of the strength.")
    ] = "normal",
    constant: Annotated[
        Literal["deviation", "ratio"],
        typer.Option(help="Along the curve: the strength's deviation, or its ratio to the mean."),
    ] = "deviation",
    monitored_cov: Annotated[
        float | None, typer.Option(help="Scatter left when each aircraft's loads are measured.")
    ] = None,
    hours_per_pass: Annotated[float | None, typer.Option(help="Gives lives in hours too.")] = None,
) -> None:
    """The life at a stated reliability, when strength and loads both scatter."""
    from rotorlife.reliability.fatigue.six_nines.life import six_nines_life
    from rotorlife.report.fatigue import six_nines as page

    try:
        a, b, limit = map(float, curve.split(","))
    except ValueError:
        message = f"found {curve!r}; expected three numbers, as 500000,1.51785,40"
        raise typer.BadParameter(message, param_hint="--curve") from None
    if hours_per_pass is not None and not 0 < hours_per_pass < math.inf:
        message = f"found {hours_per_pass}; expected hours above 0"
        raise InputError(Problem(message, "--hours-per-pass"))
    columns = [
        Column("range", aliases=("stress_range", "range_ksi", "range_mpa")),
        Column("mean", aliases=("mean_stress", "mean_ksi", "mean_mpa")),
        Column("cycles", aliases=("count",)),
    ]
    frame = exchange.read("cycles", cycles, columns)
    result = six_nines_life(
        frame,
        curve=(a, b, limit),
        ultimate=ultimate,
        strength_cov=strength_cov,
        severity=severity,
        severity_cov=severity_cov,
        reliability=reliability,
        distribution=distribution,
        constant=constant,
        monitored_cov=monitored_cov,
    )
    lives = result.life_passes

    def show_lives() -> None:
        show(page.headline(result) + "\n")
        header, rows = page.life_rows(result, hours_per_pass)
        show_table(header, rows, "<" + ">" * (len(header) - 1))
        if result.monitoring:
            show("\n" + page.monitoring_text(result.monitoring))
        show("\n" + page.EXTRAPOLATION)

    exchange.deliver(
        "Fatigue life with scatter in strength and loads",
        summary={
            "life_passes": lives,
            "life_hours": hours_per_pass and {m: n * hours_per_pass for m, n in lives.items()},
            **fields_of(result, "reliability", "cycles_per_pass", "fixed_load_lives", "life_curve"),
            "monitoring": result.monitoring and asdict(result.monitoring),
        },
        show=show_lives,
        sections=lambda: page.sections(result, hours_per_pass),
        warnings=result.warnings,
    )
