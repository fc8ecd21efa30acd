"""The store's files: immutable, named by their content, and committed by one manifest."""

import hashlib
import io
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from filelock import FileLock, Timeout
from pydantic import ValidationError

from rotorlife.fleet.store.manifest import FORMAT, Manifest, StoredFile
from rotorlife.tables.errors import InputError, Problem, refuse
from rotorlife.tables.write import write_atomically

MANIFEST = "manifest.json"
PROPOSED = "manifest.next.json"
PAGE = "report.html"
SHELVES = ("rows", "ledger", "runs", "cache")
LONGEST_WAIT_S = 3600
RECOVERY = "Restore it from a backup; docs/operations.md says what to do without one"


@dataclass(frozen=True)
class Store:
    """A fleet's store/. With `scratch`, new files go there and the store is left untouched."""

    folder: Path
    scratch: Path | None = None

    def manifest(self) -> Manifest:
        if landed := self._landed():
            return landed
        try:
            return _parse(MANIFEST, (self.folder / MANIFEST).read_bytes())
        except FileNotFoundError:
            # A store's first write is its manifest, so other files without one mean a loss.
            if any(any((self.folder / shelf).glob("*")) for shelf in SHELVES):
                raise InputError(_damage(MANIFEST, "is missing")) from None
            return Manifest()

    def propose(self, manifest: Manifest) -> None:
        """Write a manifest that comes into force at the moment its results are put in place."""
        write_atomically(self.folder / PROPOSED, _serialized(manifest))

    def settle(self) -> None:
        """Make a proposed manifest the only one if it is in force, and otherwise drop it."""
        if self._landed():
            (self.folder / PROPOSED).replace(self.folder / MANIFEST)
        else:
            (self.folder / PROPOSED).unlink(missing_ok=True)

    def _landed(self) -> Manifest | None:
        with suppress(FileNotFoundError):
            proposed = _parse(PROPOSED, (self.folder / PROPOSED).read_bytes())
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
                write_atomically(self.folder / MANIFEST, _serialized(self.manifest()))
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
            raise InputError(_damage(file.name, "is missing")) from None
        if hashlib.sha256(data).hexdigest() != file.sha256:
            raise InputError(_damage(file.name, "does not match its checksum"))
        return data

    def get_table(self, file: StoredFile) -> pl.DataFrame:
        return pl.read_parquet(self.get(file))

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
            with suppress(OSError):  # Windows keeps a file that a reader has open: next time
                path.unlink()


def _serialized(manifest: Manifest) -> bytes:
    content = manifest.model_dump(mode="json")
    return json.dumps({**content, "sha256": _checksum(content)}, indent=1).encode()


def _parse(name: str, data: bytes) -> Manifest:
    try:
        content = json.loads(data)
        if content["format"] > FORMAT:
            message = (
                f"found store format {content['format']}, written by a newer rotorlife; this one "
                f"reads up to format {FORMAT}. Nothing was changed. Upgrade rotorlife"
            )
            raise InputError(Problem(message, f"store/{name}"))
        if content.pop("sha256") != _checksum(content):
            raise InputError(_damage(name, "does not match its checksum"))
        return Manifest.model_validate(content)
    except (json.JSONDecodeError, UnicodeError, KeyError, TypeError, ValidationError):
        raise InputError(_damage(name, "cannot be read")) from None


def _checksum(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _damage(name: str, fault: str) -> Problem:
    return Problem(f"the store is damaged: this file {fault}. {RECOVERY}", f"store/{name}")
