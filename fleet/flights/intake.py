"""From arrived files, flight sequences and recordings alike, to flights and their rows."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from rotorlife.fleet.flights.arrivals import IS_RECORDING, RECORDINGS, Arrival
from rotorlife.fleet.flights.clocks import START
from rotorlife.fleet.flights.digits import last_digit_s
from rotorlife.fleet.flights.files import ROWS, read_flights
from rotorlife.fleet.flights.keys import cache_key, code_version
from rotorlife.fleet.flights.recognizer import Recognizer
from rotorlife.fleet.store.disk import is_file, is_listed
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.schema import Limits, ReadOptions
from rotorlife.tables.text.sources import Source, is_table_file, load_source
from rotorlife.transforms.regimes import HIGHEST_REGIME, Bands, RegimeMap

READ_PAUSES_S = (0.2, 1.0)  # before the second and third tries at a file
# Increase this when a change in the code reads an accepted file differently. Every fleet then reads
# its flight files and recordings again.
READING = 4

NOT_LISTED = "could not be read as a folder"

FILE = pl.col("file")
STEM = FILE.str.extract(r"(?i)([^/]+?)(\.[^./]*)?(\.gz)?$")
# The kinds of file that have a key of their own
KINDS = IS_RECORDING.alias("recording"), pl.col("problem").is_not_null().alias("rejected")
TAIL_FOLDER = FILE.str.extract(r"^[^/]+/([^/]+)/")


class FileRecord(NamedTuple):
    """The first columns of a file's row in the ledger."""

    file: str
    stamp: str | None
    sha256: str | None
    read_key: str | None  # None if the file has a new time stamp and the same bytes
    problem: str | None = None
    line: int | None = None


@dataclass
class Taken:
    """What some files gave. Flights are numbered from 0."""

    files: dict[str, FileRecord]
    flights: list[pl.DataFrame]
    rows: list[pl.DataFrame]
    grown: list[str]  # recordings that have only been added to since they were last read
    unread: dict[str, list[str]]  # the headers of the columns that were not read, by file


