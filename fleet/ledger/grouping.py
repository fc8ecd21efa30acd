"""From links and rulings to flights: which records are one flight, and which of them counts.

Copies form a *version*, which is as old as its first record, so an old backup corrects nothing.
A version gives way to a later one that corrects it, or to a fuller one that holds it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from rotorlife.fleet.ledger.dates import with_plausible_dates
from rotorlife.fleet.ledger.entries import IS_READ, Entry, Ledger, Link, entries_of
from rotorlife.fleet.ledger.paged import one_of
from rotorlife.fleet.ledger.rulings import pair_id


class Piece(NamedTuple):
    entry: Entry
    from_s: float
    to_s: float


@dataclass(frozen=True)
class Grouping:
    """Records go by their `first_id`. One that has no link and no ruling is not in here."""

    entries: dict[int, Entry]
    counted: dict[int, int]  # for each record, the one that counts, or that begins what is joined
    relation: dict[int, str]  # of each record that does not count, to that one
    parts: set[int]  # those that have only some of its flying
    notes: dict[int, str]  # what to check in a correction
    joins: dict[int, list[Piece]]
    doubts: list[Link]
    different: set[frozenset[int]]  # as ruled, between records that count


def group(ledger: Ledger) -> Grouping:
    return _Grouper(ledger).grouping()


def _are_apart(a: Entry, b: Entry) -> bool:
    if a.start and b.start:
        return abs((a.start - b.start).total_seconds()) > min(a.seconds, b.seconds)
    return bool(a.date and b.date) and a.date != b.date


class _Grouper:
    def __init__(self, ledger: Ledger) -> None:
        rulings = [ruling for ruling in ledger.rulings if ruling.undone_at is None]
        named = {*ledger.links["a"], *ledger.links["b"], *(n for r in rulings for n in (r.a, r.b))}
        records = ledger.current.where(IS_READ, one_of("first_id", list(named)))
        records = with_plausible_dates(records).sort("arrival", "first_id")
        self.entries = {entry.first_id: entry for entry in entries_of(records)}
        self.rulings = [r for r in rulings if {r.a, r.b} <= self.entries.keys()]
        ruled = {frozenset((r.a, r.b)): r for r in self.rulings}
        self.links = []
        for link in (Link(*row) for row in ledger.links.iter_rows()):
            ruling = ruled.get(frozenset((link.a, link.b)))
            if ruling and ruling.same and ruling.keep is None:
                self.links.append(replace(link, sure=True, changed=False))
            elif not ruling and link.a in self.entries and link.b in self.entries:
                self.links.append(link)
        self.gives_way: dict[int, int] = {}
        self.relation: dict[int, str] = {}
        self.since = {key: entry.arrival for key, entry in self.entries.items()}
        self.notes: dict[int, str] = {}

    def grouping(self) -> Grouping:
        self._gather_copies()
        version = {key: self.top(key) for key in self.entries}
        self._follow_rulings(version)
        self._follow_claims(version)
        joins = self._join(version)
        self._follow_rulings({key: self.top(key) for key in self.entries})
        counted = {key: self.top(key) for key in self.entries}
        parts = {key for key in self.entries if self._is_part(key)}
        for key, copied in version.items():
            if copied != key and copied in self.relation:
                self.relation[key] = self.relation[copied]
        different = {frozenset((counted[r.a], counted[r.b])) for r in self.rulings if not r.same}
        return Grouping(
            self.entries,
            counted,
            self.relation,
            parts,
            {key: note for key, note in self.notes.items() if note},
            {head: pieces for head, pieces in joins.items() if counted[head] == head},
            list(self._doubts(counted, different)),
            different,
        )

    def top(self, key: int) -> int:
        while key in self.gives_way:
            key = self.gives_way[key]
        return key

    def _is_part(self, key: int) -> bool:
        while key in self.gives_way and self.relation[key] != "part of":
            key = self.gives_way[key]
        return key in self.gives_way

    def _give_way(self, loser: int, winner: int, relation: str) -> bool:
        ends = {self.top(loser), self.top(winner)}
        parted = any(not r.same and {self.top(r.a), self.top(r.b)} == ends for r in self.rulings)
        if loser in self.gives_way or len(ends) == 1 or parted:
            return False
        self.gives_way[loser], self.relation[loser] = winner, relation
        return True

    def _is_copy(self, link: Link) -> bool:
        return link.is_whole and self.entries[link.a].tail == self.entries[link.b].tail

    def _gather_copies(self) -> None:
        """Each copy joins one version, by its best link, and the best record stands for each."""
        copies = sorted(
            filter(self._is_copy, self.links), key=lambda k: (self.since[k.b], k.b, -k.odds)
        )
        members: dict[int, list[int]] = defaultdict(list)
        dated: dict[int, Entry] = {}
        for link in copies:
            self.since[link.b] = min(self.since[link.b], self.since[link.a])
            old, new = self.entries[link.a], self.entries[link.b]
            # An undated copy may be of either of two flights that their dates or clocks part.
            known = dated.get(self.top(link.a), old)
            is_free = link.sure and (
                known is old or _are_apart(old, new) or not _are_apart(known, new)
            )
            if is_free and self._give_way(link.b, link.a, "the same flight as"):
                dated[self.top(link.a)] = max(
                    known, new, key=lambda e: (bool(e.start), bool(e.date))
                )
        for key in self.entries:
            members[self.top(key)].append(key)

        in_file = {(self.top(k), e.file) for k, e in self.entries.items() if e.left is None}
        saved_over = {
            key
            for key, entry in self.entries.items()
            if entry.left is not None and (self.top(key), entry.file) in in_file
        }
        lesser = {k.lesser for k in copies if k.sure and not {k.a, k.b} & saved_over}
        kept = {ruling.keep for ruling in self.rulings}
        for keys in members.values():
            files = [self.entries[key].file for key in keys]
            place = {file: at for at, file in reversed(list(enumerate(files)))}
            ranks = ((key not in kept, key in saved_over, key in lesser) for key in keys)
            *_, best = min(zip(ranks, map(place.get, files), keys, strict=True))
            self.since[best] = min(self.since[key] for key in keys)
            for key in keys:
                self.gives_way[key], self.relation[key] = best, "the same flight as"
            del self.gives_way[best], self.relation[best]

    def _follow_rulings(self, stands_for: dict[int, int]) -> None:
        for ruling in self.rulings:
            if ruling.keep is not None:
                loser = ruling.a if ruling.keep == ruling.b else ruling.b
                self._give_way(stands_for[loser], stands_for[ruling.keep], "ruled the same as")

    def _follow_claims(self, version: dict[int, int]) -> None:
        """Two versions that were told apart do not become one through a third that is like both."""
        linked = {frozenset((link.a, link.b)) for link in self.links}
        ruled_away = {key for key in version.values() if key in self.gives_way}
        taken_in: dict[int, list[int]] = defaultdict(list)
        for _, loser, winner, relation, link in sorted(self._claims(version), key=lambda e: e[:3]):
            is_equal = not (link.more_a_s or link.more_b_s)
            equals = [*taken_in[winner], *[winner] * link.is_whole] * is_equal
            if any(frozenset((loser, other)) not in linked for other in equals):
                continue
            if relation == "part of" and winner in ruled_away:  # what was kept may not hold it
                continue
            if self._give_way(loser, winner, relation):
                taken_in[winner] += [loser] * is_equal
                if relation == "an earlier version of":
                    self.notes[winner] = self._note(self.entries[loser], link)

    def _note(self, earlier: Entry, link: Link) -> str:
        if earlier.covers:
            return link.note or ""
        return (
            f"it corrects {earlier}: {link.why}. If that was another flight, rule on "
            f"{pair_id(link.a, link.b)} with `rotorlife resolve`"
        )

    def _claims(
        self, version: dict[int, int]
    ) -> Iterator[tuple[tuple[int, int], int, int, str, Link]]:
        """Which version would give way to which, each with its turn."""
        sure = [link for link in self.links if link.sure]
        split_up = self._split_up(sure)
        for link in sure:
            a, b = self.entries[link.a], self.entries[link.b]
            # Of versions from one run, the fuller wins, or one that is then saved over the other.
            ends = [
                (
                    self.since[version[key]],
                    bool(more_s) and link.changed,
                    saved,
                    version[key],
                    more_s,
                )
                for key, more_s, saved in (
                    (link.a, link.more_a_s, False),
                    (link.b, link.more_b_s, a.file == b.file and a.left == b.arrival),
                )
            ]
            earlier, later = sorted(ends, key=lambda end: end[:3])
            (old, more_old_s), (new, more_new_s) = earlier[3:], later[3:]
            is_later = later[:3] > earlier[:3]
            if link.changed or (link.is_whole and is_later and a.tail != b.tail):
                if is_later and not more_old_s:
                    yield (0, self.since[new]), old, new, "an earlier version of", link
            elif link.is_whole:
                if a.tail != b.tail:
                    yield (2, self.since[old]), new, old, "the same flight as", link
            elif link.a in split_up and not link.more_b_s:
                yield (0, self.since[new]), old, new, "an earlier version of", link
            elif not (more_old_s and more_new_s):
                part, whole = (new, old) if more_old_s else (old, new)
                yield (1, self.since[whole]), part, whole, "part of", link

    def _split_up(self, links: list[Link]) -> set[int]:
        """The records whose files now hold all of their flying as several flights."""
        parts: dict[int, list[Link]] = defaultdict(list)
        for link in links:
            whole, part = self.entries[link.a], self.entries[link.b]
            in_its_place = whole.file == part.file and whole.left is not None and part.left is None
            if in_its_place and link.more_a_s and not (link.changed or link.more_b_s):
                parts[link.a].append(link)
        return {key for key, found in parts.items() if sum(k.share_of_a for k in found) > 0.999}

    def _join(self, version: dict[int, int]) -> dict[int, list[Piece]]:
        """Chains of records that each overlap the next. The least step onward is taken first."""
        steps = []
        for link in self.links:
            ends = [(link.a, link.seam_a_s, link.more_a_s), (link.b, link.seam_b_s, link.more_b_s)]
            (leader, to_s, back_s), (follower, from_s, on_s) = ends[:: 1 if link.a_leads else -1]
            fits = link.sure and not link.changed and back_s and on_s
            fits = fits and self.entries[leader].tail == self.entries[follower].tail
            stand = not {version[leader], version[follower]} & self.gives_way.keys()
            if fits and stand and to_s is not None and from_s is not None:
                stand_ins = (version[leader] != leader) + (version[follower] != follower)
                steps.append((stand_ins, on_s + back_s, leader, to_s, follower, from_s))
        chains: dict[int, list[Piece]] = {}
        for *_, leader, to_s, follower, from_s in sorted(steps):
            head, other = self.top(leader), self.top(follower)
            before, after = (
                chains.get(top, [Piece(self.entries[key], 0, self.entries[key].seconds)])
                for top, key in ((head, leader), (other, follower))
            )
            last, first = before[-1], after[0]
            meet = (last.entry.first_id, first.entry.first_id) == (leader, follower)
            in_order = last.from_s <= to_s and from_s <= first.to_s
            if meet and in_order and self._give_way(other, head, "part of"):
                seam = last._replace(to_s=to_s), first._replace(from_s=from_s)
                chains[head] = [*before[:-1], *seam, *after[1:]]
                chains.pop(other, None)
        return chains

    def _doubts(self, counted: dict[int, int], settled: set[frozenset[int]]) -> Iterator[Link]:
        """One for each two flights that have a link which could not be acted on."""
        asked = set(settled)
        for link in sorted(self.links, key=lambda k: (counted[k.a] != k.a) + (counted[k.b] != k.b)):
            a, b = (self.entries[counted[key]] for key in (link.a, link.b))
            ends = frozenset((a.first_id, b.first_id))
            # The first rows of many flights are alike, so a stub may be part of several.
            if link.sure and not link.changed:
                is_part = bool(link.more_a_s) != bool(link.more_b_s)
                is_harmless = is_part or (link.is_whole and _are_apart(a, b))
            else:
                is_harmless = all(self.relation.get(key) == "part of" for key in (link.a, link.b))
                is_harmless &= not link.sure
            if len(ends) == 1 or ends in asked or is_harmless:
                continue
            asked.add(ends)
            yield replace(link, why=f"{link.why}{self._obstacle(link)}")

    def _obstacle(self, link: Link) -> str:
        if not link.sure:
            return ""
        if link.is_whole:
            return ", but one of them is also a copy of another flight"
        if not link.changed:
            return ", but they cannot be joined"
        if self.entries[link.a].arrival == self.entries[link.b].arrival:
            return ", but they arrived together, so it cannot be told which corrects which"
        return ", but the one that would correct the other lacks some of its flying"
