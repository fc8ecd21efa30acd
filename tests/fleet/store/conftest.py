import builtins
import io
import os
from contextlib import contextmanager
from pathlib import Path

import pytest

from rotorlife.fleet.store import results_folder

CALLS = ("stat", "lstat", "listdir", "scandir", "mkdir", "rmdir", "unlink", "rename", "replace")


@contextmanager
def failing(top, error, when, *, exchange=False):
    """File-system calls at or below `top` raise the errno `error` if `when(call, path)` is true.

    Without `exchange`, folders are swapped in two renames, as on Windows.
    """

    def guarded(name, real):
        def call(first, *others, **options):
            path = top if name == "fsync" else first
            ours = isinstance(path, str | Path) and str(path).startswith(str(top))
            if ours and when(name, Path(path)):
                raise OSError(error, os.strerror(error), str(path))
            return real(first, *others, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in (*CALLS, "open", "chmod", "utime", "fsync"):
            patch.setattr(os, name, guarded(name, getattr(os, name)))
        for module in (io, builtins):
            patch.setattr(module, "open", guarded("open", module.open))
        swap = guarded("rename", results_folder._exchange) if exchange else lambda *_: False
        patch.setattr(results_folder, "_exchange", swap)
        yield


@pytest.fixture
def faults():
    return failing
