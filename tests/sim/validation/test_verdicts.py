import numpy as np
import pytest
from scipy import stats

from sim.validation.verdicts import Comparison, Interval, judge_all


def judged(predicted, measured, *, trips=1000, **options):
    return Comparison("x", "city", predicted, measured, trips, **options).judge("model", 0.05)


def test_the_interval_is_students():
    values = [3.0, 4.5, 2.5, 5.0]
    found, expected = (
        Interval.of([*values, np.nan]),
        stats.ttest_1samp(values, 0).confidence_interval(),
    )
    assert (found.low, found.high) == pytest.approx(tuple(expected))


@pytest.mark.parametrize(
    ("measured", "verdict"),
    [
        ([101, 102, 101.5], "holds"),
        ([104, 105, 106], "inconclusive"),
        ([60, 100, 140], "inconclusive"),
        ([110, 111, 110], "fails"),
        ([90, 89, 90], "fails"),
        ([100], "inconclusive"),
        ([np.nan, np.nan], "inconclusive"),
    ],
)
def test_a_verdict_is_an_equivalence_test(measured, verdict):
    assert judged(100, measured).verdict == verdict


def test_a_handful_of_trips_never_holds():
    assert judged(100, [100, 100], trips=10).verdict == "inconclusive"


def test_a_prediction_of_zero_takes_the_absolute_tolerance():
    assert judged(0, [0.1, 0.2, 0.1], least_band=1).verdict == "holds"
    assert judged(0, [3, 3.1, 3], least_band=1).verdict == "fails"


def test_paired_predictions_cancel_the_noise_that_they_share():
    check = judged([50, 100, 150], [51, 101, 151])
    assert (check.predicted, check.measured, check.verdict) == (100, pytest.approx(101), "holds")


def test_an_error_just_past_the_tolerance_seldom_holds():
    random = np.random.default_rng(1)
    verdicts = [judged(100, random.normal(105.01, 2, 5)).verdict for _ in range(2000)]
    assert verdicts.count("holds") / 2000 < 0.04


def zones(truths, random):
    return [
        Comparison("x", f"zone:{n}", 100, random.normal(truth, 2, 5), 1000)
        for n, truth in enumerate(truths)
    ]


def failures(comparisons):
    return sum(check.verdict == "fails" for check in judge_all(comparisons, "model", 0.05))


def test_hundreds_of_zones_on_the_edge_of_the_tolerance_seldom_raise_an_alarm():
    random = np.random.default_rng(1)
    studies = [zones([105] * 200, random) for _ in range(40)]
    alone = [any(c.judge("model", 0.05).verdict == "fails" for c in each) for each in studies]
    assert sum(alone) > 35
    assert sum(failures(each) > 0 for each in studies) <= 4


def test_zones_that_are_really_wrong_still_fail():
    assert failures(zones([100] * 180 + [120] * 20, np.random.default_rng(1))) >= 18
