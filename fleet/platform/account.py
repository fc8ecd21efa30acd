"""How the type was read, in words that let its engineers check it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from rotorlife.fleet.platform.tables import TABLES, pounds_in_unit
from rotorlife.fleet.platform.wide import Place
from rotorlife.tables.read import Table
from rotorlife.tables.wording import counted, listed, quoted
from rotorlife.transforms.regimes import RegimeMap

SUBJECTS = {
    "hums_regimes": "Recorder's regimes",
    "context": "Context",
    "episodes": "Episodes",
    "fsr_regimes": "Regimes",
    "bands": "Bands",
    "spectra": "Spectra",
    "failure_modes": "Failure modes",
    "curves": "Curves",
    "loads": "Loads",
    "lives": "Lives",
    "removals": "Removals",
    "unused": "Not used",
}
MOST_LISTED = 12


@dataclass
class Account:
    said: list[tuple[str, str]] = field(default_factory=list)

    def add(self, table: str, text: str) -> None:
        self.said.append((table, text))

    @property
    def lines(self) -> list[tuple[str, str]]:
        """Each sentence with its subject, the subjects in order."""
        return [(SUBJECTS[each], text) for each in SUBJECTS for t, text in self.said if t == each]

    def add_sheet(self, table: str, name: str, read: Table, places: Mapping[str, Place]) -> None:
        self.add(table, f"From {name}: {counted(read.rows['line'].n_unique(), 'row')}.")
        taken = []
        for column in TABLES[table]:
            found = read.found.get(column.name)
            if found and found.header != column.name:
                factor = found.unit.factor
                times = f", times {factor:.6g}" if factor not in (None, 1) else ""
                taken.append(f"{quoted(found.header)} is {column.name}{times}")
        for at, (header, place) in enumerate(places.items()):
            factor = read.found[f"{place.figure} {at}"].unit.factor
            times = f", times {factor:.6g}" if factor not in (None, 1) else ""
            whose = "".join(f" {w} {n}" for w, n in (("of", place.owner), ("in", place.band)) if n)
            taken.append(f"{quoted(header)} is the {place.figure}{whose}{times}")
        if taken:
            more = f"; and {len(taken) - MOST_LISTED} more" if len(taken) > MOST_LISTED else ""
            self.add(table, f"{'; '.join(taken[:MOST_LISTED])}{more}.")
        if read.set_aside:
            self.add(table, f"Set aside: {'; '.join(read.set_aside)}.")

    def add_unread(self, name: str, headers: Sequence[str]) -> None:
        if headers:
            self.add("unused", f"In {name}: {listed(list(map(quoted, headers)), MOST_LISTED)}.")

    def add_regimes(self, regimes: RegimeMap, *, one_list: bool) -> None:
        by_role: dict[str, list[str]] = {}
        for code, role in (
            pl.concat(t["code", "role"] for t in (regimes.hums, regimes.fsr))
            .drop_nulls()
            .unique(maintain_order=True)
            .rows()
        ):
            by_role.setdefault(role, []).append(code)
        if one_list:
            self.add("fsr_regimes", "This is the only list, so the recorder writes these codes.")
        roles = "; ".join(f"{role}: {listed(codes)}" for role, codes in by_role.items())
        self.add("fsr_regimes", f"Roles. {roles or 'None is marked'}.")
        if bands := regimes.own_bands:
            unit = bands.unit or "lb"
            size = pounds_in_unit(unit)
            for name, up_to_lb, share in zip(
                bands.names, bands.up_to_lb, bands.shares, strict=True
            ):
                top = (
                    f"up to {up_to_lb / size:,.6g} {unit}"
                    if math.isfinite(up_to_lb)
                    else "no limit"
                )
                self.add("bands", f"{name}: {top}, with a share of {100 * share:.4g} %.")
            banded = regimes.fsr.drop_nulls("band")["code"].n_unique()
            self.add("bands", f"The loads differ by band in {counted(banded, 'regime')}.")

    def add_spectra(self, spectra: pl.DataFrame, baseline: str) -> None:
        sums = spectra.group_by("spectrum", maintain_order=True).agg(pl.col("percent_time").sum())
        for name, percent in sums.rows():
            role = ", the baseline," if name == baseline else ""
            self.add("spectra", f"{name}{role} sums to {percent:.2f} % of time.")
