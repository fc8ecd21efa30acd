"""Slips in the tables never lengthen a life.

In `tables/base`, LINK has a working limit of 1,000 and beta = gamma = 1, so a load S does
(S / 1000 - 1) / 1e6 of damage a cycle. Its one load is 11,000 in each GAG cycle: 1e-5. The flight
has one cycle in an hour, so M's life is 100,000 h. CWC has four an hour, and 25,000 h.
"""

import re

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from rotorlife.cli.field.weibull import FIGURES
from rotorlife.fleet.folder import open_fleet
from rotorlife.reliability import lives
from rotorlife.tables import InputError

MODES = "failure_mode,description,mean_el,working_el,beta,gamma,frequency_hz"
LOADS = "failure_mode,regime,load,share,cycles_per_occurrence"
SPECTRA = "spectrum,regime,percent_time,occurrences_per_100h"
FITTED = "part,serial,tail,date_on,date_off"
NEWTONS_IN_A_POUND = 4.4482216152605


@pytest.fixture
def base(case):
    return case("tables/base")


def table(fleet, name, *lines):
    fleet.write(f"platform/{name}.csv", "\n".join(lines) + "\n")


def given_lives(fleet):
    platform = open_fleet(fleet.path).platform
    found = lives(platform.failure_modes, platform.loads, platform.given_spectra)
    return dict(found["spectrum", "life_hours"].rows())


def run_lives(fleet):
    fleet.run()
    return dict(fleet.result("method3.csv")["spectrum", "life_hours"].rows())


def refusal(fleet):
    with pytest.raises(InputError) as caught:
        open_fleet(fleet.path)
    return str(caught.value)


def warnings_with(words, rotorlife, fleet):
    done = rotorlife("run", fleet.path)
    assert done.exit_code == 0, done.output
    return [line for line in done.stderr.splitlines() if words in line]


@pytest.mark.parametrize(
    ("name", "spectrum", "life_hours"),
    [
        ("load-units-differ", "M", 100_000),
        ("names-in-loads", "M", 100_000),
        ("spectrum-name-case", "CWC", 25_000),
        ("totals-row", "CWC", 25_000),
        ("life-unlimited", "Manual", float("inf")),
        ("excel-serial-date", "M", 100_000),
        ("aircraft-and-unk", "M+1", 100_000),
        ("rotor-rpm", "M", 100_000),
        # 100 s at 5 Hz in each hour: 0.35 of it at 1e-7 a cycle, and 0.65 at 2e-7.
        ("shares-short-of-one", "M", 1 / (500 * (0.35e-7 + 0.65 * 2e-7))),
    ],
)
def test_a_case_gives_its_life(case, name, spectrum, life_hours):
    assert run_lives(case(f"tables/{name}"))[spectrum] == approx(life_hours)


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("name-read-as-number", "hums_regimes.csv, line 6, column name: found '4'"),
        ("band-column-ignored", "line 10, column band: .* the bands are not defined"),
        ("percent-unknown", "spectra.csv, line 7, column percent_time: found n/a"),
    ],
)
def test_a_case_is_refused(case, name, complaint):
    with pytest.raises(InputError, match=complaint):
        open_fleet(case(f"tables/{name}").path)


@pytest.mark.parametrize("name", ["totals-row", "life-unlimited", "excel-serial-date"])
def test_what_a_spreadsheet_adds_to_a_table_leaves_the_lives_alone(case, rotorlife, name):
    result = rotorlife("run", case(f"tables/{name}").path)
    assert re.search(r"25,000 +100,000", result.stdout)


def test_a_frequency_in_rpm_is_converted(case):
    modes = open_fleet(case("tables/rotor-rpm").path).platform.failure_modes
    assert modes["frequency_hz"].item() == approx(5)


def test_only_a_fleet_that_has_results_is_told_that_they_stand(base, rotorlife):
    base.edit("platform/loads.csv", "11000", "x")
    assert "results stand" not in rotorlife("run", base.path).stderr
    base.edit("platform/loads.csv", ",x,", ",11000,")
    base.run()
    base.edit("platform/loads.csv", "11000", "x")
    assert "its last results stand" in rotorlife("run", base.path).stderr


# Words for no value.


