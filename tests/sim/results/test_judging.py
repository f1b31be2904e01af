import numpy as np
import pytest

from sim.results.judging import SPREAD, conclusions, sign_of, tally
from sim.results.ranking import rank
from sim.results.table import WRITTEN, Case, Effect, Entry, Table, Variation
from sim.results.uncertainty import rank_regression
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
    assert tally(claim, {str(n): each for n, each in enumerate(tests)}).verdict == verdict


def effect(figure, change, basis="analytic", **more):
    sign = int(np.sign(change or 0))
    levels = {"baseline": 1, "policy": 1, "change": change}
    return Effect(basis=basis, figure=figure, **levels, sign=sign, **{"precision": 1} | more)


def table_of(written, *tests):
    """`written` and each test's last part hold effects by case. A test is (name, kind, keys, …)."""
    tests = [(WRITTEN, "written", {}, written), *tests]
    return Table(
        cases=[Case(name=name, role="named") for name in written],
        variations=[Variation(name=n, kind=kind, changes=keys) for n, kind, keys, _ in tests],
        entries=[
            Entry(case=case, variation=name, effects=effects, error="" if effects else "No.")
            for name, *_, found in tests
            for case, effects in found.items()
        ],
    )


def judged(own, *tests, **options):
    named = [(f"{kind} {n}", kind, {}, {"a": each}) for n, (kind, each) in enumerate(tests)]
    table = table_of({"a": own}, *named)
    case = table.cases[0].model_copy(update={"by_construction": options.pop("certain", ())})
    return {each.figure: each for each in conclusions(table, case, **options)}


@pytest.mark.parametrize(
    ("signs", "verdict"),
    [
        ([1, 1], "survives"),
        ([1, 1, -1], "reverses"),
        ([1, 0], "undecided"),
        ([1, None], "undecided"),
    ],
)
def test_every_draw_must_agree(signs, verdict):
    draws = [("draw", [] if sign is None else [effect("profit", sign)]) for sign in signs]
    found = judged([effect("profit", 1)], *draws)["profit"]
    assert found.verdict == verdict
    assert found.opposing_cases == ({"draws": (1, 3)} if verdict == "reverses" else {})


@pytest.mark.parametrize("basis", ["analytic", "frictions"])
def test_a_theil_term_reverses_where_its_spread_or_another_unit_moves_the_other_way(basis):
    own = [effect("within", 1), effect("spread_within", -1, basis)]
    found = judged([*own, effect("between", 1), effect("between_in_dollars", -1)])
    assert SPREAD in found["within"].opposing
    assert found["between"].opposing == ["in_dollars"]


def test_the_spread_stands_in_where_an_alternative_has_no_theil_index():
    other = [effect("within", None), effect("spread_within", 1)]
    assert judged([effect("within", -1)], ("alternative", other))["within"].verdict == "reverses"


def test_nothing_survives_that_holds_by_construction_or_is_unverified():
    own = [
        effect(f, 1, basis) for f in ("profit", "welfare") for basis in ("analytic", "frictions")
    ]
    found = judged(own, certain=("profit",))
    assert (found["profit"].verdict, found["welfare"].verdict) == ("undecided", "survives")
    assert {each.verdict for each in judged(own, is_verified=False).values()} == {"undecided"}


@pytest.mark.parametrize("ends", [{}, {"low": -1, "high": 1}])
def test_only_an_interval_confirms_that_there_is_no_effect(ends):
    own = [effect("ridership", 0), effect("ridership", 0, "frictions", **ends)]
    assert judged(own)["ridership"].verdict == ("survives" if ends else "undecided")


def sums(**welfare):
    return {name: [] if x is None else [effect("welfare", x)] for name, x in welfare.items()}


def ranked(written, *tests):
    table = table_of(written, *tests)
    return {each.figure: each for each in rank(table, table.cases, "low")}


def test_a_ranking_counts_its_tests_and_finds_the_key_that_flips_it():
    tests = [
        (
            f"draw {n}",
            "draw",
            {"unused": (5 * n) % 12, "cost": n},
            sums(a=3000, b=2000, c=250 * n - 100),
        )
        for n in range(12)
    ]
    tests.append(("tie", "alternative", {}, sums(a=3000, b=3000.01, c=0)))
    tests.append(("flip", "alternative", {}, sums(a=0, b=2000, c=-50)))
    assert ranked(sums(a=3000, b=2000, c=0, d=0.01))["welfare"].order == [["a"], ["b"], ["d", "c"]]
    found = ranked(sums(a=3000, b=2000, c=0), *tests)["welfare"]
    assert (found.tests, found.held, found.first_held, found.unclear) == (14, 9, 12, 1)
    first, second = found.flips
    assert (first.passes, first.passed, first.alternatives, first.draws) == ("b", "a", ["flip"], 0)
    assert (second.passes, second.draws, second.key, second.at_least) == ("c", 3, "cost", 9)


def test_a_policy_with_no_answer_in_a_test_does_not_count_against_the_others():
    found = ranked(sums(a=30, b=20, c=10), ("x", "alternative", {}, sums(a=30, b=20, c=None)))
    assert (found["welfare"].held, found["welfare"].tests) == (1, 1)


def test_a_gain_that_costs_others_nothing_ranks_first_and_a_loss_last():
    dear = [effect("travellers.low", 900), effect("gain_per_dollar", 1.1, precision=0.01)]
    own = {
        "dear": dear,
        "free": [effect("travellers.low", 50)],
        "harm": [effect("travellers.low", -9)],
    }
    orders = {figure: each.order for figure, each in ranked(own).items()}
    assert orders["gain_per_dollar"] == [["free"], ["dear"], ["harm"]]
    assert orders["travellers.low"] == [["dear"], ["free"], ["harm"]]


def test_keys_that_do_nothing_are_named_about_once_in_twenty():
    random = np.random.default_rng(0)
    named = [any(rank_regression(random.random((10, 3)), random.random(10))[2]) for _ in range(400)]
    assert 0.02 < np.mean(named) < 0.09
