"""`rotorlife fatigue sn-fit` and `endurance-limit`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from rotorlife.cli.standalone import Exchange, fields_of, standalone
from rotorlife.cli.terminal import show, show_frame, show_table

Tests = Annotated[Path, typer.Argument(help="load, cycles and failed, a specimen a row.")]
LoadColumn = Annotated[str | None, typer.Option(help="The loads' column, if it is not load.")]
Confidence = Annotated[float, typer.Option(help="Of the bounds.")]


def _figure(value: float | None, missing: str) -> str:
    return missing if value is None else f"{value:.5g}"


@standalone
def sn_fit(
    exchange: Exchange,
    file: Tests,
    form: Annotated[
        Literal["faa", "nasa", "random-limit"],
        typer.Option(help="The curve. Loads are amplitudes for faa, and ranges for nasa."),
    ] = "faa",
    scatter: Annotated[
        Literal["strength", "life"] | None,
        typer.Option(help="What scatters in the faa and nasa forms; strength unless given."),
    ] = None,
    confidence: Confidence = 0.95,
    load_column: LoadColumn = None,
) -> None:
    """Fit an S-N curve to tests with run-outs, by maximum likelihood, with bounds."""
    from rotorlife.cli.fatigue.inputs.specimens import read_tests
    from rotorlife.reliability.fatigue.sn.fit import fit_sn
    from rotorlife.report.fatigue.sn import fit_basis, fit_sections

    measure: Literal["amplitude", "range"] = "range" if form == "nasa" else "amplitude"
    tests = read_tests(exchange, file, load_column, None if form == "random-limit" else measure)
    fit = fit_sn(tests, form, scatter=scatter, confidence=confidence)

    def show_fit() -> None:
        show("\n".join(fit_basis(fit)) + "\n")
        level = f"{100 * confidence:g} %"
        rows = [
            [name, _figure(estimate, "not settled"), *(_figure(at, "open") for at in bounds)]
            for name, estimate, *bounds in fit.parameters.iter_rows()
        ]
        show_table(["Parameter", "Estimate", f"{level} lower", f"{level} upper"], rows, "<>>>")

    exchange.deliver(
        "S-N curve",
        summary={
            **fields_of(fit, "form", "scatter", "equation", "confidence"),
            "failures": fit.specimens["failed"].sum(),
            "run_outs": (~fit.specimens["failed"]).sum(),
            "log_likelihood": fit.log_likelihood,
            "parameters": {row.pop("name"): row for row in fit.parameters.to_dicts()},
            "curves": fit.curves,
        },
        show=show_fit,
        sections=lambda: fit_sections(fit),
        warnings=fit.warnings,
    )


@standalone
def endurance_limit(
    exchange: Exchange,
    file: Tests,
    beta: Annotated[float, typer.Option(help="The shape: S / EL = 1 + beta N^-gamma.")],
    gamma: Annotated[float, typer.Option(help="The shape's exponent, with N in millions.")],
    cov: Annotated[
        float | None,
        typer.Option(help="Deviation over mean, from coupons, in place of the tests'."),
    ] = None,
    confidence: Confidence = 0.95,
    load_column: LoadColumn = None,
    failure_mode: Annotated[str | None, typer.Option(help="The name for the row.")] = None,
    description: Annotated[str | None, typer.Option(help="For the row.")] = None,
    frequency_hz: Annotated[
        float | None, typer.Option(help="For the row: load cycles a second.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the row for failure_modes.csv.")
    ] = None,
) -> None:
    """Mean and working limits from component tests (amplitudes) on a fixed curve shape."""
    from rotorlife.cli.fatigue.inputs.specimens import read_tests
    from rotorlife.reliability.fatigue.sn.endurance_limits import endurance_limits
    from rotorlife.report.fatigue.sn import limit_sections

    if out and failure_mode is None:
        raise typer.BadParameter("it needs --failure-mode, to name the row", param_hint="--out")
    tests = read_tests(exchange, file, load_column, "amplitude")
    limits = endurance_limits(tests, beta, gamma, cov=cov, confidence=confidence)
    if out and failure_mode is not None:
        row = limits.failure_mode_row(
            failure_mode, description=description or "", frequency_hz=frequency_hz
        )
        exchange.write_rows(out, row)

    def show_limits() -> None:
        show_frame(limits.specimens, 8)
        show()
        rows = [
            [name, _figure(value, ""), _figure(lower, "none above 0")]
            for name, value, lower in (
                ("Mean", limits.mean_el, limits.mean_el_lower),
                ("Working (mean - 3 sd)", limits.working_el, limits.working_el_lower),
            )
        ]
        show_table(["Limit", "Amplitude", f"{100 * confidence:g} % lower bound"], rows, "<>>")
        show(f"\nThe deviation is {limits.el_sd:.4g}. The limits extrapolate to unlimited life.")

    names = ("mean_el", "working_el", "el_sd", "mean_el_lower", "working_el_lower")
    exchange.deliver(
        "Endurance limits",
        summary=fields_of(limits, *names, "beta", "gamma", "confidence", "specimens"),
        show=show_limits,
        sections=lambda: limit_sections(limits),
        warnings=limits.warnings,
    )
