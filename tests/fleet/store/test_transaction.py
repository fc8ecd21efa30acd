"""The store's own steps on a few bytes, which are quick enough to fail at every call in turn."""

import errno
import itertools
import os
import shutil
import stat
from pathlib import Path

import pytest

from rotorlife.fleet.store import transaction
from rotorlife.fleet.store.files import Store
from rotorlife.fleet.store.manifest import Manifest, StoredFile
from rotorlife.fleet.store.results_folder import ResultsFolder

OLD, NEW = [b"archived"], [b"archived", b"tonight"]


class Kept(Manifest):
    rows: tuple[StoredFile, ...] = ()


def run(fleet, *arrived):
    store = Store(fleet / "store", Kept)
    with transaction.writing(store, lambda manifest: manifest, lambda: None) as manifest:
        store.verify(manifest.rows)
        rows = (*manifest.rows, *(store.put("rows/1", data, ".json") for data in arrived))
        files = dict.fromkeys(["report.html", "table.csv"], b"%d" % len(rows))
        return transaction.commit(store, Kept(rows=rows), files, list(files))


def stored(fleet):
    store = Store(fleet / "store", Kept)
    return [store.get(file) for file in store.manifest().rows]


def shown(folder):
    """How many rows the results are of. A mixture fails."""
    (count,) = {(folder / name).read_bytes() for name in ("report.html", "table.csv")}
    return int(count)


def assert_whole_after_another_run(fleet, rows):
    assert (run(fleet), stored(fleet), shown(fleet / "results")) == ("results", rows, len(rows))
    assert (fleet / "results/mine/notes.txt").read_bytes() == b"mine"
    assert sorted(path.name for path in fleet.iterdir()) == ["results", "store"]
    assert not list(fleet.glob("store/**/*.tmp"))


@pytest.fixture
def folder(tmp_path):
    fleet = tmp_path.resolve() / "fleet"
    (fleet / "results/mine").mkdir(parents=True)
    (fleet / "results/mine/notes.txt").write_bytes(b"mine")
    run(fleet, *OLD)
    return fleet


LASTING = {
    "once": lambda call, path, first: False,
    "that call for good": lambda call, path, first: (call, path) == first,
    "every call for good": lambda call, path, first: True,  # the disk sees this as a kill
}


@pytest.mark.parametrize("lasting", LASTING)
@pytest.mark.parametrize(
    ("error", "exchange"),
    [(errno.ENOENT, False), (errno.EACCES, False), (errno.EIO, False), (errno.ENOSPC, True)],
    ids=["not found", "denied", "input or output", "full, with the swap in one step"],
)
def test_a_fault_at_any_call_leaves_the_old_state_or_the_new(
    folder, faults, error, exchange, lasting
):
    for turn in itertools.count():
        fleet = shutil.copytree(folder, folder.with_name("copy"))
        calls, failed = itertools.count(), []

        def when(call, path, calls=calls, failed=failed, turn=turn):
            if next(calls) == turn:
                failed.append((call, path))
                return True
            return failed and LASTING[lasting](call, path, failed[0])

        with faults(fleet, error, when, exchange=exchange):
            try:
                place = run(fleet, b"tonight")
            except OSError:  # never an InputError, which would call it damage
                place = None
        rows = stored(fleet)
        assert rows == (NEW if place else OLD), failed
        assert place == "results" or lasting != "once", failed
        if place:
            assert shown(fleet / place) == len(NEW), failed
        if place != "results":
            ResultsFolder(fleet).tidy()
            assert shown(fleet / "results") == len(OLD), failed
        assert_whole_after_another_run(fleet, rows)
        shutil.rmtree(fleet)
        if not failed:
            break
    assert turn > 50


def test_a_store_that_is_out_of_reach_for_any_stretch_of_calls_is_never_taken_for_new(
    folder, faults
):
    for first, length in itertools.product(range(20), (2, 3, 5, 8, 13)):
        calls, stretch = itertools.count(), range(first, first + length)
        with faults(folder, errno.ENOENT, lambda *_, c=calls, s=stretch: next(c) in s):
            try:
                run(folder)
            except FileNotFoundError:
                continue
        assert stored(folder) == OLD
    assert stored(folder) == OLD


def test_a_sweep_reads_the_manifest_itself(folder):
    Store(folder / "store", Kept).sweep(Kept())
    assert stored(folder) == OLD


def test_a_rename_that_was_made_though_it_reported_a_fault_is_not_undone(folder, monkeypatch):
    def made_but_failed(*paths, real=os.rename):
        real(*paths)
        raise OSError(errno.EIO, "the answer was lost")

    with monkeypatch.context() as patch:
        patch.setattr("rotorlife.fleet.store.results_folder._exchange", lambda *_: False)
        patch.setattr(os, "rename", made_but_failed)
        assert (run(folder, b"tonight"), shown(folder / "results")) == ("results", 2)
    assert_whole_after_another_run(folder, NEW)


def test_a_link_to_the_results_that_cannot_be_followed_is_not_replaced(folder, faults):
    elsewhere = (folder / "results").rename(folder.with_name("elsewhere"))
    (folder / "results").symlink_to(elsewhere)
    with faults(folder / "results", errno.EIO, lambda call, _: call == "lstat"):
        assert shown(folder / run(folder, b"tonight")) == len(NEW)
    assert_whole_after_another_run(folder, NEW)
    assert shown(elsewhere) == len(NEW)


def test_read_only_results_block_no_run(folder, faults):
    def as_on_windows(call, path):
        is_deletion = call in ("unlink", "rmdir") and os.access(path, os.F_OK)
        return is_deletion and not path.stat().st_mode & stat.S_IWUSR

    for name in ("table.csv", "mine/notes.txt", "mine"):
        (folder / "results" / name).chmod(0o555)
    with faults(folder, errno.EACCES, as_on_windows):
        for _ in range(2):
            assert_whole_after_another_run(folder, OLD)


def test_waiting_results_that_are_open_too_block_no_run(folder, faults):
    def is_open(call, path):
        held = Path("results-waiting-1/table.csv"), Path("results")
        return call in ("rename", "unlink") and path.relative_to(folder) in held

    with faults(folder, errno.EACCES, is_open):
        places = [run(folder, b"%d" % night) for night in range(3)]
    assert places == [f"results-waiting-{number}" for number in (1, 2, 3)]
    assert (shown(folder / places[2]), (folder / places[1]).exists()) == (4, False)
    assert_whole_after_another_run(folder, [*OLD, b"0", b"1", b"2"])
