"""How each load is counted: by time or by occurrence, and how often."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from rotorlife.tables.checks import RowChecks
from rotorlife.tables.units import key
from rotorlife.tables.vocabulary import trade_words

_RPM = re.compile(r"(\d+(?:\.\d+)?)\s*(?:rpm|rev/min|r/min)", re.I)
_ANOTHER_SHAFT = r"(?i)\b(tail|t/?r|tgb|igb|fenestron|engine|input|pinion|drive ?shaft)\b"


def settle_counting(tables: Mapping[str, RowChecks], *, one_list: bool) -> None:
    """Give each regime `has_occurrences`, and each load that counts once a cycle its count."""
    fsr, spectra, loads = (tables[name] for name in ("fsr_regimes", "spectra", "loads"))
    regime, seconds = pl.col("regime"), pl.col("seconds_per_occurrence").fill_nan(None)
    # A recorder that writes the list's own codes can count any regime that a spectrum counts.
    occurring = spectra.frame.filter(pl.col("occurrences_per_100h").fill_nan(None) > 0)["regime"]
    is_cycle = pl.col("role").is_not_null()
    fsr.frame = fsr.frame.with_columns(
        has_occurrences=is_cycle
        | seconds.is_not_null()
        | (regime.is_in(occurring.implode()) & one_list)
    )

    words = {key(word): way for way in ("time", "occurrence") for word in trade_words(f"by_{way}")}
    ways = [words.get(key(text or "")) for text in loads.frame["counted_by"]]
    loads.frame = loads.frame.with_columns(_way=pl.Series(ways, dtype=pl.String))
    way, count = pl.col("_way"), pl.col("cycles_per_occurrence")
    loads.require("counted_by", way.is_not_null(), "time, occurrence or an empty cell")
    loads.require(
        "cycles_per_occurrence", (way != "time") | count.is_nan(), "an empty cell in a row by time"
    )
    in_cycle = regime.is_in(fsr.frame.filter(is_cycle)["regime"].implode())
    once = (way == "occurrence").fill_null(in_cycle & pl.col("_once_a_cycle"))
    loads.frame = loads.frame.with_columns(
        pl.when(once).then(count.fill_nan(None).fill_null(1.0)).otherwise(count)
    ).drop("counted_by", "_way")


def convert_per_rev(
    modes: RowChecks, loads: RowChecks, setting_rpm: float | None, titles: Sequence[str]
) -> list[str]:
    """Turn frequencies per rev into Hz. Returns a warning if the rotor speed came from a title."""
    in_titles = {float(rpm) for title in titles for rpm in _RPM.findall(title)}
    title_rpm = in_titles.pop() if len(in_titles) == 1 and setting_rpm is None else None
    modes.require_positive("rotor_rpm")
    # One speed for the whole type is the main rotor's, and other shafts turn several times faster.
    label = pl.concat_str("failure_mode", "description", "part", separator=" ", ignore_nulls=True)
    for_all = pl.when(~label.str.contains(_ANOTHER_SHAFT)).then(
        pl.lit(setting_rpm or title_rpm, pl.Float64)
    )
    speeds = modes.frame.select(
        "failure_mode",
        _rpm=pl.coalesce("rotor_rpm", for_all),
        _own=pl.col("rotor_rpm").is_not_null(),
    ).unique("failure_mode")
    from_title = False
    for table, column in ((modes, "frequency_hz"), (loads, "cycles_per_second")):
        per_rev = (
            pl.col(f"{column}_unit").is_not_null() & pl.col(column).fill_nan(None).is_not_null()
        )
        table.frame = table.frame.join(speeds, on="failure_mode", how="left", maintain_order="left")
        table.forbid(
            per_rev & pl.col("_rpm").is_null() & pl.col("_own").is_not_null(),
            column,
            f"found {{{column}}} per rev, and no speed for the rotor of {{failure_mode}}; expected a "
            "column Rotor speed (rpm) beside the failure modes. If they all turn with the main rotor, "
            "rotor_rpm under [platform] in fleet.toml will do",
        )
        from_title |= bool(title_rpm and table.frame.filter(per_rev & ~pl.col("_own")).height)
        rpm = pl.when(per_rev).then(pl.col("_rpm").fill_null(60)).otherwise(60)
        hertz = pl.when(per_rev).then(pl.col(column) * rpm / 60).otherwise(column).alias(column)
        table.frame = table.frame.with_columns(hertz).drop("_rpm", "_own", f"{column}_unit")
    modes.frame = modes.frame.drop("rotor_rpm")
    warning = (
        f"Frequencies per rev were converted at {title_rpm or 0:g} rpm, which a sheet's title gives. "
        "Confirm it with rotor_rpm under [platform] in fleet.toml, or give the failure modes a "
        "column Rotor speed (rpm)."
    )
    return [warning] * from_title
