"""What to say of a column that no header gives: the nearest header, and how to settle it."""

from collections.abc import Sequence
from difflib import SequenceMatcher, get_close_matches
from functools import lru_cache

from rotorlife.tables.load_units import ANY_LOAD, HZ_OR_PER_REV
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.spelling import (
    by_words,
    changes_meaning,
    has_trade_words,
    is_rate,
    is_real_unit,
    split_unit,
    title_and_note,
    without_units,
)
from rotorlife.tables.units import key, unit_named, words
from rotorlife.tables.wording import quoted

LONGEST_HEADER = 200
_MOST_HEADERS_LISTED = 12
_MISSPELLING_LIKENESS = 0.85


def misspelled(column: Column, unread: Sequence[str], options: ReadOptions) -> str | None:
    """The message for a header that looks like the column's name, if there is one."""
    theirs = options.headers.get(column.name)
    alike = next((h for h in _harmless(unread, column) if _looks_like(h, column, theirs)), None)
    if alike is None:
        return None
    if_not = "" if column.required else "if it is not, give it a name that is less alike; "
    remedy = f"{if_not}if it is{_unit_presumed(alike, column)}, rename it {_renamed(alike, column)}"
    advice = options.advice(remedy, "header", column.name, alike)
    return f"{quoted(alike)} looks like the column {column.name}; {advice}"


def missing(
    column: Column, headers: Sequence[str], unread: Sequence[str], options: ReadOptions
) -> str:
    """The message for a required column that is not among the headers."""
    named = [quoted(header) for header in headers if header]
    more = ", ..." if len(named) > _MOST_HEADERS_LISTED else ""
    theirs = options.headers.get(column.name)
    remedy = f"add a column {column.name}{_in_its_unit(column)}"
    return (
        f"there is no column {column.name}{f' or {quoted(theirs)}' if theirs else ''}; "
        f"found {', '.join(named[:_MOST_HEADERS_LISTED])}{more}; "
        + with_nearest(remedy, column, unread, options)
    )


def with_nearest(remedy: str, column: Column, unread: Sequence[str], options: ReadOptions) -> str:
    """The remedy, and the setting that would have the nearest unread header read as the column."""
    for header in unread:
        if word := changes_meaning(header, column):
            what = "plain values" + (", and a load as an amplitude" * (column.unit == ANY_LOAD))
            remedy += f" ({quoted(header)} cannot be it, as it says {quoted(word)}: give {what})"
            break
    headers = _harmless(unread, column) if "{header}" in options.hints.get("header", "") else []
    if not headers:
        return options.advice(remedy, "header", column.name)
    nearest = max(headers, key=lambda header: _nearness(header, column))
    meaning = "each row's own length, and no clock" if column.kind == "duration" else column.name
    advice = options.advice("", "header", column.name, nearest).removeprefix(", or ")
    return (
        f"{remedy}. The nearest header is {quoted(nearest)}. If that is {meaning}"
        f"{_unit_presumed(nearest, column)}, {advice}"
    )


def _unit_presumed(header: str, column: Column) -> str:
    """The unit that the values would be taken in, to be said where the header states none."""
    has_unit = any(is_real_unit(unit, column) for unit in without_units(header, column)[1])
    return "" if has_unit else _in_its_unit(column)


def _harmless(headers: Sequence[str], column: Column) -> list[str]:
    return [h for h in headers if len(h) <= LONGEST_HEADER and not changes_meaning(h, column)]


@lru_cache(maxsize=4096)
def _nearness(header: str, column: Column) -> float:
    """A point each for a word of the column's, its unit and like letters; less for another unit."""
    label, units = without_units(header, column)
    spellings = [key(each) for each in (column.name, *column.aliases)]
    closest = get_close_matches(key(label), spellings, 1, 0.0)[0]
    ours = {word for each in (column.name, *column.aliases) for word in words(each)}
    return (
        SequenceMatcher(None, key(label), closest).ratio()
        + (has_trade_words(column) and bool(by_words(header, column)))
        + len({*words(label)} & ours) / max(1, len(words(label)))
        + sum(1 if is_real_unit(unit, column) else -1 for unit in units[:1])
    )


def _in_its_unit(column: Column) -> str:
    unit = {ANY_LOAD: None, HZ_OR_PER_REV: "Hz", "fraction": "fractions"}.get(
        column.unit or "", column.unit
    )
    return (
        f", with its values {'' if is_rate(unit) else 'in '}{unit.replace('_', ' ')}"
        if unit
        else ""
    )


def _renamed(header: str, column: Column) -> str:
    """What to call a misspelled header. Its unit is kept, or the new name would change its numbers."""
    title, note = title_and_note(header)
    theirs = note or split_unit(title, column)[1]
    stem, implied = split_unit(column.name, column)
    if not theirs:
        return column.name
    if implied and unit_named(theirs, column) == unit_named(implied, column):
        return column.name
    parts = words(column.name)
    kept = (part for at, part in enumerate(parts) if len("".join(parts[:at])) < len(stem))
    return quoted(f"{'_'.join(kept)} ({theirs})")


@lru_cache(maxsize=4096)
def _looks_like(header: str, column: Column, theirs: str | None) -> bool:
    parts = words(title_and_note(header[:LONGEST_HEADER])[0])
    stem, implied = split_unit(column.name, column)
    if is_rate(implied):
        stem = implied = ""
    spellings = {"".join(parts)}
    if implied and not column.sampled:
        # The last word may be a unit, known or not. Among channels, "Roll rate" is not the roll.
        spellings.add("".join(parts[:-1]))
    ours = {key(column.name), stem, key(theirs or "")}
    return any(_alike(spelling, name) for spelling in spellings for name in ours if name)


def _alike(spelling: str, name: str) -> bool:
    if spelling[:1] != name[0]:
        return False
    swapped_letters = sorted(spelling) == sorted(name)
    return swapped_letters or SequenceMatcher(None, spelling, name).ratio() >= _MISSPELLING_LIKENESS
