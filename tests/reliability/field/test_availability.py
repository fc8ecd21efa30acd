import math

import numpy as np
import polars as pl
import pytest
from scipy.integrate import quad
from scipy.stats import lognorm, poisson, weibull_min

from rotorlife.reliability.field.availability.cost import ownership_cost
from rotorlife.reliability.field.availability.study import simulate_availability
from rotorlife.tables.errors import InputError

PUMP = {"component": "Pump", "mean_life_hours": 400, "repair_hours": 100}
WEARS = {"component": "Gear", "shape": 2.5, "scale_hours": 500, "repair_hours": 100}
# Never fails, so that a history can be worked by hand.
TIMED = {"component": "Link", "shape": 50, "scale_hours": 1e9, "repair_hours": 1}
STEADY = {"years": 6, "warm_up_years": 0.5, "runs": 60, "confidence": 0.999}


def study(components, options=None, fits=None, **given):
    given = {"years": 1, "operating_hours_per_year": 8760, "runs": 20} | given
    frames = [rows and pl.DataFrame(rows) for rows in (components, options, fits)]
    return simulate_availability(*frames, **given)


def agrees(exact, components, option=None, **given):
    result = study(components, [{"option": "A"} | (option or {})], **STEADY | given)
    row = result.options.row(0, named=True)
    narrow = row["availability_upper"] - row["availability_lower"] < 0.025
    return narrow and row["availability_lower"] < exact < row["availability_upper"]


def machine_repair(machines, crews, load):
    """The chance of each number down in the M/M/c queue with a finite source."""
    rates = [(machines - down) * load / min(down + 1, crews) for down in range(machines)]
    chances = np.cumprod([1, *rates])
    return chances / chances.sum()


def test_one_unit_is_an_alternating_renewal_process():
    life = 500 * math.gamma(1.4)
    lognormal = {"repair_distribution": "lognormal", "repair_log_sd": 0.8}
    assert agrees(life / (life + 100), [WEARS | lognormal])


def test_a_lognormal_life_in_operating_hours_is_stretched_over_the_calendar():
    life = 4 * 100 * math.exp(0.5**2 / 2)
    part = {"component": "B", "median_hours": 100, "log_sd": 0.5, "repair_hours": 100}
    assert agrees(life / (life + 100), [part], operating_hours_per_year=2190)


def test_a_series_system_depends_on_whether_units_age_while_it_is_down():
    pair = [PUMP, PUMP | {"component": "Fan"}]
    assert agrees(1 / (1 + 0.25 + 0.25), pair)
    assert agrees(0.8 * 0.8, pair, age_while_down=True)


def test_a_stopped_system_keeps_the_ages_of_its_units():
    # Barlow and Proschan's series system: 1 / (1 + the sum of mean repair / mean life).
    assert agrees(1 / (1 + 0.25 + 100 / (500 * math.gamma(1.4))), [PUMP, WEARS])


def test_two_of_three_independent_units_are_binomial():
    three = PUMP | {"units": 3, "needed": 2}
    assert agrees(0.8**3 + 3 * 0.8**2 * 0.2, [three], age_while_down=True)


@pytest.mark.parametrize("crews", [1, 2])
def test_shared_crews_match_the_machine_repair_queue(crews):
    down = machine_repair(5, crews, 0.25) @ np.arange(6)
    part = PUMP | {"repair_distribution": "exponential"}
    assert agrees(1 - down / 5, [part], {"systems": 5, "crews": crews}, years=12)


def test_one_for_one_spares_match_erlangs_loss_formula():
    # One unit and two spares: the system is down just when three orders are open.
    part = PUMP | {"repair_hours": 0, "spares": 2, "lead_hours": 600}
    assert agrees(1 - poisson.pmf(3, 1.5) / poisson.cdf(3, 1.5), [part])


def test_planned_replacement_matches_the_renewal_reward_theorem():
    up = quad(lambda t: math.exp(-((t / 500) ** 2.5)), 0, 300)[0]
    lasts = math.exp(-(0.6**2.5))
    part = WEARS | {"replace_at_hours": 300, "planned_hours": 10}
    assert agrees(up / (up + 10 * lasts + 100 * (1 - lasts)), [part])


@pytest.mark.parametrize("limit", [None, 450.0])
@pytest.mark.parametrize(
    ("life", "peer"),
    [
        ({"shape": 2.5, "scale_hours": 500}, weibull_min(2.5, scale=500)),
        ({"median_hours": 400, "log_sd": 0.7}, lognorm(0.7, scale=400)),
    ],
)
def test_mixed_ages_have_the_long_run_rates_from_the_first_hour(life, peer, limit):
    part = {"component": "A", "repair_hours": 0, "replace_at_hours": limit, "planned_hours": 0}
    fleet = [{"option": "A", "systems": 500}]
    row = study([part | life], fleet, operating_hours_per_year=200, mixed_ages=True).options
    removals = 200 / quad(peer.sf, 0, limit or math.inf)[0]
    planned = removals * peer.sf(limit or math.inf)
    found = np.array(row.select("failures", "planned_replacements").row(0)) / 500
    assert found == pytest.approx([removals - planned, planned], abs=0.02)  # 3 standard errors


