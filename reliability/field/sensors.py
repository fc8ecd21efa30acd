"""The cheapest set of sensors that detects the dominant failure modes: an exact set cover."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from rotorlife.reliability.arguments import checking, require
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import InputError, Problem, refuse

_MOST_SECONDS = 60.0

Ways = dict[str, list[frozenset[str]]]  # for each mode, the sets of sensors that each detect it


@dataclass(frozen=True)
class SensorCover:
    """`uncovered` names the dominant modes that no sensor detects, chosen or not."""

    sensors: pl.DataFrame
    modes: pl.DataFrame
    total_cost: float
    uncovered: tuple[str, ...]
    warnings: tuple[str, ...]


def choose_sensors(
    detections: pl.DataFrame,
    sensors: pl.DataFrame | None = None,
    modes: pl.DataFrame | None = None,
    *,
    dominant_share: float | None = None,
) -> SensorCover:
    """The cheapest cover. Among equally cheap ones, it is the one with the fewest new sensors.

    Without `sensors` each costs 1. Without `modes`, every mode in `detections` is dominant.
    """
    schema = dict.fromkeys(("failure_mode", "sensor", "group"), pl.String)
    checks = RowChecks("detections", conform(detections, "detections", schema, ["group"]))
    require("detections", "no rows", detections.height > 0, "a row for each mode and sensor")
    checks.require_filled("failure_mode")
    half_named = pl.col("sensor").is_null() & pl.col("group").is_not_null()
    checks.forbid(half_named, "sensor", "found an empty cell; expected a sensor of the group")
    refuse(checks.problems)
    rows = checks.frame
    warnings = []
    if sensors is None:
        sensors = rows.select(pl.col("sensor").drop_nulls().unique(maintain_order=True))
        sensors = sensors.with_columns(cost=1.0)
        warnings.append("No costs were given, so each sensor counts 1 and the fewest are chosen.")
    if modes is None:
        modes = rows.select(pl.col("failure_mode").unique(maintain_order=True))
    sensors, modes = _checked_sensors(sensors), dominant_modes(modes, dominant_share)
    checks.require_among("sensor", sensors["sensor"], "a name in the table of sensors")
    checks.require_among("failure_mode", modes["failure_mode"], "a name in the table of modes")
    refuse(checks.problems)

    ways = _ways(rows)
    dominant = modes.filter("dominant")["failure_mode"].to_list()
    wanted = {mode: ways[mode] for mode in dominant if mode in ways}
    fitted = set(sensors.filter("fitted")["sensor"])
    costs = dict(sensors.filter(~pl.col("fitted")).select("sensor", "cost").rows())
    chosen = cheapest_cover({m: [way - fitted for way in wanted[m]] for m in wanted}, costs)
    aboard = chosen | fitted
    working = {mode: [way for way in ways[mode] if way <= aboard] for mode in ways}
    detected_by = [sorted(set().union(*working.get(mode, []))) for mode in modes["failure_mode"]]
    sole_for = [
        [mode for mode in wanted if all(sensor in way for way in working[mode])]
        for sensor in sensors["sensor"]
    ]
    uncovered = tuple(mode for mode in dominant if mode not in ways)
    if uncovered:
        warnings.append(f"No sensor detects these dominant modes: {', '.join(uncovered)}.")
    names = pl.List(pl.String)
    return SensorCover(
        sensors.with_columns(
            chosen=pl.Series([sensor in chosen for sensor in sensors["sensor"]], dtype=pl.Boolean),
            needed_for=pl.Series(sole_for, dtype=names),
        ),
        modes.with_columns(
            detectable=pl.Series([mode in ways for mode in modes["failure_mode"]]),
            covered=pl.Series([bool(found) for found in detected_by]),
            detected_by=pl.Series(detected_by, dtype=names),
        ),
        float(sum(costs[sensor] for sensor in sorted(chosen))),
        uncovered,
        tuple(warnings),
    )


def _checked_sensors(sensors: pl.DataFrame) -> pl.DataFrame:
    schema = {"sensor": pl.String, "cost": pl.Float64, "fitted": pl.Boolean}
    frame = conform(sensors, "sensors", schema, ["fitted"])
    checks = RowChecks("sensors", frame.with_columns(pl.col("fitted").fill_null(False)))
    checks.require_filled("sensor")
    checks.require_unique(["sensor"])
    checks.require_not_negative("cost")
    unpriced = pl.col("cost").is_null() & ~pl.col("fitted")
    checks.forbid(unpriced, "cost", "found an empty cell; expected a cost, unless it is fitted")
    refuse(checks.problems)
    return checks.frame.select(*schema)


def dominant_modes(modes: pl.DataFrame, share: float | None) -> pl.DataFrame:
    """Dominant modes are those marked, or the most critical that make up `share`, or else all."""
    schema = {"failure_mode": pl.String, "criticality": pl.Float64, "dominant": pl.Boolean}
    with checking(modes, "modes", schema, ["criticality", "dominant"]) as checks:
        checks.require_unique(["failure_mode"])
        checks.require_not_negative("criticality")
        frame, criticality = checks.frame, checks.frame["criticality"]
        marked = frame["dominant"].count() > 0
        if share is not None:
            require("dominant_share", share, 0 < share <= 1, "a fraction above 0, up to 1")
            require("dominant_share", "modes marked dominant too", not marked, "one or the other")
            expected = "a table of modes with a criticality above 0"
            require("dominant_share", "no criticality", criticality.sum() > 0, expected)
            checks.require_filled("criticality")
        if marked:
            checks.forbid(
                pl.col("dominant").is_null(), "dominant", "found no value; expected yes or no"
            )
    if share is None:
        frame = frame.with_columns(pl.col("dominant").fill_null(True))
    else:
        falling = np.sort(criticality.to_numpy())[::-1]
        least = falling[np.argmax(falling.cumsum() >= share * falling.sum() * (1 - 1e-12))]
        frame = frame.with_columns(dominant=pl.col("criticality") >= least)
    require("modes", "no dominant mode", frame["dominant"].any(), "at least one")
    return frame.select(*schema)


def _ways(detections: pl.DataFrame) -> Ways:
    sets: dict[tuple[str, str | None, str | None], set[str]] = {}
    for mode, sensor, group in detections.select("failure_mode", "sensor", "group").rows():
        if sensor is not None:
            sets.setdefault((mode, group, sensor if group is None else None), set()).add(sensor)
    ways: Ways = {}
    for (mode, _, _), members in sets.items():
        ways.setdefault(mode, []).append(frozenset(members))
    return ways


def cheapest_cover(ways: Ways, costs: dict[str, float]) -> set[str]:
    """An integer program: each mode needs one of its sets of sensors to be bought in full."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    open_modes = [each for each in ways.values() if all(each)]
    if not open_modes:
        return set()
    column = {frozenset([sensor]): index for index, sensor in enumerate(costs)}
    for way in (way for each in open_modes for way in each):
        column.setdefault(way, len(column))
    rows = [({column[way]: 1.0 for way in each}, 1.0) for each in open_modes]
    for way in (way for way in column if len(way) > 1):
        rows += [({column[frozenset([s])]: 1.0, column[way]: -1.0}, 0.0) for s in sorted(way)]
    at_row, at_column, values = zip(
        *((i, j, value) for i, (row, _) in enumerate(rows) for j, value in row.items()), strict=True
    )
    places = (np.array(at_row), np.array(at_column))
    matrix = coo_array((np.array(values), places), shape=(len(rows), len(column)))
    constraints = [LinearConstraint(matrix, [least for _, least in rows])]

    def solve(each_sensor: list[float]) -> set[str]:
        result = milp(
            np.pad(each_sensor, (0, len(column) - len(costs))),
            constraints=constraints,
            integrality=np.ones(len(column), dtype=np.int64),
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0, "time_limit": _MOST_SECONDS},
        )
        if result.status != 0 or result.x is None:
            raise InputError(
                Problem(
                    f"No set was proved the cheapest in {_MOST_SECONDS:g} s. Split the table by "
                    "subsystem, or take fewer dominant modes."
                )
            )
        return {sensor for sensor, taken in zip(costs, result.x, strict=False) if taken > 0.5}

    # The solver's tolerance is absolute (1e-6), so the costs are brought to a known size.
    dearest = max(costs.values()) or 1.0
    scaled = {sensor: cost / dearest * 1e6 for sensor, cost in costs.items()}
    cheapest = solve(list(scaled.values()))
    least = sum(scaled[sensor] for sensor in cheapest) + 1e-6
    row = np.pad(list(scaled.values()), (0, len(column) - len(costs)))
    constraints.append(LinearConstraint(row[None, :], ub=least))
    fewest = solve([1.0] * len(costs))
    return fewest if sum(scaled[sensor] for sensor in fewest) <= least else cheapest
