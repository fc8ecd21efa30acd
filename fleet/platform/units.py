"""Putting each failure mode's loads and endurance limits in one unit: that of its working limit."""

import polars as pl

from rotorlife.fleet.platform.account import Account
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.load_units import load_unit
from rotorlife.tables.placeholders import NOT_APPLICABLE, is_one_of
from rotorlife.tables.wording import listed

MOST_NAMED = 5


def convert_loads(modes: RowChecks, loads: RowChecks, account: Account) -> list[str]:
    """Convert both tables and drop their units. Returns any warning."""
    columns = [(modes, name) for name in ("working_el", "mean_el", "sd_el", "ultimate")]
    columns += [(loads, "load"), (loads, "steady")]
    stated = [_stated_units(table, column) for table, column in columns]
    # A load of 0 is the same in any unit.
    by_mode = (
        pl.concat(stated, how="diagonal")
        .filter(pl.col("value") != 0)
        .group_by("failure_mode", maintain_order=True)
        .agg(
            pl.col("unit", "name", "quantity", "size").drop_nulls().first().name.prefix("own_"),
            mixed=pl.col("size").drop_nulls().n_unique() > 1,
            partly=pl.col("unit").is_null().any() & pl.col("unit").is_not_null().any(),
        )
    )
    converted = []
    for (table, column), units in zip(columns, stated, strict=True):
        rows = units.join(by_mode, on="failure_mode", how="left", maintain_order="left")
        # People write a unit once and mean it for the rows below too. An empty unit is therefore in
        # doubt where the one above differs from the mode's own.
        other_above = pl.col("name").forward_fill() != pl.col("own_name")
        rows = rows.with_columns(pl.col("mixed") | other_above)
        checks = RowChecks(table.name, rows.filter(pl.col("value") != 0), table.problems)
        checks.forbid(
            pl.col("clash"),
            column,
            "found the unit {unit}, and {in_column} in the column of units; expected one unit",
        )
        checks.forbid(
            pl.col("quantity") != pl.col("own_quantity"),
            column,
            "found the unit {unit}, which cannot be converted to the {own_unit} that failure mode "
            "{failure_mode} has elsewhere; expected its limits and loads in one kind of unit",
        )
        checks.forbid(
            pl.col("mixed") & pl.col("unit").is_null(),
            column,
            "found no unit for failure mode {failure_mode}, among limits and loads that are in "
            "several; expected this one's unit too",
        )
        factor = (pl.col("size") / pl.col("own_size")).fill_null(1.0)
        # Rounded, so that a load that equals a limit in another unit is not a hair above it.
        value = (
            pl.when(factor == 1)
            .then("value")
            .otherwise((pl.col("value") * factor).round_sig_figs(13))
        )
        converted.append(rows.select(value.alias(column)).to_series())
        changes = (
            rows.filter(factor != 1).select("unit", "own_unit", factor).unique(maintain_order=True)
        )
        for theirs, ours, times in changes.rows():
            said = f"Each {column} in {theirs} was converted to {ours}, times {times:.6g}."
            account.add("loads" if table is loads else "failure_modes", said)
    for (unit,), own in by_mode.group_by("own_unit", maintain_order=True):
        names = listed(own["failure_mode"].to_list(), MOST_NAMED)
        account.add(
            "failure_modes",
            f"Loads and limits {f'are in {unit}' if unit else 'state no unit'}: {names}.",
        )
    for (table, column), values in zip(columns, converted, strict=True):
        table.frame = table.frame.with_columns(values).drop("unit", f"{column}_unit", strict=False)

    partly = [
        f"{mode} ({unit})"
        for mode, unit in by_mode.filter("partly")["failure_mode", "own_unit"].rows()
    ]
    if not partly:
        return []
    return [
        "Only some of the limits and loads of these failure modes state a unit, and the rest were "
        f"taken to be in it too: {listed(partly, MOST_NAMED)}. State the unit in both "
        f"{modes.name} and {loads.name}."
    ]


def _stated_units(table: RowChecks, column: str) -> pl.DataFrame:
    """Each row's value and unit: from its cell or header, or else from the column of units."""
    rows = table.frame.select(
        "line",
        pl.col("^_(file|header_.*)$"),
        "failure_mode",
        value=column,
        in_column=pl.when(~is_one_of(NOT_APPLICABLE, pl.col("unit"))).then("unit"),
        written=f"{column}_unit",
    ).with_columns(unit=pl.coalesce("written", "in_column"))
    units = {text: load_unit(text) for text in {*rows["unit"], *rows["in_column"]} - {None}}

    def of(source: str, name: str, dtype: type[pl.DataType]) -> pl.Expr:
        values = {text: getattr(unit, name) for text, unit in units.items()}
        return pl.col(source).replace_strict(values, default=None, return_dtype=dtype).cast(dtype)

    return rows.with_columns(
        name=of("unit", "name", pl.String),
        quantity=of("unit", "quantity", pl.String),
        size=of("unit", "size", pl.Float64),
        clash=of("unit", "name", pl.String) != of("in_column", "name", pl.String),
    )
