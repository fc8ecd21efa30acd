"""A type as its engineers keep it.

The template's lives, by hand. A cycle of S does (S / 1000 - 1) / 1e6 of damage to the pitch link. In
100 hours its 18,000 cycles of TURN do 0.6 x 0.5 + 0.4 x 1 millionths each, its 400 GAG cycles 2, and
its 100 starts 1. The hub lug has 7,200 heavy TURN cycles and 100 starts at N = 1e6, and 400 GAG
cycles at N = 1e4.
"""

import copy
import os
import random
import shutil
import tomllib
from itertools import pairwise

import openpyxl
import polars as pl
import pytest
from pytest import approx

from rotorlife.data import DATA
from rotorlife.fleet.folder import open_fleet
from rotorlife.reliability import lives
from rotorlife.tables import InputError

TEMPLATE = tomllib.loads((DATA / "new_fleet/template.toml").read_text("utf-8"))
LINK, LUG = 100e6 / 13_500, 100 / 0.0473
LB_PER_KG = 1 / 0.45359237


@pytest.fixture
def sheets():
    return {name: copy.deepcopy(table["rows"]) for name, table in TEMPLATE.items()}


@pytest.fixture
def typed(new_fleet):
    """A fleet whose platform is one workbook of these sheets."""

    def make(sheets, settings=""):
        fleet, book = new_fleet(), openpyxl.Workbook()
        shutil.rmtree(fleet.path / "platform")
        (fleet.path / "platform").mkdir()
        book.active.append(["A cover"])
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
        book.save(fleet.path / "platform/Issue A.xlsx")
        fleet.settings(settings)
        return fleet

    return make


def given_lives(fleet):
    platform = open_fleet(fleet.path).platform
    found = lives(platform.failure_modes, platform.loads, platform.given_spectra)
    return found.filter(spectrum=platform.baseline)["life_hours"].to_list()


def refusal(fleet):
    with pytest.raises(InputError) as caught:
        open_fleet(fleet.path)
    return str(caught.value)


def warnings(fleet):
    return " ".join(open_fleet(fleet.path).platform.warnings)


def row_of(rows, *first):
    return next(row for row in rows if tuple(row[: len(first)]) == first)


def test_the_example_type_gives_its_separately_calculated_figures(fleet, fixtures):
    shutil.rmtree(fleet.path)
    shutil.copytree(DATA / "own-type", fleet.path)
    fleet.run()
    expected = pl.read_csv(fixtures / "cases/own-type/expected.csv")
    found = expected.join(fleet.result("method3.csv"), on=["spectrum", "failure_mode"])
    assert found.height == expected.height == 20
    assert found["life_hours_right"].to_list() == approx(found["life_hours"].to_list(), rel=1e-6)
    assert found["z_right"].to_list() == approx(found["z"].to_list(), abs=1e-6)


def test_the_example_types_results_do_not_depend_on_the_threads(fleet, rotorlife_process):
    shutil.rmtree(fleet.path)
    shutil.copytree(DATA / "own-type", fleet.path)
    fleet.run()
    on_one_thread = fleet.figures()
    for made in ("store", "results"):
        shutil.rmtree(fleet.path / made)
    done = rotorlife_process("run", fleet.path, env=os.environ | {"POLARS_MAX_THREADS": "4"})
    assert (done.returncode, fleet.figures()) == (0, on_one_thread)


def test_the_template_checks_clean_and_shows_how_it_was_read(rotorlife, tmp_path):
    folder = tmp_path / "new"
    assert rotorlife("init", folder, "--own-type").exit_code == 0
    assert [path.name for path in (folder / "platform").iterdir()] == ["type.xlsx"]
    assert len((folder / "fleet.toml").read_text().splitlines()) < 30
    assert open_fleet(folder).platform.warnings == ()
    done = rotorlife("check", folder)
    assert done.exit_code == 0
    for said in (
        "From platform/type.xlsx, sheet Loads: 9 rows",
        "Heavy: up to 3,000 kg, with a share of 40 %",
        "Design, the baseline, sums to 100.00 %",
        "7,407",
        "2,114",
        "2 of the 2 lives in the set In force agree",
    ):
        assert said in done.stdout
    assert rotorlife("run", folder).exit_code == 0
    assert "sheet Loads: 9 rows" in (folder / "results/report.html").read_text("utf-8")


