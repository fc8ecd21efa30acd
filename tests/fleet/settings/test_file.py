import re

import pytest

from rotorlife.data import DATA
from rotorlife.fleet.settings.file import read_settings, toml_value
from rotorlife.fleet.settings.model import Settings, keys
from rotorlife.tables import InputError
from rotorlife.transforms.regimes import UsageRules


def test_the_defaults_are_the_designs():
    assert Settings().usage.rules == UsageRules(
        0.9, 17000, 0.05, 300, "time", "flown", "rotors_turning"
    )
    assert (Settings().baseline, Settings().reliability.life_cap_hours) == ("CWC", 10_000)


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r"(?m)^# (\w+ = )", r"\1", (DATA / "new_fleet/fleet.toml").read_text("utf-8")),
        "\n".join(f"{key.path} = {toml_value(key.example)}" for key in keys(Settings())),
    ],
    ids=["a new fleet's", "every example"],
)
def test_every_commented_key_is_valid_when_switched_on(fleet, text):
    fleet.settings(text)
    settings = read_settings(fleet.path)
    assert settings.usage.rules == UsageRules()
    assert settings.flight_options.units == {"duration_s": "min", "gross_weight_lb": "kg"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_settings_read_however_notepad_saved_them(fleet, encoding):
    fleet.settings('name = "Hélicos"\r\n[usage]\r\nmax_reassigned_s = inf\r\n'.encode(encoding))
    settings = read_settings(fleet.path)
    assert (settings.name, settings.usage.max_reassigned_s) == ("Hélicos", float("inf"))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[usage]\nlow_wieght_share = 1", "line 2: .*nearest known one is low_weight_share$"),
        ('hours = "airborne"', r"line 1: .*hours, under \[usage\]"),
        ('[usage]\n\nbaseline = "X"', "line 3: .*baseline, at the top"),
        ("[useage]\nhours = 1", r"line 1: .*nearest known one is \[usage\]"),
        (
            "[usage]\nlow_weight_share = 90",
            "line 2: .* = 90; expected a number less than or equal to 1",
        ),
        ("[usage]\nlow_weight_share = nan", "line 2: .* = nan; expected"),
        ("[usage]\nmax_reassigned_s = nan", "line 2: .* = nan; expected"),
        ("[usage]\nlow_weight_share = true", "line 2: .*expected a valid number"),
        ('[usage]\nhours = "flying"', "line 2: .*expected 'rotors_turning' or 'airborne'"),
        ("[usage]\nlow_weight_share = 0,9", "line 2: found `low_weight_share = 0,9`"),
        ("name = Training", "line 1: .*text in straight quotes"),
        ("usage = 3", r"line 1: .*expected a section, \[usage\]"),
        ("[usage]\nplausible_weight_lb = [2, 1]", "line 2: .*a lowest and a highest"),
        ('[reading]\nencoding = "klingon"', "line 2: .*a text encoding"),
        ('[columns]\nregime = { heading = "x" }', "line 2: .*expected header or unit"),
        ('[columns]\nduration_s = { unit = "furlong" }', "line 2: .*expected a unit"),
        ('[columns]\ngross_weight_lb = { unit = "min" }', "line 2: .*expected a unit"),
    ],
)
def test_a_wrong_setting_names_its_line_and_what_would_be_right(fleet, text, complaint):
    fleet.settings(text)
    with pytest.raises(InputError, match=f"^fleet.toml, {complaint}"):
        read_settings(fleet.path)
