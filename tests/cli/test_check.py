def test_check_finds_a_bad_flight_and_writes_nothing(rotorlife, flown_fleet):
    flown_fleet.run()
    flown_fleet.drop("A/3.csv", 9)
    flown_fleet.drop("A/4.csv", [(5, 6), (999, 1)])
    before = flown_fleet.contents()
    done = rotorlife("check", flown_fleet.path)
    assert done.exit_code == 1
    assert "flights/A/4.csv, line 3, column regime" in done.stderr
    assert "5 used, 1 rejected" in done.stdout
    assert flown_fleet.contents() == before
