"""Totals through the ledger. On the `base` type, each GAG cycle uses a 100,000th of the link's life."""

from datetime import date

import pytest
from pytest import approx

SEQUENCE = [(2, 60), (3, 10), (4, 3360), (5, 100), (7, 10), (2, 60)]
MARCH = {"date_from": "2026-03-01", "date_to": "2026-03-31"}


def totals(hours, landings=4, **columns):
    """Rows that come to these hours. The turns differ from any in proportion."""
    turn_s = 100 + 7 * landings
    rows = [
        (2, 121, 5),
        (3, 41, landings),
        (4, hours * 3600 - 203 - turn_s, 9),
        (5, turn_s, 5),
        (7, 41, landings),
    ]
    return [{"regime": r, "duration_s": s, "count": n, **columns} for r, s, n in rows]


@pytest.fixture
def fleet(case, rotorlife):
    fleet = case("tables/count-column-ignored")
    (fleet.path / "flights/A1/1.csv").unlink()

    def send(name, *records):
        rows = [row for record in records for row in record]
        lines = [rows[0], *(row.values() for row in rows)]
        fleet.write(f"flights/A1/{name}.csv", "".join(",".join(map(str, c)) + "\n" for c in lines))

    def outcome():
        fleet.run()
        return [(s, round(h, 2)) for s, h in fleet.result("flights.csv")["status", "hours"].rows()]

    def warnings():
        return " ".join(rotorlife("run", fleet.path).stderr.split())

    def reasons():
        return fleet.result("flights.csv")["reason"].to_list()

    fleet.send, fleet.outcome, fleet.warnings, fleet.reasons = send, outcome, warnings, reasons
    return fleet


def test_four_landings_are_four_cycles_and_the_run_says_what_it_could_not_do(case, rotorlife):
    fleet = case("tables/count-column-ignored")
    warnings = rotorlife("run", fleet.path).stderr
    assert fleet.result("method3.csv").filter(spectrum="M")["life_hours"].item() == approx(25_000)
    assert fleet.result("flights.csv")["status", "reason"].rows() == [("used", None)]
    assert "do not apply to 1 record of totals (1.0 h): no entries" in " ".join(warnings.split())
    assert "as many as GAG cycles" in (fleet.path / "results/report.html").read_text("utf-8")
    assert "GAG cycles: 4; start-stop cycles: 4" in rotorlife("explain", fleet.path, "A1", 1).stdout
    counts = rotorlife("sql", fleet.path, 'SELECT sum("count")::INT n FROM rows', "--csv").stdout
    assert counts == "n\n27\n"


@pytest.mark.parametrize(
    "columns", [MARCH, {"date": "2026-03-05"}, {}], ids=["period", "day", "undated"]
)
def test_totals_sent_again_in_another_order_or_with_fewer_digits_count_once(fleet, columns):
    rows = totals(10, **columns)
    fleet.send("a", rows)
    fleet.run()
    fleet.send("b", rows[::-1])
    fleet.send("c", [row | {"duration_s": round(row["duration_s"] / 36) * 36} for row in rows])
    assert [status for status, _ in fleet.outcome()] == ["used", "duplicate", "duplicate"]


def test_a_correction_replaces_its_period_and_an_old_copy_does_not_undo_it(fleet):
    fleet.send("a", totals(10, **MARCH))
    fleet.run()
    fleet.send("a", totals(12, 9, **MARCH))
    assert fleet.outcome() == [("used", 12)]
    fleet.send("b", totals(11, 9, **MARCH))
    assert fleet.outcome() == [("duplicate", 12), ("used", 11)]
    fleet.send("c", totals(10, **MARCH))
    assert fleet.outcome() == [("duplicate", 12), ("used", 11), ("duplicate", 10)]


def test_flight_numbers_may_restart_and_like_totals_on_other_days_are_other_flights(fleet):
    flights = [totals(1, flight=n, date=f"2026-03-0{day}") for n, day in [(1, 1), (2, 1), (1, 2)]]
    fleet.send("export", *flights)
    fleet.run()
    fleet.send("export", flights[2], totals(0.5, flight=1, date="2026-03-03"))
    fleet.send("later", flights[2], totals(0.7, flight=1, date="2026-03-04"))
    assert fleet.outcome() == [*[("used", 1)] * 3, ("used", 0.5), ("duplicate", 1), ("used", 0.7)]
    ledger = fleet.result("flights.csv")
    assert ledger["flight"].to_list()[:3] == ["1", "2", "1 (2026-03-02)"]
    assert not ledger["reason"].str.contains("reused").any()


