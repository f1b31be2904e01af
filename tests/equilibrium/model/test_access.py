from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from equilibrium import Parameters, evaluate
from equilibrium.model.city import Catchment, Geography, Line, Pattern
from equilibrium.model.market import Market
from equilibrium.model.strategies import to_strategy
from tests.equilibrium.cities import random_city, random_profile, with_real_service


def outcome_of(city, **travellers):
    strategy = to_strategy(Market(city, Parameters()), random_profile(city, 0))
    return evaluate(city, Parameters(travellers=travellers), strategy).outcome


def corridor(**pattern):
    """Make two zones, whose trips go one way. Station 0 has no service, and 1 is near it."""
    line = Line("only", "all", 1.0, (Pattern("out", (1, 2, 3), (0, 2.0, 1.0), **pattern),))
    return replace(
        random_city(0, zones=2, stations=4, lines=0, classes=["medium"]),
        trips_per_hour=np.array([[0, 1000.0], [0, 0]]),
        lines=(line,),
        catchments=(Catchment(0, 0, 0.6, 0.4), Catchment(0, 1, 0.3, 0.1), Catchment(1, 2, 1, 0.2)),
        geography=Geography(station_xy=np.array([[0, 0], [0.3, 0], [2.3, 0], [3.3, 0]])),
    )


@pytest.mark.parametrize(("reach", "walks"), [(0.25, {0.1: 0.3}), (0.5, {0.1: 0.3, 0.5: 0.6})])
def test_a_corridor_in_closed_form(reach, walks):
    city = corridor(minutes_from_previous=(0, 5.0, 4.0))
    strategy = to_strategy(Market(city, Parameters()), random_profile(city, 0))
    parameters = Parameters(travellers={"walk_on_mi": reach}, platform={"present": False})
    outcome = evaluate(city, parameters, strategy).outcome

    ride = (
        60 / strategy.frequency_per_hour["all"] + 0.3 * 5 + 1.5 * 2 * strategy.transit_fare_per_mile
    )
    weights = [x * np.exp(-0.1 * (ride + 60 * (mi + 0.2) / 3.48)) for mi, x in walks.items()]
    outside = np.exp(-0.1 * 1.25 * 5.6 * city.distance_mi[0, 1])
    riders = 1000 * sum(weights) / (sum(weights) + outside)
    assert outcome.ridership_per_hour == pytest.approx(riders)
    assert outcome.boardings_per_hour == pytest.approx({"only": riders})
    mean_first = np.average(list(walks), weights=weights)
    assert outcome.mean_access_walk_mi == pytest.approx((mean_first + 0.2) / 2)


@pytest.mark.parametrize(
    "rule", [{"alights": (True, False, True)}, {"boards": (False, True, True)}]
)
def test_nobody_rides_where_the_rules_forbid_it(rule):
    outcome = outcome_of(corridor(**rule))
    assert outcome.ridership_per_hour == outcome.boardings_per_hour["only"] == 0
    assert outcome.mean_access_walk_mi is None


@pytest.mark.parametrize("seed", range(3))
def test_splitting_every_catchment_changes_nothing(seed):
    city = with_real_service(random_city(seed, lines=4), seed)
    parts = [replace(x, share=x.share * part) for x, part in product(city.catchments, (0.3, 0.7))]
    whole, split = outcome_of(city), outcome_of(replace(city, catchments=tuple(parts)))
    assert whole.ridership_per_hour > 0
    for name in ("mode_share", "boardings_per_hour", "mean_access_walk_mi", "av_rides_by_zone"):
        assert getattr(split, name) == pytest.approx(getattr(whole, name))


@pytest.mark.parametrize("composite", ["mean", "sum"])
def test_on_a_single_line_each_rider_boards_once(composite):
    line = Line("only", "all", 1.0, (Pattern("out", tuple(range(6)), (0, 1, 1, 1, 1, 1)),))
    outcome = outcome_of(replace(random_city(1), lines=(line,)), station_composite=composite)
    assert outcome.boardings_per_hour["only"] == pytest.approx(outcome.ridership_per_hour)
