"""`rotorlife fatigue load-paths`, `load-path-life` and `load-path-fit`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.cli.fatigue.inputs.units import (
    STRESS,
    naming_options,
    quantity,
    read_with_units,
    with_unit,
)
from rotorlife.cli.standalone import Exchange, fields_of, standalone
from rotorlife.cli.terminal import show, show_frame, show_table
from rotorlife.tables.schema import Column

if TYPE_CHECKING:
    import polars as pl

    from rotorlife.reliability.fatigue.load_paths.law import BreakdownFit

SHOWN_SEQUENCES = 10
LIVES_HELP = "Members' lives: stress_mpa (or _ksi; amplitude), hours, failed and optionally count."
Sharing = Annotated[
    str, typer.Option(help="equal, local, ring, or a file of broken, member and stress_mpa.")
]
FailsAt = Annotated[int | None, typer.Option(help="Broken members that fail it; by default all.")]
Form = Annotated[str, typer.Option(help="Of the breakdown law: power or exponential.")]
Exponent = Annotated[float | None, typer.Option(help="The law's stress exponent, if it is known.")]


@standalone
def load_paths(
    exchange: Exchange,
    members: Annotated[
        Path, typer.Argument(help="member, stress_mpa (peak), mean_strength_mpa, strength_cov.")
    ],
    sharing: Sharing,
    distribution: Annotated[str, typer.Option(help="weibull, normal or lognormal.")] = "weibull",
    fails_at: FailsAt = None,
) -> None:
    """The chance that a redundant structure fails under one load, and by which sequence."""
    from rotorlife.reliability.fatigue.load_paths.static import load_path_risk
    from rotorlife.report.fatigue.load_paths import risk_facts, risk_sections

    with naming_options(exchange):
        measured = {"stress": STRESS, "mean_strength": STRESS}
        plain = [Column("member", "text"), Column("strength_cov")]
        frame = read_with_units(exchange, "members", members, measured, plain)
        rule = _sharing(exchange, sharing)
        result = load_path_risk(frame, rule, distribution=distribution, fails_at=fails_at)
    keys = ("failure_probability", "any_broken_probability", "by_count", "states", "sequences")
    exchange.deliver(
        "Redundant load paths",
        summary=fields_of(result, *keys),
        show=lambda: _show(risk_facts(result), result.sequences),
        sections=lambda: risk_sections(result),
        warnings=result.warnings,
    )


@standalone
def load_path_life(
    exchange: Exchange,
    members: Annotated[
        Path, typer.Argument(help="member, stress_mpa (amplitude) and optionally life_factor.")
    ],
    sharing: Sharing,
    hours: Annotated[float, typer.Option(help="The period ahead, such as the time to retirement.")],
    lives: Annotated[Path | None, typer.Option(help=f"Fit the law. {LIVES_HELP}")] = None,
    shape: Annotated[float | None, typer.Option(help="Or give it: the Weibull shape.")] = None,
    scale_hours: Annotated[float | None, typer.Option(help="The scale at the reference.")] = None,
    reference_stress: Annotated[str | None, with_unit(STRESS, "An amplitude.")] = None,
    exponent: Exponent = None,
    form: Form = "power",
    risk: Annotated[float, typer.Option(help="Of failure within one interval.")] = 1e-6,
    age_hours: Annotated[float, typer.Option(help="The structure's age now.")] = 0.0,
    broken: Annotated[str | None, typer.Option(help="Members found broken, as A or A+B.")] = None,
    fails_at: FailsAt = None,
    assemblies: Annotated[int | None, typer.Option(help="In the fleet: gives the spares.")] = None,
    confidence: Annotated[float, typer.Option(help="That the spares are enough.")] = 0.95,
) -> None:
    """A redundant structure over time: risk, remaining life, inspection interval and spares."""
    from rotorlife.reliability.fatigue.load_paths.law import BreakdownLaw
    from rotorlife.reliability.fatigue.load_paths.life import load_path_life as over_time
    from rotorlife.report.fatigue.load_paths import fit_sections, life_facts, life_sections

    with naming_options(exchange):
        fit, reference = None, quantity(reference_stress, STRESS, "--reference-stress")
        if lives and (shape, scale_hours, reference) == (None, None, None):
            fit = _fit(exchange, lives, form, exponent)
            law = fit.law
        elif lives or shape is None or scale_hours is None or reference is None or exponent is None:
            given = "--shape, --scale-hours, --reference-stress and --exponent"
            raise typer.BadParameter(f"give either --lives, or {given}")
        else:
            law = BreakdownLaw(shape, scale_hours, reference, exponent, form)
        plain = [Column("member", "text"), Column("life_factor", required=False)]
        result = over_time(
            read_with_units(exchange, "members", members, {"stress": STRESS}, plain),
            _sharing(exchange, sharing),
            law,
            hours=hours,
            risk=risk,
            age_hours=age_hours,
            broken=[name.strip() for name in broken.split("+")] if broken else (),
            fails_at=fails_at,
            assemblies=assemblies,
            confidence=confidence,
        )
    keys = (
        *("failure_probability", "relative_error", "thesis_bound", "next_break_probability"),
        *("median_hours", "hours_to_risk", "inspection_interval_hours"),
    )
    exchange.deliver(
        "Redundant load paths over time",
        summary=fields_of(result, *keys)
        | {"law": asdict(law), "spares": result.spares and asdict(result.spares)}
        | fields_of(result, "sequences", "curve"),
        show=lambda: _show(life_facts(result, hours, risk), result.sequences),
        sections=lambda: [*life_sections(result, hours, risk), *(fit_sections(fit) if fit else [])],
        warnings=[*result.warnings, *(fit.warnings if fit else ())],
    )


@standalone
def load_path_fit(
    exchange: Exchange,
    lives: Annotated[Path, typer.Argument(help=LIVES_HELP)],
    form: Form = "power",
    exponent: Exponent = None,
) -> None:
    """Calibrate the breakdown law from members' test or field lives, with survivors."""
    from rotorlife.report.fatigue.load_paths import fit_facts, fit_sections

    with naming_options(exchange):
        fit = _fit(exchange, lives, form, exponent)

    def print_tables() -> None:
        show_table(["Result", "Value"], fit_facts(fit), "<>")
        show("\nWith 95 % bounds:")
        show_frame(fit.parameters, 5)

    exchange.deliver(
        "Breakdown law",
        summary=fields_of(fit, "failures", "survivors", "log_likelihood")
        | {"law": asdict(fit.law), "parameters": fit.parameters},
        show=print_tables,
        sections=lambda: fit_sections(fit),
        warnings=fit.warnings,
    )


def _fit(exchange: Exchange, path: Path, form: str, exponent: float | None) -> "BreakdownFit":
    from rotorlife.reliability.fatigue.load_paths.law import fit_breakdown_law

    plain = [Column("hours"), Column("failed", "integer"), Column("count", "integer", False)]
    frame = read_with_units(exchange, "lives", path, {"stress": STRESS}, plain)
    return fit_breakdown_law(frame, form=form, exponent=exponent)


def _sharing(exchange: Exchange, text: str) -> "str | pl.DataFrame":
    from rotorlife.reliability.fatigue.load_paths.states import SHARING_RULES

    if text in SHARING_RULES or not (Path(text).suffix or Path(text).exists()):
        return text
    plain = [Column("broken", "text", allow_empty=True), Column("member", "text")]
    exchange.given["sharing"] = Path(text)
    return read_with_units(exchange, "sharing", Path(text), {"stress": STRESS}, plain)


def _show(facts: Sequence[tuple[str, str]], sequences: "pl.DataFrame | None") -> None:
    show_table(["Result", "Value"], facts, "<>")
    if sequences is not None and sequences.height:
        show("\nThe likeliest sequences to failure:")
        show_frame(sequences.head(SHOWN_SEQUENCES), 3)
