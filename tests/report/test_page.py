import math
import re

import polars as pl

from rotorlife.report import formats
from rotorlife.report.charts import Axis, Series, xy_chart
from rotorlife.report.fleet.page import fleet_page
from rotorlife.report.page import plain_section, render_page
from rotorlife.report.table import Column, table


def words(page):
    """What a reader sees, without the scripts, styles and tags."""
    body = page[page.index("<body>") : page.index("</footer>")]
    body = re.sub(r"<script.*?</script>", "", body, flags=re.DOTALL)
    return " ".join(re.sub(r"<[^>]+>", " ", body).split())


def test_no_state_shows_a_raw_value_or_leaves_out_the_limit_of_its_use(any_results):
    text = words(fleet_page(any_results))
    assert not re.findall(r"\b(?:nan|NaN|inf|null)\b|\b1\.000000\b", text)
    assert "not airworthiness approval" in text


def test_only_a_synthetic_fleet_is_called_synthetic(make_results, results):
    assert "validates nothing" in words(fleet_page(make_results(synthetic=True)))
    assert "ynthetic" not in words(fleet_page(results))


def test_changes_are_shown_from_the_second_run_on(make_results, results):
    assert "Since the last run" not in words(fleet_page(results))
    assert "Nothing has changed" in words(fleet_page(make_results(changes=[])))
    assert "One more flight." in words(fleet_page(make_results(changes=["One more flight."])))


def test_method_2_alone_is_never_headed_as_a_reliability(make_results):
    text = words(fleet_page(make_results(tails=None, spectra=("M+1", "CWC"))))
    assert "Method 2 figure smaller is safer" in text
    assert "System reliability" not in text


def test_method_1_comes_with_its_warning(results):
    assert "Method 1 is not valid" in words(fleet_page(results))


def test_a_fleet_whose_candidates_all_fall_short_is_told_so(make_results):
    page = fleet_page(make_results(spectra=("M", "M+1", "M+2"), baseline="M+2"))
    assert "no candidate meets the baseline, M+2" in words(page)


def test_regimes_of_one_name_are_told_apart_by_number(results):
    text = words(fleet_page(results))
    assert "1 · Hover" in text
    assert "40 · Hover" in text


def test_a_long_list_of_flights_is_cut_and_keeps_the_rejected(make_results):
    text = words(fleet_page(make_results(excluded=5_000)))
    assert "only the first 100 of 5,001 rows; flights.csv has them all" in text
    assert "line 3: found -4" in text


def test_a_page_carries_plotly_only_if_it_has_a_point_to_draw():
    def page(values):
        chart = xy_chart("c", "C", [Series("S", values, x=[1, 2])], Axis("x"), Axis("y", log=True))
        lives = table("t", "T", pl.DataFrame({"y": values}), [Column("y", "Life", formats.life)])
        return render_page("T", [plain_section("s", "S", chart, lives)], kind="K", version="1")

    assert "plotly.js v" in page([1.0, math.inf])
    assert "plotly.js v" not in page([0.0, math.inf])
