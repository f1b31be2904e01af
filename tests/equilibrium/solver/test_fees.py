"""Who pays a fee, what it buys, and wait caps by zone."""

import numpy as np
import pytest

from equilibrium import InputError, Parameters, certify, evaluate, solve
from equilibrium.model.modes import AV, BY_TRANSIT
from equilibrium.solution import State
from tests.equilibrium.cities import changed, random_city, with_real_service

CITY = with_real_service(random_city(3), 3)  # z0 and z2 are underserved
HELD = {"transit.fixed": True, "transit.base_fare": 2}
PAPERS_LAW = {"platform.matching.law": "cobb_douglas"}
RIDER = {"fee_paid_by": "rider"}


def held(base_fare=5, fare_per_mile=2):
    plan = {"base_fare": base_fare, "fare_per_mile": fare_per_mile, "idle_vehicles": 30}
    return {"platform.fixed": plan, "travellers.party_size": 1.3}


def solved(changes, **policy):
    parameters = changed(Parameters(), HELD | changes | {"policy": policy})
    return solve(CITY, parameters).require_convergence()


def deficit(solution):
    return solution.outcome.transit_cost_per_hour - solution.outcome.transit_revenue_per_hour


def subsidised_trips(solution):
    policy, trips = solution.parameters.policy, State.of(solution).choices.trips[BY_TRANSIT]
    trips = trips[:, np.isin(CITY.classes, policy.subsidised_classes)]
    return (trips if policy.subsidy_zones == "all" else trips[:, :, CITY.underserved]).sum()


def test_a_riders_fee_equals_the_same_rise_in_a_held_fare():
    charged = solved(held(), fee_per_ride=1.5, fee_share_of_fare=0.1, **RIDER)
    dearer = solved(held(5 * 1.1 + 1.5, 2 * 1.1))
    a, b = charged.outcome, dearer.outcome
    assert a.mode_share == pytest.approx(b.mode_share, rel=1e-10)
    assert charged.welfare.travellers_per_hour == pytest.approx(dearer.welfare.travellers_per_hour)
    assert a.profit_per_hour + a.fees_per_hour == pytest.approx(b.profit_per_hour)
    assert a.mean_av_fare * 1.1 + 1.5 == pytest.approx(b.mean_av_fare)
    assert a.riders_fees_per_hour == a.fees_per_hour
    own_part = charged.responses.ride_fare / dearer.responses.ride_fare
    assert own_part == pytest.approx(1 - 1.5 / b.mean_av_fare, abs=0.05)


@pytest.mark.parametrize(
    ("of_rider", "of_platform"),
    [
        ({"fee_per_ride": 1}, {"fee_per_ride": 1}),
        ({"fee_share_of_fare": 0.25}, {"fee_share_of_fare": 0.2}),
    ],
)
def test_with_free_fares_it_does_not_matter_who_is_billed(of_rider, of_platform):
    a, b = solved({}, **of_rider, **RIDER).outcome, solved({}, **of_platform).outcome
    for name in ("av_rides_per_hour", "profit_per_hour", "fees_per_hour"):
        assert getattr(a, name) == pytest.approx(getattr(b, name), rel=1e-4)


@pytest.mark.parametrize("payer", ["platform", "rider"])
def test_a_ride_pays_once_at_the_dearer_of_its_ends(payer):
    fees = {"z0": 3, "z1": 1}
    found = solved(held(), fee_per_ride=fees, fee_ends="either", fee_paid_by=payer)
    direct = State.of(found).choices.trips[AV].sum(axis=0) / 1.3
    feeders = np.array(list(found.outcome.av_rides_by_zone.values())) - direct.sum(axis=1)
    owed = (direct * [[3, 3, 3], [3, 1, 1], [3, 1, 0]]).sum() + feeders @ [3, 1, 0]
    assert found.outcome.fees_per_hour == pytest.approx(owed)


