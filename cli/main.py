"""The rotorlife command."""

import atexit
import ctypes
import gc
import io
import os
import sys
from typing import Annotated

import typer

from rotorlife.cli import (
    check,
    confidence,
    demo,
    drivers,
    examples,
    explain,
    fatigue,
    field,
    forget,
    history,
    init,
    optimize,
    parts,
    recognize,
    resolve,
    run,
    serve,
    sql,
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"rotorlife {version('rotorlife')}")
        raise typer.Exit


@app.callback()
def rotorlife(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """From a helicopter fleet's flight records to part lives, and the evidence behind them.

    Start with `rotorlife demo`. This is analysis, not airworthiness approval.
    """


for command in (demo.demo, init.init, check.check, run.run, recognize.recognize, serve.serve):
    app.command(rich_help_panel="The main job")(command)
for decision in (optimize.optimize, confidence.confidence, drivers.drivers, parts.parts):
    app.command(rich_help_panel="From a verdict to decisions")(decision)
for question in (explain.explain, history.history, sql.sql, resolve.resolve, forget.forget):
    app.command(rich_help_panel="The fleet's records")(question)
app.add_typer(fatigue.app, name="fatigue", rich_help_panel="Analyses beside it")
app.add_typer(field.app, name="field", rich_help_panel="Analyses beside it")
app.command(rich_help_panel="Analyses beside it")(examples.examples)


def tune_for_a_short_process() -> None:
    """Call this before the heavy libraries load. It keeps any variable that the user has set."""
    # At the usual 700, the garbage collector goes through the imported modules again and again.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # nothing needs collecting on the way out
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # threads only slow our small matrices
    if sys.platform == "linux":
        # Have each batch reuse the last one's memory, rather than ask the system for it page by
        # page.
        os.environ.setdefault("_RJEM_MALLOC_CONF", "narenas:1,dirty_decay_ms:10000")
        mallopt = getattr(ctypes.CDLL(None), "mallopt", lambda *_: None)  # NumPy's memory
        for name, number, size in (("TRIM", -1, 2**26), ("MMAP", -3, 2**25)):
            mallopt(number, int(os.environ.setdefault(f"MALLOC_{name}_THRESHOLD_", str(size))))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe cannot encode every name
            stream.reconfigure(errors="backslashreplace")
    tune_for_a_short_process()
    app(prog_name="rotorlife")
