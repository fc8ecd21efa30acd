"""An operator sends flights night after night, in every untidy way, and we know the truth.

Each true flight must count once, as its latest correction or fullest record, or be shown in doubt.
ROTORLIFE_OPERATOR_SEEDS sets the number of operators.
"""

import json
import os
import random
import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import accumulate, groupby

import polars as pl
from scipy.optimize import linear_sum_assignment

from rotorlife.fleet import connect
from rotorlife.fleet.ledger import paged
from rotorlife.fleet.ledger.matching import search

SEEDS = int(os.environ.get("ROTORLIFE_OPERATOR_SEEDS", "3"))
NIGHTS, DEEDS_A_NIGHT, RULINGS = 9, 14, 2
KINDS = ["long"] * 5 + ["circuit"] * 4 + ["hop", "hop", "ground"]
REGIMES = "platform/hums_regimes.csv"
TAILS = ["N101AB", "N202CD", "N303EF"]
STOPPED, TAXI, TAXI_TURN, TAKEOFF, LANDING, APPROACH = 1, 2, 3, 5, 6, 38
AIR = [7, 8, 13, 14, *range(18, 26), 31, 32, 36, 37, 47, 55, 56, 59, 60, 63, 67]
CIRCUIT = [(7, 15), (31, 45), *[(55, 20), (21, 50)] * 3, (47, 35), (20, 30), (7, 12)]
UNITS = [("s", 1, 1), ("s", 1, 0), ("min", 60, 2), ("min", 60, 3), ("h", 3600, 5)]  # with decimals


def seconds(rows):
    return sum(duration for regime, duration in rows if regime != STOPPED)


def runs(regimes):
    return [regime for regime, _ in groupby(regimes) if regime != STOPPED]


def plain(tail):
    return re.sub("[ -]", "", tail).upper()


@dataclass(eq=False)
class Flight:
    kind: str
    tail: str
    dating: str
    start: datetime
    decimals: int
    weight: int | None
    rows: list  # (regime, seconds), as last corrected
    sent: int | None = None  # how many of them have been sent, until all have
    rest_from: int = 0  # the row at which the download that is still owed begins
    rounding_s: float = 0.01
    night: int = -1  # on which it was last sent
    earlier: list = field(default_factory=list)  # versions that were corrected
    records: list = field(default_factory=list)  # (file, seconds)
    history: list = field(default_factory=list)

    def __str__(self):
        return f"{self.kind}, {self.dating}, {self.tail}, {self.due_s:.1f} s"

    @property
    def due_s(self):
        return seconds(self.rows[: self.sent])

    def may_be(self, row):
        return row["file"] in dict(self.records) and row["date"] in (None, f"{self.start:%Y-%m-%d}")

    def error_s(self, row):
        """How far a row of flights.csv is from this flight, or None if it cannot be the flight."""
        error = abs(row["hours"] * 3600 - self.due_s)
        fits = self.may_be(row) and plain(row["tail"]) == self.tail
        return error if fits and error <= self.rounding_s else None

    def nearest_s(self, row):
        """How far the row is from any record of this flight in the row's file."""
        errors = [abs(row["hours"] * 3600 - s) for file, s in self.records if file == row["file"]]
        return min(errors) if self.may_be(row) else float("inf")


