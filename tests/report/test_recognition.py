import numpy as np
import polars as pl
import pytest

from rotorlife.fleet.recognition import examine_file
from rotorlife.report.recognition import MOST_POINTS, plot_data, recognition_page


@pytest.fixture(scope="module")
def examined(tmp_path_factory):
    """Two hours at 10 Hz, with one spike of roll and a dropout from 3000 to 3100 s."""
    time_s = np.arange(72_000) / 10
    frame = pl.DataFrame(
        {
            "time": time_s,
            "Airspeed": np.interp(time_s, [70, 150, 7000, 7090], [0, 110, 110, 0]),
            "Height": np.interp(time_s, [60, 150, 7000, 7100], [0, 900, 900, 0]),
            "Roll": np.where(time_s == 1234.5, 77.0, 0.0),
            "<script>alert(1)</script>": 0,
        }
    )
    path = tmp_path_factory.mktemp("recording") / "Synthetic-long.csv"
    frame.filter(~pl.col("time").is_between(3000, 3100, closed="none")).write_csv(path)
    return examine_file(path, None, 130)


def test_a_thinned_trace_keeps_its_peak_and_its_dropout(examined):
    lines = {line["name"]: line for p in plot_data(examined)["panels"] for line in p["lines"]}
    roll = lines["Roll"]
    time_s = np.cumsum(roll["steps_ms"]) / 1000
    assert len(time_s) <= MOST_POINTS + 4
    assert (max(roll["values"]), time_s[np.argmax(roll["values"])]) == (77, 1234.5)
    assert [(time_s[at], time_s[at + 1]) for at in roll["gaps_after"]] == [(3000, 3100)]


def test_the_page_goes_to_a_regime_and_back_offline(examined, visit):
    opened = visit(recognition_page(examined, "1.0"))
    page = opened.page
    shown = "document.querySelector('.plot').layout.xaxis.range"
    assert page.locator(".synthetic").count() == 1
    assert "<script>alert(1)</script>" in page.inner_text("#channel-table")
    page.select_option("#regime-picker", "5")
    low, high = page.evaluate(shown)
    assert 30 < low < 60 < high < 100
    page.evaluate(
        "void Plotly.relayout(document.querySelector('.plot'), {'xaxis.autorange': true})"
    )
    page.wait_for_function("() => document.getElementById('regime-picker').value === ''")
    assert page.evaluate(shown) == pytest.approx([0, 7200], abs=0.2)
    assert (opened.errors, len(opened.requests)) == ([], 1)
