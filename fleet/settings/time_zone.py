"""The name of a time zone, checked against the zone data that comes with Polars."""

import re
from difflib import SequenceMatcher
from typing import Annotated

import polars as pl
from pydantic import AfterValidator

_AREAS = ("", "Africa/", "America/", "Asia/", "Atlantic/", "Australia/", "Europe/", "Pacific/")


def _nearest(name: str) -> str | None:
    """The name itself if it is a zone's, and else the one that Polars suggests."""
    try:
        pl.Series([0]).cast(pl.Datetime("us")).dt.replace_time_zone(name)
    except pl.exceptions.PolarsError as error:
        hint = re.search(r"did you mean '([^']+)'", str(error))
        return hint[1] if hint else None
    return name


def _city(name: str) -> str:
    return name.rpartition("/")[2].lower()


def _known(name: str) -> str:
    if name and _nearest(name) == name:
        return name
    city = _city(name).title().replace(" ", "_") or "UTC"
    near = filter(None, map(_nearest, [name, *(area + city for area in _AREAS)]))
    nearest = max(
        near, key=lambda zone: SequenceMatcher(None, _city(zone), _city(city)).ratio(), default=None
    )
    advice = f'; the nearest is "{nearest}"' if nearest else ""
    raise ValueError(f'Input should be an IANA time zone, such as "Europe/London" or "UTC"{advice}')


TimeZone = Annotated[str, AfterValidator(_known)]
