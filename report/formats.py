"""Numbers as text, for pages and the terminal. A rounded figure must never mislead."""

import math
from collections.abc import Iterable

from rotorlife.tables.wording import counted as counted
from rotorlife.tables.wording import listed as listed

MISSING = "\N{EN DASH}"
INFINITY = "\N{INFINITY}"

# A double holds a figure near 1 to about 16 places; past 12, the last ones are round-off.
MOST_PLACES = 12


def fixed(value: float | None, places: int = 2) -> str:
    """A fixed number of decimals. What is not zero never prints as zero."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return INFINITY if value > 0 else f"-{INFINITY}"
    text = f"{value + 0.0:,.{places}f}"
    if value != 0 and round(value, places) == 0:
        return significant(value, 2)
    return text


def significant(value: float | None, digits: int = 3) -> str:
    """At least this many significant digits; the whole part is never rounded to tens."""
    if value is None or not math.isfinite(value):
        return fixed(value)
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    if not -5 < exponent < 9:
        return scientific
    return f"{value:,.{max(digits - 1 - exponent, 0)}f}"


def four_digits(value: float | None) -> str:
    return significant(value, 4)


def tenths(value: float | None) -> str:
    return fixed(value, 1)


def count(value: float | None) -> str:
    return fixed(value, 0)


def as_given(value: float | None) -> str:
    """An input, with the digits that the user gave it."""
    return fixed(value) if value is None or not math.isfinite(value) else f"{value:,.10g}"


def signed(value: float | None, places: int = 2) -> str:
    """A difference, with its sign."""
    return f"{'+' if value is not None and value > 0 else ''}{fixed(value, places)}"


def hours(value: float | None) -> str:
    """Time flown: tenths, as logbooks have it, and more for a short time."""
    return fixed(value, 1) if value is None or value >= 10 else significant(value, 3)


def life(life_hours: float | None) -> str:
    return "unlimited" if life_hours == math.inf else significant(life_hours, 3)


def percent(value: float | None) -> str:
    """A part of a whole, in percent. Only all of it prints as 100, and only none as 0."""
    if value is not None and 0 < value < 0.05:
        return "< 0.1"
    if value is not None and 99.95 <= value < 100 - 1e-9:
        return "> 99.9"
    return fixed(value, 1)


def ratio(value: float | None) -> str:
    """A ratio, with the decimals that it needs to show on which side of 1 it lies."""
    if value is None or not 0.5 < value < 2:
        return significant(value, 3)
    return fixed(value, places_apart([(value, 1.0)], 2, 6) if abs(value - 1) > 1e-6 else 2)


def reliability(value: float | None, nines: float | None = None, places: int = 6) -> str:
    """A reliability, which prints as 1 only when nothing can fail.

    A double cannot tell 1 - 1e-20 from 1, so `nines` says whether it is: inf for a true 1.
    """
    if value is None or math.isnan(value):
        return MISSING
    if value == 1 and nines in (None, math.inf):
        return "1"
    if value == 0:  # a product too small for a double
        return "< 1e-300"
    if value < 1e-4:
        return f"{value:.{places - 4}e}"
    for shown in range(places, MOST_PLACES + 1):
        # Show two digits of the risk. With one, 6.8 nines would be rounded up to read as seven.
        if round((1 - value) * 10**shown) >= (10 if shown < MOST_PLACES else 1):
            return f"{value:.{shown}f}"
    return f"> 0.{'9' * MOST_PLACES}"


def places_apart(pairs: Iterable[tuple[float, float]], least: int, most: int = MOST_PLACES) -> int:
    """The fewest decimals at which the two numbers of every pair read differently.

    A pair that reads the same even at `most` decimals is left out of the count.
    """
    partable = [(a, b) for a, b in pairs if fixed(a, most) != fixed(b, most)]
    for places in range(least, most):
        if all(fixed(a, places) != fixed(b, places) for a, b in partable):
            return places
    return most
