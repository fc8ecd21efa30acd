"""Which entries are one flight, and which of them counts. It is worked out afresh on each run."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date

import polars as pl

from rotorlife.fleet.ledger.entries import Entry, Forgetting, entries_of
from rotorlife.fleet.ledger.identity import TELLING_RUNS

# Any flight starts with a few like runs, so a past version that is this short links no two flights.
STUB_RUNS = 4
WHOLE_SHARE = 0.9  # a version with fewer of the fullest version's runs is a fragment

SET_ASIDE = pl.Schema(
    {
        "flight_id": pl.Int64,
        "forgotten": pl.String,
        "duplicate": pl.String,
        "other_tail": pl.Boolean,
        "original": pl.String,
        "original_tail": pl.String,
    }
)


def set_aside(flights: pl.DataFrame, forgotten: Sequence[Forgetting]) -> pl.DataFrame:
    """Why current entries must not count: they are forgotten, or duplicates of another, or both.

    Forgetting follows a flight through its copies, corrections and new names, within its tail.
    """
    records = {(r.tail, r.flight): r for r in forgotten if r.undone_at is None}
    linked = (
        pl.col("fingerprint").is_duplicated()
        | pl.col("first_id").is_duplicated()
        | pl.col("related_id").is_not_null()
        | pl.col("flight_id").is_in(pl.col("related_id").implode())
        | (pl.col("recording").is_not_null() & pl.col("recording").is_duplicated())
        | pl.col("tail").is_in([tail for tail, _ in records])
    )
    rows: list[tuple[object, ...]] = []
    for versions in _one_flight_each(entries_of(flights.filter(linked).sort("flight_id"))):
        taken_out = {
            entry.tail: record
            for entry in versions
            if (
                record := records.get((entry.tail, entry.flight)) or records.get((entry.tail, None))
            )
        }
        current = [entry for entry in versions if entry.replaced_by is None]
        if not current:
            continue
        original = _the_one_that_counts([e for e in current if e.tail not in taken_out] or current)
        for entry in current:
            record = taken_out.get(entry.tail)
            why = record and f"forgotten on {record.at:%Y-%m-%d}: {record.reason}"
            copy = (None,) * 4 if entry is original else _duplicate(entry, original)
            rows.append((entry.flight_id, why, *copy))
    return pl.DataFrame(rows, SET_ASIDE, orient="row")


def _one_flight_each(entries: list[Entry]) -> Iterable[list[Entry]]:
    parent: dict[int, int] = {}

    def root(first_id: int) -> int:
        while first_id in parent:
            first_id = parent[first_id]
        return first_id

    def join(group: Sequence[Entry]) -> None:
        roots = sorted({root(entry.first_id) for entry in group})
        parent.update(dict.fromkeys(roots[1:], roots[0]))

    def is_telling(entry: Entry) -> bool:
        return entry.replaced_by is None or entry.runs >= TELLING_RUNS

    for copies in _copies([e for e in entries if e.replaced_by is None or e.runs > STUB_RUNS]):
        if any(map(is_telling, copies)):
            join(copies)
    for same in _grouped([e for e in entries if e.recording], lambda e: e.recording):
        join(same)
    by_id = {entry.flight_id: entry for entry in entries}
    for entry in entries:
        if entry.related_id and (entry.covers or is_telling(entry)):
            join([entry, by_id[entry.related_id]])
    return _grouped(entries, lambda entry: root(entry.first_id))


def _copies(entries: list[Entry]) -> Iterator[list[Entry]]:
    for alike in _grouped(entries, lambda entry: entry.fingerprint):
        if alike[0].covers and len({(e.key, e.flight) for e in alike}) > len(
            {e.key for e in alike}
        ):
            # Namesakes that were given two labels differ in weight, which no fingerprint holds.
            yield from _grouped(alike, lambda entry: entry.content)
            continue
        if alike[0].runs >= TELLING_RUNS or len(alike) == 1:
            yield alike
            continue
        # Thousands of ground runs may differ by date alone: look only where a match can be.
        by_date: dict[date | None, list[list[Entry]]] = defaultdict(list)
        groups: list[list[Entry]] = []
        for entry in sorted(alike, key=lambda e: (e.date is None, e.mean_weight_lb is None)):
            places = by_date[entry.date] if entry.date else groups
            group = next((group for group in places if entry.is_copy_of(group[0])), None)
            if group is None:
                groups.append(group := [])
                by_date[entry.date].append(group)
            group.append(entry)
        yield from groups


def _the_one_that_counts(rivals: list[Entry]) -> Entry:
    """The first seen of those that hold the latest correction; with none, the first seen."""
    rivals = sorted(rivals, key=lambda entry: entry.first_id)
    fullest = max(0 if entry.covers else entry.runs for entry in rivals)  # totals may lose a row
    revisions = [e for e in rivals if e.revises and e.runs >= WHOLE_SHARE * fullest]
    if not revisions:
        return next(entry for entry in rivals if entry.runs >= WHOLE_SHARE * fullest)
    latest = max(revisions, key=lambda entry: entry.flight_id)
    return next(entry for entry in rivals if entry.content == latest.content)


def _grouped(entries: Iterable[Entry], key: Callable[[Entry], object]) -> Iterable[list[Entry]]:
    groups: dict[object, list[Entry]] = defaultdict(list)
    for entry in entries:
        groups[key(entry)].append(entry)
    return groups.values()


def _duplicate(entry: Entry, original: Entry) -> tuple[object, ...]:
    what = "the same flight as" if entry.is_copy_of(original) else "another version of"
    reason = f"{what} {original.file} (tail {original.tail}, flight {original.flight})"
    other_tail = entry.tail != original.tail
    if other_tail:
        reason += "; warning: that is another tail, so one of the two is misfiled"
    return reason, other_tail, original.flight, original.tail
