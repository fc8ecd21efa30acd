"""The page as Chromium shows it."""

import csv
import json
import math
from dataclasses import replace

import polars as pl
import pytest

from rotorlife.report.charts import Axis, Series, xy_chart
from rotorlife.report.fleet.results import Note
from rotorlife.report.page import plain_section, render_page

SPECTRA = ("CWC", "M", "M+1", "M+2")  # the page puts the baseline first
MEASURES = {"% of time": "percent_time", "per 100 h": "occurrences_per_100h"}
OVERFLOWING = """() => [document.documentElement, ...document.querySelectorAll(%r)]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.id || box.tagName)"""


def read_csv(opened, name, *keys):
    with (opened.folder / name).open(encoding="utf-8", newline="") as file:
        return {tuple(row[key] for key in keys): row for row in csv.DictReader(file)}


def rounds_to(exact, text):
    """Whether `text` is `exact` to the last digit that it prints."""
    exact, text = float(exact), text.replace(",", "")
    if text.startswith(("<", ">")):
        return exact < float(text[1:]) if text[0] == "<" else exact > float(text[1:])
    if math.isinf(exact):
        return text in (("unlimited", "∞") if exact > 0 else ("-∞",))
    digits, _, exponent = text.partition("e")
    last_digit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    return abs(float(text) - exact) <= 0.5001 * last_digit


def key_of(label):
    return label.split(" · ")[0]


def plotted(opened, chart):
    script = "plot => plot.data.filter(trace => trace.visible !== false)"
    return {t["name"]: t for t in opened.page.eval_on_selector(f"#{chart} .plot", script)}


def assert_quiet(opened):
    assert opened.errors == []
    assert opened.requests == [opened.page.url]
    assert opened.page.locator("a[href]:not([href^='#']), [data-title*='loud']").count() == 0


def test_a_partial_run_opens_with_no_error_and_no_request(visit, partial_results):
    assert_quiet(visit(partial_results))


def test_the_first_screen_has_the_verdict_and_warnings_and_fits_a_phone(visit, make_results):
    page = visit(make_results(synthetic=True, tails=None)).page
    for part in (".synthetic", ".facts", "#verdict-table", "#warnings"):
        box = page.locator(part).first.bounding_box()
        assert box["y"] + box["height"] < 800, part

    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate(OVERFLOWING % "#verdict") == []


def test_the_figures_match_the_result_files(visit, results):
    opened = visit(results)
    summary = json.loads((opened.folder / "summary.json").read_text(encoding="utf-8"))
    modes = read_csv(opened, "method3.csv", "spectrum", "failure_mode")
    spectra = read_csv(opened, "spectra.csv", "spectrum", "regime")
    pairs = []
    for name, outcome, _, reliability, nines, _ in opened.rows("verdict-table"):
        figures = summary["method3"][name]
        pairs += [(figures["reliability"], reliability), (figures["nines"], nines)]
        assert ("Falls short" in outcome) != figures["meets_baseline"]
    for method in ("method3_truncated", "method2"):
        for name, _, figure, *_ in opened.rows(f"{method}-table"):
            pairs.append((summary[method][name.removesuffix(" (baseline)")]["reliability"], figure))
    for table, source, columns in [
        ("lives-table", modes, ["life_hours"]),
        ("risk-table", modes, ["risk_percent"]),
        ("z-table", modes, ["z", "reliability"]),
        ("spectra-table-percent_time", spectra, ["percent_time"]),
        ("spectra-table-occurrences_per_100h", spectra, ["occurrences_per_100h"]),
    ]:
        assert opened.rows(table), table
        for label, *cells in opened.rows(table):
            exact = [source[s, key_of(label)][column] for s in SPECTRA for column in columns]
            pairs += zip(exact, cells, strict=True)
    for label, unit, baseline, mean, *_ in opened.rows("harder-table"):
        exact = [float(spectra[s, key_of(label)][MEASURES[unit]]) for s in ("CWC", "M")]
        assert exact[1] > exact[0]
        pairs += zip(exact, (baseline, mean), strict=True)
    assert [pair for pair in pairs if not rounds_to(*pair)] == []

    lives = plotted(opened, "lives-chart")["M+1"]
    exact = [float(modes["M+1", key_of(label)]["life_hours"]) for label in lives["text"]]
    assert [x or math.inf for x in lives["x"]] == pytest.approx(exact)