@pytest.mark.parametrize("word", ["n/a", "NA", "-", "\N{EN DASH}", "none", "TBD", "#N/A", "#REF!"])
@pytest.mark.parametrize(
    ("name", "old", "new", "column"),
    [
        ("spectra", "CWC,4,5,", "CWC,4,{},", "percent_time"),
        ("spectra", "CWC,8,,400", "CWC,8,,{}", "occurrences_per_100h"),
        ("spectra", "CWC,4,5,", "CWC,6,0,{}", "occurrences_per_100h"),
        ("loads", "LINK,4,0,,", "LINK,4,{},,", "load"),
        ("loads", "LINK,4,0,,", "LINK,4,1100,{},", "share"),
        ("loads", "LINK,6,0,,", "LINK,6,1100,,{}", "cycles_per_occurrence"),
        ("failure_modes", "1,1,5", "1,1,{}", "frequency_hz"),
    ],
)
def test_no_value_where_a_number_decides_a_life_is_an_error(base, word, name, old, new, column):
    base.edit(f"platform/{name}.csv", old, new.format(word))
    assert column in refusal(base)


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("10,Droop stop,1,,n/a,", "assumed_per_100h"),
        ("10,Droop stop,1,,5,n/a", "assumed_sd_per_100h"),
        ("3,Cruise,n/a,,5,", "seconds_per_occurrence"),
    ],
)
def test_an_unknown_figure_of_a_regime_is_an_error(base, row, column):
    header, *rows = (base.path / "platform/fsr_regimes.csv").read_text().splitlines()
    others = [f"{each},," for each in rows if each.split(",")[0] != row.split(",")[0]]
    table(base, "fsr_regimes", f"{header},assumed_per_100h,assumed_sd_per_100h", row, *others)
    assert f"line 2, column {column}: found n/a" in refusal(base)


def test_a_dash_is_read_where_the_number_does_not_apply(base):
    table(base, "spectra", SPECTRA, "CWC,3,95,-", "CWC,4,5,n/a", "CWC,8,-,400", "CWC,6,-,0")
    table(base, "loads", f"{LOADS},cycles_per_second", "LINK,3,0,,-,", "LINK,8,11000,,1,-")
    base.edit("platform/fsr_regimes.csv", "3,Cruise,,", "3,Cruise,-,")
    base.edit("platform/fsr_regimes.csv", "8,GAG,,", "8,GAG,n/a,")
    assert given_lives(base) == {"CWC": approx(25_000)}


def test_a_loaded_regime_needs_one_of_its_two_figures(base):
    base.edit("platform/spectra.csv", "CWC,9,,100", "CWC,9,,")
    assert given_lives(base) == {"CWC": approx(25_000)}
    base.edit("platform/spectra.csv", "CWC,8,,400", "CWC,8,,")
    assert "line 4, column percent_time: found neither" in refusal(base)


@pytest.mark.parametrize("word", ["n/a", "-", "TBD"])
def test_a_part_cannot_be_named_by_a_word_for_no_value(base, word):
    table(base, "failure_modes", f"{MODES},part", f"LINK,,1300,1000,1,1,5,{word}")
    assert "line 2, column part" in refusal(base)


@pytest.mark.parametrize("word", ["-", "\N{DITTO MARK}", "ditto", "CWC.", "C.W.C"])
def test_a_ditto_mark_or_a_stray_stop_does_not_take_a_row_out_of_its_spectrum(base, word):
    base.edit("platform/spectra.csv", "CWC,8", f"{word},8")
    assert "line 4, column spectrum" in refusal(base)


def test_unknown_prior_use_is_kept_apart_from_none(base):
    cells = ["", "n/a", "Unknown", "?", "TBD", "#N/A", "12"]
    rows = [f"LINK,S{at},A1,2026-01-01,n/a,{cell},n/a,-" for at, cell in enumerate(cells)]
    base.write(
        "installations.csv", "\n".join([f"{FITTED},prior_hours,logbook_hours,position", *rows])
    )
    fitted = open_fleet(base.path).installations
    assert fitted["prior_hours"].fill_nan(-1).to_list() == [None, -1, -1, -1, -1, -1, 12]
    assert fitted["date_off", "logbook_hours", "position"].unique().rows() == [(None, None, None)]


def test_detected_takes_the_usual_spellings(base):
    header, *rows = (base.path / "platform/fsr_regimes.csv").read_text().splitlines()
    words = ["Y", "TRUE", "Yes", "1", "n", "FALSE", "0", "", "?"]
    rows = [f"{row},{word}" for row, word in zip(rows, words, strict=True)]
    table(base, "fsr_regimes", f"{header},detected", *rows)
    detected = open_fleet(base.path).platform.regimes.fsr["detected"]
    assert detected.to_list() == ["yes"] * 4 + ["no"] * 3 + [None] * 2


