"""What is in a fleet's flights/ and recordings/ tonight, and which of it needs reading."""

import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice, pairwise
from pathlib import Path

import polars as pl

from rotorlife.fleet.store.disk import if_there, patiently
from rotorlife.tables.text.sources import WORKBOOK_SUFFIXES, is_ignored

FLIGHTS, RECORDINGS = "flights", "recordings"
IS_RECORDING = pl.col("file").str.starts_with(f"{RECORDINGS}/")
NS = 10**9
COARSE_CLOCK_NS = 3 * NS  # FAT and some network shares stamp files to within two seconds

BATCH_BYTES = 5 * 2**20  # up to about 600,000 rows
BATCH_FILES = 4000
RECORDING_SHRINK = 32  # recordings are read one by one, and leave few rows
RECORDING_PARTS = 8  # but they take time, so a batch's worth of them is shared out
LISTED_AT_ONCE = 50_000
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


def arrivals_in(batch: pl.DataFrame) -> list[Arrival]:
    """From some rows of `to_read`."""
    return [
        Arrival(
            file,
            os.fsdecode(raw) if raw else file,
            size,
            stamp,
            known,
            was and then and (was, then),
        )
        for file, raw, size, stamp, known, was, then in batch.iter_rows()
    ]


def scan(fleet: Path) -> pl.DataFrame:
    """`file, raw_path, size, stamp` of every file, in order of path. It opens none of them.

    A file is unchanged while its stamp is. A null stamp means: look again next time.
    """
    now_ns = time.time_ns()
    entries = chain(*(_tree(fleet, top) for top in (FLIGHTS, RECORDINGS)))
    parts = [_listed([], now_ns)]
    while some := list(islice(entries, LISTED_AT_ONCE)):
        parts.append(_listed(some, now_ns))
    return pl.concat(parts).sort("file")


def _listed(entries: Sequence[tuple[str, os.stat_result | None]], now_ns: int) -> pl.DataFrame:
    names = [name for name, _ in entries]
    labels = [n if n.isascii() else n.encode(errors="backslashreplace").decode() for n in names]
    columns = {
        "file": labels,
        "raw_path": [
            None if a == b else os.fsencode(b) for a, b in zip(labels, names, strict=True)
        ],
        "size": [stat.st_size if stat else 0 for _, stat in entries],
        # The change time shows an edit that kept the size and put the old time back.
        "stamp": [
            f"{stat.st_size}:{stat.st_mtime_ns}:{stat.st_ctime_ns}"
            if stat and (stat.st_mtime_ns % NS or abs(now_ns - stat.st_mtime_ns) > COARSE_CLOCK_NS)
            else None
            for _, stat in entries
        ],
    }
    schema = {"file": pl.String, "raw_path": pl.Binary, "size": pl.Int64, "stamp": pl.String}
    return pl.DataFrame(columns, schema)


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


def as_known(found: pl.DataFrame, files: pl.LazyFrame, up_to_date: pl.Expr) -> pl.LazyFrame:
    """For these rows of the ledger's files: what `to_read` needs of those that are there now."""
    places = found.lazy().select("file", now="stamp").with_row_index("place")
    is_read = (up_to_date & (pl.col("stamp") == pl.col("now"))).fill_null(False)
    facts = {
        "known_sha256": pl.when(up_to_date).then("sha256"),
        "earlier_size": pl.col("stamp").str.extract(r"^(\d+)").cast(pl.Int64),
        "earlier_sha256": pl.col("accepted_sha256"),
    }
    return files.join(places, "file").select(
        "place", is_read=is_read, **{n: pl.when(~is_read).then(fact) for n, fact in facts.items()}
    )


def to_read(found: pl.DataFrame, known: pl.DataFrame) -> pl.DataFrame:
    """The files that are new or changed, or were last read under other settings."""
    joined = found.with_row_index("place").join(known, "place", "left", maintain_order="left")
    return joined.filter(~pl.col("is_read").fill_null(False)).drop("place", "is_read")


def in_batches(pending: pl.DataFrame) -> list[pl.DataFrame]:
    """The files in batches, so that the memory needed does not grow with the fleet.

    The batches give the flights their ids, and so the order in which they are summed. They must
    therefore depend on the files alone, and never on the machine.
    """
    batches: list[pl.DataFrame] = []
    for batch in _cut(pending, BATCH_BYTES):
        batches += _cut(batch.filter(IS_RECORDING), BATCH_BYTES // RECORDING_PARTS)
        if (sequences := batch.filter(~IS_RECORDING)).height:
            batches.append(sequences)
    return batches


def _cut(pending: pl.DataFrame, most_bytes: int) -> list[pl.DataFrame]:
    name = pl.col("file").str.to_lowercase()
    is_packed = pl.any_horizontal(map(name.str.ends_with, (".gz", *WORKBOOK_SUFFIXES)))
    size = pl.col("size") * pl.when(is_packed).then(PACKING).otherwise(1)
    size //= pl.when(IS_RECORDING).then(RECORDING_SHRINK).otherwise(1)
    starts: list[int] = []
    room = 0
    for at, needs in enumerate(pending.select(size).to_series()):
        if not starts or needs > room or at - starts[-1] == BATCH_FILES:
            starts.append(at)
            room = most_bytes
        room -= needs
    return [pending[start:end] for start, end in pairwise([*starts, pending.height])]
