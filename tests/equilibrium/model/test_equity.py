import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equilibrium import evaluate
from equilibrium.model.equity import equity_of_cells
from tests.equilibrium.cities import reference_case

CLASSES, ZONES = ("a", "b", "c"), ("w", "x", "y", "z")


@given(seed=st.integers(0, 10_000), sign=st.sampled_from([-1, 1]))
def test_the_parts_add_up_to_the_theil_index_and_to_the_variance(seed, sign):
    cells, trips = np.random.default_rng(seed).uniform(1, 20, (2, 3, 4))
    equity = equity_of_cells(sign * cells, trips, CLASSES, ZONES)
    mean = np.average(cells, weights=trips)
    theil = np.average(cells / mean * np.log(cells / mean), weights=trips)
    variance = np.average((cells - mean) ** 2, weights=trips)
    assert equity.within + equity.between == pytest.approx(theil)
    assert equity.spread_within**2 + equity.spread_between**2 == pytest.approx(variance)


def test_classes_that_are_alike_everywhere_differ_only_between_them():
    cells = np.outer([-1.0, -2, -3], np.ones(4))
    equity = equity_of_cells(cells, np.ones((3, 4)), CLASSES, ZONES)
    assert (equity.within, equity.spread_within) == pytest.approx((0, 0))
    assert equity.spread_between == pytest.approx(np.sqrt(2 / 3))


def test_cells_without_trips_do_not_count():
    cells, trips = -np.arange(1.0, 13).reshape(3, 4), np.ones((3, 4))
    cells[0, 0], trips[0, 0], trips[2] = 5, 0, 0
    equity = equity_of_cells(cells, trips, CLASSES, ZONES)
    assert equity.theil > 0
    assert equity.accessibility["c"] is equity.accessibility_by_zone["w"]["a"] is None


def test_theil_is_null_with_a_reason_when_a_subsidy_makes_a_cell_positive():
    equity = evaluate(*reference_case("fixed_subsidy", {"policy.subsidy": 15})).equity
    assert equity.theil is equity.within is equity.between is equity.within_published is None
    assert "does not exist" in equity.reason
    assert equity.spread_within > 0
