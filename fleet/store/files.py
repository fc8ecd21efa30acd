"""The store's files: immutable, named by their content, and committed by one manifest."""

import hashlib
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

import polars as pl
from filelock import BaseFileLock, FileLock, Timeout

from rotorlife.fleet.store.disk import if_there, is_listed, names_in, patiently
from rotorlife.fleet.store.manifest import Manifest, StoredFile, damage
from rotorlife.fleet.store.results_folder import ResultsFolder
from rotorlife.tables.errors import InputError, Problem, refuse
from rotorlife.tables.write import write_atomically

MANIFEST = "manifest.json"
PROPOSED = "manifest.next.json"
SHELVES = ("rows", "ledger", "runs", "cache")
LONGEST_WAIT_S = 3600
MOST_CHECKERS = 4

M = TypeVar("M", bound=Manifest)
T = TypeVar("T")


@dataclass(frozen=True)
class Store(Generic[M]):
    """A fleet's store/. With `scratch`, new files go there and the store is left untouched."""

    folder: Path
    manifest_type: type[M]
    scratch: Path | None = None

    def manifest(self) -> M:
        """The manifest in force. It is an empty one only if listings show that nothing is stored."""
        if found := self._landed() or self._read_manifest(MANIFEST):
            return found
        # A store's first write is its manifest, so other files without one mean a loss.
        if any(self._look(shelf, names_in) for shelf in SHELVES):
            return self._settled()
        return self.manifest_type()

    def propose(self, manifest: Manifest) -> None:
        """Write a manifest that comes into force at the moment its results are put in place."""
        _write(self.folder / PROPOSED, manifest.to_bytes())

    def settle(self) -> None:
        """Make a proposed manifest the only one if it is in force, and otherwise drop it."""
        if self._landed():
            self._look(PROPOSED, lambda path: path.replace(self.folder / MANIFEST))
        else:
            self._look(PROPOSED, Path.unlink)

    def _look(self, name: str, look: Callable[[Path], T]) -> T | None:
        return if_there(self.folder.parent, f"{self.folder.name}/{name}", look)

    def _read_manifest(self, name: str) -> M | None:
        data = self._look(name, Path.read_bytes)
        return None if data is None else self.manifest_type.from_bytes(name, data)

    def _settled(self) -> M:
        if manifest := self._read_manifest(MANIFEST):
            return manifest
        raise damage(MANIFEST, "is missing")

    def _landed(self) -> M | None:
        """The proposed manifest, unless the results show that its own were not put in place."""
        proposed, results = self._read_manifest(PROPOSED), ResultsFolder(self.folder.parent)
        return proposed if proposed and results.were_published(proposed.page_sha256) else None

    @contextmanager
    def locked(self, on_wait: Callable[[], None]) -> Iterator[M]:
        """Be the only writer, with the manifest on disk. A holder that dies drops the lock."""
        self.manifest()  # refuse a store that is not ours to touch, before making the lock's file
        patiently(lambda: self.folder.mkdir(exist_ok=True))
        lock = FileLock(self.folder / "lock")
        if not patiently(lambda: _acquire(lock, 0)):
            on_wait()
            if not patiently(lambda: _acquire(lock, LONGEST_WAIT_S)):
                message = (
                    "another run has held this fleet for over an hour; try again when it has ended"
                )
                raise InputError(Problem(message, "store/lock"))
        try:
            if not patiently(lambda: is_listed(self.folder / MANIFEST)):
                _write(self.folder / MANIFEST, self.manifest().to_bytes())
            self.settle()
            yield self._settled()
        finally:
            with suppress(OSError):
                lock.release()

    def path(self, file: StoredFile) -> Path:
        if self.scratch and (self.scratch / file.name).exists():
            return self.scratch / file.name
        return self.folder / file.name

    def put(self, stem: str, data: bytes, suffix: str) -> StoredFile:
        sha256 = hashlib.sha256(data).hexdigest()
        file = StoredFile(name=f"{stem}-{sha256[:16]}{suffix}", sha256=sha256)
        if not self.is_sound(file):
            path = (self.scratch or self.folder) / file.name
            patiently(lambda: path.parent.mkdir(exist_ok=True))
            _write(path, data)
        return file

    def put_table(self, stem: str, table: pl.DataFrame) -> StoredFile:
        buffer = io.BytesIO()
        table.write_parquet(buffer, compression="zstd", compression_level=1)
        return self.put(stem, buffer.getvalue(), ".parquet")

    def get(self, file: StoredFile) -> bytes:
        data = self._look(file.name, lambda _: self.path(file).read_bytes())
        if data is None:
            raise damage(file.name, "is missing")
        if hashlib.sha256(data).hexdigest() != file.sha256:
            raise damage(file.name, "does not match its checksum")
        return data

    def get_table(self, file: StoredFile, schema: pl.Schema | None = None) -> pl.DataFrame:
        """With a schema, a table of an earlier format gains the columns that it lacks, empty."""
        table = pl.read_parquet(self.get(file))
        return table if schema is None else table.match_to_schema(schema, missing_columns="insert")

    def is_sound(self, file: StoredFile) -> bool:
        return not self._faults(file)

    def unsound(self, files: Iterable[StoredFile]) -> dict[StoredFile, Sequence[Problem]]:
        """The files that are missing or damaged. Many are checked on several cores."""
        files = list(files)
        with ThreadPoolExecutor(min(pl.thread_pool_size(), MOST_CHECKERS)) as pool:
            found = (pool.map if len(files) > 2 * MOST_CHECKERS else map)(self._faults, files)
            return {file: faults for file, faults in zip(files, found, strict=True) if faults}

    def verify(self, files: Iterable[StoredFile]) -> None:
        """Raise an InputError that names every one of the files that is damaged."""
        refuse([problem for faults in self.unsound(files).values() for problem in faults])

    def _faults(self, file: StoredFile) -> Sequence[Problem]:
        try:
            self.get(file)
        except InputError as error:
            return error.problems
        return ()

    def sweep(self, also_kept: Manifest) -> None:
        """Delete what no manifest on disk needs. Only the lock's holder may call it.

        It reads the manifests itself, so a caller that is mistaken can only make it keep more.
        """
        kept = self._read_manifest(PROPOSED), self._settled(), also_kept
        needed = set[str]().union(*(manifest.names() for manifest in kept if manifest))
        stored = [f"{s}/{name}" for s in SHELVES for name in self._look(s, names_in) or ()]
        stale = [self.folder / name for name in stored if name not in needed]
        for path in [*stale, *self.folder.glob(".*.tmp")]:
            with suppress(OSError):  # Windows keeps a file that is open; a later run deletes it
                path.unlink()


def _write(path: Path, data: bytes) -> None:
    patiently(lambda: write_atomically(path, data))


def _acquire(lock: BaseFileLock, wait_s: float) -> bool:
    try:
        lock.acquire(timeout=wait_s)
    except Timeout:
        # Raise the fault of a file that is out of reach, which would pass for one that is held.
        Path(lock.lock_file).open("ab").close()
        return False
    return True
