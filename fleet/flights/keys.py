"""Digests of everything that a stored result depends on."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import polars as pl

from rotorlife import fleet, tables, transforms


def cache_key(*parts: object) -> str:
    """A short digest of frames and plain values."""
    texts = [part.write_csv() if isinstance(part, pl.DataFrame) else repr(part) for part in parts]
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:24]


@cache
def code_version() -> str:
    """The release, and the source of the readers and the rules: installs from git share a number."""
    rooms = [Path(room.__path__[0]) for room in (fleet, tables, transforms)]
    sources = sorted(path for room in rooms for path in room.rglob("*"))
    return cache_key(
        version("rotorlife"),
        [path.read_text(encoding="utf-8") for path in sources if path.suffix in (".py", ".sql")],
    )
