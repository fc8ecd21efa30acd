"""For each table, the columns that it has no place for and that must not be passed over.

A pattern is looked for among a header's words, which are in lower case and parted by spaces.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from rotorlife.tables.errors import Problem, refuse
from rotorlife.tables.read import read_table_and_headers
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.headers import HeaderMatcher
from rotorlife.tables.unread import Bearing, bearing_problems, not_ignored

COUNT = (
    r"counts?|cnt|occurr?[ae]nces?|occs?|events|qty|quantity|repeats?|repetitions?|reps|"
    r"landings|ldgs?|take ?offs|starts|cycles|gags?|frequency|freq|(number|num|no|nr|nb) of|"
    r"^(n|nb|number|num|times|entries)$"
)
BAND = r"(gw|weight)?bands?|(gw|gwt|auw|weight|wt|mass) (class|category|cat|range|bin|group)"
_WEIGHT = r"gw|gwt|auw|aum|weight|wt|mass"
_FACTOR = r"factors?|scale|multiplier|knock ?down|kt|kf"

UNIT = Bearing(
    r"units?|uom", 'state a unit in the header of the column that it is for, as in "name (unit)"'
)
_NO_BANDS = (
    "it gives bands, and the bands are not defined. Give each band a regime of its own in "
    "fsr_regimes.csv, as fsr_low and fsr_high of hums_regimes.csv"
)
_LOAD_BAND = Bearing(rf"{BAND}|{_WEIGHT}|light|heavy|cg|altitude|config|configuration", _NO_BANDS)
_STEADY = Bearing(
    r"steady|static|mean|ultimate|ult|uts|ftu|su|goodman|(r|stress|load) ratio|^r$",
    "no correction is made for a steady load. Give loads and limits that allow for it already",
)

BEARINGS: Mapping[str, Sequence[Bearing]] = {
    "hums_regimes": (
        Bearing(
            rf"^fsr (?!.*name).*|{BAND}",
            "the bands are not defined, but for the two of fsr_low and fsr_high",
        ),
    ),
    "fsr_regimes": (
        Bearing(
            rf"assumed|per|rate|{COUNT}",
            "give the rate of a regime that the recorder cannot see as assumed_per_100h, and its "
            "deviation as assumed_sd_per_100h, each for 100 hours",
        ),
        UNIT,
    ),
    "spectra": (
        _LOAD_BAND,
        Bearing(
            rf"{COUNT}|{_FACTOR}",
            "give each regime's whole usage in percent_time and occurrences_per_100h",
        ),
        UNIT,
    ),
    "failure_modes": (
        Bearing(
            r"sd|std|stdev|sigma|deviation|cov|cv|scatter",
            "the deviation of strength is taken as a third of mean_el less working_el. Give limits "
            "that are three deviations apart",
        ),
        _STEADY,
        Bearing(r"curve", "a curve's shape is given by beta and gamma alone"),
        Bearing(
            r"rev|harmonic|rpm",
            "give the frequency of the load itself as frequency_hz, in cycles a second",
        ),
        Bearing(_FACTOR, "give limits that include the factor"),
        Bearing(BAND, _NO_BANDS),
        UNIT,
    ),
    "loads": (
        _LOAD_BAND,
        _STEADY,
        Bearing(
            rf"{COUNT}|rev|harmonic|rpm|hz|duration|seconds",
            "give a row's cycles as cycles_per_occurrence, for one occurrence, or as "
            "cycles_per_second, for one second",
        ),
        Bearing(
            r"shares?|pro ?rat\w+|fraction|proportion|percent|percentage|pct|probability|weighting",
            'give the part of the regime that a row applies to as share, or as "share (%)"',
        ),
        Bearing(
            rf"{_FACTOR}|range|peak|max|maximum|min|minimum|amplitude|oscillatory|vibratory|"
            r"alternating|load (\d+|low|high)",
            "give each load in the one column load, as an amplitude that includes any factor",
        ),
        UNIT,
    ),
    "lives": (
        Bearing(rf"{COUNT}|{_FACTOR}", "give each life in life_hours, in hours alone"),
        UNIT,
    ),
    "removals": (UNIT,),
    "installations": (
        Bearing(
            r"t?tsn|tso|csn|since new|prior|previous|initial|used|consumed|hours|hrs|damage",
            "every part would be taken as new. Give its use before date_on as prior_hours, in "
            "hours, or as prior_damage, a fraction of its life",
            unless=("prior_hours", "prior_damage"),
        ),
        Bearing(
            rf"{COUNT}|{_FACTOR}",
            "give a row for each serial, with its earlier use as prior_hours or prior_damage",
        ),
        UNIT,
    ),
}

# What `rotorlife optimize` and `field weibull --out` write beside the columns that are read.
_OUR_OWN = {
    "lives": (
        *("baseline_life_hours", "part", "cost", "limited_by", "reliability", "nines"),
        *("baseline_reliability", "baseline_nines", "early_removal_credit"),
        *("plain_reliability", "plain_nines"),
        *("failure_probability", "baseline_failure_probability", "risk_ratio"),
    ),
    "removals": (
        *("basis", "failures", "suspensions", "shape_lower", "shape_upper", "scale_lower_hours"),
        *("scale_upper_hours", "scale_extrapolated", "longest_hours", "log_likelihood"),
        *("fit_p_value", "confidence"),
    ),
}


def read_whole(
    path: Path, name: str, table: str, columns: Sequence[Column], options: ReadOptions
) -> tuple[pl.DataFrame, list[str]]:
    """A table's rows and its unread headers, or an InputError if one of those bears on results."""
    read = read_table_and_headers(path, columns, options, name=name)
    unread = not_ignored(read.unread, (*options.ignored, *_OUR_OWN.get(table, ())))
    problems = bearing_problems(unread, read.found, BEARINGS.get(table, ()), name)
    refuse(problems or _second_columns(unread, HeaderMatcher(columns, options), name))
    return read.rows, unread


def _second_columns(unread: Sequence[str], ours: HeaderMatcher, name: str) -> list[Problem]:
    """A figure that is given twice, as in `load` and `load (kN)`, may be in two units."""
    return [
        Problem(f"found a second column for {match.column.name}; expected one", name, None, header)
        for header in unread
        if (match := ours.match(header)) and match.column.unit
    ]
