def used(fleet):
    return fleet.result("flights.csv").filter(status="used")["tail", "flight"].rows()


def test_a_forgotten_flight_stays_out_until_that_is_undone(fleet_run, rotorlife):
    before = fleet_run.figures()
    assert rotorlife("forget", fleet_run.path, "A", "1").exit_code == 2
    assert rotorlife("forget", fleet_run.path, "A", "9", "--reason", "x").exit_code == 1
    assert rotorlife("forget", fleet_run.path, "A", "1", "--reason", "bad sensor").exit_code == 0
    assert used(fleet_run) == [("A", "2"), ("B", "1"), ("B", "2")]
    assert fleet_run.result("flights.csv")["reason"][0].endswith(": bad sensor")

    (fleet_run.path / "flights/A/1.csv").unlink()
    assert rotorlife("forget", fleet_run.path, "A", "2", "--undo").exit_code == 1
    assert rotorlife("forget", fleet_run.path, "A", "1", "--undo").exit_code == 0
    assert fleet_run.figures() == before
    assert "bad sensor" in rotorlife("history", fleet_run.path).stdout


def test_a_forgotten_flight_does_not_return_as_a_copy_or_a_correction(fleet_run, rotorlife):
    rotorlife("forget", fleet_run.path, "A", "1", "--reason", "bad sensor")
    fleet_run.drop("A/copy.csv", 1)
    fleet_run.drop("A/1.csv", [*fleet_run.sortie(1), (2, 5)])
    fleet_run.run()
    assert used(fleet_run) == [("A", "2"), ("B", "1"), ("B", "2")]


def test_a_forgotten_tail_takes_its_later_flights_with_it(fleet_run, rotorlife):
    rotorlife("forget", fleet_run.path, "B", "--reason", "sold")
    fleet_run.drop("B/3.csv", 9)
    fleet_run.run()
    assert set(fleet_run.result("tail_spectra.csv")["tail"]) == {"A"}
