"""Nothing is lost, and nothing is counted twice."""

import gzip
import os
import re
import shutil
from datetime import date

import polars as pl
import pytest
from pytest import approx

from rotorlife.fleet.flights import intake

SHORT = [(1, 60), (2, 120), (5, 6), (23, 600), (6, 3), (2, 40), (1, 30)]  # books 769 s


def ledger(fleet, **options):
    """Run, and give (file, status) for each row of flights.csv."""
    fleet.run(**options)
    rows = fleet.result("flights.csv")["file", "status"].rows()
    return [(file.removeprefix("flights/"), status) for file, status in rows]


def reasons(fleet):
    return " | ".join(fleet.result("flights.csv")["reason"].drop_nulls())


def warnings(fleet):
    return " | ".join(fleet.result("summary.json")["warnings"])


def used_seconds(fleet):
    return fleet.result("summary.json")["hours"] * 3600


@pytest.fixture
def opened(monkeypatch):
    """The names of the flight files that have been opened."""
    names, load = [], intake.load_source
    monkeypatch.setattr(intake, "load_source", lambda *a: names.append(a[1]) or load(*a))
    return names


def test_a_rerun_opens_no_file_and_changes_nothing(flown_fleet, opened):
    flown_fleet.write("flights/A/bad.csv", "regime,duration_s\n5,-1\n")
    flown_fleet.run()
    figures, rows = flown_fleet.figures(), flown_fleet.contents("store/rows")
    opened.clear()
    assert flown_fleet.run().changes == []
    assert (flown_fleet.figures(), flown_fleet.contents("store/rows"), opened) == (
        figures,
        rows,
        [],
    )


def test_a_touched_file_is_the_same_flight_and_is_opened_once(flown_fleet, opened):
    flown_fleet.run()
    opened.clear()
    os.utime(flown_fleet.path / "flights/A/1.csv", (1e9, 1e9))
    assert [flown_fleet.run().changes, flown_fleet.run().changes] == [[], []]
    assert opened == ["flights/A/1.csv"]


def test_an_edit_that_keeps_the_size_and_the_time_is_seen(fleet):
    path = fleet.drop("A/1.csv", SHORT)
    fleet.run()
    before = path.stat()
    fleet.edit("flights/A/1.csv", "23,600", "23,700")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    fleet.run()
    assert used_seconds(fleet) == approx(869)


def test_a_bad_file_is_rejected_whole_and_the_rest_go_on(flown_fleet, rotorlife):
    flown_fleet.write("flights/many.csv", "tail,flight,regime,duration_s\nC,1,5,6\nC,2,5,-6\n")
    flown_fleet.write("flights/A/notes.pdf", b"%PDF")
    flown_fleet.write("flights/A/~$1.xlsx", b"lock")
    flown_fleet.write("flights/.hidden/1.csv", b"hidden")
    done = rotorlife("run", flown_fleet.path)
    assert done.exit_code == 0
    assert "flights/many.csv, line 3, column duration_s" in done.stderr
    assert flown_fleet.result("summary.json")["flights"] == {
        "used": 4,
        "excluded": 0,
        "duplicate": 0,
        "rejected": 2,
    }
    assert "line 3, column duration_s" in flown_fleet.contents("results")["report.html"].decode()
    assert rotorlife("run", flown_fleet.path, "--strict").exit_code == 1

    for name in ("many.csv", "A/notes.pdf"):
        (flown_fleet.path / "flights" / name).unlink()
    assert rotorlife("run", flown_fleet.path, "--strict").exit_code == 0
    assert reasons(flown_fleet).count("no longer there") == 2


def test_a_rejected_file_is_tried_again_when_the_platform_or_settings_change(fleet):
    fleet.drop("A/1.csv", [(5, 6), (95, 600), (6, 3)])
    fleet.write("flights/A/2.csv", "Doing,Elapsed\n5,0.1\n23,10\n6,0.05\n")
    assert ledger(fleet) == [("A/1.csv", "rejected"), ("A/2.csv", "rejected")]
    fleet.edit("platform/hums_regimes.csv", "2,Taxi", "95,Sling load,1,40,0,,\n2,Taxi")
    assert ledger(fleet) == [("A/1.csv", "used"), ("A/2.csv", "rejected")]
    fleet.settings('[columns]\nregime = "Doing"\nduration_s = {header = "Elapsed", unit = "min"}')
    assert ledger(fleet) == [("A/1.csv", "used"), ("A/2.csv", "used")]
    assert used_seconds(fleet) == approx(2 * 609)


