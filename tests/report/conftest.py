"""Runs made by hand from the published spectra, and a browser to read their pages in."""

import os
import shutil
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from pathlib import Path

import polars as pl
import pytest

from rotorlife import data
from rotorlife.reliability.drivers import against_baseline, missing_loads
from rotorlife.reliability.life.method1 import by_method1
from rotorlife.reliability.life.method2 import by_method2
from rotorlife.reliability.life.method3 import by_method3, checks_of, verdicts
from rotorlife.reliability.life.study import Study
from rotorlife.report.files.results import result_files
from rotorlife.report.fleet.results import (
    FleetResults,
    FlightList,
    MeasuredUsage,
    Note,
    Setting,
    TimeAccount,
)
from rotorlife.tables.write import pieces

PLATFORM = Path(data.__file__).parent / "figure24" / "platform"
RATES = ("percent_time", "occurrences_per_100h")
CHROMIUM_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

# The part of figure 24 at its own strength and at others. The last is too strong to be damaged.
STRENGTHS = {"EX": 1.0, "2": 0.6, "10": 0.8, "007": 5.0}
# Tail -> its rates over the fleet's. The last has one flight.
TAILS = {"T1": 1.0, "T2": 1.5, "007": 0.5}


def _spectra(names, regimes):
    rows = pl.read_csv(PLATFORM / "spectra.csv").join(regimes, on="regime", maintain_order="left")
    from_count = pl.col("occurrences_per_100h") * pl.col("seconds_per_occurrence") / 3600
    return rows.filter(pl.col("spectrum").is_in(names)).select(
        "spectrum",
        pl.col("regime").cast(pl.Int32),
        pl.col("percent_time").fill_null(from_count).fill_null(0.0),
        pl.col("occurrences_per_100h").cast(pl.Float64).fill_null(0.0),
    )


def _parts(strengths):
    mode = pl.read_csv(PLATFORM / "failure_modes.csv")
    rows = pl.read_csv(PLATFORM / "loads.csv", infer_schema_length=None)
    modes = [
        mode.with_columns(pl.col("mean_el", "working_el") * float(by), failure_mode=pl.lit(name))
        for name, by in strengths.items()
    ]
    loads = [rows.with_columns(failure_mode=pl.lit(name)) for name in strengths]
    return pl.concat(modes or [mode.clear()]), pl.concat(loads or [rows.clear()])


def _usage(spectra, tails):
    measured = spectra.filter(pl.col("spectrum").str.starts_with("M"))
    last = list(tails)[-1]
    flights = [1 if tail == last else 2 for tail in tails]
    tail_spectra = pl.concat(
        measured.select(pl.lit(tail).alias("tail"), "spectrum", "regime", pl.col(RATES) * factor)
        for tail, factor in tails.items()
    ).filter((pl.col("tail") != last) | (pl.col("spectrum") == "M"))
    hours = 1.5 * sum(flights)
    return MeasuredUsage(
        hours=hours,
        flights=sum(flights),
        tails=pl.DataFrame({"tail": list(tails), "flights": flights}).with_columns(
            hours=1.5 * pl.col("flights"), unrecognized_percent=2.0
        ),
        tail_spectra=tail_spectra,
        time=TimeAccount(hours + 1, 0.75, 0.3, 0.05, 0.1, hours, 0.15, 0.5),
        reassigned=pl.DataFrame(
            {"regime": [1, 40], "hours": [0.1, 0.05], "percent_of_regime": [9.0, 30.0]},
            schema_overrides={"regime": pl.Int32},
        ),
    )


def _ledger(usage, excluded):
    tails = usage.tails.select("tail", "flights").rows() if usage else []
    rows = [(tail, "used", None, 1.5) for tail, flights in tails for _ in range(flights)]
    if usage:
        rows += [(tails[0][0], "excluded", "too short", 0.01)] * excluded
        rows += [(tails[0][0], "rejected", "line 3: found -4; expected seconds", None)]
    schema = {"tail": pl.String, "status": pl.String, "reason": pl.String, "hours": pl.Float64}
    return pl.DataFrame(rows, schema=schema, orient="row").with_columns(
        flight=pl.format("F{}", pl.int_range(pl.len())),
        file=pl.format("{}/F{}.csv", "tail", pl.int_range(pl.len())),
        unrecognized_percent=2.0,
        date=date(2025, 3, 4),
    )


def _listed(ledger):
    used = ledger.filter(status="used")
    return FlightList(
        in_order=lambda: [ledger],
        remarked=ledger.drop_nulls("reason"),
        counts=dict(ledger["status"].value_counts().rows()),
        exclusions=ledger.filter(status="excluded").group_by("reason").len("flights"),
        flagged=0,
        dated=used.height,
        first_date=used["date"].min(),
        last_date=used["date"].max(),
    )


def files_of(results):
    with result_files(results) as files:
        return {name: b"".join(pieces(content)) for name, content in files.items()}


@pytest.fixture(scope="session")
def as_files():
    return files_of


