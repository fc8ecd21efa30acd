"""What the reader must know about the flights: what was left out, and what looks odd."""

from collections.abc import Iterator

import polars as pl

from rotorlife.fleet.flights.arrivals import IS_RECORDING
from rotorlife.fleet.flights.intake import KINDS, Intake
from rotorlife.fleet.ledger.paged import one_of
from rotorlife.fleet.ledger.sums import USED
from rotorlife.flows.stages.spectra import Measured
from rotorlife.report.fleet.results import Note
from rotorlife.report.formats import counted, listed
from rotorlife.transforms.regimes import RegimeMap
from rotorlife.transforms.usage import SECONDS_PER_HOUR

MATTERS = 0.05  # of the hours or the cycles in the spectra: more than this left out is a warning

CAUSE = pl.col("cause")
_OF_TOTALS = [
    *["tail", "date", "date_from", "first_day", "covers", "hours"],
    *["gag_assumed", "start_stop_assumed"],
]
# Rejections that a user can act on now: a bad file that has been taken away is only history.
REJECTED = ((CAUSE == "bad_file") & pl.col("present")) | (CAUSE == "unknown_regime")


def _flagged(flag: str) -> pl.Expr:
    return pl.col(f"flag_{flag}").is_not_null() & (pl.col("status") == "used")


WARNINGS = (
    (REJECTED, "file", "rejected and not counted"),
    (
        pl.col("other_tail") & (CAUSE == "duplicate"),
        "flight",
        "also filed under another tail, and counted once",
    ),
    (
        CAUSE == "overlap",
        "record",
        "of totals not counted, for fear of adding the same flying twice",
    ),
    (
        pl.col("doubt").is_not_null(),
        "flight",
        "in doubt, and perhaps counted twice until you rule with `rotorlife resolve`",
    ),
    (
        pl.col("flag_date").is_not_null() & pl.col("duplicate").is_null(),
        "flight",
        "with an implausible date, taken as undated",
    ),
    (_flagged("clock"), "flight", "across a change of the clocks; set time_zone under [reading]"),
    (
        _flagged("running"),
        "record",
        "of running totals counted whole, so that a part fitted on any of their days is charged "
        "for all of them; send each period's own totals instead",
    ),
    (
        _flagged("correction") & pl.col("covers").is_not_null(),
        "record",
        "of totals used in place of earlier ones, perhaps wrongly",
    ),
    (_flagged("revived"), "flight", "used, though holding one that was forgotten"),
    (_flagged("estimated"), "record", "of totals with cycles estimated for a blank count"),
    (_flagged("reused"), "flight", "under a reused name, kept beside the earlier one"),
    (_flagged("stale"), "flight", "kept, though the file is now cut short or an earlier version"),
    (_flagged("kept"), "flight", "kept in an earlier version, since the new one was rejected"),
    (_flagged("unrecognized"), "flight", "used, though mostly unrecognized"),
    (CAUSE == "unrecognized", "flight", "excluded, with nearly all time in the air unrecognized"),
    ((CAUSE == "no_gag") & IS_RECORDING, "recording", "excluded, with no flying seen"),
    (
        (pl.col("starts_in_air") | pl.col("ends_in_air")) & (pl.col("status") == "used"),
        "flight",
        "used, though starting or ending in the air, so that some flying may be missing",
    ),
    (_flagged("weight"), "flight", "used, though with an implausible weight"),
)


def flight_notes(measured: Measured, intake: Intake) -> Iterator[Note]:
    statuses, sums = measured.statuses, measured.statuses.sums
    kinds = {str(number): condition for number, (condition, _, _) in enumerate(WARNINGS)}
    kinds["corrected"] = _flagged("correction") & pl.col("covers").is_null()
    odd = statuses.with_reasons.ask(
        lambda page: page.select("file", **kinds).filter(pl.any_horizontal(list(kinds)))
    ).sort("file")
    for number, (_, noun, what) in enumerate(WARNINGS):
        if count := len(files := odd["file"].filter(odd[str(number)])):
            named = listed(files.unique(maintain_order=True).to_list(), 3)
            text = f"{counted(count, noun)} {what}: {named}. See flights.csv."
            yield Note("warning", "flights", text)

    causes = dict(sums.group_by("cause").agg(pl.sum("flights")).iter_rows())
    if measured.period:
        text = (
            f"This run is restricted to flights {measured.period}. That leaves out "
            f"{counted(causes.get('outside', 0), 'flight')} with other dates, and "
            f"{counted(causes.get('undated', 0), 'undated flight')}."
        )
        yield Note("warning", "verdict", text)
    if forgotten := causes.get("forgotten"):
        text = f"{counted(forgotten, 'flight')} taken out with `rotorlife forget`. See flights.csv."
        yield Note("info", "flights", text)

    if corrected := int(odd["corrected"].sum()):
        text = f"{counted(corrected, 'flight')} used in a corrected version. See flights.csv."
        yield Note("info", "flights", text)

    if tails := sums.filter(CAUSE == "few_hours")["tail"].unique().sort().to_list():
        text = f"{counted(len(tails), 'tail')} left out by min_tail_hours: {listed(tails)}."
        yield Note("warning", "spectra", text)

    used = measured.used
    yield from _unrecorded(sums.filter(pl.col("status").is_in(["used", "excluded"])), used)
    totals = statuses.having(pl.col("totals") > 0).only(USED, pl.col("covers").is_not_null())
    yield from _totals(totals.select(*_OF_TOTALS), intake.regimes)
    yield from _cycles_left_out(sums.filter(CAUSE.is_in(["too_short", "no_gag"])), used)
    yield from _not_read_again(measured, intake)


