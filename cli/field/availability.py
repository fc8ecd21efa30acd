"""`rotorlife field availability` and `cost`."""

from collections.abc import Sequence
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.cli.field.weibull import FIGURES
from rotorlife.cli.standalone import Exchange, fields_of, standalone
from rotorlife.cli.terminal import progress_bar, show, show_table
from rotorlife.tables.schema import Column, Kind

if TYPE_CHECKING:
    import polars as pl


Years = Annotated[float, typer.Option(help="The period of ownership.")]
DiscountRate = Annotated[float, typer.Option(help="A fraction a year, such as 0.05.")]


@standalone
def availability(
    exchange: Exchange,
    file: Annotated[Path, typer.Argument(help="The components: lives, repairs, spares, costs.")],
    years: Years,
    operating_hours_per_year: Annotated[
        float, typer.Option(help="What one system operates in a year if never down; at most 8760.")
    ],
    options: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The options: systems, crews and costs.")
    ] = None,
    fits: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Lives from `field weibull --out`.")
    ] = None,
    discount_rate: DiscountRate = 0.0,
    warm_up_years: Annotated[
        float, typer.Option(help="Years that are simulated first, and not counted.")
    ] = 0.0,
    mixed_ages: Annotated[
        bool, typer.Option("--mixed-ages", help="Start as a fleet long in service, not all new.")
    ] = False,
    age_while_down: Annotated[
        bool, typer.Option("--age-while-down", help="Units age while their system is down.")
    ] = False,
    runs: Annotated[int, typer.Option(help="Simulated histories of each option.")] = 500,
    seed: Annotated[int, typer.Option(help="The same seed gives the same figures.")] = 0,
    confidence: Annotated[float, typer.Option(help="Of the two-sided intervals.")] = 0.95,
) -> None:
    """Compare options by simulated availability and cost of ownership."""
    import polars as pl

    from rotorlife.reliability.field.availability.fleets import COMPONENT_SCHEMA
    from rotorlife.reliability.field.availability.study import simulate_availability
    from rotorlife.report.field import availability as page

    kinds: dict[object, Kind] = {pl.String: "text", pl.Int64: "integer", pl.Float64: "number"}
    columns = [Column(n, kinds[t], required=n == "component") for n, t in COMPONENT_SCHEMA.items()]
    components = exchange.read("components", file, columns)
    choices = _read_options(exchange, options, ("systems", "crews")) if options else None
    lives = [Column("component", "text")]
    lives += [Column(name, allow_empty=True) for name in ("shape", "scale_hours")]
    lives += [Column("basis", "text", required=False), Column("longest_hours", required=False)]
    fitted = exchange.read("fits", fits, lives, others=(*FIGURES, "confidence")) if fits else None
    with progress_bar() as bar:
        bar.begin("Simulating", runs * (1 if choices is None else choices.height))
        study = simulate_availability(
            components,
            choices,
            fitted,
            years=years,
            operating_hours_per_year=operating_hours_per_year,
            discount_rate=discount_rate,
            warm_up_years=warm_up_years,
            mixed_ages=mixed_ages,
            age_while_down=age_while_down,
            runs=runs,
            seed=seed,
            confidence=confidence,
            progress=lambda: bar.advance(1),
        )

    def show_study() -> None:
        interval = f"{100 * study.confidence:g} % interval"
        figures = "^.*_(text|interval)$"
        show(f"{page.headline(study)}\n")
        rows = page.option_texts(study.options).select("option", figures).rows()
        show_table(["option", "available %", interval, "total cost", interval], rows, "<>>>>")
        if study.differences.height:
            show()
            rows = (
                page.difference_texts(study.differences).select("option", "against", figures).rows()
            )
            show_table(["option", "less", "points", interval, "cost", interval], rows, "<<>>>>")
        show("\nModelling choices:")
        for text in study.assumptions:
            show(fill(text, 100, initial_indent="- ", subsequent_indent="  "))

    keys = ("options", "differences", "components", "timeline", "confidence", "assumptions")
    exchange.deliver(
        "Availability and cost of ownership",
        summary=fields_of(study, *keys),
        show=show_study,
        sections=lambda: page.availability_sections(study),
        warnings=study.warnings,
    )


def _read_options(
    exchange: Exchange, path: Path, counts: Sequence[str], amounts: Sequence[str] = ()
) -> "pl.DataFrame":
    from rotorlife.reliability.field.availability.cost import OPTION_COSTS

    columns = [
        Column("option", "text"),
        *(Column(name, "integer", required=False) for name in counts),
        *(Column(name, required=name == "failures") for name in (*OPTION_COSTS, *amounts)),
    ]
    return exchange.read("options", path, columns)


@standalone
def cost(
    exchange: Exchange,
    file: Annotated[Path, typer.Argument(help="The options, with their failures and downtime.")],
    years: Years,
    discount_rate: DiscountRate = 0.0,
) -> None:
    """Add up the cost of ownership from failures and downtime that you already know."""
    from rotorlife.reliability.field.availability.cost import EXPECTED, ownership_cost
    from rotorlife.report import formats
    from rotorlife.report.field.availability import availability_percent, cost_sections

    options = _read_options(exchange, file, ("systems",), EXPECTED)
    costs = ownership_cost(options, years=years, discount_rate=discount_rate)
    text = (
        f"Costs over {years:g} years, discounted to the start at {100 * discount_rate:g} % a year. "
        "Failures, downtime and annual costs are spread evenly."
    )

    def show_costs() -> None:
        rows = [
            [option, availability_percent(up), *map(formats.count, amounts)]
            for option, up, *amounts in costs.select("option", "availability", "^.*_cost$").rows()
        ]
        show(f"{text}\n")
        header = ["option", "available %", "fixed", "maintenance", "downtime", "total cost"]
        show_table(header, rows, "<>>>>>")

    exchange.deliver(
        "Cost of ownership",
        summary={"options": costs},
        show=show_costs,
        sections=lambda: cost_sections(text, costs),
        warnings=[
            f"No option has a {name}, so the costs leave it out."
            for name in ("repair_cost", "downtime_cost_per_hour")
            if not options[name].count()
        ],
    )
