"""Each friction does what geometry and queueing theory say that it should."""

import numpy as np
import pytest

from equilibrium.model.city import DemandPoints, Geography
from sim.validation.stability import is_unstable
from sim.world.rules import Rules
from sim.world.settings import NO_FRICTIONS
from tests.sim.cases import five_zones, mean_av_wait, play, robotaxis_only, solution_of

SQUARE = robotaxis_only([[1500]], [600], area=9)


def run(solution=SQUARE, *, rules=None, hours=1, **frictions):
    options = {"holds_idle": True, "rules": rules or Rules()}
    frictions = NO_FRICTIONS.replaced({"cruising_share": 1, **frictions})
    return play(
        solution, "frictions", run=options, frictions=frictions, hours=hours, warmup_hours=0.3
    )


def a_ride(run, total):
    return total.sum() / run.totals.rides.sum()


@pytest.mark.parametrize("share", [1, 0.25])
def test_pickups_reach_the_nearest_of_the_available_vehicles(share):
    found = run(available_share=share)
    assert found.mean("idle").sum() == pytest.approx(600, rel=0.05)
    expected = np.sqrt(np.pi / 8 * 9 / (share * found.mean("idle").sum()))
    assert a_ride(found, found.totals.pickup_miles) == pytest.approx(expected, rel=0.08)


def test_a_users_rule_sees_only_the_available_vehicles():
    seen = []

    def nearest(view):
        seen.append(np.isfinite(view.pickup_miles).mean())
        return [(0, view.pickup_miles[0].argmin())]

    run(rules=Rules(matching=nearest), hours=0.1, available_share=0.3)
    assert np.mean(seen) == pytest.approx(0.3, abs=0.01)


def test_the_delay_ties_up_no_vehicle_and_the_kerb_adds_no_wait():
    found = run(delay_min=2, boarding_min=1.5, pickup_slowdown=2, hours=2)
    en_route = 2 * 3 * a_ride(found, found.totals.pickup_miles)
    assert mean_av_wait(found) == pytest.approx(2 + en_route)
    minutes = {name: 120 * a_ride(found, found.mean(name)) for name in ("pickup", "occupied")}
    assert minutes == pytest.approx({"pickup": en_route, "occupied": 3 + 1.5}, rel=0.02)


def test_cruising_takes_its_share_of_the_time_and_keeps_vehicles_from_stranding():
    xy, ones = np.array([(0.0, 0.0), (1.0, 0.0)]), np.ones(2)
    points = DemandPoints(np.zeros(2, dtype=int), xy, ones, np.array([1, 0.1]), ones)
    solution = robotaxis_only([[300]], [100], area=2, geography=Geography(demand_points=points))
    parked, moving = (run(solution, cruising_share=share, hours=3) for share in (0, 0.4))
    mph = moving.totals.cruising_miles.sum() / moving.hours / moving.mean("idle").sum()
    assert mph == pytest.approx(0.4 * 20, rel=0.05)
    assert mean_av_wait(moving) < 0.5 * mean_av_wait(parked)


def test_requests_are_matched_across_borders():
    solution = robotaxis_only([[0, 100], [0, 0]], [10, 10])
    stay = {"rules": Rules(repositioning=lambda _: [])}
    found = play(solution, "frictions", run=stay, hours=1)
    assert found.totals.trips.sum() == found.totals.started.sum() > 50


@pytest.fixture(scope="module")
def town():
    return solution_of(five_zones(changes={"travellers.demand_scale": 0.2}))


@pytest.mark.parametrize("world", ["nearest", "frictions"])
def test_demand_gives_way_to_a_short_fleet_only_if_travellers_go_by_experience(town, world):
    options = {"run": {"fleet": round(0.6 * town.outcome.fleet_by_state["occupied"])}, "hours": 1.5}
    assert is_unstable(play(town, world, choice="advertised", **options))
    responding = play(town, world, choice="experienced", **options)
    assert not is_unstable(responding)
    assert responding.totals.rides.sum() / 1.5 < 0.7 * town.outcome.av_rides_per_hour


def test_experience_leads_to_the_shares_of_the_logit_at_the_waits_met(town):
    delayed = solution_of(
        five_zones(changes={"travellers.demand_scale": 0.2, "platform.matching.delay_min": 6})
    )
    found = play(town, "model", choice="experienced", dispatch={"delay_min": 6}, hours=8)
    expected = delayed.outcome.av_rides_per_hour
    assert expected < 0.8 * town.outcome.av_rides_per_hour
    assert found.totals.rides.sum() / 8 == pytest.approx(expected, rel=0.04)
