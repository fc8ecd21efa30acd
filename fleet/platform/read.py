"""A fleet's platform/ folder: the tables that describe its helicopter type."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from rotorlife.data import DATA
from rotorlife.fleet.platform.checks import check_platform, doubtful_entries
from rotorlife.fleet.platform.installations import is_installations
from rotorlife.fleet.platform.names import settle_names
from rotorlife.fleet.platform.not_applicable import settle_not_applicable
from rotorlife.fleet.platform.units import convert_loads
from rotorlife.fleet.platform.unread_columns import read_whole
from rotorlife.fleet.settings.model import Settings
from rotorlife.reliability.life.inputs import complete_spectra
from rotorlife.reliability.life.shares import complete_shares, share_warnings
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import InputError, Problem, refuse
from rotorlife.tables.load_units import ANY_LOAD
from rotorlife.tables.placeholders import NO_VALUE, NOT_APPLICABLE, is_one_of
from rotorlife.tables.read import read_table
from rotorlife.tables.schema import Column, Kind, ReadOptions
from rotorlife.tables.text.sources import is_file_of, is_ignored, is_table_file
from rotorlife.transforms.regimes import HIGHEST_REGIME, RegimeMap

DEFAULT_PLATFORM = DATA / "platform"


def _optional(name: str, kind: Kind = "number") -> Column:
    return Column(name, kind, required=False)


def _deciding(name: str, unit: str | None = None, *, required: bool = False) -> Column:
    """A number that decides a life. It may be empty; `not_applicable` judges a cell with n/a."""
    return Column(name, required=required, allow_empty=True, unit=unit, nan_words=NOT_APPLICABLE)


REGIME = Column("regime", "integer")
NUMBER_OR_NAME = Column(
    "regime",
    "text",
    aliases=("regime_no", "regime_nr", "regime_num", "regime_number", "regime_id", "regime_code"),
)
UNIT = Column("unit", "text", required=False, aliases=("units", "load_unit", "load_units", "uom"))
MODE = Column("failure_mode", "text")
TABLES: Mapping[str, tuple[Column, ...]] = {
    "hums_regimes": (
        REGIME,
        Column("name", "text"),
        Column("fsr_low", "integer", allow_empty=True),
        Column("fsr_high", "integer", allow_empty=True),
        Column("severity"),
        Column("role", "text", allow_empty=True),
        _optional("episode", "text"),
    ),
    "context": (
        REGIME,
        Column("neighbor", "text", aliases=("neighbour",)),
        Column("neighbor_regime", "integer", aliases=("neighbour_regime",)),
        Column("fsr_low", "integer"),
        Column("fsr_high", "integer"),
    ),
    "episodes": (
        Column("episode", "text"),
        Column("entry_low", "integer"),
        Column("entry_high", "integer"),
        Column("recovery_low", "integer"),
        Column("recovery_high", "integer"),
    ),
    "fsr_regimes": (
        REGIME,
        Column("name", "text"),
        _deciding("seconds_per_occurrence", "s", required=True),
        Column("role", "text", allow_empty=True),
        _deciding("assumed_per_100h", "per_100h"),
        _deciding("assumed_sd_per_100h", "per_100h"),
        _optional("detected", "text"),
    ),
    "spectra": (
        Column("spectrum", "text"),
        NUMBER_OR_NAME,
        _deciding("percent_time", "percent", required=True),
        _deciding("occurrences_per_100h", "per_100h", required=True),
    ),
    "failure_modes": (
        MODE,
        _optional("description", "text"),
        Column("mean_el", unit=ANY_LOAD),
        Column("working_el", unit=ANY_LOAD),
        Column("beta"),
        Column("gamma"),
        Column("frequency_hz", allow_empty=True, unit="Hz"),
        _optional("part", "text"),
        _optional("cost"),
        Column("load_cov", required=False, unit="fraction"),
        UNIT,
    ),
    "loads": (
        MODE,
        NUMBER_OR_NAME,
        Column("load", unit=ANY_LOAD),
        _deciding("share", "fraction"),
        _deciding("cycles_per_occurrence"),
        _deciding("cycles_per_second", "Hz"),
        UNIT,
    ),
    "lives": (Column("name", "text"), MODE, Column("life_hours", unit="h", allow_infinite=True)),
    "removals": (
        Column("component", "text"),
        Column("shape", allow_empty=True),
        Column("scale_hours", allow_empty=True, unit="h"),
    ),
}
REGIME_TABLES = ("hums_regimes", "context", "episodes", "fsr_regimes")
_KEYWORDS = ("role", "neighbor", "episode", "detected")  # in upper or lower case
_YES_OR_NO = {
    **dict.fromkeys(("y", "true", "t", "1"), "yes"),
    **dict.fromkeys(("n", "false", "f", "0"), "no"),
}


@dataclass(frozen=True)
class Platform:
    """The tables, checked against each other."""

    regimes: RegimeMap
    given_spectra: pl.DataFrame
    failure_modes: pl.DataFrame
    loads: pl.DataFrame
    assigned_lives: pl.DataFrame
    removals: pl.DataFrame
    sha256: Mapping[str, str]  # by file name
    warnings: tuple[str, ...]
    unread: Mapping[str, Sequence[str]]  # the headers of the columns that were not read, by file


def read_platform(folder: Path, settings: Settings) -> Platform:
    """Read a fleet's platform, or raise an InputError with every fault found."""
    paths, warnings = _find_tables(folder / "platform")
    checks: dict[str, RowChecks] = {}
    unread: dict[str, Sequence[str]] = {}
    problems: list[Problem] = []
    for table, columns in TABLES.items():
        path = paths.get(table)
        name, options = _name_and_options(path or Path(f"{table}.csv"), settings)
        try:
            frame = _empty(columns)
            if path:
                frame, unread[name] = read_whole(path, name, table, columns, options)
            checks[table] = RowChecks(name, _tidy(frame, name))
        except InputError as error:
            problems += error.problems
    refuse(problems)
    settle_names(checks, settings.baseline)
    settle_not_applicable(checks)
    warnings += convert_loads(checks["failure_modes"], checks["loads"])
    check_platform(checks, settings)
    warnings += share_warnings(checks["loads"].frame, checks["loads"].name)

    tables = {table: checked.frame.drop("line") for table, checked in checks.items()}
    tables["hums_regimes"] = tables["hums_regimes"].with_columns(
        code=pl.col("regime").cast(pl.String)
    )
    fsr = tables["fsr_regimes"].sort("regime")
    timed = tables["spectra"].join(fsr, on="regime", maintain_order="left")
    warnings += doubtful_entries(tables["failure_modes"], timed, tables["loads"])
    return Platform(
        regimes=RegimeMap(tables["hums_regimes"], tables["context"], tables["episodes"], fsr),
        given_spectra=complete_spectra(timed),
        failure_modes=tables["failure_modes"],
        loads=complete_shares(tables["loads"], tables["failure_modes"]),
        assigned_lives=tables["lives"],
        removals=tables["removals"],
        sha256={
            path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in paths.values()
        },
        warnings=tuple(warnings),
        unread=unread,
    )


