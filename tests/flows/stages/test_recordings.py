"""Recordings go through the same ledger, store and report as sequences."""

import gzip
import os
import shutil
from pathlib import Path

import pytest
from pytest import approx

from rotorlife.data import DATA
from rotorlife.tables import InputError


def recording(cruise_s=600, speed_kt=110, seconds=None):
    """Synthetic: a minute on the ground, a flight with no load factor or controls, a minute more."""
    lines = ["time_s,Airspeed,Roll,Altitude AGL,Heading,Gear On Ground"]
    for t in range(seconds or cruise_s + 120):
        aloft = max(min(t - 60, cruise_s + 60 - t), 0)
        wobble = t * 7 % 10 / 10
        speed, height = min(2 * aloft, speed_kt) + wobble, min(10 * aloft, 500)
        lines.append(f"{t},{speed},{wobble},{height},{90 + wobble},{int(not aloft)}")
    return "\n".join(lines) + "\n"


def statuses(fleet):
    fleet.run()
    return fleet.result("flights.csv")["file", "status"].rows()


def warnings(fleet):
    return " | ".join(fleet.result("summary.json")["warnings"])


def test_a_recording_counts_once_however_it_arrives(fleet, rotorlife):
    path = fleet.write("recordings/A/1.csv", recording())
    fleet.run()
    assert (
        rotorlife("recognize", path, "--out", fleet.write("flights/A/seq.csv", "")).exit_code == 0
    )
    fleet.write("recordings/A/copy.csv.gz", gzip.compress(recording().replace(",", ";").encode()))
    fleet.write("recordings/A/bad.csv", "time_s,Colour\n0,red\n")
    fleet.write("recordings/loose.csv", recording(700))
    assert statuses(fleet) == [
        ("flights/A/seq.csv", "duplicate"),
        ("recordings/A/1.csv", "used"),
        ("recordings/A/bad.csv", "rejected"),
        ("recordings/A/copy.csv.gz", "duplicate"),
        ("recordings/loose.csv", "rejected"),
    ]
    assert "Set vh_kt" in warnings(fleet)
    assert "1 recording could not show stopped rotors" in warnings(fleet)
    assert fleet.result("summary.json")["hours"] == approx(720 / 3600, rel=0.03)


@pytest.mark.parametrize("seconds", [30, 75, 400, 700])
def test_a_half_copied_recording_heals(new_fleet, seconds):
    clean, fleet = new_fleet(), new_fleet()
    for each, length in ((clean, None), (fleet, seconds), (fleet, None)):
        each.write("recordings/A/1.csv", recording(seconds=length))
        each.run()
    assert fleet.figures() == clean.figures()


def test_a_changed_rule_recognizes_again_and_names_what_is_gone(fleet):
    fleet.write("recordings/A/1.csv", recording())
    gone = fleet.write("recordings/B/1.csv", recording(700))

    def main_regimes():
        spectra = fleet.run().usage.tail_spectra.filter(spectrum="M")
        return dict(spectra.sort("percent_time")["tail", "regime"].rows())

    fleet.settings("[recognition]\nvh_kt = 150")  # 0.73 VH
    assert main_regimes() == {"A": 12, "B": 12}
    gone.unlink()
    fleet.settings("[recognition]\nvh_kt = 200")  # 0.55 VH
    assert main_regimes() == {"A": 10, "B": 12}
    assert "no longer at hand: recordings/B/1.csv" in warnings(fleet)
    fleet.write("recordings/B/restored.csv", recording(700))
    assert [status for _, status in statuses(fleet)].count("used") == 2


def test_a_fault_in_the_rules_stops_only_a_fleet_that_has_recordings(flown_fleet):
    header = (DATA / "platform/recognition_rules.csv").read_text().split("\n")[0]
    flown_fleet.write("platform/recognition_rules.csv", header + "\n999" + ",x" * header.count(","))
    assert "recognition_rules" not in " ".join(note.text for note in flown_fleet.run().notes)
    flown_fleet.write("recordings/A/1.csv", recording())
    with pytest.raises(InputError, match=r"platform/recognition_rules\.csv, line 2"):
        flown_fleet.run()