def long_loads(sheets):
    rows = [["Component", "Flight condition", "Weight band", "Vibratory load (kN)"]]
    for regime, band, *loads in sheets["Loads"][1:]:
        rows += [
            [m, regime, band, s / 1000]
            for m, s in zip(("pitch LINK", "Hub lug"), loads, strict=True)
        ]
    sheets["Loads"] = rows


def a_sheet_for_each_component(sheets):
    _, *rows = sheets.pop("Loads")
    for at, name in enumerate(("Pitch link", "Loads - hub lug")):
        sheets[name] = [["Regime", "Band", "Load (N)"], *([*row[:2], row[2 + at]] for row in rows)]


def bands_across_the_top(sheets):
    by_regime = {}
    for regime, band, *loads in sheets["Loads"][1:]:
        for each in [band] if band else ["Light", "Heavy"]:
            by_regime.setdefault(regime, {})[each] = loads
    sheets["Loads"] = [
        [
            "Regime",
            *(f"{m} {b} (N)" for b in ("Light", "Heavy") for m in ("Pitch link", "Hub lug")),
        ],
        *([regime, *loads["Light"], *loads["Heavy"]] for regime, loads in by_regime.items()),
    ]


def regimes_by_name(sheets):
    names = {row[0]: row[1] for row in sheets["Regimes"][1:]}
    for row in (*sheets["Spectra"][1:], *sheets["Loads"][1:]):
        row[0] = names[row[0]].upper()


def spectrum_beside_the_list(sheets):
    header, *rows = sheets.pop("Spectra")
    rates = {row[0]: row[1:] for row in rows}
    sheets["Regimes"][0] += header[1:]
    for row in sheets["Regimes"][1:]:
        row += rates.get(row[0], [0, ""])


def one_unnamed_spectrum(sheets):
    sheets["Spectra"][0] = ["Regime", "% time", "Events per 1000 h"]
    for row in sheets["Spectra"][1:]:
        row[2] = row[2] and 10 * row[2]


def tabs_that_say_nothing(sheets):
    for at, title in enumerate(list(sheets)):
        sheets[f"Table {at}"] = sheets.pop(title)


def per_rev(sheets):
    sheets["Components"][0][-1:] = ["Frequency (per rev)", "Rotor speed (rpm)"]
    sheets["Components"][1][-1:] = [1, 300]
    sheets["Components"][2][-1:] = [4, 75]


def unit_in_the_title(sheets):
    rows = [[*row[:2], row[2] / 1000, row[3] / 1000] for row in sheets["Loads"][1:]]
    sheets["Loads"] = [
        ["Oscillatory loads (kN)"],
        [],
        ["Regime", "Band", "Pitch link", "Hub lug"],
        *rows,
    ]


def curves_side_by_side(sheets):
    sheets["Curves"] = [["Cycles", "Steel"], *(row[1:] for row in sheets["Curves"][1:])]


def lives_beside_the_limits(sheets):
    for row, (_, life) in zip(sheets["Components"], sheets.pop("Lives"), strict=True):
        row.append(life)


def decimal_codes(sheets):
    codes = {row[0]: f"1.1{'0' * at}" for at, row in enumerate(sheets["Regimes"][1:])}
    for row in (*sheets["Regimes"][1:], *sheets["Spectra"][1:], *sheets["Loads"][1:]):
        row[0] = codes[row[0]]


def percents_and_events_apart(sheets):
    _, *rows = sheets.pop("Spectra")
    sheets["Steady"] = [["Regime", "% time"], *(row[:2] for row in rows if row[1])]
    sheets["Events"] = [["Regime", "Number per 100 h"], *(row[::2] for row in rows if row[2])]


def modes_that_share_a_word(sheets):
    for row, mode in zip(
        sheets["Components"], ["Failure mode", "Fretting", "Fretting"], strict=True
    ):
        row.insert(1, mode)


def one_table_below_another(sheets):
    _, *rows = sheets["Spectra"]
    sheets["Spectra"] = [
        ["Regime", "Design (% time)"],
        *(row[:2] for row in rows if row[1]),
        [],
        ["(b) Discrete events"],
        ["Regime", "Design (per 100 h)"],
        *(row[::2] for row in rows if row[2]),
    ]
    sheets["Components"] += [[], *sheets.pop("Curves")]