def test_a_file_that_cannot_be_read_tonight_is_read_tomorrow(fleet, monkeypatch):
    fleet.drop("A/1.csv", 1)

    def in_use(*_):
        raise PermissionError(13, "in use by another process")

    with monkeypatch.context() as patch:
        patch.setattr(intake, "load_source", in_use)
        assert ledger(fleet) == [("A/1.csv", "rejected")]
    assert ledger(fleet) == [("A/1.csv", "used")]


def test_a_corrected_unit_reads_the_files_again_and_names_those_that_are_gone(fleet):
    fleet.settings('[columns]\nduration_s = {header = "Elapsed", unit = "min"}')
    fleet.write("flights/A/1.csv", "regime,Elapsed\n5,6\n23,600\n6,3\n")
    gone = fleet.write("flights/A/2.csv", "regime,Elapsed\n5,1\n23,8\n6,1\n")
    fleet.run()
    gone.unlink()
    fleet.edit("fleet.toml", '"min"', '"s"')
    assert ledger(fleet) == [("A/1.csv", "used"), ("A/2.csv", "used")]
    assert used_seconds(fleet) == approx(609 + 600)
    assert "no longer at hand: flights/A/2.csv" in warnings(fleet)


def test_odd_flights_are_flagged_and_still_used(fleet):
    fleet.drop("A/1.csv", [(5, 40), (0, 290), (23, 10), (6, 3)])
    fleet.drop("A/2.csv", [(5, 6, 7200), (23, 600, 7100), (6, 3, 7000)])
    assert ledger(fleet) == [("A/1.csv", "used"), ("A/2.csv", "used")]
    assert reasons(fleet) == "mostly unrecognized (84.5 %) | implausible weight (7000.0 lb)"


def test_a_flight_saved_another_way_is_a_duplicate_of_the_first_seen_then_by_path(fleet):
    fleet.drop("A/m.csv", SHORT)
    fleet.drop("A/z.csv", [(regime, s / 2) for regime, s in SHORT for _ in range(2)])
    fleet.run()
    text = "Regime;Duration (s)\r\n" + "".join(f"{r};{s},0\r\n" for r, s in SHORT)
    fleet.write(
        "flights/A/a.CSV.gz", gzip.compress(text.replace("\n5;", "\ntakeoff;").encode("utf-16"))
    )
    assert ledger(fleet) == [
        ("A/a.CSV.gz", "duplicate"),
        ("A/m.csv", "used"),
        ("A/z.csv", "duplicate"),
    ]
    assert reasons(fleet).count("the same flight as flights/A/m.csv") == 2
    assert "another tail" not in warnings(fleet)


def test_a_duplicate_under_another_tail_is_a_warning_until_one_is_forgotten(fleet, rotorlife):
    fleet.drop("A/1.csv", 1)
    fleet.drop("B/1.csv", 1)
    assert ledger(fleet) == [("A/1.csv", "used"), ("B/1.csv", "duplicate")]
    assert "another tail" in warnings(fleet)
    rotorlife("forget", fleet.path, "A", "1", "--reason", "misfiled")
    assert ledger(fleet) == [("A/1.csv", "excluded"), ("B/1.csv", "used")]
    assert "another tail" not in warnings(fleet)


def test_forgetting_the_misfiled_copy_also_settles_the_warning(fleet, rotorlife):
    fleet.drop("A/1.csv", 1)
    fleet.drop("B/1.csv", 1)
    fleet.run()
    rotorlife("forget", fleet.path, "B", "1", "--reason", "misfiled")
    assert ledger(fleet) == [("A/1.csv", "used"), ("B/1.csv", "excluded")]
    assert "another tail" not in warnings(fleet)


def test_of_two_copies_the_one_with_weights_counts(fleet):
    fleet.drop("A/1.csv", SHORT)
    fleet.drop("A/2.csv", [(*row, 19000) for row in SHORT])
    assert ledger(fleet) == [("A/1.csv", "duplicate"), ("A/2.csv", "used")]


def test_a_date_parts_two_short_flights_and_puts_two_long_ones_in_doubt(fleet):
    for day in (1, 2):
        fleet.drop(f"A/long{day}.csv", 1, date=f"2026-03-0{day}")
        fleet.drop(f"A/short{day}.csv", SHORT, date=f"2026-03-0{day}")
    assert [status for _, status in ledger(fleet)] == ["used"] * 4
    said = fleet.result("flights.csv")["reason"]
    assert said.str.contains("in doubt.*their dates differ").to_list() == [True, True, None, None]


