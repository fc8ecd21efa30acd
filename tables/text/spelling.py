"""Whether one header is a way to write one column, and what unit it states.

A column that has the trade's words is known by them in any order. Any other column, such as a
recorder's channel, is known only by its name and aliases, letter for letter.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

from rotorlife.tables.load_units import ANY_LOAD
from rotorlife.tables.schema import Column
from rotorlife.tables.units import Unit, is_measure, key, unit_named, unit_of, words
from rotorlife.tables.vocabulary import TradeWord

_BRACKETED = re.compile(r"(.+?)[(\[{]([^(\[{]*)[)\]}]\W*", re.DOTALL)
_NOTE = re.compile(r"[(\[{]([^(\[{]*?)[)\]}]")
_FOOTNOTE = re.compile(
    r"[(\[]\s*(?:(?:see )?notes? ?\w?|[1-9]|optional|if any)\s*[)\]]|[*†‡]+(?!\w)|"
    r"(?<![\d⁻])(?:[¹³⁴-⁹]|(?<![mnsct])²)",
    re.IGNORECASE,
)
_SIGNS = {
    "+/-": " ",
    "±": " ",
    "+": " plus ",
    "≤": " up to ",
    "<=": " up to ",
    "∞": "inf ",
    "#": " no ",
    "N°": "No ",
    "n°": "no ",
}
_CAMEL = r"(?<=[a-z]{2})[A-Z]|(?<=[A-Z])[A-Z][a-z]{2}"
_TOKEN = re.compile(rf"[^\W\d_](?:(?!{_CAMEL})[^\W\d_])*|\d+|[%/]")
_FILLER = {"of", "the", "in", "for", "value", "values"}
_MOST_TOKENS = 14

# Words that make a column's numbers something else than they seem.
_A_SCALE = re.compile(
    r"\b(x ?10+|10+ ?s|0{3}s?|millions?|thousands?|[mk]cyc\w*|log ?\d*|ln)\b|\u00d7 ?10|"
    r"(?<!at )(?<!@ )\b10(\^|[³⁴-⁹])",
    re.IGNORECASE,
)
_A_RANGE = re.compile(
    r"(?<!half )(?<!1 2 )\b"
    r"(range|(peak|pk|p) ?(to |2 ?)?(peak|pk|p|valley)|ptp|double amplitude|rms|δ\w*)\b"
)


class Sureness(IntEnum):
    """Where two headers could be one column, the lower is taken."""

    SETTING, NAME, STEM, ALIAS, DOUBTFUL, UNKNOWN_UNIT = range(6)


@dataclass(frozen=True)
class Match:
    """A header taken as a column, with the units that the header itself states.

    `place` is the word's in the order of preference. `lacks_unit` is the unit in the word, where
    the header has none. `condition` is as in the vocabulary: ("beside", "count").
    """

    sureness: Sureness
    column: Column
    stated: tuple[str, ...] = ()
    place: int = 0
    lacks_unit: str = ""
    condition: tuple[str, ...] = ()

    @property
    def rank(self) -> tuple[int, int]:
        return self.sureness, self.place


@lru_cache(maxsize=256)
def has_trade_words(column: Column) -> bool:
    return any(isinstance(alias, TradeWord) for alias in column.aliases)


def title_and_note(header: str) -> tuple[str, str]:
    bracketed = _BRACKETED.fullmatch(header)
    return (bracketed[1], bracketed[2].strip()) if bracketed else (header, "")


def is_numeric(column: Column) -> bool:
    return column.kind not in ("text", "date")


def is_unit_of(text: str, column: Column) -> bool:
    return is_numeric(column) and bool(key(text)) and unit_named(text, column) is not None


def is_real_unit(text: str, column: Column) -> bool:
    """Whether it is a unit that says how to read a number, as "kg" does and "UTC" does not."""
    return unit_named(text, column) not in (None, Unit())


def is_rate(unit: str) -> bool:
    return unit.startswith("per") and unit != "percent"


@lru_cache(maxsize=4096)
def split_unit(spelling: str, column: Column) -> tuple[str, str]:
    """`duration_s` as its stem and its unit."""
    parts = words(spelling)
    # A unit may take two words, as in yaw_rate_deg_s.
    for count in (2, 1):
        unit = parts[-count:]
        for text in ("".join(unit), " ".join(unit)):
            if len(parts) > count and unit_of(column) and is_unit_of(text, column):
                return "".join(parts[:-count]), text
    return "".join(parts), ""


def changes_meaning(text: str, column: Column) -> str:
    """Any words in it that the column's numbers cannot be read under, such as "range" for a load."""
    found = _A_SCALE.search(text) if is_numeric(column) else None
    if column.unit == ANY_LOAD:
        found = found or _A_RANGE.search(" ".join(words(text)))
    return found[0] if found else ""


