"""A flight file's regimes, given by number or by name, looked up in the platform."""

from difflib import get_close_matches

import numpy as np
import polars as pl

from rotorlife.fleet.platform.names import UNRECOGNIZED_NAMES, folded_regime, regimes_numbered
from rotorlife.tables.faults import Integers, RowFaults
from rotorlife.tables.wording import quoted
from rotorlife.transforms.regimes import UNRECOGNIZED

_UNKNOWN = -2
_LONGEST_NAME = 200


class RegimeNames:
    """The platform's regimes, by the ways that a file may write them."""

    def __init__(self, hums_regimes: pl.DataFrame) -> None:
        self._names: dict[int, str | None] = dict(hums_regimes.select("regime", "name").iter_rows())
        self._numbers = {UNRECOGNIZED, *self._names}
        self._by_name: dict[str, list[int]] = {}
        for regime, name in self._names.items():
            self._by_name.setdefault(folded_regime(name or ""), []).append(regime)
        for spelling in UNRECOGNIZED_NAMES:
            self._by_name.setdefault(spelling, [UNRECOGNIZED])
        self._by_name.pop("", None)
        self._complaints: dict[str, str] = {}

    def look_up(self, texts: pl.Series, faults: RowFaults) -> tuple[Integers, pl.Series]:
        """Each row's regime, and the platform's name for it where the file gave a name."""
        distinct = texts.dtype.categories.to_list() if isinstance(texts.dtype, pl.Enum) else []
        found = [self._regime(text) for text in distinct]
        codes = texts.to_physical()
        regimes = np.array([regime for regime, _ in found], dtype=np.int32)[codes.to_numpy()]
        faults.add(regimes == _UNKNOWN, "regime", lambda row: self._complaint(texts[row]))
        names = pl.Series("regime_name", [name for _, name in found], dtype=pl.String)
        all_numbers = names.null_count() == len(names)
        return regimes, names.clear(len(texts)) if all_numbers else names.gather(codes)

    def _regime(self, text: str) -> tuple[int, str | None]:
        if len(numbered := regimes_numbered(text, self._numbers)) == 1:
            return numbered[0], None
        regimes = self._by_name.get(folded_regime(text), [])
        return (regimes[0], self._names.get(regimes[0])) if len(regimes) == 1 else (_UNKNOWN, None)

    def _complaint(self, text: str) -> str:
        if text not in self._complaints:
            self._complaints[text] = self._describe(text)
        return self._complaints[text]

    def _describe(self, text: str) -> str:
        if sharing := self._by_name.get(folded_regime(text)):
            numbers = " and ".join(map(str, sharing))
            return f"{quoted(text)} is the name of regimes {numbers}; give the number"
        message = (
            f"{quoted(text)} is not a known regime; give a number or name from "
            "platform/hums_regimes.csv, or 0 for unrecognized time"
        )
        for near in get_close_matches(folded_regime(text[:_LONGEST_NAME]), self._by_name, 1, 0.8):
            name = self._names.get(self._by_name[near][0]) or "Unrecognized"
            message += f" (the nearest name is {quoted(name)})"
        return message
