"""Columns that were not read: which are only remarks, and which would have changed a result."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from rotorlife.tables.errors import Problem
from rotorlife.tables.schema import filled_in, toml_quoted
from rotorlife.tables.units import key, words

# Every refusal has these words, by which the ledger knows it from other faults.
WOULD_CHANGE_RESULTS = "this column would change the results"

_REMARK = re.compile(
    r"(.* )?(notes?|comments?|remarks?|descriptions?|desc|source|references?|ref)( \d+)?"
)


@dataclass(frozen=True)
class Bearing:
    """A kind of column that bears on the results, and that the table has no place for.

    `pattern` is looked for among a header's words. The kind does not apply to a file that has
    one of the columns in `unless`, since that is then where the figure comes from. `hint` is as
    in ReadOptions.hints, and has the column read.
    """

    pattern: str
    remedy: str
    unless: tuple[str, ...] = ()
    hint: str = ""


def _spaced(header: str) -> str:
    return " ".join(
        words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", header))
    )


def is_remark(header: str) -> bool:
    """Whether the header says that its column is for people to read."""
    return bool(_REMARK.fullmatch(_spaced(header)))


def not_ignored(headers: Iterable[str], ignored: Iterable[str]) -> list[str]:
    keys = {key(header) or header for header in ignored}
    return [header for header in dict.fromkeys(headers) if (key(header) or header) not in keys]


def bearing_problems(
    unread: Iterable[str], found: Collection[str], kinds: Sequence[Bearing], file: str | None
) -> list[Problem]:
    """A problem for each of the unread headers that must not be passed over."""
    kinds = [kind for kind in kinds if not any(name in found for name in kind.unless)]
    problems = []
    for header in unread:
        text = _spaced(header)
        kind = next((k for k in kinds if re.search(rf"\b(?:{k.pattern})\b", text)), None)
        if kind and not is_remark(header):
            message = (
                f"{WOULD_CHANGE_RESULTS}, and is not read: {kind.remedy}. If it has no bearing on "
                f"them, {how_to_ignore([header])}"
            )
            if kind.hint:
                message += f". To have it read, {filled_in(kind.hint, '', header)}"
            problems.append(Problem(message, file, None, header))
    return problems


def how_to_ignore(headers: Iterable[str]) -> str:
    listed = ", ".join(map(toml_quoted, headers))
    return f"set ignore_columns = [{listed}] under [reading] in fleet.toml"
