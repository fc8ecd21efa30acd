"""The [platform] section: what a type's tables leave open, and the user's own words for them."""

from typing import Any

from pydantic import Field

from rotorlife.fleet.settings.columns import Named, OwnColumn
from rotorlife.fleet.settings.section import Positive, Section

OwnTable = dict[str, Named] | None  # a header by each of our columns, and a title by "sheet"
HEADER_HINT = "[platform.{table}]\n{column} = {header}"


def _table(what: str, **example: str) -> Any:
    return Field(None, description=f"Your sheet and headers for {what}.", examples=[example])


class PlatformSettings(Section):
    rotor_rpm: Positive | None = Field(
        None, description="The main rotor's speed, for frequencies per rev.", examples=[394]
    )
    ignore_sheets: list[str] = Field(
        [], description="Sheets or files in platform/ that are not to be read.", examples=[["Old"]]
    )
    regimes: OwnTable = _table("the list of regimes", regime="Tag")
    bands: OwnTable = _table("the weight bands", up_to="Ceiling")
    spectra: OwnTable = _table("the spectra", sheet="Annex B")
    failure_modes: OwnTable = _table("the failure modes", working_el="Allowable")
    curves: OwnTable = _table("the tabulated curves", load_ratio="Factor")
    loads: OwnTable = _table("the loads", load="Measured")
    lives: OwnTable = _table("the lives in force", life_hours="Chapter 4")

    def of(self, table: str) -> dict[str, OwnColumn]:
        own = getattr(self, table.removeprefix("fsr_"), None) or {}
        return {name: column for name, column in own.items() if column}

    def headers(self, table: str) -> dict[str, str]:
        """A header that is given where regimes, bands or failure modes are listed holds everywhere."""
        listed = {"regime": "regimes", "band": "bands", "failure_mode": "failure_modes"}
        own = {name: self.of(source).get(name) for name, source in listed.items()} | self.of(table)
        return {name: each.header for name, each in own.items() if each and each.header is not None}

    @property
    def sheets(self) -> dict[str, str]:
        """The title that the user has given for each table."""
        tables = ("fsr_regimes", "bands", "spectra", "failure_modes", "curves", "loads", "lives")
        return {t: own.header for t in tables if (own := self.of(t).get("sheet")) and own.header}
