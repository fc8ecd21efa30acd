import json
from pathlib import Path

import polars as pl
import pytest
import typer
from typer.testing import CliRunner

from rotorlife.cli.standalone import Exchange, standalone
from rotorlife.report.page import plain_section
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import refuse
from rotorlife.tables.schema import Column


@standalone
def total(exchange: Exchange, file: Path, scale: float = 1.0) -> None:
    checks = RowChecks("loads", exchange.read("loads", file, [Column("load")]))
    checks.require_positive("load")
    refuse(checks.problems)
    value = checks.frame.select(pl.col("load").sum() * scale).item()
    exchange.deliver(
        "Total",
        summary={"total": value},
        show=lambda: print(value),
        sections=lambda: [plain_section("total", "Total", f"It is {value}.")],
    )


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(total)
    return lambda *words: CliRunner().invoke(app, words, catch_exceptions=False)


def test_a_doubt_names_the_flag_that_settles_it(run):
    Path("a.csv").write_text("note;load\nx;1,234\n")
    assert "--decimal-mark" in run("a.csv").stderr
    assert json.loads(run("a.csv", "--decimal-mark", ",", "--json").stdout)["total"] == 1.234


def test_an_error_from_the_library_names_the_users_file(run):
    Path("a.csv").write_text("load\n1\n-2\n")
    assert run("a.csv").stderr.startswith("Error: a.csv, line 3, column load: found -2")


def test_a_page_says_what_it_was_made_from_and_never_replaces_an_input(run):
    Path("synthetic.csv").write_text("load\n1\n")
    assert "validate nothing" in run("synthetic.csv", "--scale", "2.5", "--report", "a.html").stderr
    assert all(text in Path("a.html").read_text() for text in ("It is 2.5.", "scale", "Synthetic"))
    assert run("synthetic.csv", "--report", "synthetic.csv").exit_code == 1
    assert Path("synthetic.csv").read_text() == "load\n1\n"
