import json
import os
from pathlib import Path

import polars as pl
import pytest

from rotorlife.data import DATA


@pytest.fixture
def weibull(rotorlife, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: rotorlife("field", "weibull", *words)


def real(name):
    if "ROTORLIFE_REAL_DATA" not in os.environ:
        pytest.skip("ROTORLIFE_REAL_DATA is not set")
    return Path(os.environ["ROTORLIFE_REAL_DATA"]) / "lifetimes" / name


def first(result):
    return json.loads(result.stdout)["components"][0]


def test_the_afterburners_give_the_thesis_s_figure_5(weibull):
    folder = DATA / "published/field"
    files = folder / "afterburner_removals.csv", "--ages", folder / "afterburner_ages.csv"
    one = first(weibull(*files, "--json", "--records-out", "records.csv"))
    assert (one["name"], one["failures"]) == ("afterburner", 54)
    assert (one["shape"], one["scale"]) == pytest.approx((1.278441, 1164.152), rel=1e-6)
    assert pl.read_csv("records.csv")["status"].to_list() == ["used"] * (54 + 28)


def test_the_bearing_cages_give_meeker_and_escobar_s_figures(weibull):
    one = first(weibull(real("bearingcage.csv"), "--json", "--confidence", 0.95, "--b-life", 10))
    assert (one["shape"], one["scale"]) == pytest.approx((2.035319, 11792.178), rel=1e-6)
    (life,) = one["b_lives"]
    found = life["hours"], life["lower_hours"], life["upper_hours"]
    # The lower bound is quoted as 2093, where the deviance is 3.854 and not 3.841. The 2094.28 is
    # from a separate search of the profile, with SciPy's brentq and minimize_scalar.
    assert found == pytest.approx((3903, 2094.28, 22144), abs=0.5)
    assert life["extrapolated"]


def test_the_fans_give_meeker_and_escobar_s_figures(weibull):
    one = first(weibull(real("fan.csv"), "--json"))
    assert (one["shape"], one["scale"]) == pytest.approx((1.058446, 26296.8), rel=2e-6)


def test_the_fits_file_and_page_say_what_the_data_did_not_settle(weibull):
    rows = "100,Failed,007\n200,F,007\n300,Suspended,<b>\n90,1,c\n150,censored,c\n"
    Path("a.csv").write_text("hours,failed,component\n" + rows)
    result = weibull("a.csv", "--shape", "c=2", "--out", "fits.csv", "--report", "a.html")
    assert "no failures, which cannot settle a shape" in result.stderr
    fits = pl.read_csv("fits.csv", infer_schema=False)
    assert fits.columns[:4] == ["component", "shape", "scale_hours", "basis"]
    assert fits["component"].to_list() == ["007", "<b>", "c"]
    assert fits["basis"].to_list() == ["fitted", "not settled", "stated shape"]
    assert fits.row(1)[1:3] == (None, None)
    page = Path("a.html").read_text()
    assert "Component: &lt;b&gt;" in page
    assert "Weibull probability plot" in page


@pytest.mark.parametrize(
    ("rows", "options", "code", "words"),
    [
        ("5,Removed\n", [], 1, "a.csv, line 2, column failed: found 'Removed'"),
        ("5,1\n0,1\n", [], 1, "a.csv, line 3, column hours: found a failure at 0"),
        ("5,1\n", ["--confidence", 90], 1, "--confidence: found 90"),
        ("5,1\n", ["--b-life", 100], 1, "--b-life: found 100"),
        ("5,1\n", ["--shape", "fan=2"], 1, "--shape: found 'fan'"),
        ("5,1\n", ["--out", "a.csv"], 1, "found an input there"),
        ("5,1\n", ["--shape", "steep"], 2, "give a number"),
        ("5,1\n", ["--case", 2], 2, "it needs removals"),
    ],
)
def test_bad_input_is_named(weibull, rows, options, code, words):
    Path("a.csv").write_text("hours,failed\n" + rows)
    result = weibull("a.csv", *options)
    assert (result.exit_code, result.stdout) == (code, "")
    assert words in result.stderr


def test_columns_that_may_hold_the_count_or_component_are_named(weibull):
    Path("a.csv").write_text("part,hours,failed,number\nA,500,1,12\nB,700,1,3\nB,900,0,30\n")
    warning = json.loads(weibull("a.csv", "--json").stdout)["warnings"][0]
    assert "not read: 'part', 'number'. If one holds the count or component" in warning


def test_a_component_with_only_unused_units_is_not_left_out_of_the_series(weibull):
    Path("r.csv").write_text("component,serial,hours_since_new\nA,1,100\nA,2,300\n")
    Path("g.csv").write_text("component,serial,hours_since_new\nA,1,900\nA,2,950\nB,3,0\n")
    result = weibull("r.csv", "--ages", "g.csv", "--mission-hours", 100, "--json")
    found = json.loads(result.stdout)
    assert [one["name"] for one in found["components"]] == ["A", "B"]
    assert found["series"] == []
