"""What the reader must know about a run's settings, spectra and loads."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from rotorlife.fleet.folder import Fleet
from rotorlife.flows.stages.checks import FleetChecks
from rotorlife.flows.stages.notes.unread import unread_notes
from rotorlife.flows.stages.spectra import Measured
from rotorlife.reliability.life.study import Study
from rotorlife.report.fleet.results import Note
from rotorlife.report.formats import counted, listed
from rotorlife.transforms.usage import SECONDS_PER_HOUR

COUNTING_MATTERS = 0.05  # of a life
HOURS_MATTER = 0.02  # of the flight hours
MOSTLY_ON_THE_GROUND = 0.5  # of the hours; the FAA report's fleet taxied for a third of them


def analysis_notes(
    fleet: Fleet, measured: Measured, study: Study | None, missing_loads: pl.DataFrame
) -> Iterator[Note]:
    yield from (Note("warning", "settings", text) for text in fleet.platform.warnings)
    yield from unread_notes({**fleet.platform.unread, **measured.records.ledger.unread})
    yield from _what_is_missing(fleet, measured)
    yield from _given_spectra(fleet)
    if measured.spectra:
        yield from _hours(fleet, measured)
        yield from _recordings(fleet, measured)
        yield from _measured_spectra(fleet, measured)
    if study:
        yield from _loads(fleet, study, missing_loads)
    if (
        study
        and "M" not in study.spectra
        and (unjudged := set(study.names) - {*study.spectra, fleet.settings.baseline})
    ):
        text = (
            f"Only Method 3 can judge assigned lives, and it needs M: {listed(sorted(unjudged))}."
        )
        yield Note("warning", "verdict", text)
    if study and measured.spectra:
        yield from _counting(study, Study.under(study.modes, measured.spectra.fleet_counted))


def check_notes(checks: FleetChecks) -> Iterator[Note]:
    """The other checks that could not be made are only listed, beside the verdict."""
    if "unseen_regimes" in checks.not_made:
        text = (
            "The verdicts could not be checked for regimes that the records may have missed, because "
            f"{checks.not_made['unseen_regimes']}. Add the spectrum behind the baseline's lives to "
            "the spectra in platform/."
        )
        yield Note("warning", "verdict", text)


def _what_is_missing(fleet: Fleet, measured: Measured) -> Iterator[Note]:
    given = fleet.platform.given_spectra["spectrum"]
    spectra = fleet.platform.table_names["spectra"]
    if fleet.platform.failure_modes.is_empty():
        text = (
            "There are no failure modes, so there are no lives and no verdict. Give the "
            "failure modes, their loads and the baseline spectrum, all in platform/."
        )
        yield Note("warning", "verdict", text)
    if measured.spectra is None and "M" in given:
        text = f"No flight was used: M is the spectrum of that name in {spectra}."
        yield Note("info", "spectra", text)
    elif measured.spectra is None:
        text = (
            "No flight was used, so there is no M and no Method 3. Put flight files in "
            f"flights/<tail>/, or give a spectrum named M in {spectra}."
        )
        yield Note("warning", "verdict", text)


def _given_spectra(fleet: Fleet) -> Iterator[Note]:
    totals = fleet.platform.given_spectra.group_by("spectrum", maintain_order=True).agg(
        pl.col("percent_time").sum()
    )
    for name, percent in totals.iter_rows():
        if abs(percent - 100) > 1:
            text = f"The given spectrum {name} sums to {percent:.1f} % of time. It is used as it is"
            if percent < 100:
                yield Note("warning", "spectra", f"{text}, so the rest does no damage.")
            else:
                yield Note("info", "spectra", f"{text}, not rescaled.")


def _hours(fleet: Fleet, measured: Measured) -> Iterator[Note]:
    """The ways in which our flight hours may exceed a logbook's, and so lengthen lives."""
    if "hours" not in fleet.settings.usage.model_fields_set:
        text = (
            "Flight hours count all time with the rotors turning. If you log part hours as "
            "airborne time, these lives are too long. Set hours under [usage] in fleet.toml to "
            '"rotors_turning" or "airborne".'
        )
        yield Note("warning", "settings", text)
    hours = float(measured.used["hours"].sum())
    added_hours = float(measured.used["added_s"].sum()) / SECONDS_PER_HOUR
    if fleet.settings.usage.entries_add_hours and 0 < added_hours < hours:
        percent = 100 * added_hours / (hours - added_hours)
        text = (
            "entries_add_hours = true counts time that no logbook has, so the measured lives are "
            f"about {percent:.1f} % longer than in logged hours."
        )
        yield Note("warning", "settings", text)
    on_ground = float(measured.used["ground_s"].sum()) / SECONDS_PER_HOUR / hours
    if fleet.settings.usage.hours == "rotors_turning" and MOSTLY_ON_THE_GROUND < on_ground < 1:
        text = (
            f"{100 * on_ground:.0f} % of the flight hours are on the ground. If the rotors stood "
            "still then, or your logbooks leave that time out, the measured lives are up to "
            f"{1 / (1 - on_ground):.1f} times too long."
        )
        yield Note("warning", "spectra", text)
    doubtful = float(measured.used["reassigned_aloft_s"].sum()) / SECONDS_PER_HOUR / hours
    if fleet.settings.usage.hours == "airborne" and HOURS_MATTER < doubtful < 1:
        text = (
            f"{100 * doubtful:.0f} % of the airborne hours are unrecognized time before a takeoff or "
            "after a landing. If that was spent on the ground, the measured lives are up to "
            f"{100 * doubtful / (1 - doubtful):.0f} % too long."
        )
        yield Note("warning", "spectra", text)


