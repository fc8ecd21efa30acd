import gzip
import io
import math
from datetime import date

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from pydantic import ValidationError

from rotorlife.fleet.flights.recordings import read_recording
from rotorlife.fleet.settings.channels import COLUMNS, ChannelSettings
from rotorlife.tables import InputError, samples
from rotorlife.tables.samples import read_samples
from rotorlife.tables.schema import ReadOptions
from rotorlife.tables.text.sources import Source

PLAIN = "Time,Airspeed,Roll,WOW\n0,10.5,-0.25,1\n0.5,,1.5,1\n1,12.125,2,0\n"


def read(content, **channels):
    data = content.encode() if isinstance(content, str) else content
    options = ChannelSettings.model_validate(channels).laid_over(ReadOptions())
    return read_recording(Source("r.csv", data), options)


def workbook(text):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    header, *rows = (line.split(",") for line in text.splitlines())
    book.active.append(header)
    for row in rows:
        book.active.append([float(cell) if cell else None for cell in row])
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.rstrip(),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " ,  "),
        PLAIN.replace(",,", ",NaN,"),
        PLAIN.replace("\n", ",\r\n").encode("utf-16"),
        PLAIN.replace(",1\n", ",Ground\n").replace(",0\n", ",AIR\n"),
        PLAIN.replace(",1\n", ",TRUE\n").replace(",0\n", ",false\n"),
        "Recorder 7, export\n\n" + PLAIN.replace("WOW\n", "WOW\ns,kt,\N{DEGREE SIGN},0/1\n"),
        PLAIN.encode() + b"\0" * 500,
        gzip.compress(PLAIN.encode(), mtime=0),
        pytest.param(workbook(PLAIN), id="workbook"),
        "WOW,Bank,IAS,Time\n1,-0.25,10.5,23:59:59.5\n1,1.5,,00:00:00\n0,2,12.125,00:00:00.5\n",
    ],
)
def test_samples_and_their_digest_do_not_depend_on_how_the_file_was_saved(content):
    recording = read(content)
    assert recording.samples.to_dict(as_series=False) == {
        "time_s": [0, 0.5, 1],
        "airspeed_kt": [10.5, None, 12.125],
        "roll_deg": [-0.25, 1.5, 2],
        "on_ground": [1, 1, 0],
    }
    assert (recording.digest(), recording.set_aside) == (read(PLAIN).digest(), {})


@pytest.mark.parametrize(("old", "new"), [("10.5", "10.6"), ("\n1,", "\n2,"), ("Roll", "Pitch")])
def test_other_samples_have_another_digest(old, new):
    assert read(PLAIN.replace(old, new)).digest() != read(PLAIN).digest()


@pytest.mark.parametrize(
    ("header", "written", "channel", "value"),
    [
        ("Airspeed (km/h)", 185.2, "airspeed_kt", 100),
        ("GS [m/s]", 1852, "ground_speed_kt", 3600),
        ("height_m", 30.48, "height_ft", 100),
        ("Vertical speed (m/s)", 5.08, "vertical_speed_fpm", 1000),
        ("Vertical speed (ft/s)", 10, "vertical_speed_fpm", 600),
        ("Roll (rad)", math.pi / 6, "roll_deg", 30),
        ("yaw_rate_rad_s", math.pi, "yaw_rate_dps", 180),
        ("Yaw rate (\N{DEGREE SIGN}/s)", 3, "yaw_rate_dps", 3),
        ("Nz (m/s\N{SUPERSCRIPT TWO})", 19.6133, "load_factor_g", 2),
        ("Nr (%)", "99%", "rotor_speed_percent", 99),
        ("Torque (fraction)", 0.8, "torque_percent", 80),
        ("Weight (kg)", 453.59237, "gross_weight_lb", 1000),
    ],
)
def test_a_stated_unit_is_converted(header, written, channel, value):
    recording = read(f"time,{header}\n0,{written}\n1,{written}\n")
    assert recording.samples[channel].to_list() == pytest.approx([value] * 2, rel=1e-12)


def test_settings_give_a_header_its_unit_sign_or_scale():
    recording = read(
        "Tick,Down,Airborne,Nr (rpm),Roll\n0,5.08,0,250,3\n500,0,1,200,4\n",
        time_s={"header": "Tick", "unit": "ms"},
        vertical_speed_fpm={"header": "Down", "unit": "m/s", "sign": -1},
        on_ground={"header": "Airborne", "sign": -1},
        rotor_speed_percent={"scale": 0.4},
        roll_deg={"header": "Phi", "sign": -1},
    )
    assert recording.samples.rows() == [pytest.approx((0, -1000, 3, 100, 1)), (0.5, 0, 4, 80, 0)]


def test_a_reversed_switch_still_takes_ground_for_ground():
    recording = read("time,WOW\n0,Ground\n1,Air\n", on_ground={"sign": -1})
    assert recording.samples["on_ground"].to_list() == [1, 0]


