"""The bands of gross weight, and a number for each regime in each band that its loads tell apart."""

import math
import re
from collections.abc import Mapping

import polars as pl

from rotorlife.fleet.platform.names import REFERENCES, recorded_number
from rotorlife.fleet.platform.tables import column_of
from rotorlife.reliability.life.curve import equivalent_loads
from rotorlife.reliability.life.shares import SHARE_ROUNDING
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.read import Table
from rotorlife.tables.units import unit_named
from rotorlife.tables.wording import listed, quoted
from rotorlife.transforms.regimes import HIGHEST_REGIME, Bands, RegimeMap

BAND = pl.col("band")
_WEIGHT = re.compile(r"\d{1,2}[, .]\d{3}\b|\d{3,}\b")
_NO_TOP = re.compile(r"[>≥]|over|above|more|^\W*[\d, .]+\s*\w*\s*[<≤]|\+", re.I)


def with_upper_limits(read: Table, name: str) -> pl.DataFrame:
    """The bands with `up_to` in lb, from a range in words if need be, and their stated `_unit`."""
    if "up_to" in read.found:
        return read.rows.with_columns(_unit=pl.lit(read.found["up_to"].stated_unit, pl.String))
    source = "range" if "range" in read.found else "band"
    column, limits = column_of("bands", "up_to"), []
    texts = read.rows[source].fill_null("")
    stated = re.findall(r"[^\W\d]+", " ".join([read.found[source].header, *texts]))
    units = {
        word.lower(): unit.factor
        for word in stated
        if (unit := unit_named(word, column)) and unit.factor
    }
    for line, text in zip(read.rows["line"], texts, strict=True):
        numbers = [float(re.sub(r"\D", "", each)) for each in _WEIGHT.findall(text)]
        if len(numbers) == 1 and _NO_TOP.search(text) and not re.search(r"(?i)\bnot?\b", text):
            limits.append(math.inf)
        elif (
            numbers and len(set(units.values())) < 2 and not re.search(r"\d", _WEIGHT.sub("", text))
        ):
            # A weight that equals an open limit belongs to the heavier band.
            is_open = re.search(r"(<|under|below|less than)\s*[\d, .]+\D*$", text, re.I)
            limits.append(
                max(numbers) * next(iter(units.values()), 1.0) * (1 - 1e-9 * bool(is_open))
            )
        else:
            message = (
                f"found {quoted(text)}, and no column of upper limits; expected one with its unit, "
                'as "Up to (kg)", or ranges such as "2200 to 2600 kg"'
            )
            raise InputError(Problem(message, name, line, read.found[source].header))
    return read.rows.with_columns(
        up_to=pl.Series(limits), _unit=pl.lit(next(iter(units), None), pl.String)
    )


def settle_bands(tables: Mapping[str, RowChecks]) -> Bands | None:
    """The type's own bands, if it has any, with every use of them checked."""
    bands, spectra, loads = (tables[name] for name in ("bands", "spectra", "loads"))
    names = bands.frame["band"]
    for table in (spectra, loads):
        every = BAND.str.contains(r"(?i)^(all|any|both|-)( (bands|weights))?$") & ~BAND.is_in(
            names.implode()
        )
        table.frame = table.frame.with_columns(pl.when(~every).then(BAND).alias("band"))
        if len(names):
            table.require_among("band", names, f"a band of {bands.name}: {listed(list(names))}")
        else:
            table.forbid(
                BAND.is_not_null() & BAND.is_not_null().is_first_distinct(),
                "band",
                "found {band}, but the bands are not defined; expected a table of them too, with "
                "the columns band, up_to and share",
            )
    spectra.forbid(
        BAND.is_null() & BAND.is_not_null().any().over("spectrum", "regime"),
        "band",
        "found no band, though other rows of regime {regime} in {spectrum} have one; expected a "
        "band on each of its rows, or one row for the whole regime",
    )
    if bands.frame.is_empty():
        return None

    up_to, share = pl.col("up_to").fill_null(math.inf), pl.col("share")
    whole = pl.when((share.sum() - 100).abs() <= 1).then(100).otherwise(1)  # percents, unmarked
    bands.frame = bands.frame.with_columns(up_to, share / whole).sort("up_to")
    bands.require_unique(["band"])
    bands.require_unique(["up_to"], "give each band its own upper limit")
    bands.require("up_to", up_to > 0, "a weight above 0")
    bands.require_not_negative("share")
    total = float(bands.frame["share"].sum())
    if abs(total - 1) > 2 * SHARE_ROUNDING:
        message = f"found shares that sum to {total:.4g}; expected 1, or 100 %"
        bands.problems.append(Problem(message, bands.name, None, "share"))
    if len(names) != 2:
        for name in ("hums_regimes", "context", "episodes"):
            columns = REFERENCES["fsr_regimes"][name]
            for low, high in zip(columns[::2], columns[1::2], strict=True):
                differs = pl.col(low) != pl.col(high)
                tables[name].forbid(
                    differs & (differs.fill_null(False).cum_sum() == 1),
                    high,
                    f"found another regime than in {low}, which makes two bands, but the type has "
                    f"{len(names)}; expected the same regime, with a band column in its loads",
                )
    rows, unit = bands.frame, bands.frame["_unit"][0]
    return Bands(
        tuple(rows["band"]), tuple(rows["up_to"]), tuple(rows["share"] / (total or 1)), unit
    )


