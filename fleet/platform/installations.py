"""A fleet's optional installations table: which serial was on which tail, and when."""

from pathlib import Path

import polars as pl

from rotorlife.fleet.platform.unread_columns import judge_unread
from rotorlife.fleet.store.disk import is_file, is_folder
from rotorlife.reliability.tracking.installations import installation_problems, parts_of
from rotorlife.tables.errors import InputError, Problem, refuse
from rotorlife.tables.names import one_spelling
from rotorlife.tables.placeholders import NO_VALUE, is_one_of
from rotorlife.tables.read import read_source
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.sources import Source, is_file_of
from rotorlife.tables.vocabulary import trade_words

INSTALLATIONS = "installations"
COLUMNS = (
    Column("part", "text", aliases=trade_words("installed_part")),
    Column("serial", "text", aliases=trade_words("serial")),
    Column("tail", "text", aliases=trade_words("tail")),
    Column("date_on", "date", aliases=trade_words("date_on")),
    # Its header is required: were it misspelled, every part would seem to be fitted still.
    Column("date_off", "date", allow_empty=True, aliases=trade_words("date_off")),
    Column("position", "text", required=False, aliases=trade_words("position")),
    *(
        Column(name, required=False, aliases=trade_words(name), unit=unit, nan_words=NO_VALUE)
        for name, unit in (("prior_hours", "h"), ("prior_damage", "fraction"))
    ),
    Column("logbook_hours", required=False, aliases=trade_words("logbook_hours"), unit="h"),
    Column("logbook_date", "date", required=False, aliases=trade_words("logbook_date")),
)


def find_installations(folder: Path) -> Path | None:
    """The table's file, at the top of the fleet or in its platform, in any form that is read."""
    paths = [
        path
        for place in (folder, folder / "platform")
        if is_folder(place)
        for path in sorted(place.iterdir())
        if is_installations(path)
    ]
    if len(paths) > 1:
        found = " and ".join(path.relative_to(folder).as_posix() for path in paths)
        raise InputError(Problem(f"found {found}; expected one of them", str(folder)))
    return paths[0] if paths else None


def is_installations(path: Path) -> bool:
    return is_file_of(INSTALLATIONS, path.name) and is_file(path)


def read_installations(
    source: Source, failure_modes: pl.DataFrame, options: ReadOptions
) -> tuple[pl.DataFrame, list[str]]:
    """The table and the headers that were not read, or an InputError with every fault found."""
    read, name = read_source(source, COLUMNS, options), source.name
    unread, problems = judge_unread(read.unread, read.found, INSTALLATIONS, COLUMNS, options, name)
    refuse(problems)
    rows = read.rows
    rows = rows.with_columns(
        one_spelling(rows["part"], parts_of(failure_modes)),
        one_spelling(rows["serial"]),
        one_spelling(rows["position"]),
    ).with_columns(pl.when(~is_one_of(NO_VALUE, pl.col("position"))).then("position"))
    refuse(installation_problems(rows, failure_modes, name))
    return rows.drop("line"), unread