# Shares.

LINK = pl.DataFrame(
    [("LINK", 1300, 1000, 1, 1, 5)],
    ["failure_mode", "mean_el", "working_el", "beta", "gamma", "frequency_hz"],
    orient="row",
)
# 18,000 cycles by time in 100 hours, and 1,000 occurrences.
FLOWN = pl.DataFrame([("CWC", 1, 1.0, 1000.0)], SPECTRA.split(","), orient="row")


def life_under(*rows):
    """From rows of load, share and cycles_per_occurrence."""
    schema = dict(zip(LOADS.split(","), [str, int, float, float, float], strict=True))
    loads = pl.DataFrame([("LINK", 1, *row) for row in rows], schema, orient="row")
    return lives(LINK, loads, FLOWN)["life_hours"].item()


@pytest.mark.parametrize(
    ("rows", "millionths"),
    [
        ([(2000, 0.5, None)], 18_000),
        ([(3000, 0.1, 2), (2000, 0.5, 4)], 1000 * (0.5 * 2 * 2 + 0.5 * 4)),
        # A counted cycle in every occurrence does not hide the gap in the time.
        ([(2000, 0.25, None), (3000, None, 1)], 18_000 + 2000),
    ],
)
def test_the_rest_of_a_regime_takes_its_highest_load(rows, millionths):
    with pytest.warns(UserWarning, match="fall short of 1"):
        assert life_under(*rows) == approx(100e6 / millionths)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("rows", "millionths"),
    [
        ([(2000, 0.333, None), (3000, 0.333, None), (4000, 0.333, None)], 18_000 * 2.001),
        ([(2000, None, None), (3000, 0.1, None)], 18_000 * 1.2),
        ([(2000, 0.75, None), (3000, 0.25, 1)], 13_500 + 500),
        ([(2000, 0.1, None), (0, 0.9, None)], 1800),
    ],
)
def test_shares_that_cover_their_regime_give_no_warning(rows, millionths):
    assert life_under(*rows) == approx(100e6 / millionths)


@pytest.mark.filterwarnings("ignore:The shares")
@given(st.lists(st.integers(1100, 5000), min_size=2, max_size=5, unique=True), st.data())
def test_losing_any_row_but_the_highest_never_lengthens_a_life(loads, data):
    weights = [data.draw(st.integers(1, 100)) for _ in loads]
    rows = [(load, w / sum(weights), None) for load, w in zip(sorted(loads), weights, strict=True)]
    lost = data.draw(st.integers(0, len(rows) - 2))
    assert life_under(*rows[:lost], *rows[lost + 1 :]) <= life_under(*rows) * (1 + 1e-9)


def test_short_shares_get_one_warning(case, rotorlife):
    fleet = case("tables/shares-short-of-one")
    fleet.edit("platform/loads.csv", "LINK,3,0,,", "LINK,3,0,0.9,")
    (warning,) = warnings_with("shares", rotorlife, fleet)
    assert "LINK in regime 4 sum to 0.55" in warning


# Names.


@pytest.mark.parametrize("name", ["4", "4.0", "04", "+4", "0", "Unrecognised"])
def test_a_regimes_name_may_not_mean_another_regime(base, name):
    base.edit("platform/hums_regimes.csv", "5,Turn", f"5,{name}")
    assert "hums_regimes.csv, line 6, column name" in refusal(base)


def test_a_name_may_be_its_own_number_or_that_of_no_regime(base):
    base.edit("platform/hums_regimes.csv", "5,Turn", "5,5")
    base.edit("platform/fsr_regimes.csv", "8,GAG", "8,80")
    base.edit("platform/loads.csv", "LINK,8,", "LINK,80,")
    assert given_lives(base) == {"CWC": approx(25_000)}
    base.edit("platform/fsr_regimes.csv", "8,80", "8,9")
    base.edit("platform/loads.csv", "LINK,80,", "LINK,8,")
    assert "fsr_regimes.csv, line 9, column name" in refusal(base)


def test_a_name_that_two_regimes_share_is_refused_where_it_is_used(base):
    base.edit("platform/fsr_regimes.csv", "3,Cruise", "3,Turn")
    base.edit("platform/spectra.csv", "CWC,4,", "CWC,turn,")
    assert "line 3, column regime: found 'turn', which could be regime 3 or 4" in refusal(base)