def headers_that_only_the_cells_explain(sheets):
    long_loads(sheets)
    sheets["Loads"][0][:3] = ["Gauged at", "Tag", "Loading"]
    sheets["Regimes"][0][:2] = ["Tag", "What it is"]
    sheets["Spectra"][0][0] = "Tag"
    sheets["Bands"][0][0] = "Loading"


def bands_as_ranges(sheets):
    sheets["Bands"] = [
        ["Class", "Mass range", "Share"],
        ["Heavy", "M > 2,500 kg", 0.4],
        ["Light", "1800 < M ≤ 2500 kg", 0.6],
    ]


def columns_that_restate_others(sheets):
    more = [["Material", "Reduction factor", "Harmonic"], ["4340", 1.3, 1], ["", 1.3, 1]]
    for at, (row, cells) in enumerate(zip(sheets["Components"], more, strict=True)):
        row[:] = [at or "Item", row[0] if at else "Description", *row[1:3], *row[4:], *cells]
    sheets["Components"][2][-3] = "Steel"


def components_across_the_top(sheets):
    lives_beside_the_limits(sheets)
    sheets["Components"][0][0] = "Parameter"
    sheets["Components"] = [["Part data"], [], *map(list, zip(*sheets["Components"], strict=True))]


def regimes_across_the_top(sheets):
    bands_across_the_top(sheets)
    sheets["Loads"][0][0] = "Component"
    sheets["Loads"] = list(zip(*sheets["Loads"], strict=True))


def wordy_titles(sheets):
    sheets["Spectra"][0][1:] = ["Design Spectrum % Time", "Design Spectrum Occ. / 100 hr"]
    sheets["Loads"][:0] = [["Dynamic loads (half peak-to-peak)"], []]


def damage_worksheets(sheets):
    _, *rows = sheets.pop("Loads")
    for at, name in enumerate(("Pitch link", "Hub lug")):
        sheets[name] = [
            ["Regime", "Band", "% time", "Load (N)", "N allowable", "Damage n/N"],
            *([*row[:2], 5 * (row[0] != "GAG"), row[2 + at], 1e6, 0.5] for row in rows),
            ["", "", "", "", "Total damage", 4.5],
            ["", "", "", "", "Safe life (hrs)", 22],
        ]


def the_list_is_the_spectrum_in_two_tables(sheets):
    spectrum_beside_the_list(sheets)
    header, *rows = sheets.pop("Regimes")
    events = [row[:4] + row[5:] for row in (header, *rows) if row[5]]
    sheets["Spectrum"] = [
        *(row[:5] for row in (header, *rows) if row is header or not row[5]),
        [],
        *events,
    ]


def headings_over_groups_of_columns(sheets):
    modes, curves = sheets["Components"], sheets["Curves"]
    modes[0][1:3] = ["Fatigue limit (N)", ""]
    modes.insert(1, ["", "mean", "safe (working)"])
    curves[:] = [
        ["Cycles N [-]", "Load ratio S/S\u221e [-] Steel"],
        *(row[1:] for row in curves[1:]),
    ]


def names_written_once(sheets):
    long_loads(sheets)
    sheets["Loads"][1:] = sorted(sheets["Loads"][1:], key=lambda row: row[0])
    for rows, columns in ((sheets["Loads"], (0, 1)), (sheets["Curves"], (0,))):
        for above, row in reversed(list(pairwise(rows))):
            for at in columns:
                row[at] = "" if row[at] == above[at] else row[at]


def a_row_number_on_every_sheet(sheets):
    sheets["Spectra"][1:] = sheets["Spectra"][:0:-1]
    sheets["Spectra"][0][1:] = ["SAR Spectrum (2019) % Time", "SAR Spectrum (2019) per 100 fg hrs"]
    for name in ("Regimes", "Spectra", "Loads"):
        sheets[name] = [[at or "No.", *row] for at, row in enumerate(sheets[name])]
        sheets[name][0][1] = "Tag"


