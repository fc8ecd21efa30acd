"""The command, the library function and the recognizer, on a synthetic hop made by hand."""

import json
import pickle
from dataclasses import asdict

import numpy as np
import polars as pl
import pytest

from rotorlife.data import DATA
from rotorlife.fleet import recognize
from rotorlife.fleet.flights.files import read_flights
from rotorlife.fleet.flights.recognizer import recognizer_for
from rotorlife.fleet.flights.recordings import read_recording
from rotorlife.fleet.folder import open_fleet
from rotorlife.fleet.platform.read import read_platform
from rotorlife.fleet.settings.model import Settings
from rotorlife.tables import InputError
from rotorlife.tables.schema import ReadOptions
from rotorlife.tables.text.sources import Source
from rotorlife.transforms.recognition.recognize import RecognitionSettings

PLATFORM = read_platform(DATA, Settings())
RULES = (DATA / "platform" / "recognition_rules.csv").read_text(encoding="utf-8")
TAKEOFF, LANDING, LEVEL_FROM_HALF_VH, LEVEL_FROM_08_VH, PULLOUT = 5, 6, 21, 24, 73

TIME_S = np.arange(601.0)
HOP = pl.DataFrame(
    {
        "Time": TIME_S,
        "Airspeed": np.interp(TIME_S, [70, 150, 450, 530], [0, 110, 110, 0]),
        "Height": np.interp(TIME_S, [60, 150, 450, 540], [0, 900, 900, 0]),
        "Roll": 0.0,
        "WOW": (TIME_S < 60) | (TIME_S >= 540),
        "Weight": 16_000,
        "Remark": "none",
    }
)


@pytest.fixture
def hop(tmp_path):
    HOP.write_csv(tmp_path / "synthetic-hop.csv")
    return tmp_path / "synthetic-hop.csv"


def longest(sequence):
    return sequence.sort("duration_s")["regime"][-1]


def test_the_sequence_is_a_flight_file_that_keeps_the_time(rotorlife, hop, tmp_path):
    out = tmp_path / "new" / "sequence.csv"
    done = rotorlife("recognize", hop, "--out", out, "--vh-kt", 130)
    assert (done.exit_code, done.stderr) == (0, "")
    assert out.read_text().startswith("regime,duration_s,gross_weight_lb\n")
    fleet, source = open_fleet(DATA / "figure24"), Source("flights/T1/1.csv", out.read_bytes())
    rows = read_flights([source], fleet.platform.regimes, fleet.bands, ReadOptions()).rows
    assert rows["duration_s"].sum() == pytest.approx(600, abs=1)
    assert [r for r in rows["regime"] if r in (TAKEOFF, LANDING)] == [TAKEOFF, LANDING]
    assert longest(rows) == LEVEL_FROM_08_VH  # 110 / 130 = 0.85
    for words in ("(synthetic)", "Columns not used: Remark", "cannot be seen", "load_factor_g"):
        assert words in done.stdout


def test_json_tells_what_was_set_aside_and_what_cannot_be_seen(rotorlife, hop, tmp_path):
    hop.write_bytes(hop.read_bytes() + b"601,0")
    done = rotorlife("recognize", hop, "--out", tmp_path / "s.csv", "--json")
    summary = json.loads(done.stdout)
    assert summary["set_aside"]["last row cut short"] == 1
    assert PULLOUT in [each["regime"] for each in summary["unseen"]]
    assert sum(each["percent_time"] for each in summary["regimes"]) == pytest.approx(100)
    assert "VH was taken as" in done.stderr


def test_a_fleet_gives_its_settings_and_the_flag_wins(rotorlife, tmp_path):
    fleet, file, out = tmp_path / "fleet", tmp_path / "r.csv", tmp_path / "s.csv"
    rotorlife("init", fleet)
    (fleet / "fleet.toml").write_text('[recognition]\nvh_kt = 200\n[channels]\nairspeed_kt = "V"')
    HOP.rename({"Airspeed": "V"}).write_csv(file)
    rotorlife("recognize", file, "--out", out, "--fleet", fleet)
    assert longest(pl.read_csv(out)) == LEVEL_FROM_HALF_VH  # 110 / 200 = 0.55
    rotorlife("recognize", file, "--out", out, "--fleet", fleet, "--vh-kt", 130)
    assert longest(pl.read_csv(out)) == LEVEL_FROM_08_VH


