"""The ledger of a store of format 1 or 2, as one of today's. No stored file is changed.

What the earlier releases took for one flight becomes links. Every record is then matched under
today's rule, which undoes such a link only where clocks or dates part the two.
"""

from collections.abc import Iterable, Sequence

import polars as pl

from rotorlife.fleet.flights.digits import last_digit_s
from rotorlife.fleet.ledger.admission import in_one_spelling, sizes_and_digests
from rotorlife.fleet.ledger.entries import LINKS, Forgetting, as_flights
from rotorlife.fleet.ledger.matching.runs import starts_of
from rotorlife.fleet.records.contents import IDS_PER_BATCH

c = pl.col
_TELLING_RUNS, _STUB_RUNS, _SAME_WEIGHT_LB = 20, 4, 2  # as those releases had them


def upgraded(
    old: pl.DataFrame,
    forgotten: tuple[Forgetting, ...],
    batches: Iterable[pl.DataFrame],
    last_used_ids: Sequence[int],
) -> tuple[pl.DataFrame, pl.DataFrame, tuple[Forgetting, ...]]:
    """FLIGHTS, LINKS and what is forgotten.

    `last_used_ids` has the highest id that each run used, which shows when each record came.
    """
    ends = pl.Series(sorted(last_used_ids), dtype=pl.Int64) // IDS_PER_BATCH
    run = pl.lit(ends).search_sorted(c("flight_id") // IDS_PER_BATCH, "left").cast(pl.Int64)
    version = "fingerprint", "mean_weight_lb"
    flights = as_flights(
        old.with_columns(run=run).with_columns(
            # Within a run, those releases knew only which record revised another.
            arrival=(2 * c("run").min() + c("revises").any()).over(version),
            left=pl.when(~c("in_file") | c("cut_to_rows").is_not_null()).then(-1),
            matched=False,
        )
    )
    current = flights.filter(c("replaced_by").is_null())["flight_id"]
    for rows in batches:
        starts = starts_of(rows["flight_id"].to_numpy())
        step_s = pl.Series(last_digit_s(rows["duration_s"].to_numpy(), starts))
        found = sizes_and_digests(rows).with_columns(c("step_s").fill_null(step_s))
        flights = flights.update(found.filter(c("flight_id").is_in(current.implode())), "flight_id")
    merged = in_one_spelling(flights, flights)
    merged, forgotten = _with_labels_apart(merged, flights["tail"], forgotten)
    return as_flights(merged).sort("flight_id"), _links(old, flights), forgotten


def _links(old: pl.DataFrame, flights: pl.DataFrame) -> pl.DataFrame:
    known = old.filter(c("replaced_by").is_null() | (c("runs") > _STUB_RUNS))
    by_id = c("related_id").replace_strict(old["flight_id"], old["first_id"], default=None)
    pairs = [old.select(a=by_id, b="first_id").drop_nulls()]
    for key in (["fingerprint"], ["fingerprint", "date"], ["recording"]):
        alike = known.drop_nulls(key).with_columns(a=c("first_id").first().over(key))
        weight = c("mean_weight_lb")
        reweighed = ((weight - weight.first().over(key)).abs() > _SAME_WEIGHT_LB).fill_null(False)
        by_chance = reweighed & (c("runs") < _TELLING_RUNS)
        of_totals = c("covers").is_not_null() if "covers" in old else pl.lit(False)
        pairs.append(alike.filter(~by_chance, ~of_totals).select("a", b="first_id"))

    now = old.filter(c("replaced_by").is_null()).select(
        "first_id", "fingerprint", "revises", "runs"
    )
    now = now.join(flights.filter(c("replaced_by").is_null()), "first_id")
    links = pl.concat(pairs).filter(c("a") != c("b"))
    for side in "ab":
        links = links.join(
            now.select(pl.all().name.suffix(f"_{side}")), left_on=side, right_on=f"first_id_{side}"
        )
    turn = (c("arrival_a") > c("arrival_b")) | (
        (c("arrival_a") == c("arrival_b")) & (c("a") > c("b"))
    )
    differ = c("fingerprint_a") != c("fingerprint_b")
    changed = (c("revises_a") | c("revises_b")) & (
        differ | c("mean_weight_lb_a").ne_missing(c("mean_weight_lb_b"))
    )
    more_s = pl.when(differ & ~changed).then(c("seconds_a") - c("seconds_b")).otherwise(0)
    more_s = pl.when(turn).then(-more_s).otherwise(more_s)
    links = links.filter((c("date_a") == c("date_b")).fill_null(True)).select(
        a=pl.when(turn).then("b").otherwise("a"),
        b=pl.when(turn).then("a").otherwise("b"),
        lesser=pl.max_horizontal("a", "b"),
        sure=True,
        changed=changed,
        more_a_s=more_s.clip(0),
        more_b_s=(-more_s).clip(0),
        share_of_a=0,
        shift=0,
        odds=0,
        why=pl.lit("an earlier release took them for one flight"),
    )
    links = pl.concat([LINKS.to_frame(), links], how="diagonal_relaxed").cast(LINKS)
    return links.unique(["a", "b"]).sort("b", "a")


def _with_labels_apart(
    flights: pl.DataFrame, spelled: pl.Series, forgotten: tuple[Forgetting, ...]
) -> tuple[pl.DataFrame, tuple[Forgetting, ...]]:
    """Tails that are now one aircraft may share labels. What was forgotten stays just that."""
    clashes = c("was") != c("was").first().over("tail", "flight")
    flights = flights.with_columns(was=spelled, label="flight").with_columns(
        flight=pl.when(clashes).then(pl.format("{} ({})", "flight", "was")).otherwise("flight")
    )
    merged = flights.filter(c("was").n_unique().over("tail") > 1)
    records = []
    for record in forgotten:
        meant = merged.filter(c("was") == record.tail)
        if record.flight is not None:
            meant = meant.filter(label=record.flight)
        names = meant["tail", "flight"].unique(maintain_order=True).to_dicts()
        records += [record.model_copy(update=name) for name in names] or [record]
    return flights.drop("was", "label"), tuple(records)