class Operator:
    def __init__(self, fleet, seed):
        self.fleet, self.seed, self.chance = fleet, seed, random.Random(seed)
        self.flights, self.backups, self.holds, self.approach = [], [], {}, APPROACH
        self.names = dict(pl.read_csv(fleet.path / REGIMES)["regime", "name"].rows())

    def work(self, night, deeds):
        self.night, self.fresh = night, set()  # a file is left alone until a run has seen it
        for deed in self.chance.choices(deeds, k=DEEDS_A_NIGHT):
            self.deed = deed.__name__
            deed(self)
        self.fleet.run()

    def new_flight(self, kinds=KINDS, datings=("undated", "dated", "clock")):
        chance, slot = self.chance, len(self.flights)
        kind, decimals = chance.choice(kinds), chance.choice([0, 1])
        if kind == "ground":
            rows = [(TAXI, chance.uniform(90, 400)), (TAXI_TURN, chance.uniform(4, 20))]
        else:
            count = chance.randint(25, 45) if kind == "long" else chance.randint(5, 8)
            air = [(r, chance.uniform(20, 110)) for r in runs(chance.choices(AIR, k=99))[:count]]
            air += [(APPROACH, chance.uniform(8, 30))] * (chance.random() < 0.3)
            air = CIRCUIT if kind == "circuit" else air
            rows = [(TAXI, 90), (TAKEOFF, 7), *air, (LANDING, 6)]
        ends = [(STOPPED, 30)] * chance.randint(0, 1)
        rows = [*ends, *rows, (TAXI, 40), *ends]
        rows = [(regime, round(s + chance.uniform(-3, 3), decimals)) for regime, s in rows]
        start = datetime(2024, 5, 1, 6) + timedelta(days=slot // 7, hours=slot % 7 * 2)
        tail, weight = chance.choice(TAILS), chance.choice([None, 15000, 16500])
        self.flights.append(
            Flight(kind, tail, chance.choice(datings), start, decimals, weight, rows)
        )
        return self.flights[-1]

    def old_flight(self, kinds=KINDS):
        """One that was sent whole on an earlier night."""
        old = [f for f in self.flights if f.night < self.night and not f.sent and f.kind in kinds]
        return self.chance.choice(old) if old else None

    def new_name(self, tail):
        return f"flights/{tail}/{self.chance.randrange(10**8):08d}.csv"

    def either_name(self, flight):
        own = [n for n, held in self.holds.items() if held == [flight] and n not in self.fresh]
        return own[-1] if own and self.chance.random() < 0.5 else self.new_name(flight.tail)

    def table(self, flight, name, rows, unit=None, after_s=0):
        """The rows as a file has them, with `after_s` from the flight's start to the first."""
        label, size, decimals = unit or ("s", 1, flight.decimals)
        regimes, written = [r for r, _ in rows], [round(s / size, decimals) for _, s in rows]
        total = seconds(zip(regimes, written, strict=True)) * size
        flight.rounding_s = max(flight.rounding_s, abs(total - seconds(rows)) + 0.01)
        flight.records.append((name, total))
        flight.history.append(f"night {self.night}, {self.deed}: {name}, {total:.1f} s")
        flight.night = self.night
        by_name = APPROACH in regimes or self.chance.random() < 0.3  # its number may change
        table = {"regime": [self.names[r] if by_name else str(r) for r in regimes]}
        if flight.dating == "clock" and not unit:
            times = [flight.start + timedelta(seconds=s) for s in accumulate([after_s, *written])]
            stamps = [f"{time:%Y-%m-%d %H:%M:%S.%f}"[: 19 + 2 * decimals] for time in times]
            table |= {"start": stamps[:-1], "end": stamps[1:]}
        else:
            table[f"duration_{label}"] = [f"{each:.{decimals}f}" for each in written]
            table |= {"date": flight.start.date()} if flight.dating != "undated" else {}
        table |= {"gross_weight_lb": flight.weight} if flight.weight else {}
        table |= {"tail": flight.tail} if plain(name.split("/")[1]) != flight.tail else {}
        return pl.DataFrame(table)

    def write(self, name, text, flights):
        self.fleet.write(name, text)
        self.fresh.add(name)
        self.holds[name] = flights
        self.backups.append((name, text, flights))

    def send(self, flight, name=None, rows=None, **form):
        name = name or self.new_name(flight.tail)
        self.write(
            name, self.table(flight, name, rows or flight.rows, **form).write_csv(), [flight]
        )

    def fly(self):
        self.send(self.new_flight())

    def spell_the_tail_another_way(self):
        flight = self.chance.choice([self.old_flight(), None]) or self.new_flight()
        spellings = [f"n-{flight.tail[1:].lower()}", f"{flight.tail[:4]} {flight.tail[4:]}"]
        self.send(flight, self.new_name(self.chance.choice(spellings)))

    def reuse_a_name(self):
        flight = self.new_flight()
        name = f"flights/{flight.tail}/latest.csv"
        self.send(flight, None if name in self.fresh else name)

    def save_a_copy(self):
        if not (flight := self.old_flight()):
            return
        chance, rows = self.chance, []
        for regime, duration in flight.rows:
            part = duration // 3 if duration > 15 and chance.random() < 0.1 else 0
            rows += [(regime, s) for s in (part, duration - part) if s and regime != STOPPED]
        ends = [(STOPPED, 45)] * chance.randint(0, 1)
        after_s = flight.rows[0][1] * (flight.rows[0][0] == STOPPED) - 45 * len(ends)
        unit = chance.choice([None, *UNITS])
        self.send(flight, rows=ends + rows + ends, unit=unit, after_s=after_s)

    def send_a_cut_file_first(self):
        flight = self.new_flight(["long", "circuit"])
        flight.sent = int(len(flight.rows) * self.chance.uniform(0.6, 0.85))
        self.send(flight, rows=flight.rows[: flight.sent])
        return flight

    def send_one_of_two_downloads(self):
        if (flight := self.send_a_cut_file_first()).kind == "long":
            flight.rest_from = flight.sent - self.chance.randint(8, 12)

    def send_the_rest(self):
        if owed := [flight for flight in self.flights if flight.sent]:
            flight = self.chance.choice(owed)
            after_s = sum(duration for _, duration in flight.rows[: flight.rest_from])
            rest, flight.sent = flight.rows[flight.rest_from :], None
            self.send(flight, self.either_name(flight), rest, after_s=after_s)

    def send_a_cut_file_later(self):
        if flight := self.old_flight(["long", "circuit"]):
            sent = int(len(flight.rows) * self.chance.uniform(0.6, 0.85))
            self.send(flight, self.either_name(flight), flight.rows[:sent])

    def correct(self):
        if not (flight := self.old_flight(["long", "circuit", "hop"])):
            return
        chance, rows, weight, tail = self.chance, list(flight.rows), flight.weight, flight.tail
        at = chance.choice([i for i, (regime, _) in enumerate(rows) if regime in AIR])
        other = chance.choice([r for r in AIR if r not in dict(rows[at - 1 : at + 2])])
        match what := chance.choice(["duration", "regime", "insert", "delete", "weight", "tail"]):
            case "duration":
                rows[at] = rows[at][0], rows[at][1] + chance.randint(20, 60)
            case "regime":
                rows[at] = other, rows[at][1]
            case "insert":
                rows.insert(at, (other, chance.randint(20, 60)))
            case "delete" if len(rows) > 12:
                del rows[at]
            case "weight":
                weight = chance.randrange(17100, 19000, 50)
            case "tail":
                tail = chance.choice([each for each in TAILS if each != tail])
        now = flight.rows, flight.weight, flight.tail
        if (rows, weight, tail) not in [now, *flight.earlier]:  # that would be an old backup
            flight.earlier.append(now)
            flight.rows, flight.weight, flight.tail = rows, weight, tail
            self.deed = f"correct ({what})"
            self.send(flight, self.either_name(flight))

    def put_a_backup_back(self):
        if old := [backup for backup in self.backups if backup[0] not in self.fresh]:
            name, text, flights = self.chance.choice(old)
            self.write(name, text, flights)
            for flight in flights:
                flight.history.append(f"night {self.night}, {self.deed}: {name}")

    def export(self):
        """All of a tail's dated flights, numbered within each day. The last is sent only here."""
        tail = self.new_flight(datings=["dated"]).tail
        flights = [f for f in self.flights if (f.tail, f.dating, f.sent) == (tail, "dated", None)]
        name, tables, today = self.new_name("exports"), [], Counter()
        for flight in flights:
            today[flight.start.date()] += 1
            number = today[flight.start.date()]
            tables.append(self.table(flight, name, flight.rows).with_columns(flight=number))
        self.write(name, pl.concat(tables, how="diagonal").write_csv(), flights)

    def renumber_a_regime(self):
        old, self.approach = self.approach, max(self.approach, 121) + 1
        self.fleet.edit(REGIMES, f"\n{old},Approach", f"\n{self.approach},Approach")

    def archive(self):
        old = [name for name in self.holds if name not in self.fresh]
        for name in self.chance.sample(old, len(old) // 4):
            (self.fleet.path / name).unlink()
            del self.holds[name]


DEEDS = [  # each as often as it is done
    *[Operator.fly] * 10,
    *[Operator.correct, Operator.save_a_copy] * 5,
    *[Operator.reuse_a_name, Operator.put_a_backup_back, Operator.send_the_rest] * 3,
    *[Operator.export, Operator.spell_the_tail_another_way, Operator.send_one_of_two_downloads] * 2,
    *[Operator.send_a_cut_file_first, Operator.send_a_cut_file_later],
    *[Operator.renumber_a_regime, Operator.archive],
]


def in_doubt(row):
    return "in doubt" in (row["reason"] or "")


def story(operator, flight, table):
    lines = [f"Seed {operator.seed}, night {operator.night}: {flight}", *flight.history, "Shown:"]
    for row in table:
        if row["file"] in dict(flight.records):
            cells = [row[name] for name in ("file", "tail", "flight", "status", "reason")]
            lines.append(f"{(row['hours'] or 0) * 3600:.1f} s | " + " | ".join(map(str, cells)))
    return "\n  ".join(lines)


def audit(operator):
    """Check the night's results. Returns the rows that count, by their true flight."""
    table, flights = operator.fleet.result("flights.csv").to_dicts(), operator.flights
    assert not [row for row in table if row["status"] == "rejected"]
    rows = [row for row in table if row["status"] in ("used", "excluded")]
    # Look-alikes may share a file, so flights and rows are paired all at once.
    errors = [[flight.error_s(row) for row in rows] for flight in flights]
    costs = [[1e6 if error is None else error for error in each] for each in errors]
    pairs = zip(*linear_sum_assignment(costs), strict=True)
    owners = {r: flights[f] for f, r in pairs if errors[f][r] is not None}
    counted = {flight: [] for flight in flights}
    for index, row in enumerate(rows):
        owner = owners.get(index) or min(flights, key=lambda f: f.nearest_s(row))
        assert row["file"] in dict(owner.records), row
        counted[owner].append(row)
    with connect(operator.fleet.path) as connection:
        stored = connection.sql(
            "SELECT tail, flight, list(regime ORDER BY line), max(gross_weight_lb) FROM rows "
            "WHERE status = 'used' GROUP BY flight_id, tail, flight"
        ).fetchall()
    for flight, own in counted.items():
        if fault := fault_in(flight, own, stored, operator.approach):
            raise AssertionError(f"{fault}\n{story(operator, flight, table)}")
    return counted


def fault_in(flight, rows, stored, approach):
    if not rows:
        return "A flight is lost."
    if any(map(in_doubt, rows)):
        if not all(map(in_doubt, rows)):
            return "A flight counts twice, and one of its rows shows no doubt."
        is_short = sum(row["hours"] for row in rows) * 3600 < flight.due_s - flight.rounding_s
        return "Part of a flight in doubt is lost." if is_short else None
    if len(rows) > 1:
        return "A flight counts twice."
    if flight.error_s(row := rows[0]) is None:
        return "A flight has the wrong hours or tail."
    if flight.due_s > 200 and (row["status"] == "used") == (flight.kind == "ground"):
        return "A flight has the wrong status."
    # A corrected regime or weight does not show in the hours.
    due = runs(approach if r == APPROACH else r for r, _ in flight.rows), flight.weight
    held = [(runs(r), w) for *name, r, w in stored if name == [row["tail"], row["flight"]]]
    if flight.earlier and row["status"] == "used" and due not in held:
        return f"A correction is lost: expected {due}, found {held}."
    return None


def rule_by_the_truth(operator, counted, rotorlife):
    """Settle the first doubt that is listed. Returns the rows that then count."""

    def listed():
        return json.loads(rotorlife("resolve", operator.fleet.path, "--json").stdout)["doubts"]

    doubt, keys = listed()[0], ("tail", "flight", "file")
    shown = {tuple(map(r.get, keys)): (f, r) for f in counted for r in counted[f] if in_doubt(r)}
    sides = {side: shown[tuple(map(doubt[side].get, keys))] for side in ("first", "second")}
    ruling = ["--same" if sides["first"][0] is sides["second"][0] else "--different"]
    right = [side for side, (flight, row) in sides.items() if flight.error_s(row) is not None]
    if ruling == ["--same"] and len(right) == 1:
        ruling += ["--keep", *right]
    done = rotorlife("resolve", operator.fleet.path, doubt["id"], *ruling, "--reason", "logbook")
    assert done.exit_code == 0, done.output
    for flight, _ in sides.values():
        flight.history.append(f"ruled {ruling} on {doubt}")
    operator.fleet.run()
    assert doubt["id"] not in [each["id"] for each in listed()]
    return audit(operator)


def doubted(counted):
    return [flight for flight, rows in counted.items() if any(map(in_doubt, rows))]


def test_every_flight_counts_once_or_is_in_doubt_and_few_are(new_fleet, rotorlife, monkeypatch):
    flown, doubts = Counter(), Counter()
    for seed in range(SEEDS):
        # Every third ledger has several pages, and takes a night in several turns.
        monkeypatch.setattr(paged, "PAGE_ROWS", 1000 if seed % 3 else 25)
        monkeypatch.setattr(search, "MARKS_AT_ONCE", 10**5 if seed % 3 else 200)
        operator = Operator(new_fleet(), seed)
        for night in range(NIGHTS):
            operator.work(night, DEEDS)
            counted = audit(operator)
        flown.update(f"{flight.kind}, {flight.dating}" for flight in counted)
        doubts.update(f"{flight.kind}, {flight.dating}" for flight in doubted(counted))
        for _ in range(RULINGS):
            if doubted(counted):
                counted = rule_by_the_truth(operator, counted, rotorlife)
    for kind in sorted(flown):
        print(f"{kind}: {doubts[kind]} of {flown[kind]} in doubt")
    print(f"In doubt: {doubts.total() / flown.total():.1%} of {flown.total()} flights")
    assert doubts.total() < 0.1 * flown.total()