def test_a_period_that_overlaps_a_flight_is_asked_about_until_one_is_forgotten(fleet, rotorlife):
    fleet.drop("A1/1.csv", SEQUENCE, "2026-03-31")
    fleet.send("march", totals(10, **MARCH))
    assert "1 record of totals not counted" in rotorlife("run", fleet.path).stderr
    assert fleet.outcome() == [("used", 1), ("excluded", 10)]
    rotorlife("forget", fleet.path, "A1", "1", "--reason", "in the totals")
    assert fleet.outcome() == [("excluded", 1), ("used", 10)]


def test_totals_on_the_day_of_a_sequence_count_unless_they_are_that_flight(fleet):
    fleet.drop("A1/1.csv", SEQUENCE, "2026-03-05")
    same = [(2, 120, 2), (3, 10, 1), (4, 3360, 1), (5, 100, 1), (7, 10, 1)]
    fleet.send(
        "export",
        totals(2, flight=1, date="2026-03-05"),
        totals(1, flight=2, date="2026-03-05"),
        [
            {"regime": r, "duration_s": s, "count": n, "flight": 3, "date": "2026-03-05"}
            for r, s, n in same
        ],
    )
    assert fleet.outcome() == [("used", 1), ("excluded", 2), ("used", 1), ("excluded", 1)]


@pytest.mark.parametrize(
    ("first", "last", "hours", "status"),
    [
        ("03-01", "03-15", 5, "duplicate"),
        ("03-01", "03-15", 15, "excluded"),
        ("03-20", "04-10", 5, "excluded"),
        ("03-31", "04-10", 5, "used"),
    ],
)
def test_of_two_periods_that_overlap_the_longer_counts(fleet, first, last, hours, status):
    fleet.send("a", totals(10, **MARCH))
    fleet.send("b", totals(hours, 3, date_from=f"2026-{first}", date_to=f"2026-{last}"))
    assert fleet.outcome() == [("used", 10), (status, hours)]


@pytest.mark.parametrize(
    ("column", "hours", "earlier"),
    [
        ("date", [1200, 1230, 1270], "duplicate"),
        ("date", [30, 60, 100], "excluded"),
        ("month", [3, 6, 10], "excluded"),
        ("date", [60, 30, 100], "used"),
    ],
)
def test_running_totals_are_not_added_up(fleet, column, hours, earlier):
    days = ["2026-03-31", "2026-04-30", "2026-05-31"]
    fleet.send("a", *(totals(h, h, **{column: day}) for h, day in zip(hours, days, strict=True)))
    assert fleet.outcome() == list(zip([earlier, earlier, "used"], hours, strict=True))


def test_totals_since_new_count_beside_later_flights_and_not_beside_earlier_ones(fleet):
    fleet.send("new", totals(1200, date="2026-03-31"))
    fleet.drop("A1/2.csv", SEQUENCE, "2026-04-02")
    assert fleet.outcome() == [("used", 1), ("used", 1200)]
    fleet.drop("A1/1.csv", SEQUENCE, "2025-01-02")
    assert fleet.outcome() == [("used", 1), ("used", 1), ("excluded", 1200)]


def test_a_period_is_charged_to_both_serials_of_a_change_even_if_it_does_not_count(
    fleet, rotorlife
):
    fleet.send("a", totals(10, 40, month="2026-03"), totals(5, 7, month="2026-04"))
    fleet.write(
        "installations.csv",
        "part,serial,tail,date_on,date_off\n"
        "LINK,OLD,A1,2026-03-01,2026-03-15\nLINK,NEW,A1,2026-03-15,\n",
    )

    def cycles():
        warnings = rotorlife("run", fleet.path).stderr
        serials = fleet.result("parts.csv").sort("serial")
        return (serials["damage"] * 100_000).to_list(), serials["incomplete"].to_list(), warnings

    *charged, warnings = cycles()
    assert charged == [approx([47, 40]), [False, False]]
    assert "Periods hide the scatter" in warnings
    fleet.drop("A1/1.csv", SEQUENCE, "2026-03-20")
    damage, incomplete, _ = cycles()
    assert damage[0] == approx(48) and damage[1] >= 40 - 1e-9
    assert incomplete == [True, True]


