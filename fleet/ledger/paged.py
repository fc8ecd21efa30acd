"""A table that is too long to hold: pages of rows, which lie on a shelf and are read in turn.

A question is put to each page, and only the answers are held. A change rewrites only its own pages.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import xor
from typing import Any, Protocol, Self

import polars as pl

PAGE_ROWS = 2**16
PAGES_AT_ONCE = 4

Query = Callable[[pl.LazyFrame], pl.LazyFrame]


class Shelf(Protocol):
    def put(self, rows: pl.DataFrame) -> Any:
        """Keep the rows, and give a label to find them by."""

    def scan(self, label: Any) -> pl.LazyFrame: ...


@dataclass(frozen=True)
class Page:
    """It is on the shelf, or at hand, or both."""

    label: Any = None
    rows: pl.DataFrame | None = None


@dataclass(frozen=True)
class Paged:
    """Rows stay in the order in which they were added. There is always at least one page."""

    shelf: Shelf
    key: str
    pages: tuple[Page, ...]
    filters: tuple[pl.Expr, ...] = ()

    @classmethod
    def of(cls, shelf: Shelf, key: str, rows: pl.DataFrame) -> Self:
        """All at hand, so that nothing is written yet."""
        return cls(shelf, key, tuple(Page(rows=part) for part in _cut(rows)))

    def only(self, *conditions: pl.Expr) -> Self:
        """A view, in which questions see only these rows."""
        return replace(self, filters=(*self.filters, *conditions))

    def each(self, query: Query) -> Iterator[pl.DataFrame]:
        """The answer of each page."""
        for start in range(0, len(self.pages), PAGES_AT_ONCE):
            asked = [query(self.scan(page)) for page in self.pages[start : start + PAGES_AT_ONCE]]
            yield from pl.collect_all(asked, engine="in-memory")

    def ask(self, query: Query) -> pl.DataFrame:
        return pl.concat(self.each(query), rechunk=True)

    def where(self, *conditions: pl.Expr) -> pl.DataFrame:
        return self.only(*conditions).ask(lambda page: page)

    def select(self, *columns: str | pl.Expr, **named: str | pl.Expr) -> pl.DataFrame:
        return self.ask(lambda page: page.select(*columns, **named))

    def distinct(self, *columns: str | pl.Expr) -> pl.DataFrame:
        """In the order in which they first appear."""
        found = self.ask(lambda page: page.select(*columns).unique(maintain_order=True))
        return found.unique(maintain_order=True)

    def scan(self, page: Page) -> pl.LazyFrame:
        rows = self._whole(page)
        return rows.filter(*self.filters) if self.filters else rows

    def with_rows(self, rows: pl.DataFrame) -> Self:
        """Each of the rows takes the place of the one with its key, or else goes to the end."""
        if rows.is_empty():
            return self
        key, known = self.key, one_of(self.key, rows[self.key])
        held = list(replace(self, filters=()).each(lambda page: page.select(key).filter(known)))
        table = self._rewritten(
            [keys.height > 0 for keys in held],
            lambda page: page.update(rows, self.key, include_nulls=True),
        )
        new = rows.join(pl.concat(held), self.key, "anti", maintain_order="left")
        if new.is_empty():
            return table
        *earlier, last = table.pages
        *full, rest = _cut(pl.concat([self._whole(last).collect(), new], rechunk=True))
        closed = (Page(self.shelf.put(part)) for part in full)
        return replace(self, pages=(*earlier, *closed, Page(rows=rest)))

    def changed(self, where: pl.Expr, change: Callable[[pl.DataFrame], pl.DataFrame]) -> Self:
        """With the change made to each page that has such a row."""
        found = replace(self, filters=()).each(lambda page: page.filter(where).select(pl.len()))
        return self._rewritten([count.item() > 0 for count in found], change)

    def shelved(self) -> Self:
        """With a label for every page. The last stays at hand."""
        *earlier, last = self.pages
        closed = (Page(self._label(page)) for page in earlier)
        return replace(self, pages=(*closed, replace(last, label=self._label(last))))

    def _label(self, page: Page) -> Any:
        return page.label or self.shelf.put(self._whole(page).collect())

    def _whole(self, page: Page) -> pl.LazyFrame:
        return self.shelf.scan(page.label) if page.rows is None else page.rows.lazy()

    def _rewritten(
        self, which: Sequence[bool], change: Callable[[pl.DataFrame], pl.DataFrame]
    ) -> Self:
        def rewritten(page: Page) -> Page:
            before = self._whole(page).collect()
            if (after := change(before)).equals(before):
                return page
            return Page(self.shelf.put(after)) if page.rows is None else Page(rows=after)

        pages = (rewritten(p) if is_hit else p for p, is_hit in zip(self.pages, which, strict=True))
        return replace(self, pages=tuple(pages))


def _cut(rows: pl.DataFrame) -> list[pl.DataFrame]:
    return list(rows.iter_slices(PAGE_ROWS)) or [rows]


def among(frame: pl.DataFrame, *columns: str | pl.Expr) -> pl.Expr:
    """Picks the rows that have the same values as one of the frame's, and perhaps a few more."""
    if frame.is_empty():
        return pl.lit(False)
    named = (pl.col(each) if isinstance(each, str) else each for each in columns)
    key = reduce(xor, (column.hash(seed) for seed, column in enumerate(named)))
    return key.is_in(frame.select(key.unique()).to_series().implode())


def one_of(column: str, values: pl.Series | Sequence[object]) -> pl.Expr:
    ordered, ours = pl.Series(values).drop_nulls().unique().sort(), pl.col(column)
    if ordered.is_empty():
        return pl.lit(False)
    # By the range alone, most pages are passed over without being unpacked.
    in_range = ours.is_between(
        pl.lit(ordered[0], ordered.dtype), pl.lit(ordered[-1], ordered.dtype)
    )
    return in_range & ours.is_in(ordered.implode())
