"""The cheapest lives within several budgets of risk, and a bound on how cheap any could be.

It knows only that a part's risk does not fall with its life, and that its cost does not rise.
Between two trial lives, then, nothing is safer than the shorter or cheaper than the longer. Putting
a price on risk, with that risk and that cost for each interval, gives a bound on the optimum, convex
or not. Branch and bound closes the gap: it adds trial lives, or splits the range of a part. Few
budgets bind, so each but the first joins the search only when some lives break it. Leaving one out
can only lower the bound.

An array of lives or costs is shaped (trials, parts), and one of risks (budgets, trials, parts). A
risk is what a life adds to the baseline's, as a share of the budget: the sum may not be above 0.
"""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotorlife.reliability.arrays import Floats, Indices
from rotorlife.reliability.life.comparison import TIE
from rotorlife.reliability.optimize.lives.prices import Pricing, price_risk

Curve = Callable[[Floats], Floats]

GAP = 2e-4  # the search stops this close to its bound, or when it has used the effort below
MOST_NODES = 300
MOST_REFINEMENTS = 14
NEW_TRIALS = 16
LONGEST_TRIAL_HOURS = 1e12  # the next after it is unlimited


@dataclass(frozen=True)
class LifeProblem:
    """Each part may have its shortest life, or a longer one up to its longest that fits the step."""

    added_risks: Sequence[Curve]  # one for each budget
    cost: Curve
    shortest_hours: Floats
    longest_hours: Floats
    start_hours: Floats  # tried as it is, and the search is finest around it
    step_hours: float | None = None

    def allowed(self, life_hours: Floats) -> Floats:
        """Rounded down to the step, and kept within the limits."""
        lives = rounded_down(np.minimum(life_hours, self.longest_hours), self.step_hours)
        return np.maximum(lives, self.shortest_hours)

    def spare(self, life_hours: Floats) -> Floats:
        """What one set of lives leaves of each budget."""
        return np.array([-added(life_hours[None]).sum() for added in self.added_risks])


@dataclass(frozen=True)
class Optimum:
    life_hours: Floats
    cost_bound: float  # no allowed lives within the budgets cost less
    frontier_hours: Floats  # good lives for other budgets, a row each


def rounded_down(life_hours: Floats, step_hours: float | None) -> Floats:
    if step_hours is None:
        return life_hours
    return np.floor(life_hours / step_hours * (1 + 1e-14)) * step_hours  # 0.3 / 0.1 is under 3


def longest_where(
    holds: Callable[[Floats], NDArray[np.bool_]], low: Floats, high: Floats
) -> Floats:
    """For each part, the longest life up to `high` that passes a test which `low` passes."""
    at_high = holds(high[None])[0]
    good, bad = low, np.maximum(np.minimum(high, LONGEST_TRIAL_HOURS), low)
    for _ in range(36):
        middle = np.sqrt(good * bad)
        passes = holds(middle[None])[0]
        good, bad = np.where(passes, middle, good), np.where(passes, bad, middle)
    return np.where(at_high, high, good)


def cheapest_lives(problem: LifeProblem) -> Optimum:
    """The shortest lives must be within every budget."""
    trials = _Trials(problem)
    best, start = problem.shortest_hours, problem.allowed(problem.start_hours)
    if (problem.spare(start) >= 0).all():
        best = start
    best_cost = float(problem.cost(best[None]).sum())

    # A node is a bound, a tie-breaker, and the range of each part's life, ends included.
    nodes = [(0.0, 0, problem.shortest_hours, problem.longest_hours)]
    refinements, settled = 0, np.inf
    for count in range(1, MOST_NODES + 1):
        if not nodes or nodes[0][0] >= best_cost * (1 - GAP):
            break
        known, _, low, high = heapq.heappop(nodes)
        inside = (trials.lives >= low) & (trials.lives <= high)
        hopeful = np.where(inside, trials.hopeful_cost, np.inf)
        pricing = price_risk(trials.risk, hopeful, 0.0, GAP / 20)
        if pricing is None:
            continue
        bound = max(pricing.bound, known)
        again = bound, 2 * count, low, high

        found = trials.filled(pricing.safe, 0.0)
        cut = trials.hiding_cut(pricing.safe, inside)
        if cut is None and (cost := float(trials.of(trials.cost, found).sum())) < best_cost:
            spare = problem.spare(lives := trials.of(trials.lives, found))
            if (spare >= 0).all():
                best, best_cost = lives, cost
            elif (broken := int(spare.argmin())) not in trials.budgets:
                trials.keep(broken)
                heapq.heappush(nodes, again)
                continue

        coarseness = (pricing.blend_of(trials.cost) - pricing.blend_of(hopeful)).sum()
        unspent = trials.of(trials.hopeful_cost, found).sum() - bound
        coarse = coarseness > max(unspent, GAP * best_cost / 2)
        if cut is None and coarse and refinements < MOST_REFINEMENTS:
            refinements += 1
            trials.refine(pricing.priced)
            heapq.heappush(nodes, again)
        elif cut := cut or trials.blended_cut(pricing):
            part, hours = cut
            below, above = high.copy(), low.copy()
            below[part], above[part] = np.nextafter(hours, 0), hours
            heapq.heappush(nodes, (bound, 2 * count, low, below))
            heapq.heappush(nodes, (bound, 2 * count + 1, above, high))
        else:
            settled = min(settled, bound)

    best = _spend_the_rest(trials, best)
    bounds = [settled, float(problem.cost(best[None]).sum()), *(node[0] for node in nodes)]
    return Optimum(best, min(bounds), trials.frontier())