def make_results(
    spectra=("M", "M+1", "M+2", "CWC"),
    baseline="CWC",
    strengths=STRENGTHS,
    tails=TAILS,
    excluded=2,
    rename=None,
    **changed,
):
    regimes = pl.read_csv(PLATFORM / "fsr_regimes.csv", schema_overrides={"regime": pl.Int32})
    regimes = regimes.with_columns(code=pl.col("regime").cast(pl.String))
    table = _spectra(spectra, regimes).with_columns(pl.col("spectrum").replace(rename or {}))
    modes, loads = _parts(strengths)
    study = Study.from_frames(modes, loads, table) if strengths else None
    comparisons = {}
    if study and "M" in spectra:
        comparisons["method3"] = verdicts(study, baseline, checks_of(study, baseline, [88]))
        comparisons["method3_truncated"] = by_method3(study, baseline, 10_000)
    if study:
        comparisons["method2"] = by_method2(study, baseline)
        comparisons["method1"] = by_method1(study, baseline)
    usage = _usage(table, tails) if tails else None
    comparable = {"M", baseline} <= set(table["spectrum"])
    results = FleetResults(
        name="Test fleet",
        synthetic=False,
        version="1.2.3",
        created=datetime(2025, 6, 7, 8, 9, tzinfo=UTC),
        baseline=baseline,
        life_cap_hours=10_000,
        settings=[Setting("usage.hours", '"airborne"', False, "What counts as a flight hour.")],
        platform_sha256={"loads.csv": "ab" * 32},
        notes=[Note("warning", "loads", "A load is missing."), Note("info", "flights", "Noted.")],
        changes=None,
        regimes=regimes,
        flight_list=_listed(_ledger(usage, excluded)),
        usage=usage,
        spectra=table,
        against_baseline=against_baseline(table, baseline, study) if comparable else None,
        failure_modes=modes,
        missing_loads=missing_loads(modes, loads.cast({"regime": pl.Int32}), table),
        comparisons=comparisons,
    )
    return replace(results, **changed)


STATES = {
    "whole": {"synthetic": True, "changes": ["2 more flights are used."]},
    "M given": {"tails": None, "strengths": {"EX": 1.0}, "changes": []},
    "Method 2 alone": {"tails": None, "spectra": ("M+1", "M+2", "CWC")},
    "spectra alone": {"strengths": {}, "spectra": ("M", "M+1", "M+2")},
    "one tail": {"tails": {"T1": 1.0}, "spectra": ("M", "CWC")},
    "empty": {"tails": None, "strengths": {}, "spectra": ()},
    "baseline alone": {"tails": None, "spectra": ("CWC",)},
    "unlimited lives": {"strengths": {"A": 5.0, "B": 50.0}},
    "all fall short": {"spectra": ("M", "M+1", "M+2"), "baseline": "M+2"},
}


@pytest.fixture(scope="session", name="make_results")
def make_results_fixture():
    return make_results


@pytest.fixture(scope="session")
def results():
    return make_results()


@pytest.fixture(params=STATES)
def any_results(request):
    """Each state that a run can end in."""
    return make_results(**STATES[request.param])


@pytest.fixture(params=["M given", "spectra alone", "one tail", "empty", "unlimited lives"])
def partial_results(request):
    """The states that take a part away from the page's scripts."""
    return make_results(**STATES[request.param])


@pytest.fixture(scope="module")
def browser():
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        give_up("Playwright is not installed.")
    with sync_playwright() as playwright:
        found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
        path = next(filter(None, found), None) or playwright.chromium.executable_path
        if not Path(path).exists():
            give_up("There is no Chromium: install one, or run `playwright install chromium`.")
        chromium = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        yield chromium
        chromium.close()


@dataclass
class Visit:
    """An open page, the folder that it is in, and all that went wrong or was asked for."""

    page: object
    folder: Path
    errors: list[str] = field(default_factory=list)
    requests: list[str] = field(default_factory=list)

    def rows(self, table):
        """The text of each cell in a table's body."""
        return self.page.eval_on_selector_all(
            f"#{table} tbody tr",
            "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))",
        )

    def wait_for_charts(self):
        self.page.locator(".plot:not(:has(.main-svg))").first.wait_for(state="detached")


@pytest.fixture
def visit(browser, tmp_path):
    """Writes a run's files, or a page's text, and opens the page with the network off."""
    context = browser.new_context(offline=True, viewport={"width": 1280, "height": 800})

    def open_page(source):
        is_page = isinstance(source, str)
        files = {"report.html": source.encode()} if is_page else files_of(source)
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
        page = context.new_page()
        opened = Visit(page, tmp_path)
        page.on(
            "console", lambda m: m.type in ("error", "warning") and opened.errors.append(m.text)
        )
        page.on("pageerror", lambda error: opened.errors.append(str(error)))
        page.on("request", lambda request: opened.requests.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        opened.wait_for_charts()
        return opened

    yield open_page
    context.close()
