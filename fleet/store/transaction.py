"""Being a store's only writer, and changing it and results/ together or not at all."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TypeVar

from rotorlife.fleet.store.disk import patiently
from rotorlife.fleet.store.files import M, Store
from rotorlife.fleet.store.results_folder import PAGE, ResultsFolder
from rotorlife.tables.write import Content, checksum

T = TypeVar("T")


@contextmanager
def writing(store: Store[M], load: Callable[[M], T], on_wait: Callable[[], None]) -> Iterator[T]:
    """Lock the store, `load` what it holds, and only then clear up after a writer that died."""
    results = ResultsFolder(store.folder.parent)

    def clear_up() -> None:
        # The last manifest's files stay until the next run, for readers that have it open.
        for step in (store.settle, lambda: patiently(results.tidy), lambda: store.sweep(manifest)):
            with suppress(OSError):  # the next writer does whatever is left undone here
                step()

    with store.locked(on_wait) as manifest:
        loaded = load(manifest)
        clear_up()
        try:
            yield loaded
        finally:
            clear_up()


def commit(
    store: Store[M], manifest: M, files: Mapping[str, Content], ours: Collection[str]
) -> str:
    """Publishing the results commits the store too. Returns the name of the results' folder.

    `ours` names every file that a run can write; others in results/ are the user's.
    """
    store.propose(manifest.model_copy(update={"page_sha256": checksum(files[PAGE])}))
    return ResultsFolder(store.folder.parent).publish(files, ours)
