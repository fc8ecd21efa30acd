import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from rotorlife.fleet.folder import open_fleet
from rotorlife.tables import InputError

FAULTS = [
    ("loads", "EX,2,1280", "EX,222,1280", "line 3, column regime: found 222"),
    ("loads", "EX,2,1280", "XE,2,1280", "line 3, column failure_mode: found 'XE'"),
    ("loads", "EX,2,1280", "EX,1,1200", "line 3: repeats line 2"),
    ("loads", "EX,2,1280", "EX,2,-1280", "line 3, column load: found -1280"),
    ("loads", "EX,2,1280,", "EX,2,1280,20", "line 3, column share: found 20"),
    ("loads", "EX,2,1280,", "EX,2,1280,0", "line 3, column share: found 0"),
    ("loads", "EX,2,1280,,", "EX,2,1280,,1", "line 3, .*never give a cycle.*no occurrences"),
    ("loads", "EX,2,1280", "EX,102,1280", "line 3, .*never give a cycle.*no time"),
    ("loads", "EX,2,1280", "EX,100,1280", "line 3, .*never give a cycle.*no time"),
    ("loads", "cycles_per_occurrence", "cycles_per_occurence", "cycles_per_occurrence"),
    ("failure_modes", "3699,2589", "2589,2589", "line 2, column working_el: .*below the mean_el"),
    ("failure_modes", "0.526", "0", "line 2, column beta: found 0"),
    ("spectra", "CWC,2,", "CWC,1,", "line 3: repeats line 2"),
    ("spectra", "CWC,2,", "CWC,500,", "line 3, column regime: found 500"),
    ("spectra", "CWC,2,0.3", "CWC,2,-0.3", "line 3, column percent_time: found -0.3"),
    ("spectra", "CWC,2,0.300,", "CWC,2,,40", "line 3, .*whose loads need percent_time"),
    ("spectra", "CWC,97,,500", "CWC,97,0.1,0", "line 98, .*would do no damage"),
    ("hums_regimes", "hover,1,40", "hover,1,400", "line 8, column fsr_high: found 400"),
    ("hums_regimes", "hover,1,40", "hover,,40", "line 8, column fsr_low: found an empty cell"),
    ("hums_regimes", "hover,1,40", "hover,102,40", "line 8, .*that has no role"),
    ("hums_regimes", "8,OGE", "7,OGE", "line 9: repeats line 8"),
    ("hums_regimes", "8,OGE", "8,ige", "line 9, column name"),
    ("hums_regimes", "8,OGE", "0,OGE", "line 9, column regime: found 0"),
    ("hums_regimes", "1,takeoff", "1,leaving", "line 6, column role: found 'leaving'"),
    ("hums_regimes", "1,landing", "1,", "no regime with role landing"),
    ("hums_regimes", ",rearward", ",backward", "line 13, column episode: found 'backward'"),
    ("context", "91,next,60", "91,after,60", "line 2, column neighbor: found 'after'"),
    ("context", "91,next,60", "91,next,600", "line 2, column neighbor_regime: found 600"),
    ("episodes", "91,91", "91,1", "line 2, column entry_high: .*seconds_per_occurrence"),
    ("fsr_regimes", ",start_stop,", ",gag,", "line 104, column role: .*one regime only"),
    ("fsr_regimes", ",50,25", ",,25", "line 98, column assumed_sd_per_100h"),
]


@pytest.mark.parametrize(("table", "old", "new", "complaint"), FAULTS)
def test_a_fault_in_the_platform_is_named(fleet, table, old, new, complaint):
    fleet.edit(f"platform/{table}.csv", old, new)
    with pytest.raises(InputError, match=f"platform/{table}.csv.*{complaint}"):
        open_fleet(fleet.path)


def test_recorded_events_cannot_go_uncounted_in_an_assumed_regime(fleet):
    fleet.edit("platform/loads.csv", "EX,2,1280,,", "EX,100,6000,,500")
    fleet.edit("platform/hums_regimes.csv", "2,Taxi", "95,Engine failure,100,100,7,,\n2,Taxi")
    with pytest.raises(InputError, match="regime 100 has time and no occurrences"):
        open_fleet(fleet.path)


def test_a_missing_baseline_lists_the_spectra_that_there_are(fleet):
    fleet.settings('baseline = "FSR"')
    with pytest.raises(InputError, match="found CWC; expected rows for the baseline, FSR"):
        open_fleet(fleet.path)


def test_faults_in_several_tables_are_reported_together(fleet):
    fleet.edit("platform/loads.csv", "EX,2,1280", "EX,2,-1")
    fleet.edit("platform/context.csv", "next", "after")
    with pytest.raises(InputError) as caught:
        open_fleet(fleet.path)
    assert [p.file for p in caught.value.problems] == ["platform/context.csv", "platform/loads.csv"]


def test_a_given_spectrum_is_completed_and_never_rescaled(fleet):
    rows = "CWC,1,50,\nCWC,97,0,720\nCWC,25,0.6,\nCWC,26,0.5,1\n"
    fleet.write(
        "platform/spectra.csv", "spectrum,regime,percent_time,occurrences_per_100h\n" + rows
    )
    spectra = open_fleet(fleet.path).platform.given_spectra
    assert spectra["percent_time"].to_list() == approx([50, 0.2, 0.6, 0.5])
    assert spectra["occurrences_per_100h"].to_list() == approx([0, 720, 360, 1])


def test_a_table_saved_from_a_european_spreadsheet_is_the_same_table(fleet):
    clean = open_fleet(fleet.path).platform.loads
    path = fleet.path / "platform/loads.csv"
    text = path.read_text().replace(",", ";").replace(".", ",")
    path.unlink()
    fleet.write("platform/Loads.TXT", text.encode("utf-16"))
    assert_frame_equal(open_fleet(fleet.path).platform.loads, clean)


def test_two_files_for_one_table_are_refused(fleet):
    fleet.write("platform/loads.txt", "")
    with pytest.raises(InputError, match=r"both loads\.csv and loads\.txt"):
        open_fleet(fleet.path)


def test_absent_and_stray_tables_are_warned_of(fleet):
    (fleet.path / "platform/context.csv").unlink()
    fleet.write("platform/loads, old.csv", (fleet.path / "platform/loads.csv").read_bytes())
    (fleet.path / "platform/fsr_regimes.csv").unlink()
    platform = open_fleet(fleet.path).platform
    assert (platform.regimes.context.height, platform.regimes.fsr.height) == (0, 103)
    assert len(platform.warnings) == 3


def test_a_removal_fit_that_was_not_settled_says_to_delete_its_row(fleet):
    fleet.write("platform/removals.csv", "component,shape,scale_hours,basis\nEX,,,not settled\n")
    with pytest.raises(InputError, match=r"removals.csv, line 2, .*Delete the row"):
        open_fleet(fleet.path)