def with_steady_loads(sheets):
    """A steady load of half the ultimate doubles the amplitude."""
    sheets["Components"][0].append("Ultimate (kN)")
    sheets["Components"][1].append(10)
    sheets["Loads"][0].append("Pitch link steady (kN)")
    for row in sheets["Loads"][1:]:
        row[2] /= 2
        row.append(5)


@pytest.mark.parametrize(
    "lay_out",
    [
        long_loads,
        a_sheet_for_each_component,
        bands_across_the_top,
        regimes_by_name,
        spectrum_beside_the_list,
        one_unnamed_spectrum,
        tabs_that_say_nothing,
        per_rev,
        unit_in_the_title,
        curves_side_by_side,
        lives_beside_the_limits,
        decimal_codes,
        percents_and_events_apart,
        modes_that_share_a_word,
        one_table_below_another,
        headers_that_only_the_cells_explain,
        bands_as_ranges,
        columns_that_restate_others,
        components_across_the_top,
        regimes_across_the_top,
        wordy_titles,
        damage_worksheets,
        the_list_is_the_spectrum_in_two_tables,
        headings_over_groups_of_columns,
        names_written_once,
        a_row_number_on_every_sheet,
        with_steady_loads,
    ],
)
def test_a_layout_changes_no_life(typed, sheets, lay_out):
    lay_out(sheets)
    fleet = typed(sheets)
    assert given_lives(fleet) == approx([LINK, LUG])
    platform = open_fleet(fleet.path).platform
    assert platform.assigned_lives["life_hours"].to_list() == [7400, 2100]
    assert (platform.warnings, any(platform.unread.values())) == ((), False)


def test_sheets_saved_as_files_are_the_same_type(typed, sheets):
    fleet = typed({})
    for title, rows in sheets.items():
        lines = (";".join(str(cell).replace(".", ",") for cell in row) for row in rows)
        fleet.write(f"platform/Issue A - {title}.csv", "\r\n".join(lines).encode("cp1252"))
    assert given_lives(fleet) == approx([LINK, LUG])


def test_a_workbook_may_have_any_name_and_an_old_issue_may_be_set_aside(typed, sheets):
    fleet = typed(sheets, '[platform]\nignore_sheets = ["Issue A"]')
    shutil.copy(fleet.path / "platform/Issue A.xlsx", fleet.path / "platform/Loads.xlsx")
    assert given_lives(fleet) == approx([LINK, LUG])


def test_a_stray_file_does_not_take_the_default_regimes_from_a_fleet(fleet):
    for table in ("hums_regimes", "context", "episodes", "fsr_regimes"):
        (fleet.path / f"platform/{table}.csv").unlink()
    fleet.write("platform/proposal.csv", "name,failure_mode,life_hours\nNew,EX,900\n")
    assert open_fleet(fleet.path).platform.regimes.hums.height == 94


def test_a_workbook_replaces_what_init_wrote(typed, sheets, rotorlife, tmp_path):
    rotorlife("init", tmp_path / "new")
    shutil.copy(typed(sheets).path / "platform/Issue A.xlsx", tmp_path / "new/platform")
    assert open_fleet(tmp_path / "new").platform.regimes.hums["code"][0] == "STOP"


def test_all_the_faults_are_given_at_once_and_none_that_follows_from_another(typed, sheets):
    sheets["Bands"][1][2] = 0.5
    row_of(sheets["Spectra"], "HOV")[0] = "HOVR"
    row_of(sheets["Components"], "Pitch link")[2] = 1400
    row_of(sheets["Loads"], "CRZ")[3] = -1
    row_of(sheets["Loads"], "TURN", "Light")[1] = "Lite"
    sheets["Lives"][1][1] = "soon"
    faults = [
        line.split(", sheet ")[1].split(":")[0] for line in refusal(typed(sheets)).splitlines()
    ]
    assert sorted(faults) == [
        "Bands, column share",
        "Components, line 2, column working_el",
        "Lives, line 2, column Approved life (h)",
        "Loads, line 5, column Hub lug (N)",
        "Loads, line 6, column band",
        "Spectra, line 4, column regime",
    ]


def test_a_band_with_no_load_takes_the_highest(typed, sheets):
    sheets["Loads"].remove(row_of(sheets["Loads"], "TURN", "Light"))
    fleet = typed(sheets)
    assert given_lives(fleet)[0] == approx(100e6 / 18_900)
    assert "Pitch link in TURN Light" in warnings(fleet)


