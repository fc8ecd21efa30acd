"""A fleet folder, opened, with its settings and platform checked."""

import hashlib
import os
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import duckdb
import polars as pl

from rotorlife.fleet.flights.intake import Intake
from rotorlife.fleet.flights.recognizer import recognizer_for
from rotorlife.fleet.platform.installations import find_installations, read_installations
from rotorlife.fleet.platform.read import Platform, read_platform
from rotorlife.fleet.records.batches import BatchWork
from rotorlife.fleet.records.contents import Contents
from rotorlife.fleet.records.state import store_of
from rotorlife.fleet.records.views import open_views
from rotorlife.fleet.settings.file import (
    SETTINGS_FILE,
    Overrides,
    overridden,
    read_settings,
)
from rotorlife.fleet.settings.model import Settings
from rotorlife.fleet.store.files import Store
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.text.sources import load_source
from rotorlife.transforms.regimes import Bands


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
        recognizer = partial(recognizer_for, folder, self.settings, self.platform)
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
    settings = _with_what_the_platform_settles(settings, platform)
    path = find_installations(folder)
    if path is None:
        return Fleet(folder, settings, platform)
    name = path.relative_to(folder).as_posix()
    source = load_source(path, name, settings.table_options.limits)
    installations, unread = read_installations(
        source, platform.failure_modes, settings.table_options
    )
    sha256 = {**platform.sha256, path.name: hashlib.sha256(source.data).hexdigest()}
    platform = replace(platform, sha256=sha256, unread={**platform.unread, name: unread})
    return Fleet(folder, settings, platform, installations)


def _with_what_the_platform_settles(settings: Settings, platform: Platform) -> Settings:
    """The baseline's spelling, and the settings for two bands as the type's own bands give them."""
    if platform.baseline != settings.baseline:
        settings = settings.model_copy(update={"baseline": platform.baseline})
    if not (bands := platform.regimes.own_bands):
        return settings
    if twice := {"low_weight_share", "high_weight_above_lb"} & settings.usage.model_fields_set:
        message = f"found {' and '.join(sorted(twice))} beside a table of bands; keep one"
        raise InputError(Problem(message, SETTINGS_FILE))
    values = {"low_weight_share": round(1 - bands.shares[-1], 13)}
    if len(bands.names) > 1:
        values["high_weight_above_lb"] = bands.up_to_lb[-2]
    return settings.model_copy(update={"usage": settings.usage.model_copy(update=values)})


def connect(folder: str | os.PathLike[str]) -> duckdb.DuckDBPyConnection:
    """A DuckDB connection to the fleet as of its last run. It blocks no run, and changes nothing."""
    require_fleet(Path(folder))
    return open_views(Path(folder))
