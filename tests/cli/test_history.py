import json

from pytest import approx


def test_history_and_the_report_say_what_changed(fleet_run, rotorlife):
    fleet_run.drop("A/3.csv", 9)
    fleet_run.drop("B/1.csv", [*fleet_run.sortie(3), (2, 5)])
    fleet_run.settings("[usage]\nlow_weight_share = 0.5")
    fleet_run.edit("platform/loads.csv", "1280", "1290")
    assert {
        "1 flight newly used: A 3.",
        "1 flight replaced by a changed file: B 1.",
        "The setting usage.low_weight_share went from 0.9 to 0.5.",
        "Platform tables changed: loads.csv.",
    } <= set(fleet_run.run().changes)

    runs = json.loads(rotorlife("history", fleet_run.path, "--json").stdout)["runs"]
    assert [run["flights"]["used"] for run in runs] == [4, 5]
    headline = fleet_run.result("summary.json")["method3"]["M+1"]["reliability"]
    assert runs[1]["figures"]["M+1"]["reliability"] == approx(headline)
    first = json.loads(rotorlife("history", fleet_run.path, "--run", 1, "--json").stdout)
    assert [flight["tail"] + flight["flight"] for flight in first["used"]] == [
        "A1",
        "A2",
        "B1",
        "B2",
    ]
