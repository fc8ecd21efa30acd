"""Being a store's only writer, and changing it and results/ together or not at all."""

import hashlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TypeVar

from rotorlife.fleet.store.files import PAGE, M, Store
from rotorlife.fleet.store.results_folder import ResultsFolder

T = TypeVar("T")


@contextmanager
def writing(store: Store[M], load: Callable[[M], T], on_wait: Callable[[], None]) -> Iterator[T]:
    """Lock the store, `load` what it holds, and only then clear up after a writer that died."""
    results = ResultsFolder(store.folder.parent)
    with store.locked(on_wait):
        manifest = store.manifest()
        loaded = load(manifest)
        results.tidy()
        store.sweep(manifest)
        try:
            yield loaded
        finally:
            with suppress(OSError):  # the next writer does whatever is left undone here
                results.tidy()
                store.settle()
                # The last manifest's files stay until the next run, for readers that have it open.
                store.sweep(manifest, store.manifest())


def commit(store: Store[M], manifest: M, files: Mapping[str, bytes], ours: Collection[str]) -> None:
    """The swap of results/ commits the store too, so the two can never be of different runs.

    `ours` names every file that a run can write; others in results/ are the user's.
    """
    results = ResultsFolder(store.folder.parent)
    results.stage(files, ours)
    page_sha256 = hashlib.sha256(files[PAGE]).hexdigest()
    store.propose(manifest.model_copy(update={"page_sha256": page_sha256}))
    results.swap()
