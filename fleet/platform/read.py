"""A fleet's platform/ folder, read as one helicopter type however its tables are kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from rotorlife.fleet.platform.account import Account
from rotorlife.fleet.platform.bands import loads_by_band, numbered, settle_bands, spectra_by_band
from rotorlife.fleet.platform.checks import check_platform, choose_baseline, doubtful_entries
from rotorlife.fleet.platform.counting import convert_per_rev, settle_counting
from rotorlife.fleet.platform.find import Found, find_tables
from rotorlife.fleet.platform.gather import Gathered, gather
from rotorlife.fleet.platform.lists import settle_lists
from rotorlife.fleet.platform.names import settle_names, settle_references
from rotorlife.fleet.platform.not_applicable import settle_not_applicable
from rotorlife.fleet.platform.units import convert_loads
from rotorlife.fleet.settings.model import Settings
from rotorlife.reliability.life.curve import curve_warnings, with_curves
from rotorlife.reliability.life.inputs import SECONDS_PER_PERCENT, complete_spectra
from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.reliability.life.shares import complete_shares, share_warnings
from rotorlife.tables.errors import Problem, refuse
from rotorlife.tables.wording import listed
from rotorlife.transforms.regimes import CYCLE_ROLES, RegimeMap, UsageRules, labels

# A table's faults are not reported while one that it rests on cannot be read: they may not be its own.
RESTS_ON = {
    "hums_regimes": {"fsr_regimes", "episodes"},
    "context": {"hums_regimes", "fsr_regimes"},
    "episodes": {"fsr_regimes"},
    "fsr_regimes": {"hums_regimes", "context", "episodes"},
    "spectra": {"fsr_regimes", "bands"},
    "failure_modes": {"curves"},
    "loads": {"fsr_regimes", "bands", "failure_modes", "spectra"},
    "lives": {"failure_modes"},
    "removals": {"failure_modes"},
}


@dataclass(frozen=True)
class Platform:
    """The tables, checked against each other. Each `regime` is a number of `regimes.fsr`."""

    regimes: RegimeMap
    one_list: bool
    baseline: str
    given_spectra: pl.DataFrame
    failure_modes: pl.DataFrame
    loads: pl.DataFrame
    assigned_lives: pl.DataFrame
    removals: pl.DataFrame
    table_names: Mapping[str, str]  # the file or sheet of each table, for messages
    sha256: Mapping[str, str]  # by file name
    warnings: tuple[str, ...]
    unread: Mapping[str, Sequence[str]]  # the headers of the columns that were not read, by sheet
    account: Sequence[tuple[str, str]]  # how it was read: a subject and a sentence


def read_platform(folder: Path, settings: Settings) -> Platform:
    """Read a fleet's platform, or raise an InputError with every fault found."""
    found, account = find_tables(folder / "platform", settings), Account()
    gathered = gather(found, settings, account)
    checks, one_list = gathered.tables, "hums_regimes" not in found.sheets
    modes, loads = checks["failure_modes"], checks["loads"]
    titles = [title for reads in gathered.reads.values() for read in reads for title in read.titles]

    warnings = [*found.warnings, *settle_lists(checks, one_list=one_list)]
    settle_references(checks)
    settle_names(checks, settings.baseline)
    bands = settle_bands(checks)
    settle_counting(checks, one_list=one_list)
    warnings += settle_not_applicable(checks)
    warnings += convert_loads(modes, loads, account)
    warnings += convert_per_rev(modes, loads, settings.platform.rotor_rpm, titles)
    modes.frame = with_curves(modes.frame, checks["curves"].frame)
    baseline = choose_baseline(checks, settings)
    check_platform(checks, one_list=one_list)
    refuse(_faults(gathered, found))

    warnings += curve_warnings(modes.frame, loads.frame, modes.name, loads.name)
    tables = {name: each.frame.drop("line", "^_.*$") for name, each in checks.items()}
    seconds = tables["fsr_regimes"].select("regime", "seconds_per_occurrence")
    timed = tables["spectra"].join(seconds, on="regime", maintain_order="left")
    warnings += doubtful_entries(tables, timed, bands, one_list=one_list)
    regimes = numbered(tables, bands)
    spectra = spectra_by_band(complete_spectra(timed).with_columns(timed["band"]), regimes.fsr)
    rows, borrowed = loads_by_band(loads.frame, modes.frame, regimes.fsr)
    named = pl.col("regime").replace_strict(labels(regimes.fsr), return_dtype=pl.String)
    warnings += [*borrowed, *share_warnings(rows.with_columns(named), loads.name)]
    rows = complete_shares(rows.drop("line", "^_.*$"), tables["failure_modes"])
    if not regimes.hums["severity"].count():
        regimes = _ranked_by_damage(regimes, tables["failure_modes"], rows, settings.usage.rules)
        account.add(
            "fsr_regimes", "No severity is given, so a regime ranks by its damage a second."
        )

    account.add_regimes(regimes, one_list=one_list)
    account.add_spectra(spectra, baseline)
    for name in (*(s.name for s in found.unused), *(f"{s}, which is hidden" for s in found.hidden)):
        account.add("unused", f"{name}.")
    return Platform(
        regimes=regimes,
        one_list=one_list,
        baseline=baseline,
        given_spectra=spectra,
        failure_modes=tables["failure_modes"],
        loads=rows,
        assigned_lives=tables["lives"],
        removals=tables["removals"],
        table_names={
            table: each.name.removeprefix("the default ") for table, each in checks.items()
        },
        sha256=found.sha256,
        warnings=tuple(warnings),
        unread=gathered.unread,
        account=account.lines,
    )


