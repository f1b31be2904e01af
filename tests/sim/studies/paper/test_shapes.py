import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.studies.paper import shapes

TURNS = {"rises": shapes.rises, "falls": shapes.falls, "peaks": shapes.peaks, "dips": shapes.dips}


def found_in(values, column="x"):
    curve = pd.DataFrame({column: values}, dtype=float)
    return {name for name, shape in TURNS.items() if shape(column)(curve).reproduced}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1, 2, 3], {"rises"}),
        ([-1, -2, -3], {"falls"}),
        ([1, 5, 2], {"peaks"}),
        ([5, 1, 4], {"dips"}),
        ([1, 5, 4.5], {"rises", "peaks"}),
        ([100, 100.05, 100.06], set()),
        ([1, math.nan, 3], {"rises"}),
        ([1, math.nan, math.nan], set()),
    ],
)
def test_shapes(values, expected):
    assert found_in(values) == expected


@given(st.lists(st.floats(-100, 100), min_size=2, max_size=8))
def test_no_curve_both_rises_and_falls(values):
    assert not {"rises", "falls"} <= found_in(values)


def test_a_hop_of_the_agency_is_no_finding():
    assert found_in([10, 10, 11]) == {"rises"}
    assert found_in([10, 10, 11], "strategy.frequency_per_hour.low") == set()
    assert found_in([10, 10.1, 10.2], "strategy.frequency_per_hour.low") == {"rises"}


def test_comparisons_can_fail_and_give_their_evidence():
    curve = pd.DataFrame({"a": [1.0, 5, 2], "b": [1.5, 1.5, 1.5]}, index=[30, 20, 10])
    assert shapes.peaks("a", near=(15, 25))(curve) == shapes.Verdict(
        True, "1.00 → 5.00 at 20 → 2.00"
    )
    holding = [
        shapes.overtakes("a", "b"),
        shapes.stays_above("b", 1),
        shapes.in_order("b", "a"),
        shapes.between(20, 10, shapes.falls("a")),
    ]
    failing = [
        shapes.peaks("a", near=(25, 35)),
        shapes.overtakes("b", "a"),
        shapes.stays_above("a", "b"),
        shapes.in_order("a", "b"),
    ]
    assert shapes.every(*holding)(curve).reproduced
    assert not any(shapes.every(*holding, test)(curve).reproduced for test in failing)