def test_names_that_differ_only_in_case_are_one_name(base):
    base.settings('baseline = "cwc"')
    rows = ["LINK,,1300,1000,1,1,5,Rod", "Eye,,1300,1000,1,1,5,ROD"]
    table(base, "failure_modes", f"{MODES},part", *rows)
    table(base, "spectra", SPECTRA, "CWC,8,,400", "m,8,,100", "m+1,gag,,150")
    table(base, "lives", "name,failure_mode,life_hours", "New,link,900", "NEW,EYE,900")
    table(base, "removals", "component,shape,scale_hours", "rod,2,3000")
    rows = ["rod,s-1,A1,2026-01-01,2026-02-01", "ROD,S-1,A1,2026-02-01,"]
    base.write("installations.csv", "\n".join([FITTED, *rows]))
    fleet = open_fleet(base.path)
    assert fleet.settings.baseline == "CWC"
    assert fleet.platform.given_spectra["spectrum"].to_list() == ["CWC", "M", "M+1"]
    assert fleet.platform.failure_modes["part"].to_list() == ["Rod", "Rod"]
    assigned = fleet.platform.assigned_lives["name", "failure_mode"]
    assert assigned.rows() == [("New", "LINK"), ("New", "Eye")]
    assert fleet.installations["part", "serial"].rows() == [("Rod", "s-1")] * 2


def test_two_failure_modes_may_not_differ_only_in_case(base):
    table(base, "failure_modes", MODES, "LINK,,1300,1000,1,1,5", "Link,,2300,2000,1,1,5")
    assert "line 3: repeats line 2" in refusal(base)


def test_frames_have_one_spelling_too():
    loads = pl.DataFrame({"failure_mode": ["link", "LINK"], "regime": [1, 2], "load": 2000})
    spectra = pl.DataFrame({"spectrum": ["CWC", "cwc"], "regime": [1, 2], "percent_time": 1})
    found = lives(LINK, loads, spectra)["spectrum", "life_hours"]
    assert found.rows() == [("CWC", approx(100e6 / 36_000))]


# Units.


@pytest.mark.parametrize(
    ("limits", "header", "load"),
    [
        ("N", "load_kN", "11"),
        ("daN", "load", "110 kN"),
        ("lb", "Load [N]", 11_000 * NEWTONS_IN_A_POUND),
        ("lbf", "load (kips)", "11"),
        ("kgf", "load (N)", 11_000 * 9.80665),
        ("in-lb", "load (ft.lbf)", 11_000 / 12),
        ("in lb", "load (N\N{MIDDLE DOT}m)", 11_000 * 0.112984829),
        ("psi", "load (ksi)", "11"),
        ("psi", "load (N/mm\N{SUPERSCRIPT TWO})", 11 * 6.894757),
        ("\N{MICRO SIGN}\N{GREEK SMALL LETTER EPSILON}", "load (mm/m)", "11"),
        ("N", "load", "1.1e1kN"),
    ],
)
def test_loads_are_converted_to_the_unit_of_their_limits(base, limits, header, load):
    base.edit(
        "platform/failure_modes.csv", "_el,working_el", f"_el ({limits}),working_el ({limits})"
    )
    table(base, "loads", LOADS.replace("load", header), "LINK,3,0,,", f"LINK,8,{load},,1")
    assert given_lives(base) == {"CWC": approx(25_000)}
    assert open_fleet(base.path).platform.warnings == ()


def test_each_failure_mode_has_its_own_unit(base):
    rows = ["LINK,,1.3 kN,1000 N,1,1,5,", "MAST,,13,10,1,1,5,ksi", "HUB,,13,10,1,1,5,counts"]
    table(base, "failure_modes", f"{MODES},Units", *rows)
    rows = ["LINK,8,11,,1,kN", "MAST,8,110000,,1,PSI", "HUB,8,110,,1,counts"]
    table(base, "loads", f"{LOADS},unit", *rows)
    platform = open_fleet(base.path).platform
    assert platform.failure_modes["mean_el"].to_list() == [1300, 13, 13]
    assert platform.loads["load"].to_list() == [11_000, 110, 110]


