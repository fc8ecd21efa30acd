"""Entering newly read files in the ledger: which flights are new, and which revise old ones."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import polars as pl

from rotorlife.fleet.flights.intake import FileRecord
from rotorlife.fleet.ledger.entries import FILES, FLIGHTS, Entry, Ledger, entries_of, frame_of
from rotorlife.fleet.ledger.identity import (
    TELLING_RUNS,
    Change,
    change_between,
    change_between_totals,
    differ_by_rounding,
)
from rotorlife.fleet.ledger.tallies import Tally
from rotorlife.transforms.regimes import RegimeMap

MOST_COMPARED = 3  # a flight is compared with this many of the latest that it might be


@dataclass(frozen=True)
class ReadFiles:
    """What one batch of files gave."""

    files: list[FileRecord]
    flights: pl.DataFrame | None
    grown: list[str]  # recordings that are their earlier bytes and more
    unread: dict[str, list[str]]  # the headers that were not read, by file


def admit(
    ledger: Ledger,
    read: Sequence[ReadFiles],
    present: pl.Series,
    rows_of: Callable[[Entry], pl.DataFrame],
    regimes: RegimeMap,
) -> Ledger:
    """The ledger after these files. `present` names the files that are in the folder now."""
    records = [(*record, True, None) for part in read for record in part.files]
    seen = (
        pl.DataFrame(records, FILES, orient="row")
        .join(ledger.files.select("file", before="accepted_sha256"), on="file", how="left")
        .with_columns(
            accepted_sha256=pl.when(pl.col("problem").is_null()).then("sha256").otherwise("before")
        )
    )
    touched = pl.col("read_key").is_null()
    files = (
        pl.concat([ledger.files, seen.filter(~touched).drop("before")])
        .unique("file", keep="last")
        .update(seen.filter(touched).select("file", "stamp"), on="file", include_nulls=True)
        .with_columns(present=pl.col("file").is_in(present.implode()))
        .sort("file")
    )
    flights = ledger.flights
    if arrived := [part.flights for part in read if part.flights is not None]:
        reread = set(seen.filter(pl.col("sha256") == pl.col("before"))["file"])
        # More samples can change a recording's last regimes, so its rows could not show that it grew.
        cut = set(ledger.current.drop_nulls("cut_to_rows")["file"])
        reread |= {file for part in read for file in part.grown} - cut
        arrivals = pl.concat(arrived, how="diagonal")
        flights = _enter(ledger, _Rows(rows_of, regimes), arrivals, reread)
    unread = {file: headers for part in read for file, headers in part.unread.items()}
    return replace(ledger, files=files, flights=flights, unread=unread)


class _Rows:
    """The rows of any entry, for comparing one with another."""

    def __init__(self, rows_of: Callable[[Entry], pl.DataFrame], regimes: RegimeMap) -> None:
        self.of = rows_of
        ends = regimes.hums.filter(pl.col("role").is_in(["takeoff", "landing"]))
        self._cycles = set(ends["regime"])
        self._codes = dict(regimes.hums["regime", "code"].rows())

    def change(self, old: Entry, new: Entry, *, same_file: bool) -> Change:
        redated = bool(old.date and new.date and old.date != new.date)
        rows = self.of(old), self.of(new)
        if old.covers and new.covers:
            if (old.date_from, old.date) != (new.date_from, new.date):
                return "unrelated"
            return change_between_totals(*rows, period=new.is_period, same_file=same_file)
        return change_between(*rows, self._cycles, redated=redated, same_file=same_file)

    def correction(self, old: Entry, new: Entry) -> str | None:
        """What to check where totals replace others. Nothing, if they are surely a fuller version."""
        if not (old.covers and new.covers):
            return None
        rows = self.of(old), self.of(new)
        was, now = (Tally.of(each, by_weight=True) for each in rows)
        if was.agrees_with(now):
            return old.correction
        lost = Tally.of(rows[1]).lost_from(Tally.of(rows[0]), self._codes)
        if lost:
            change = f"takes away {', '.join(lost)}"
        elif not now.holds(was):
            change = "changes their weights"
        elif new.is_period or (new.covers == "flight" and new.date):
            return None
        else:
            change = "adds to them"
        remedy = (
            "" if new.is_period else ", under a flight name of their own if they are other flying"
        )
        return (
            f"it replaces earlier totals from {old.file}, and {change}. If that is wrong, put the "
            f"right ones in this file{remedy}"
        )

    def near_marks(self, entry: Entry) -> set[int]:
        """Totals share one if they differ in only one regime, or are long and have the same counts."""
        if not entry.covers:
            return set()
        counts = {hash(entry.shape)} if entry.runs >= TELLING_RUNS else set()
        return Tally.of(self.of(entry)).near_marks() | counts


def _enter(ledger: Ledger, rows: _Rows, arrived: pl.DataFrame, reread: set[str]) -> pl.DataFrame:
    arrived = arrived.with_columns(first_id="flight_id", name="flight", in_file=True, revises=False)
    arrived = pl.concat([FLIGHTS.to_frame(), arrived], how="diagonal_relaxed").select(
        FLIGHTS.names()
    )
    arrived = _adopt_fingerprints(ledger.current, arrived.cast(FLIGHTS), rows)

    # Nearly always, a file is new and no other flight has its flights' names: they go straight in.
    label = pl.struct("tail", stem=pl.col("flight").str.replace(r"( \([\d-]+\))+$", ""))
    concerned = ledger.flights.filter(
        pl.col("file").is_in(arrived["file"].implode())
        | label.is_in(arrived.select(label).to_series().implode())
    )
    names = pl.concat(frame.select(label) for frame in (concerned, arrived)).to_series()
    clashing = arrived["file"].filter(names.is_duplicated().tail(arrived.height))
    plain = ~pl.col("file").is_in(pl.concat([clashing, concerned["file"]]).implode())

    tonight = entries_of(arrived.filter(~plain))
    book = _Book(rows, entries_of(concerned), tonight)
    for file, flights in groupby(tonight, lambda entry: entry.file):
        book.enter_file(file, list(flights), same_bytes=file in reread)
    changed = pl.concat([ledger.flights, arrived.filter(plain), frame_of(book.entries)])
    return changed.unique("flight_id", keep="last").sort("flight_id")


def _adopt_fingerprints(stored: pl.DataFrame, arrived: pl.DataFrame, rows: _Rows) -> pl.DataFrame:
    """A copy that was saved with fewer digits takes its original's fingerprint."""
    known = pl.concat([stored, arrived]).drop_nulls("shape").unique("fingerprint", keep="first")
    alike = known.filter(pl.col("shape").is_duplicated()).sort("shape", "seconds")
    adopted: dict[str, str] = {}
    entries = entries_of(alike)
    new_ids = set(arrived["flight_id"])
    for place, first in enumerate(entries):
        for second in entries[place + 1 : place + 1 + MOST_COMPARED]:
            old, new = sorted((first, second), key=lambda entry: entry.flight_id)
            if new.covers:
                near = not (old.date and new.date) or old.date == new.date
            else:  # rounding errors add up as a random walk
                near = second.seconds - first.seconds < new.runs**0.5
            near &= first.shape == second.shape
            if near and new.flight_id in new_ids and differ_by_rounding(rows.of(old), rows.of(new)):
                adopted[new.fingerprint] = adopted.get(old.fingerprint, old.fingerprint)
    return arrived.with_columns(pl.col("fingerprint").replace(adopted)) if adopted else arrived