def test_totals_with_no_count_of_cycles_are_warned_of_and_leave_a_serial_incomplete(
    fleet, rotorlife
):
    fleet.send("a", totals(10, 0, month="2026-03"))
    fleet.write("installations.csv", "part,serial,tail,date_on,date_off\nLINK,S1,A1,2026-03-01,\n")
    assert "No takeoff, landing or GAG cycle is counted" in rotorlife("run", fleet.path).stderr
    assert "count no takeoff" in fleet.result("parts.csv")["incomplete_because"].item()


def test_a_run_for_some_dates_takes_only_the_periods_that_lie_within_them(fleet):
    fleet.send("a", totals(10, month="2026-03"), totals(5, month="2026-04"))
    fleet.run(from_date=date(2026, 3, 15))
    assert fleet.result("flights.csv")["status"].to_list() == ["excluded", "used"]


@pytest.mark.parametrize("names", ["ab", "ba"])
def test_of_two_versions_that_come_in_one_run_the_harsher_counts(fleet, rotorlife, names):
    fleet.send(names[0], totals(10, 4, **MARCH))
    fleet.send(names[1], totals(10, 40, **MARCH))
    assert "1 record of totals not counted" in fleet.warnings()
    life = fleet.result("method3.csv").filter(spectrum="M")["life_hours"].item()
    assert life == approx(100_000 / 40 * 10)
    ((flight, reason),) = (
        fleet.result("flights.csv").filter(status="excluded")["flight", "reason"].rows()
    )
    assert "cannot be told which are right" in reason
    rotorlife("forget", fleet.path, "A1", flight, "--reason", "superseded")
    assert "totals not counted" not in fleet.warnings()


def test_two_versions_that_differ_only_in_having_a_weight_are_not_copies(fleet):
    fleet.send("a", totals(10, **MARCH))
    fleet.send("b", totals(10, gross_weight_lb=18000, **MARCH))
    assert fleet.outcome() == [("excluded", 10), ("used", 10)]


def test_a_superseded_file_that_is_written_again_is_measured_against_its_correction(fleet):
    for file, hours in [("a", 10), ("b", 12), ("a", 11)]:
        fleet.send(file, totals(hours, **MARCH))
        outcome = fleet.outcome()
    assert outcome == [("used", 11), ("duplicate", 12)]
    assert "from flights/A1/b.csv, and takes away 3,600 s of 4." in fleet.reasons()[0]


def test_two_versions_count_once_when_both_files_are_put_right(fleet):
    fleet.send("a", totals(10, 4, **MARCH))
    fleet.send("b", totals(10, 40, **MARCH))
    fleet.run()
    fleet.send("a", totals(10, 40, **MARCH))
    assert fleet.outcome() == [("duplicate", 10), ("used", 10)]
    assert "in doubt" not in fleet.warnings()


@pytest.mark.parametrize("file", ["a", "b"])
def test_a_correction_is_flagged_only_with_what_it_takes_away(fleet, file):
    fleet.send("a", totals(10, **MARCH))
    fleet.run()
    fleet.send(file, totals(12, 9, **MARCH))
    fleet.run()
    assert fleet.reasons()[-1] is None
    fleet.send(file, totals(12, 8, **MARCH))
    assert "in place of earlier ones" in fleet.warnings()
    assert "takes away 1 x 3, 7 s of 5, 1 x 7." in fleet.reasons()[-1]


def test_a_period_that_is_sent_again_without_a_row_does_not_lose_it(fleet):
    whole = totals(10, **MARCH)
    fleet.send("a", whole)
    fleet.run()
    fleet.send("a", whole[:3])
    assert fleet.outcome() == [("used", 10)]
    assert "holds only 3 of" in fleet.reasons()[0]
    fleet.send("a", whole)
    fleet.send("b", [row for row in totals(11, **MARCH) if row["regime"] != 5])
    assert fleet.outcome() == [("used", 10), ("excluded", 10.96)]


