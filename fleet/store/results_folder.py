"""Replacing results/ as a whole: fill a hidden folder beside it, then swap the two."""

import ctypes
import os
import shutil
import sys
from collections.abc import Collection, Mapping
from pathlib import Path

from rotorlife.tables.write import write_durably


class ResultsFolder:
    def __init__(self, fleet: Path) -> None:
        self.path = (fleet / "results").resolve()  # it may be a link to another disk
        self._next = self.path.with_name(f".{self.path.name}.next")
        self._old = self.path.with_name(f".{self.path.name}.old")

    def stage(self, files: Mapping[str, bytes], ours: Collection[str]) -> None:
        """Write the next results. Files that the user put in results/ come along."""
        self.tidy()
        self._next.mkdir()
        if self.path.exists():
            shutil.copytree(
                self.path,
                self._next,
                symlinks=True,
                ignore=lambda folder, _: ours if Path(folder) == self.path else [],
                dirs_exist_ok=True,
            )
        for name, data in files.items():
            write_durably(self._next / name, data)

    def swap(self) -> None:
        if not self.path.exists():
            self._next.rename(self.path)
        elif not _exchange(self._next, self.path):
            self.path.rename(self._old)
            self._next.rename(self.path)

    def tidy(self) -> None:
        """Clear away the hidden folders, and undo a swap that stopped between its two renames."""
        if self._old.exists() and not self.path.exists():
            self._old.rename(self.path)
        for folder in (self._next, self._old):
            shutil.rmtree(folder, ignore_errors=True)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can. Elsewhere it takes two renames."""
    if sys.platform != "linux":
        return False
    at_working_folder, exchange = -100, 2
    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    paths = at_working_folder, os.fsencode(first), at_working_folder, os.fsencode(second)
    return rename is not None and rename(*paths, exchange) == 0