@pytest.mark.parametrize("kept", [0, 0.05, 0.12, 0.3, 0.62, 0.93])
def test_a_half_copied_file_heals(new_fleet, kept):
    clean, fleet = new_fleet(), new_fleet()
    whole = clean.drop("A/1.csv", 1).read_bytes()
    clean.run()
    for part in (whole[: int(len(whole) * kept)], whole, whole[: int(len(whole) * kept)], whole):
        fleet.write("flights/A/1.csv", part)
        fleet.run()
    assert fleet.figures() == clean.figures()


def test_a_file_cut_short_does_not_replace_its_flight(fleet):
    fleet.drop("A/1.csv", SHORT)
    fleet.run()
    fleet.drop("A/1.csv", SHORT[:2])
    assert ledger(fleet) == [("A/1.csv", "used")]
    assert used_seconds(fleet) == approx(769)
    assert "cut short" in warnings(fleet)


@pytest.mark.parametrize(
    "correct",
    [
        lambda rows: [*rows[:3], (rows[3][0], 55.5), *rows[4:]],
        lambda rows: [(1, 5), *rows[1:]],
        lambda rows: [*rows, (2, 10), (5, 6), (7, 100), (6, 3)],
        lambda rows: [*rows[:3], (73, 2), *rows[3:]],
        lambda rows: [(24 if regime == 23 else regime, s) for regime, s in rows],
        lambda rows: [(*row, 18000) for row in rows],
    ],
)
@pytest.mark.parametrize("long", [False, True])
def test_a_corrected_file_replaces_its_flight(new_fleet, correct, long):
    clean, fleet = new_fleet(), new_fleet()
    rows = fleet.sortie(1) if long else SHORT
    fleet.drop("A/1.csv", rows)
    fleet.run()
    for each in (clean, fleet):
        each.drop("A/1.csv", correct(rows))
        each.run()
    ours, theirs = fleet.figures(), clean.figures()
    ours["flights.csv"] = re.sub(rb'"it corrects .*`"', b"", ours["flights.csv"])
    assert ours == theirs


def test_an_unrelated_flight_under_a_reused_name_is_kept_beside_the_old(fleet):
    for seed in (1, 2, 3, 1):
        fleet.drop("A/latest.csv", seed)
        fleet.run()
    assert fleet.result("flights.csv")["flight", "status"].rows() == [
        ("latest", "used"),
        ("latest (2)", "used"),
        ("latest (3)", "used"),
    ]
    assert "reused name" in warnings(fleet)


def test_a_reused_name_caught_half_copied_loses_neither_flight(fleet):
    for rows in (fleet.sortie(1), [(1, 6)], fleet.sortie(2)[:5], fleet.sortie(2)):
        fleet.drop("A/latest.csv", rows)
        fleet.run()
    assert ledger(fleet) == [("A/latest.csv", "used")] * 2


def test_a_bad_new_version_leaves_the_old_in_use(fleet):
    fleet.drop("A/1.csv", SHORT)
    fleet.run()
    fleet.edit("flights/A/1.csv", "23,600", "23,oops")
    assert ledger(fleet) == [("A/1.csv", "rejected"), ("A/1.csv", "used")]
    assert "this earlier version is kept" in reasons(fleet)
    fleet.edit("flights/A/1.csv", "oops", "600")
    assert ledger(fleet) == [("A/1.csv", "used")]
    assert reasons(fleet) == ""


@pytest.mark.parametrize(("corrected", "stale"), ["12", "21"])
def test_the_stale_copy_of_a_corrected_flight_is_not_counted(fleet, corrected, stale):
    for name in "12":
        fleet.drop(f"A/{name}.csv", SHORT)
    fleet.run()
    fleet.edit(f"flights/A/{corrected}.csv", "23,600", "23,700")
    assert dict(ledger(fleet)) == {f"A/{corrected}.csv": "used", f"A/{stale}.csv": "duplicate"}
    assert used_seconds(fleet) == approx(869)


def test_two_files_that_trade_versions_still_count_once(fleet):
    longer = [*SHORT, (2, 100)]
    for first, second in ((SHORT, longer), (longer, SHORT)):
        fleet.drop("A/1.csv", first)
        fleet.drop("A/2.csv", second)
        fleet.run()
    assert sorted(status for _, status in ledger(fleet)) == ["duplicate", "used"]