@pytest.mark.parametrize("hours", [(2.7, 0.7), (0.7, 2.7)])
@pytest.mark.parametrize(("file", "columns"), [("pm", {"flight": 1}), ("am", {})])
def test_a_second_sortie_with_the_name_and_date_of_the_first_counts_too(
    fleet, file, columns, hours
):
    fleet.send("am", totals(hours[0], 1, date="2026-03-02", **columns))
    fleet.run()
    fleet.send(file, totals(hours[1], 2, date="2026-03-02", **columns))
    assert fleet.outcome() == [("used", each) for each in hours]
    assert all("in doubt" in reason for reason in fleet.reasons())


def test_a_flight_with_its_date_and_a_row_corrected_is_asked_about(fleet, rotorlife):
    fleet.send("a", totals(1, flight="F", date="2026-02-03"))
    fleet.run()
    fleet.send("a", totals(2, flight="F", date="2026-03-02"))
    assert "2 flights in doubt" in fleet.warnings()
    assert "(flight F): one left its file as the other came" in fleet.reasons()[1]
    rotorlife("forget", fleet.path, "A1", "F", "--reason", "wrong date")
    assert fleet.outcome() == [("excluded", 1), ("used", 2)]
    assert fleet.reasons()[1] is None


@pytest.mark.parametrize(("turn_s", "status"), [(100, "excluded"), (102, "used")])
def test_totals_a_little_off_a_sequence_of_their_day_are_never_added_in_silence(
    fleet, turn_s, status
):
    fleet.drop("A1/1.csv", SEQUENCE, "2026-03-05")
    rows = [(2, 120, 2), (3, 10, 1), (4, 3362, 1), (5, turn_s, 1), (7, 10, 1)]
    columns = {"flight": "F", "date": "2026-03-05"}
    fleet.send("a", [{"regime": r, "duration_s": s, "count": n, **columns} for r, s, n in rows])
    assert fleet.outcome() == [("used", 1), (status, 1)]
    assert "may hold the same flight" in fleet.reasons()[1]


@pytest.mark.parametrize(
    ("days", "old"),
    [
        (["01-30", "02-28", "03-31"], 20 + 15 + 18),
        (["03-17", "03-24", "03-31"], 20 + 15 + 18),
        (["03-16", "03-24", "03-31"], 20 + 15),
    ],
)
def test_short_totals_whose_dates_follow_the_calendar_are_periods(fleet, days, old):
    records = zip([20, 15, 18], days, strict=True)
    fleet.send("a", *(totals(n, n, date=f"2026-{day}") for n, day in records))
    fleet.write(
        "installations.csv",
        "part,serial,tail,date_on,date_off\n"
        "LINK,OLD,A1,2026-01-01,2026-03-28\nLINK,NEW,A1,2026-03-28,\n",
    )
    assert ("No first day is given" in fleet.warnings()) == (old == 53)
    damage = fleet.result("parts.csv").sort("serial")["damage"] * 100_000
    assert damage.to_list() == approx([18, old])


@pytest.mark.parametrize(
    ("column", "hours", "earlier"),
    [
        ("date_to", [960, 980, 980, 990], ["duplicate"] * 3),
        ("date_to", [960, 980, 975, 990], ["duplicate", "excluded", "duplicate"]),
        ("month", [30, 60, 60, 90], ["excluded"] * 3),
    ],
)
def test_running_totals_survive_an_idle_month_and_every_run_says_how_they_are_charged(
    fleet, column, hours, earlier
):
    days = ["2026-01-31", "2026-02-28", "2026-03-31", "2026-04-30"]
    fleet.send("a", *(totals(h, h, **{column: day}) for h, day in zip(hours, days, strict=True)))
    assert fleet.outcome() == list(zip([*earlier, "used"], hours, strict=True))
    assert "fitted on any of their days is charged for all of them" in fleet.warnings()


@pytest.mark.parametrize(
    ("hours", "asked"), [((384, 423), True), ((11, 30), False), ((30, 25), False)]
)
def test_two_months_that_may_be_running_totals_are_asked_about(fleet, hours, asked):
    fleet.send("a", *(totals(h, h, month=f"2026-0{n}") for n, h in enumerate(hours, 1)))
    assert ("2 flights in doubt" in fleet.warnings()) == asked
    assert any(fleet.reasons()) == asked