def test_a_band_borrows_by_corrected_load_and_for_each_way_of_counting(typed, sheets):
    """Medium's 1,000 on a steady load of half the ultimate is 2,000, and so above Light's 1,500."""
    sheets["Bands"][1:] = [["Light", 2000, 0.6], ["Medium", 2500, 0], ["Heavy", 3000, 0.4]]
    sheets["Components"] = [
        sheets["Components"][0] + ["Ultimate (N)"],
        sheets["Components"][1] + [8000],
    ]
    del sheets["Lives"]
    sheets["Loads"] = [
        ["Regime", "Band", "Load (N)", "Steady (N)", "Cycles per occurrence"],
        ["TURN", "Light", 1500, 0],
        ["TURN", "Medium", 1000, 4000],
        ["TURN", "", 2000, 0, 1],
    ]
    assert given_lives(typed(sheets)) == approx([100e6 / (12_600 + 360)])


def test_what_may_lengthen_a_life_is_warned_of(typed, sheets):
    sheets["Regimes"].append(["TAXI", "Ground taxi"])
    sheets["Spectra"] = [
        [row[0], "Light" * (row[0] == "GAG"), *row[1:]] for row in sheets["Spectra"]
    ]
    sheets["Spectra"][0][1] = "Band"
    said = warnings(typed(sheets))
    assert "time in the air: Ground taxi" in said and "the others: GAG in Design" in said


@pytest.mark.parametrize(
    ("kg", "millionths"), [(2400, 5 * 100 * 0.9 + 50), (2600, 5 * 20 * 0.9 + 500)]
)
def test_regimes_rank_by_their_damage_at_the_flights_weight(typed, sheets, kg, millionths):
    sheets["Components"].pop(), sheets["Lives"].pop()
    sheets["Loads"] = [row[:3] for row in sheets["Loads"]]
    row_of(sheets["Loads"], "HOV")[2] = 1900
    fleet = typed(sheets)
    rows = ["GND,60", "TO,10", "CRZ,3380", "HOV,20", "UNK,80", "TURN,20", "LDG,30"]
    fleet.write(
        "flights/A/1.csv", "regime,duration_s,AUW (kg)\n" + "".join(f"{r},{kg}\n" for r in rows)
    )
    fleet.run()
    assert fleet.result("method3.csv")["life_hours"][0] == approx(1e6 / (millionths + 3))


def test_a_given_rate_may_have_its_band(typed, sheets):
    rows = [[row[0], "", *row[1:]] for row in sheets["Spectra"] if row[0] not in ("TURN", "GAG")]
    rows[0][1] = "Band"
    banded = [
        ["TURN", "Light", "", 360],
        ["TURN", "Heavy", "", 0],
        ["GAG", "Light", "", 100],
        ["GAG", "heavy", "", 300],
    ]
    sheets["Spectra"] = [*rows, *banded]
    assert given_lives(typed(sheets))[0] == approx(100e6 / 9_900)


@pytest.mark.parametrize(
    ("sheet", "at", "cell", "complaint"),
    [
        ("Regimes", (4, 1), "crz", "also the code of regime 'CRZ'"),
        ("Regimes", (4, 0), "crz", "repeats line 5"),
        ("Regimes", (4, 3), "Hovering about", "column role: found 'hovering about'"),
        ("Loads", (0, 3), "Hub lug range (N)", "would change the results"),
        ("Loads", (0, 3), "Hub lugg (N)", "would change the results"),
        ("Loads", (0, 3), "Hub lugg", "found no load for Hub lug"),
        ("Loads", (0, 3), "Hub lug (MPa)", "cannot be converted"),
        ("Components", (0, 6), "Frequency (per rev)", "no speed for the rotor of 'Pitch link'"),
        ("Components", (2, 3), "Titanium", "a curve that has points"),
        ("Loads", (4, 0), "", "line 5, column Regime: the cell is empty"),
        ("Spectra", (7, 2), "", "found neither"),
    ],
)
def test_what_cannot_be_told_is_asked(typed, sheets, sheet, at, cell, complaint):
    sheets[sheet][at[0]][at[1]] = cell
    assert complaint in refusal(typed(sheets))