def test_riders_lose_what_a_small_fee_raises():
    fees = {"fee_per_ride": {"z1": 1e-5}, "fee_ends": "either", "fee_share_of_fare": 1e-6}
    before, after = solved(held()), solved(held(), **fees, **RIDER)
    was, now = (sum(each.welfare.travellers_per_hour.values()) for each in (before, after))
    assert was - now == pytest.approx(after.outcome.fees_per_hour, rel=1e-4)


@pytest.mark.parametrize("subsidy", [0, 0.5])
def test_the_discount_stops_at_a_free_fare_and_the_rest_is_unspent(subsidy):
    found = solved(held(), fee_per_ride=5, fees_to_subsidy=1, subsidy=subsidy)
    outcome, trips = found.outcome, subsidised_trips(found)
    assert outcome.subsidy_per_trip == pytest.approx(2)
    assert outcome.tax_revenue_per_hour == pytest.approx(subsidy * trips, rel=1e-3)
    left = outcome.fees_per_hour - (2 - subsidy) * trips
    assert outcome.fees_unspent_per_hour == pytest.approx(left)


def test_the_public_purse_can_pay_a_subsidy_with_no_robotaxis():
    found = solved({"platform.present": False}, subsidy=1, subsidy_paid_by="public")
    assert found.strategy.tax == 0
    assert found.welfare.public_per_hour == pytest.approx(-subsidised_trips(found))


def random_mix(seed):
    """Give other keys and a policy. Odd seeds have a rival with drivers."""
    random = np.random.default_rng(seed)

    def maybe(value):
        return value if random.random() < 0.6 else 0

    split = random.dirichlet([2, 2, 1])
    policy = {
        "fee_per_ride": {"underserved": random.uniform(0, 1), "z1": random.uniform(0.2, 2)},
        "fee_per_mile": maybe(0.1),
        "fee_share_of_fare": maybe(0.05),
        "fee_paid_by": random.choice(["platform", "rider"]).item(),
        "fee_ends": random.choice(["start", "either"]).item(),
        "fees_to_subsidy": maybe(split[0].item()),
        "fees_to_transit": maybe(split[1].item()),
        "subsidy": maybe(0.5),
        "subsidy_zones": random.choice(["underserved", "all"]).item(),
        "subsidy_paid_by": random.choice(["tax", "public"]).item(),
        "feeder_discount": maybe(0.5),
        "max_wait_min": maybe({"underserved": 2.5}) or None,
        "max_fleet": maybe(400) or None,
    }
    others = {
        "travellers.party_size": 1 + maybe(0.3),
        "transit.fare_per_mile": maybe(0.2),
        "transit.fixed": bool(maybe(1)),
        "transit.budget_per_hour": 1000,
    }
    if random.random() < 0.3:
        roads = {"reference_miles_per_hour": 5e4, "background_miles_per_hour": 4.5e4}
        others["congestion"] = roads | {"elasticity": 0.8}
    if seed % 2:
        others["rivals"] = {"blue": {"human_driven": True, "vehicle_cost_per_hour": 5}}
        others["drivers"] = {"pay_per_hour": 18, "working": 200}
        policy["applies_to"] = maybe(["blue"]) or None
        policy["min_driver_pay_per_hour"] = maybe(22)
    return others, policy


