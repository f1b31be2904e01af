import pytest

from tests.sim.cases import five_zones, solution_of
from tests.sim.world.sums import assert_same_sums


@pytest.mark.parametrize(
    "name", ["fixed", "fixed_subsidy", "fixed_published", "fixed_fees", "fixed_congested"]
)
def test_travellers_add_up_the_costs_that_the_model_has(name):
    solution = solution_of(five_zones(name, changes={"strategy.idle_vehicles.B": 0}))
    assert_same_sums(solution)
