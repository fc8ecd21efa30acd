"""A type with text codes, one list and three bands, through every analysis."""

import json
import re
import shutil

import openpyxl
import polars as pl
import pytest
from pytest import approx

from rotorlife.data import DATA
from rotorlife.fleet import connect, recognize
from rotorlife.reliability import lives
from rotorlife.tables import InputError

# Each regime of the small type: its name, its role, and the design's percent or count.
LIST = {
    "GND": ("On the ground", "ground", 10, None),
    "TO": ("Take-off", "takeoff", 1, None),
    "LDG": ("Landing", "landing", 1, None),
    "=1+1": ("Cruise", "", 80, None),
    "<b>": ("Dive", "", 8, None),
    "GAG": ("Ground-air-ground", "gag", None, 100),
}
EXAMPLE_CODES = [
    *("GND", "TO", "LDG", "HOV-IGE", "LF-0.6VH", "LF-0.8VH", "LF-VH"),
    *("CLB", "DES", "TRN-30", "TRN-45", "FLARE", "GAG", "RSS"),
]
BANDS = ["Light", "Medium", "Heavy"]
RECORDING = "time_s,airspeed_kt\n" + "".join(
    f"{second},{100 + 0.01 * second if second < 300 else 150 + 0.01 * second}\n"
    for second in range(400)
)


@pytest.fixture(scope="module")
def example(new_fleet):
    """The shipped example, with parts and removals, after a full run."""
    fleet = new_fleet()
    shutil.rmtree(fleet.path)
    shutil.copytree(
        DATA / "own-type", fleet.path, ignore=shutil.ignore_patterns("store", "results")
    )
    fleet.write(
        "installations.csv", "serial,part,tail,date_on,date_off\nS1,Pitch link,X-RLA,2026-01-01,\n"
    )
    fleet.write("platform/removals.csv", "component,shape,scale_hours\nPitch link,2,9000\n")
    fleet.results = fleet.run(full=True)
    return fleet


@pytest.fixture
def small(fleet):
    """Two tails that cruise for 3,000 s in an hour, one light and one heavy, and never dive."""
    shutil.rmtree(fleet.path)
    fleet.settings('baseline = "Design"\n[usage]\nhours = "rotors_turning"\n')
    rows = [(code, *rest) for code, rest in LIST.items()]
    names = ["regime", "name", "role", "percent_time", "occurrences_per_100h"]
    table = pl.DataFrame(rows, names, orient="row")
    fleet.write("platform/regimes.csv", table[:, :3].write_csv())
    spectra = table.drop("name", "role").with_columns(spectrum=pl.lit("Design"))
    fleet.write("platform/spectra.csv", spectra.write_csv())
    fleet.write("platform/bands.csv", "band,up_to (kg),share\nLight,2000,0.75\nHeavy,3000,0.25\n")
    fleet.write(
        "platform/failure_modes.csv",
        "failure_mode,mean_el,working_el,beta,gamma,frequency_hz,part,load_cov\n"
        "Lug,1500,1000,0.5,0.5,5,Hub,0.05\n",
    )
    fleet.write(
        "platform/loads.csv",
        "failure_mode,regime,band,load\nLug,=1+1,Light,900\nLug,=1+1,Heavy,1050\n"
        "Lug,<b>,Light,1100\nLug,<b>,Heavy,1200\nLug,GAG,,1500\n",
    )
    for tail, kg, ground_s in (("A", 1900, 500), ("B", 2500, 520)):
        rows = [("GND", ground_s), ("TO", 50), ("Cruise", 3000), ("LDG", 550 - ground_s)]
        lines = "".join(f"{code},{seconds},{kg}\n" for code, seconds in rows)
        fleet.write(f"flights/{tail}/1.csv", f"regime,duration_s,gross weight (kg)\n{lines}")
    return fleet


def regimes_in(value, key=""):
    """Every value in some JSON whose key says that it is a regime."""
    if isinstance(value, dict):
        return [found for name, item in value.items() for found in regimes_in(item, name)]
    if isinstance(value, list):
        return [found for item in value for found in regimes_in(item, key)]
    return [value] if re.fullmatch(r"(main_|fsr_)?regimes?", key) and value is not None else []