@pytest.mark.parametrize("flag", ["--out", "--report"])
def test_the_recording_is_never_overwritten(rotorlife, hop, tmp_path, flag):
    before = hop.read_bytes()
    (tmp_path / "sub").mkdir()
    flags = {"--out": tmp_path / "s.csv", flag: tmp_path / "sub" / ".." / hop.name}
    done = rotorlife("recognize", hop, *(word for pair in flags.items() for word in pair))
    assert (done.exit_code, hop.read_bytes()) == (1, before)
    assert "never overwritten" in done.stderr


def test_bad_input_exits_1_and_wrong_usage_2_with_nothing_written(rotorlife, hop, tmp_path):
    out = tmp_path / "s.csv"
    assert rotorlife("recognize", tmp_path / "none.csv", "--out", out).exit_code == 1
    assert rotorlife("recognize", hop, "--out", out, "--fleet", tmp_path / "none").exit_code == 1
    assert rotorlife("recognize", hop, "--out", out, "--vh-kt", "nan").exit_code == 2
    assert not out.exists()


def test_a_frame_gives_what_its_file_gives(rotorlife, hop, tmp_path):
    rotorlife("recognize", hop, "--out", tmp_path / "s.csv", "--vh-kt", 130)
    own = HOP.with_columns(pl.duration(seconds="Time").alias("Time")).rename({"Airspeed": "V"})
    sequence = recognize(own, vh_kt=130, channels={"airspeed_kt": "V"}).sequence
    written = pl.read_csv(tmp_path / "s.csv")
    assert sequence["regime"].to_list() == written["regime"].to_list()
    assert sequence["duration_s"].to_list() == pytest.approx(written["duration_s"].to_list())
    assert sequence["first_row"].to_list() == pytest.approx(sequence["start_s"].to_list(), abs=1)


def test_a_bad_frame_is_refused_with_its_row():
    with pytest.raises(InputError, match=r'^the frame, row 1, column Roll: found "inf"'):
        recognize(pl.DataFrame({"time": [0, 1, 2], "Roll": [0.0, np.inf, 0.0]}))


def test_time_that_runs_backwards_is_refused_at_its_line(rotorlife, tmp_path):
    (tmp_path / "r.csv").write_text("Title\ntime,Height\n0,1\n2,2\n1,3\n")
    done = rotorlife("recognize", tmp_path / "r.csv", "--out", tmp_path / "s.csv")
    assert done.exit_code == 1
    assert "r.csv, line 5, column time_s: time runs backwards" in done.stderr


def test_every_setting_of_the_method_can_be_set():
    assert Settings().recognition.model_dump() == asdict(RecognitionSettings())


def test_a_recognizer_survives_pickling_and_gives_each_row_its_line(hop):
    recognizer = pickle.loads(pickle.dumps(recognizer_for(None, Settings(), PLATFORM)))
    sequence = recognizer.examine(Source("r.csv", b"Title\n" + hop.read_bytes()))[1].sequence
    assert sequence["line"].to_list() == pytest.approx((sequence["start_s"] + 3).to_list(), abs=1)


def test_the_key_follows_rules_and_settings_and_the_digest_does_not(hop, tmp_path):
    def made(rules=RULES, **settings):
        (tmp_path / "platform").mkdir(exist_ok=True)
        (tmp_path / "platform" / "Recognition_Rules.txt").write_bytes(rules.encode())
        return recognizer_for(tmp_path, Settings.model_validate(settings), PLATFORM)

    shipped = recognizer_for(None, Settings(), PLATFORM)
    assert made("Our rules\r\n" + RULES.replace("\n", "\r\n"), name="A").key == shipped.key
    changed = [
        made(RULES.rstrip().rpartition("\n")[0]),
        made(recognition={"vh_kt": 100}),
        made(channels={"pitch_deg": {"sign": -1}}),
        made(reading={"decimal_mark": ","}),
    ]
    assert len({each.key for each in (shipped, *changed)}) == 5
    source = Source("r.csv", hop.read_bytes())
    digests = {read_recording(source, each.options).digest() for each in (shipped, *changed)}
    assert len(digests) == 1
