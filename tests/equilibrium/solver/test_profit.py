from dataclasses import replace

import numpy as np
import pytest

from equilibrium import Parameters
from equilibrium.model.accounts import Accounts
from equilibrium.model.choice import choices_under
from equilibrium.model.held import held_fleet
from equilibrium.model.market import Conditions, FleetPlan, Market
from equilibrium.solution import State
from equilibrium.solver.ascent import attempt_at, measure_slopes, to_point
from equilibrium.solver.budget import AgencyProblem
from equilibrium.solver.climbing import profit_and_fleet
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.variables import Variables
from equilibrium.solver.zone_scan import mixed
from tests.equilibrium.cities import PAPER, changed, random_city, random_profile

EXTRAS = {
    "platform.repositioning_min_per_ride": 3,
    "travellers.station_scale": 0.6,
    "travellers.station_composite": "sum",
    "transit.waiting": "per_link",
    "policy.subsidy": 3,
    "policy.ride_subsidy": 12,
    "policy.fee_per_empty_mile": 0.7,
    "policy.fee_per_car_trip": {"z2": 3},
    "platform.cost_per_mile": 0.2,
    "policy.fee_per_ride": {"z1": 2},
    "policy.fee_per_mile": 0.4,
    "policy.fee_share_of_fare": 0.2,
    "policy.fee_ends": "either",
    "platform.pickup_slowdown": 1.6,
    "policy.feeder_discount": 8,
    "platform.cruising_share": 0.3,
    "transit.base_fare": 1,
    "travellers.party_size": 1.5,
    "travellers.ride_scale": 0.06,
    "platform.idle_cost_share": 0.6,
    "travellers.mode_constants": {"low": {"av": 4, "transit_av": -3}},
    "congestion": {"elasticity": 1, "reference_miles_per_hour": 1e4, "transit_exposure": 0.5},
}


MODELS = {
    "the paper's": None,
    "the paper's law": {
        "platform.matching": {"delay_min": 1.5, "elasticity": 0.7, "scale_by_zone": {"z0": 5}}
    },
    "the spatial law": {},
    "riders pay": {"policy.fee_paid_by": "rider"},
    "cars and a rival": {
        "travellers.outside_modes": {"no_car_share": 0.3, "no_car": {"av": -2, "drive": 9}},
        "travellers.platform_scale": 0.3,
        "platform.service_area": ["z0", "z2"],
        "rivals.other": {"fixed": {"base_fare": 4, "fare_per_mile": 2, "idle_vehicles": 40}},
    },
}


def state_of(seed, model="the paper's law", *, abandoned=(), more=None):
    city, own = random_city(seed, stations=8), MODELS[model]
    parameters = PAPER if own is None else changed(Parameters(), EXTRAS | own | (more or {}))
    market = Market(city, parameters, Conditions(1 if own is None else 1.3))
    profile = random_profile(city, seed, abandoned=abandoned, tax=1.2)
    others = tuple(held_fleet(market, each) for each in market.operators[1:])
    return State(market, replace(profile, fleets=profile.fleets + others))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(6))
def test_the_gradient_equals_finite_differences_of_the_accounts(model, seed):
    state = state_of(seed, model, abandoned=[1][: seed % 2])
    problem, plan = PlatformProblem.of(state.market, state.profile), state.profile.fleets[0]

    def profit(step):
        idle = plan.idle_vehicles * np.exp(step[4:])
        moved = FleetPlan(plan.base_fare + step[0], plan.fare_per_mile + step[1:4], idle)
        usage = choices_under(state.market, state.profile.with_fleet(0, moved)).platforms[0]
        return Accounts(usage, state.profile.tax).profit.sum()

    value, slope = problem.profit_and_gradient(plan)
    differences = [(profit(step) - profit(-step)) / 2e-5 for step in 1e-5 * np.eye(7)]
    found = [slope.base_fare, *slope.fare_per_mile, *(slope.idle_vehicles * plan.idle_vehicles)]
    assert found == pytest.approx(differences, rel=1e-6, abs=1e-5)
    assert value == pytest.approx(problem.profit(plan)) == profit(np.zeros(7))


@pytest.mark.parametrize("model", list(MODELS)[1:])
@pytest.mark.parametrize("seed", range(3))
def test_the_slopes_of_the_fleet_under_both_caps_equal_finite_differences(model, seed):
    caps = {"policy.max_fleet": 100, "policy.max_wait_min": {"z0": 3}}
    state = state_of(seed, model, more=caps | {"policy.applies_to": ["robotaxi"]})
    problem = PlatformProblem.of(state.market, state.profile)
    variables = Variables.of(problem, state.profile.fleets[0])

    def figures(step):
        plan = variables.plan(variables.first + 0.01 + step)
        return np.array([problem.profit(plan), problem.fleet(plan)])

    steps, at = 1e-3 * np.eye(len(variables.first)), variables.first + 0.01
    differences = np.array([(figures(step) - figures(-step)) / 2e-3 for step in steps])
    slopes = profit_and_fleet(problem, variables, at, problem.respond(variables.plan(at)))[1::2]
    assert np.transpose(slopes) == pytest.approx(differences, rel=1e-4, abs=1e-6)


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


def test_zone_gains_equal_changing_each_zone_alone():
    state = state_of(5, abandoned=[2])
    problem, plan = PlatformProblem.of(state.market, state.profile), state.profile.fleets[0]
    other = random_profile(state.market.city, 6, abandoned=[0]).fleets[0]
    other = replace(other, base_fare=plan.base_fare)
    alone = [problem.profit(mixed(plan, other, zone)) for zone in np.eye(3, dtype=bool)]
    assert problem.zone_gains(plan, other) == pytest.approx(np.array(alone) - problem.profit(plan))