def _recordings(fleet: Fleet, measured: Measured) -> Iterator[Note]:
    recognition = fleet.settings.recognition
    if "vh_kt" not in recognition.model_fields_set and measured.used["recordings"].sum():
        text = (
            f"The recordings' speed regimes rest on a VH of {recognition.vh_kt:g} kt, which is only a "
            "default. Set vh_kt under [recognition] in fleet.toml."
        )
        yield Note("warning", "settings", text)
    stopped = str(fleet.platform.regimes.hums_with_role("stopped"))
    could_not = pl.col("unseen").str.split(" ").list.contains(stopped)
    if blind := measured.used.filter(could_not)["recordings"].sum():
        text = (
            f"{counted(int(blind), 'recording')} could not show stopped rotors. Short stays on the "
            "ground then count as flight time, and a file has one start-stop cycle at most: both "
            "lengthen lives."
        )
        yield Note("warning", "spectra", text)


def _measured_spectra(fleet: Fleet, measured: Measured) -> Iterator[Note]:
    if measured.used["tail"].n_unique() == 1:
        text = "One tail has no scatter between tails, so the fleet has M and no M+1 or M+2."
        yield Note("warning", "spectra", text)
    alone = pl.col("flights").sum().over("tail") == 1
    if single := measured.used.filter(alone)["tail"].sort().to_list():
        text = f"One flight has no scatter, so these tails have M alone: {listed(single)}."
        yield Note("info", "spectra", text)
    regimes = fleet.platform.regimes
    assumed = regimes.fsr.filter(pl.col("assumed_per_100h") > 0)
    recordable = assumed.filter(pl.col("regime").is_in(regimes.measured_fsr().implode()))
    if both := recordable["code"].unique(maintain_order=True).to_list():
        text = (
            f"Regimes with an assumed rate that flights can also be booked to: {listed(both)}. "
            "The assumed rate is added to whatever was recorded."
        )
        yield Note("info", "spectra", text)


def _loads(fleet: Fleet, study: Study, missing: pl.DataFrame) -> Iterator[Note]:
    if missing.height:
        modes = missing["failure_mode"].unique(maintain_order=True).to_list()
        unloaded = fleet.platform.regimes.fsr.join(missing, "regime", "semi", maintain_order="left")
        regimes = unloaded["code"].unique(maintain_order=True).to_list()
        text = (
            f"{counted(len(modes), 'failure mode')} ({listed(modes)}) had no load in some of "
            f"{counted(len(regimes), 'flown regime')} ({listed(regimes)}), which then do no "
            "damage. missing_loads.csv lists them; give a load of 0 where that is meant."
        )
        yield Note("warning", "loads", text)
    lives = study.life_hours[: len(study.spectra)]
    if len(lives) and (undamaged := np.array(study.modes.names)[np.isinf(lives).all(0)].tolist()):
        text = (
            "No load that occurs is above the working limit, so these failure modes have no limit on "
            f"their lives under any spectrum: {listed(undamaged)}. Check the size and the unit of "
            "their loads and limits."
        )
        yield Note("warning", "loads", text)
    if "M" in study.spectra:
        cycles = study.cycles[[study.index("M")]] * (study.modes.load > 0)
        if idle := np.array(study.modes.names)[study.modes.sum_by_mode(cycles)[0] == 0].tolist():
            text = f"No load occurs under M, so these failure modes cannot fail: {listed(idle)}."
            yield Note("warning", "loads", text)


def _counting(study: Study, by_count: Study) -> Iterator[Note]:
    as_set = study.life_hours[[study.index(name) for name in by_count.spectra]]
    shortened = by_count.life_hours < as_set * (1 - COUNTING_MATTERS)
    if shortened.any():
        loss = 1 - (by_count.life_hours[shortened] / as_set[shortened]).min()
        modes = np.array(study.modes.names)[shortened.any(axis=0)].tolist()
        text = (
            f'Counting each maneuver once (occurrences = "count") would shorten the measured lives '
            f"of {counted(len(modes), 'failure mode')} by over {COUNTING_MATTERS * 100:.0f} %, and "
            f"by up to {loss * 100:.0f} %: {listed(modes)}. The fleet flies them more briefly than "
            "seconds_per_occurrence assumes."
        )
        yield Note("warning", "settings", text)
