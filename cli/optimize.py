"""`rotorlife optimize`: lives, or a spectrum, that cost less at the baseline's reliability."""

import textwrap
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.cli.analysis import run_with
from rotorlife.cli.terminal import AsJson, FleetFolder, show, show_json, show_table

if TYPE_CHECKING:
    import polars as pl

SHOWN_EACH_WAY = 8


def optimize(
    folder: FleetFolder,
    cap: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Cap each life at the larger of its baseline and this spectrum's; or none.",
            show_default="M+1",
        ),
    ] = None,
    max_life_hours: Annotated[float | None, typer.Option(help="No life above this either.")] = None,
    pin: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=HOURS", help="Fix a failure mode's or a part's life. Repeatable."
        ),
    ] = None,
    no_shortening: Annotated[
        bool | None,
        typer.Option(
            "--no-shortening/--shortening", help="Keep every life at its baseline or above."
        ),
    ] = None,
    min_mode_reliability: Annotated[
        float | None, typer.Option(help="The least reliability of any one mode, such as 0.999.")
    ] = None,
    step_hours: Annotated[
        float | None, typer.Option(help="Round lives down to a multiple of this.")
    ] = None,
    waive: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CHECK",
            help="A check of the verdict that the lives need not pass, such as capped_lives. "
            "Repeatable.",
        ),
    ] = None,
    early_removals: Annotated[
        bool | None,
        typer.Option(
            "--early-removals/--no-early-removals",
            help="Credit the removals of platform/removals.csv. The lives then rest on them.",
        ),
    ] = None,
    spectrum: Annotated[
        bool, typer.Option("--spectrum", help="Search for a spectrum instead of lives.")
    ] = False,
    max_regime_ratio: Annotated[
        float | None,
        typer.Option(
            help="With --spectrum: no regime above this many times both its baseline and M+1.",
            show_default="2",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Choose the lives that cost least, with reliability no lower than the baseline's."""
    for_lives = {
        "cap": cap,
        "max_life_hours": max_life_hours,
        "pin": _pins(pin) if pin else None,
        "no_shortening": no_shortening,
        "min_mode_reliability": min_mode_reliability,
        "step_hours": step_hours,
        "waive": waive or None,
        "early_removals": early_removals,
    }
    for_spectrum = {"max_regime_ratio": max_regime_ratio}
    for key, value in (for_lives if spectrum else for_spectrum).items():
        if value is not None:
            reason = f"it applies only {'without' if spectrum else 'with'} --spectrum"
            raise typer.BadParameter(reason, param_hint=f"--{key.replace('_', '-')}")
    name = "optimize_spectrum" if spectrum else "optimize"
    flags = {f"optimize.{key}": value for key, value in (for_lives | for_spectrum).items()}
    results = run_with(folder, [name], flags)

    import polars as pl

    from rotorlife.report.fleet.findings.optimize.lives import LivesFinding
    from rotorlife.report.fleet.findings.optimize.spectrum import SpectrumFinding
    from rotorlife.transforms.regimes import labelled

    finding = results.findings[name]
    assert isinstance(finding, LivesFinding | SpectrumFinding)
    if as_json:
        found = asdict(finding.found).items()
        figures = {
            k: labelled(v, results.regimes).to_dicts() if isinstance(v, pl.DataFrame) else v
            for k, v in found
        }
        show_json({"synthetic": results.synthetic, **figures, **finding.summary()})
        return
    for text in finding.paragraphs():
        show(textwrap.fill(text, 96) + "\n")
    _show_parts(finding.found.parts)
    for file in (*finding.tables(), "report.html"):
        show(f"Wrote {folder / results.place / file}")


def _pins(words: list[str]) -> dict[str, float]:
    pins: dict[str, float] = {}
    for word in words:
        name, _, text = (piece.strip() for piece in word.rpartition("="))
        try:
            hours = float(text)
        except ValueError:
            name = ""
        if not name or pins.setdefault(name, hours) != hours:
            reason = f"found {word}; expected a name and hours, as 12=5000, once for each name"
            raise typer.BadParameter(reason, param_hint="--pin")
    return pins


def _show_parts(parts: "pl.DataFrame") -> None:
    from rotorlife.report import formats
    from rotorlife.report.fleet.findings.optimize.parts import LONGER, SHORTER, ranked

    parts = ranked(parts)
    limits = ["Limited by"] if "limited_by" in parts else []
    for heading, group in (
        ("Gains", parts.filter(LONGER)),
        ("Pays", parts.filter(SHORTER).reverse()),
    ):
        if group.is_empty():
            continue
        rows = [
            [
                row["label"] if row["part"] else f"mode {row['label']}",
                formats.life(row["baseline_life_hours"]),
                formats.life(row["life_hours"]),
                formats.significant(row["saving_per_1000h"]),
                *(row["limited_by"] for _ in limits),
            ]
            for row in group.head(SHOWN_EACH_WAY).iter_rows(named=True)
        ]
        header = [heading, "Baseline, h", "Optimized, h", "Saving per 1,000 h", *limits]
        show_table(header, rows, "<>>>" + "<" * len(limits))
        if group.height > len(rows):
            show(f"... and {group.height - len(rows)} more, in the report")
        show()