def numbered(tables: Mapping[str, pl.DataFrame], bands: Bands | None) -> RegimeMap:
    """The regime tables with numbers for codes. A regime is banded if any of its loads is."""
    listing, loads = tables["fsr_regimes"], tables["loads"]
    in_bands = pl.col("regime").is_in(loads.drop_nulls("band")["regime"].implode())
    of_bands = pl.DataFrame(
        {"band": bands.names if bands else (), "band_share": bands.shares if bands else ()},
        {"band": pl.String, "band_share": pl.Float64},
    ).with_columns(band_index=pl.int_range(pl.len(), dtype=pl.UInt8), banded=True)
    is_numbered = listing["regime"].dtype.is_integer()
    fsr = (
        (listing.sort("regime") if is_numbered else listing)
        .with_columns(banded=in_bands, code=pl.col("regime").cast(pl.String))
        .join(of_bands, on="banded", how="left", maintain_order="left_right")
        .with_columns(pl.col("band_share").fill_null(1.0))
        .with_columns(pl.col("^assumed_.*$") * pl.col("band_share"))
    )
    if (
        fsr["banded"].any()
        or not is_numbered
        or not fsr["regime"].is_between(1, HIGHEST_REGIME).all()
    ):
        fsr = fsr.with_columns(regime=pl.int_range(1, pl.len() + 1, dtype=pl.Int32))
    hums = tables["hums_regimes"].with_columns(code=pl.col("regime").cast(pl.String))
    numbers = {
        "fsr_regimes": dict(fsr["code", "regime"].reverse().rows()),
        "hums_regimes": {code: recorded_number(code) for code in hums["code"]},
    }

    def with_numbers(table: str, frame: pl.DataFrame) -> pl.DataFrame:
        lists = {name: each for each, users in REFERENCES.items() for name in users.get(table, [])}
        lists |= {"regime": table} if table == "hums_regimes" else {}
        return frame.with_columns(
            pl.Series(name, map(numbers[each].get, frame[name].cast(pl.String)), dtype=pl.Int32)
            for name, each in lists.items()
        )

    return RegimeMap(
        with_numbers("hums_regimes", hums),
        with_numbers("context", tables["context"]),
        with_numbers("episodes", tables["episodes"]),
        fsr.drop("banded", "severity"),
        bands,
    )


def spectra_by_band(spectra: pl.DataFrame, fsr: pl.DataFrame) -> pl.DataFrame:
    """A rate with no band is split by the shares. A regime whose loads have no bands is pooled."""
    rows = _in_each_band(spectra, fsr)
    part = pl.when(pl.col("given_band").is_null()).then("band_share").otherwise(1.0)
    return rows.group_by("spectrum", "regime", maintain_order=True).agg(
        (pl.col("percent_time", "occurrences_per_100h") * part).sum()
    )


def loads_by_band(
    loads: pl.DataFrame, modes: pl.DataFrame, fsr: pl.DataFrame
) -> tuple[pl.DataFrame, list[str]]:
    """A load with no band holds in every band. Returns any warning too.

    Where a failure mode has loads in only some bands of a regime, the rest take the hardest band's.
    Loads by time and loads by occurrence are taken apart, so that neither hides a gap in the other.
    """
    pair = ["failure_mode", "code"]
    counted = pl.col("cycles_per_occurrence").is_not_null()
    rows = _in_each_band(
        loads.with_columns(_corrected=equivalent_loads(loads, modes), _counted=counted), fsr
    )
    highest = pl.col("regime").sort_by("_corrected", "regime").last().over(*pair, "_counted")
    hardest = rows.drop_nulls("given_band").filter(pl.col("regime") == highest)
    borrowed = (
        hardest.drop("regime", "band", "band_share")
        .join(fsr.select("code", "regime", "band"), on="code", maintain_order="left_right")
        .join(rows, on=["failure_mode", "regime", "_counted"], how="anti", maintain_order="left")
    )
    gaps = (
        borrowed.select(pl.format("{} in {} {}", *pair, "band"))
        .to_series()
        .unique(maintain_order=True)
    )
    warning = (
        f"These have no load, though other bands of the regime do: {listed(list(gaps), 3)}. Each "
        "takes the loads of the band with the highest. Give each its own, or 0."
    )
    rows = pl.concat([rows, borrowed], how="diagonal")
    return rows.drop("code", "band", "given_band", "band_share"), [warning] * (len(gaps) > 0)


def _in_each_band(rows: pl.DataFrame, fsr: pl.DataFrame) -> pl.DataFrame:
    """The rows, with the number of each band of their regime that they apply to."""
    given = pl.col("given_band")
    return (
        rows.rename({"regime": "code", "band": "given_band"})
        .cast({"code": pl.String})
        .join(
            fsr.select("code", "regime", "band", "band_share"), "code", maintain_order="left_right"
        )
        .filter(given.is_null() | BAND.is_null() | (given == BAND))
    )
