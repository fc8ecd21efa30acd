"""How each linked or forgotten record stands: in words, for its row of flights.csv."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from rotorlife.fleet.ledger.entries import IS_READ, Entry, Forgetting, Ledger, entries_of
from rotorlife.fleet.ledger.grouping import Grouping
from rotorlife.fleet.ledger.labels import with_group
from rotorlife.fleet.ledger.paged import among, one_of

STANDING = pl.Schema(
    {
        "flight_id": pl.Int64,
        "group": pl.Int64,
        "forgotten": pl.String,
        "duplicate": pl.String,
        "other_tail": pl.Boolean,
        "original": pl.String,
        "original_tail": pl.String,
        "hidden": pl.Boolean,  # its file no longer holds it, or has a row for its flight anyway
        "stale_file": pl.String,
        "joined": pl.String,
        "correction": pl.String,
        "revived": pl.String,
    }
)
_WHOLE_TAIL = pl.col("flight").is_null()


def standing(ledger: Ledger, grouping: Grouping) -> pl.DataFrame:
    """Forgetting follows a flight through its copies, corrections and new names, within its tail.

    It does not pass from a part to the whole, which has other flying too.
    """
    in_force = {(r.tail, r.flight): r for r in ledger.forgotten if r.undone_at is None}
    named = pl.DataFrame(list(in_force), dict.fromkeys(["tail", "flight"], pl.String), orient="row")
    is_named = among(named, "tail", "flight") | one_of("tail", named.filter(_WHOLE_TAIL)["tail"])
    keys = ledger.flights.only(is_named).select("first_id")["first_id"]
    flights = ledger.flights.where(one_of("first_id", [*keys, *grouping.entries]))
    flights = with_group(flights, grouping)
    taken_out: dict[int, dict[str, Forgetting]] = defaultdict(dict)
    of_those_tails = flights.filter(pl.col("tail").is_in([tail for tail, _ in in_force]))
    parts_out: dict[int, Forgetting] = {}
    for group, key, tail, flight in of_those_tails["group", "first_id", "tail", "flight"].rows():
        if record := in_force.get((tail, flight)) or in_force.get((tail, None)):
            if key in grouping.parts and (tail, None) not in in_force:
                parts_out[group] = record
            else:
                taken_out[group][tail] = record

    concerned = flights.filter(
        pl.col("replaced_by").is_null(), pl.col("group").is_in([*grouping.entries, *taken_out])
    ).sort(IS_READ, "arrival", "first_id")
    members: dict[int, list[Entry]] = defaultdict(list)
    for group, entry in zip(concerned["group"], entries_of(concerned), strict=True):
        members[group].append(entry)
    rows = [
        row
        for group, entries in members.items()
        for row in _of_one_flight(
            group, entries, grouping, taken_out.get(group, {}), parts_out.get(group)
        )
    ]
    return pl.DataFrame(rows, STANDING)


def _of_one_flight(
    group: int,
    entries: list[Entry],
    grouping: Grouping,
    taken_out: dict[str, Forgetting],
    part_out: Forgetting | None,
) -> Iterator[dict[str, object]]:
    pieces = grouping.joins.get(group)
    counted = entries[0] if pieces else next(e for e in entries if e.first_id == group)
    if counted.tail in taken_out:  # it was misfiled, and its copy under another tail counts
        rest = [entry for entry in entries if entry.tail not in taken_out]
        counted = min(
            rest, key=lambda e: (-round(e.seconds / 60), e.left is not None), default=counted
        )

    def relation(entry: Entry) -> str:
        return "part of" if pieces else grouping.relation.get(entry.first_id, "the same flight as")

    def shares_its_row(entry: Entry) -> bool:
        same = (entry.file, entry.tail, entry.flight) == (
            counted.file,
            counted.tail,
            counted.flight,
        )
        return same and (bool(pieces) or counted.left is not None)

    for entry in entries:
        row: dict[str, object] = {"flight_id": entry.flight_id, "group": group}
        if record := taken_out.get(entry.tail):
            is_named = record.flight in (None, entry.flight)
            shared = f" with flight {record.flight}, whose flying it shares" * (not is_named)
            row["forgotten"] = f"forgotten on {record.at:%Y-%m-%d}{shared}: {record.reason}"
        if entry is counted and part_out:
            row["revived"] = (
                f"it holds flight {part_out.flight}, which was forgotten ({part_out.reason}), so "
                "that flying counts again"
            )
        if entry is not counted:
            other_tail = entry.tail != counted.tail
            is_ruled = relation(entry).startswith("ruled")
            misfiled = "; warning: that is another tail, so one of the two is misfiled"
            row |= {
                "duplicate": f"{relation(entry)} {counted}{misfiled * (other_tail and not is_ruled)}",
                "other_tail": other_tail and not is_ruled,
                "original": counted.flight,
                "original_tail": entry.tail if is_ruled else counted.tail,
                "hidden": entry.left is not None or shares_its_row(entry),
            }
        elif pieces:
            files = dict.fromkeys(piece.entry.file for piece in pieces)
            row["joined"] = f"joined from {len(pieces)} downloads that overlap: {', '.join(files)}"
        else:
            row["correction"] = grouping.notes.get(group)
            now = next((e for e in entries if e.left is None and shares_its_row(e)), None)
            row["stale_file"] = now and _in_its_file(now, counted, relation(now))
        yield row


def _in_its_file(now: Entry, counted: Entry, relation: str) -> str | None:
    if relation == "part of":
        text = f"the file now holds only {now.rows} of this flight's {counted.rows} rows"
        remedy = ". To take a row away, send it with 0" * bool(counted.covers)
        return f"{text}; the whole flight is kept{remedy}"
    if relation == "an earlier version of":
        return (
            "the file has gone back to an earlier version; the correction is kept. To undo it, see "
            "`rotorlife resolve --all`"
        )
    return None
