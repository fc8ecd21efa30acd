from rotorlife.flows import findings
from rotorlife.report.files.results import RESULT_NAMES


def test_a_full_run_writes_only_files_that_a_later_run_knows_to_clear_away(example_fleet):
    example_fleet.run(full=True)
    written = set(example_fleet.contents("results"))
    assert {"optimized_lives.csv", "confidence.csv"} <= written
    assert written <= RESULT_NAMES | findings.result_names(same_basis=False)
