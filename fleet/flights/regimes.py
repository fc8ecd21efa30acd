"""A flight file's regimes, given by code or by name, looked up in the platform."""

import numpy as np
import polars as pl

from rotorlife.fleet.platform.names import RegimeIndex, means_unrecognized
from rotorlife.tables.faults import Integers, RowFaults
from rotorlife.tables.wording import quoted
from rotorlife.transforms.regimes import HIGHEST_REGIME, UNRECOGNIZED

_UNKNOWN = -2


class RegimeNames:
    """The platform's regimes, by the ways that a file may write them."""

    def __init__(self, hums_regimes: pl.DataFrame) -> None:
        self._index = RegimeIndex(hums_regimes["code"], hums_regimes["name"])
        self._regimes = {row[0]: row[1:] for row in hums_regimes["code", "regime", "name"].rows()}
        self._zero = RegimeIndex(pl.Series([UNRECOGNIZED]), pl.Series([None]))
        self._roles = dict(hums_regimes.select("regime", pl.col("role").cast(pl.String)).rows())
        self._complaints: dict[str, str] = {}

    def roles(self, texts: pl.Series) -> pl.Series:
        """Each row's role, which is "air" for a regime that has none, and null if unrecognized."""
        distinct = texts.dtype.categories.to_list() if isinstance(texts.dtype, pl.Enum) else []
        numbers = (self._regime(text)[0] for text in distinct)
        roles = [self._roles[each] or "air" if each in self._roles else None for each in numbers]
        return pl.Series(roles, dtype=pl.String).gather(texts.to_physical())

    def look_up(self, texts: pl.Series, faults: RowFaults) -> tuple[Integers, pl.Series]:
        """Each row's number, and the platform's word for it where the file gave no number."""
        distinct = texts.dtype.categories.to_list() if isinstance(texts.dtype, pl.Enum) else []
        found = [self._regime(text) for text in distinct]
        codes = texts.to_physical()
        regimes = np.array([regime for regime, _ in found], dtype=np.int32)[codes.to_numpy()]
        faults.add(regimes == _UNKNOWN, "regime", lambda row: self._complaint(texts[row]))
        names = pl.Series("regime_name", [name for _, name in found], dtype=pl.String)
        all_numbers = names.null_count() == len(names)
        return regimes, names.clear(len(texts)) if all_numbers else names.gather(codes)

    def _regime(self, text: str) -> tuple[int, str | None]:
        meant = self._index.meant(text)
        if len(meant) != 1:
            is_none = not meant and (means_unrecognized(text) or self._zero.coded(text))
            return UNRECOGNIZED if is_none else _UNKNOWN, None
        number, name = self._regimes[meant[0]]
        if self._index.coded(text):
            return number, str(meant[0]) if number > HIGHEST_REGIME else None
        return number, name

    def _complaint(self, text: str) -> str:
        if text not in self._complaints:
            self._complaints[text] = self._describe(text)
        return self._complaints[text]

    def _describe(self, text: str) -> str:
        if sharing := self._index.meant(text):
            return f"{quoted(text)} could be regime {' or '.join(map(str, sharing))}; give the code"
        return (
            f"{quoted(text)} is not a known regime; give a code or name from the platform's list, "
            f"or 0 for unrecognized time{self._index.nearest(text)}"
        )
