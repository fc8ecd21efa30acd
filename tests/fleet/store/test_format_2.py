"""A store of format 2, on the template's type, with its flight files gone.

A/1 is a light hour with 100 s of TURN, and A/copy is a copy. B's totals for March are two heavy hours
with 4 GAG cycles, 2 starts and 200 s of TURN; they corrected a version that had 100 s.
"""

import shutil

from pytest import approx


def test_a_format_2_store_opens_whole_with_no_flight_files(fleet, fixtures, rotorlife):
    shutil.rmtree(fleet.path)
    shutil.copytree(fixtures / "format-2", fleet.path)
    query = "SELECT tail, band, seconds FROM usage WHERE regime = 'TURN' ORDER BY tail"
    shown = rotorlife("sql", fleet.path, query, "--csv").stdout.split()
    assert shown[1:] == ["A,Light,100", "B,Heavy,200"]
    fleet.run()
    assert fleet.result("flights.csv")["tail", "status", "hours"].rows() == [
        ("A", "used", approx(1)),
        ("A", "duplicate", approx(1)),
        ("B", "used", approx(2)),
    ]
    # In millionths an hour, the pitch link takes 250 + 2 + 1 on A, and 500 + 4 + 1 on B.
    assert fleet.result("method3.csv").filter(spectrum="M")["life_hours"][0] == approx(1e6 / 379)
