import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration.building.demand.gravity import fit_decay, gravity_trips, mean_trip
from equilibrium.errors import InputError

TWO_ZONES = np.array([[1.0, 3.0], [3.0, 1.0]])
EVEN = np.array([50.0, 50.0])


def test_two_equal_zones_follow_the_closed_form():
    # A mean of 1.5 needs three trips in four to stay, and the odds of staying are exp(2 decay).
    decay = fit_decay(EVEN, EVEN, TWO_ZONES, 1.5)
    assert decay == pytest.approx(np.log(3) / 2)
    trips = gravity_trips(EVEN, EVEN, TWO_ZONES, decay)
    np.testing.assert_allclose(trips, [[37.5, 12.5], [12.5, 37.5]])


@given(seed=st.integers(0, 10**6), zones=st.integers(3, 9), decay=st.floats(-0.3, 1.5))
def test_a_gravity_matrix_is_recovered_from_its_margins_and_mean(seed, zones, decay):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 5, (zones, 2))
    distance = np.abs(xy[:, None] - xy).sum(axis=2) + 0.5
    truth = np.outer(*rng.uniform(1, 9, (2, zones))) * np.exp(-decay * distance)
    truth[0] = 0  # a zone where no trip starts
    ends = truth.sum(axis=1), 1.1 * truth.sum(axis=0)
    fitted = fit_decay(*ends, distance, mean_trip(truth, distance))
    np.testing.assert_allclose(gravity_trips(*ends, distance, fitted), truth, rtol=1e-3)


@pytest.mark.parametrize(("wanted", "nearest"), [(0.5, "1.00"), (4, "3.00")])
def test_an_impossible_mean_trip_gives_the_possible(wanted, nearest):
    with pytest.raises(InputError, match=rf"nearest is {nearest}.*at random give 2\.00"):
        fit_decay(EVEN, EVEN, TWO_ZONES, wanted)