@dataclass(frozen=True)
class Intake:
    folder: Path
    regimes: RegimeMap
    bands: Bands
    options: ReadOptions
    make_recognizer: Callable[[], Recognizer]  # a fleet with no recordings needs no rules

    @cached_property
    def recognizer(self) -> Recognizer:
        return self.make_recognizer()

    @cached_property
    def _flight_key(self) -> str:
        options = self.options
        settings = options.decimal_mark, options.date_order, options.encoding, options.sheet
        columns = dict(options.headers), dict(options.units), options.ignored
        return cache_key(READING, settings, options.time_zone, *columns, self.bands.unit)

    @cached_property
    def _recording_key(self) -> str:
        return cache_key(READING, self.recognizer.key)

    @cached_property
    def _retry_key(self) -> str:
        return cache_key(
            code_version(),
            self.regimes.hums,
            self.regimes.fsr["has_occurrences"].to_list(),
            self.bands.names,
        )

    def key(self, *, recording: bool, rejected: bool) -> str:
        """A file is read again when its key changes."""
        key = self._recording_key if recording else self._flight_key
        return f"{key}-{self._retry_key}" if rejected else key

    def up_to_date(self, kinds: pl.DataFrame) -> pl.Expr:
        """For the ledger's files, which are of these KINDS: whether today's key is theirs."""
        keys = [self.key(**kind) for kind in kinds.to_dicts()]
        return pl.col("read_key").is_in(keys).fill_null(False)

    def take(self, arrivals: list[Arrival]) -> Taken:
        taken = Taken({}, [], [], [], {})
        sequences = []
        for arrival in arrivals:
            if source := self._load(arrival, taken):
                if arrival.is_recording:  # one at a time: they are large
                    self._recognize(arrival, source, taken)
                else:
                    sequences.append(source)
        if sequences:
            self._read_sequences(sequences, taken)
        return taken

    def _read_sequences(self, sources: list[Source], taken: Taken) -> None:
        read = read_flights(sources, self.regimes, self.bands, self.options)
        for index, error in read.rejected.items():
            self._reject(sources[index].name, error, taken)
        taken.unread |= {sources[index].name: headers for index, headers in read.unread.items()}
        if read.flights.height:
            after = pl.col("flight_id") + sum(flights.height for flights in taken.flights)
            names = pl.lit(pl.Series([source.name for source in sources]))
            taken.flights.append(
                read.flights.with_columns(after, file=names.gather(pl.col("source")))
            )
            taken.rows.append(read.rows.with_columns(after))

    def _recognize(self, arrival: Arrival, source: Source, taken: Taken) -> None:
        try:
            if source.name.count("/") < 2:
                message = f"found no tail's folder; expected it in {RECORDINGS}/<tail>/"
                raise InputError(Problem(message))
            recording, found = self.recognizer.examine(source)
        except InputError as error:
            self._reject(source.name, error, taken)
            return
        flight_id = len(taken.flights)
        set_aside = ", ".join(f"{what}: {count:,}" for what, count in found.set_aside.items())
        taken.flights.append(
            pl.DataFrame({"file": [source.name]}).with_columns(
                flight_id=pl.lit(flight_id, pl.Int64),
                tail=TAIL_FOLDER.str.normalize("NFC"),
                flight=STEM.str.normalize("NFC"),
                date=pl.lit(recording.date, pl.Date),
                start=pl.lit(recording.start, START),
                step_s=last_digit_s(found.sequence["duration_s"].to_numpy(), np.array([0])),
                clock_note=pl.lit(recording.clock_note, pl.String),
                used_options=True,
                recording=pl.lit(recording.digest()),
                unseen=pl.lit(" ".join(map(str, found.unseen["regime"]))),
                set_aside=pl.lit(set_aside or None, pl.String),
            )
        )
        # As in a flight file, a code that is not its own number is kept, to name it if it is unlisted.
        kept = pl.when(pl.col("regime") > HIGHEST_REGIME).then("code")
        code = self.regimes.of_hums(kept, pl.col("regime"))
        rows = found.sequence.with_columns(flight_id=flight_id, regime_name=code, count=None)
        taken.rows.append(rows.select(ROWS.names()).cast(ROWS))
        if arrival.earlier:
            size, sha256 = arrival.earlier
            if hashlib.sha256(source.data[:size]).hexdigest() == sha256:
                taken.grown.append(source.name)

    def _load(self, arrival: Arrival, taken: Taken) -> Source | None:
        name = arrival.file
        key = self.key(recording=arrival.is_recording, rejected=False)
        limits = self.recognizer.limits if arrival.is_recording else self.options.limits
        taken.files[name] = FileRecord(name, arrival.stamp, None, key)
        try:
            source = _load_patiently(self.folder / arrival.path, name, limits)
        except InputError as error:
            self._reject(name, error, taken)
            return None
        except OSError as error:
            what = "could not be read" if is_table_file(name) else NOT_LISTED
            message = f"{what} ({error.strerror or error}); the next run tries again"
            taken.files[name] = FileRecord(name, None, None, key)
            self._reject(name, InputError(Problem(message)), taken)
            return None
        sha256 = hashlib.sha256(source.data).hexdigest()
        touched = sha256 == arrival.known_sha256
        taken.files[name] = FileRecord(name, arrival.stamp, sha256, None if touched else key)
        return None if touched else source

    def _reject(self, name: str, error: InputError, taken: Taken) -> None:
        problems = (str(Problem(p.message, None, p.line, p.column)) for p in error.problems)
        taken.files[name] = taken.files[name]._replace(
            read_key=self.key(recording=name.startswith(f"{RECORDINGS}/"), rejected=True),
            problem=". Also ".join(problems),
            line=error.problems[0].line,
        )


def _load_patiently(path: Path, name: str, limits: Limits) -> Source:
    """A file that is locked or gone is not waited for, since there may be thousands of them."""
    for pause_s in READ_PAUSES_S:
        try:
            return _load_once(path, name, limits)
        except OSError as error:
            if isinstance(error, PermissionError) or not is_listed(path):
                raise
            time.sleep(pause_s)
    return _load_once(path, name, limits)


def _load_once(path: Path, name: str, limits: Limits) -> Source:
    if not is_table_file(name) or not is_file(path):
        if path.is_dir() or not path.exists():
            list(path.iterdir())  # raises the system's reason
            raise OSError("it was out of reach for a moment")
        message = (
            "found another kind of file; expected .csv, .txt, .tsv or a workbook, gzipped or not"
        )
        raise InputError(Problem(message, name))
    return load_source(path, name, limits)
