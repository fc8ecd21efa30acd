"""Links between records of totals, which have no order of runs and go by their names and dates."""

from collections import Counter
from collections.abc import Callable, Iterator

import polars as pl

from rotorlife.fleet.ledger.entries import Entry, Link
from rotorlife.fleet.ledger.matching.rule import TELLING
from rotorlife.fleet.ledger.tallies import Tally
from rotorlife.transforms.regimes import RegimeMap

RECORDED = ["regime", "duration_s", "gross_weight_lb", "count"]


def links_between(
    pairs: Iterator[tuple[Entry, Entry, float]],
    rows_of: Callable[[Entry], pl.DataFrame],
    regimes: RegimeMap,
) -> Iterator[Link]:
    """From pairs of an earlier record, a later one, and the odds against their agreeing by chance."""
    codes = dict(regimes.hums["regime", "code"].rows())
    for old, new, odds in pairs:
        old_rows, new_rows = rows_of(old), rows_of(new)
        if link := _link(old, new, old_rows, new_rows, odds):
            if link.sure and link.changed:
                link.note = _what_to_check(old, new, old_rows, new_rows, codes)
            yield link


def _link(
    old: Entry, new: Entry, old_rows: pl.DataFrame, new_rows: pl.DataFrame, odds: float
) -> Link | None:
    """A period has only one set of totals, but a day or a flight's name may have several.

    So only their own file corrects those, and only in their times or in one regime. A row that is
    no longer there may have been left out by mistake, so it corrects nothing.
    """
    a, b = old.first_id, new.first_id
    saved_over = old.file == new.file and old.left is not None and new.arrival > old.arrival
    same_days = (old.date_from, old.date) == (new.date_from, new.date)
    was, now = Tally.of(old_rows), Tally.of(new_rows)
    weighed, reweighed = (Tally.of(rows, by_weight=True) for rows in (old_rows, new_rows))
    if weighed.agrees_with(reweighed):
        redated = bool(old.date and new.date) and not same_days
        renamed = old.covers == new.covers == "flight" and old.tail == new.tail
        renamed &= old.name != new.name and not saved_over
        if not redated and (odds > TELLING or not renamed):
            return Link(a, b, sure=True, odds=odds, why="their totals agree")
        if odds > TELLING or saved_over or not redated:
            what = "dates" if redated else "names"
            return Link(a, b, False, odds=odds, why=f"their {what} differ, but their totals agree")
        return None

    if same_days and (old.tail, old.name) == (new.tail, new.name):
        flown = old_rows.filter((pl.col("duration_s") > 0) | (pl.col("count").fill_nan(0) > 0))
        if Counter(flown["regime"]) - Counter(new_rows["regime"]):
            added = new_rows.join(old_rows, RECORDED, "anti", nulls_equal=True)
            if saved_over and (new.is_period or added.is_empty()) and weighed.holds(reweighed):
                return Link(a, b, True, more_a_s=old.seconds or 1, why="some rows were left out")
        elif new.is_period:
            return Link(a, b, True, changed=True, why="they are other totals for the same days")
        elif saved_over and (was.counts == now.counts or was.nearly_agrees_with(now)):
            return Link(a, b, True, changed=True, why="one was saved over the other, much like it")
    elif saved_over and old.left == new.arrival and was.nearly_agrees_with(now):
        why = "one left its file as the other came, and they differ in only one regime"
        return Link(a, b, False, changed=True, odds=odds, why=why)
    return None


def _what_to_check(
    old: Entry, new: Entry, old_rows: pl.DataFrame, new_rows: pl.DataFrame, codes: dict[object, str]
) -> str | None:
    """Nothing, if the later totals are surely a fuller version."""
    if lost := Tally.of(new_rows).lost_from(Tally.of(old_rows), codes):
        change = f"takes away {', '.join(lost)}"
    elif not Tally.of(new_rows, by_weight=True).holds(Tally.of(old_rows, by_weight=True)):
        change = "changes their weights"
    elif new.is_period or (new.covers == "flight" and new.date):
        return None
    else:
        change = "adds to them"
    return (
        f"it replaces earlier totals from {old.file}, and {change}. If that is wrong, put the right "
        "ones in this file, or rule on the two with `rotorlife resolve --all`"
    )
