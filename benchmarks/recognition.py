"""Reading and recognizing synthetic recordings, against Polars reading the same files."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import Case, show_targets, take_turns

# In child processes: on Linux a child's peak memory starts from its parent's.
MAKE = """
import sys
from synthetic_recordings import synthetic_recording
for seed in range(int(sys.argv[2])):
    frame, _ = synthetic_recording(seed, float(sys.argv[3]))
    frame.write_csv(f"{sys.argv[1]}/synthetic-{seed}.csv")
print(f"{sys.argv[2]} synthetic recordings of about {frame.height:,} rows, {frame.width} columns")
"""
EACH_FILE = """
import itertools, pathlib, sys
{setup}
paths = itertools.cycle(sorted(pathlib.Path(sys.argv[1]).iterdir()))
for path in itertools.islice(paths, int(sys.argv[2])):
    {work}
"""
POLARS = EACH_FILE.format(setup="import polars as pl", work="pl.read_csv(path)")
SETUP = """
import polars as pl
from rotorlife.data import DATA
from rotorlife.fleet.flights.recognizer import recognizer_for
from rotorlife.fleet.platform.read import read_platform
from rotorlife.fleet.flights.recordings import read_recording
from rotorlife.fleet.settings.model import Settings
from rotorlife.tables.text.sources import load_source
recognizer = recognizer_for(None, Settings(), read_platform(DATA, Settings()))
"""
SOURCE = "load_source(path, path.name, recognizer.limits)"
READ = EACH_FILE.format(setup=SETUP, work=f"read_recording({SOURCE}, recognizer.options)")
RECOGNIZE = EACH_FILE.format(setup=SETUP, work=f"recognizer.examine({SOURCE})[0].digest()")
DISTINCT_FILES = 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=200)
    parser.add_argument("--rate-hz", type=float, default=10)
    parser.add_argument("--rounds", type=int, default=5)
    given = parser.parse_args()
    many, few = given.recordings, max(given.recordings // 5, 1)
    with tempfile.TemporaryDirectory() as folder:
        make = [sys.executable, "-c", MAKE, folder, str(DISTINCT_FILES), str(given.rate_hz)]
        subprocess.run(make, check=True, cwd=Path(__file__).parent.parent / "scripts")
        work = {
            "Polars, starting": (POLARS, 0),
            f"Polars reads {many}": (POLARS, many),
            "rotorlife, starting": (RECOGNIZE, 0),
            f"rotorlife reads {many}": (READ, many),
            f"rotorlife reads and recognizes {few}": (RECOGNIZE, few),
            f"rotorlife reads and recognizes {many}": (RECOGNIZE, many),
        }
        cases = {
            name: Case([sys.executable, "-c", program, folder, count])
            for name, (program, count) in work.items()
        }
        polars_start, polars, start, _, fewer, whole = take_turns(cases, given.rounds).values()
    # Starting is left out, or a slow import of Polars would flatter the ratio.
    ratio = (whole.seconds - start.seconds) / (polars.seconds - polars_start.seconds)
    show_targets(
        [
            ("Reading and recognizing / Polars reading, less starting", ratio, 3, None),
            (f"Peak memory, {many} recordings / {few}", whole.peak_mib / fewer.peak_mib, 1.2, None),
        ]
    )


if __name__ == "__main__":
    main()