def test_every_result_file_gives_codes_and_bands(example):
    with_regimes = set()
    for name in example.figures():
        if name.endswith(".csv") and (found := regimes_in(example.result(name).to_dicts())):
            with_regimes.add(name.removesuffix(".csv"))
            assert set(found) <= set(EXAMPLE_CODES), name
            assert set(example.result(name).select("^(main_)?band$").to_series()) <= set(BANDS)
    assert with_regimes >= {
        *("spectra", "tail_spectra", "confidence_spectra"),
        *("damage_by_regime", "tail_damage", "optimized_spectrum"),
    }
    for sheet in openpyxl.load_workbook(example.path / "results/report.xlsx"):
        header, *rows = sheet.values
        found = regimes_in([dict(zip(map(str, header), row, strict=True)) for row in rows])
        assert set(found) <= set(EXAMPLE_CODES), sheet.title
    assert example.result("parts.csv").height == 1
    spectra = example.result("spectra.csv")
    assert spectra.columns == ["spectrum", "regime", "percent_time", "occurrences_per_100h", "band"]
    in_order = [(code, band) for code in EXAMPLE_CODES for band in BANDS]
    for table in (spectra, example.results.spectra):
        assert table.filter(spectrum="M")["regime", "band"].rows() == in_order
    page = example.contents("results")["report.html"].decode()
    assert "LF-VH · Level flight, VH (Heavy)" in page
    assert "Share of all but the heaviest band" in page
    for untrue in ("low_weight_share", "fsr_regimes.csv", "platform/spectra.csv", "FSR", "HUMS"):
        assert untrue not in re.sub(r"(?s)<script.*?</script>", "", page)


@pytest.mark.parametrize(
    ("command", "words", "has_regimes"),
    [
        ("optimize", ["--spectrum"], True),
        ("optimize", ["--early-removals"], False),
        ("drivers", ["--no-sensitivity"], True),
        ("confidence", [], True),
        ("parts", [], False),
        ("field removals", [], False),
        ("explain", ["X-RLA", "2026-03-13"], True),
        ("explain", ["X-RLC", "1"], True),
        *(
            ("sql", [f"SELECT regime FROM {view} WHERE regime != '0'"], True)
            for view in ("rows", "usage", "spectra", "tail_spectra", "hums_regimes", "fsr_regimes")
        ),
    ],
)
def test_every_command_gives_codes(example, rotorlife, tmp_path, command, words, has_regimes):
    folder = shutil.copytree(example.path, tmp_path / "fleet")
    done = rotorlife(*command.split(), folder, *words, "--json")
    assert done.exit_code == 0, done.stderr
    found = regimes_in(json.loads(done.stdout))
    assert set(found) <= {*EXAMPLE_CODES, *["0"] * (command == "explain")}
    assert bool(found) == has_regimes


def test_figures_by_code_and_band_are_those_worked_by_hand(small, rotorlife):
    spectra = small.run().spectra.filter(regime="=1+1")
    each_tail = 100 * 3000 / 3600
    assert spectra.filter(spectrum="M")["band", "percent_time"].rows() == [
        ("Light", approx(each_tail / 2)),
        ("Heavy", approx(each_tail / 2)),
    ]
    assert spectra.filter(spectrum="Design")["percent_time"].to_list() == approx([60, 20])
    cruise = json.loads(rotorlife("explain", small.path, "B", "1", "--json").stdout)["rows"][2]
    shown = [cruise[key] for key in ("regime", "fsr_regime", "band", "gross_weight_kg", "booked_s")]
    assert shown == ["=1+1", "=1+1", "Heavy", 2500, 3000]


def test_the_views_join_on_code_and_band_and_lose_no_pooled_regime(small):
    small.run()
    with connect(small.path) as connection:
        joined = "SELECT sum(seconds) FROM usage JOIN fsr_regimes USING (regime, band)"
        assert connection.sql(joined).fetchall() == [(7200,)]
        named = "SELECT sum(duration_s) FROM rows JOIN hums_regimes USING (regime) WHERE name = ?"
        assert connection.execute(named, ["Cruise"]).fetchall() == [(6000,)]
        assert connection.sql("FROM fsr_regimes").columns == [
            *("regime", "band", "name", "seconds_per_occurrence", "role"),
            *("assumed_per_100h", "assumed_sd_per_100h", "detected"),
        ]


