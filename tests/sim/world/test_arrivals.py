import numpy as np
import pytest

from tests.sim.cases import five_zones, play, robotaxis_only, solution_of


def starts(**settings):
    solution = robotaxis_only([[1000, 0], [0, 1000]], [50, 50])
    return play(solution, "model", records="csv", **settings).records.trips


def by_hour(trips, zone):
    return np.histogram(trips[trips["origin"] == zone]["start_min"], bins=[-60, 0, 60, 120, 180])[0]


def test_demand_follows_the_hours_and_the_warm_up_takes_the_first():
    counts = by_hour(starts(hours=3, demand={"by_hour": [2, 0.5]}), "A")
    assert counts == pytest.approx([2000, 2000, 500, 2000], abs=150)


def test_shocks_multiply_in_their_zones_only():
    shocks = [
        {"start_hour": 0, "hours": 2, "factor": 2, "zones": ["B"]},
        {"start_hour": 1, "hours": 1, "factor": 1.5},
    ]
    trips = starts(hours=3, demand={"shocks": shocks})
    assert by_hour(trips, "A") == pytest.approx([1000, 1000, 1500, 1000], abs=130)
    assert by_hour(trips, "B") == pytest.approx([1000, 2000, 3000, 1000], abs=180)


def test_gaps_between_travellers_are_exponential():
    gaps = np.diff(starts(hours=4)["start_min"])
    assert (gaps.mean(), gaps.std()) == pytest.approx((0.03, 0.03), rel=0.04)


def test_every_world_meets_the_same_travellers_and_each_replication_others():
    solution = solution_of(five_zones(changes={"travellers.demand_scale": 0.1}))
    columns = ["start_min", "origin", "destination", "chosen_mode", "boards_at"]

    def intentions(world, **options):
        return play(solution, world, hours=0.3, records="csv", **options).records.trips[columns]

    first = intentions("model")
    assert first["chosen_mode"].nunique() == 6
    assert first.equals(intentions("nearest"))
    assert first.equals(intentions("repositioning"))
    assert not first.equals(intentions("model", replication=1))
    assert not first.equals(intentions("model", seed=2))
