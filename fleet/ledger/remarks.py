"""What other records, files and rulings say of a record. Of most records they say nothing."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import polars as pl

from rotorlife.fleet.ledger.dates import with_plausible_dates
from rotorlife.fleet.ledger.entries import IN_FILE, Entry, Ledger, Link
from rotorlife.fleet.ledger.grouping import Grouping
from rotorlife.fleet.ledger.labels import with_group
from rotorlife.fleet.ledger.overlaps import overlaps
from rotorlife.fleet.ledger.paged import one_of
from rotorlife.fleet.ledger.rulings import pair_id
from rotorlife.fleet.ledger.standing import standing
from rotorlife.transforms.regimes import RegimeMap

c = pl.col


def remarks_on(
    ledger: Ledger,
    grouping: Grouping,
    figures_of: Callable[[pl.DataFrame], pl.DataFrame],
    rows_of: Callable[[Entry], pl.DataFrame],
    regimes: RegimeMap,
) -> tuple[pl.DataFrame, list[Link]]:
    """The remarks in order of `flight_id`, and the doubts that await a ruling.

    The columns are those of STANDING and OVERLAPS, `doubt`, and `problem` for a record whose file has
    since been rejected.
    """
    stood, current = standing(ledger, grouping), ledger.current
    ends = {grouping.counted[key] for link in grouping.doubts for key in (link.a, link.b)}
    in_doubt = [key for key, counted in grouping.counted.items() if counted in ends]
    with_totals = current.only(c("covers").is_not_null()).distinct("tail")["tail"]
    asked = current.where(one_of("tail", with_totals) | one_of("first_id", in_doubt))
    flights = (
        with_group(with_plausible_dates(asked), grouping)
        .join(stood.drop("group"), "flight_id", "left")
        .join(figures_of(asked)["flight_id", "unknown_regime"], "flight_id", "left")
        .filter(~c("hidden").fill_null(False))
        .filter(pl.all_horizontal(c("forgotten", "duplicate", "unknown_regime").is_null()))
        .sort("first_id", "flight_id")
    )
    found, of_totals = overlaps(flights, rows_of, regimes, grouping.different)
    said, doubts = _doubts(flights, [*of_totals, *grouping.doubts], grouping)

    rejected = ledger.files.only(c("problem").is_not_null()).select("file", "problem")
    kept = current.only(IN_FILE, one_of("file", rejected["file"])).select("flight_id", "file")
    remarks = stood
    for more in (found, said, kept.join(rejected, "file").drop("file")):
        remarks = remarks.join(more, "flight_id", "full", coalesce=True)
    return remarks.sort("flight_id"), doubts


def _doubts(
    flights: pl.DataFrame, links: Sequence[Link], grouping: Grouping
) -> tuple[pl.DataFrame, list[Link]]:
    """`flight_id, doubt`. A doubt lapses if one of its flights is forgotten, and is put only once."""
    ends = [[grouping.counted.get(key, key) for key in (link.a, link.b)] for link in links]
    concerned = flights.filter(one_of("group", [key for pair in ends for key in pair]))
    names = {row[0]: row[1:] for row in concerned["group", "flight_id", "file", "flight"].rows()}
    seconds = dict(concerned["group", "seconds"].rows())
    doubts: dict[str, Link] = {}
    texts: dict[int, list[str]] = defaultdict(list)
    for found, (a, b) in zip(links, ends, strict=True):
        if a in names and b in names and (pair := pair_id(a, b)) not in doubts:
            link = doubts[pair] = _handed_on(found, a, b, seconds[a] - seconds[b], grouping)
            for own, (_, file, flight) in ((a, names[b]), (b, names[a])):
                text = f"in doubt ({pair}) with {file} (flight {flight}): {link.why}"
                texts[names[own][0]].append(text)
    said = [(key, "; ".join(each)) for key, each in texts.items()]
    schema = pl.Schema({"flight_id": pl.Int64, "doubt": pl.String})
    return pl.DataFrame(said, schema, orient="row"), list(doubts.values())


def _handed_on(link: Link, a: int, b: int, longer_s: float, grouping: Grouping) -> Link:
    """A doubt about a copy or a piece is put about the flight that counts in its place."""
    if (a, b) == (link.a, link.b):
        return link
    others = [grouping.entries[old].file for old, new in ((link.a, a), (link.b, b)) if old != new]
    why = f"{link.why} (going by another record of the same flying, {' and '.join(others)})"
    return Link(a, b, False, more_a_s=max(longer_s, 0), more_b_s=max(-longer_s, 0), why=why)
