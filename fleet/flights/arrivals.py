"""What is in a fleet's flights/ and recordings/ tonight, and which of it needs reading."""

import os
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

import polars as pl

from rotorlife.fleet.store.disk import if_there, patiently
from rotorlife.tables.text.sources import WORKBOOK_SUFFIXES, is_ignored

FLIGHTS, RECORDINGS = "flights", "recordings"
NS = 10**9
COARSE_CLOCK_NS = 3 * NS  # FAT and some network shares stamp files to within two seconds

BATCH_BYTES = 8 * 2**20  # about a million rows
BATCH_FILES = 4000
RECORDING_SHRINK = 32  # recordings are read one by one, and leave few rows
RECORDING_PARTS = 8  # but they take time, so a batch's worth of them is shared out
PACKING = 8  # a guess at how much larger a packed file is when unpacked


@dataclass(frozen=True)
class Arrival:
    """A file to read. If its checksum is still `known_sha256`, it need not be parsed again."""

    file: str
    path: str  # relative to the fleet; differs from `file` only if that is not valid Unicode
    size: int
    stamp: str | None
    known_sha256: str | None
    earlier: tuple[int, str] | None  # its size and checksum when it was last accepted

    @property
    def is_recording(self) -> bool:
        return self.file.startswith(f"{RECORDINGS}/")


class Recordings(list[Arrival]):
    """A batch of recordings, whose work holds the interpreter for much of its time."""


def scan(fleet: Path) -> pl.DataFrame:
    """`file, raw_path, size, stamp` of every file, in order of path. It opens none of them.

    A file is unchanged while its stamp is. A null stamp means: look again next time.
    """
    found = []
    now_ns = time.time_ns()
    for name, stat in chain(*(_tree(fleet, top) for top in (FLIGHTS, RECORDINGS))):
        stamp = None
        if stat and (stat.st_mtime_ns % NS or abs(now_ns - stat.st_mtime_ns) > COARSE_CLOCK_NS):
            # The change time shows an edit that kept the size and put the old time back.
            stamp = f"{stat.st_size}:{stat.st_mtime_ns}:{stat.st_ctime_ns}"
        label = name if name.isascii() else name.encode(errors="backslashreplace").decode()
        raw = None if label == name else os.fsencode(name)
        found.append((label, raw, stat.st_size if stat else 0, stamp))
    schema = {"file": pl.String, "raw_path": pl.Binary, "size": pl.Int64, "stamp": pl.String}
    return pl.DataFrame(found, schema=schema, orient="row").sort("file")


def _tree(fleet: Path, top: str) -> Iterator[tuple[str, os.stat_result | None]]:
    """What cannot be listed or measured is passed on as a file, so that reading it says why."""
    try:
        entries = if_there(fleet, top, _entries) or []
        yield from _walk(entries, top, frozenset([os.path.realpath(fleet / top)]))
    except OSError:
        yield top, None


def _entries(folder: Path | str) -> list[os.DirEntry[str]]:
    with os.scandir(folder) as listing:
        return [entry for entry in listing if not is_ignored(entry.name)]


def _walk(
    entries: list[os.DirEntry[str]], folder: str, above: frozenset[str]
) -> Iterator[tuple[str, os.stat_result | None]]:
    for entry in entries:
        name = f"{folder}/{entry.name}"
        try:
            if not entry.is_dir():
                yield name, entry.stat()
            elif (real := os.path.realpath(entry.path)) not in above:  # no link back up the tree
                yield from _walk(patiently(partial(_entries, entry.path)), name, above | {real})
        except OSError:
            yield name, None


def arrivals(found: pl.DataFrame, files: pl.DataFrame, up_to_date: pl.Series) -> list[Arrival]:
    """The files that are new or changed, or were last read under other settings."""
    same_key = pl.col("up_to_date").fill_null(False)
    same_stamp = (pl.col("stamp") == pl.col("stamp_right")).fill_null(False)
    pending = (
        found.join(files.with_columns(up_to_date=up_to_date), "file", "left", maintain_order="left")
        .filter(~(same_stamp & same_key))
        .select(
            *("file", "raw_path", "size", "stamp", pl.when(same_key).then("sha256")),
            pl.col("stamp_right").str.extract(r"^(\d+)").cast(pl.Int64),
            "accepted_sha256",
        )
    )
    return [
        Arrival(
            file,
            os.fsdecode(raw) if raw else file,
            size,
            stamp,
            known,
            was and then and (was, then),
        )
        for file, raw, size, stamp, known, was, then in pending.iter_rows()
    ]


def in_batches(pending: list[Arrival]) -> list[list[Arrival]]:
    """The files in batches, so that the memory needed does not grow with the fleet.

    The batches give the flights their ids, and so the order in which they are summed. They must
    therefore depend on the files alone, and never on the machine.
    """
    batches: list[list[Arrival]] = []
    for batch in _cut(pending, BATCH_BYTES):
        recordings = [arrival for arrival in batch if arrival.is_recording]
        batches += map(Recordings, _cut(recordings, BATCH_BYTES // RECORDING_PARTS))
        if sequences := [arrival for arrival in batch if not arrival.is_recording]:
            batches.append(sequences)
    return batches


def _cut(pending: list[Arrival], most_bytes: int) -> list[list[Arrival]]:
    batches: list[list[Arrival]] = []
    room = 0
    for arrival in pending:
        packed = arrival.file.lower().endswith((".gz", *WORKBOOK_SUFFIXES))
        size = arrival.size * (PACKING if packed else 1)
        size //= RECORDING_SHRINK if arrival.is_recording else 1
        if not batches or size > room or len(batches[-1]) == BATCH_FILES:
            batches.append([])
            room = most_bytes
        batches[-1].append(arrival)
        room -= size
    return batches
