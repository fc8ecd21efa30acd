"""The store's files: immutable, named by their content, and committed by one manifest."""

import hashlib
import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

import polars as pl
from filelock import FileLock, Timeout

from rotorlife.fleet.store.manifest import Manifest, StoredFile, damage
from rotorlife.tables.errors import InputError, Problem, refuse
from rotorlife.tables.write import write_atomically

MANIFEST = "manifest.json"
PROPOSED = "manifest.next.json"
PAGE = "report.html"
SHELVES = ("rows", "ledger", "runs", "cache")
LONGEST_WAIT_S = 3600

M = TypeVar("M", bound=Manifest)


@dataclass(frozen=True)
class Store(Generic[M]):
    """A fleet's store/. With `scratch`, new files go there and the store is left untouched."""

    folder: Path
    manifest_type: type[M]
    scratch: Path | None = None

    def manifest(self) -> M:
        if landed := self._landed():
            return landed
        try:
            return self._read_manifest(MANIFEST)
        except FileNotFoundError:
            # A store's first write is its manifest, so other files without one mean a loss.
            if any(any((self.folder / shelf).glob("*")) for shelf in SHELVES):
                raise damage(MANIFEST, "is missing") from None
            return self.manifest_type()

    def propose(self, manifest: Manifest) -> None:
        """Write a manifest that comes into force at the moment its results are put in place."""
        write_atomically(self.folder / PROPOSED, manifest.to_bytes())

    def settle(self) -> None:
        """Make a proposed manifest the only one if it is in force, and otherwise drop it."""
        if self._landed():
            (self.folder / PROPOSED).replace(self.folder / MANIFEST)
        else:
            (self.folder / PROPOSED).unlink(missing_ok=True)

    def _read_manifest(self, name: str) -> M:
        return self.manifest_type.from_bytes(name, (self.folder / name).read_bytes())

    def _landed(self) -> M | None:
        """The proposed manifest, if the results that it belongs to have been put in place."""
        with suppress(FileNotFoundError):
            proposed = self._read_manifest(PROPOSED)
            page = (self.folder.parent / "results" / PAGE).read_bytes()
            if hashlib.sha256(page).hexdigest() == proposed.page_sha256:
                return proposed
        return None

    @contextmanager
    def locked(self, on_wait: Callable[[], None]) -> Iterator[None]:
        """Be the only writer. The system drops the lock when its holder dies."""
        self.manifest()  # refuse a store that is not ours to touch, before making the lock's file
        self.folder.mkdir(exist_ok=True)
        lock = FileLock(self.folder / "lock")
        try:
            try:
                lock.acquire(timeout=0)
            except Timeout:
                on_wait()
                lock.acquire(timeout=LONGEST_WAIT_S)
        except Timeout:
            message = (
                "another run has held this fleet for over an hour; try again when it has ended"
            )
            raise InputError(Problem(message, "store/lock")) from None
        try:
            if not (self.folder / MANIFEST).exists():
                write_atomically(self.folder / MANIFEST, self.manifest().to_bytes())
            self.settle()
            yield
        finally:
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
            path.parent.mkdir(exist_ok=True)
            write_atomically(path, data)
        return file

    def put_table(self, stem: str, table: pl.DataFrame) -> StoredFile:
        buffer = io.BytesIO()
        table.write_parquet(buffer, compression="zstd", compression_level=1)
        return self.put(stem, buffer.getvalue(), ".parquet")

    def get(self, file: StoredFile) -> bytes:
        try:
            data = self.path(file).read_bytes()
        except FileNotFoundError:
            raise damage(file.name, "is missing") from None
        if hashlib.sha256(data).hexdigest() != file.sha256:
            raise damage(file.name, "does not match its checksum")
        return data

    def get_table(self, file: StoredFile, schema: pl.Schema | None = None) -> pl.DataFrame:
        """With a schema, a table of an earlier format gains the columns that it lacks, empty."""
        table = pl.read_parquet(self.get(file))
        return table if schema is None else table.match_to_schema(schema, missing_columns="insert")

    def is_sound(self, file: StoredFile) -> bool:
        return not self._faults([file])

    def verify(self, files: Iterable[StoredFile]) -> None:
        """Raise an InputError that names every one of the files that is damaged."""
        refuse(self._faults(files))

    def _faults(self, files: Iterable[StoredFile]) -> list[Problem]:
        problems: list[Problem] = []
        for file in files:
            try:
                self.get(file)
            except InputError as error:
                problems += error.problems
        return problems

    def sweep(self, *kept: Manifest) -> None:
        """Delete what none of these manifests needs. Only the lock's holder may call it."""
        needed = set[str]().union(*(manifest.names() for manifest in kept))
        stale = [
            path
            for shelf in SHELVES
            for path in (self.folder / shelf).glob("*")
            if f"{shelf}/{path.name}" not in needed
        ]
        for path in [*stale, *self.folder.glob(".*.tmp")]:
            with suppress(OSError):  # Windows keeps a file that is open; a later run deletes it
                path.unlink()
