"""The columns that were not read, each named once however many files have it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from rotorlife.report.fleet.results import Note
from rotorlife.report.formats import listed
from rotorlife.tables.unread import how_to_ignore, is_remark
from rotorlife.tables.wording import quoted

MOST_NAMED = 40


def unread_notes(unread: Mapping[str, Sequence[str]]) -> Iterator[Note]:
    """From each file's unread headers: a warning, and a note for those that are only remarks."""
    files: dict[str, list[str]] = defaultdict(list)
    for file, headers in unread.items():
        for header in headers:
            files[header].append(file)

    def named(headers: list[str]) -> str:
        by_place: dict[str, list[str]] = defaultdict(list)
        for header in headers:
            by_place[listed(files[header], 2)].append(quoted(header))
        places = [f"{listed(each, MOST_NAMED)} (in {place})" for place, each in by_place.items()]
        return listed(places, MOST_NAMED)

    if others := [header for header in files if not is_remark(header)]:
        text = (
            f"Columns that were not read: {named(others)}. If they have no bearing on the results, "
            f"{how_to_ignore(['...'])}, with their headers."
        )
        yield Note("warning", "settings", text)
    if remarks := [header for header in files if is_remark(header)]:
        yield Note("info", "settings", f"Columns of remarks that were not read: {named(remarks)}.")
