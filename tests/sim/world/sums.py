"""The check that the simulator's travellers add up the costs that the model has."""

import numpy as np
import pytest

from equilibrium.solution import State
from sim.world.costs import Costs
from sim.world.inputs import Inputs, rounded


def assert_same_sums(solution):
    costs, choices = Costs(Inputs.of(solution)), rounded(State.of(solution)).choices
    no_delay = np.zeros(costs.potential_trips.shape[:2])
    shares, logsum = costs.choices(costs.advertised_wait_min, no_delay)
    assert shares * costs.people.trips == pytest.approx(choices.logit.trips_by_car_use, abs=1e-6)
    assert logsum == pytest.approx(choices.accessibility)
