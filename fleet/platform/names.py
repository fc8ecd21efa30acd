"""The names in the platform's tables: one spelling for each, and regimes by code or by name."""

import re
from collections import defaultdict
from collections.abc import Mapping
from difflib import get_close_matches

import polars as pl

from rotorlife.reliability.life.inputs import MEASURED, with_one_spelling
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.names import folded, one_spelling
from rotorlife.tables.vocabulary import trade_words
from rotorlife.tables.wording import quoted
from rotorlife.transforms.regimes import is_whole, number_of

_NUMBER = re.compile(r"\+?[0-9]{1,12}([.,][0-9]{0,20})?([eE][+-]?[0-9]{1,2})?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-") | {"_": " "})
_LONGEST_NAME = 200
_QUALIFIED = pl.format("{}, {}", "part", "failure_mode")

Code = int | str  # an integer where all of a list's codes are whole numbers

# The columns that name a regime, by the list that they name it from.
REFERENCES = {
    "hums_regimes": {"context": ["regime", "neighbor_regime"]},
    "fsr_regimes": {
        "hums_regimes": ["fsr_low", "fsr_high"],
        "context": ["fsr_low", "fsr_high"],
        "episodes": ["entry_low", "entry_high", "recovery_low", "recovery_high"],
        "spectra": ["regime"],
        "loads": ["regime"],
    },
}


def folded_regime(name: str) -> str:
    return folded(name.translate(_DASHES))


def means_unrecognized(text: str | None) -> bool:
    return folded_regime(text or "") in map(folded_regime, trade_words("unrecognized"))


def recorded_number(code: Code) -> int:
    return number_of(folded_regime(str(code)))


class RegimeIndex:
    """A list's regimes, by the ways that a table may write them: the code, or else the name."""

    def __init__(self, codes: pl.Series, names: pl.Series) -> None:
        self._by_code: dict[str, Code] = {folded_regime(str(code)): code for code in codes}
        self._by_number = {int(text): c for text, c in self._by_code.items() if is_whole(text)}
        self._by_name: dict[str, list[Code]] = defaultdict(list)
        self._spellings = {text: str(code) for text, code in self._by_code.items()}
        for code, name in zip(codes, names, strict=True):
            if name and code not in self._by_name[folded_regime(name)]:
                self._by_name[folded_regime(name)].append(code)
                self._spellings.setdefault(folded_regime(name), name)

    def coded(self, text: str) -> list[Code]:
        """The regimes whose code the text could be: 1,000 may be regime 1 or regime 1000."""
        if (code := self._by_code.get(folded_regime(text))) is not None:
            return [code]
        if not _NUMBER.fullmatch(text):
            return []
        number = float(text.replace(",", "."))
        readings = [number, round(number * 1000)] if _THOUSANDS.fullmatch(text) else [number]
        return [self._by_number[int(each)] for each in readings if each in self._by_number]

    def meant(self, text: str) -> list[Code]:
        return self.coded(text) or self._by_name.get(folded_regime(text), [])

    def nearest(self, text: str) -> str:
        """A remark that gives the nearest code or name, if one is near."""
        near = get_close_matches(folded_regime(text[:_LONGEST_NAME]), self._spellings, 1, 0.8)
        return f" (the nearest is {quoted(self._spellings[near[0]])})" if near else ""


def settle_codes(regimes: RowChecks, *, recorded: bool) -> None:
    """Give a list's codes one spelling and their type, and refuse a word that could mean two."""
    codes = regimes.frame["regime"]
    whole = codes.str.replace(r"^\+?(\d+)\.0*$", "$1")
    if all(map(is_whole, whole)):
        codes = whole.cast(pl.Int32)
    regimes.frame = regimes.frame.with_columns(codes).with_columns(
        name=pl.coalesce("name", pl.col("regime").cast(pl.String)),
        _number=pl.Series([recorded_number(code) for code in codes], dtype=pl.Int32),
    )
    first = pl.col("regime").first().over("_number")
    alike = RowChecks(regimes.name, regimes.frame.with_columns(regime=first), regimes.problems)
    alike.require_unique(["regime"], "give each regime a code of its own")
    index = RegimeIndex(codes, regimes.frame["name"])
    unrecognized = RegimeIndex(pl.Series([0] * recorded), pl.Series([None] * recorded))
    others = [
        next((str(c) for c in index.coded(name) or unrecognized.coded(name) if c != code), None)
        for code, name in regimes.frame["regime", "name"].rows()
    ]
    regimes.frame = regimes.frame.with_columns(_other=pl.Series(others, dtype=pl.String))
    regimes.forbid(
        pl.col("_other").is_not_null(),
        "name",
        "found {name} as the name of regime {regime}, but it is also the code of regime {_other}, so "
        "a file that gives it could mean either; expected a name that is no other regime's code, "
        "here and in the files that use it",
    )
    regimes.frame = regimes.frame.drop("_other", "_number")


