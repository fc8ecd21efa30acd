"""`rotorlife sql`: a query of the last run."""

import sys
from typing import Annotated

import typer

from rotorlife.cli.terminal import (
    AsJson,
    FleetFolder,
    plain_errors,
    show_frame,
    show_json,
    warn_of_an_old_store,
)
from rotorlife.tables.errors import InputError, Problem


def sql(
    folder: FleetFolder,
    query: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL, in quotes.")],
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for a spreadsheet.")] = False,
    as_json: AsJson = False,
) -> None:
    """Query the last run's views: rows, flights, usage, spectra and more."""
    import duckdb
    import polars as pl

    from rotorlife.fleet import connect
    from rotorlife.tables.write import csv_bytes

    with plain_errors(), connect(folder) as connection:
        warn_of_an_old_store(folder)
        try:
            relation = connection.sql(query)
            if relation is None:  # a statement such as COPY gives no rows
                return
            # Whatever is not a plain number, truth value or date is shown as DuckDB writes it.
            table = relation.project(", ".join(map(_plain, relation.types, range(1, 10**6)))).pl()
        except duckdb.Error as error:
            raise InputError(Problem(str(error), "the query")) from None
        names = relation.columns
    table.columns = [name + "_" * names[:place].count(name) for place, name in enumerate(names)]
    table = table.with_columns(pl.selectors.decimal().cast(pl.Float64))
    if as_json:
        show_json(table.to_dicts())
    elif as_csv:
        sys.stdout.buffer.write(csv_bytes(table))
    else:
        show_frame(table)


def _plain(sql_type: object, place: int) -> str:
    name = str(sql_type)
    if name == "HUGEINT":  # what a sum of integers is
        return f"#{place}::BIGINT AS c{place}"
    kept = name.endswith("INT") or name in ("INTEGER", "DOUBLE", "FLOAT", "BOOLEAN", "DATE")
    kept = kept or (name.startswith("DECIMAL") and name.endswith(")"))
    return f"#{place}{'' if kept else '::VARCHAR'} AS c{place}"
