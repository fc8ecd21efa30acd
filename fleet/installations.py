"""A fleet's optional installations table: which serial was on which tail, and when."""

from pathlib import Path

import polars as pl

from rotorlife.reliability.installations import installation_problems
from rotorlife.tables.errors import InputError, Problem, refuse
from rotorlife.tables.read import read_table
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.sources import is_file_of

INSTALLATIONS = "installations"
COLUMNS = (
    Column("part", "text"),
    Column("serial", "text", aliases=("serial_number",)),
    Column("tail", "text"),
    Column("date_on", "date", aliases=("installed",)),
    # Its header is required: were it misspelled, every part would seem to be fitted still.
    Column("date_off", "date", allow_empty=True, aliases=("removed",)),
    Column("position", "text", required=False),
    Column("prior_hours", required=False, aliases=("hours_used",), may_be_unknown=True),
    Column("prior_damage", required=False, aliases=("damage_used",), may_be_unknown=True),
    Column("logbook_hours", required=False, may_be_unknown=True),
    Column("logbook_date", "date", required=False),
)


def find_installations(folder: Path) -> Path | None:
    """The table's file, at the top of the fleet or in its platform, in any form that is read."""
    paths = [
        path
        for place in (folder, folder / "platform")
        if place.is_dir()
        for path in sorted(place.iterdir())
        if is_installations(path)
    ]
    if len(paths) > 1:
        found = " and ".join(path.relative_to(folder).as_posix() for path in paths)
        raise InputError(Problem(f"found {found}; expected one of them", str(folder)))
    return paths[0] if paths else None


def is_installations(path: Path) -> bool:
    return is_file_of(INSTALLATIONS, path.name) and path.is_file()


def read_installations(
    path: Path, name: str, failure_modes: pl.DataFrame, options: ReadOptions
) -> pl.DataFrame:
    """The table, or an InputError with every fault found."""
    installations = read_table(path, COLUMNS, options, name=name)
    # Prior use that is not known stays NaN. Logbook hours that are not known are not given.
    installations = installations.with_columns(pl.col("logbook_hours").fill_nan(None))
    refuse(installation_problems(installations, failure_modes, name))
    return installations.drop("line")
