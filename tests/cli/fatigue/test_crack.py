import json
import math
from pathlib import Path

import pytest

CRACK = "crack --geometry infinite --no-closure --paris-exponent 4 --initial-crack 0.1in"
INCHES = "--toughness 60ksi_sqrt_in --paris-c 1e-9in_per_cycle --paris-k-unit ksi_sqrt_in"


@pytest.mark.parametrize("load", ["--stress-range 20ksi --stress-ratio 0", "cycles.csv"])
def test_inches_and_ksi_give_the_life_worked_in_those_units(run_line, load):
    Path("cycles.csv").write_text("Range (ksi),mean_psi,cycles\n20,10000,1\n")
    result = json.loads(run_line(f"{CRACK} {INCHES} {load} --json --report a.html").stdout)
    assert result["life_cycles"] == pytest.approx((10 - math.pi / 9) / (1e-9 * 20**4 * math.pi**2))
    assert result["final_crack_mm"] == pytest.approx(25.4 * 9 / math.pi)


def test_a_number_or_a_header_without_its_unit_is_refused(run_line):
    assert run_line(f"{CRACK} {INCHES} --stress-range 20 --stress-ratio 0").exit_code == 2
    Path("cycles.csv").write_text("range,mean,cycles\n20,10,1\n")
    done = run_line(f"{CRACK} {INCHES} cycles.csv")
    assert done.exit_code == 1
    assert "range_mpa" in done.stderr


def test_errors_name_the_option_or_the_line(run_line):
    Path("cycles.csv").write_text("range_ksi,mean_ksi,cycles\n20,10,1\n20,10,-1\n")
    assert "cycles.csv, line 3, column cycles" in run_line(f"{CRACK} {INCHES} cycles.csv").stderr
    assert "--width (in mm)" in run_line(f"{CRACK} {INCHES} @crack_spectrum.csv --width 3in").stderr
    over = "--stress-range 20ksi --stress-ratio 0 --flow-stress 10ksi"
    assert "--stress-range: found a peak" in run_line(f"{CRACK} {INCHES} {over}").stderr


def test_wide_and_long_readings_in_different_units_give_one_fit(run_line):
    lives = {"N1": (0, 100, 150), "N2": (0, 110, 170), "N11": (0, 90, 140)}
    rows = [
        f"{n},{a},{c[i]}" for n, c in lives.items() for i, a in enumerate((0.001, 0.002, 0.003))
    ]
    Path("long.csv").write_text("\n".join(["specimen,crack_m,cycles", *rows]))
    Path("wide.csv").write_text("Size,N1,N2,N11\n1,0,0,0\n2,100,110,90\n3,150,170,140\n")
    line = "crack-scatter --stress-range 90MPa --stress-ratio 0 --geometry infinite --no-closure --json"
    long, wide = (
        json.loads(run_line(f"{line} {x}").stdout)
        for x in ("long.csv", "wide.csv --wide Size,mm,N")
    )
    assert wide["law"] == pytest.approx(long["law"], rel=1e-9, abs=0)
    assert [row["cycles"] for row in wide["lives"]] == [150, 170, 140]
