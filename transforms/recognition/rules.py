"""The platform's table of recognition rules, checked and parsed."""

import keyword
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import Problem, refuse
from rotorlife.tables.schema import Column
from rotorlife.transforms.recognition.channels import CHANNELS
from rotorlife.transforms.recognition.language import (
    CONDITION,
    FUNCTION_NAMES,
    NUMBER,
    FormulaError,
    Formulas,
    Step,
)

RULE_COLUMNS = (
    Column("regime", "text", allow_empty=True),
    Column("term", "text", required=False),
    Column("formula", "text"),
    Column("least_s", required=False),
    Column("note", "text", required=False),
)
_SCHEMA = {"regime": pl.Int64, "term": pl.String, "formula": pl.String, "least_s": pl.Float64}
INPUTS = {channel.name: NUMBER for channel in CHANNELS if channel.name != "time_s"} | {
    "on_ground": CONDITION,
    "airborne": CONDITION,
    "turn_rate_dps": NUMBER,
    "drift_deg": NUMBER,
    "vh_kt": NUMBER,
}


class Rule(NamedTuple):
    regime: int
    step: int
    least_s: float


@dataclass(frozen=True)
class Rules:
    """The rules in order of precedence, and the steps that work out their conditions."""

    rules: tuple[Rule, ...]
    steps: tuple[Step, ...]
    regime_names: Mapping[int, str]


def parse_rules(table: pl.DataFrame, name: str, hums_regimes: pl.DataFrame) -> Rules:
    """Parse a table of RULE_COLUMNS, or raise an InputError with the faults found.

    A row with a `regime`, by its number, is a rule. A row with a `term` names a formula for
    the rows below.
    """
    table = conform(table, name, _SCHEMA, ("term", "least_s"))
    regime_names = dict(hums_regimes.select("regime", "name").iter_rows())
    _check_rows(table, name, [0, *regime_names])
    formulas = Formulas(INPUTS)
    rules, problems = [], []
    broken: set[str] = set()
    for index, row in enumerate(table.iter_rows(named=True)):
        line = row.get("line")
        place = name if line else f"{name} row {index}"
        term = (row["term"] or "").strip().lower()
        if term and (fault := _fault_of_term(term, formulas)):
            problems.append(Problem(fault, place, line, "term"))
            broken.add(term)
            continue
        try:
            step = formulas.parse(row["formula"])
            if not term and formulas.steps[step].kind != CONDITION:
                raise FormulaError("found a number; expected a condition, such as roll_deg > 10")
        except FormulaError as error:
            # A row that uses a faulty term is not itself at fault.
            if broken.isdisjoint(re.findall(r"\w+", row["formula"].lower())):
                problems.append(Problem(str(error), place, line, "formula"))
            broken.add(term)
            continue
        if term:
            formulas.names[term] = step
        else:
            rules.append(Rule(row["regime"], step, row["least_s"] or 0.0))
    refuse(problems)
    return Rules(tuple(rules), tuple(formulas.steps), regime_names)


def _check_rows(table: pl.DataFrame, name: str, regimes: list[int]) -> None:
    checks = RowChecks(name, table)
    is_rule = pl.col("regime").is_not_null()
    is_term = pl.col("term").str.strip_chars().fill_null("") != ""
    checks.forbid(is_rule & is_term, "term", "found both a regime and a term; expected one")
    checks.forbid(~is_rule & ~is_term, "regime", "found neither a regime nor a term; expected one")
    checks.forbid(
        is_term & pl.col("least_s").is_not_null(),
        "least_s",
        "found {least_s} for a term; leave it empty, and write lasting(..., {least_s})",
    )
    checks.require_among("regime", pl.Series(regimes), "a regime of the platform's list, or 0")
    checks.require_filled("formula")
    checks.require_not_negative("least_s")
    if table["regime"].null_count() == table.height:
        checks.problems.append(Problem("found no rule; expected a row with a regime", name))
    refuse(checks.problems)


def _fault_of_term(term: str, formulas: Formulas) -> str | None:
    if not re.fullmatch(r"[a-z][a-z0-9_]*", term):
        return f"found {term!a}; expected a name of letters, digits and _, such as steep_turn"
    if term in formulas.names or term in FUNCTION_NAMES or keyword.iskeyword(term):
        return f"found '{term}', which already has a meaning; expected a new name"
    return None
