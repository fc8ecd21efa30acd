"""Replacing results/ as a whole: fill a hidden folder beside it, then swap the two.

Where that cannot be done, the new results wait in a folder of their own.
"""

import ctypes
import hashlib
import os
import re
import shutil
import stat
import sys
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from rotorlife.fleet.store.disk import if_there, is_listed, names_in, patiently
from rotorlife.tables.write import Content, write_atomically, write_durably

RESULTS = "results"
PAGE = "report.html"
WAITING = "results-waiting-"


class ResultsFolder:
    def __init__(self, fleet: Path) -> None:
        self.fleet = fleet
        self.path = (fleet / RESULTS).resolve()  # it may be a link to another disk
        self._next = self.path.with_name(f".{self.path.name}.next")
        self._old = self.path.with_name(f".{self.path.name}.old")

    def waiting(self) -> list[str]:
        """The folders of results that could not be put in place, the latest first."""
        names = patiently(lambda: names_in(self.fleet))
        found = [name for name in names if re.fullmatch(rf"{WAITING}\d+", name)]
        return sorted(found, key=lambda name: int(name.removeprefix(WAITING)), reverse=True)

    def read(self, place: str, name: str) -> bytes | None:
        if place == RESULTS:
            return if_there(self.path.parent, f"{self.path.name}/{name}", Path.read_bytes)
        return if_there(self.fleet, f"{place}/{name}", Path.read_bytes)

    def pages(self) -> dict[str, bytes]:
        """The page of each set of results, by its folder, the latest first."""
        places = [*self.waiting(), RESULTS]
        return {place: page for place in places if (page := self.read(place, PAGE))}

    def were_published(self, page_sha256: str | None) -> bool:
        """Whether results with this page may have been put in place.

        With no results at all, and no swap under way, they may have been moved away since.
        """
        if pages := self.pages().values():
            return page_sha256 in {hashlib.sha256(page).hexdigest() for page in pages}
        return not patiently(lambda: is_listed(self._next) or is_listed(self._old))

    def publish(self, files: Mapping[str, Content], ours: Collection[str]) -> str:
        """Put the files in results/, or else beside it. Returns the name of their folder."""
        superseded, place = self.waiting(), RESULTS
        try:
            patiently(lambda: self.stage(files, ours))
            patiently(self.swap)
        except OSError:  # Windows renames no folder while a file in it is open
            last = int(superseded[0].removeprefix(WAITING)) if superseded else 0
            place = f"{WAITING}{last + 1}"
            try:
                patiently(partial(_fill, self.fleet / place, files))
            except OSError:
                _clear(self.fleet / place, files)
                raise
        for name in superseded:
            _clear(self.fleet / name, ours)
        return place

    def stage(self, files: Mapping[str, Content], ours: Collection[str]) -> None:
        """Write the next results. Files that the user put in results/ come along."""
        self.tidy()
        self._next.mkdir()
        for name, data in files.items():
            write_durably(self._next / name, data)
        if is_listed(self.path):
            shutil.copytree(
                self.path,
                self._next,
                symlinks=True,
                ignore=lambda folder, _: {*ours, *files} if Path(folder) == self.path else [],
                dirs_exist_ok=True,
            )

    def swap(self) -> None:
        """Called again after a fault, it goes on from where it was."""
        if is_listed(self.path):
            if stat.S_ISLNK(self.path.lstat().st_mode):  # `resolve` hides faults
                raise OSError(f"{self.path} is a link that could not be followed")
            # A share can report a fault for a rename that it has made.
            if not is_listed(self._next) or _exchange(self._next, self.path):
                return
            self.path.rename(self._old)
        self._next.rename(self.path)

    def tidy(self) -> None:
        """Clear away the hidden folders, and undo a swap that stopped between its two renames."""
        if is_listed(self._old) and not is_listed(self.path):
            self._old.rename(self.path)
        for folder in (self._next, self._old):
            if is_listed(folder):
                _remove(folder)


def _fill(folder: Path, files: Mapping[str, Content]) -> None:
    """The page goes last, because it commits the run."""
    folder.mkdir(exist_ok=True)
    for name in sorted(files, key=lambda name: name == PAGE):
        write_atomically(folder / name, files[name])


def _clear(folder: Path, ours: Collection[str]) -> None:
    """Delete our files, and the folder if that empties it. A later run takes what is still open."""
    for name in sorted(ours, key=lambda name: name != PAGE):
        with suppress(OSError):
            _remove(folder / name)
    with suppress(OSError):
        folder.rmdir()


def _remove(path: Path) -> None:
    """Delete a file or a folder, though it be read-only. Links are not followed."""
    mode = path.lstat().st_mode
    if stat.S_ISDIR(mode) and path.resolve() == path.parent.resolve() / path.name:  # no junction
        with suppress(OSError):  # another user's folder may be ours to empty, but not to change
            path.chmod(mode | stat.S_IRWXU)
        for name in names_in(path):
            _remove(path / name)
        path.rmdir()
        return
    if stat.S_ISREG(mode) and not mode & stat.S_IWUSR:
        with suppress(OSError):
            path.chmod(mode | stat.S_IWUSR)
    path.unlink()


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can. Elsewhere it takes two renames."""
    if sys.platform != "linux":
        return False
    at_working_folder, exchange = -100, 2
    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    paths = at_working_folder, os.fsencode(first), at_working_folder, os.fsencode(second)
    return rename is not None and rename(*paths, exchange) == 0