class _Book:
    """The entries that tonight's files could bear on."""

    def __init__(self, rows: _Rows, entries: list[Entry], tonight: list[Entry]) -> None:
        self.entries: list[Entry] = []
        self._versions_tonight: dict[object, set[object]] = defaultdict(set)
        for entry in tonight:
            self._versions_tonight[entry.key].add(entry.content)
        self._rows = rows
        self._by_file: dict[str, list[Entry]] = defaultdict(list)
        self._by_name: dict[object, list[Entry]] = defaultdict(list)
        self._labels: set[tuple[str, str]] = set()
        for entry in entries:
            self._add(entry)

    def enter_file(self, file: str, flights: list[Entry], *, same_bytes: bool) -> None:
        """`same_bytes` means that it is known to hold the flights that it held."""
        held = [old for old in self._by_file[file] if old.in_file and old.replaced_by is None]
        by_name = {old.key: old for old in held}
        for old in held:
            old.in_file = False
        added = [
            new for new in flights if not self._continues(new, by_name.get(new.key), same_bytes)
        ]
        # What the file no longer holds under its name stays in use, unless it is here under another.
        gone = [old for old in held if not old.in_file and old.replaced_by is None]
        by_mark = {mark: old for old in gone for mark in old.marks}
        for new in added:
            marked = (by_mark[mark] for mark in new.marks if mark in by_mark)
            former = next((old for old in marked if self._is_renamed(old, new)), None)
            self._name(new)
            self._add(new)
            if former:
                self._replace(former, new)

        ends = {mark for new in added for mark in (new.opening, new.closing) if mark}
        heir = next(entry for entry in self._by_file[file] if entry.in_file)
        for old in gone:
            split_up = old.runs >= TELLING_RUNS and {old.opening, old.closing} <= ends
            if old.replaced_by is None and (split_up or (same_bytes and not old.cut_to_rows)):
                old.replaced_by = heir.flight_id
            old.cut_to_rows = None
        self._find_rivals([old for old in gone if old.replaced_by is None], added)

    def _find_rivals(self, gone: list[Entry], added: list[Entry]) -> None:
        """Totals that leave a file as others much like them come may be those, under a wrong date."""
        if not (gone and added):
            return
        by_mark = {mark: old.first_id for old in gone for mark in self._rows.near_marks(old)}
        for new in added:
            marks = self._rows.near_marks(new) & by_mark.keys()
            new.rival_id = max((by_mark[mark] for mark in marks), default=None)

    def _continues(self, new: Entry, held: Entry | None, same_bytes: bool) -> bool:
        """Take `new` as a flight that its file held under the same name, if it is one."""
        earlier = [old for old in self._namesakes(new) if old.file == new.file and old is not held]
        earlier = [old for old in earlier if old.resembles(new)][-MOST_COMPARED:]
        options = [*([held] if held else []), *earlier]
        reread = same_bytes and held is not None
        for old in [options[0]] if reread else sorted(options, key=lambda e: not e.is_copy_of(new)):
            change = self._rows.change(old, new, same_file=True)
            same_samples = new.recording is not None and new.recording == old.recording
            if reread and old.cut_to_rows:
                change = "fragment"
            elif ((reread or same_samples) and change != "none") or (
                change == "none" and old.date != new.date
            ):
                change = "revised"

            if change == "revised":
                # What it changes is measured from the version that counted, in whichever file.
                versions = [e for e in self._namesakes(new) if e.flight == old.flight and e.revises]
                counted = max(versions, key=lambda entry: entry.flight_id, default=old)
                self._replace(old, new)
                new.flight, new.rival_id = old.flight, old.rival_id
                new.correction = (
                    old.correction
                    if reread and counted is old
                    else self._rows.correction(counted, new)
                )
                if (
                    old.related_id and not old.covers
                ):  # it may have been only a stub that matched its namesake
                    new.flight = new.name
                    self._name(new)
                self._add(new)
            elif change != "unrelated":
                old.in_file, old.used_options = True, new.used_options
                if change == "none":
                    old.recording, old.unseen, old.set_aside = (
                        new.recording,
                        new.unseen,
                        new.set_aside,
                    )
                old.cut_to_rows = new.rows if change == "fragment" else None
            else:
                continue
            return True
        return False

    def _is_renamed(self, old: Entry, new: Entry) -> bool:
        if old.replaced_by is not None:
            return False
        corrected = old.runs >= TELLING_RUNS and old.resembles(new) and not old.covers
        return new.is_copy_of(old) or (
            corrected and self._rows.change(old, new, same_file=True) == "revised"
        )

    def _name(self, new: Entry) -> None:
        """Give it the label of a namesake that is the same flight, or else a label of its own."""
        namesakes = self._namesakes(new)
        copies = (old for old in namesakes if new.is_copy_of(old))
        if not new.covers and (copy := next(copies, None)):
            new.flight = copy.flight
            return
        likely = [
            old
            for old in namesakes
            if old.file != new.file
            and (new.covers or old.resembles(new) or min(old.runs, new.runs) < TELLING_RUNS)
        ]
        if new.covers:
            # Files that come in one run have no order, and rivals leave open which is corrected.
            ordered = (
                len(self._versions_tonight[new.key]) == len({e.flight for e in namesakes}) == 1
            )
            likely = [old for old in likely if ordered or old.content == new.content]
            likely.sort(key=lambda old: (old.content == new.content, old.revises, old.flight_id))
        for old in reversed(likely[-(1 if new.covers else MOST_COMPARED) :]):
            change = self._rows.change(old, new, same_file=False)
            if change != "unrelated" and (new.covers or old.fingerprint != new.fingerprint):
                new.flight, new.related_id = old.flight, old.flight_id
                new.revises = change == "revised" and not self._was_superseded(new)
                new.correction = self._rows.correction(old, new) if new.revises else None
                return
        if (
            new.covers == "flight"
            and new.date
            and (new.tail, new.flight) in self._labels
            and not namesakes
        ):
            new.flight = f"{new.name} ({new.date})"
        count = 1
        while (new.tail, new.flight) in self._labels:
            count += 1
            new.flight = f"{new.name} ({count})"

    def _was_superseded(self, new: Entry) -> bool:
        """An old copy of totals must not undo their correction."""
        return bool(new.covers) and any(
            old.fingerprint == new.fingerprint and old.mean_weight_lb == new.mean_weight_lb
            for old in self._by_name[new.key]
        )

    def _namesakes(self, new: Entry) -> list[Entry]:
        return [old for old in self._by_name[new.key] if old.replaced_by is None]

    def _add(self, entry: Entry) -> None:
        self.entries.append(entry)
        self._by_file[entry.file].append(entry)
        self._by_name[entry.key].append(entry)
        self._labels.add((entry.tail, entry.flight))

    @staticmethod
    def _replace(old: Entry, new: Entry) -> None:
        old.replaced_by, new.first_id, new.revises = new.flight_id, old.first_id, True