def test_every_channel_has_a_setting():
    assert set(ChannelSettings.model_fields) == {column.name for column in COLUMNS}


@pytest.mark.parametrize(
    "channels",
    [
        {"roll_deg": {"unit": "kt"}},
        {"roll_deg": {"sign": 2}},
        {"time_s": {"sign": -1}},
        {"on_ground": {"scale": 2}},
        {"roll_deg": {"unit": "rad", "scale": 2}},
    ],
)
def test_a_setting_that_does_not_fit_its_channel_is_refused(channels):
    with pytest.raises(ValidationError):
        ChannelSettings.model_validate(channels)


def test_the_preferred_header_is_taken_and_the_others_are_listed():
    recording = read("time,Altitude AAL,Altitude AGL,Roll rate,Pitch\n0,1,2,0,\n1,3,4,0,\n")
    assert recording.samples.columns == ["time_s", "height_ft"]
    assert recording.samples["height_ft"].to_list() == [2, 4]
    assert recording.unused_headers == ("Altitude AAL", "Roll rate", "Pitch")


def test_timestamps_count_from_the_first_and_give_its_date():
    recording = read("Timestamp,Roll\n2026-03-14T23:59:59Z,1\n2026-03-15T01:00:01+01:00,2\n")
    assert (recording.samples["time_s"].to_list(), recording.date) == ([0, 2], date(2026, 3, 14))


@pytest.mark.parametrize("last", ["1.5,13", "1.5,13,2\n", "1", "1.5,13,2,Gro", '1.5,"13'])
def test_a_last_row_cut_short_is_set_aside_and_counted(last):
    recording = read(PLAIN + last)
    assert_frame_equal(recording.samples, read(PLAIN).samples)
    assert recording.set_aside == {"last row cut short": 1}


def test_a_row_with_no_time_is_counted_and_the_others_keep_their_lines():
    recording = read("time,Roll\n0,1\n,2\n,\n1,3\n")
    assert (recording.lines.tolist(), recording.set_aside) == ([2, 5], {"rows with no time": 1})


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (PLAIN.replace("0.5,,1.5,1", "0.5,1"), "line 3: .*has 2 cells where 4 belong"),
        (PLAIN.replace("1.5", "left"), 'line 3, column Roll: found "left"'),
        (PLAIN.replace("1.5", "inf"), 'line 3, column Roll: found "inf"'),
        (PLAIN.replace(",0\n", ",2\n"), 'line 4, column WOW: found "2"; it should be 1 or 0'),
        (PLAIN.replace("Roll", "Nr (rpm)"), '"rpm" is not known.*rotor_speed_percent a scale'),
        (PLAIN.replace("Airspeed", "Airspede"), "looks like the column airspeed_kt"),
        (PLAIN.replace("Time", "Frame"), r"no column time_s.*under \[channels\]"),
        ("time,Roll\n", "found no rows"),
        ("time,Foo\n0,1\n1,2\n", 'no known channel.*"Foo"'),
        ("time;Height\n0;1.234\n1;1.250\n", "could be a decimal or thousands"),
    ],
)
def test_a_bad_recording_is_refused_with_its_place_and_a_remedy(content, complaint):
    with pytest.raises(InputError, match=f"^r.csv.*{complaint}"):
        read(content)


def test_plain_numbers_beside_words_do_not_go_the_tolerant_way(monkeypatch):
    monkeypatch.delattr(samples, "converted")
    recording = read("Note,Time,Roll,WOW\nx,10:00:00,0.5,Air\ny,10:00:01,,Air\n")
    assert recording.samples.rows() == [(0, 0.5, 0), (1, None, 0)]


CELLS = st.sampled_from(
    ["0", "1"] * 8
    + ["", "", "0.5", "-2.25", "1.234", "1e3", "+4", ".5", "5.", " 7", "8 ", " ", "NaN", "-nan"]
    + [
        "1.0",
        "-0",
        "01",
        "inf",
        "n/a",
        "1,5",
        "0,5",
        "0,5",
        "1,234",
        "Air",
        "1e13",
        "5%",
        "0:01:02",
        "-",
        "1-2",
    ]
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(*[CELLS] * 5), min_size=1, max_size=3), st.sampled_from(",;\t"))
def test_the_quick_way_and_the_tolerant_way_agree(rows, delimiter):
    header = ("time", "Note", "Height (m)", "Nr", "WOW")
    source = Source("r.csv", "".join(delimiter.join(r) + "\n" for r in (header, *rows)).encode())

    def outcome(quick):
        try:
            return read_samples(source, COLUMNS, ReadOptions(), quick=quick).rows.to_dicts()
        except InputError as error:
            return str(error)

    assert outcome(True) == outcome(False)
