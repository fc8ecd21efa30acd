import json

import pytest

from rotorlife.data import DATA

STEM = DATA / "examples/synthetic_acoustic"


@pytest.fixture
def run(rotorlife):
    def acoustic(*words, record=f"{STEM}_record.csv"):
        hits = ["--calibration-hits", f"{STEM}_calibration_hits.csv"]
        values = ["--toughness", 27, "--load-ratio", 0.1]
        return rotorlife(
            "fatigue", "acoustic", f"{STEM}_calibration.csv", record, *hits, *values, *words
        )

    return acoustic


def test_the_example_recovers_the_law_that_made_it_and_accounts_for_every_hit(run, tmp_path):
    done = run(
        "--record-hits", f"{STEM}_record_hits.csv", "--json", "--report", tmp_path / "a.html"
    )
    found = json.loads(done.stdout)
    assert found["parameters"][0]["median"] == pytest.approx(0.25, abs=0.03)
    assert found["hits"]["record"] == {"kept": 12 * 6, "filtered_out": 12 * 10, "outside": 0}
    assert found["synthetic"]
    assert "synthetic data only" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_hits_in_no_window_are_reported(run, tmp_path):
    (tmp_path / "a.csv").write_text("start_cycle,end_cycle\n0,500\n")
    done = run("--record-hits", f"{STEM}_record_hits.csv", record=tmp_path / "a.csv")
    assert f"No window holds {11 * 16} of the record's hits" in done.stderr


def test_a_silent_record_is_not_called_safe(run, tmp_path):
    (tmp_path / "a.csv").write_text("start_cycle,end_cycle,count_rate\n0,500,0\n")
    done = run("--risk-limit", 0.01, "--report", tmp_path / "a.html", record=tmp_path / "a.csv")
    assert "says nothing of the risk" in done.stdout


def test_a_bad_hit_names_its_file_and_a_bad_value_its_option(run, tmp_path):
    (tmp_path / "h.csv").write_text("cycle,counts,load,peak_load,phase_deg\n1,-2,90,100,150\n")
    assert "h.csv, line 2, column counts" in run("--record-hits", tmp_path / "h.csv").stderr
    assert "--top-share: found 30" in run("--top-share", 30).stderr