@pytest.mark.parametrize(
    ("header", "rows", "complaint"),
    [
        ("load (MPa),share", ["8,11,"], "MPa', which cannot be converted to the 'N'"),
        ("load,unit", ["8,11,counts"], "cannot be converted"),
        ("load (N/mm),share", ["8,11,"], "is not known here"),
        ("load (kN),share", ["8,11 N,"], "under a header with another unit"),
        ("load (kN),unit", ["8,11,N"], "in the column of units"),
        ("load,unit", ["8,11,kN", "9,12,"], "line 3, column load: found no unit"),
        ("load,unit", ["9,0,kN", "8,11,"], "line 3, column load: found no unit"),
        ("load,load (kN)", ["8,11,11"], "found a second column for load"),
        ("load,share", ["8,110%,"], "it should be a number"),
    ],
)
def test_units_that_cannot_be_settled_are_an_error(base, header, rows, complaint):
    table(base, "failure_modes", MODES, "LINK,,1300 N,1000 N,1,1,5")
    rows = [f"LINK,{row},1" for row in rows]
    table(base, "loads", f"failure_mode,regime,{header},cycles_per_occurrence", *rows)
    assert complaint in refusal(base)


def test_a_unit_on_one_side_only_gets_a_warning(base):
    base.edit("platform/loads.csv", "load", "load (kN)")
    (warning,) = open_fleet(base.path).platform.warnings
    assert "LINK (kN)" in warning


@pytest.mark.parametrize(
    ("name", "column", "header", "cell", "value"),
    [
        ("spectra", "occurrences_per_100h", "occurrences_per_1000h", 4000, 400),
        ("spectra", "occurrences_per_100h", "occurrences_per_10h", 40, 400),
        ("spectra", "occurrences_per_100h", "Occurrences (per hour)", 4, 400),
        ("spectra", "occurrences_per_100h", "Occurrences / 100 FH", 400, 400),
        ("spectra", "percent_time", "percent_time (fraction)", 0.05, 5),
        ("loads", "share", "Share (%)", 100, 1),
        ("loads", "cycles_per_second", "cycles_per_minute", 300, 5),
        ("lives", "life_hours", "Life (min)", 600, 10),
        ("installations", "prior_hours", "prior_minutes", 600, 10),
        ("installations", "prior_damage", "Prior damage %", 20, 0.2),
    ],
)
def test_a_scale_in_a_header_is_converted(base, name, column, header, cell, value):
    row = {
        "spectra": dict(zip(SPECTRA.split(","), ["CWC", 6, 1, 1], strict=True)),
        "loads": {"failure_mode": "LINK", "regime": 3, "load": 1},
        "lives": {"name": "New", "failure_mode": "LINK"},
        "installations": dict(
            zip(FITTED.split(","), ["LINK", 1, 1, "2026-01-01", ""], strict=True)
        ),
    }[name]
    row.pop(column, None)
    table(base, name, ",".join([*row, header]), ",".join(map(str, [*row.values(), cell])))
    fleet = open_fleet(base.path)
    read = {
        "spectra": fleet.platform.given_spectra,
        "loads": fleet.platform.loads,
        "lives": fleet.platform.assigned_lives,
        "installations": fleet.installations,
    }
    assert read[name][column].item() == approx(value)


@pytest.mark.parametrize(
    ("name", "old", "new", "advice"),
    [
        ("failure_modes", "frequency_hz", "Frequncy (rpm)", 'rename it "frequency (rpm)"'),
        ("failure_modes", "frequency_hz", "frequncy_rpm", 'rename it "frequency (rpm)"'),
        ("failure_modes", "frequency_hz", "Rotor speed", "'LINK' has no frequency_hz"),
        ("failure_modes", "frequency_hz", "Frequency (per rev)", "no speed for the rotor"),
        ("failure_modes", "working_el", "workng_el (kN)", 'rename it "working_el (kN)"'),
        ("spectra", "_per_100h", "_per_flight", "with its values per 100h"),
        ("spectra", "_per_100h", "", "with its values per 100h"),
        ("spectra", "_per_100h", "_per_100h (per h)", "give one unit"),
    ],
)
def test_no_advice_changes_a_number(base, name, old, new, advice):
    base.edit(f"platform/{name}.csv", old, new)
    assert advice in refusal(base)


def test_frames_with_units_that_differ_or_with_bands_are_refused():
    loads = pl.DataFrame({"failure_mode": "LINK", "regime": 1, "load": [2, 3]})
    with pytest.raises(InputError, match="loads in kN and limits in N"):
        lives(LINK.with_columns(unit=pl.lit("N")), loads.with_columns(unit=pl.lit("kN")), FLOWN)
    with pytest.raises(InputError, match="bands heavy, light"):
        lives(LINK, loads.with_columns(weight_band=pl.Series(["light", "heavy"])), FLOWN)


# Columns that are not read.


def add_column(fleet, name, header, cell="1"):
    first, *rows = (fleet.path / name).read_text().splitlines()
    fleet.write(name, "\n".join([f"{first},{header}", *(f"{row},{cell}" for row in rows)]) + "\n")


