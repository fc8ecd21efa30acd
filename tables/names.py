"""Names that differ only in case, or in the spaces between their words, are one name."""

import unicodedata
from collections.abc import Iterable

import polars as pl


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def one_spelling(names: pl.Series, known: Iterable[str | None] = ()) -> pl.Series:
    """Each name as it is first spelled among `known`, or else as it is first spelled here."""
    written = names.drop_nulls().unique(maintain_order=True).to_list()
    first: dict[str, str] = {}
    for name in (*filter(None, known), *written):
        first.setdefault(folded(name), name)
    changes = {name: first[folded(name)] for name in written if first[folded(name)] != name}
    return names.replace(changes) if changes else names
