"""A fleet folder: making an empty one, and opening one with its settings and platform checked."""

import hashlib
import os
import shutil
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import duckdb
import polars as pl

from rotorlife.fleet.flights.intake import Intake
from rotorlife.fleet.flights.recognizer import recognizer_for
from rotorlife.fleet.platform.installations import find_installations, read_installations
from rotorlife.fleet.platform.read import DEFAULT_PLATFORM, TABLES, Platform, read_platform
from rotorlife.fleet.records.batches import BatchWork
from rotorlife.fleet.records.contents import Contents
from rotorlife.fleet.records.state import store_of
from rotorlife.fleet.records.views import open_views
from rotorlife.fleet.settings.file import (
    SETTINGS_FILE,
    Overrides,
    commented_settings,
    overridden,
    read_settings,
)
from rotorlife.fleet.settings.model import Settings
from rotorlife.fleet.store.files import Store
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.names import one_spelling
from rotorlife.transforms.regimes import Bands

# The tables that only the user can fill in, with the columns that most users need.
BLANK_TABLES = {
    "spectra": len(TABLES["spectra"]),
    "failure_modes": 7,
    "loads": 5,
}


@dataclass(frozen=True)
class Fleet:
    folder: Path
    settings: Settings
    platform: Platform
    installations: pl.DataFrame | None = None

    @property
    def name(self) -> str:
        return self.settings.name or self.folder.resolve().name

    @property
    def store(self) -> Store[Contents]:
        return store_of(self.folder)

    @property
    def bands(self) -> Bands:
        return self.platform.regimes.bands(self.settings.usage.rules)

    @cached_property
    def intake(self) -> Intake:
        folder, regimes = self.folder.resolve(), self.platform.regimes
        recognizer = partial(recognizer_for, folder, self.settings, regimes.hums)
        return Intake(folder, regimes, self.bands, self.settings.flight_options, recognizer)

    def batch_work(self, store: Store[Contents]) -> BatchWork:
        return BatchWork(store, self.platform.regimes, self.settings.usage.rules, self.intake)


def require_fleet(folder: Path) -> None:
    if not ((folder / SETTINGS_FILE).is_file() or (folder / "platform").is_dir()):
        found = f"no {SETTINGS_FILE} and no platform folder" if folder.is_dir() else "no folder"
        message = f"found {found}; expected a fleet folder. `rotorlife init` makes one"
        raise InputError(Problem(message, str(folder)))


def open_fleet(folder: Path, overrides: Overrides | None = None) -> Fleet:
    require_fleet(folder)
    settings = overridden(read_settings(folder), overrides or {})
    platform = read_platform(folder, settings)
    names = [
        *platform.given_spectra["spectrum"].unique(),
        *platform.assigned_lives["name"].unique(),
    ]
    baseline = one_spelling(pl.Series([settings.baseline]), names).item()
    if baseline != settings.baseline:
        settings = settings.model_copy(update={"baseline": baseline})
    path = find_installations(folder)
    if path is None:
        return Fleet(folder, settings, platform)
    name = path.relative_to(folder).as_posix()
    installations, unread = read_installations(
        path, name, platform.failure_modes, settings.table_options
    )
    sha256 = {**platform.sha256, path.name: hashlib.sha256(path.read_bytes()).hexdigest()}
    platform = replace(platform, sha256=sha256, unread={**platform.unread, name: unread})
    return Fleet(folder, settings, platform, installations)


def connect(folder: str | os.PathLike[str]) -> duckdb.DuckDBPyConnection:
    """A DuckDB connection to the fleet as of its last run. It blocks no run, and changes nothing."""
    require_fleet(Path(folder))
    return open_views(Path(folder))


def create_fleet(folder: Path) -> None:
    """Add the default platform and commented settings to a folder. It overwrites nothing."""
    if folder.is_file():
        raise InputError(Problem("found a file; expected a folder, or a new name", str(folder)))
    platform = folder / "platform"
    if (folder / SETTINGS_FILE).exists() or (platform.is_dir() and any(platform.iterdir())):
        message = "found a fleet there already, and left it as it is; expected a new folder"
        raise InputError(Problem(message, str(folder)))
    (folder / "flights").mkdir(parents=True, exist_ok=True)
    (folder / "recordings").mkdir(exist_ok=True)
    platform.mkdir(exist_ok=True)
    for table in DEFAULT_PLATFORM.glob("*.csv"):
        shutil.copyfile(table, platform / table.name)
    for name, width in BLANK_TABLES.items():
        header = ",".join(column.name for column in TABLES[name][:width])
        (platform / f"{name}.csv").write_text(header + "\n", encoding="utf-8")
    (folder / SETTINGS_FILE).write_text(commented_settings(), encoding="utf-8")
