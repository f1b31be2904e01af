import re

import numpy as np
import pytest

from benchmarks import challengers
from benchmarks.cases import PUBLISHED, san_francisco
from equilibrium import InputError, solve
from tests.equilibrium.cities import five_zones

LIMITS = {
    "a tight budget": ({"transit.budget_per_hour": -3000}, {}),
    "free rides": ({"transit.budget_per_hour": 15_000}, {"fare": 0}),
    "money to spare": ({"transit.budget_per_hour": 1e6}, {"fare": 0, "high": 60, "low": 60}),
    "no fare allowed": ({"transit.max_fare_per_mile": 0}, {"fare": 0}),
    "a low fare cap": ({"transit.max_fare_per_mile": 0.1}, {"fare": 0.1}),
    "a dear group": ({"transit.cost_scale.low": 40}, {"low": 1}),
    "a free group": ({"transit.cost_scale.low": 0}, {"low": 60}),
    "fixed frequencies": (
        {"transit.min_frequency_per_hour": 20, "transit.max_frequency_per_hour": 20},
        {"high": 20, "low": 20},
    ),
}


@pytest.mark.parametrize("case", LIMITS)
def test_evolution_cannot_beat_the_agency_at_its_limits(case):
    changes, on_bounds = LIMITS[case]
    solution = solve(*five_zones(changes))
    strategy = solution.strategy
    decisions = {"fare": strategy.transit_fare_per_mile, **strategy.frequency_per_hour}
    assert solution.is_equilibrium
    assert {key: decisions[key] for key in on_bounds} == pytest.approx(on_bounds, abs=1e-3)
    assert challengers.overspend(solution) <= 0
    assert challengers.agency_gain(solution, generations=20) < 5e-4


def test_nobody_gains_on_the_roughest_san_francisco():
    changes = {"city": "san_francisco_coarse", "platform.vehicle_cost_per_hour": 50, **PUBLISHED}
    solution = solve(*san_francisco(changes))
    assert solution.is_equilibrium
    assert abs(challengers.agency_gain(solution, generations=30)) < 5e-4
    assert abs(challengers.platform_gain(solution, starts=1, weakest=2)) < 5e-4


def test_frequencies_do_not_hop_in_a_sweep():
    """Chasing the budget's jumps, the agency's frequencies would hop here by about 1%."""
    pinned = {
        "city": "san_francisco_coarse",
        "travellers": {"demand_scale": 0.68, "outside_cost_per_mile": 5.6},
        "transit.cost_scale": {"high": 1, "low": 1},
    }
    costs = ({**pinned, "platform.vehicle_cost_per_hour": cost} for cost in (13, 14, 15, 16))
    strategies = [solve(*san_francisco(cost)).strategy for cost in costs]
    frequencies = np.log([list(each.frequency_per_hour.values()) for each in strategies])
    assert np.abs(np.diff(frequencies, 2, axis=0)).max() < 1e-3


@pytest.mark.parametrize(
    "changes",
    [
        {"transit.budget_per_hour": -50_000},
        {"transit.budget_per_hour": 0, "transit.max_fare_per_mile": 0},
        {"transit.min_frequency_per_hour": 60, "transit.cost_scale.high": 5},
    ],
)
def test_an_impossible_budget_names_one_that_would_do(changes):
    with pytest.raises(InputError, match=r"transit\.budget_per_hour") as caught:
        solve(*five_zones(changes))
    enough = float(re.search(r"at least (-?\d+)", str(caught.value))[1])
    assert solve(*five_zones({**changes, "transit.budget_per_hour": enough})).is_equilibrium
    with pytest.raises(InputError):
        solve(*five_zones({**changes, "transit.budget_per_hour": enough - 0.03 * abs(enough)}))
