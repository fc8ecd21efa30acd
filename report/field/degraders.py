"""The page of a ranking of degraders."""

from rotorlife.reliability.field.degraders import DegraderRanking
from rotorlife.report import formats
from rotorlife.report.charts import REFERENCE, Axis, Series, row_chart
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, table

_MOST_DRAWN = 20


def percent(share: float) -> str:
    return f"{100 * share:.1f}"


def ranking_sections(text: str, method: str, ranking: DegraderRanking) -> list[Section]:
    worst = ranking.components.head(_MOST_DRAWN)
    labels = worst["component"].to_list()
    cut = f"Only the first {_MOST_DRAWN} are drawn." * (ranking.components.height > _MOST_DRAWN)
    parts = {(name, criterion): part for name, criterion, part in ranking.contributions.rows()}
    scores = [Series("Score", worst["score"], REFERENCE)] + [
        Series(criterion, [parts[name, criterion] for name in labels])
        for criterion in ranking.criteria["criterion"]
    ]
    spans = [
        Series("Stated weights", worst["rank"], REFERENCE),
        Series("5th percentile", worst["rank_p05"]),
        Series("95th percentile", worst["rank_p95"]),
    ]
    components = [
        Column("rank", "Rank", formats.count),
        Column("component", "Component"),
        Column("score", "Score", lambda score: formats.fixed(score, 3), bar_full=1),
        Column("rank_p05", "From", formats.count, group="Rank in 90 % of draws"),
        Column("rank_p95", "To", formats.count, group="Rank in 90 % of draws"),
        Column("top_share", f"In the top {ranking.top}", percent, "% of draws"),
        Column("rank_other_scaling", "Rank by the other scaling", formats.count),
    ]
    criteria = [
        Column("criterion", "Criterion"),
        Column("worse", "Worse when"),
        Column("weight", "Weight", percent, "%"),
        Column("holds_from", "From", percent, "%", f"The top {ranking.top} holds"),
        Column("holds_to", "To", percent, "%", f"The top {ranking.top} holds"),
    ]
    alone = "One weight moves at a time, and the others keep their proportions."
    return [
        plain_section(
            "ranking",
            "Ranking",
            text,
            method,
            table("ranks", "Components, the worst first", ranking.components, components),
            row_chart(
                "scores", "Each score and its parts", labels, scores, Axis("Score"), note=cut
            ),
        ),
        plain_section(
            "firmness",
            "How firm it is",
            row_chart("spans", "Rank as the weights vary", labels, spans, Axis("Rank"), note=cut),
            table("weights", "Weights", ranking.criteria, criteria, note=alone),
        ),
    ]