def by_letter(header: str, column: Column) -> Match | None:
    """The header as the column's name or an alias, with any unit after it."""
    title, note = title_and_note(header)
    # A header such as "Flight (h)" gives a measure, and so is not the column of flight names.
    if not is_numeric(column) and is_measure(note):
        return None
    for place, spelling in enumerate((column.name, *column.aliases)):
        sureness = Sureness.ALIAS if place else Sureness.STEM
        match = Match(sureness, column, place=place * column.sampled)
        stem, implied = split_unit(spelling, column)
        if key(header) == key(spelling):
            return replace(match, sureness=sureness if place else Sureness.NAME, stated=(implied,))
        # "Occurrences" alone does not say in how many hours.
        if key(title) == stem and (not is_rate(implied) or is_unit_of(note, column)):
            return replace(match, stated=(note,))
        suffix = key(title).removeprefix(stem)
        # GWT is not a GW in tonnes.
        if suffix not in (key(title), "t") and is_unit_of(suffix, column):
            return replace(match, stated=(suffix, note))
    return None


def by_words(header: str, column: Column) -> list[Match]:
    """Each way to take the header as the trade's words for the column, the best first."""
    text = _cleaned(header)
    notes = [note.strip() for note in _NOTE.findall(text) if key(note)]
    if not is_numeric(column) and any(map(is_measure, notes)):
        return []
    units = [note for note in notes if is_unit_of(note, column)]
    remarks = [note for note in notes if note not in units]
    title = _NOTE.sub(" ", text)
    # A remark is more words, as in "Endurance limit (mean)", or else a unit that is not known.
    matches = [*_matches(" ".join([title, *remarks]), units, column)]
    if remarks and not matches:
        sure = (m for m in _matches(title, units, column) if m.sureness < Sureness.DOUBTFUL)
        matches = [
            replace(match, sureness=Sureness.UNKNOWN_UNIT, stated=(*remarks, *match.stated))
            for match in sure
        ]
    if key(header) == key(column.name) and matches:
        best = min(matches, key=lambda match: match.place)
        if is_numeric(column) or best.place == 0:
            stated = next((match.stated for match in matches if match.stated), ())
            return [Match(Sureness.NAME, column, stated)]
    return sorted(matches, key=lambda m: (bool(m.lacks_unit), m.sureness, not m.stated, m.place))


def _matches(title: str, units: list[str], column: Column) -> Iterator[Match]:
    for rest, unit, is_last in _cuts(title) if is_numeric(column) else [(title, "", True)]:
        is_cut = not unit or (is_unit_of if is_last else is_real_unit)(unit, column)
        if not (is_cut and (known := _words_in(rest, column))):
            continue
        # "Hours" is both a word for the column and its unit. Our percent_time gives way to a unit.
        is_both = is_real_unit(rest, column) and not (units and key(rest) == "percenttime")
        own = unit or (rest.strip() if is_both else "")
        stated = tuple(filter(None, (own, *units)))
        has_unit = any(is_real_unit(each, column) for each in stated)
        for match in known:
            yield replace(match, stated=stated, lacks_unit="" if has_unit else match.lacks_unit)


def _words_in(text: str, column: Column) -> list[Match]:
    """The column's words that the text is: one, or two side by side, as in "Cycles, N"."""
    index = _index(column)

    def looked_up(part: str) -> list[Match]:
        return [match for form in _forms(part) for match in index.get(form, ())]

    if whole := looked_up(text):
        return whole
    for token in [*_TOKEN.finditer(text)][1:_MOST_TOKENS]:
        if (first := looked_up(text[: token.start()])) and key(text[token.start() :]):
            both = first, looked_up(text[token.start() :])
            if all(any(not match.lacks_unit for match in each) for each in both):
                return [match for each in both for match in each]
    return []


@lru_cache(maxsize=256)
def _index(column: Column) -> dict[object, list[Match]]:
    """The column's words by their forms. Its name comes first, unless the words give it a place."""
    spellings = [*map(TradeWord, column.aliases)]
    if column.name not in spellings:
        spellings.insert(0, TradeWord(column.name))
    stem, implied = split_unit(column.name, column)
    if implied:
        spellings.append(TradeWord(f"{stem} ({implied})"))
    index: dict[object, list[Match]] = {}
    for place, word in enumerate(spellings):
        text, unit, is_doubtful, condition = word.parts()
        sureness = Sureness.DOUBTFUL if is_doubtful else Sureness.ALIAS
        match = Match(sureness, column, (), place, unit, condition)
        for form in _forms(_cleaned(text)):
            index.setdefault(form, []).append(match)
    return index


