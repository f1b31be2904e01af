from dataclasses import replace

import pytest

from calibration.city_folder import load_city
from equilibrium.model.consistency import problems
from equilibrium.model.parameters import Parameters, Strategy

WEIGHTS = {"wait": 1, "ride": 1, "money": 1, "walk": 1}


@pytest.fixture(scope="module")
def city(reference):
    return load_city(reference / "five_zones")


@pytest.mark.parametrize(
    ("given", "place"),
    [
        (
            {"platform": {"matching": {"scale_by_zone": {"Z": 1}}}},
            "platform.matching.scale_by_zone.Z",
        ),
        ({"platform": {"min_idle_vehicles": {"Z": 1}}}, "platform.min_idle_vehicles.Z"),
        ({"transit": {"cost_scale": {"hihg": 1}}}, "transit.cost_scale.hihg"),
        ({"travellers": {"classes": {"rich": WEIGHTS}}}, "travellers.classes.rich"),
        ({"policy": {"subsidy": 1, "subsidised_classes": ["poor"]}}, "policy.subsidised_classes"),
        ({"policy": {"subsidy": 1, "subsidised_classes": []}}, "policy.subsidised_classes"),
    ],
)
def test_names_that_the_city_lacks(city, given, place):
    assert [each.place for each in problems(city, Parameters(**given))] == [place]


def test_a_city_with_its_own_classes(city):
    city = replace(city, classes=("student", "medium", "high"))
    (problem,) = problems(city, Parameters())
    assert "'student' has no weights" in problem.message
    assert problems(city, Parameters(travellers={"classes": {"student": WEIGHTS}})) == []


def test_a_strategy_covers_the_city_and_a_misspelling_counts_once(city):
    strategy = Strategy(
        base_fare=1,
        fare_per_mile=dict.fromkeys("ABC", 1),
        idle_vehicles=dict.fromkeys("ABCDE", 1),
        frequency_per_hour={"hihg": 5, "low": 5},
    )
    missing, misspelt = map(str, problems(city, Parameters(), strategy))
    assert missing.startswith("strategy.fare_per_mile: has no value for zone 'D', 'E'")
    assert misspelt.endswith("Did you mean 'high'?")


@pytest.mark.parametrize(
    ("given", "place"),
    [
        ({"policy": {"fee_per_ride": {"Z": 1}}}, "policy.fee_per_ride.Z"),
        ({"travellers": {"mode_constants": {"lo": {"av": 1}}}}, "travellers.mode_constants.lo"),
        ({"policy": {"max_fleet": 50, "max_wait_min": 3}}, "policy.max_fleet"),
    ],
)
def test_levers_that_do_not_fit_the_city_are_placed(city, given, place):
    assert [each.place for each in problems(city, Parameters(**given))] == [place]
