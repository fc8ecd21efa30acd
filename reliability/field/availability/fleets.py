"""From the users' tables of components, options and fits to the fleets to simulate."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import polars as pl
from scipy.special import gammainc, gammaincinv, ndtr

from rotorlife.reliability.arguments import checking, require
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import Problem, refuse

_normal_quantile = NormalDist().inv_cdf

LIFE = ("shape", "scale_hours", "median_hours", "log_sd", "mean_life_hours")
_POSITIVE = (*LIFE[1:], "repair_log_sd", "replace_at_hours")
_PRICES = ("repair_cost", "planned_cost", "spare_cost")
_NOT_NEGATIVE = ("repair_hours", "planned_hours", "lead_hours", *_PRICES)
COMPONENT_SCHEMA: dict[str, type[pl.DataType]] = {
    **dict.fromkeys(("component", "option", "repair_distribution"), pl.String),
    **dict.fromkeys(("units", "needed", "spares"), pl.Int64),
    **dict.fromkeys(("shape", *_POSITIVE, *_NOT_NEGATIVE), pl.Float64),
}

Row = dict[str, Any]


@dataclass(frozen=True)
class Duration:
    """A life or repair time. `hours` is the Weibull scale, the lognormal median, or else the mean."""

    family: str
    hours: float
    spread: float = 1.0  # the Weibull shape, or the standard deviation of the natural log

    def quantile(self, probability: float) -> float:
        if self.family == "fixed":
            return self.hours
        probability = probability or 2.0**-54
        if self.family == "lognormal":
            power = self.spread * _normal_quantile(probability)
        else:
            power = math.log(-math.log1p(-probability)) / self.spread
        return self.hours * math.exp(min(power, 600))

    def in_service_quantile(self, probability: float, limit_hours: float) -> float:
        """The whole life of a unit found in service, long after the start; inf if past the limit.

        A life is found in proportion to the time that it serves (the inspection paradox).
        """
        if self.family == "lognormal":
            z = (math.log(limit_hours) - math.log(self.hours)) / self.spread
            mean = self.hours * math.exp(self.spread**2 / 2)
            early, lasts = float(ndtr(z - self.spread)), float(ndtr(-z))
        else:
            order = 1 + 1 / self.spread
            hazard = math.exp(min(self.spread * math.log(limit_hours / self.hours), 600))
            mean = self.hours * math.gamma(order)
            early, lasts = float(gammainc(order, hazard)), math.exp(-hazard)
        # As shares of the mean life: `early` is served by units that fail before the limit.
        share = (probability or 2.0**-54) * (early + (lasts and lasts * limit_hours / mean))
        if share >= early:
            return math.inf
        if self.family == "lognormal":
            return self.hours * math.exp(self.spread * (self.spread + _normal_quantile(share)))
        return self.hours * math.pow(gammaincinv(order, share), 1 / self.spread)

    def __str__(self) -> str:
        return {
            "fixed": "{:g} h",
            "exponential": "exponential, mean {:g} h",
            "weibull": "Weibull, scale {:g} h, shape {:g}",
            "lognormal": "lognormal, median {:g} h, log sd {:g}",
        }[self.family].format(self.hours, self.spread)


@dataclass(frozen=True)
class Component:
    """Each system has `units` of it, of which `needed` must work."""

    name: str
    units: int
    needed: int
    life: Duration
    life_from: str
    repair: Duration
    replace_at_hours: float
    planned_hours: float
    spares: float
    lead_hours: float
    repair_cost: float
    planned_cost: float
    stock_cost: float


@dataclass(frozen=True)
class Fleet:
    """One option: identical systems that share crews and spares."""

    option: str
    systems: int
    crews: float
    components: tuple[Component, ...]


def build_fleets(
    components: pl.DataFrame, options: pl.DataFrame, fits: pl.DataFrame | None, oldest_hours: float
) -> tuple[list[Fleet], list[str]]:
    """A fleet for each of the checked `options`, and warnings. No unit passes `oldest_hours`."""
    rows = _component_rows(components, options["option"])
    fitted = _fit_rows(fits)
    problems: list[Problem] = []
    fleets = []
    for option in options.iter_rows(named=True):
        parts = []
        for row in _rows_of_option(rows, option["option"]):
            fit = fitted.get(row["component"])
            faults = _faults(row, fit)
            line = row.get("line")
            problems += [Problem(f"'{row['component']}' {f}", "components", line) for f in faults]
            if not faults:
                parts.append(_component(row, fit))
        if not parts and not problems:
            message = f"found no component for '{option['option']}'; expected at least one"
            problems.append(Problem(message, "options", option.get("line")))
        crews = option["crews"] or math.inf
        fleets.append(Fleet(option["option"], option["systems"] or 1, crews, tuple(parts)))
    refuse(list(dict.fromkeys(problems)))
    used = {c.name for fleet in fleets for c in fleet.components if c.life_from == "fits"}
    named = {row["component"] for row in rows}
    warnings = [
        f"The fit for '{name}' is not used: "
        + ("its row gives a life of its own." if name in named else "no component has that name.")
        for name in fitted
        if name not in used
    ]
    for part in (c for fleet in fleets for c in fleet.components if c.life_from == "fits"):
        warnings += _fit_doubts(part, fitted[part.name], oldest_hours)
    return fleets, list(dict.fromkeys(warnings))


def _fit_doubts(part: Component, fit: Row, oldest_hours: float) -> list[str]:
    doubts = []
    if fit["basis"] not in (None, "fitted"):
        doubts.append(
            f"The life of '{part.name}' is not a full fit: its basis is '{fit['basis']}'."
        )
    longest = fit["longest_hours"] or math.inf
    if longest < min(part.replace_at_hours, oldest_hours, part.life.quantile(0.9)):
        doubts.append(
            f"The life of '{part.name}' is an extrapolation: over a tenth of units outlive the "
            f"{longest:g} hours that its records reach."
        )
    return doubts


def _component_rows(components: pl.DataFrame, options: pl.Series) -> list[Row]:
    with checking(components, "components", COMPONENT_SCHEMA, list(COMPONENT_SCHEMA)[1:]) as checks:
        require("components", "no rows", checks.frame.height > 0, "a row for each component")
        checks.frame = checks.frame.with_columns(pl.col("repair_distribution").str.to_lowercase())
        checks.require_unique(["component", "option"])
        checks.require_among("option", options, "an empty cell, or a name in the table of options")
        families = pl.Series(["fixed", "exponential", "lognormal"])
        checks.require_among("repair_distribution", families, "fixed, exponential or lognormal")
        checks.require_positive("units", "needed", *_POSITIVE)
        _check_shape(checks)
        checks.require_not_negative("spares", *_NOT_NEGATIVE)
        checks.require(
            "repair_log_sd", pl.col("repair_log_sd") <= 3, "at most 3: it is not in hours"
        )
        checks.require("log_sd", pl.col("log_sd") <= 10, "at most 10: it is not in hours")
    return checks.frame.to_dicts()


def _check_shape(checks: RowChecks) -> None:
    checks.require("shape", pl.col("shape").is_between(0.01, 1e6), "a shape from 0.01 to a million")


def _fit_rows(fits: pl.DataFrame | None) -> dict[str, Row]:
    if fits is None:
        return {}
    schema = {name: COMPONENT_SCHEMA[name] for name in ("component", "shape", "scale_hours")}
    schema |= {"basis": pl.String, "longest_hours": pl.Float64}
    checks = RowChecks("fits", conform(fits, "fits", schema, ["basis", "longest_hours"]))
    checks.require_filled("component")
    checks.require_unique(["component"])
    checks.require_positive("scale_hours")
    _check_shape(checks)
    refuse(checks.problems)
    return {row["component"]: row for row in checks.frame.to_dicts()}


def _rows_of_option(rows: list[Row], option: str) -> list[Row]:
    """The common rows, overlaid with the filled cells of the option's own."""
    merged = {row["component"]: row for row in rows if row["option"] is None}
    for row in (row for row in rows if row["option"] == option):
        filled = {key: value for key, value in row.items() if value is not None}
        # An option replaces a distribution whole, so that two are never mixed.
        if filled.keys() & set(LIFE):
            filled |= {key: row[key] for key in LIFE}
        if "repair_distribution" in filled:
            filled["repair_log_sd"] = row["repair_log_sd"]
        merged[row["component"]] = merged.get(row["component"], row) | filled
    return list(merged.values())


