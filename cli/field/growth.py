"""`rotorlife field growth`."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from rotorlife.cli.standalone import Exchange, fields_of, standalone
from rotorlife.cli.terminal import show, show_table
from rotorlife.tables.schema import Column


@standalone
def growth(
    exchange: Exchange,
    trials: Annotated[
        Path,
        typer.Argument(help="In order: result (pass, fail or void), fix_confidence_percent."),
    ],
    confidence: Annotated[float, typer.Option(help="Of the lower bounds.")] = 0.9,
    initial_reliability: Annotated[
        float | None, typer.Option(help="Believed before the first trial, as 0.7.")
    ] = None,
    target: Annotated[
        float | None, typer.Option(help="Count the successes still needed for this reliability.")
    ] = None,
) -> None:
    """Reliability growth of one-shot trials, with credit for fixes."""
    from rotorlife.reliability.field.growth import reliability_growth
    from rotorlife.report.field import growth as page

    columns = [
        Column("result", "text", aliases=("outcome", "pass_fail")),
        Column("trial", "integer", required=False),
        Column("fix_confidence_percent", required=False, aliases=("fix_confidence",)),
        Column("initial_reliability", required=False),
    ]
    frame = exchange.read("trials", trials, columns)
    result = reliability_growth(
        frame, confidence=confidence, initial_reliability=initial_reliability, target=target
    )

    def show_bounds() -> None:
        for row in result.series.to_dicts():
            show(textwrap.fill(page.headline(row), 96) + "\n")
            header, rows = page.standing(result, row)
            show_table(header, rows, "<" + ">" * (len(header) - 1))
            show()
        show(textwrap.fill(page.CAUTION, 96))

    exchange.deliver(
        "Reliability growth of one-shot trials",
        summary=fields_of(result, "confidence", "target", "series", "trials"),
        show=show_bounds,
        sections=lambda: page.sections(result),
        warnings=result.warnings,
    )
