from dataclasses import replace

import numpy as np
import pytest

from equilibrium import InputError, Parameters, evaluate
from equilibrium.model.equity import equity_of_cells
from equilibrium.model.levers import Policy, levers_of
from equilibrium.model.market import Market
from equilibrium.model.strategies import to_strategy
from equilibrium.solution import State
from tests.equilibrium.cities import PAPER, changed, random_city, random_profile, reference_case

TRAFFIC = {
    "platform.cruising_share": 0.4,
    "platform.repositioning_min_per_ride": 2,
    "platform.matching.delay_min": 1,
    "travellers.outside_car_share": 0.6,
    "welfare.external_cost_per_mile": 0.2,
}
CONGESTION = {
    "elasticity": 1.3,
    "reference_miles_per_hour": 30_000,
    "background_miles_per_hour": 25_000,
}


def evaluated(seed, changes):
    city = random_city(seed)
    profile = random_profile(city, seed, abandoned=[1][: seed % 2], tax=0.5)
    strategy = to_strategy(Market(city, Parameters()), profile)
    return evaluate(city, changed(PAPER, TRAFFIC | changes), strategy)


@pytest.mark.parametrize("roads", [{}, {"congestion": CONGESTION}])
@pytest.mark.parametrize("seed", range(4))
def test_a_fee_with_decisions_fixed_is_a_pure_transfer(seed, roads):
    fees = {"policy.fee_per_ride": {"z0": 2}, "policy.fee_per_mile": 0.3}
    before, after = evaluated(seed, roads), evaluated(seed, roads | fees)
    miles = after.outcome.vehicle_miles_per_hour
    owed = 2 * after.outcome.av_rides_by_zone["z0"] + 0.3 * (sum(miles.values()) - miles["car"])
    assert after.outcome.fees_per_hour == pytest.approx(owed)
    assert before.welfare.platform_per_hour - after.welfare.platform_per_hour == pytest.approx(owed)
    assert after.welfare.public_per_hour - before.welfare.public_per_hour == pytest.approx(owed)
    assert after.welfare.travellers_per_hour == before.welfare.travellers_per_hour
    assert after.welfare.total_per_hour == pytest.approx(before.welfare.total_per_hour, rel=1e-12)


@pytest.mark.parametrize("key", ["policy.feeder_discount", "policy.subsidy", "transit.base_fare"])
def test_travellers_gain_what_a_small_price_cut_costs(key):
    """Roy's identity: to first order, the gain is the cut times the trips that get it."""
    before, after = evaluated(2, {}), evaluated(2, {key: 1e-5})
    outcome, was = after.outcome, sum(before.welfare.travellers_per_hour.values())
    paid = outcome.feeder_discount_per_hour + outcome.subsidy_paid_per_hour
    paid -= after.parameters.transit.base_fare * outcome.ridership_per_hour
    assert paid != 0
    assert sum(after.welfare.travellers_per_hour.values()) - was == pytest.approx(paid, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_travel_time_factor_is_the_one_that_the_traffic_causes(seed):
    solution = evaluated(seed, {"congestion": CONGESTION})
    factor, miles = solution.outcome.travel_time_factor, solution.outcome.vehicle_miles_per_hour
    assert factor == pytest.approx(((25_000 + sum(miles.values())) / 30_000) ** 1.3, rel=1e-10)
    speed = Parameters().platform.speed_mph
    assert miles["repositioning"] == pytest.approx(solution.outcome.av_rides_per_hour * speed / 30)
    assert State.of(solution).market.operators[0].speed_mph == pytest.approx(speed / factor)
    assert solution.parameters.platform.speed_mph == speed


def test_roads_that_ignore_traffic_change_nothing():
    fixed = evaluated(0, {"congestion": CONGESTION | {"elasticity": 0}})
    assert fixed.outcome == evaluated(0, {}).outcome


@pytest.mark.parametrize(("reference", "word"), [(10, "slower"), (1e9, "faster")])
def test_a_reference_in_the_wrong_unit_is_explained(reference, word):
    with pytest.raises(InputError, match=f"congestion: .* times {word} .* Set reference_miles"):
        evaluated(0, {"congestion": CONGESTION | {"reference_miles_per_hour": reference}})


def test_equity_in_dollars_and_minutes_divides_by_each_class_own_weight():
    city, parameters, strategy = reference_case("fixed_fees")
    equity = evaluate(city, parameters, strategy).equity
    cells = np.array([list(each.values()) for each in equity.accessibility_by_zone.values()]).T
    trips = city.class_share.T * city.trips_per_hour.sum(axis=1)
    for found, weights in ((equity.in_dollars, [3, 1.5, 0.75]), (equity.in_minutes, [0.5, 1, 2])):
        expected = equity_of_cells(cells / np.c_[weights], trips, city.classes, city.zones)
        assert dict(found) == pytest.approx({key: getattr(expected, key) for key in dict(found)})


def test_a_class_with_no_trips_has_no_surplus():
    city, parameters, strategy = reference_case("fixed_fees")
    city = replace(city, class_share=np.tile([0.5, 0.5, 0], (5, 1)))
    assert evaluate(city, parameters, strategy).welfare.travellers_per_hour["high"] == 0


@pytest.mark.parametrize("lever", levers_of("benefit", "fee", "cap", "floor"))
def test_every_lever_makes_a_policy_and_is_taken_out_of_the_baseline(lever):
    policy = Policy(**{lever: 0.5}, fees_to_transit=1, fee_paid_by="rider")
    assert policy.is_active
    assert policy.without_levers() == Policy()


def test_fees_of_nothing_are_no_policy():
    assert not Policy(fee_per_ride={"A": 0}, fees_to_transit=1).is_active
