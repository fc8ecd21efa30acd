"""Each row's gross weight, as it was recorded or as its band gives it."""

import numpy as np
import polars as pl

from rotorlife.fleet.flights.periods import DAY_S
from rotorlife.fleet.flights.rows import FlightRows
from rotorlife.fleet.platform.tables import pounds_in_unit
from rotorlife.fleet.settings.columns import COLUMNS
from rotorlife.tables.names import folded
from rotorlife.tables.wording import quoted
from rotorlife.transforms.regimes import Bands

WEIGHT = next(column for column in COLUMNS if column.name == "gross_weight_lb")


def weights(rows: FlightRows, bands: Bands) -> pl.Series:
    """A named flight's totals that give only one weight have it on every row."""
    weight_lb = _as_given(rows, bands)
    if "covers" not in rows.frame:  # a sequence
        return weight_lb
    weight = pl.col(WEIGHT.name)
    is_flight = pl.col("flight").is_not_null() & (pl.col("duration_s").sum() <= DAY_S)
    # A regime's second row can only be at another weight.
    has_one = (weight.min() == weight.max()) & pl.col("regime").is_unique().all()
    filled = pl.when(is_flight & has_one).then(weight.max()).otherwise(weight).over("record")
    frame = rows.frame.with_columns(weight_lb.alias(WEIGHT.name))
    return frame.select(filled.alias(WEIGHT.name)).to_series()


def _as_given(rows: FlightRows, bands: Bands) -> pl.Series:
    """A band stands for the weight at its top, unless the row's own weight is in it or above it."""
    weight_lb = rows.frame[WEIGHT.name]
    if (none := weight_lb <= 0).any():  # recorders write zero or less for no weight
        weight_lb = weight_lb.set(none.fill_null(False), None)
    if pounds_in_unit(bands.unit) != 1:
        _ask_for_the_unit(rows, weight_lb, bands)
    if not rows.frame["band"].count():
        return weight_lb
    named = rows.frame["band"].cast(pl.String)
    places = {folded(name): place for place, name in enumerate(bands.names)}
    known = {text: places.get(folded(text)) for text in named.drop_nulls().unique()}
    place = named.replace_strict(known, default=None, return_dtype=pl.UInt32)
    rows.faults.add(
        (named.is_not_null() & place.is_null() & weight_lb.is_null()).to_numpy(),
        "band",
        lambda row: (
            f"{quoted(named[row])} is not a band of this type; give one of "
            f"{', '.join(bands.names)}, or give the gross weight"
        ),
        once=True,
    )
    edges_lb = pl.Series([0, *bands.up_to_lb], dtype=pl.Float64)
    holds = (weight_lb > edges_lb.gather(place)).fill_null(False) | place.is_null()
    return weight_lb.zip_with(holds, edges_lb.gather(place + 1))


def _ask_for_the_unit(rows: FlightRows, weight_lb: pl.Series, bands: Bands) -> None:
    """Kilograms that were taken for pounds would all fall in the lightest band."""
    columns = (found.get(WEIGHT.name) for found in rows.found)
    unstated = np.array([bool(each and each.unit.factor is None) for each in columns], dtype=bool)
    rows.faults.add(
        rows.spread(unstated) & weight_lb.is_not_null().to_numpy(),
        WEIGHT.name,
        f"the weights state no unit, and the type's bands are in {bands.unit}; put the unit in the "
        f'header, or set gross_weight_lb = {{ unit = "{bands.unit}" }} under [columns] in fleet.toml',
        once=True,
    )
