"""`rotorlife field degraders`."""

from pathlib import Path
from textwrap import fill
from typing import Annotated, Literal

import typer

from rotorlife.cli.standalone import Exchange, fields_of, standalone
from rotorlife.cli.terminal import show, show_table
from rotorlife.tables.schema import Column

_MOST_SHOWN = 30


@standalone
def degraders(
    exchange: Exchange,
    file: Annotated[Path, typer.Argument(help="component, and a column for each criterion.")],
    weights: Annotated[
        Path, typer.Option(metavar="FILE", help="criterion, weight, and optionally worse.")
    ],
    scaling: Annotated[
        Literal["range", "rank"], typer.Option(help="Scale each criterion by its values or ranks.")
    ] = "range",
    top: Annotated[int, typer.Option(help="How many components you can act on.")] = 3,
    weight_factor: Annotated[
        float, typer.Option(help="Each weight may be wrong by this factor, either way.")
    ] = 2.0,
    seed: Annotated[int, typer.Option(help="The same seed gives the same figures.")] = 0,
) -> None:
    """Rank components by cost, downtime and survey scores, and show how firm the ranking is."""
    from rotorlife.reliability.field.degraders import DRAWS, checked_weights, rank_degraders
    from rotorlife.report.field.degraders import percent, ranking_sections

    columns = [Column("criterion", "text"), Column("weight"), Column("worse", "text", False)]
    stated = checked_weights(exchange.read("weights", weights, columns))
    criteria = [Column(name) for name in stated["criterion"]]
    scores = exchange.read("scores", file, [Column("component", "text"), *criteria])
    ranking = rank_degraders(
        scores, stated, scaling=scaling, top=top, weight_factor=weight_factor, seed=seed
    )
    text = (
        f"The top {ranking.top} stays the same in {percent(ranking.top_holds)} % of {DRAWS:,} "
        f"draws in which each weight varies by up to a factor of {weight_factor:g}."
    )
    method = (
        f"Each criterion is scaled by {scaling} from 0, the mildest, to 1, the worst; the score is "
        "their weighted mean. The draws test the weights, and not the figures in the table."
    )

    def show_ranking() -> None:
        show(f"{fill(f'{text} {method}', 100)}\n")
        rows = [
            [str(rank), name, f"{score:.3f}", f"{first} to {last}", percent(share), str(other)]
            for name, rank, score, first, last, share, other in ranking.components.rows()
        ]
        header = ["rank", "component", "score", "in 90 % of draws", f"in top {ranking.top}, %"]
        show_table([*header, "other scaling"], rows[:_MOST_SHOWN], "><>>>>")
        show(f"... --json gives all {len(rows):,}.\n" if len(rows) > _MOST_SHOWN else "")
        rows = [
            [name, worse, percent(weight), f"{percent(least)} to {percent(most)}"]
            for name, worse, weight, least, most in ranking.criteria.rows()
        ]
        show_table(["criterion", "worse", "weight, %", f"top {ranking.top} holds, %"], rows, "<<>>")

    exchange.deliver(
        "Degraders",
        summary=fields_of(ranking, "components", "criteria", "contributions", "top", "top_holds"),
        show=show_ranking,
        sections=lambda: ranking_sections(text, method, ranking),
        warnings=ranking.warnings,
    )