def test_fractions_under_a_header_of_percents_are_refused(typed, sheets):
    for row in sheets["Spectra"][1:]:
        row[1] = row[1] and row[1] / 100
    assert "sum to about 1," in refusal(typed(sheets))
    sheets["Spectra"][0][1] = "Design (fraction)"
    assert given_lives(typed(sheets)) == approx([LINK, LUG])


def test_a_spectrum_without_its_cycles_is_warned_of(typed, sheets):
    sheets["Spectra"].remove(row_of(sheets["Spectra"], "GAG"))
    assert "GAG in Design" in warnings(typed(sheets))


@pytest.mark.parametrize(
    ("texts", "limits_kg"),
    [
        (["Up to 2500 kg", "Over 2500 kg"], [2500, float("inf")]),
        (["2000-2500 kg", "2 501 - 3 000 kg"], [2500, 3000]),
        (["not above 2500 kg", "2500 kg < M"], [2500, float("inf")]),
        (["< 2500 kg", "2500 kg and above"], [2499.9999975, float("inf")]),
    ],
)
def test_a_band_written_as_a_range_gives_its_upper_limit(typed, sheets, texts, limits_kg):
    sheets["Bands"][0][1] = "Weight range"
    sheets["Bands"][1][1], sheets["Bands"][2][1] = texts
    bands = open_fleet(typed(sheets).path).platform.regimes.own_bands
    assert [lb / LB_PER_KG for lb in bands.up_to_lb] == approx(limits_kg, rel=1e-12)


def test_loads_are_not_added_up_beside_a_column_that_may_tell_them_apart(typed, sheets):
    sheets["Loads"][0][1] = "Survey"
    row_of(sheets["Loads"], "TURN", "Light")[1] = "First"
    row_of(sheets["Loads"], "TURN", "Heavy")[1] = "Second"
    assert 'and "Survey" was not read' in refusal(typed(sheets))


def test_a_run_warns_where_the_tables_do_not_give_the_lives_in_force(typed, sheets):
    sheets["Lives"][2][1] = 700
    (text,) = (note.text for note in typed(sheets).run().warnings if "agree" in note.text)
    assert text.startswith("1 of the 2") and text.endswith("frequency of: Hub lug.")


def test_a_code_beside_another_regimes_name_is_refused(typed, sheets):
    names = {"Regime": "Description", "HOV": "Cruise", "CRZ": "Level flight"}
    for row in sheets["Loads"]:
        row.insert(1, names.get(row[0], ""))
    assert refusal(typed(sheets)).endswith(
        "line 4, column regime: found 'HOV' beside 'Cruise', which is another regime in the list; "
        "expected the code and the name of one regime"
    )


@pytest.mark.parametrize(
    ("header", "name"),
    [("FAA Approved Life (hr)", "In force"), ("Calculated life", "Calculated life")],
)
def test_only_approved_lives_are_called_in_force(typed, sheets, header, name):
    sheets["Lives"][0][1] = header
    assert set(open_fleet(typed(sheets).path).platform.assigned_lives["name"]) == {name}


def test_loads_titled_as_ranges_are_refused(typed, sheets):
    sheets["Loads"][:0] = [["Flight loads, peak-to-peak"], []]
    assert "as amplitudes" in refusal(typed(sheets))


def test_a_second_copy_of_the_loads_is_never_added(typed, sheets):
    sheets["Loads (old)"] = [row[:3] for row in sheets["Loads"]]
    assert "ignore_sheets" in refusal(typed(sheets))
    fleet = typed(sheets, '[platform]\nignore_sheets = ["loads (old)"]')
    assert (given_lives(fleet), warnings(fleet)) == (approx([LINK, LUG]), "")


def test_the_lines_that_a_message_gives_settle_an_unknown_header(typed, sheets):
    sheets["Components"][0][2] = "Cleared level (N)"
    lines = refusal(typed(sheets)).split("not there yet):\n")[1].splitlines()[:2]
    assert given_lives(typed(sheets, "\n".join(lines))) == approx([LINK, LUG])


def test_roles_follow_from_plain_names_and_the_run_says_so(typed, sheets):
    sheets["Regimes"] = [row[:3] for row in sheets["Regimes"]]
    fleet = typed(sheets)
    assert given_lives(fleet) == approx([LINK, LUG])
    assert "GAG is gag" in warnings(fleet)


