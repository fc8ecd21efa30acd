import pytest


@pytest.fixture
def fleet_run(flown_fleet):
    flown_fleet.run()
    return flown_fleet