def test_a_regime_that_could_not_be_seen_is_never_shown_as_not_flown(fleet):
    loads = "EX,81,9000,1\nEX,102,9000,1\n"  # rudder reversals in hover: 110 in 100 h; GAG: 400
    fleet.write("platform/loads.csv", "failure_mode,regime,load,cycles_per_occurrence\n" + loads)
    fleet.write("recordings/A/1.csv", recording())
    fleet.drop("B/1.csv", 1)
    fleet.run()
    row = fleet.result("unseen_regimes.csv").row(0, named=True)
    assert (row["regime"], row["unseen_percent"], row["offered_per_100h"]) == (81, 50, 55)
    assert row["damage_percent"] == approx(100 * 110 / 510)
    assert "21.6 % of the damage to failure mode EX" in warnings(fleet)
    assert (
        "Hover Rudder Reversal (partly not seen)"
        in fleet.contents("results")["report.html"].decode()
    )

    fleet.edit(
        "platform/fsr_regimes.csv", "Hover Rudder Reversal,1.5,,", "Hover Rudder Reversal,1.5,,55"
    )
    spectra = fleet.run().spectra
    assert spectra.filter(spectrum="M", regime=81)["occurrences_per_100h"].item() == 55
    assert "Unseen regimes: 81" in warnings(fleet)  # an assumed rate is not a record

    fleet.edit("platform/fsr_regimes.csv", "1.5,,55,", "1.5,,,")
    fleet.detect({81: "yes"})
    fleet.run()
    assert "could not show regimes that have detected = yes: 81" in warnings(fleet)
    fleet.detect({81: "no"})
    assert fleet.run().spectra.filter(spectrum="M", regime=81)["occurrences_per_100h"].item() == 110
    assert "81" not in warnings(fleet)


def test_a_tracked_part_is_charged_the_baselines_rate_for_what_a_recording_could_not_show(fleet):
    fleet.write(
        "platform/loads.csv", "failure_mode,regime,load,cycles_per_occurrence\nEX,81,9000,1\n"
    )
    fleet.write("installations.csv", "part,serial,tail,date_on,date_off\nEX,S1,A,2026-01-01,\n")
    header, *rows = recording().splitlines()
    fleet.write(
        "recordings/A/1.csv", "\n".join([f"{header},date", *(f"{r},2026-01-13" for r in rows)])
    )
    # Another tail shows so many hover rudder reversals that M has more than the baseline.
    fleet.drop("B/1.csv", [(2, 60), (5, 6), (15, 300), (6, 3)])
    fleet.run()
    part = fleet.result("parts.csv").row(0, named=True)
    life = fleet.result("method3.csv").filter(spectrum="CWC")["life_hours"].item()
    assert (part["damage"], part["incomplete"]) == (approx(part["recorded_hours"] / life), False)

    (fleet.path / "platform/spectra.csv").unlink()
    fleet.write("platform/lives.csv", "name,failure_mode,life_hours\nCWC,EX,2000\n")
    fleet.run()
    assert b"could not show every regime" in fleet.contents("results")["parts.csv"]


@pytest.mark.skipif("ROTORLIFE_REAL_DATA" not in os.environ, reason="needs ROTORLIFE_REAL_DATA")
def test_the_real_offshore_flight_goes_on_to_a_spectrum(fleet):
    (source,) = Path(os.environ["ROTORLIFE_REAL_DATA"], "helicopter").glob("offshore*.csv")
    shutil.copyfile(source, fleet.write("recordings/G/1.csv", ""))
    results = fleet.run()
    assert results.ledger["unrecognized_percent"].item() < 5
    gag = results.spectra.filter(spectrum="M", regime=102)["occurrences_per_100h"].item()
    assert gag * results.usage.hours / 100 == approx(2)
