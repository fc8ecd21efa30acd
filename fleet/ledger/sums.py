"""What flights add up to, by tail and status: all that most readers need to know of them."""

import polars as pl

c = pl.col
USED = c("status") == "used"
ADDED_UP = [
    *["hours", "gag_cycles", "start_stop_cycles"],
    *["recorded_s", "stopped_s", "removed_s", "unplaced_s", "added_s", "booked_s"],
    *["reassigned_s", "ground_s", "reassigned_aloft_s"],
]


def sums_of(statuses: pl.DataFrame, bands: int) -> pl.DataFrame:
    """A row for each `tail, status, cause, unseen`, and each reason to be `excluded_as`.

    It has the sums of ADDED_UP and `band_seconds`, the first and last dates, and counts of flights.
    """
    weighed, band_seconds = c("lowest_weight_lb").is_not_null(), c("band_seconds")
    # Totals may be weighed only in part.
    unweighed = ~weighed | (c("booked_s") - c("added_s") > band_seconds.list.sum() + 1)
    in_bands = {f"band_{index}": band_seconds.list.get(index) for index in range(bands)}
    excluded_as = pl.when(c("status") == "excluded").then(c("why").str.split("; ").list.first())
    return (
        statuses.with_columns(**in_bands, unweighed=unweighed, excluded_as=excluded_as)
        .group_by("tail", "status", "cause", "unseen", "excluded_as", maintain_order=True)
        .agg(
            c(*ADDED_UP, *in_bands, "unweighed").sum(),
            flights=pl.len(),
            weighed=weighed.sum(),
            remarked=c("reason").count(),
            recordings=c("recording").count(),
            totals=c("covers").count(),
            unrecorded=(c("removed_s") > 0).sum(),
            dated=c("date").count(),
            first_date=c("date").min(),
            last_date=c("date").max(),
        )
        .select(pl.exclude(in_bands), band_seconds=pl.concat_list(list(in_bands)))
    )
