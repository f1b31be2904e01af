import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calibration.fitting.fit import carried, fit
from calibration.fitting.problem import FittingProblem, Target, Unknown
from equilibrium.errors import NoAnswerError

A, B, C = (Unknown(name, 1.0, 0.05, 20.0) for name in "abc")


def goal(name, value, weight=1, standard_error=None):
    return name, Target(value=value, weight=weight, standard_error=standard_error)


def fit_and_ends(function, unknowns, goals, **options):
    goals = dict(g if isinstance(g, tuple) else goal(f"g{n}", g) for n, g in enumerate(goals))

    def model(_stage, batch):
        for values in batch:
            assert all(each.low <= values[each.name] <= each.high for each in unknowns)
        return [function(**values) for values in batch]

    return fit(FittingProblem(unknowns, goals, model), **options)


def fitted(*arguments, **options):
    return fit_and_ends(*arguments, **options)[0]


def values_of(found):
    return [each.value for each in found.values.values()]


def curved(a, b, c):
    return [a * b, a / (1 + c), math.sqrt(b) + c, a + b**2]


def hopping(figures, *values):
    """Add hops of up to 2%, as the agency's budget does."""
    piece = math.floor(60 * sum(map(math.log, values)) + 25 * math.log(values[0]))
    return [x * (1 + 0.02 * math.sin(12.9 * piece + 5 * n)) for n, x in enumerate(figures)]


@settings(max_examples=15)
@given(st.lists(st.floats(0.2, 5), min_size=3, max_size=3))
def test_known_values_are_recovered(truth):
    found = fitted(curved, [A, B, C], curved(*truth))
    assert values_of(found) == pytest.approx(truth, rel=0.01)
    assert found.settled
    assert not found.warnings


@pytest.mark.parametrize("truth", [(2.5, 0.6, 3.0), (0.5, 2.0, 0.7), (4.0, 3.0, 2.0)])
def test_hops_do_not_stop_the_search(truth):
    found = fitted(lambda a, b, c: hopping(curved(a, b, c), a, b, c), [A, B, C], curved(*truth))
    assert values_of(found) == pytest.approx(truth, rel=0.08)


def test_a_value_may_start_at_zero_and_change_sign():
    found = fitted(lambda a: [a + 10], [Unknown("a", 0.0, -10.0, 10.0)], [7.0])
    assert values_of(found) == pytest.approx([-3], rel=1e-3)


def test_weights_give_the_weighted_mean_and_no_weight_is_only_reported():
    goals = [goal("x", 2, weight=3), goal("y", 4), goal("z", 100, weight=0)]
    found = fitted(lambda a: [a, a, a], [A], goals)
    assert values_of(found) == pytest.approx([(3 / 2 + 1 / 4) / (3 / 4 + 1 / 16)], rel=2e-3)
    assert found.mean_error == pytest.approx((0.154 / 2 + 1.846 / 4) / 2, rel=0.01)
    assert found.targets["z"].error < -0.9


@pytest.mark.parametrize("rough", [False, True])
def test_values_that_trade_off_are_named_and_the_others_are_not(rough):
    def model(a, b, c):
        figures = [a * b, (a * b) ** 2 + c, c, c / (a * b)]
        return hopping(figures, a * b, c) if rough else figures

    found, ends = fit_and_ends(
        model, [A, B, C], [goal(f"g{n}", x, 1, x / 20) for n, x in enumerate([2, 7, 3, 1.5])]
    )
    assert found.trade_offs == [["a", "b"]]
    assert "a and b, which trade off" in found.warnings[0]
    assert [each.low is None for each in found.values.values()] == [True, True, False]
    assert not ends


def test_a_value_without_effect_is_named_and_stays_where_it_was():
    found = fitted(lambda a, **_: [a], [A, B], [3.0])
    assert found.trade_offs == [["b"]]
    assert values_of(found) == pytest.approx([3, 1], rel=1e-3)


def test_a_fit_that_ends_on_a_bound_says_so():
    found = fitted(lambda a, b: [a, a + b], [Unknown("a", 1, 0.5, 2), B], [3.0, 7.0])
    assert values_of(found) == pytest.approx([2, 5], rel=2e-3)
    assert [each.on_bound for each in found.values.values()] == ["high", None]
    assert len(found.warnings) == 1
    assert "a ended on its upper bound, 2." in found.warnings[0]


def test_intervals_equal_those_of_generalised_least_squares():
    design, errors = np.array([[1, 1], [1, -0.2], [0.3, 2]]), np.array([0.02, 0.01, 0.05])
    goals = [goal(f"g{n}", x, 1, errors[n]) for n, x in enumerate(design @ [2, 3])]
    found, pairs = fit_and_ends(lambda a, b: design @ [a, b], [A, B], goals)
    covariance = np.linalg.inv(design.T / errors**2 @ design)
    halves = [(each.high - each.low) / 2 for each in found.values.values()]
    assert halves == pytest.approx(1.96 * np.sqrt(covariance.diagonal()), rel=0.02)

    gap = carried(1.0, [[end["b"] - end["a"] for end in ends] for ends in pairs])
    margin = 1.96 * math.sqrt([-1, 1] @ covariance @ [-1, 1])
    assert (1 - gap.low, gap.high - 1) == pytest.approx((margin, margin), rel=0.04)


def test_intervals_cover_the_truth_about_19_times_in_20():
    truth, random = (2.0, 1.5, 0.8), np.random.default_rng(0)
    exact, covered = np.array(curved(*truth)), []
    for _ in range(40):
        goals = [goal(str(n), random.normal(x, x / 40), 1, x / 40) for n, x in enumerate(exact)]
        found = fitted(curved, [A, B, C], goals).values.values()
        covered += [each.low < x < each.high for each, x in zip(found, truth, strict=True)]
    assert 0.88 <= np.mean(covered) < 1


def test_misses_beyond_the_standard_errors_and_missing_errors_are_pointed_out():
    goals = [goal("x", 2, 1, 0.01), goal("y", 3, 1, 0.01), goal("z", 2.5)]
    exact, narrow = fitted(lambda a: [a, a, a], [A], goals).warnings
    assert "take z as exact" in exact
    assert "too narrow" in narrow


def test_the_search_steps_around_values_without_an_answer():
    found = fitted(lambda a: None if a < 1.1 or a > 4.2 else [a**2], [A], [16.0])
    assert values_of(found) == pytest.approx([4], rel=1e-3)
    with pytest.raises(NoAnswerError, match="starting values"):
        fitted(lambda a: [a * math.nan], [A], [1.0])


def test_running_out_of_rounds_is_not_hidden():
    found = fitted(curved, [A, B, C], curved(9, 0.1, 7), max_rounds=1)
    assert not found.settled
    assert any("max_rounds" in warning for warning in found.warnings)
