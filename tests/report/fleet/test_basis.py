import io
from dataclasses import replace

import openpyxl
import polars as pl

from rotorlife.reliability.life.curve import with_curves
from rotorlife.report.files.workbook import book_of, workbook
from rotorlife.report.fleet.sections.basis import assumptions_section

POINTS = [("Steel", 1e4, 4.0), ("Steel", 1e8, 1.0)]


def test_a_modes_strength_is_shown_in_the_columns_that_were_given(results):
    plain = assumptions_section(results).values
    assert not {"sd_el", "ultimate", "curve"} & {column.key for column in plain["curves"].columns}
    assert plain["points"] is None

    curves = pl.DataFrame(POINTS, ["curve", "cycles", "load_ratio"], orient="row")
    modes = results.failure_modes.drop("beta", "gamma")
    modes = modes.with_columns(curve=pl.lit("Steel"), sd_el=300.0, ultimate=9e4)
    results = replace(results, failure_modes=with_curves(modes, curves))
    shown = assumptions_section(results).values
    keys = [column.key for column in shown["curves"].columns]
    assert keys[1:] == ["mean_el", "working_el", "sd_el", "ultimate", "curve", "frequency_hz"]
    assert [cell.text for cell in shown["points"].rows[0]] == ["Steel", "10,000", "4"]

    book = openpyxl.load_workbook(io.BytesIO(workbook(book_of(results, {}))))
    assert list(book["Curves"].values)[1:] == POINTS
    header, first, *_ = book["Method 3"].values
    assert first[header.index("sd_el")] == 300
