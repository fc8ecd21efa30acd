"""The yardstick: with DuckDB, read every flight file, and sum seconds by file and regime."""

import argparse
from collections import defaultdict
from pathlib import Path

import duckdb

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("fleet", type=Path)
parser.add_argument("--text", action="store_true", help="some regimes are not numbers")
given = parser.parse_args()

REGIME = ("regime", "VARCHAR" if given.text else "INTEGER")
DURATION, WEIGHT, DATE = ("duration_s", "DOUBLE"), ("weight", "DOUBLE"), ("date", "DATE")
COLUMNS = {
    **dict.fromkeys(["regime", "Regime"], REGIME),
    **dict.fromkeys(["duration_s", "Duration (s)"], DURATION),
    **dict.fromkeys(["gross_weight_lb", "Gross weight (kg)"], WEIGHT),
    "date": DATE,
}
QUERY = """
    SELECT count(*), sum(seconds) FROM (
        SELECT filename, regime, sum(duration_s) AS seconds
        FROM read_csv(?, columns = ?, header = true, auto_detect = false, filename = true)
        GROUP BY ALL
    )
"""

globs = defaultdict(list)  # a tail's files share a header, but some tails record weights
for tail in (given.fleet / "flights").iterdir():
    with next(tail.iterdir()).open() as file:
        globs[file.readline().strip()].append(f"{tail}/*.csv")

for header, paths in globs.items():
    columns = dict(COLUMNS[name] for name in header.split(","))
    print(duckdb.execute(QUERY, [paths, columns]).fetchall())
