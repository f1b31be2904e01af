import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.report.common import words
from sim.validation.verdicts import Interval


@given(st.floats(1e-4, 1e12), st.sampled_from([1, -1]))
def test_a_number_reads_back_to_three_digits(size, sign):
    text = words.number(sign * size)
    assert float(text.replace(",", "").replace("−", "-")) == pytest.approx(sign * size, rel=5.1e-3)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (words.number(None), "–"),
        (words.number(-1e-12), "0"),
        (words.number(9.996), "10.0"),
        (words.dollars(-0.266, signed=True), "−$0.27"),
        (words.dollars(114262.96), "$114,263"),
        (words.percent(0.0349, signed=True), "+3.5%"),
        (words.estimate(Interval(mean=0.5298, low=0.5042, high=0.5554)), "0.530 ± 0.026"),
        (words.estimate(Interval(mean=104.6, low=104.5, high=104.7)), "104.6 ± 0.1"),
        (words.estimate(Interval(mean=2.0)), "2.00"),
        (words.listing("abcd", most=3), "a, b and 2 more"),
    ],
)
def test_wording(text, expected):
    assert text == expected


def test_growth_keeps_its_sign_from_a_negative_start():
    assert words.growth(-10, -5) == 0.5
    assert words.growth(0, 5) is None
