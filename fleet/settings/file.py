"""Reading fleet.toml with errors that name the line."""

import codecs
import difflib
import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from rotorlife.fleet.settings.channels import OwnChannel
from rotorlife.fleet.settings.columns import OwnColumn
from rotorlife.fleet.settings.model import Settings, keys
from rotorlife.fleet.store.disk import is_listed
from rotorlife.tables.errors import InputError, Problem

SETTINGS_FILE = "fleet.toml"

Overrides = Mapping[str, object]  # by "section.key"


def read_settings(folder: Path) -> Settings:
    path = folder / SETTINGS_FILE
    if not (path.exists() or is_listed(path)):
        return Settings()
    text = _decode(path.read_bytes())
    try:
        return Settings.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_problem(str(error), text)) from None
    except ValidationError as error:
        raise InputError(*(_problem(detail, text) for detail in error.errors())) from None


def overridden(settings: Settings, overrides: Overrides) -> Settings:
    """The settings with a command's flags laid over them. Lists and tables are added to."""
    values = settings.model_dump(exclude_unset=True)
    for path, value in overrides.items():
        section, name = path.split(".")
        old = values.setdefault(section, {}).get(name)
        if isinstance(old, list) and isinstance(value, list):
            value = [*old, *(item for item in value if item not in old)]
        elif isinstance(old, dict) and isinstance(value, dict):
            value = old | value
        values[section][name] = value
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        problems = [Problem(_problem(detail, "").message, "options") for detail in error.errors()]
        raise InputError(*problems) from None


def toml_value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{k} = {toml_value(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return json.dumps(value, ensure_ascii=False, default=str)


def _decode(data: bytes) -> str:
    """Notepad may add a byte-order mark, or save as UTF-16 or in the Windows code page."""
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _syntax_problem(reason: str, text: str) -> Problem:
    lines = text.split("\n")
    at = re.search(r"at line (\d+)", reason)
    line = int(at[1]) if at else len(lines)
    message = (
        f"found `{lines[line - 1].strip()}` ({reason.split(' (at ')[0].lower()}); expected each key "
        'once, as key = value, with text in straight quotes ("CWC") and numbers as 0.9 or 17000'
    )
    return Problem(message, SETTINGS_FILE, line)


def _problem(detail: ErrorDetails, text: str) -> Problem:
    place = [part for part in detail["loc"] if isinstance(part, str)]
    if detail["type"] == "extra_forbidden":
        message = f"found an unknown key, {'.'.join(place)}; {_suggestion(place)}"
    else:
        expected = re.sub(r"^(Value error, )?Input should be ", "", detail["msg"])
        if detail["type"] == "model_type":
            expected = f"a section, [{place[0]}]" if len(place) == 1 else "a header in quotes"
        elif (
            isinstance(detail["input"], str)
            and detail["type"] != "literal_error"
            and "valid" in expected
        ):
            expected += ", without quotes"
        elif expected.startswith(("greater", "less")):
            expected = f"a number {expected}"
        message = f"found {'.'.join(place)} = {toml_value(detail['input'])}; expected {expected}"
    return Problem(message, SETTINGS_FILE, _line_of(place, text))


def _suggestion(place: Sequence[str]) -> str:
    if len(place) > 2:
        inner = OwnChannel if place[0] == "channels" else OwnColumn
        return f"expected {' or '.join(inner.model_fields)}"
    advice = {name: f"[{name}]" for name in Settings.model_fields}
    for key in keys(Settings()):
        where = f"under [{key.section}]" if key.section else "at the top, above any [section]"
        advice[key.name] = (
            key.name if key.section == "".join(place[:-1]) else f"{key.name}, {where}"
        )
    name = place[-1].lower()
    nearest = max(advice, key=lambda known: difflib.SequenceMatcher(None, name, known).ratio())
    return f"the nearest known one is {advice[nearest]}"


def _line_of(place: Sequence[str], text: str) -> int | None:
    """The line that sets the key, or failing that the last line that sets a table around it."""
    section: list[str] = []
    found = None
    for number, line in enumerate(text.split("\n"), 1):
        if match := re.match(r"\s*(?:\[([^\]]+)\]|([^#=]+)=)", line):
            parts = [part.strip(" \t\"'") for part in (match[1] or match[2]).split(".")]
            section = parts if match[1] else section
            path = parts if match[1] else section + parts
            if path == list(place[: len(path)]):
                found = number
    return found
