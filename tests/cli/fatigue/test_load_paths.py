import json
from pathlib import Path


def test_a_table_of_stresses_gives_75_sequences_and_a_page(run_line):
    done = run_line("load-paths @members.csv --sharing @member_stresses.csv --json --report a.html")
    assert len(json.loads(done.stdout)["sequences"]) == 75
    assert "Synthetic" in Path("a.html").read_text(encoding="utf-8")


def test_a_broken_member_shortens_the_life_and_an_unknown_one_is_refused(run_line):
    line = (
        "load-path-life @members.csv --sharing local --lives @member_lives.csv --hours 500 --json"
    )
    whole, broken = (
        json.loads(run_line(f"{line} {x}").stdout) for x in ("", "--broken A+B --report a.html")
    )
    assert broken["hours_to_risk"] < whole["hours_to_risk"]
    assert "--broken: found Z" in run_line(f"{line} --broken Z").stderr
