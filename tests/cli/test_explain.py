import json
import shutil


def test_explain_accounts_for_every_second_from_the_store_alone(fleet, rotorlife):
    rows = [(1, 0, 60), (5, 70, 76), (10, 76, 86), (0, 86, 90), (0, 400, 410), (91, 410, 412)]
    rows += [(60, 412, 612), (0, 612, 617), (6, 617, 620)]
    fleet.write(
        "flights/A/1.csv", "regime,start,end\n" + "".join(f"{r},{a},{b}\n" for r, a, b in rows)
    )
    fleet.settings("[usage]\nlow_weight_share = 1")
    fleet.run()
    shutil.rmtree(fleet.path / "flights")
    found = json.loads(rotorlife("explain", fleet.path, "A", "1", "--json").stdout)
    assert [
        (row["fsr_regime"], row["booked_s"], row["rule"].split(";")[0]) for row in found["rows"]
    ] == [
        (None, 0, "2 dropped: stopped"),
        (None, 0, "2 dropped: stopped"),
        (25, 6, "2 mapped"),
        (93, 2.5, "3 entry added"),
        (3, 10, "2 mapped"),
        (94, 2.5, "3 recovery added"),
        *[(32, seconds, "1 reassigned to its neighbor, 91") for seconds in (4, 296, 0)],
        (32, 2, "2 mapped by its neighboring run"),
        (22, 200, "2 mapped"),
        (22, 5, "1 reassigned to its neighbor, 60"),
        (79, 3, "2 mapped"),
        (102, 0, "5 one GAG cycle"),
        (103, 0, "5 one start-stop cycle"),
    ]
    assert sum(row["duration_s"] or 0 for row in found["rows"]) == 620
    assert (
        "620 s recorded - 70 stopped - 24 removed"
        in rotorlife("explain", fleet.path, "A", "1").stdout
    )


def test_explain_suggests_a_near_name_and_gives_a_rejections_reason(fleet, rotorlife):
    fleet.drop("T101/0001.csv", [(5, -1)])
    fleet.run()
    assert "the nearest are T101" in rotorlife("explain", fleet.path, "T11", "1").stderr
    assert "was rejected: line 2" in rotorlife("explain", fleet.path, "T101", "0001").stderr
