"""The stress in each member for each state. Bit j of a state is set when member j is broken."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.reliability.arguments import checking, expect
from rotorlife.reliability.arrays import Floats
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import refuse

MOST_MEMBERS = 13
SHARING_RULES = ("equal", "local", "ring")
INTACT = "none"


@dataclass(frozen=True)
class Structure:
    """`stress_mpa` and `broken` are by state and member. It has failed with `fails_at` broken."""

    names: list[str]
    stress_mpa: Floats
    broken: NDArray[np.bool_]
    fails_at: int

    @property
    def standing(self) -> NDArray[np.bool_]:
        return np.asarray(self.broken.sum(axis=1) < self.fails_at)

    @property
    def only_rises(self) -> bool:
        """Whether no break ever relieves another member."""
        for member in range(len(self.names)):
            after = np.arange(len(self.broken)) | 1 << member
            falls = (self.stress_mpa[after] < self.stress_mpa * (1 - 1e-12)) & ~self.broken[after]
            if falls[self.standing[after]].any():
                return False
        return True

    def label(self, state: int) -> str:
        return "+".join(n for j, n in enumerate(self.names) if state >> j & 1) or INTACT

    def state_of(self, broken: Sequence[str]) -> int | None:
        if len(set(broken)) < len(broken) or not set(broken) <= set(self.names):
            return None
        return sum(1 << self.names.index(name) for name in broken)


def structure_of(
    members: pl.DataFrame, sharing: str | pl.DataFrame, fails_at: int | None
) -> Structure:
    schema = {"member": pl.String, "stress_mpa": pl.Float64}
    n = members.height
    limit = (
        f"1 to {MOST_MEMBERS}: the work grows fourfold with each, so group members that act as one"
    )
    with checking(members, "members", schema) as checks:
        expect(1 <= n <= MOST_MEMBERS, "members", f"{n} members", limit)
        checks.require_unique(["member"])
        name = pl.col("member")
        checks.require(
            "member", ~name.str.contains("[+>]") & (name != INTACT), "no + or >, and not 'none'"
        )
        checks.require_not_negative("stress_mpa")
    expect(fails_at is None or 1 <= fails_at <= n, "fails_at", fails_at, f"1 to {n} broken members")
    broken = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(bool)
    stress = np.where(broken, 0.0, np.nan)
    stress[0] = checks.frame["stress_mpa"].to_numpy()
    structure = Structure(checks.frame["member"].to_list(), stress, broken, fails_at or n)
    if isinstance(sharing, pl.DataFrame):
        _fill_from_table(structure, sharing)
    else:
        expect(sharing in SHARING_RULES, "sharing", sharing, "equal, local, ring or a table")
        for state in range(1, 2**n - 1):
            stress[state] = shared_stress(stress[0], broken[state], sharing)
    stress[~structure.standing] = 0
    return structure


def shared_stress(intact_mpa: Floats, broken: NDArray[np.bool_], rule: str) -> Floats:
    """A lost load goes to all survivors, or the nearest on each side. Members have equal areas."""
    left = np.flatnonzero(~broken)
    stress = np.where(broken, 0, intact_mpa)
    if rule == "equal":
        stress[left] += intact_mpa[broken].sum() / len(left)
        return stress
    after = np.searchsorted(left, np.flatnonzero(broken))
    for side in (after - 1, after):
        nearest = np.take(left, side, mode="wrap" if rule == "ring" else "clip")
        np.add.at(stress, nearest, intact_mpa[broken] / 2)
    return stress


def _fill_from_table(structure: Structure, table: pl.DataFrame) -> None:
    schema = {"broken": pl.String, "member": pl.String, "stress_mpa": pl.Float64}
    frame = conform(table, "sharing", schema, ()).with_columns(pl.col("broken").fill_null(INTACT))
    states = [
        0
        if text.strip() in ("", INTACT)
        else structure.state_of([t.strip() for t in text.split("+")])
        for text in frame["broken"]
    ]
    places = {name: j for j, name in enumerate(structure.names)}
    frame = frame.with_columns(
        state=pl.Series(states, dtype=pl.Int64),
        place=pl.Series([places.get(name) for name in frame["member"]], dtype=pl.Int64),
    )
    checks = RowChecks("sharing", frame)
    checks.require_filled("member", "stress_mpa")
    checks.require_not_negative("stress_mpa")
    checks.require("broken", pl.col("state").is_not_null(), "members' names joined by +, or none")
    checks.require("member", pl.col("place").is_not_null(), "a name from the table of members")
    refuse(checks.problems)
    at = frame["state"].to_numpy(), frame["place"].to_numpy()
    known, given = structure.stress_mpa[at], frame["stress_mpa"].to_numpy()
    checks.frame = frame.with_columns(known=known, differs=np.abs(known - given) > 1e-6 * known)
    repeated = ~pl.struct("state", "place").is_first_distinct()
    checks.forbid(repeated, None, "repeats member {member} with {broken} broken; keep one row")
    reason = "{known} MPa: 0 in a broken member, and the members' table's stress with none broken"
    checks.require("stress_mpa", ~pl.col("differs"), reason)
    refuse(checks.problems)
    structure.stress_mpa[at] = given
    gaps = np.argwhere(np.isnan(structure.stress_mpa) & structure.standing[:, None])
    some = ", ".join(f"{structure.names[j]} with {structure.label(s)} broken" for s, j in gaps[:5])
    found = f"{len(gaps)} stresses missing ({some}{', ...' * (len(gaps) > 5)})"
    expect(not len(gaps), "sharing", found, "one for each survivor in each state short of failure")
