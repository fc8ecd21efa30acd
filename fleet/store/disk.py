"""Asking a disk that may be out of reach for a moment, as a network share often is.

Such a share says "not found" of files that are there. So a name is absent only where a listing that
succeeded lacks it, and `Path.exists` and `Path.glob`, which hide faults, decide nothing.
"""

import os
import stat
import time
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import TypeVar

T = TypeVar("T")

PAUSES_S: tuple[float, ...] = (0.1, 0.4, 1.5, 3)


def patiently(action: Callable[[], T]) -> T:
    """Try again after each I/O fault, and raise the last. The action must be safe to repeat."""
    for pause_s in PAUSES_S:
        try:
            return action()
        except OSError:
            time.sleep(pause_s)
    return action()


def if_there(top: Path, name: str, look: Callable[[Path], T]) -> T | None:
    """`look` at `top/name`, or None if it is absent. That `top` is absent is a fault."""

    def attempt() -> T | None:
        try:
            return look(top / name)
        except FileNotFoundError:
            folder = top
            for part in PurePosixPath(name).parts:
                if not is_listed(folder / part):
                    return None
                folder /= part
            raise

    return patiently(attempt)


def names_in(folder: Path) -> list[str]:
    return os.listdir(folder)  # noqa: PTH208 (a shelf can hold thousands, and paths are slow)


def is_listed(path: Path) -> bool:
    return os.path.normcase(path.name) in map(os.path.normcase, names_in(path.parent))


def is_file(path: Path) -> bool:
    return stat.S_ISREG(_mode(path))


def is_folder(path: Path) -> bool:
    return stat.S_ISDIR(_mode(path))


def _mode(path: Path) -> int:
    try:
        return path.stat().st_mode
    except FileNotFoundError:
        if is_listed(path) and not path.is_symlink():
            raise
        return 0