def test_an_own_list_never_borrows_the_default_map(fleet):
    for table in ("hums_regimes", "context", "episodes", "spectra", "loads", "failure_modes"):
        (fleet.path / f"platform/{table}.csv").unlink()
    assert open_fleet(fleet.path).platform.regimes.hums.height == 94
    fleet.write("platform/fsr_regimes.csv", "regime,name,role\n1,Up,takeoff\n2,Down,landing\n")
    assert open_fleet(fleet.path).platform.regimes.hums["name"].to_list() == ["Up", "Down"]
    (fleet.path / "platform/fsr_regimes.csv").unlink()
    fleet.write("platform/hums_regimes.csv", "regime,name,fsr_low,fsr_high\n1,Up,1,1\n")
    assert "never borrows" in refusal(fleet)


ROWS = ["GND,60", "TO,10", "crz,3400", "UNK,80", "TURN,20", "LDG,30"]
FLIGHT = "Regime,Duration (s),AUW (kg)\n" + "".join(row + ",{0}\n" for row in ROWS)


@pytest.mark.parametrize(("kg", "millionths"), [(2500, 0.5), (2501, 1), (3200, 1), ("", 0.7)])
def test_unrecognized_time_goes_to_the_more_damaging_neighbor_in_its_band(
    typed, sheets, kg, millionths
):
    fleet = typed(sheets)
    fleet.write("flights/A/1.csv", FLIGHT.format(kg))
    fleet.run()
    life = fleet.result("method3.csv").filter(spectrum="M")["life_hours"][0]
    assert life == approx(1e6 / (500 * millionths + 2 + 1))
    assert bool(fleet.result("flights.csv")["reason"][0]) == (kg == 3200)


def test_a_batch_may_hold_very_many_unrecognized_stretches_in_bands(typed, sheets):
    fleet = typed(sheets)
    broken = "UNK,0.034,{0}\ncrz,0.034,{0}\n" * 50_000  # the same 3,400 s
    fleet.write("flights/A/1.csv", FLIGHT.replace("crz,3400,{0}\n", broken).format(2501))
    fleet.run()
    life = fleet.result("method3.csv").filter(spectrum="M")["life_hours"][0]
    assert life == approx(1e6 / (500 + 2 + 1))


def test_a_recorder_with_no_takeoff_or_landing_has_a_cycle_between_ground_runs(typed, sheets):
    for name in ("Regimes", "Spectra", "Loads"):
        sheets[name] = [row for row in sheets[name] if row[0] not in ("TO", "LDG")]
    fleet = typed(sheets)
    fleet.write("flights/A/1.csv", "regime,duration_s\n" + "GND,100\nCRZ,1650\n" * 2 + "GND,100")
    fleet.run()
    assert fleet.result("method3.csv").filter(spectrum="M")["life_hours"][0] == approx(1e6 / 5)
    assert not fleet.result("flights.csv")["reason"][0]


def test_naming_one_sheet_loses_no_table_beside_it(typed, sheets):
    lives_beside_the_limits(sheets)
    fleet = typed(sheets, '[platform.failure_modes]\nsheet = "Components"')
    assert open_fleet(fleet.path).platform.assigned_lives.height == 2


def test_stored_flights_follow_their_codes_when_the_list_changes(typed, sheets):
    fleet = typed(sheets)
    fleet.write("flights/A/1.csv", FLIGHT.format(2400))
    fleet.run()
    before = fleet.result("method3.csv")["life_hours"].to_list()
    sheets["Regimes"][1:] = [["12", "Hoist", "", ""], *sheets["Regimes"][:0:-1]]
    shutil.copy(typed(sheets).path / "platform/Issue A.xlsx", fleet.path / "platform")
    (fleet.path / "flights/A/1.csv").rename(fleet.path / "flights/A/copy.csv")
    fleet.run()
    assert sorted(fleet.result("flights.csv")["status"]) == ["duplicate", "used"]
    assert fleet.result("method3.csv")["life_hours"].to_list() == approx(before)


