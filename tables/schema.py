"""What a caller asks of a table, and the settings that settle what a file leaves open."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from rotorlife.tables.errors import InputError, Problem

Kind = Literal["text", "number", "integer", "duration", "instant", "date", "switch"]

# How a message names the setting that would settle a doubt.
FLEET_HINTS: Mapping[str, str] = {
    "decimal_mark": 'set decimal_mark = "," or "." under [reading] in fleet.toml',
    "date_order": 'set date_order = "dmy" or "mdy" under [reading] in fleet.toml',
    "encoding": 'set encoding (such as "cp1250") under [reading] in fleet.toml',
    "sheet": "set sheet under [reading] in fleet.toml",
}
FLAG_HINTS: Mapping[str, str] = {
    "decimal_mark": 'give --decimal-mark "," or --decimal-mark "."',
    "date_order": "give --date-order dmy or --date-order mdy",
    "encoding": "give --encoding (such as cp1250)",
    "sheet": "give --sheet",
}


@dataclass(frozen=True)
class Column:
    """A column to read. An optional column may be absent, and may have empty cells.

    `unit` is the unit that values are returned in. `position` (0 the first, -1 the last) finds
    the column in a file of bare numbers, with no header. A `sampled` column is a recorder's
    channel, one of many: its aliases are in order of preference, and NaN is an empty cell.
    Aliases from `trade_words` are matched by their words, in any order.
    A cell that is one of the `nan_words` (see `placeholders`) is NaN, where an empty one is null.
    """

    name: str
    kind: Kind = "number"
    required: bool = True
    allow_empty: bool = False
    aliases: tuple[str, ...] = ()
    unit: str | None = None
    allow_infinite: bool = False
    position: int | None = None
    sampled: bool = False
    nan_words: str | None = None

    @property
    def may_be_empty(self) -> bool:
        return self.allow_empty or not self.required


@dataclass(frozen=True)
class Limits:
    """The most that one file may hold. They bound the memory that a bad file can take."""

    unpacked_bytes: int = 64 * 2**20
    rows: int = 2_000_000
    columns: int = 2_000
    cells: int = 20_000_000


@dataclass(frozen=True)
class ReadOptions:
    """The user's settings. What a file itself shows wins over `decimal_mark` and `date_order`.

    `headers` and `units` are keyed by our column names; an empty header turns a column off.
    `scales` multiply a column in place of any unit, and `signs` of -1 reverse it.
    `ignored` are headers that the user says have no bearing on the results.
    `hints` words the advice in messages, under the keys of FLEET_HINTS, and "header" and "unit",
    in which `{column}` stands for our name and `{header}` for the file's, in TOML's quotes. A hint
    that starts with a `[section]` is lines to paste into fleet.toml.
    """

    decimal_mark: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    hints: Mapping[str, str] = field(default_factory=lambda: FLEET_HINTS, repr=False)
    limits: Limits = Limits()
    scales: Mapping[str, float] = field(default_factory=dict, repr=False)
    signs: Mapping[str, int] = field(default_factory=dict, repr=False)
    ignored: tuple[str, ...] = field(default=(), repr=False)
    time_zone: str | None = field(default=None, repr=False)  # of flights' times that state none

    def __post_init__(self) -> None:
        if self.decimal_mark not in (None, ".", ","):
            found = self.decimal_mark
            raise InputError(Problem(f'decimal_mark is "{found}"; it must be "." or ","'))
        if self.date_order not in (None, "dmy", "mdy"):
            found = self.date_order
            raise InputError(Problem(f'date_order is "{found}"; it must be "dmy" or "mdy"'))

    def advice(
        self, remedy: str, setting: str, column: str = "", header: str = "Your header"
    ) -> str:
        """A remedy in the file, and the setting that would do instead, if the user has one."""
        hint = filled_in(self.hints.get(setting, ""), column, header)
        return f"{remedy}, or {hint}" if hint else remedy


def filled_in(hint: str, column: str, header: str) -> str:
    if hint.startswith("["):
        hint = f"put these lines in fleet.toml (the first only if it is not there yet):\n{hint}"
    return hint.replace("{column}", column).replace("{header}", toml_quoted(header))


def toml_quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