def _faults(gathered: Gathered, found: Found) -> list[Problem]:
    """Every fault that is surely one, and only the first in each cell."""
    problems, failed = list(gathered.problems), set(gathered.failed)
    if gathered.tables["fsr_regimes"].frame.is_empty() and "fsr_regimes" not in failed:
        failed.add("fsr_regimes")
        message = (
            "found no list of the type's regimes; expected one, with a code and a name for each. "
            "An own type never borrows the default's"
        )
        problems.append(Problem(message, gathered.tables["fsr_regimes"].name))
    for table, checks in gathered.tables.items():
        if not failed & {table, *RESTS_ON.get(table, ())}:
            problems += checks.problems
    loads = gathered.tables["loads"]
    unloaded = set(gathered.tables["failure_modes"].frame["failure_mode"]) - set(
        loads.frame["failure_mode"]
    )
    if unloaded and "loads" not in failed and (found.doubtful or gathered.passed_over(loads.name)):
        message = (
            f"found no load for {listed(sorted(unloaded))}, which would then have no limit on life; "
            "expected each failure mode's name, as its own table has it, on its loads"
        )
        problems.append(Problem(message, loads.name))
    if problems and found.doubtful:
        problems.append(Problem(found.unused_advice))
    first = {
        (p.file, p.line, p.column) if p.line and p.column else p: p for p in reversed(problems)
    }
    return [problem for problem in dict.fromkeys(problems) if problem in first.values()]


def _ranked_by_damage(
    regimes: RegimeMap, modes: pl.DataFrame, loads: pl.DataFrame, rules: UsageRules
) -> RegimeMap:
    """All the modes' damage in a second: as `severity_0` and so on in each band, and as `severity`
    with the bands in their shares."""
    loaded, fsr = LoadedModes.from_frames(modes, loads), regimes.fsr
    place = np.searchsorted(fsr["regime"].to_numpy(), loaded.regime)
    each_s = fsr["seconds_per_occurrence"].fill_null(np.inf).to_numpy()[place]
    cycles = loaded.cycles_per_percent / SECONDS_PER_PERCENT + loaded.cycles_per_occurrence / each_s
    damage = pl.lit(
        pl.Series(np.bincount(place, loaded.row_damage(cycles), fsr.height), dtype=pl.Float64)
    )
    shares = regimes.bands(rules).shares
    in_bands = [
        regimes.of_fsr(damage, regimes.in_band(index)).fill_null(0.0)
        for index in range(len(shares))
    ]
    ranks = {f"severity_{index}": each for index, each in enumerate(in_bands)}
    ranks["severity"] = pl.sum_horizontal(d * s for d, s in zip(in_bands, shares, strict=True))
    is_flown = ~pl.col("role").is_in(CYCLE_ROLES).fill_null(False)
    # Rounded, so that the order of the additions cannot break a tie.
    rounded = {
        name: pl.when(is_flown).then(rank.round_sig_figs(12)) for name, rank in ranks.items()
    }
    return replace(regimes, hums=regimes.hums.with_columns(**rounded))
