import numpy as np
import pytest

from equilibrium import evaluate
from tests.equilibrium.cities import changed, reference_case

UP = 1 + 1e-5


@pytest.fixture(scope="module")
def solution():
    changes = {"travellers.party_size": 1.4, "travellers.outside_parking_cost": 3}
    return evaluate(*reference_case("fixed_rivals", changes))


def scaled(plan, keys, factor=UP):
    values = {key: plan[key] for key in keys}
    return {
        key: {k: factor * v for k, v in each.items()} if isinstance(each, dict) else factor * each
        for key, each in values.items()
    }


def elasticity(solution, figure, strategy=None, parameters=None):
    after = evaluate(
        solution.city,
        changed(solution.parameters, parameters or {}),
        solution.strategy.replaced(strategy or {}),
    )
    return np.log(getattr(after.outcome, figure) / getattr(solution.outcome, figure)) / np.log(UP)


def test_elasticities_equal_those_of_real_changes(solution):
    plans, keys = solution.strategy.model_dump(), ("base_fare", "fare_per_mile")
    fares = scaled(plans, keys)
    fares["rivals"] = {name: each | scaled(each, keys) for name, each in plans["rivals"].items()}
    slower, dearer = {"platform.matching.scale": 7.894 * UP}, {"transit.base_fare": UP}
    expected = {
        "ride_fare": elasticity(solution, "av_rides_per_hour", fares),
        "ride_wait": elasticity(solution, "av_rides_per_hour", None, slower),
        "transit_fare": elasticity(
            solution, "ridership_per_hour", scaled(plans, ["transit_fare_per_mile"]), dearer
        ),
        "transit_frequency": elasticity(
            solution, "ridership_per_hour", scaled(plans, ["frequency_per_hour"])
        ),
    }
    found = {name: getattr(solution.responses, name) for name in expected}
    assert found == pytest.approx(expected, rel=1e-3)


def test_diversion_is_what_transit_gains_with_no_platform(solution):
    absent = {f"{key}.present": False for key in ("platform", "rivals.blue", "rivals.green")}
    alone = evaluate(
        solution.city,
        changed(solution.parameters, absent | {"policy.subsidy": 0}),
        solution.strategy,
    )
    with_rides = evaluate(
        solution.city, changed(solution.parameters, {"policy.subsidy": 0}), solution.strategy
    )
    gained = alone.outcome.ridership_per_hour - with_rides.outcome.ridership_per_hour
    rides = with_rides.outcome.av_rides_per_hour
    assert with_rides.responses.diversion_to_transit == pytest.approx(gained / rides)
    assert alone.responses.ride_fare is alone.responses.margin is None
