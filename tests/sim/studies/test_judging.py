import pytest

from sim.studies.judging import sign_of, tally
from sim.validation.verdicts import Interval


@pytest.mark.parametrize(
    ("change", "sign"),
    [
        (2.0, 1),
        (-2.0, -1),
        (0.5, 0),
        (None, None),
        (Interval(low=1.5, high=9), 1),
        (Interval(low=0.5, high=9), 0),
        (Interval(low=-9, high=-1.5), -1),
        (Interval(mean=5), None),
    ],
)
def test_an_effect_must_clear_the_margin(change, sign):
    assert sign_of(change, 1) == sign


def test_rounding_is_no_effect_even_on_a_figure_of_zero():
    assert sign_of(1e-17, 0) == 0


@pytest.mark.parametrize(
    ("claim", "tests", "verdict"),
    [
        (-1, [-1, -1], "survives"),
        (-1, [-1, 0], "undecided"),
        (-1, [-1, None], "undecided"),
        (-1, [None, 1], "reverses"),
        (0, [0, 0], "survives"),
        (0, [0, 1], "undecided"),
        (None, [0], "undecided"),
        (1, [], "undecided"),
    ],
)
def test_a_conclusion_survives_only_if_every_test_agrees(claim, tests, verdict):
    assert tally(claim, dict(enumerate(tests))).verdict == verdict