def _totals(totals: pl.DataFrame, regimes: RegimeMap) -> Iterator[Note]:
    """What a ground station's totals could not say, and what was taken instead."""

    def extent(records: pl.DataFrame) -> str:
        return f"{counted(records.height, 'record')} of totals ({records['hours'].sum():,.1f} h)"

    if totals.is_empty():
        return
    by_order = {
        "regimes are not mapped by their neighbors": regimes.context.height,
        "no entries or recoveries are added": regimes.hums["episode"].count(),
    }
    missed = [rule for rule, in_platform in by_order.items() if in_platform]
    text = (
        f"The rules that need order do not apply to {extent(totals)}: "
        + "".join(f"{rule}; " for rule in missed)
        + "unrecognized time is spread over the regimes in the air, and not given to a neighbor."
    )
    if missed:
        text += " Damage is missed there, so the measured lives may be too long."
    yield Note("warning" if missed else "info", "spectra", text)
    if (lacking := totals.filter("gag_assumed")).height:
        text = (
            f"No takeoff, landing or GAG cycle is counted in {extent(lacking)}. One cycle is taken "
            "for each, so the measured lives are too long if there were more. Add those counts."
        )
        yield Note("warning", "verdict", text)
    if (lacking := totals.filter("start_stop_assumed")).height and regimes.fsr_with_role(
        "start_stop"
    ):
        text = (
            f"No start-stop cycle is counted in {extent(lacking)}, so there are taken to be as "
            "many as GAG cycles."
        )
        yield Note("info", "spectra", text)
    periods = totals.filter(
        (pl.col("covers") != "flight") & (pl.col("first_day") < pl.col("date"))
        | (pl.col("covers") == "open")
    )
    if periods.height:
        text = (
            f"Periods hide the scatter between their flights: {extent(periods)}. The M+1 and M+2 of "
            f"these tails are therefore too mild: {listed(sorted(set(periods['tail'])))}. The "
            "fleet's rest on the scatter between tails, and are not affected."
        )
        yield Note("warning", "spectra", text)
    if (unstated := periods.filter(pl.col("date_from").is_null())).height:
        text = (
            f"No first day is given for {extent(unstated)}. Each is taken to reach back to its "
            "tail's last totals, or to when it was new. Give date_from and date_to to settle that."
        )
        yield Note("warning", "flights", text)


def _unrecorded(flown: pl.DataFrame, used: pl.DataFrame) -> Iterator[Note]:
    of_this_run = ~CAUSE.is_in(["forgotten", "overlap", "outside", "undated"]).fill_null(False)
    if (lacking := flown.filter(of_this_run, pl.col("removed_s") > 0)).height:
        flights = counted(int(lacking["unrecorded"].sum()), "flight")
        hours = float(lacking["removed_s"].sum()) / SECONDS_PER_HOUR
        text = (
            f"{hours:,.2f} h in {flights} is unrecorded flying: "
            "unrecognized for longer than max_reassigned_s. Tracked parts are charged for it"
        )
        if hours > MATTERS * float(used["hours"].sum()):
            text += ", but the spectra lack it, and it is much of the flying. See flights.csv."
            yield Note("warning", "verdict", text)
        else:
            yield Note("info", "flights", f"{text}, and it is out of the spectra.")


def _cycles_left_out(excluded: pl.DataFrame, used: pl.DataFrame) -> Iterator[Note]:
    """A hop or a ground run has a whole cycle in little time, so leaving many out lengthens lives."""
    for column, what in (("gag_cycles", "GAG"), ("start_stop_cycles", "start-stop")):
        left_out, counted_in = (float(flights[column].sum()) for flights in (excluded, used))
        if left_out > MATTERS * counted_in > 0:
            text = (
                f"The excluded hops and ground runs have {left_out:,.0f} {what} cycles, beside the "
                f"{counted_in:,.0f} in the spectra, so the measured lives may be too long. To count "
                "a hop, lower min_flight_hours. To count a ground run, put its rows in the file of "
                "the flight before or after it."
            )
            yield Note("warning", "verdict", text)
            return


def _not_read_again(measured: Measured, intake: Intake) -> Iterator[Note]:
    accepted = measured.records.ledger.files.only(pl.col("problem").is_null())
    files = accepted.only(~intake.up_to_date(accepted.distinct(*KINDS))).select("file", "present")
    used = measured.statuses.table.only(USED, one_of("file", files["file"]))
    stale = used.select("file", "used_options").join(files, "file").sort("file")
    for (is_recording, present), flights in stale.group_by(
        IS_RECORDING, "present", maintain_order=True
    ):
        how = (
            "recognized under earlier rules or settings"
            if is_recording
            else "read under earlier [reading] or [columns] settings, or by an earlier release"
        )
        why, remedy = (
            ("this run read no files", "`rotorlife run` does them again")
            if present
            else ("the files are no longer at hand", "Put them back to have them done again")
        )
        text = (
            f"{counted(flights.height, 'flight')} stayed as {how}, since {why}: "
            f"{listed(flights['file'].to_list(), 3)}. {remedy}."
        )
        matters = present or flights["used_options"].any()
        yield Note("warning" if matters else "info", "flights", text)
