"""The lists of regimes: their roles, and the recorder's list where one list serves for both."""

from collections.abc import Mapping

import polars as pl

from rotorlife.fleet.platform.names import means_unrecognized, settle_codes
from rotorlife.fleet.platform.tables import REGIME_TABLES
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.placeholders import NO_VALUE, NOT_APPLICABLE, is_one_of
from rotorlife.tables.units import key
from rotorlife.tables.vocabulary import trade_words
from rotorlife.tables.wording import listed
from rotorlife.transforms.regimes import CYCLE_ROLES, RegimeMap

RECORDED_ROLES = ["stopped", "ground", "takeoff", "landing"]
ROLES = [*RECORDED_ROLES, *CYCLE_ROLES]
_YES_OR_NO = {
    **dict.fromkeys(("y", "true", "t", "1"), "yes"),
    **dict.fromkeys(("n", "false", "f", "0"), "no"),
}
_ON_THE_GROUND = r"(?i)\b(taxi\w*|ground (run\w*|idle|op\w*)|on (the )?ground|parked)\b"
ROLE = pl.col("role")


def settle_lists(tables: Mapping[str, RowChecks], *, one_list: bool) -> list[str]:
    """Settle both lists' codes and keywords. Returns warnings on what had to be assumed."""
    hums, fsr, warnings = tables["hums_regimes"], tables["fsr_regimes"], list[str]()
    for table, column in (
        ("hums_regimes", "episode"),
        ("episodes", "episode"),
        ("context", "neighbor"),
    ):
        tables[table].frame = tables[table].frame.with_columns(pl.col(column).str.to_lowercase())
    fsr.frame = fsr.frame.with_columns(_unmarked=ROLE.is_null())
    for listing in (hums, fsr):
        listing.frame = listing.frame.with_columns(_roles(listing.frame["role"]))
    detected = pl.col("detected").str.to_lowercase()
    fsr.frame = fsr.frame.with_columns(
        detected=pl.when(~is_one_of(NO_VALUE, detected)).then(detected.replace(_YES_OR_NO))
    )
    if one_list:
        rows = fsr.frame["regime", "name"].rows()
        unrecognized = [means_unrecognized(name or code) for code, name in rows]
        fsr.frame = fsr.frame.filter(~pl.Series(unrecognized, dtype=pl.Boolean))
    settle_codes(fsr, recorded=False)
    if not one_list:
        settle_codes(hums, recorded=True)
        return warnings

    if inferred := _infer_roles(fsr):
        warnings.append(
            f"No regime of {fsr.name} is marked for these roles, so they were taken from the names: "
            f"{'; '.join(inferred)}. Give the list a column Role, and mark every regime that is on "
            "the ground, a takeoff or a landing, or some cycles may go uncounted."
        )
    name = pl.col("name")
    on_ground = name.str.contains(_ON_THE_GROUND) & ~name.str.contains(r"(?i)\b(air|hover)\b")
    if doubtful := fsr.frame.filter("_unmarked", ROLE.is_null(), on_ground)["name"].to_list():
        warnings.append(
            f"These regimes have no role, so they count as time in the air: {listed(doubtful)}. If "
            "they are on the ground, that lengthens lives. Give each the role ground, or air."
        )
    # A cycle has no time of its own, and people write 0 for a regime that is no maneuver.
    seconds = pl.col("seconds_per_occurrence")
    is_cycle = ROLE.is_in(CYCLE_ROLES).fill_null(False)
    fsr.frame = fsr.frame.with_columns(pl.when(~is_cycle & (seconds != 0)).then(seconds))
    timed = pl.when(~is_cycle & ROLE.ne_missing("stopped")).then("regime")
    hums.name = fsr.name
    hums.frame = fsr.frame.select(
        *("line", "_file", "regime", "name"),
        fsr_low=timed,
        fsr_high=timed,
        severity="severity",
        role="role",
        episode=pl.lit(None, pl.String),
    )
    fsr.frame = fsr.frame.with_columns(role=pl.when(is_cycle).then(ROLE))
    return warnings


def _role_words() -> dict[str, str | None]:
    ordinary: dict[str, str | None] = {key(word): None for word in trade_words("role_air")}
    return ordinary | {
        key(word): role for role in ROLES for word in (role, *trade_words(f"role_{role}"))
    }


def _roles(texts: pl.Series) -> pl.Expr:
    """Our word for each role. One that is not known stays, for the checks to report."""
    known = _role_words()
    meant = [text and known.get(key(text), text.lower()) for text in texts]
    is_blank = is_one_of(NOT_APPLICABLE, ROLE)
    return pl.when(~is_blank).then(pl.Series(meant, dtype=pl.String)).alias("role")


def _infer_roles(regimes: RowChecks) -> list[str]:
    """A role that no regime was given goes to those whose code or name is a word for it."""
    lacking = {w: r for w, r in _role_words().items() if r and r not in regimes.frame["role"]}
    roles, said = [], []
    for code, name, role in regimes.frame["regime", "name", "role"].rows():
        guess = None if role else lacking.get(key(name)) or lacking.get(key(str(code)))
        roles.append(role or guess)
        said += [f"{code} is {guess}"] if guess else []
    regimes.frame = regimes.frame.with_columns(role=pl.Series(roles, dtype=pl.String))
    return said


def recordable(tables: Mapping[str, RowChecks]) -> pl.Series:
    """The codes of the FSR regimes that a flight can book time or cycles to."""
    hums, context, episodes, fsr = (tables[name].frame for name in REGIME_TABLES)
    return RegimeMap(hums, context, episodes, fsr.with_columns(code="regime")).measured_fsr()