def settle_references(tables: Mapping[str, RowChecks]) -> None:
    """Put each regime's code wherever a table names it. A row that names none is a fault."""
    for listing, users in REFERENCES.items():
        regimes = tables[listing].frame
        index = RegimeIndex(regimes["regime"], regimes["name"])
        for table, columns in users.items():
            for column in columns:
                _settle(tables[table], column, index, tables[listing])
            if table in ("spectra", "loads"):
                _check_names(tables[table], index)
    for table in ("context", "spectra", "loads"):
        named = [name for users in REFERENCES.values() for name in users.get(table, [])]
        tables[table].frame = tables[table].frame.drop_nulls(named)


def _check_names(table: RowChecks, index: RegimeIndex) -> None:
    """A name beside a code may be in other words, but it may not be another regime's."""
    rows = table.frame["regime", "name"].rows()
    meant = {name: index.meant(name) for name in table.frame["name"].drop_nulls().unique()}
    wrong = [bool(name and meant[name]) and code not in (None, *meant[name]) for code, name in rows]
    table.forbid(
        pl.lit(pl.Series(wrong, dtype=pl.Boolean)),
        "regime",
        "found {regime} beside {name}, which is another regime in the list; expected the code and "
        "the name of one regime",
    )
    table.frame = table.frame.drop("name")


def _settle(table: RowChecks, column: str, index: RegimeIndex, listing: RowChecks) -> None:
    texts = table.frame[column].cast(pl.String)
    codes: dict[str, Code] = {}
    for text in texts.drop_nulls().unique(maintain_order=True):
        if len(meant := index.meant(text)) == 1:
            codes[text] = meant[0]
            continue
        expected = f"; expected the code or name of a regime of {listing.name}{index.nearest(text)}"
        if meant:
            either = " or ".join(map(str, meant))
            expected = f", which could be regime {either}; expected the code of one"
        message = f"found {text if text.isdigit() else repr(text)}{expected}"
        table.forbid(pl.lit(texts == text), column, message.replace("{", "{{").replace("}", "}}"))
    dtype = listing.frame["regime"].dtype
    settled = pl.Series(column, [codes.get(text) for text in texts], dtype=dtype)
    table.frame = table.frame.with_columns(settled)


def settle_names(tables: Mapping[str, RowChecks], baseline: str) -> None:
    """Spell each name as the table that defines it does."""

    def respell(table: str, column: str, known: list[str]) -> list[str]:
        names = one_spelling(tables[table].frame[column], known)
        tables[table].frame = tables[table].frame.with_columns(names)
        return names.unique(maintain_order=True).to_list()

    modes = tables["failure_modes"].frame = with_one_spelling(tables["failure_modes"].frame)
    mode_names = modes["failure_mode"].to_list()
    for table in ("loads", "lives"):
        tables[table].frame = _by_mode(tables[table].frame, modes)
    respell("removals", "component", [*modes["part"], *mode_names])
    as_set = [baseline] if baseline in tables["spectra"].frame["spectrum"] else []
    spectra = respell("spectra", "spectrum", [*MEASURED, *as_set])
    respell("lives", "name", [*MEASURED, *spectra])
    bands = respell("bands", "band", [])
    for table in ("spectra", "loads"):
        respell(table, "band", bands)


def qualify_modes(modes: RowChecks) -> None:
    """Where parts share a word for their modes, such as Fretting, each name takes its part's too."""
    if modes.frame["failure_mode"].is_duplicated().any():
        modes.frame = modes.frame.with_columns(failure_mode=pl.coalesce(_QUALIFIED, "failure_mode"))


def _by_mode(rows: pl.DataFrame, modes: pl.DataFrame) -> pl.DataFrame:
    """A row may give a mode's name or description, with its part or not; or a whole part."""
    names = modes["failure_mode"]
    in_full = one_spelling(rows.select(_QUALIFIED).to_series(), names)
    others = [*modes["part"], *modes["description"]]
    given = rows.select(pl.coalesce("failure_mode", "part")).to_series()
    alone, mode = one_spelling(given, [*names, *others]), pl.col("failure_mode")
    of_parts = modes.select(failure_mode="part", _mode=mode)
    described = modes.select(failure_mode="description", _mode=mode).filter(mode.is_unique())
    meant = pl.concat([of_parts, described.join(of_parts, "failure_mode", "anti")])
    return (
        rows.with_columns(
            failure_mode=pl.when(in_full.is_in(names.implode())).then(in_full).otherwise(alone)
        )
        .join(
            meant.filter(~mode.is_in(names.implode())),
            on="failure_mode",
            how="left",
            maintain_order="left_right",
        )
        .with_columns(failure_mode=pl.coalesce("_mode", "failure_mode"))
        .drop("_mode", "part")
    )
