"""The price of risk in each budget, and the bound on cost that follows from those prices.

At any prices, each part may choose its trial life alone, and the total bounds the cheapest choice
(Lagrangian relaxation). The best prices are those of the cheapest blend of such choices that keeps
every budget (Dantzig-Wolfe). So poor prices could weaken the bound, but never make it false.

No matrix product is used: its round-off depends on the processor, and would steer the search.
"""

from dataclasses import dataclass

import numpy as np

from rotorlife.reliability.arrays import Floats, Indices

MOST_CHOICES = 400
MOST_PIVOTS = 100
_ROUND_OFF = 1e-14
_SMALL = 1e-11  # a gain or a pivot below this is round-off


@dataclass(frozen=True)
class Pricing:
    bound: float  # no choice within the budgets costs less
    priced: Floats  # each trial's cost with its risk at the best prices; inf where it cannot fit
    picks: Indices  # the choices in the blend: a trial for each part, in a row for each choice
    weights: Floats
    safe: Indices  # one choice, in which no part is riskier in any budget than it is in the blend

    def blend_of(self, values: Floats) -> Floats:
        """For each part, the mean of its trials' values, by their weights in the blend."""
        picked = values[self.picks, np.arange(values.shape[1])]
        return np.asarray((self.weights[:, None] * picked).sum(axis=0))


def price_risk(risk: Floats, cost: Floats, limit: float, tolerance: float) -> Pricing | None:
    """None if not even the shortest trials keep every budget's sum of risk within `limit`.

    `risk` is shaped (budgets, trials, parts). A trial whose cost is inf may not be chosen. The
    search for prices ends when the bound is within `tolerance` of the blend's cost, relatively.
    """
    parts = np.arange(cost.shape[1])
    shortest = np.isfinite(cost).argmax(axis=0)
    least = risk[:, shortest, parts]
    room = limit - least.sum(axis=1)
    if (room < 0).any():
        return None
    room = (room + _ROUND_OFF * np.abs(least).sum(axis=1))[:, None, None]
    # Each budget's room becomes 1, however little of it is left.
    added = np.maximum(risk - least[:, None], 0)
    cost = np.where((added <= room).all(axis=0), cost, np.inf)
    share = np.minimum(added, room) / np.where(room > 0, room, 1)

    blend = _Blend(len(risk), shortest, float(cost[shortest, parts].sum()))
    bound, best = -np.inf, cost
    for _ in range(MOST_CHOICES):
        prices, priced = blend.prices, cost
        for budget in np.flatnonzero(prices):
            priced = priced + prices[budget] * share[budget]
        pick = priced.argmin(axis=0)
        total = float(priced[pick, parts].sum())
        if (found := total * (1 - _ROUND_OFF) - float(prices.sum())) > bound:
            bound, best = found, priced
        if bound >= blend.cost * (1 - tolerance):
            break
        if not blend.offer(pick, share[:, pick, parts].sum(axis=1), float(cost[pick, parts].sum())):
            break

    picks, weights = blend.choices()
    blended = (share[:, picks, parts] * weights[:, None]).sum(axis=1)
    within = (share <= blended[:, None] * (1 + _SMALL)).all(axis=0)
    return Pricing(bound, best, picks, weights, np.where(within, cost, np.inf).argmin(axis=0))


class _Blend:
    """The cheapest blend of the choices offered so far, by the simplex method.

    The tableau has a row for each budget, one that makes the weights add up to 1, and one of
    reduced costs. Its columns are the right-hand side, the budgets' slack, and then the choices.
    """

    def __init__(self, budgets: int, first: Indices, cost: float) -> None:
        """The first choice uses none of any budget."""
        self.budgets, self.picks, self.first_cost = budgets, [first], cost
        self.basis = np.arange(1, budgets + 2)
        self.tableau = np.zeros((budgets + 2, budgets + 2))
        self.tableau[:-1] = np.column_stack([np.ones(budgets + 1), np.eye(budgets + 1)])
        self.tableau[-1, 0] = -cost

    @property
    def cost(self) -> float:
        return float(-self.tableau[-1, 0])

    @property
    def prices(self) -> Floats:
        return np.maximum(self.tableau[-1, 1 : self.budgets + 1], 0)

    def choices(self) -> tuple[Indices, Floats]:
        weights = self.tableau[:-1, 0]
        used = (self.basis > self.budgets) & (weights > 0)
        return np.array(self.picks)[self.basis[used] - self.budgets - 1], weights[used]

    def offer(self, pick: Indices, shares: Floats, cost: float) -> bool:
        """Add a choice, and say whether the blend has taken it up."""
        # The columns that began as the identity hold the inverse of the basis.
        column = (self.tableau[:, 1 : self.budgets + 2] * np.append(shares, 1)).sum(axis=1)
        column[-1] += cost - self.first_cost
        self.picks.append(pick)
        self.tableau = np.column_stack([self.tableau, column])
        pivots = 0
        while pivots < MOST_PIVOTS and self._pivot():
            pivots += 1
        return pivots > 0

    def _pivot(self) -> bool:
        entering = 1 + int(self.tableau[-1, 1:].argmin())
        column = self.tableau[:, entering]
        rows = np.flatnonzero(column[:-1] > _SMALL)
        if column[-1] >= -_SMALL * self.cost or not len(rows):
            return False
        row = rows[(self.tableau[rows, 0] / column[rows]).argmin()]
        scaled = self.tableau[row] / column[row]
        self.tableau = self.tableau - column[:, None] * scaled
        self.tableau[row], self.basis[row] = scaled, entering
        return True
