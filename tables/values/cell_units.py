"""A unit that is written in the cells, or in their number format, as in "7500 kg"."""

from dataclasses import replace

import numpy as np
import polars as pl

from rotorlife.tables.schema import Column
from rotorlife.tables.units import key, unit_named
from rotorlife.tables.values.batch import Batch, Distinct
from rotorlife.tables.values.numbers import Spelled, spell_numbers

NUMBER_AND_WORD = r"^(?P<number>.*?[0-9])\s*(?P<word>[\p{L}/][^0-9]*2?)$"


def spell_with_units(batch: Batch, column: Column, distinct: Distinct) -> Spelled:
    """The column's numbers. Where a file's cells all state one unit, it serves as the header's."""
    spelled = spell_numbers(column, distinct)
    is_filled = distinct.texts.is_not_null().to_numpy()
    if column.kind == "instant" or not (np.isnan(spelled.value) & is_filled).any():
        return spelled
    parts = distinct.texts.str.extract_groups(NUMBER_AND_WORD).struct.unnest()
    units = {word: unit_named(word, column) for word in parts["word"].drop_nulls().unique()}
    factors = {word: unit.factor or 1.0 for word, unit in units.items() if unit}
    if not factors:
        return spelled
    # A unit that we do not convert agrees only with itself.
    kinds = {word: unit.factor or key(word) for word, unit in units.items() if unit}
    places = {kind: at for at, kind in enumerate(set(kinds.values()), 1)}
    kind_of = {word: places[kind] for word, kind in kinds.items()}
    kind = parts["word"].replace_strict(kind_of, default=0).fill_null(0).to_numpy()
    factor = parts["word"].replace_strict(factors, default=None).to_numpy()[distinct.codes]
    numbers = distinct.texts.zip_with(pl.Series(kind == 0), parts["number"])
    spelled = spell_numbers(column, Distinct(numbers, distinct.codes))

    in_header = batch.from_units(column, lambda unit: unit.factor or np.nan)[batch.file]
    differs = np.abs(factor / in_header - 1) > 1e-12
    message = "found {}, under a header with another unit; give one unit"
    batch.report(distinct, np.flatnonzero(differs), message, once=True)
    needs_unit = (
        np.isnan(in_header) & (np.isfinite(spelled.value) & (spelled.value != 0))[distinct.codes]
    )
    kind = kind[distinct.codes]
    is_odd = needs_unit & (kind != batch.by_file(np.maximum, kind)[batch.file])
    message = "found {}, where other cells state another unit; give one unit, in the header"
    batch.report(distinct, np.flatnonzero(is_odd), message, once=True)
    return replace(spelled, factor_in_cells=batch.by_file(np.fmax, factor))