@pytest.mark.parametrize("seed", range(4))
def test_a_workbook_and_numbered_tables_give_the_same_results(typed, new_fleet, seed):
    chance = random.Random(seed)
    roles = {"GND": "ground", "TO": "takeoff", "LDG": "landing", "A": "", "B-1": "", "C.2": ""}
    seconds = dict.fromkeys(roles, "") | {"C.2": chance.randint(3, 20)}
    severity = {code: chance.randint(0, 3) for code in roles}
    low, share, limit_kg = {c: n for n, c in enumerate(roles, 1)}, chance.randint(1, 9) / 10, 2500
    percent = {code: chance.randint(1, 30) for code in roles}
    loads = {(c, b): [chance.randint(500, 1400) for _ in "XY"] for c in roles for b in (0, 1)}
    modes = [[name, 1500, chance.randint(900, 1200), 0.5, 0.6, 4] for name in "XY"]
    hours = '[usage]\nhours = "airborne"\n'

    workbook = typed(
        {
            "List": [["Code", "Role", "Seconds per event", "Severity"], ["GAG", "GAG"]]
            + [[c, roles[c], seconds[c], severity[c]] for c in roles],
            "Mass": [["Band", "Up to (kg)", "Share"], ["L", limit_kg, share], ["H", "", 1 - share]],
            "Usage": [
                ["Regime", "CWC (% time)", "CWC (per 100 h)"],
                ["GAG", "", 300],
                *percent.items(),
            ],
            "Parts": [
                ["Item", "Mean EL (N)", "Working EL (N)", "β", "\u03b3", "Frequency (Hz)"],
                *modes,
            ],
            "Survey": [["Regime", "Band", "X (kN)", "Y (kN)"], ["GAG", "", 3, 4]]
            + [[c, "LH"[b], *(s / 1000 for s in each)] for (c, b), each in loads.items()],
        },
        hours,
    )
    tables = new_fleet()
    shutil.rmtree(tables.path / "platform")
    tables.settings(
        f"{hours}low_weight_share = {share}\nhigh_weight_above_lb = {limit_kg * LB_PER_KG}"
    )
    pairs = [(c, b, low[c] + 10 * b) for c, b in loads]
    for name, rows in {
        "hums_regimes:regime,name,fsr_low,fsr_high,severity,role": [
            (low[c], c, low[c], low[c] + 10, severity[c], roles[c]) for c in roles
        ],
        "fsr_regimes:regime,name,seconds_per_occurrence,role": [(50, "GAG", "", "gag")]
        + [(n, c, seconds[c], "") for c, _, n in pairs],
        "spectra:spectrum,regime,percent_time,occurrences_per_100h": [("CWC", 50, "", 300)]
        + [("CWC", n, percent[c] * (1 - share if b else share), "") for c, b, n in pairs],
        "failure_modes:failure_mode,mean_el,working_el,beta,gamma,frequency_hz": modes,
        "loads:failure_mode,regime,load,cycles_per_occurrence": [
            ("X", 50, 3000, 1),
            ("Y", 50, 4000, 1),
        ]
        + [(m, n, s, "") for c, b, n in pairs for m, s in zip("XY", loads[c, b], strict=True)],
    }.items():
        table, header = name.split(":")
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        tables.write(f"platform/{table}.csv", "\n".join(lines))

    for flight in range(9):
        middle = [chance.choice(["A", "B-1", "C.2", "0"]) for _ in range(12)]
        weights = [""] if flight % 4 == 0 else ["", 2200, 2500, 2900]
        rows = [
            f"{c},{chance.randint(20, 200)},{chance.choice(weights)}"
            for c in ["GND", "TO", "A", *middle, "LDG"]
        ]
        for fleet in (workbook, tables):
            fleet.write(
                f"flights/T{flight % 3}/{flight}.csv",
                "\n".join(["regime,duration_s,weight (kg)", *rows]),
            )
    for fleet in (workbook, tables):
        fleet.run()
    for name, columns in (
        ("method3.csv", ["life_hours", "z"]),
        ("verdict_checks.csv", ["reliability"]),
    ):
        ours, theirs = (fleet.result(name)[columns].to_numpy() for fleet in (workbook, tables))
        assert ours == approx(theirs, rel=1e-9)
    assert "unweighed_flights" in workbook.result("verdict_checks.csv")["check"]
