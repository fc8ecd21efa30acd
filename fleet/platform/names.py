"""The names in the platform's tables: one spelling for each, and regimes by number or by name."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

import polars as pl

from rotorlife.reliability.life.inputs import MEASURED, with_one_spelling
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import Problem, refuse
from rotorlife.tables.names import folded, one_spelling

_NUMBER = re.compile(r"\+?[0-9]{1,12}([.,][0-9]{0,20})?([eE][+-]?[0-9]{1,2})?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
UNRECOGNIZED_NAMES = ("unrecognized", "unrecognised")


def regimes_numbered(text: str, known: Collection[int]) -> list[int]:
    """The regimes whose number the text could be: 1,000 may be regime 1 or regime 1000."""
    if not _NUMBER.fullmatch(text):
        return []
    number = float(text.replace(",", "."))
    readings = [number, round(number * 1000)] if _THOUSANDS.fullmatch(text) else [number]
    return [int(reading) for reading in readings if reading in known]


def folded_regime(name: str) -> str:
    return folded(name.replace("_", " "))


def settle_names(tables: Mapping[str, RowChecks], baseline: str) -> None:
    """Spell each name as the table that defines it does, and number the FSR regimes."""

    def respell(table: str, column: str, known: list[str]) -> list[str]:
        names = one_spelling(tables[table].frame[column], known)
        tables[table].frame = tables[table].frame.with_columns(names)
        return names.unique(maintain_order=True).to_list()

    modes = tables["failure_modes"].frame = with_one_spelling(tables["failure_modes"].frame)
    mode_names = modes["failure_mode"].to_list()
    respell("loads", "failure_mode", mode_names)
    respell("lives", "failure_mode", mode_names)
    respell("removals", "component", [*modes["part"], *mode_names])
    as_set = [baseline] if baseline in tables["spectra"].frame["spectrum"] else []
    spectra = respell("spectra", "spectrum", [*MEASURED, *as_set])
    respell("lives", "name", [*MEASURED, *spectra])

    fsr = tables["fsr_regimes"]
    if fsr.frame.is_empty():
        refuse([Problem("found no rows; expected the platform's FSR regimes", fsr.name)])
    refuse([p for table in ("spectra", "loads") for p in _number_regimes(tables[table], fsr.frame)])


def _number_regimes(table: RowChecks, fsr: pl.DataFrame) -> list[Problem]:
    known = set(fsr["regime"])
    by_name = defaultdict(list)
    for regime, name in fsr["regime", "name"].rows():
        by_name[folded_regime(name)].append(regime)
    meant = {
        text: regimes_numbered(text, known) or by_name[folded_regime(text)]
        for text in table.frame["regime"].unique()
    }
    problems = []
    unclear = [text for text, regimes in meant.items() if len(regimes) != 1]
    for line, text in table.frame.filter(pl.col("regime").is_in(unclear))["line", "regime"].rows():
        found = text if text.isdigit() else f"'{text}'"
        expected = "; expected the number or name of a regime of fsr_regimes.csv"
        if meant[text]:
            regimes = " or ".join(map(str, meant[text]))
            expected = f", which could be regime {regimes}; expected the number of one"
        problems.append(Problem(f"found {found}{expected}", table.name, line, "regime"))
    numbers = {text: regimes[0] for text, regimes in meant.items() if regimes}
    regime = table.frame["regime"].replace_strict(numbers, default=None, return_dtype=pl.Int32)
    table.frame = table.frame.with_columns(regime.cast(pl.Int32))
    return problems


def check_names_are_not_numbers(regimes: RowChecks, *reserved: int) -> None:
    """A table may give a regime's name or its number, so no name may be another's number."""
    known = {*regimes.frame["regime"], *reserved}
    for line, regime, name in regimes.frame["line", "regime", "name"].rows():
        if others := [number for number in regimes_numbered(name, known) if number != regime]:
            message = (
                f"found '{name}' as the name of regime {regime}, but it is also the number of "
                f"regime {others[0]}, so a file that gives it could mean either; expected a name "
                "that is no other regime's number, here and in the files that use it"
            )
            regimes.problems.append(Problem(message, regimes.name, line, "name"))