def _faults(row: Row, fit: Row | None) -> list[str]:
    has = {key for key, value in row.items() if value is not None}
    life = tuple(key for key in LIFE if key in has)
    lives = "shape and scale_hours, or median_hours and log_sd, or mean_life_hours"
    units = row["units"] or 1
    planned = "replace_at_hours" in has
    rules = {
        f"has {', '.join(life)}; expected {lives}": life not in ((), LIFE[:2], LIFE[2:4], LIFE[4:]),
        f"has no life, and no fit of that name; expected {lives}": not life and fit is None,
        f"has a fit with an empty cell, which its records could not settle; give it {lives}": (
            not life and fit is not None and None in (fit["shape"], fit["scale_hours"])
        ),
        "has no repair_hours; expected the mean time of a repair": "repair_hours" not in has,
        f"has {units} units; expected needed, how many must work": units > 1
        and "needed" not in has,
        f"needs {row['needed']} of {units} units; expected no more than it has": (
            (row["needed"] or 1) > units
        ),
        "must have a repair_log_sd if its repair_distribution is lognormal, and none otherwise": (
            (row["repair_distribution"] == "lognormal") != ("repair_log_sd" in has)
        ),
        "has spares; expected lead_hours too": "spares" in has and "lead_hours" not in has,
        "has lead_hours; expected spares too, 0 if each is ordered when needed": (
            "lead_hours" in has and "spares" not in has
        ),
        "has replace_at_hours; expected planned_hours too": planned and "planned_hours" not in has,
        "has replace_at_hours and a repair_cost; expected planned_cost too, 0 if it is free": (
            planned and "repair_cost" in has and "planned_cost" not in has
        ),
    }
    return [message for message, broken in rules.items() if broken]


def _component(row: Row, fit: Row | None) -> Component:
    own = any(row[key] for key in LIFE)
    if row["mean_life_hours"]:
        life = Duration("exponential", row["mean_life_hours"])
    elif row["median_hours"]:
        life = Duration("lognormal", row["median_hours"], row["log_sd"])
    else:
        source = row if own or fit is None else fit
        life = Duration("weibull", source["scale_hours"], source["shape"])
    if log_sd := row["repair_log_sd"]:
        repair = Duration("lognormal", row["repair_hours"] * math.exp(-(log_sd**2) / 2), log_sd)
    else:
        repair = Duration(row["repair_distribution"] or "fixed", row["repair_hours"])
    return Component(
        name=row["component"],
        units=row["units"] or 1,
        needed=row["needed"] or 1,
        life=life,
        life_from="components" if own else "fits",
        repair=repair,
        replace_at_hours=row["replace_at_hours"] or math.inf,
        planned_hours=row["planned_hours"] or 0.0,
        spares=math.inf if row["spares"] is None else row["spares"],
        lead_hours=row["lead_hours"] or 0.0,
        repair_cost=row["repair_cost"] or 0.0,
        planned_cost=row["planned_cost"] or 0.0,
        stock_cost=(row["spare_cost"] or 0.0) * (row["spares"] or 0),
    )
