"""A held agency that scales its timetable to a budget, or to the fees that it is given."""

import numpy as np
import pytest

from equilibrium import Parameters, solve
from equilibrium.errors import InputError
from tests.equilibrium.cities import changed, random_city, with_real_service

CITY = with_real_service(random_city(3), 3)
HELD = {"transit.fixed": True, "transit.base_fare": 1, "transit.fare_per_mile": 0.1}
TODAY = {"platform.fixed": {"base_fare": 5, "fare_per_mile": 2, "idle_vehicles": 30}}
KEEPS = {"transit.keeps_budget": True}


def solved(changes):
    return solve(CITY, changed(Parameters(), HELD | changes)).require_convergence()


def deficit(solution):
    return solution.outcome.transit_cost_per_hour - solution.outcome.transit_revenue_per_hour


def factors(solution):
    return np.array(
        [solution.strategy.frequency_per_hour[g] / f for g, f in CITY.timetable.items()]
    )


@pytest.mark.parametrize("more", [-500, 700])
def test_the_timetable_is_scaled_by_one_factor_to_the_budget(more):
    budget = deficit(solved({})) + more
    found = solved(KEEPS | {"transit.budget_per_hour": budget})
    assert deficit(found) == pytest.approx(budget, abs=0.05)
    assert np.ptp(factors(found)) < 1e-9
    assert np.sign(factors(found)[0] - 1) == np.sign(more)
    assert found.strategy.transit_fare_per_mile == 0.1


@pytest.mark.parametrize("others", [{}, TODAY, {"rivals": {"blue": {}}}])
def test_fees_buy_service_on_the_named_groups_alone(others):
    policy = {"fee_per_ride": 0.5, "fees_to_transit": 0.6}
    before = solved(others)
    after = solved(others | {"policy": policy, "transit.expand_groups": ["g1"]})
    assert deficit(after) - deficit(before) == pytest.approx(
        0.6 * after.outcome.fees_per_hour, 1e-4
    )
    assert factors(after)[0] == 1 < factors(after)[1]


def test_frequencies_stop_at_their_bounds():
    found = solved(TODAY | KEEPS | {"transit.budget_per_hour": 1e7})
    assert list(found.strategy.frequency_per_hour.values()) == pytest.approx([60, 60])


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"transit.budget_per_hour": -1e6}, "budget_per_hour: however far the held agency cuts"),
        ({"transit.expand_groups": ["g9"]}, "expand_groups: the city has no line group 'g9'"),
    ],
)
def test_what_cannot_be_scaled_is_refused(changes, said):
    with pytest.raises(InputError, match=said):
        solved(TODAY | KEEPS | changes)
