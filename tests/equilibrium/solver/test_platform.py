from dataclasses import replace

import numpy as np
import pytest
from scipy.special import lambertw

from benchmarks import challengers
from equilibrium import solve
from equilibrium.model.market import Market
from equilibrium.solution import State
from equilibrium.solver import platform
from equilibrium.solver.profit import PlatformProblem
from tests.equilibrium.cities import PAPER, changed, five_zones, random_city, random_profile, solved


@pytest.mark.parametrize(("cost", "abandons"), [(40, False), (110, True), (5000, True)])
def test_no_set_of_served_zones_beats_the_solution(cost, abandons):
    solution = solve(*five_zones({"platform.vehicle_cost_per_hour": cost}))
    abandoned = solution.outcome.abandoned_zones
    assert solution.is_equilibrium
    assert bool(abandoned) == abandons
    assert all(solution.outcome.av_wait_min[zone] is None for zone in abandoned)
    assert challengers.platform_gain(solution, starts=0, weakest=5) < 1e-6


def test_empty_zones_are_entered_again():
    state = State.of(solved())
    problem, plan = PlatformProblem.of(state.market, state.profile), state.profile.fleets[0]
    stuck = platform.climb(problem, replace(plan, idle_vehicles=np.array([50.0, 0, 0, 50, 0])))
    assert stuck.has_vehicles.sum() == 2
    best = platform.best_response(problem, stuck)
    assert problem.profit(best) == pytest.approx(problem.profit(plan), rel=1e-6)


def test_a_zone_where_no_trip_starts_is_served_for_its_last_miles():
    city, parameters = five_zones({"travellers.demand_scale": 5})
    city = replace(city, trips_per_hour=city.trips_per_hour * np.array([[0, 1, 1, 1, 1]]).T)
    solution = solve(city, parameters)
    assert solution.outcome.av_rides_by_zone["A"] > 100
    assert challengers.platform_gain(solution, starts=3, weakest=1) < 1e-6


def test_a_tighter_cap_never_raises_the_best_profit():
    profile, profits = State.of(solved()).profile, []
    for cap in (None, 30, 6, 3, 1):
        changes = {"policy.max_wait_min": cap, "platform.vehicle_cost_per_hour": 110}
        problem = PlatformProblem.of(Market(*five_zones(changes)), profile)
        profits.append(problem.profit(platform.best_response(problem)))
    assert (np.diff(profits) <= 1e-6).all()
    assert profits[-1] < 0


def test_a_zone_is_served_with_its_least_fleet_or_not_at_all():
    solution = solve(*five_zones({"platform.min_idle_vehicles": {"C": 60, "E": 5000}}))
    assert solution.strategy.idle_vehicles["C"] == pytest.approx(60)
    assert solution.outcome.abandoned_zones == ("E",)


def test_one_market_is_priced_at_the_logit_mark_up():
    city = random_city(0, zones=1, stations=0, lines=0, classes=["medium"])
    parameters = changed(PAPER, {"travellers.demand_scale": 20})
    problem = PlatformProblem.of(Market(city, parameters), random_profile(city, 0))
    plan, miles = platform.best_response(problem), city.distance_mi[0, 0]
    wait_min, ride_min = (
        problem.market.operators[0].wait_min(plan.idle_vehicles)[0],
        60 * miles / 17.937,
    )
    cost = 20 * (wait_min + ride_min) / 60
    advantage = 0.1 * (5.6 * 1.25 * 1.5 * miles - wait_min - 0.3 * ride_min - 1.5 * cost)
    mark_up = (1 + lambertw(np.exp(advantage - 1)).real) / (0.1 * 1.5)
    assert plan.base_fare + plan.fare_per_mile[0] * miles == pytest.approx(cost + mark_up, rel=1e-5)