def test_an_unseen_regime_is_named_and_offered_a_rate_for_the_whole_regime(small):
    notes = " ".join(note.text for note in small.run(full=True).notes)
    assert "<b> Dive (Heavy)" in notes
    assert "Under detected in platform/regimes.csv" in notes
    assert small.result("summary.json")["unseen"] == {"regimes": ["<b>"]}
    # 8 % of 100 hours is 480 minutes, which the list's assumed rate splits as the design's was.
    offered = small.result("unseen_regimes.csv").sort("band")["band", "offered_per_100h"]
    assert offered.rows() == [("Heavy", approx(480)), ("Light", approx(480))]
    files = small.contents("results")
    assert b"M,'=1+1," in files["spectra.csv"]
    assert "&lt;b&gt; · Dive (Heavy)" in files["report.html"].decode()
    assert "<b> " not in files["report.html"].decode()
    assert "Lug · Hub" in files["report.html"].decode()


@pytest.mark.parametrize("which", ["example", "small"])
def test_an_optimized_spectrum_given_again_has_the_lives_that_were_found(
    which, request, fleet, rotorlife, tmp_path
):
    fleet.path = shutil.copytree(request.getfixturevalue(which).path, tmp_path / "again")
    found = json.loads(rotorlife("optimize", fleet.path, "--spectrum", "--json").stdout)
    file, given = fleet.path / "results/optimized_spectrum.csv", fleet.path / "platform/spectra.csv"
    if given.exists():
        both = (pl.read_csv(path, infer_schema=False) for path in (given, file))
        pl.concat(both, how="diagonal").write_csv(given)
    else:  # beside the workbook
        shutil.copy(file, given.parent)
    modes = fleet.run().comparisons["method3"].modes.filter(spectrum="optimized")
    assert sorted(modes["life_hours"]) == approx(sorted(p["life_hours"] for p in found["parts"]))


def test_a_type_with_one_list_does_not_borrow_the_shipped_recognition_rules(small):
    small.write("recordings/A/2.csv", RECORDING)
    status, reason = small.run().ledger.filter(flight="2")["status", "reason"].row(0)
    assert (status, "expected platform/recognition_rules.csv" in reason) == ("rejected", True)

    rules = "regime,formula\ndive,airspeed_kt > 140\n=1+1,airspeed_kt > 50\n"
    small.write("platform/recognition_rules.csv", rules)
    assert small.run().ledger.filter(flight="2")["status"].item() == "used"


def test_recognition_reads_and_writes_codes(small, rotorlife, tmp_path):
    rules = "regime,formula\ndive,airspeed_kt > 140\n=1+1,airspeed_kt > 50\n"
    small.write("platform/recognition_rules.csv", rules)
    file, out = small.write("one.csv", RECORDING), small.path / "flights/C/1.csv"
    options = ["--fleet", small.path, "--out", out, "--report", tmp_path / "page.html"]
    assert "without a rule: GND, TO, LDG\n" in rotorlife("recognize", file, *options).stdout
    assert pl.read_csv(out)["regime"].to_list() == ["'=1+1", "<b>"]
    assert small.run().ledger.filter(tail="C")["status"].item() == "used"
    found = recognize(pl.read_csv(file), fleet=small.path)
    assert found.sequence["regime"].to_list() == ["=1+1", "<b>"]

    small.edit("platform/recognition_rules.csv", "dive", "Dives")
    assert 'line 2, column regime: found "Dives"' in rotorlife("recognize", file, *options).stderr


def test_the_frame_functions_say_what_to_do_about_text_codes(small):
    tables = (small.path / f"platform/{name}.csv" for name in ("failure_modes", "loads", "spectra"))
    with pytest.raises(InputError, match="For codes and bands, use a fleet folder"):
        lives(*map(pl.read_csv, tables))
