"""The parts whose lives change most from the baseline's."""

import polars as pl

from rotorlife.reliability.life.comparison import TIE
from rotorlife.report.fleet.by_spectrum import labelled_modes
from rotorlife.report.fleet.results import FleetResults
from rotorlife.report.fleet.verdict import judged


def changing_lives(results: FleetResults, most: int) -> tuple[list[str], pl.DataFrame]:
    """The sets of lives, the baseline first, and a row for each part: its `label`, then its lives.

    Parts come by their largest change in removals an hour, so that a change between two lives that
    no part reaches does not lead the list. A part whose life never changes has no row.
    """
    comparison = judged(results)
    if comparison is None:
        return [], pl.DataFrame()
    names = sorted(comparison.system["spectrum"], key=lambda name: name != results.baseline)
    modes = labelled_modes(results)
    part = pl.col("part") if "part" in modes else pl.lit(None, pl.String)
    lives = modes.select(label=pl.coalesce(part, "mode_label")).with_columns(
        comparison.modes.filter(spectrum=name)["retired_at_hours"].alias(f"life:{at}")
        for at, name in enumerate(names)
    )
    baseline_rate = 1 / pl.col("life:0")
    change = pl.max_horizontal((1 / pl.col("^life:.*$") - baseline_rate).abs())
    return names, (
        lives.unique(maintain_order=True)
        .filter(change > TIE * baseline_rate)
        .sort(change, descending=True, maintain_order=True)
        .head(most)
    )
