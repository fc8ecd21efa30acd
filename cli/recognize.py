"""`rotorlife recognize`: from one recording of flight parameters to a flight file."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.cli.terminal import AsJson, plain_errors, show, show_json, show_table, warn
from rotorlife.tables.errors import InputError, Problem

if TYPE_CHECKING:
    from rotorlife.fleet.recognition import Examined

MOST_HEADERS_SHOWN = 12


def _a_speed(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("expected a speed in knots, above 0")
    return value


def recognize(
    file: Annotated[Path, typer.Argument(help="A recording: a row for each moment sampled.")],
    out: Annotated[Path, typer.Option(help="The flight file to write, as CSV.")],
    fleet: Annotated[
        Path | None, typer.Option(help="A fleet folder, for its rules, regimes and settings.")
    ] = None,
    vh_kt: Annotated[
        float | None,
        typer.Option(help="VH, the highest level-flight airspeed, in knots.", callback=_a_speed),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(help="An HTML page to write, to check the regimes by eye.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Turn recorded airspeed, height, attitude and the like into a sequence of regimes."""
    from rotorlife.fleet.recognition import examine_file
    from rotorlife.tables.write import csv_bytes, write_atomically

    with plain_errors():
        _check_outputs(file, out, report)
        examined = examine_file(file, fleet, vh_kt)
        written = {out: csv_bytes(examined.flight_table())}
        if report:
            written[report] = _page(examined).encode()
        for path, data in written.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                write_atomically(path, data)
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(path)) from None
    for warning in examined.warnings:
        warn(f"Warning: {warning}")
    if as_json:
        show_json(_summary(examined))
    else:
        _show(examined)
        show(f"\nSequence: {out}" + (f"\nReport: {report}" if report else ""))


def _check_outputs(file: Path, out: Path, report: Path | None) -> None:
    for path in filter(None, (out, report)):
        if path.is_dir():
            raise InputError(Problem("found a folder; expected a file to write", str(path)))
        if path.exists() and file.exists() and path.samefile(file):
            message = "this is the recording, which is never overwritten; expected another name"
            raise InputError(Problem(message, str(path)))
    if report and report.resolve() == out.resolve():
        raise InputError(Problem("found one name for --out and --report; expected two", str(out)))
    if out.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods", ".gz"):
        raise InputError(Problem("the sequence is plain CSV; expected a .csv name", str(out)))


def _page(examined: "Examined") -> str:
    from importlib.metadata import version

    from rotorlife.report.recognition import recognition_page

    return recognition_page(examined, version("rotorlife"))


def _summary(examined: "Examined") -> dict[str, object]:
    recording, recognition = examined.recording, examined.recognition
    return {
        "synthetic": examined.synthetic,
        "date": recording.date,
        "vh_kt": examined.recognizer.settings.vh_kt,
        "duration_s": examined.duration_s,
        "unrecognized_s": examined.unrecognized_s,
        "regimes": examined.regimes.to_dicts(),
        "unseen": recognition.unseen.to_dicts(),
        "set_aside": recognition.set_aside,
        "channels": recording.headers,
        "unused_headers": recording.unused_headers,
        "warnings": examined.warnings,
    }


def _show(examined: "Examined") -> None:
    import textwrap

    from rotorlife.report import formats
    from rotorlife.report.recognition import headline, unseen_by_need

    def say(text: str, indent: str = "") -> None:
        show(textwrap.fill(text, 100, initial_indent=indent, subsequent_indent=indent + "  "))

    show(f"{examined.name}{' (synthetic)' if examined.synthetic else ''}: {headline(examined)}\n")
    rows = [
        [str(regime), name, formats.fixed(seconds, 1), formats.percent(percent), str(runs)]
        for regime, name, seconds, percent, runs in examined.regimes.iter_rows()
    ]
    show_table(["Regime", "Name", "Seconds", "% of time", "Runs"], rows, "><>>>")
    show()
    headers, unused = examined.recording.headers, examined.recording.unused_headers
    read = (name if name == theirs else f'{name} ("{theirs}")' for name, theirs in headers.items())
    say(f"Channels: {', '.join(read)}")
    if unused:
        more = len(unused) - MOST_HEADERS_SHOWN
        rest = f", and {more:,} more" if more > 0 else ""
        say(f"Columns not used: {', '.join(unused[:MOST_HEADERS_SHOWN])}{rest}")
    set_aside = [f"{why}: {n:,}" for why, n in examined.recognition.set_aside.items()]
    say(f"Set aside: {'; '.join(set_aside) or 'nothing'}")
    if unseen := examined.recognition.unseen.height:
        show(f"\n{formats.counted(unseen, 'regime')} cannot be seen, and may have been flown:")
        for needs, regimes in unseen_by_need(examined):
            say(f"without {needs}: {regimes}", "  ")