class _Trials:
    """Trial lives in rising order. Each stands for the allowed lives from it up to the next."""

    def __init__(self, problem: LifeProblem) -> None:
        self.problem = problem
        self.parts = np.arange(len(problem.start_hours))
        self.lives = self.cost = np.empty((0, len(self.parts)))
        self.budgets, self.risk = [0], self.lives[None]
        low, high = np.minimum([problem.shortest_hours, problem.longest_hours], LONGEST_TRIAL_HOURS)
        start = np.clip(problem.start_hours, low, high)
        near = np.geomspace(np.maximum(start / 4, low), np.minimum(start * 16, high), 36)
        ends = [problem.shortest_hours, problem.start_hours, problem.longest_hours]
        self._add(np.vstack([np.geomspace(low, high, 14), near, *ends]))

    def of(self, values: Floats, pick: Indices) -> Floats:
        return values[..., pick, self.parts]

    def added_risk(self, life_hours: Floats) -> Floats:
        return np.array([self.problem.added_risks[budget](life_hours) for budget in self.budgets])

    def keep(self, budget: int) -> None:
        """Add a budget to those that the search keeps."""
        self.budgets.append(budget)
        self.risk = np.vstack([self.risk, self.problem.added_risks[budget](self.lives)[None]])

    def refine(self, priced: Floats) -> None:
        """Halve each part's most promising intervals."""
        open_ = np.where(self.hopeful_cost < self.cost, priced, np.inf)[:-1]
        rows = np.argsort(open_, axis=0, kind="stable")[:NEW_TRIALS]
        low, high = self.lives[rows, self.parts], self.lives[rows + 1, self.parts]
        middle = np.where(np.isinf(high), 1000 * low, np.sqrt(low * high))
        self._add(np.maximum(middle, low + 1.01 * (self.problem.step_hours or 0)))

    def blended_cut(self, pricing: Pricing) -> tuple[int, float] | None:
        """Where to split the part that loses most by having one life, when the blend has several."""
        blended = self.of(self.lives, pricing.picks)
        losses = self.of(self.hopeful_cost, pricing.safe) - pricing.blend_of(self.hopeful_cost)
        losses = np.where((blended != blended[0]).any(axis=0), losses, 0)
        if losses.max() <= 0:
            return None
        part = int(losses.argmax())
        rows = pricing.picks[:, part]
        between = np.unique(self.lives[rows.min() : rows.max() + 1, part])
        return part, float(between[len(between) // 2])

    def hiding_cut(self, pick: Indices, inside: NDArray[np.bool_]) -> tuple[int, float] | None:
        """Where to split a part's range, if `pick` breaks a budget by the round-off of its large risk.

        Above the cut that risk is fixed, and the small risks are priced against what it leaves.
        """
        picked = self.of(self.risk, pick)
        budget = picked.sum(axis=1).argmax()
        if picked[budget].sum() <= 0:
            return None
        risk = self.risk[budget]
        part = int((picked[budget] - self.of(risk, inside.argmax(axis=0))).argmax())
        as_risky = inside[:, part] & (risk[:, part] >= picked[budget, part])
        return part, float(self.lives[as_risky.argmax(), part])

    def filled(self, pick: Indices, limit: float) -> Indices:
        """Lengthen one life at a time, the greatest saving first, while the budgets allow."""
        pick = pick.copy()
        for _ in self.parts:
            risk = self.of(self.risk, pick)
            spare = (limit - risk.sum(axis=1)) * (1 - TIE)  # less its round-off
            fits = (self.risk <= (risk + spare[:, None])[:, None]).all(axis=0)
            saving = np.where(fits, self.of(self.cost, pick) - self.cost, 0)
            row, part = np.unravel_index(saving.argmax(), saving.shape)
            if saving[row, part] <= 0:
                break
            pick[part] = row
        return pick

    def frontier(self) -> Floats:
        """From an eighth of each budget that is kept to eight times it, as far as the limits reach."""
        ends = self.risk[:, [0, -1]].sum(axis=2).max(axis=0)
        picks = [
            self.filled(pricing.safe, limit)
            for limit in np.unique(np.clip(np.geomspace(1 / 8, 8, 36) - 1, *ends))
            if (pricing := price_risk(self.risk, self.cost, limit, GAP))
        ]
        return self.of(self.lives, np.array(picks, np.int64).reshape(-1, len(self.parts)))

    def _add(self, life_hours: Floats) -> None:
        new = self.problem.allowed(life_hours)
        lives = np.vstack([self.lives, new])
        order = np.argsort(lives, axis=0, kind="stable"), self.parts
        self.lives = lives[order]
        self.risk = np.hstack([self.risk, self.added_risk(new)])[:, *order]
        self.cost = np.vstack([self.cost, self.problem.cost(new)])[order]
        # The last allowed life before the next trial costs no less than this.
        last = self.lives[1:]
        if step := self.problem.step_hours:
            last = np.maximum(self.problem.allowed(last - step / 2), self.lives[:-1])
        self.hopeful_cost = np.vstack([self.problem.cost(last), self.cost[-1:]])


def _spend_the_rest(trials: _Trials, life_hours: Floats) -> Floats:
    """Give the risk that the trial lives leave over to the part that saves most by it."""
    problem, risk = trials.problem, trials.added_risk(life_hours[None])
    most = risk - risk.sum(axis=2, keepdims=True)
    longer = problem.allowed(
        longest_where(
            lambda lives: (trials.added_risk(lives) <= most).all(axis=0),
            life_hours,
            problem.longest_hours,
        )
    )
    cost = problem.cost(life_hours[None])[0]
    saving = cost - problem.cost(longer[None])[0]
    chosen = (np.arange(len(saving)) == saving.argmax()) & (saving > TIE * cost)
    spent = np.where(chosen, longer, life_hours)
    return spent if (problem.spare(spent) >= 0).all() else life_hours