def _cleaned(header: str) -> str:
    text = unicodedata.normalize("NFKC", _FOOTNOTE.sub(" ", header))
    for sign, word in _SIGNS.items():
        text = text.replace(sign, word)
    return text


@lru_cache(maxsize=8192)
def _forms(text: str) -> tuple[object, ...]:
    """The text run together, and as words in no order. "A per B" stays apart from "B per A"."""
    sides: list[list[str]] = [[]]
    for token in _TOKEN.findall(text.rstrip("/ ")):
        if token.casefold() in ("/", "per"):
            sides.append([])
        elif token.casefold() not in _FILLER:
            sides[-1].append(key(token))
    return key(text), tuple(tuple(sorted(side)) for side in sides)


def _runs(text: str) -> list[tuple[int, int]]:
    """Where each run of whole words starts and ends, the longest first."""
    tokens = [*_TOKEN.finditer(text)]
    # In "Load in lb" the first word is no inch.
    starts = [t.start() for t in tokens if not re.match(r"(?i)in\s+\w", text[t.start() :])]
    runs = [(start, token.end()) for start in starts for token in tokens if token.end() > start]
    return sorted(runs, key=lambda run: (run[0] - run[1], -run[0]))


@lru_cache(maxsize=4096)
def _cuts(title: str) -> tuple[tuple[str, str, bool], ...]:
    """Each way to take a unit out of it: the rest, the unit, and whether the unit came last."""
    tokens = [*_TOKEN.finditer(title)]
    if len(tokens) > _MOST_TOKENS:
        return ()
    end = tokens[-1].end() if tokens else 0
    # A unit may be run on, as in "durationms"; but "Starts" is not a start in seconds.
    run_on = [(at, end) for at in range(tokens[-1].start() + 1, end - 1)] if tokens else []
    return (
        (title, "", True),
        *((f"{title[:a]} {title[b:]}", title[a:b], b == end) for a, b in (*_runs(title), *run_on)),
    )


def without_units(header: str, column: Column) -> tuple[str, tuple[str, ...]]:
    """A header in any words at all, less its units; and those, of which some may not be known."""
    # The number in "Lug (1)" may be part of its name.
    text = _FOOTNOTE.sub(
        lambda mark: mark[0] if key(mark[0]).isdigit() and mark[0][1:] else " ", header
    )
    units = [note.strip() for note in _NOTE.findall(text) if is_unit_of(note, column)]
    label = _NOTE.sub(lambda note: " " if note[1].strip() in units else note[0], text)
    bare = (run for run in _runs(label) if _stands_as_unit(label, *run, column))
    if not units and (run := next(bare, None)):
        # All of "N/mm" is the unit, though only its end is one that is known.
        over = re.search(r"\w+(?=/$)", label[: run[0]])
        run = (over.start(), run[1]) if over and is_real_unit(over[0], column) else run
        units = [label[run[0] : run[1]]]
        label = f"{label[: run[0]].removesuffix(' in ')} {label[run[1] :]}"
    elif not units:
        label, note = title_and_note(_FOOTNOTE.sub(" ", label))
        per = re.search(r"(?i)(?<![a-z])per(?![a-z]).*|/.*", label)
        units = [note or (per[0] if per and is_rate(column.unit or "") else "")]
    return label, tuple(filter(None, (changes_meaning(label, column), *units)))


def _stands_as_unit(text: str, start: int, end: int, column: Column) -> bool:
    unit, before, after = text[start:end], text[:start], text[end:]
    if not is_real_unit(unit, column) or unit.endswith("/"):
        return False
    if re.match(r"/\w", after):
        return False
    # These are also ordinary words, as in "Mast strain" and "Link N 2".
    is_word = key(unit) in ("in", "strain") or (len(key(unit)) == 1 and bool(key(after)))
    return not is_word or before.rstrip().endswith(",")


def without_trade_words(label: str, column: Column) -> tuple[str, list[Match]]:
    """The label less the longest of the column's words that is in it, and how that word matches."""
    for start, end in _runs(label):
        run, index = _cleaned(label[start:end]), _index(column)
        known = [match for form in _forms(run) for match in index.get(form, ())]
        # A doubtful word that leads is part of a name, as in "Torque link".
        is_name = key(label[end:]) and all(match.sureness == Sureness.DOUBTFUL for match in known)
        if known and {*words(run)} - _FILLER and not is_name:
            return f"{label[:start]} {label[end:]}", known
    return label, []
