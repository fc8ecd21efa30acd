"""`rotorlife fatigue acoustic`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.cli.standalone import Exchange, fields_of, renaming, standalone
from rotorlife.cli.terminal import show, show_table
from rotorlife.tables.schema import Column

if TYPE_CHECKING:
    import polars as pl


MOST_SHOWN = 30
HITS = "cycle, counts, load, peak_load, phase_deg. They give that table's count_rate."


@standalone
def acoustic(
    exchange: Exchange,
    calibration: Annotated[
        Path, typer.Argument(help="A test's windows: start_cycle, end_cycle, delta_k, count_rate.")
    ],
    record: Annotated[
        Path, typer.Argument(help="The windows to judge: start_cycle, end_cycle, count_rate.")
    ],
    toughness: Annotated[float, typer.Option(help="K_IC, in the unit of delta_k.")],
    load_ratio: Annotated[float, typer.Option(help="R: the lowest load over the peak load.")],
    calibration_hits: Annotated[Path | None, typer.Option(help=f"The test's hits: {HITS}")] = None,
    record_hits: Annotated[Path | None, typer.Option(help=f"The record's hits: {HITS}")] = None,
    top_share: Annotated[float, typer.Option(help="Keep hits this near the peak load.")] = 0.3,
    toughness_cov: Annotated[float, typer.Option(help="Lognormal scatter, as 0.05.")] = 0.0,
    confidence: Annotated[float, typer.Option(help="Of the intervals.")] = 0.9,
    risk_limit: Annotated[
        float | None, typer.Option(help="Name the first window whose risk is above this.")
    ] = None,
) -> None:
    """The probability of unstable crack growth over time, from acoustic emission."""
    from rotorlife.reliability.fatigue.acoustic.risk import acoustic_risk
    from rotorlife.report import formats
    from rotorlife.report.fatigue import acoustic as page

    sources = {"calibration": (calibration, calibration_hits), "record": (record, record_hits)}
    read = {name: _rates(exchange, name, *paths, top_share) for name, paths in sources.items()}
    result = acoustic_risk(
        read["calibration"][0],
        read["record"][0],
        toughness=toughness,
        load_ratio=load_ratio,
        toughness_cov=toughness_cov,
        confidence=confidence,
        risk_limit=risk_limit,
    )
    hits = {name: tally for name, (_, tally) in read.items() if tally}
    strays = [
        f"No window holds {tally['outside']:,} of the {name}'s hits, so they were not counted."
        for name, tally in hits.items()
        if tally["outside"]
    ]

    def figure(value: float | None) -> str:
        return "-" if value is None else formats.significant(min(value, 1e300))

    def show_windows() -> None:
        show("\n".join([*page.hit_lines(hits), page.fit_text(result), ""]))
        keys = ["count_rate", "delta_k", "delta_k_low", "delta_k_high"]
        rows = [
            [
                formats.as_given(row["end_cycle"]),
                *(figure(row[key]) for key in keys),
                page.probability(row["risk"]),
                "extrapolated" if row["extrapolated"] else "",
            ]
            for row in result.windows.tail(MOST_SHOWN).iter_rows(named=True)
        ]
        header = ["To cycle", "Counts/cycle", "dK (range)", "Low", "High", "Risk", ""]
        show_table(header, rows, ">>>>>><")
        if result.windows.height > MOST_SHOWN:
            show(
                f"These are the last {MOST_SHOWN} of {result.windows.height:,}; --json has them all."
            )
        show("\n" + page.headline(result, risk_limit))

    keys = ("parameters", "confidence", "critical_delta_k", "first_cycle_over_limit", "windows")
    exchange.deliver(
        "Risk of unstable crack growth, from acoustic emission",
        summary=fields_of(result, *keys) | {"hits": hits},
        show=show_windows,
        sections=lambda: page.sections(result, hits, risk_limit),
        warnings=[*strays, *result.warnings],
    )


def _rates(
    exchange: Exchange, name: str, path: Path, hits_path: Path | None, top_share: float
) -> "tuple[pl.DataFrame, dict[str, int]]":
    """A table with its count rates, and what became of its hits if it has any."""
    from rotorlife.reliability.fatigue.acoustic.hits import (
        BOUNDS,
        HIT_COLUMNS,
        acoustic_count_rates,
    )

    needs_bounds = name == "record" or hits_path is not None
    columns = [Column(bound, required=needs_bounds) for bound in BOUNDS]
    columns += [Column("delta_k")] * (name == "calibration")
    columns += [Column("count_rate")] * (hits_path is None)
    windows = exchange.read(name, path, columns)
    if hits_path is None:
        return windows, {}
    hits = exchange.read(f"{name}_hits", hits_path, [Column(column) for column in HIT_COLUMNS])
    with renaming({"hits": f"{name}_hits", "windows": name}.get):
        rates = acoustic_count_rates(hits, windows, top_share=top_share)
    inside, kept = int(rates["hits"].sum()), int(rates["kept_hits"].sum())
    return rates, {"kept": kept, "filtered_out": inside - kept, "outside": hits.height - inside}
