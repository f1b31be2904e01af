from dataclasses import replace

import numpy as np
import pytest

from equilibrium import Parameters, solve
from sim import Workers, solve_study
from sim.studies.lever_notes import of_the_levers
from tests.equilibrium.cities import changed, random_city, with_real_service
from tests.sim.cases import five_zones

CITY = with_real_service(random_city(3), 3)
PLAIN = {
    "platform.matching.law": "cobb_douglas",
    "transit.fixed": True,
    "transit.base_fare": 2,
    "travellers.outside_underserved_factor": 1,
    "policy.subsidised_classes": list(CITY.classes),
}
HELD = {"platform.fixed": {"base_fare": 5, "fare_per_mile": 2, "idle_vehicles": 30}}
DRIVEN = {"platform.human_driven": True, "drivers": {"pay_per_hour": 20, "working": 100}}


def raised(others, policy, city=CITY):
    before = changed(Parameters(), PLAIN | others)
    after = changed(before, {f"policy.{key}": value for key, value in policy.items()})
    return [each.text for each in of_the_levers(solve(city, after), solve(city, before))]


@pytest.mark.parametrize(
    ("others", "policy"),
    [
        ({}, {"max_wait_min": 1, "fee_per_ride": 0.1, "fees_to_transit": 1}),
        (HELD, {"fee_per_ride": 0.1, "fee_paid_by": "rider", "fees_to_subsidy": 1}),
        (HELD, {"subsidy": 2, "subsidy_paid_by": "public"}),
    ],
)
def test_a_policy_that_works_as_written_raises_none(others, policy):
    assert raised(others, policy) == []


@pytest.mark.parametrize(
    ("others", "policy", "words"),
    [
        (HELD, {"fee_per_ride": {"z0": 2}}, "set policy.fee_paid_by to rider"),
        (HELD, {"fee_per_mile": 1, "fee_paid_by": "rider"}, "the fee by the mile on the platform"),
        ({}, {"fee_per_ride": 3, "subsidy": 0.1}, "For no second tax"),
        ({}, {"fee_per_ride": 6, "fees_to_subsidy": 1}, "not spent: the fare is free"),
        (
            {"transit.max_frequency_per_hour": 1},
            {"fee_per_ride": 1, "fees_to_transit": 1},
            "can grow no further",
        ),
        ({}, {"max_wait_min": 30}, "The wait cap does not bind:"),
        ({}, {"max_fleet": 1e5}, "The fleet cap does not bind"),
        (DRIVEN, {"min_driver_pay_per_hour": 1}, "The pay floor does not bind"),
        (HELD, {"subsidy": 9, "subsidy_paid_by": "public", "subsidy_above_fare": True}, "on 100%"),
    ],
)
def test_each_caution_is_raised_by_its_own_cause(others, policy, words):
    [caution] = raised(others, policy)
    assert words in caution


def test_a_nearly_empty_zone_that_takes_the_fleet_is_named_and_can_be_exempted():
    trips = CITY.trips_per_hour * np.outer([1, 1, 0.002], [1, 1, 0.002])
    city = replace(CITY, trips_per_hour=trips, area_sq_mi=np.array([2.0, 2.0, 30.0]))
    [caution] = raised({}, {"max_wait_min": 2}, city)
    assert "Most of the wait cap’s cost arises in zone z2" in caution
    assert raised({}, {"max_wait_min": {"z0": 1, "z1": 1}}, city) == []


def test_a_decision_on_its_bound_is_named_with_the_key_that_frees_it():
    def said(changes):
        results = solve_study(five_zones("equilibrium", changes=changes), workers=Workers(jobs=1))
        return " ".join(each.text for each in results.notes if each.audience == "analyst")

    assert "(transit.max_frequency_per_hour)" in said({"transit.max_frequency_per_hour": 2})
    assert "On a bound" not in said({})
