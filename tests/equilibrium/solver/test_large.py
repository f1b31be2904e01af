"""The methods for large networks, held to the slower ones on networks that both can do."""

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from benchmarks import challengers
from benchmarks.cases import one_group_per_line, san_francisco
from equilibrium import Parameters, solve
from equilibrium.model import market as market_module
from equilibrium.model.market import Market
from equilibrium.model.modes import TRANSIT_MODES
from equilibrium.model.stations import access_cost, choose_stations, offer_transit
from equilibrium.solver import progress
from equilibrium.solver.adjoint import differentiate
from equilibrium.solver.ascent import attempt_at, to_point
from equilibrium.solver.budget import AgencyProblem
from tests.equilibrium.cities import five_zones, random_city, random_profile, with_real_service

TRANSIT = {
    "by the mile": {},
    "a flat fare": {"chosen_fare": "flat", "fare_per_mile": 0.2},
    "a transfer penalty": {"transfer_penalty_min": 4},
    "published waits": {"waiting": "per_link"},
}


def case(seed, transit, *, is_real, **travellers):
    city = random_city(seed, stations=9, lines=6, groups=4)
    city = with_real_service(city, seed) if is_real else city
    market, profile = (
        Market(city, Parameters(transit=transit, travellers=travellers)),
        random_profile(city, seed),
    )
    return market, profile.fleets[0], market.transit_plan(0.7, profile.transit.frequency_per_hour)


@pytest.mark.parametrize("bandwidth", [0, 0.1])
@pytest.mark.parametrize("is_real", [False, True])
@pytest.mark.parametrize("name", TRANSIT)
def test_the_adjoint_equals_finite_differences(monkeypatch, name, is_real, bandwidth):
    # The adjoint holds the smoothing's width, which otherwise grows with the fare.
    monkeypatch.setattr(Market, "spread", lambda *_: np.array([0.1, 0.05, 0.02]))
    for seed in range(3):
        market, fleet, plan = case(seed, TRANSIT[name], is_real=is_real)
        problem, point = AgencyProblem(market, (fleet,), bandwidth), to_point(plan)
        differences = []
        for step in 1e-6 * np.eye(len(point)):
            up, down = attempt_at(problem, point + step), attempt_at(problem, point - step)
            change = up.ridership - down.ridership, up.passenger_miles - down.passenger_miles
            differences.append(np.array(change) / 2e-6)
        expected = pytest.approx(np.array(differences), rel=1e-4, abs=1e-2)
        assert differentiate(problem, plan) == expected


@pytest.mark.parametrize(("seed", "scale"), [(0, 0.1), (1, 0.1), (2, 500)])
def test_the_station_logit_equals_a_softmax_over_all_pairs(seed, scale):
    market, fleet, plan = case(seed, {}, is_real=True, station_scale=scale)
    offer, access = offer_transit(market, plan), market.access
    fares = market.av_mile_cost(market.operators[0], fleet.fare_per_mile)
    found, ends = choose_stations(market, offer, fares, fares), access_cost(market, fares)
    assert np.isfinite(found.cost).any()
    for mode, k, i, j in zip(*np.nonzero(np.isfinite(found.cost)), strict=True):
        p, q, legs = access.zone == i, access.zone == j, TRANSIT_MODES[mode]
        pairs = np.ix_(access.station[p], access.station[q])
        cost = ends[legs.first, k, p, None] + offer.cost[k][pairs] + ends[legs.last, k, q]
        share = softmax(-scale * cost)
        first, last = access.miles[p] @ share.sum(axis=1), access.miles[q] @ share.sum(axis=0)
        expected = {
            "cost": -logsumexp(-scale * cost) / scale,
            "transit_mi": np.vdot(share, offer.miles[k][pairs]),
            "first_mi": first,
            "last_variance": (access.miles[q] - last) ** 2 @ share.sum(axis=0),
            "covariance": (access.miles[p] - first) @ share @ (access.miles[q] - last),
        }
        assert {n: getattr(found, n)[mode, k, i, j] for n in expected} == pytest.approx(
            expected, abs=1e-8
        )


@pytest.mark.parametrize("fare", ["per_mile", "flat"])
def test_the_search_for_large_networks_finds_what_the_thorough_one_does(monkeypatch, fare):
    inputs = one_group_per_line(*san_francisco({"transit.chosen_fare": fare}))
    thorough = solve(*inputs)
    monkeypatch.setattr(market_module, "LARGE", 0)
    quick = solve(*inputs)
    assert quick.is_equilibrium
    assert challengers.overspend(quick) <= 0
    riders = thorough.outcome.ridership_per_hour
    assert quick.outcome.ridership_per_hour == pytest.approx(riders, rel=5e-4)


def test_a_long_search_tells_its_rounds_and_gains_and_ends_the_same(monkeypatch):
    lines = []
    quiet = solve(*five_zones())
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    told = solve(*five_zones(), progress=lines.append)
    assert told.strategy == quiet.strategy
    assert sum(line.startswith("Round ") for line in lines) == told.solver.rounds
    assert f"{told.solver.agency_gain:.3%}" in lines[-1]
