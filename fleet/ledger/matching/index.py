"""The index: a few stretches of each record, its marks, by which its copies and parts are found.

A `wide` mark is looked for among the whole fleet's marks. The others are looked for at every place
in the same aircraft's new records. Records that were written to the same digits must match exactly;
otherwise the regimes must, and the durations must be near. That is also enough for one aircraft's
wide marks, since the same digits can be rounded in more than one way.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.fleet.ledger.matching.runs import Hashes, Runs, spans, starts_of
from rotorlife.tables.faults import Integers

RECIPE = 2  # raise it when marks are made another way, and every store makes its own again
# These sizes bear on what the index costs, and on the shortest overlap that it finds.
HOP, SHORT, LONG, STRIDE = 3, 4, 8, 32
FEWEST_MARKS = 12  # about what a record has beside its tiles
PARTS = 8  # a mark's durations are added up in this many parts
NEAREST = 4  # where more records share a mark, it tells nothing

MARKS = pl.Schema(
    {
        "flight_id": pl.Int64(),
        "at": pl.Int32(),
        "length": pl.Int32(),
        "runs": pl.Int32(),  # in the whole record
        "wide": pl.Boolean(),
        "whole": pl.Boolean(),
        "shape": pl.UInt64(),  # a hash of the regimes
        "exact": pl.UInt64(),  # and one of the durations too
        "rows": pl.Int32(),  # the most in one part
        "part_s": pl.Array(pl.Float32, PARTS),
    }
)
# b's run j is a's j + shift, and `place` is that of a's mark
HITS = pl.Schema({"a": pl.Int64, "b": pl.Int64, "shift": pl.Int64, "place": pl.UInt32})
_BASE, _OTHER_BASE = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9


class Marker:
    """Makes a mark of any stretch of these runs, from running sums."""

    def __init__(self, runs: Runs) -> None:
        self.runs = runs
        power, self._inverse = (
            each[: len(runs.regime)] for each in _powers(len(runs.regime).bit_length())
        )
        shape = _running((runs.regime + 2).view(np.uint64) * power)
        timed = _running(runs.milliseconds().view(np.uint64) * power)
        self._sums = {"shape": shape, "exact": shape * np.uint64(_OTHER_BASE) + timed}

    def stored(self) -> pl.DataFrame:
        """Of the flying in the air: all of it, its halves, its ends, its legs' starts, and tiles."""
        start, end = self.runs.in_the_air()
        size, half = end - start, (end - start) // 2
        # The first and last runs are left out of the rest, since a download may stop inside one.
        inner = size - 2
        owner, place = spans(np.where(inner >= LONG, (inner - LONG) // STRIDE + 1, 0))
        ends = {
            length: np.concatenate(
                [edge[inner >= length] for edge in (start + 1, end - 1 - length)]
            )
            for length in (SHORT, LONG)
        }
        is_short = size[self._record(ends[SHORT])] < STRIDE
        halved = size >= SHORT
        wide = [
            (start, size),
            (start[halved], half[halved]),
            ((start + half)[halved], (size - half)[halved]),
            (np.unique(ends[SHORT][is_short]), SHORT),
            (np.unique(ends[LONG]), LONG),
        ]
        own = [
            (self._hops, HOP),
            (_union(ends[SHORT], self._leg_starts), SHORT),
            (_union(ends[LONG], start[owner] + 1 + place * STRIDE), LONG),
        ]
        row = pl.int_range(pl.len())
        return self._marks([*wide, *own]).with_columns(
            wide=row < sum(len(at) for at, _ in wide), whole=row < len(start)
        )

    def sought(self, records: pl.DataFrame, marks: pl.DataFrame) -> pl.DataFrame:
        """The stretches of these records that may match one of their aircraft's marks."""
        runs, salt = self.runs, records["salt"].to_numpy()
        first, count = (
            each[runs.place_of(records["flight_id"])] for each in (runs.first, runs.count)
        )
        found: list[tuple[Integers, Integers | int]] = []
        places = np.full(len(runs.ids), -1)
        places[runs.place_of(records["flight_id"])] = np.arange(records.height)
        for length in (HOP, SHORT, LONG):
            if length == HOP:
                owner = places[self._record(self._hops)]
                owner, at = owner[owner >= 0], self._hops[owner >= 0]
            else:
                owner, place = spans(np.maximum(count - length + 1, 0))
                at = first[owner] + place
            if length == SHORT:  # a longer overlap holds a long mark
                near = (place < 2 * LONG) | (place > count[owner] - 2 * LONG - length)
                near |= np.isin(at, self._leg_starts, kind="table")
                owner, at = owner[near], at[near]
            theirs = marks.filter(length=length)
            shared = self._shared(theirs, "exact", at, length, salt[owner])
            if (some := records["mixed_steps"].to_numpy()[owner]).any():
                alike = self._shared(theirs, "shape", at[some], length, salt[owner[some]])
                shared = _union(shared, alike)
            found.append((shared, length))
        return self._marks(found)

    def _shared(
        self, marks: pl.DataFrame, key: str, at: Integers, length: int, salt: Hashes
    ) -> Integers:
        """Those of the places at which another record has a mark."""
        theirs = marks.select("flight_id", key=pl.col(key) ^ pl.col("salt"))
        ours = pl.DataFrame({"at": at, "key": self._hash(key, at, length) ^ salt})
        ours = ours.filter(pl.col("key").is_in(theirs["key"].implode()))
        ours = ours.with_columns(flight_id=self.runs.ids[self._record(ours["at"].to_numpy())])
        return _of_others(ours, theirs)["at"].to_numpy()

    @cached_property
    def _leg_starts(self) -> Integers:
        aloft = self.runs.aloft
        at = np.flatnonzero(aloft[1:] & ~aloft[:-1]) + 2
        record = self._record(at)
        return at[at + SHORT <= (self.runs.first + self.runs.count)[record]]

    @cached_property
    def _hops(self) -> Integers:
        """The takeoffs of the legs that are too brief for a short mark to begin after them."""
        runs = self.runs
        legs = _union(starts_of(runs.aloft.view(np.int8)), runs.first)
        sizes = np.diff(legs, append=len(runs.aloft))
        return np.asarray(legs[runs.aloft[legs] & (sizes >= HOP) & (sizes <= SHORT)])

    @cached_property
    def _running_sums(self) -> tuple[NDArray[np.float64], Integers]:
        return _running(self.runs.seconds), _running(self.runs.rows)

    def _record(self, at: Integers) -> Integers:
        return np.searchsorted(self.runs.first, at, "right") - 1

    def _hash(self, key: str, at: Integers, length: Integers | int) -> Hashes:
        hashes: Hashes = (self._sums[key][at + length] - self._sums[key][at]) * self._inverse[at]
        return hashes

    def _marks(self, stretches: Sequence[tuple[Integers, Integers | int]]) -> pl.DataFrame:
        """Of stretches given by their places and lengths."""
        at = np.concatenate([places for places, _ in stretches])
        length = np.concatenate([np.broadcast_to(n, places.shape) for places, n in stretches])
        if not len(at):
            return MARKS.to_frame()
        record = self._record(at)
        edges = at[:, None] + length[:, None] * np.arange(PARTS + 1) // PARTS
        part_s, rows = (np.diff(sums[edges]) for sums in self._running_sums)
        columns = {
            "flight_id": self.runs.ids[record],
            "at": at - self.runs.first[record],
            "length": length,
            "runs": self.runs.count[record],
            "wide": np.zeros(len(at), bool),
            "whole": np.zeros(len(at), bool),
            **{key: self._hash(key, at, length) for key in self._sums},
            "rows": rows.max(axis=1),
            "part_s": part_s.astype(np.float32),
        }
        return pl.DataFrame(columns).cast(MARKS)


@lru_cache(maxsize=2)
def _powers(bits: int) -> list[Hashes]:
    """A stretch's hash is a polynomial. The inverse powers move it to wherever the stretch begins."""
    return [
        np.cumprod(np.full(2**bits, base, np.uint64), dtype=np.uint64)
        for base in (_BASE, pow(_BASE, -1, 2**64))
    ]


def _union(first: Integers, second: Integers) -> Integers:
    """As `np.union1d`, which is many times slower where both are nearly in order."""
    both = np.sort(np.concatenate([first, second]), kind="stable")
    return both[starts_of(both)]


def _running(values: NDArray[Any]) -> NDArray[Any]:
    sums = np.zeros(len(values) + 1, values.dtype)
    np.cumsum(values, out=sums[1:])
    return sums


def hits(asked: pl.DataFrame, marks: pl.DataFrame) -> pl.DataFrame:
    """HITS: for each asked mark, of a record b, the nearest marks of other records.

    Both frames have their records' `step_s`, `day` and `salt`, which stands for the aircraft. The
    marks are numbered by `place`.
    """
    scope = pl.when("wide").then(0).otherwise("salt")
    found = [HITS.to_frame()]
    for ours, theirs in product(_by_step(asked), _by_step(marks)):
        found += _hits(ours, theirs, scope, is_exact=ours["step_s"][0] == theirs["step_s"][0])
    return pl.concat(found)


def rerounded_hits(asked: pl.DataFrame, marks: pl.DataFrame) -> pl.DataFrame:
    """The same, among one aircraft's records whose digits are the same and need not match exactly."""
    marks = marks.filter(pl.col("whole") | (pl.len().over("shape", "salt") <= NEAREST))
    found = [HITS.to_frame()]
    for ours in _by_step(asked):
        found += _hits(ours, marks.filter(step_s=ours["step_s"][0]), pl.col("salt"), is_exact=False)
    return pl.concat(found)


def _by_step(marks: pl.DataFrame) -> list[pl.DataFrame]:
    return [marks.filter(step_s=step_s) for step_s in marks["step_s"].unique().sort()]


def _hits(
    ours: pl.DataFrame, theirs: pl.DataFrame, scope: pl.Expr, *, is_exact: bool
) -> Iterator[pl.DataFrame]:
    length = pl.col("length").clip(upper_bound=LONG + 1)
    key = (pl.col("exact" if is_exact else "shape") ^ scope).alias("key")
    ours, theirs = _sharing_keys(ours.with_columns(key), theirs.with_columns(key))
    for (size,), some in ours.group_by(length, maintain_order=True):
        others = theirs.filter(length == size)
        if is_exact:
            others = others.unique(["key", "flight_id"], keep="first", maintain_order=True)
        if others.height:
            yield _nearest(some, others, is_exact=is_exact).filter(pl.col("a") != pl.col("b"))


def _sharing_keys(ours: pl.DataFrame, theirs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Nearly always a mark is only its own record's, and the search ends here."""
    theirs = theirs.filter(pl.col("key").is_in(ours["key"].implode()))
    ours = _of_others(ours, theirs)
    return ours, theirs.filter(pl.col("key").is_in(ours["key"].implode()))


def _of_others(ours: pl.DataFrame, theirs: pl.DataFrame) -> pl.DataFrame:
    """Those of our keys that another record has."""
    flight = pl.col("flight_id")
    owners = theirs.group_by("key").agg(least=flight.min(), most=flight.max())
    owned = ours["flight_id", "key"].join(owners, "key", "left", maintain_order="left")
    return ours.filter(
        owned.select((flight != pl.col("least")) | (flight != pl.col("most"))).to_series()
    )


def _nearest(ours: pl.DataFrame, theirs: pl.DataFrame, *, is_exact: bool) -> pl.DataFrame:
    from scipy.spatial import KDTree

    slack = pl.col("rows") * pl.col("step_s")
    both = pl.concat([ours, theirs], how="diagonal").with_columns(slack_s=slack)
    # Keys lie far apart. Among equals, the nearest is of the same day, and then the same aircraft.
    scales = {"key": 1e8, "day": 1e-6, "salt": 1e-11, "flight_id": 1e-18}
    points = both.select(pl.col(name).rank("dense") * by for name, by in scales.items()).to_numpy()
    part_s, slack_s = both["part_s"].to_numpy(), both["slack_s"].to_numpy()
    reach = 1.0
    if not is_exact:
        points, reach = np.hstack([points, part_s]), min(slack_s.max() * PARTS**0.5 + 0.1, 1e7)
    tree = KDTree(points[ours.height :], balanced_tree=False)
    _, nearest = tree.query(points[: ours.height], NEAREST, distance_upper_bound=reach)
    b, rank = np.nonzero(np.asarray(nearest) < theirs.height)
    a = np.asarray(nearest)[b, rank] + ours.height
    close = np.abs(part_s[a] - part_s[b]).max(axis=1) <= np.maximum(slack_s[a], slack_s[b]) + 0.01

    ids, at, runs = (both[name].to_numpy() for name in ("flight_id", "at", "runs"))
    overlap = np.minimum(at[a], at[b]) + np.minimum(runs[a] - at[a], runs[b] - at[b])
    # A short mark is easily shared by chance, and is not needed where a long one would be shared.
    close &= (both["length"].to_numpy()[b] > SHORT) | (overlap < STRIDE + 2 * LONG)
    found = {"a": ids[a], "b": ids[b], "shift": at[a] - at[b], "place": both["place"].gather(a)}
    return pl.DataFrame(found).cast(HITS).filter(close)
