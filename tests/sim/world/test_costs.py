import numpy as np
import pytest

from equilibrium.solution import State
from sim.world.costs import Costs
from sim.world.inputs import Inputs
from tests.sim.cases import five_zones, solution_of


@pytest.mark.parametrize(
    "name", ["fixed", "fixed_subsidy", "fixed_published", "fixed_fees", "fixed_congested"]
)
def test_travellers_add_up_the_costs_that_the_model_has(name):
    solution = solution_of(five_zones(name, changes={"strategy.idle_vehicles.B": 0}))
    costs, choices = Costs(Inputs.of(solution)), State.of(solution).choices
    shares, logsum = costs.choices(costs.advertised_wait_min, np.zeros((3, 5)))
    assert shares == pytest.approx(choices.logit.share, abs=1e-9)
    assert logsum == pytest.approx(choices.accessibility)