def test_the_picker_shows_the_chosen_tail_even_in_a_sorted_table(visit, results):
    opened = visit(results)
    page, rates = opened.page, read_csv(opened, "tail_spectra.csv", "tail", "spectrum", "regime")
    page.locator("#tail-table th button").nth(2).click()
    page.locator("#tail-picker").press("ArrowDown")

    assert page.inner_text("#tail-facts").startswith("2 flights, 3.00 flight hours")
    rows = opened.rows("tail-table")
    assert len(rows) == 103
    for label, unit, *cells in rows:
        for spectrum, cell in zip(("M", "M+1", "M+2"), cells, strict=False):
            assert rounds_to(rates["T2", spectrum, key_of(label)][MEASURES[unit]], cell)
    trace = plotted(opened, "tail-chart-percent_time")["Tail T2, M"]
    exact = [float(rates["T2", "M", key_of(label)]["percent_time"]) for label in trace["text"]]
    assert [y or 0 for y in trace["y"]] == pytest.approx(exact, rel=5e-4)

    page.select_option("#tail-picker", label="007")
    assert "no M+1" in page.inner_text("#tail-facts")
    assert {row[3] for row in opened.rows("tail-table")} == {"\N{EN DASH}"}
    assert list(plotted(opened, "tail-chart-percent_time")) == ["Fleet M", "Tail 007, M"]
    assert_quiet(opened)


def test_a_column_sorts_by_number_from_the_keyboard_with_unlimited_largest(visit, make_results):
    opened = visit(make_results(tails=None, spectra=("M+1", "CWC")))
    headings = opened.page.locator("#lives-table th button")

    def order():
        return [key_of(row[0]) for row in opened.rows("lives-table")]

    headings.nth(0).press("Enter")
    assert order() == ["2", "007", "10", "EX"]
    headings.nth(1).press("Enter")
    assert order() == ["2", "10", "EX", "007"]  # from the weakest part to the strongest
    headings.nth(1).press("Space")
    assert order() == ["007", "EX", "10", "2"]
    assert opened.rows("lives-table")[0][1] == "unlimited"
    assert_quiet(opened)


def test_folded_rows_open_on_request_and_all_print_within_the_paper(visit, results):
    page = visit(results).page
    shown = page.locator("#tail-table tbody tr:visible")
    assert shown.count() == 12
    page.click("#tail-table .unfold")
    assert shown.count() == 103

    page.set_viewport_size({"width": 680, "height": 1000})  # A4 less its margins
    page.emulate_media(media="print")
    assert page.locator("tbody tr:not(:visible)").count() == 0
    assert page.evaluate(OVERFLOWING % ".wide") == []


def test_hostile_names_stay_text(visit, make_results):
    name = "</script><script>document.title=1</script><b>=1+1</b>%{y}&amp;"
    short = "<b>x</b>"
    results = make_results(
        rename={"CWC": name}, baseline=name, strengths={short: 1.0}, tails={name: 1.0, "T": 2.0}
    )
    opened = visit(
        replace(
            results,
            name=name,
            changes=[name],
            notes=[Note("warning", "verdict", name)],
            regimes=results.regimes.with_columns(name=pl.lit(name)),
            failure_modes=results.failure_modes.with_columns(description=None),
        )
    )
    page = opened.page
    assert_quiet(opened)
    assert page.locator("b, main script:not([type='application/json'])").count() == 0
    for part in ("h1", "#warnings li", "#changes li", "#tail-picker option", ".baseline th"):
        assert page.locator(part).first.text_content() == name
    assert page.locator("#lives-chart .legendtext").first.text_content() == f"{name} (baseline)"
    assert page.locator("#lives-chart g.ytick").text_content() == short
    legend = page.locator("#tail-chart-percent_time .legendtext").all_text_contents()
    assert f"Tail {name}, M" in legend

    hover = "plot => Plotly.Fx.hover(plot, [{curveNumber: 0, pointNumber: 0}])"
    page.eval_on_selector("#spectra-chart-percent_time .plot", hover)
    assert f"1 · {name}{name} (baseline)" in page.locator(".hovertext").text_content()


def test_a_stand_alone_page_draws_its_chart(visit):
    curve = Series("Mean curve", [4000, 3000, 2600], x=[1e4, 1e6, 1e8], draw="lines")
    chart = xy_chart("curve", "S-N curve", [curve], Axis("Cycles", log=True), Axis("Load, lb"))
    section = plain_section("fit", "Fit", "Three points.", chart)
    opened = visit(render_page("Lug", [section], kind="S-N fit", version="1"))
    assert opened.errors == []
    assert opened.page.locator("#curve .scatterlayer .js-line").count() == 1
    assert opened.page.locator("#curve .xtitle").text_content() == "Cycles (log scale)"