def export(fleet, name, **flights):
    lines = [f"A,{flight},{r},{s}\n" for flight, rows in flights.items() for r, s in rows]
    fleet.write(f"flights/{name}", "tail,flight,regime,duration_s\n" + "".join(lines))


def test_a_rolling_export_keeps_what_rolls_off_and_counts_the_overlap_once(fleet):
    export(fleet, "all.csv", F1=fleet.sortie(1), F2=fleet.sortie(2)[:9])
    fleet.run()
    export(fleet, "all.csv", F2=fleet.sortie(2), F3=fleet.sortie(3))
    assert ledger(fleet) == [("all.csv", "used")] * 3


def test_of_one_flight_in_two_exports_the_fuller_counts(fleet):
    export(fleet, "week1.csv", F1=[*fleet.sortie(1)[:25], (6, 3)])
    export(fleet, "week2.csv", F1=fleet.sortie(1))
    assert ledger(fleet) == [("week1.csv", "duplicate"), ("week2.csv", "used")]


def test_a_corrected_flight_name_is_no_new_flight(fleet):
    for name in ("F01", "F1"):
        export(fleet, "all.csv", **{name: fleet.sortie(1)})
        fleet.run()
    assert fleet.result("flights.csv")["flight", "status"].rows() == [("F1", "used")]


def test_a_changed_map_and_setting_need_no_source_file(new_fleet):
    archived, fresh = new_fleet(), new_fleet()
    for fleet in (archived, fresh):
        fleet.drop("A/1.csv", [*fleet.sortie(1), ("IGE hover", 50)])
        fleet.drop("B/1.csv", 2)
    archived.run()
    shutil.rmtree(archived.path / "flights")
    for fleet in (archived, fresh):
        fleet.edit("platform/hums_regimes.csv", "0.8 VH,12,51", "0.8 VH,13,52")
        fleet.edit("platform/hums_regimes.csv", "IGE hover,1,40", "Low hover,2,41")
        fleet.edit("platform/hums_regimes.csv", "OGE hover", "IGE hover")
        fleet.settings('[usage]\noccurrences = "count"')
        fleet.run()
    assert archived.figures() == fresh.figures()


def test_a_stored_regime_that_leaves_the_platform_rejects_its_flight_until_it_returns(fleet):
    fleet.drop("A/1.csv", SHORT)
    fleet.run()
    shutil.rmtree(fleet.path / "flights")
    fleet.edit("platform/hums_regimes.csv", "\n23,", "\n923,")
    assert ledger(fleet) == [("A/1.csv", "rejected")]
    assert "line 5, column regime: found 23" in reasons(fleet)
    fleet.edit("platform/hums_regimes.csv", "\n923,", "\n23,")
    assert ledger(fleet) == [("A/1.csv", "used")]


def test_dates_restrict_a_run_and_the_undated_are_counted(fleet):
    for seed, day in enumerate(["2026-01-31", "2026-02-01", "2026-02-28", "2026-03-01", None]):
        fleet.drop(f"A/{seed}.csv", seed, date=day)
    found = ledger(fleet, from_date=date(2026, 2, 1), to_date=date(2026, 2, 28))
    assert [file for file, status in found if status == "used"] == ["A/1.csv", "A/2.csv"]
    assert "2 flights with other dates, and 1 undated flight" in warnings(fleet)
    assert {status for _, status in ledger(fleet)} == {"used"}


def test_awkward_names_stay_text_in_paths_tables_and_the_page(new_fleet):
    fleet = new_fleet("é [1] tail=X 'q'")
    tails = ["../x", "<script>alert(1)</script>", "=1+1", "x'); DROP TABLE flights; --"]
    lines = [f"{tail},{r},{s}\n" for n, tail in enumerate(tails) for r, s in fleet.sortie(n)]
    fleet.write("flights/flight=7/[a] é.csv", "tail,regime,duration_s\n" + "".join(lines))
    assert fleet.run().usage.tails["tail"].to_list() == tails
    assert "'=1+1" in fleet.result("tail_spectra.csv")["tail"]
    assert b"<script>alert" not in fleet.contents("results")["report.html"]
    assert [path.name for path in fleet.path.parent.iterdir()] == [fleet.path.name]
    assert fleet.result("flights.csv").filter(pl.col("status") == "used").height == 4