@pytest.mark.parametrize("seed", range(8))
def test_money_balances_on_random_mixes_of_the_levers(seed):
    others, given = random_mix(seed)
    found = solved(others, **given)
    outcome, policy, trips = found.outcome, found.parameters.policy, subsidised_trips(found)
    taxed = policy.subsidy * trips * (policy.subsidy_paid_by == "tax")
    bill = taxed + outcome.feeder_discount_per_hour
    assert outcome.tax_revenue_per_hour == pytest.approx(bill, rel=1e-3)
    assert outcome.subsidy_paid_per_hour == pytest.approx(outcome.subsidy_per_trip * trips)

    spent = outcome.subsidy_paid_per_hour - policy.subsidy * trips
    if policy.fees_to_transit:
        spent += deficit(found) - (deficit(solved(others)) if others["transit.fixed"] else 1000)
    set_aside = (policy.fees_to_subsidy + policy.fees_to_transit) * outcome.fees_per_hour
    assert spent + outcome.fees_unspent_per_hour == pytest.approx(set_aside, rel=5e-3, abs=1e-6)

    # All that travellers hand over ends with a party, or pays for vehicles and service.
    paid = outcome.mean_av_fare * outcome.av_rides_per_hour + outcome.riders_fees_per_hour
    paid += outcome.transit_revenue_per_hour
    paid -= outcome.subsidy_paid_per_hour + outcome.feeder_discount_per_hour
    costs = outcome.transit_cost_per_hour + sum(
        each.fleet * found.parameters.platforms[name].vehicle_cost_per_hour
        for name, each in outcome.platforms.items()
    )
    wages = outcome.drivers.working * outcome.drivers.pay_per_hour if outcome.drivers else 0
    welfare = found.welfare
    kept = welfare.platform_per_hour + welfare.agency_per_hour + welfare.public_per_hour
    assert paid == pytest.approx(kept + wages + costs)


def test_a_given_strategy_gets_the_discount_and_leaves_the_service_money_unspent():
    policy = {"fee_per_ride": 0.2, "fees_to_subsidy": 0.3, "fees_to_transit": 0.5}
    parameters = changed(Parameters(), HELD | held() | {"policy": policy})
    found = solve(CITY, parameters)
    again = evaluate(CITY, parameters, found.strategy).outcome
    assert again.subsidy_per_trip == pytest.approx(found.outcome.subsidy_per_trip)
    assert again.fees_unspent_per_hour == pytest.approx(0, abs=0.01)
    idle = evaluate(CITY, parameters, solved(held()).strategy).outcome
    assert idle.fees_unspent_per_hour == pytest.approx(0.5 * idle.fees_per_hour)


def test_a_cap_binds_only_the_zones_that_it_names():
    free = solved({}).outcome.av_wait_min
    cap = 0.8 * min(free.values())
    waits = solved({}, max_wait_min={"underserved": cap, "z2": None}).outcome.av_wait_min
    assert waits["z0"] == pytest.approx(cap)
    assert [waits["z1"], waits["z2"]] == pytest.approx([free["z1"], free["z2"]], rel=0.05)
    everywhere = solved({}, max_wait_min=dict.fromkeys(CITY.zones, cap))
    assert everywhere.outcome == solved({}, max_wait_min=cap).outcome


@pytest.mark.parametrize("more", [{}, {"max_fleet": 60}])
def test_a_zone_with_no_cap_may_be_abandoned(more):
    found = solved(
        PAPERS_LAW | {"platform.vehicle_cost_per_hour": 900}, max_wait_min={"z1": 5}, **more
    )
    assert found.outcome.abandoned_zones == ("z0", "z2")
    assert found.outcome.av_wait_min["z1"] == pytest.approx(5)


def test_the_certificate_bounds_profit_under_the_new_levers():
    fees = {"fee_per_ride": {"z1": 2}, "fee_ends": "either", "fee_share_of_fare": 0.3}
    found = solved(PAPERS_LAW, **fees, **RIDER, fees_to_subsidy=0.1, max_wait_min={"z0": 1.5})
    certificate = certify(found)
    assert certificate.is_bound
    assert not certificate.violations
    assert certificate.best_profit <= certificate.upper_bound <= 1.03 * certificate.profit


@pytest.mark.parametrize(
    ("policy", "said"),
    [
        ({"fees_to_subsidy": 0.6, "fees_to_transit": 0.6}, "add up to 1.2"),
        ({"fee_share_of_fare": 1}, "write 0.01"),
        ({"max_wait_min": {"undeserved": 3}}, "Did you mean 'underserved'"),
        ({"max_wait_min": {"z0": 2}, "max_fleet": 5}, "cannot meet a max_wait_min by zone"),
    ],
)
def test_a_policy_that_cannot_be_is_refused(policy, said):
    with pytest.raises((InputError, ValueError), match=said):
        solved({}, **policy)
