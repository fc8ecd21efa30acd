"""Being a fleet's only writer, and changing its store and results together or not at all."""

import hashlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from rotorlife.fleet.ledger.entries import Ledger
from rotorlife.fleet.ledger.history import RunRecord
from rotorlife.fleet.store.files import PAGE, Store
from rotorlife.fleet.store.results_folder import ResultsFolder


def store_of(fleet: Path) -> Store:
    return Store(fleet.resolve() / "store")


@contextmanager
def writing(fleet: Path, on_wait: Callable[[], None]) -> Iterator[Ledger]:
    """Lock the fleet, clear up after a writer that died, and give the ledger as it stands."""
    store, results = store_of(fleet), ResultsFolder(fleet)
    with store.locked(on_wait):
        ledger = Ledger.load(store)
        results.tidy()
        store.sweep(ledger.manifest)
        try:
            yield ledger
        finally:
            with suppress(OSError):  # whatever is left undone, the next writer does
                results.tidy()
                store.settle()
                # The last manifest's files stay until the next run, for readers that have it open.
                store.sweep(ledger.manifest, store.manifest())


def commit_run(
    fleet: Path, ledger: Ledger, run: RunRecord, files: Mapping[str, bytes], ours: Collection[str]
) -> None:
    """The swap of results/ commits the store too, so the two can never be of different runs.

    `ours` names every file that a run can write; others in results/ are the user's.
    """
    store, results = store_of(fleet), ResultsFolder(fleet)
    checksums = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    record = run.model_copy(update={"results_sha256": checksums})
    runs = (*ledger.manifest.runs, store.put(f"runs/{run.run:06d}", record.to_bytes(), ".json"))
    results.stage(files, ours)
    store.propose(ledger.with_manifest(runs=runs, page_sha256=checksums[PAGE]).manifest)
    results.swap()
