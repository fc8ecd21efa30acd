"""`rotorlife drivers`: what does the damage, and what would change the verdict."""

from typing import TYPE_CHECKING, Annotated, cast

import typer

from rotorlife.cli.analysis import run_with
from rotorlife.cli.terminal import AsJson, FleetFolder, plain_errors, show, show_json, show_table
from rotorlife.tables.errors import InputError, Problem

if TYPE_CHECKING:
    import polars as pl

    from rotorlife.report.fleet.findings.drivers import DriversFinding
    from rotorlife.report.fleet.findings.sensitivity import SensitivityFinding

MOST_ROWS = 10


def drivers(
    folder: FleetFolder,
    skip: Annotated[
        bool, typer.Option("--no-sensitivity", help="Leave out the trial of other assumptions.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Show the regimes and tails that do the damage, and what would flip a verdict."""
    results = run_with(folder, [] if skip else ["sensitivity"])
    with plain_errors():
        if "drivers" not in results.findings:
            message = "found no damage to trace; expected failure modes and a spectrum or flights"
            raise InputError(Problem(message, str(folder)))
    from rotorlife.transforms.regimes import labelled, titles

    damage = cast("DriversFinding", results.findings["drivers"])
    tried = cast("SensitivityFinding | None", results.findings.get("sensitivity"))
    if as_json:
        show_json(
            {
                "synthetic": results.synthetic,
                "baseline": results.baseline,
                **damage.summary(),
                "damage_by_regime": labelled(damage.by_regime, results.regimes).to_dicts(),
                "tail_damage": None
                if damage.by_tail is None
                else labelled(damage.by_tail, results.regimes).to_dicts(),
                "sensitivity": tried.sensitivity.cases.to_dicts() if tried else None,
                "flips": tried.sensitivity.flips.to_dicts() if tried else None,
                "warnings": [
                    note.text for note in (*damage.notes, *(tried.notes if tried else ()))
                ],
            }
        )
        return
    _show_regimes(damage, titles(results.regimes, " "))
    if damage.tails is not None:
        _show_tails(damage.tails, results.baseline)
    if tried:
        _show_sensitivity(tried)
    show(f"Report: {folder / results.place / 'report.html'}")


def _show_regimes(damage: "DriversFinding", names: dict[int, str]) -> None:
    from rotorlife.report import formats

    modes = damage.main_regimes()
    show(f"The regimes that do the damage under {damage.spectrum}, shortest life first:")
    rows: list[list[str]] = []
    for row in modes.head(MOST_ROWS).to_dicts():
        lead = [row["failure_mode"], formats.life(row["life_hours"])]
        for rank in (1, 2, 3):
            if (regime := row[f"regime_{rank}"]) is not None:
                share = formats.percent(row[f"percent_{rank}"])
                rows.append([*(lead if rank == 1 else ["", ""]), share, names[regime]])
    show_table(("Mode", "Life, h", "Share, %", "Regime"), rows, "<>><")
    _show_rest(modes.height, "damage_by_regime.csv")


def _show_tails(tails: "pl.DataFrame", baseline: str) -> None:
    from rotorlife.report import formats

    show("Each tail's damage rate as a ratio, hardest first:")
    rows = [
        [
            row["tail"],
            formats.ratio(row["ratio_to_fleet"]),
            formats.ratio(row["ratio_to_baseline"]),
            str(row["modes_harder"]),
            row["worst_mode"] or "",
            formats.ratio(row["worst_ratio_to_baseline"]),
        ]
        for row in tails.head(MOST_ROWS).to_dicts()
    ]
    to_baseline = f"To {baseline}"
    header = ("Tail", "To fleet", to_baseline, "Modes flown harder", "Worst mode", to_baseline)
    show_table(header, rows, "<>>><>")
    _show_rest(tails.height, "tail_damage.csv")


def _show_rest(count: int, file: str) -> None:
    show(f"And {count - MOST_ROWS:,} more, in {file}.\n" if count > MOST_ROWS else "")


def _show_sensitivity(tried: "SensitivityFinding") -> None:
    from rotorlife.report.fleet.findings.confidence import margin
    from rotorlife.report.fleet.findings.sensitivity import WAYS, nines

    for prefix, way in WAYS.items():
        names, cases = tried.side_by_side(prefix)
        show(f"Margin over {tried.sensitivity.baseline} in nines, with {way} (! is a flip):")
        rows = [
            [
                row["case"],
                nines(row["nines"]),
                *("! " * row[f"flips:{n}"] + margin(row[f"margin:{n}"]) for n in names),
            ]
            for row in cases.to_dicts()
        ]
        show_table(
            ("Case", f"{tried.sensitivity.baseline} nines", *names), rows, "<>" + ">" * len(names)
        )
        show()
    show("\n".join([*tried.definitions(), *tried.flip_sentences()]) + "\n")