def _find_tables(folder: Path) -> tuple[dict[str, Path], list[str]]:
    """Each table's file, in any format that the reader takes, and what is amiss about the rest."""
    paths: dict[str, Path] = {}
    warnings = []
    for path in _listing(folder):
        table = path.name.split(".")[0].lower()
        if is_ignored(path.name) or not path.is_file() or is_installations(path):
            continue
        known = table in TABLES or table == "recognition_rules"  # read only with recordings
        if not known or not is_table_file(path.name):
            if known or is_table_file(path.name):
                warnings.append(f"platform/{path.name} is not a platform table, and was not read.")
        elif table in paths:
            raise _given_twice(paths[table], path)
        else:
            paths[table] = path

    # The default's context and episodes belong with its HUMS regimes, and with no others.
    own_hums = "hums_regimes" in paths
    for table in REGIME_TABLES:
        if table not in paths and own_hums and table != "fsr_regimes":
            warnings.append(f"There is no platform/{table}.csv, so its rule was not applied.")
        elif table not in paths:
            paths[table] = DEFAULT_PLATFORM / f"{table}.csv"
            warnings.append(f"There is no platform/{table}.csv, so the default one was used.")
    return paths, warnings


def _empty(columns: tuple[Column, ...]) -> pl.DataFrame:
    types = {"text": pl.String, "integer": pl.Int64, "date": pl.Date}
    schema = {column.name: types.get(column.kind, pl.Float64) for column in columns}
    units = {f"{column.name}_unit": pl.String for column in columns if column.unit == ANY_LOAD}
    return pl.DataFrame(schema={"line": pl.Int32, **schema, **units})


def _tidy(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    """Keywords in lower case, and regime numbers in the type that flights have them."""
    checks = RowChecks(name, frame)
    numbers = [column for column, dtype in frame.schema.items() if dtype == pl.Int64]
    for column in numbers:
        in_range = pl.col(column).is_between(1, HIGHEST_REGIME)
        checks.require(column, in_range, f"a regime number from 1 to {HIGHEST_REGIME}")
    refuse(checks.problems)
    frame = frame.with_columns(
        pl.col(numbers).cast(pl.Int32),
        *(pl.col(column).str.to_lowercase() for column in _KEYWORDS if column in frame),
    )
    if "detected" not in frame:
        return frame
    frame = frame.with_columns(
        code=pl.col("regime").cast(pl.String),
        band=pl.lit(None, pl.String),
        band_index=pl.lit(None, pl.UInt8),
        has_occurrences=pl.any_horizontal(
            pl.col("role").is_not_null(),
            pl.col("seconds_per_occurrence").is_not_nan().fill_null(False),
        ),
    )
    detected = pl.col("detected")
    return frame.with_columns(
        detected=pl.when(~is_one_of(NO_VALUE, detected)).then(detected.replace(_YES_OR_NO))
    )


def platform_table(
    folder: Path | None, table: str, columns: Sequence[Column], settings: Settings
) -> tuple[pl.DataFrame, str]:
    """The fleet's own table or else the shipped one, and the name that messages give it."""
    own = _listing(folder / "platform") if folder else []
    paths = [path for path in own if is_file_of(table, path.name)]
    if len(paths) > 1:
        raise _given_twice(*paths[:2])
    path = paths[0] if paths else DEFAULT_PLATFORM / f"{table}.csv"
    name, options = _name_and_options(path, settings)
    return read_table(path, columns, options, name=name), name


def _listing(folder: Path) -> list[Path]:
    return sorted(folder.iterdir()) if folder.is_dir() else []


def _name_and_options(path: Path, settings: Settings) -> tuple[str, ReadOptions]:
    """The user's settings for reading apply to the user's own tables, and not to shipped ones."""
    if path.parent == DEFAULT_PLATFORM:
        return f"the default platform/{path.name}", ReadOptions()
    return f"platform/{path.name}", settings.table_options


def _given_twice(first: Path, second: Path) -> InputError:
    message = f"found both {first.name} and {second.name}; expected one of them"
    return InputError(Problem(message, "platform"))
