import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equilibrium.model.logit import Choosers, Logit, Scales
from equilibrium.model.modes import NO_RIDE

SHAPE = (6, 2, 2, 2)


def random_case(seed, platforms):
    random = np.random.default_rng(seed)
    costs = random.uniform(0, 20, (platforms, *SHAPE))
    costs[1:, NO_RIDE] = costs[0, NO_RIDE]
    costs[:, 2, :, 0] = np.inf  # a mode that no platform offers
    return random, costs, random.uniform(10, 100, SHAPE[1:])


@given(seed=st.integers(0, 10_000), platforms=st.integers(1, 3), ride=st.sampled_from([0.04, 0.1]))
def test_slopes_equal_finite_differences(seed, platforms, ride):
    random, costs, demand = random_case(seed, platforms)
    scales, payoffs = Scales(ride, 0.1, 0.35), dict(enumerate(random.normal(size=costs.shape)))
    step = 1e-5 * random.normal(size=costs.shape)
    step[1:, NO_RIDE] = 0

    def total(change):
        return Logit(list(costs + change), Choosers(demand[None], scales)).total_and_slopes(payoffs)

    difference = (total(step)[0] - total(-step)[0]) / 2
    assert np.vdot(total(0)[1], step) == pytest.approx(difference, rel=1e-5, abs=1e-12)


@given(seed=st.integers(0, 10_000))
def test_the_slope_of_the_logsum_is_each_options_trips(seed):
    random, costs, demand = random_case(seed, 3)
    scales, step = Scales(0.04, 0.1, 0.35), 1e-5 * random.normal(size=costs.shape)
    step[1:, NO_RIDE] = 0
    up, here, down = (
        Logit(list(costs + n * step), Choosers(demand[None], scales)) for n in (1, 0, -1)
    )
    trips = np.array([here.trips_with(n) for n in range(3)])
    assert trips.sum(axis=(0, 1)) == pytest.approx(demand)
    gain = np.vdot(demand, up.accessibility - down.accessibility) / 2
    assert gain == pytest.approx(-np.vdot(trips, step), rel=1e-5, abs=1e-12)


def test_equal_platforms_add_the_log_of_their_number_to_every_trip_with_a_ride():
    _, (cost,), demand = random_case(0, 1)
    logit = Logit([cost] * 3, Choosers(demand[None], Scales(0.04, 0.1, 0.5)))
    with_a_ride = demand - logit.trips[NO_RIDE].sum(axis=0)
    assert demand * logit.variety()[0] == pytest.approx(with_a_ride * np.log(3) / 0.5)