def test_a_fit_used_beyond_its_records_is_marked():
    fit = {"component": "G", "shape": 2, "scale_hours": 900, "longest_hours": 300, "basis": "bound"}
    part = {"component": "G", "repair_hours": 1}
    said = " ".join(study([part], fits=[fit]).warnings)
    assert "extrapolation" in said and "'bound'" in said
    limited = part | {"replace_at_hours": 250, "planned_hours": 1}
    assert "extrapolation" not in " ".join(study([limited], fits=[fit]).warnings)


def test_a_history_worked_by_hand_has_its_waits_and_discounted_costs():
    # Both stop at 8000 h. One has the spare and is back at 8100. The other's comes at 8050,
    # it has the crew at 8100 and is back at 8200.
    part = TIMED | {"replace_at_hours": 8000, "planned_hours": 100, "planned_cost": 1000}
    part |= {"spares": 1, "lead_hours": 50, "spare_cost": 7}
    option = {"option": "A", "systems": 2, "crews": 1, "downtime_cost_per_hour": 3}
    result = study([part], [option], discount_rate=0.1)
    waits = result.components.select("downtime_hours", "spare_wait_hours", "crew_wait_hours")
    assert waits.row(0) == pytest.approx((300, 50, 50))
    lost = sum(quad(lambda t: 3 * 1.1 ** (-t / 8760), 8000, back)[0] for back in (8100, 8200))
    assert result.options["total_cost"][0] == pytest.approx(7 + 2000 * 1.1 ** (-8000 / 8760) + lost)
    assert result.timeline["availability"].mean() == pytest.approx(1 - 300 / 17520)


def test_units_due_together_are_replaced_in_one_outage():
    part = TIMED | {"replace_at_hours": 1000.1, "planned_hours": 10, "units": 4, "needed": 4}
    row = study([part]).options.select("planned_replacements", "downtime_hours").row(0)
    assert row == pytest.approx((32, 80))


def test_the_interval_holds_the_exact_mean_as_often_as_it_says():
    # The mean over a year of A(t) = 0.8 + 0.2 exp(-t / 80), for a unit that starts new.
    exact = 0.8 + 0.2 * 80 / 8760
    part = PUMP | {"repair_distribution": "exponential"}
    rows = pl.concat(study([part], seed=seed, confidence=0.9).options for seed in range(200))
    held = (rows["availability_lower"] < exact) & (exact < rows["availability_upper"])
    assert abs(held.mean() - 0.9) < 3 * math.sqrt(0.09 / 200)


def test_common_random_numbers_narrow_a_difference_and_ignore_the_order_of_rows():
    parts = [PUMP, WEARS, {"component": "Pump", "option": "Faster", "repair_hours": 95}]
    options = [{"option": name} for name in ("Today", "Same", "Faster")]
    result = study(parts, options, runs=40)
    same, faster, _ = result.differences.iter_rows(named=True)
    assert same["availability_change"] == 0
    assert faster["availability_change_lower"] > 0
    alone = result.options["availability_upper"][0] - result.options["availability"][0]
    assert faster["availability_change_upper"] - faster["availability_change"] < alone / 3
    turned = study(parts[::-1], options[::-1], runs=40).options["availability"].reverse()
    assert turned.to_list() == pytest.approx(result.options["availability"].to_list())


def test_outages_too_rare_to_see_get_no_interval():
    part = PUMP | {"units": 6, "needed": 1, "repair_hours": 1, "repair_cost": 5}
    result = study([part], [{"option": "A", "downtime_cost_per_hour": 1e9}], runs=40)
    assert result.options.select("availability_lower", "total_cost_upper").row(0) == (None, None)
    assert "too few" in result.warnings[0]


def test_a_fit_fills_in_a_life_and_an_unused_one_is_named():
    fits = [{"component": name, "shape": 2.5, "scale_hours": 500} for name in ("Gear", "Gaer")]
    result = study([{"component": "Gear", "repair_hours": 100}], fits=fits)
    assert result.options.equals(study([WEARS]).options)
    assert "'Gaer' is not used" in result.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"units": 2}, "expected needed"),
        ({"units": 2, "needed": 3}, "needs 3 of 2"),
        ({"shape": 2}, "has shape, mean_life_hours"),
        ({"mean_life_hours": math.nan}, "row 0, column mean_life_hours"),
        ({"spares": 1}, "expected lead_hours"),
        ({"replace_at_hours": 5}, "expected planned_hours"),
        ({"option": "Other"}, "table of options"),
        ({"repair_distribution": "lognormal"}, "repair_log_sd"),
        ({"mean_life_hours": 1e-4, "repair_hours": 0}, "Too large.*'Pump'"),
        ({"units": 10**9, "needed": 1}, "Too large.*units"),
    ],
)
def test_an_impossible_component_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        study([PUMP | change])


def test_known_costs_are_discounted_by_when_they_fall():
    row = {"option": "A", "investment": 100, "residual_value": 121, "annual_cost": 10}
    row |= {"failures": 4, "repair_cost": 5, "downtime_hours": 6, "downtime_cost_per_hour": 10}
    evenly = quad(lambda t: 1.1**-t, 0, 2)[0]
    costs = ownership_cost(pl.DataFrame([row]), years=2, discount_rate=0.1)
    assert costs["total_cost"][0] == pytest.approx(100 - 100 + (10 + 10 + 30) * evenly)


def test_an_option_does_not_win_by_an_empty_repair_cost():
    rows = {"option": ["A", "B"], "failures": 10, "repair_cost": [500, None], "downtime_hours": 20}
    with pytest.raises(InputError, match="expected a cost, 0 if it is free"):
        ownership_cost(pl.DataFrame(rows), years=2)
