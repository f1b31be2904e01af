from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from equilibrium import Parameters
from equilibrium.model.market import Conditions, FleetPlan, Market
from equilibrium.solution import State
from equilibrium.solver import fleet_cap
from equilibrium.solver.ascent import attempt_at, measure_slopes, to_point
from equilibrium.solver.budget import AgencyProblem
from equilibrium.solver.platform import mixed
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import Variables
from tests.equilibrium.cities import changed, random_city, random_profile

EXTRAS = {
    "platform.matching": {"delay_min": 1.5, "elasticity": 0.7, "scale_by_zone": {"z0": 5}},
    "platform.repositioning_min_per_ride": 3,
    "travellers.station_scale": 0.6,
    "travellers.station_composite": "sum",
    "transit.waiting": "per_link",
    "policy.subsidy": 3,
    "policy.fee_per_ride": {"z1": 2},
    "policy.fee_per_mile": 0.4,
    "policy.fee_share_of_fare": 0.2,
    "policy.fee_ends": "either",
    "platform.pickup_slowdown": 1.6,
    "policy.feeder_discount": 1.5,
    "platform.cruising_share": 0.3,
    "transit.base_fare": 1,
    "travellers.party_size": 1.5,
    "travellers.ride_scale": 0.06,
    "platform.idle_cost_share": 0.6,
    "travellers.mode_constants": {"low": {"av": 4, "transit_av": -3}},
    "congestion": {"elasticity": 1, "reference_miles_per_hour": 1e4, "transit_exposure": 0.5},
}


def state_of(seed, *, extras=True, abandoned=(), payer="platform"):
    city, changes = random_city(seed, stations=8), EXTRAS | {"policy.fee_paid_by": payer}
    market = Market(
        city, changed(Parameters(), changes if extras else {}), Conditions(1.3 if extras else 1)
    )
    return State(market, random_profile(city, seed, abandoned=abandoned, tax=1.2 * extras))


@pytest.mark.parametrize(
    ("extras", "abandoned", "payer"),
    [(False, [], "platform"), (True, [], "platform"), (True, [], "rider"), (True, [1], "rider")],
)
@settings(max_examples=10)
@given(seed=st.integers(0, 10_000))
def test_the_gradient_equals_finite_differences(extras, abandoned, payer, seed):
    state = state_of(seed, extras=extras, abandoned=abandoned, payer=payer)
    problem, plan = PlatformProblem.of(state.market, state.profile), state.profile.fleets[0]

    def profit(step):
        idle = plan.idle_vehicles * np.exp(step[4:])
        moved = FleetPlan(plan.base_fare + step[0], plan.fare_per_mile + step[1:4], idle)
        return problem.profit(moved)

    value, slope = problem.profit_and_gradient(plan)
    differences = [(profit(step) - profit(-step)) / 2e-5 for step in 1e-5 * np.eye(7)]
    found = [slope.base_fare, *slope.fare_per_mile, *slope.log_idle]
    assert found == pytest.approx(differences, rel=1e-6, abs=1e-5)
    assert value == pytest.approx(problem.profit(plan))


@pytest.mark.parametrize("seed", range(3))
def test_the_slopes_of_the_fleet_equal_finite_differences(seed):
    state = state_of(seed, abandoned=[1][: seed % 2])
    problem = PlatformProblem.of(state.market, state.profile)
    variables = Variables(problem, state.profile.fleets[0])

    def fleet(step):
        return problem.fleet(variables.plan(variables.first + step))

    steps = 1e-4 * np.eye(len(variables.first))
    differences = [(fleet(step) - fleet(-step)) / 2e-4 for step in steps]
    slopes = fleet_cap.profit_and_fleet(problem, variables, variables.first)[3]
    assert slopes == pytest.approx(differences, rel=1e-6, abs=1e-8)


def test_the_agency_slopes_count_the_base_fare():
    state = state_of(0)
    problem, point = (
        AgencyProblem(state.market, state.profile.fleets),
        to_point(state.profile.transit),
    )
    differences = [
        (attempt_at(problem, point + step).overspend - attempt_at(problem, point - step).overspend)
        / 2e-6
        for step in 1e-6 * np.eye(len(point))
    ]
    slopes = measure_slopes(problem, attempt_at(problem, point))
    assert slopes.overspend == pytest.approx(differences, rel=1e-4)


@pytest.mark.parametrize("payer", ["platform", "rider"])
def test_margins_add_up_to_fares_less_tax_and_the_cost_of_the_fleet(payer):
    state = state_of(4, abandoned=[2], payer=payer)
    profit = PlatformProblem.of(state.market, state.profile).profit(state.profile.fleets[0])
    assert profit == pytest.approx(state.describe().outcome.profit_per_hour)


def test_zone_gains_equal_changing_each_zone_alone():
    state = state_of(5, abandoned=[2])
    problem, plan = PlatformProblem.of(state.market, state.profile), state.profile.fleets[0]
    other = random_profile(state.market.city, 6, abandoned=[0]).fleets[0]
    other = replace(other, base_fare=plan.base_fare)
    alone = [problem.profit(mixed(plan, other, zone)) for zone in np.eye(3, dtype=bool)]
    assert problem.zone_gains(plan, other) == pytest.approx(np.array(alone) - problem.profit(plan))
