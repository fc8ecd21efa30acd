"""One recording by itself, outside a fleet's ledger: from a file, or from a frame."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from rotorlife.data import DATA
from rotorlife.fleet.flights.recognizer import Recognizer, recognizer_for
from rotorlife.fleet.flights.recordings import Recording
from rotorlife.fleet.folder import require_fleet
from rotorlife.fleet.platform.read import read_platform
from rotorlife.fleet.settings.channels import COLUMNS
from rotorlife.fleet.settings.file import overridden, read_settings
from rotorlife.fleet.settings.model import Settings
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.text.headers import HeaderMatcher
from rotorlife.tables.text.sources import Source, load_source
from rotorlife.transforms.recognition.recognize import Recognition
from rotorlife.transforms.regimes import is_whole, labelled

RECOGNIZED = pl.col("regime").cast(pl.String) != "0"
_FIRST_LINE = 2  # of a frame's rows, under its header
_FRAME_HINTS = {
    "header": 'name your column, as channels={"{column}": "Your name"}',
    "scale": 'give a scale, as channels={"{column}": {"header": "Your name", "scale": 0.5}}',
}


@dataclass(frozen=True)
class Examined:
    """A recording and what was made of it, with all that a page or a terminal shows.

    `regimes` has `regime`, `name`, `seconds`, `percent_time` and `runs` for each regime found.
    Here and in `recognition`, a regime is its code, and 0 is unrecognized.
    """

    name: str
    synthetic: bool
    recognizer: Recognizer
    recording: Recording
    recognition: Recognition
    regimes: pl.DataFrame
    warnings: tuple[str, ...]

    @property
    def duration_s(self) -> float:
        return float(self.regimes["seconds"].sum())

    @property
    def unrecognized_s(self) -> float:
        return float(self.regimes.filter(~RECOGNIZED)["seconds"].sum())

    def flight_table(self) -> pl.DataFrame:
        """The sequence as a flight file."""
        sequence = self.recognition.sequence
        weight = ["gross_weight_lb"] if sequence["gross_weight_lb"].count() else []
        rows = sequence.select("regime", pl.col("duration_s").round(6), *weight)
        return rows.with_columns(date=self.recording.date) if self.recording.date else rows


def examine_file(path: Path, fleet: Path | None, vh_kt: float | None) -> Examined:
    settings = _settings(fleet, vh_kt, {})
    platform = read_platform(fleet or DATA, settings)
    recognizer, hums_regimes = recognizer_for(fleet, settings, platform), platform.regimes.hums
    if not path.is_file():
        found = "found a folder" if path.is_dir() else "there is no such file"
        raise InputError(Problem(f"{found}; expected one recording", str(path)))
    recording, recognition = recognizer.examine(load_source(path, str(path), recognizer.limits))
    warnings = []
    if "vh_kt" not in settings.recognition.model_fields_set and "airspeed_kt" in recording.headers:
        warnings.append(
            f"VH was taken as {settings.recognition.vh_kt:g} kt, which may not be your type's. "
            "Give --vh-kt, or set vh_kt under [recognition] in fleet.toml."
        )
    return Examined(
        name=path.name,
        synthetic=settings.synthetic or "synthetic" in path.name.lower(),
        recognizer=recognizer,
        recording=recording,
        recognition=_with_codes(recognition, hums_regimes),
        regimes=labelled(_time_by_regime(recognition.sequence, hums_regimes), hums_regimes),
        warnings=tuple(warnings),
    )


def recognize(
    frame: pl.DataFrame,
    *,
    fleet: str | os.PathLike[str] | None = None,
    vh_kt: float | None = None,
    channels: Mapping[str, str | Mapping[str, object]] | None = None,
) -> Recognition:
    """The sequence of regimes in one recording, which has a row for each moment sampled.

    Columns go by the headers that a file may have, such as `Time` or `Airspeed (km/h)`. `fleet` is
    a fleet folder whose rules and settings replace the shipped ones. `vh_kt` and `channels`, which
    is as `[channels]` in fleet.toml, are laid over those. Bad input raises InputError.
    """
    if not isinstance(frame, pl.DataFrame):
        raise TypeError(f"found {type(frame).__name__}; expected a Polars DataFrame")
    folder = None if fleet is None else Path(fleet)
    settings = _settings(folder, vh_kt, channels or {})
    platform = read_platform(folder or DATA, settings)
    recognizer = recognizer_for(folder, settings, platform)
    recognizer = replace(recognizer, options=replace(recognizer.options, hints=_FRAME_HINTS))
    try:
        # The frame is written out and read as a file is, so that the two cannot disagree.
        _, found = recognizer.examine(Source("the frame", _as_csv(frame, recognizer)))
    except InputError as error:
        raise InputError(*map(_by_row, error.problems)) from None
    found = _with_codes(found, platform.regimes.hums)
    first_row = (pl.col("line") - _FIRST_LINE).cast(pl.Int64)
    return replace(found, sequence=found.sequence.with_columns(first_row=first_row).drop("line"))


def _settings(
    fleet: Path | None, vh_kt: float | None, channels: Mapping[str, str | Mapping[str, object]]
) -> Settings:
    if fleet is not None:
        require_fleet(fleet)
    overrides: dict[str, object] = {
        f"channels.{name}": {"header": own} if isinstance(own, str) else dict(own)
        for name, own in channels.items()
    }
    if vh_kt is not None:
        overrides["recognition.vh_kt"] = float(vh_kt)
    return overridden(Settings() if fleet is None else read_settings(fleet), overrides)


def _with_codes(found: Recognition, hums_regimes: pl.DataFrame) -> Recognition:
    sequence, unseen = (labelled(frame, hums_regimes) for frame in (found.sequence, found.unseen))
    return replace(found, sequence=sequence, unseen=unseen)


def _time_by_regime(sequence: pl.DataFrame, hums_regimes: pl.DataFrame) -> pl.DataFrame:
    names = {0: "Unrecognized", **dict(hums_regimes.select("regime", "name").iter_rows())}
    by_number = all(map(is_whole, hums_regimes["code"]))
    places = {regime: regime if by_number else place for place, regime in enumerate(names)}
    # A change of weight may part one run into several rows.
    return (
        sequence.with_columns(run=pl.col("regime").rle_id())
        .group_by("regime")
        .agg(seconds=pl.col("duration_s").sum().round(6), runs=pl.col("run").n_unique())
        .sort(pl.col("regime").replace_strict(places))
        .select(
            "regime",
            name=pl.col("regime").replace_strict(names, return_dtype=pl.String),
            seconds="seconds",
            percent_time=100 * pl.col("seconds") / pl.col("seconds").sum(),
            runs="runs",
        )
    )


def _as_csv(frame: pl.DataFrame, recognizer: Recognizer) -> bytes:
    matcher = HeaderMatcher(COLUMNS, recognizer.options)
    columns = []
    for column in frame:
        if column.dtype == pl.Duration:
            columns.append(column.dt.total_microseconds() / 1e6)
        elif column.dtype.is_numeric() or matcher.match(column.name):
            if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary):
                message = f"found values of type {column.dtype}; expected numbers"
                raise InputError(Problem(message, "the frame", column=column.name))
            columns.append(column)
    one_line = pl.DataFrame(columns).rename(lambda name: name.replace("\n", " "))
    return one_line.write_csv().encode()


def _by_row(problem: Problem) -> Problem:
    if problem.line is None or problem.line < _FIRST_LINE:
        return replace(problem, line=None)
    return replace(problem, file=f"the frame, row {problem.line - _FIRST_LINE}", line=None)
