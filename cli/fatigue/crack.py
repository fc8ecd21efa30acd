"""`rotorlife fatigue crack` and `crack-scatter`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.cli.fatigue.inputs.units import (
    INTENSITY,
    LENGTH,
    RATE,
    STRESS,
    naming_options,
    quantity,
    read_with_units,
    unit_size,
    with_unit,
)
from rotorlife.cli.standalone import Exchange, fields_of, standalone
from rotorlife.cli.terminal import show, show_frame, show_table
from rotorlife.tables.schema import Column, Limits

if TYPE_CHECKING:
    import polars as pl

    from rotorlife.reliability.fatigue.crack.model import (
        CrackClosure,
        CrackGeometry,
        CrackRates,
        ParisLaw,
    )
    from rotorlife.reliability.fatigue.crack.scatter import CrackInspection

MOST_WIDE_COLUMNS = 200
Geometry = Annotated[
    str, typer.Option(help="infinite, center, edge, hole, hole-both-sides or table.")
]
Width = Annotated[str | None, with_unit(LENGTH, "The plate's full width, for center and edge.")]
HoleRadius = Annotated[str | None, with_unit(LENGTH, "For the hole geometries.")]
Factors = Annotated[Path | None, typer.Option(help="For table: crack_mm (or _in) and factor.")]
Constraint = Annotated[float | None, typer.Option(help="Newman's equation: 1 (plane stress) to 3.")]
FlowStress = Annotated[str | None, with_unit(STRESS, "The mean of yield and ultimate.")]
OpeningStress = Annotated[str | None, with_unit(STRESS, "One opening stress for every cycle.")]
NoClosure = Annotated[bool, typer.Option("--no-closure", help="Count the whole tensile range.")]
Risk = Annotated[float | None, typer.Option(help="That a crack reaches its end unfound.")]
Detectable = Annotated[str | None, with_unit(LENGTH, "The least crack that inspection finds.")]
Detection = Annotated[float, typer.Option(help="The chance that one inspection finds it.")]
RANGE_HELP = "Constant amplitude: the range, peak to valley."
RATIO_HELP = "R: the lowest stress over the highest."


@standalone
def crack(
    exchange: Exchange,
    *,
    cycles: Annotated[
        Path | None, typer.Argument(help="One pass: range_mpa, mean_mpa (or _ksi) and cycles.")
    ] = None,
    initial_crack: Annotated[
        str, with_unit(LENGTH, "The first flaw; a center crack's half length.")
    ],
    toughness: Annotated[str, with_unit(INTENSITY, "The stress intensity at fracture.")],
    geometry: Geometry,
    stress_range: Annotated[str | None, with_unit(STRESS, RANGE_HELP)] = None,
    stress_ratio: Annotated[float | None, typer.Option(help=RATIO_HELP)] = None,
    paris_c: Annotated[
        str | None, with_unit(RATE, "C: the rate at an effective range of 1.")
    ] = None,
    paris_exponent: Annotated[float | None, typer.Option(help="The Paris law's exponent.")] = None,
    paris_k_unit: Annotated[
        str | None, typer.Option(help=f"The unit of that range: {', '.join(INTENSITY)}.")
    ] = None,
    rates: Annotated[
        Path | None, typer.Option(help="Or a table: delta_k_eff_mpa_sqrt_m, rate_m_per_cycle.")
    ] = None,
    threshold: Annotated[str | None, with_unit(INTENSITY, "Of the effective range.")] = None,
    final_crack: Annotated[str | None, with_unit(LENGTH, "Stop here, if before fracture.")] = None,
    width: Width = None,
    hole_radius: HoleRadius = None,
    factors: Factors = None,
    constraint: Constraint = None,
    flow_stress: FlowStress = None,
    opening_stress: OpeningStress = None,
    no_closure: NoClosure = False,
    risk: Risk = None,
    detectable_crack: Detectable = None,
    log_sd: Annotated[float | None, typer.Option(help="The deviation of ln(growth time).")] = None,
    detection: Detection = 1.0,
) -> None:
    """Grow a crack from a first flaw to fracture, and give an inspection interval."""
    from rotorlife.reliability.fatigue.crack.growth import crack_growth
    from rotorlife.reliability.fatigue.crack.scatter import (
        constant_amplitude,
        crack_inspection_interval,
    )
    from rotorlife.report.fatigue.crack import growth_facts, growth_sections

    if not (cycles is None) == (stress_range is not None) == (stress_ratio is not None):
        raise typer.BadParameter("give a table of cycles, or --stress-range and --stress-ratio")
    if len({risk is None, detectable_crack is None, log_sd is None}) > 1:
        raise typer.BadParameter("give --risk, --detectable-crack and --log-sd together")
    renamed = {"shape": "--geometry", "exponent": "--paris-exponent", "c_m_per_cycle": "--paris-c"}
    with naming_options(exchange, **renamed):
        if cycles:
            measured = {"range": STRESS, "mean": STRESS}
            count = Column("cycles", aliases=("count",))
            loads = read_with_units(exchange, "cycles", cycles, measured, [count])
        else:
            stress = quantity(stress_range or "", STRESS, "--stress-range")
            loads = constant_amplitude(stress, stress_ratio or 0.0)
        growth = crack_growth(
            loads,
            _law(exchange, paris_c, paris_exponent, paris_k_unit, rates),
            _geometry(exchange, geometry, width, hole_radius, factors),
            _closure(constraint, flow_stress, opening_stress, no_closure),
            initial_crack_mm=quantity(initial_crack, LENGTH, "--initial-crack"),
            toughness_mpa_sqrt_m=quantity(toughness, INTENSITY, "--toughness"),
            final_crack_mm=quantity(final_crack, LENGTH, "--final-crack"),
            threshold_mpa_sqrt_m=quantity(threshold, INTENSITY, "--threshold"),
            detectable_crack_mm=quantity(detectable_crack, LENGTH, "--detectable-crack"),
        )
        window, inspection, warnings = growth.window_passes, None, list(growth.warnings)
        if window == float("inf"):
            warnings.append("A detectable crack stops growing, so there is no interval to give.")
        elif window is not None and risk is not None and log_sd is not None:
            inspection = crack_inspection_interval(window, log_sd, risk, detection=detection)
            warnings.append(
                "Extrapolation: the interval rests on a lognormal tail of known scatter."
            )
    unit = "passes" if cycles else "cycles"
    keys = ("life_passes", "life_cycles", "final_crack_mm", "ended_by")
    exchange.deliver(
        "Crack growth",
        summary=fields_of(growth, *keys)
        | {"inspection": _inspection_json(inspection, unit), "curve": growth.curve},
        show=lambda: show_table(["Result", "Value"], growth_facts(growth, inspection, unit), "<>"),
        sections=lambda: growth_sections(growth, inspection, unit),
        warnings=warnings,
    )


@standalone
def crack_scatter(
    exchange: Exchange,
    readings: Annotated[Path, typer.Argument(help="specimen, crack_mm (or _in) and cycles.")],
    stress_range: Annotated[str, with_unit(STRESS, RANGE_HELP)],
    stress_ratio: Annotated[float, typer.Option(help=RATIO_HELP)],
    geometry: Geometry,
    width: Width = None,
    hole_radius: HoleRadius = None,
    factors: Factors = None,
    constraint: Constraint = None,
    flow_stress: FlowStress = None,
    opening_stress: OpeningStress = None,
    no_closure: NoClosure = False,
    hold_out: Annotated[
        str, typer.Option(help="Specimens to predict, not fit: none, alternate or second-half.")
    ] = "none",
    risk: Risk = None,
    detectable_crack: Detectable = None,
    detection: Detection = 1.0,
    wide: Annotated[
        str | None,
        typer.Option(
            metavar="CRACK,UNIT,PREFIX",
            help="A column of sizes, and the cycles of each specimen in PREFIX1, PREFIX2, ...",
        ),
    ] = None,
) -> None:
    """Fit a Paris law and its scatter to test specimens, and predict those held out."""
    from rotorlife.reliability.fatigue.crack.scatter import fit_crack_scatter
    from rotorlife.report.fatigue.crack import scatter_facts, scatter_sections

    with naming_options(exchange, shape="--geometry", cycles="--stress-range"):
        fit = fit_crack_scatter(
            _readings(exchange, readings, wide),
            _geometry(exchange, geometry, width, hole_radius, factors),
            _closure(constraint, flow_stress, opening_stress, no_closure),
            stress_range_mpa=quantity(stress_range, STRESS, "--stress-range"),
            stress_ratio=stress_ratio,
            hold_out=hold_out,
            risk=risk,
            detectable_crack_mm=quantity(detectable_crack, LENGTH, "--detectable-crack"),
            detection=detection,
        )

    def print_tables() -> None:
        show_table(["Result", "Value"], scatter_facts(fit), "<>")
        judged = "held-out" if fit.held_out else "fitted"
        show(f"\nThe law's 90 % band, and the {judged} specimens:")
        short = fit.predictions.rename(lambda name: name.removesuffix("_cycles"))
        show_frame(short.with_columns(short["measured_log_sd"].round(4)), 6)

    keys = ("log_sd", "fitted", "held_out", "initial_crack_mm", "final_crack_mm")
    exchange.deliver(
        "Scatter of crack growth",
        summary=fields_of(fit, *keys, "delta_k_eff_mpa_sqrt_m")
        | {"law": asdict(fit.law), "inspection": _inspection_json(fit.inspection, "cycles")}
        | fields_of(fit, "predictions", "lives"),
        show=print_tables,
        sections=lambda: scatter_sections(fit),
        warnings=fit.warnings,
    )


def _inspection_json(inspection: "CrackInspection | None", unit: str) -> dict[str, object] | None:
    keys = ("interval", "median_window", "log_sd", "risk", "detection")
    if inspection is None:
        return None
    return {"unit": unit, **fields_of(inspection, *keys)}


def _law(
    exchange: Exchange,
    c: str | None,
    exponent: float | None,
    k_unit: str | None,
    rates: Path | None,
) -> "ParisLaw | CrackRates":
    from rotorlife.reliability.fatigue.crack.model import CrackRates, ParisLaw

    if rates and (c, exponent, k_unit) == (None, None, None):
        measured = {"delta_k_eff": INTENSITY, "rate": RATE}
        return CrackRates(read_with_units(exchange, "rates", rates, measured, []))
    if rates or c is None or exponent is None:
        raise typer.BadParameter("give --rates, or --paris-c, --paris-exponent and --paris-k-unit")
    given = ParisLaw(quantity(c, RATE, "--paris-c"), exponent)
    size = unit_size(k_unit, INTENSITY, "--paris-k-unit")
    return ParisLaw(given.c_m_per_cycle / size**exponent, exponent)


def _geometry(
    exchange: Exchange, shape: str, width: str | None, radius: str | None, factors: Path | None
) -> "CrackGeometry":
    from rotorlife.reliability.fatigue.crack.model import CrackGeometry

    table = None
    if factors:
        table = read_with_units(exchange, "factors", factors, {"crack": LENGTH}, [Column("factor")])
    sizes = quantity(width, LENGTH, "--width"), quantity(radius, LENGTH, "--hole-radius")
    return CrackGeometry(shape, *sizes, table)


def _closure(
    constraint: float | None, flow: str | None, opening: str | None, none: bool
) -> "CrackClosure":
    from rotorlife.reliability.fatigue.crack.model import CrackClosure

    if (constraint is not None) + (opening is not None) + none != 1:
        choices = "--constraint (with --flow-stress), --opening-stress and --no-closure"
        raise typer.BadParameter(f"give just one of {choices}")
    flow_mpa = quantity(flow, STRESS, "--flow-stress")
    return CrackClosure(flow_mpa, constraint, quantity(opening, STRESS, "--opening-stress"))


def _readings(exchange: Exchange, path: Path, wide: str | None) -> "pl.DataFrame":
    import polars as pl

    if wide is None:
        plain = [Column("specimen", "text"), Column("cycles")]
        return read_with_units(exchange, "readings", path, {"crack": LENGTH}, plain)
    parts = [part.strip() for part in wide.split(",")]
    if len(parts) != 3 or not all(parts):
        raise typer.BadParameter(
            "expected three parts, as in Length,mm,Cycles", param_hint="--wide"
        )
    size = unit_size(parts[1], LENGTH, "--wide")
    names = [f"{parts[2]}{n}" for n in range(MOST_WIDE_COLUMNS + 1)]
    columns = [Column(parts[0]), *(Column(name, required=False) for name in names)]
    frame = exchange.read("readings", path, columns, limits=Limits(columns=MOST_WIDE_COLUMNS))
    long = frame.unpivot(names, index=["line", parts[0]], variable_name="specimen", value_name="_n")
    sizes = pl.col(parts[0]) * size
    return long.drop_nulls("_n").select("line", "specimen", crack_mm=sizes, cycles="_n")
