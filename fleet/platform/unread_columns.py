"""For each table, the columns that it has no place for and that must not be passed over.

A pattern is looked for among a header's words, which are in lower case and parted by spaces.
"""

from collections.abc import Collection, Mapping, Sequence

from rotorlife.tables.errors import Problem
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.headers import HeaderMatcher
from rotorlife.tables.unread import Bearing, bearing_problems, how_to_ignore, not_ignored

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
_BANDS = "give each row's band of weight in a column band, and define the bands in their own table"
_LOAD_BAND = Bearing(rf"{BAND}|{_WEIGHT}|light|heavy|cg|altitude|config|configuration", _BANDS)
_STEADY = Bearing(
    r"steady|static|mean|ultimate|ult|uts|ftu|su|goodman|(r|stress|load) ratio|^r$",
    "give a steady load as steady, beside its load, and the strength as ultimate, beside the limits",
)

BEARINGS: Mapping[str, Sequence[Bearing]] = {
    "hums_regimes": (
        Bearing(
            rf"^fsr (?!.*name).*|{BAND}",
            "give more than two bands in a column band of the loads, and in a table of bands",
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
            "give each regime's whole usage as percent_time, and as occurrences_per_100h with its "
            "values per 100h",
        ),
        UNIT,
    ),
    "failure_modes": (
        Bearing(
            r"sd|std|stdev|sigma|deviation|cov|cv|scatter",
            "give the standard deviation of the endurance limit as sd_el, in the limits' unit",
            unless=("sd_el",),
        ),
        _STEADY,
        Bearing(r"curve", "name a tabulated curve in a column curve", unless=("curve",)),
        Bearing(
            r"rev|harmonic|rpm",
            "give the load's frequency in one column, in Hz, rpm or per rev",
        ),
        Bearing(_FACTOR, "give limits that include the factor"),
        Bearing(BAND, "a failure mode has one strength in every band"),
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
            r"alternating|loads?|(da|k)?n|nm|lbf?|mpa|ksi|psi",
            "give each load as an amplitude that includes any factor, in the one column load or "
            "under the name of its failure mode and nothing else",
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


def judge_unread(
    headers: Sequence[str],
    found: Collection[str],
    table: str,
    columns: Sequence[Column],
    options: ReadOptions,
    name: str,
) -> tuple[list[str], list[Problem]]:
    """The unread headers that the user has not waived, and a problem for each that bears on results."""
    unread = not_ignored(headers, (*options.ignored, *_OUR_OWN.get(table, ())))
    problems = _second_columns(unread, HeaderMatcher(columns, options), name)
    return unread, problems or bearing_problems(unread, found, BEARINGS.get(table, ()), name)


def _second_columns(unread: Sequence[str], ours: HeaderMatcher, name: str) -> list[Problem]:
    """A figure that is given twice, as in `load` and `load (kN)`, may be in two units."""
    return [
        Problem(
            f"found a second column for {match.column.name}; delete it, or {how_to_ignore([header])}",
            name,
            None,
            header,
        )
        for header in unread
        if (match := ours.match(header)) and match.column.unit
    ]