@pytest.mark.parametrize(
    ("name", "header"),
    [
        *(("loads", each) for each in ["CG band", "Altitude", "R ratio", "Peak (N)", "n"]),
        *(("loads", each) for each in ["cycles", "Duration", "Probability", "Load factor"]),
        *(("failure_modes", each) for each in ["Scatter", "Stress ratio", "Kt", "GW band"]),
        *(("spectra", each) for each in ["Altitude", "Landings", "Unit"]),
        ("fsr_regimes", "assumed_per_flight"),
        ("hums_regimes", "fsr_medium"),
        *(("installations", each) for each in ["TSN", "Hours at fit", "Qty"]),
    ],
)
def test_a_column_that_would_change_the_results_is_refused_until_it_is_waived(base, name, header):
    table(base, "installations", FITTED, "LINK,S1,A1,2026-01-01,")
    add_column(base, f"platform/{name}.csv", header)
    message = refusal(base)
    assert f"{name}.csv, column {header}: this column would change the results" in message
    base.settings("[reading]\n" + message.split(" set ")[-1].split(" under ")[0])
    assert not any(open_fleet(base.path).platform.unread.values())


@pytest.mark.parametrize(
    "header", ["count", "Occurrences", "Events", "N", "No. of landings", "GW band", "Units", "AUW"]
)
def test_a_flight_file_with_such_a_column_is_rejected(base, header):
    add_column(base, "flights/A1/1.csv", header)
    base.run()
    status, reason = base.result("flights.csv")["status", "reason"].row(0)
    assert status == "rejected"
    assert reason.split(":")[0].endswith(f"column {header}")


@pytest.mark.parametrize(("header", "lives"), [("count", [25_000]), ("Landings", [])])
def test_a_flight_that_was_read_without_its_counts_is_read_again(case, monkeypatch, header, lives):
    fleet = case("tables/count-column-ignored")
    fleet.edit("flights/A1/1.csv", "count", header)
    with monkeypatch.context() as first_release:
        first_release.setattr("rotorlife.fleet.flights.intake.READING", 1)
        first_release.setattr("rotorlife.fleet.flights.files._BEARINGS", ())
        first_release.setattr("rotorlife.fleet.flights.files._holds_totals", lambda *_: False)
        assert run_lives(fleet)["M"] == approx(100_000)
    fleet.run()
    assert fleet.result("flights.csv")["status"].to_list() == ["used" if lives else "rejected"]
    assert fleet.result("flights.csv")["flight"].to_list() == ["1"]
    measured = "M" in fleet.result("spectra.csv")["spectrum"]
    assert ([run_lives(fleet)["M"]] if measured else []) == approx(lives)

    fleet.settings(f'[reading]\nignore_columns = ["{header.title()}"]')
    assert run_lives(fleet)["M"] == approx(100_000)
    assert fleet.result("flights.csv")["status"].to_list() == ["used"]


def test_other_columns_are_named_once_and_remarks_give_no_warning(flown_fleet, rotorlife):
    for name in ("A/1", "A/2", "B/1", "B/2"):
        add_column(flown_fleet, f"flights/{name}.csv", "Pilot,Comment,regime_name", "x,y,z")
    add_column(flown_fleet, "platform/loads.csv", "Gauge,Notes", "x,y")
    (warning,) = warnings_with("not read", rotorlife, flown_fleet)
    counts = [warning.count(word) for word in ("Pilot", "Gauge", "Comment", "Notes", "regime_name")]
    assert counts == [1, 1, 0, 0, 0]
    assert "Comment" in (flown_fleet.path / "results/report.html").read_text(encoding="utf-8")

    flown_fleet.settings('[reading]\nignore_columns = ["pilot", "gauge"]')
    assert warnings_with("not read", rotorlife, flown_fleet) == []


def test_tables_that_rotorlife_wrote_have_no_unread_columns(base):
    table(base, "removals", "component,shape,scale_hours", "LINK,2,3000")
    for name in FIGURES:
        add_column(base, "platform/removals.csv", name)
    assert not any(open_fleet(base.path).platform.unread.values())


def test_an_optimized_set_of_lives_has_no_unread_columns(base, rotorlife):
    assert rotorlife("optimize", base.path).exit_code == 0
    base.write("platform/lives.csv", (base.path / "results/optimized_lives.csv").read_bytes())
    add_column(base, "platform/lives.csv", "name", "Optimized")
    assert not any(open_fleet(base.path).platform.unread.values())
