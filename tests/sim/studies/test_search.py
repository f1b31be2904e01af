import json
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from equilibrium import InputError, NoAnswerError, solve
from equilibrium.model.levers import Policy
from sim.report.sections.search import advice
from sim.results.search import PolicyPoint, PolicySearch
from sim.scenario.loading import load_scenario
from sim.scenario.search import Search
from sim.studies.run import solve_study
from sim.studies.search import study as search
from sim.studies.search.study import _policy, frontier, search_policy
from sim.studies.solving import Solver
from sim.tasks.workers import Workers, attempt
from tests.conftest import ROOT
from tests.sim.report.pages import report_text

pytestmark = pytest.mark.usefixtures("remembered_equilibria")


@pytest.fixture(scope="module")
def study(reference):
    return load_scenario(reference / "equilibrium.yaml", ["policy.subsidy_above_fare=true"])


def searched(study, **section):
    with Workers(jobs=1) as workers:
        return search_policy(study.changed({"search": section}), Solver(workers))


def made_up(parameters, figures):
    welfare = SimpleNamespace(total_per_hour=figures[search._WELFARE])
    equity = SimpleNamespace(theil=figures.get("theil"))
    return SimpleNamespace(parameters=parameters, welfare=welfare, figures=figures, equity=equity)


def stand_in(monkeypatch, surface):
    def solved(case):
        return made_up(case.scenario, surface(case.city, case.scenario).figures)

    def figures(solution, baseline, _start):
        gain = solution.figures[search._WELFARE] - baseline.figures[search._WELFARE]
        return solution.figures | {search._WELFARE: gain}

    monkeypatch.setattr(
        Solver,
        "solve",
        lambda _self, cases, _stage: [attempt(partial(solved, each)) for each in cases],
    )
    monkeypatch.setattr(search, "_figures", figures)


def bowl(_city, parameters, *, highest=np.inf):
    """Stand in for the solver: inequality is least at $6 and 3 minutes, and both cost profit."""
    subsidy, cap = parameters.policy.subsidy, parameters.policy.max_wait_min
    if subsidy > highest:
        raise NoAnswerError("no equilibrium")
    tightness = max(6 - (cap or 6), 0)
    theil = 1 + (subsidy - 6) ** 2 + (tightness - 3) ** 2
    figures = dict.fromkeys(search._FIGURES, 1.0)
    figures |= {"theil": theil, "profit_per_hour": 100 - subsidy - tightness, "tax": subsidy}
    figures |= {"within": 1 + (subsidy - 0.7) ** 2, "between": 1 + (subsidy - 3.1) ** 2}
    return PolicyPoint(subsidy=subsidy, max_wait_min=cap, figures=figures)


@pytest.mark.parametrize(
    ("section", "subsidy", "cap"),
    [
        ({}, 6, 3),
        ({"limits": {"profit_per_hour": {"at_least": 0.943, "relative": True}}}, 4.35, 4.65),
        ({"limits": {"tax": {"at_most": 1.3}}}, 1.3, 3),
        ({"subsidy": {"min": 7, "max": 7}}, 7, 3),
        ({"subsidy": {"min": 1, "max": 8}, "max_wait_min": None}, 6, None),
        ({"max_wait_min": {"min": 6, "max": 9}}, 6, None),
        ({"subsidy": {"min": 2, "max": 2}, "max_wait_min": {"min": 4, "max": 4}}, 2, 4),
    ],
)
def test_the_search_finds_a_known_optimum(study, monkeypatch, section, subsidy, cap):
    stand_in(monkeypatch, bowl)
    best = searched(study, **section).best
    assert (best.subsidy, best.max_wait_min) == pytest.approx((subsidy, cap), abs=0.08)
    assert best.meets_limits


def test_the_frontier_reaches_its_ends_between_the_grid_points(study, monkeypatch):
    stand_in(monkeypatch, bowl)
    subsidies = [point.subsidy for point in searched(study).frontier]
    assert len(subsidies) >= 5
    assert (subsidies[0], subsidies[-1]) == pytest.approx((0.7, 3.1), abs=0.15)


def test_the_search_closes_in_on_the_edge_of_failure(study, monkeypatch):
    stand_in(monkeypatch, partial(bowl, highest=4.7))
    found = searched(study)
    assert 4.5 < found.best.subsidy <= 4.7
    assert all(("no equilibrium" in str(p.failure)) == (p.subsidy > 4.7) for p in found.points)


def test_limits_that_nothing_meets_are_said_so(study, monkeypatch):
    stand_in(monkeypatch, bowl)
    found = searched(study, limits={"profit_per_hour": {"at_least": 101}})
    assert found.best is None
    assert list(advice(found)) == ["Loosen the limit on profit_per_hour."]


def test_a_real_search_copes_with_null_theil_and_unfundable_subsidies(study):
    section = {"subsidy": {"min": 0, "max": 60}, "max_wait_min": {"min": 2, "max": 2}}
    found = searched(study, **section, levels=3, refinements=2)
    table, best = found.table(), found.best
    assert table.failure.str.contains("no tax").any()
    assert (table.theil.isna() & (table.failure == "")).any()
    assert "minimise spread_within" in " ".join(advice(found))
    assert table[table.is_best].theil.item() == table.theil.min() < found.baseline.figures["theil"]
    assert table.on_frontier.sum() == len(found.frontier) > 1
    assert PolicySearch.model_validate(json.loads(found.model_dump_json())) == found

    again = study.changed(
        {"policy.subsidy": best.subsidy, "policy.max_wait_min": best.max_wait_min}
    )
    assert solve(again.city, again.scenario).equity.theil == best.figures["theil"]


def hill(_city, parameters):
    """Stand in for the solver: welfare peaks at fees of $1 a ride and $0.60 a mile, a discount
    of $2 and 300 vehicles. Each lever takes miles off the road."""
    policy = parameters.policy
    point = search._point(policy)
    ride, mile, cut = point.value("fee_per_ride"), policy.fee_per_mile, policy.feeder_discount
    fleet = min(policy.max_fleet or 500, 500)
    loss = (ride - 1) ** 2 + 9 * (mile - 0.6) ** 2 + (cut - 2) ** 2 + (fleet / 100 - 3) ** 2
    figures = dict.fromkeys(search._FIGURES, 1.0)
    figures |= {"welfare_gain_per_hour": -100 - loss, "ridership_per_hour": 10 + cut}
    figures |= {"vehicle_miles_per_hour": fleet - 100 * mile, "profit_per_hour": 100 - 10 * mile}
    return point.model_copy(update={"figures": figures})


def span(least, most):
    return {"min": least, "max": most}


WELFARE = {"maximise": "welfare_gain_per_hour"}


@pytest.mark.parametrize(
    ("section", "expected"),
    [
        (
            {**WELFARE, "fee_per_mile": span(0, 1), "max_fleet": span(100, 600)},
            {"fee_per_mile": 0.6, "max_fleet": 300},
        ),
        (
            {
                **WELFARE,
                "fee_per_mile": span(0, 1),
                "fee_per_ride": span(0, 3),
                "feeder_discount": span(0, 5),
            },
            {"fee_per_mile": 0.6, "fee_per_ride": 1, "feeder_discount": 2},
        ),
        ({"maximise": "ridership_per_hour", "feeder_discount": span(1, 5)}, {"feeder_discount": 5}),
        (
            {
                "minimise": "vehicle_miles_per_hour",
                "fee_per_mile": span(0, 2),
                "limits": {"profit_per_hour": {"at_least": 0.917, "relative": True}},
            },
            {"fee_per_mile": 0.83},
        ),
        ({**WELFARE, "max_fleet": span(500, 900)}, {"max_fleet": 0}),
    ],
)
def test_any_levers_and_any_aim_find_a_known_optimum(study, monkeypatch, section, expected):
    stand_in(monkeypatch, hill)
    found = searched(study, **section)
    assert set(found.levers) == set(expected)
    assert {name: found.best.value(name) or 0 for name in expected} == pytest.approx(
        expected, rel=0.05
    )
    assert found.baseline.figures["welfare_gain_per_hour"] == 0


def test_levers_without_a_range_stay_and_a_fee_by_zone_keeps_its_shape(study, monkeypatch):
    stand_in(monkeypatch, hill)
    own = {"fee_per_ride": {"a": 4, "B": 2}, "max_wait_min": 5, "fees_to_transit": 0.5}
    found = searched(study.changed({"policy": own}), **WELFARE, fee_per_ride=span(0, 4))
    assert found.best.fee_per_ride == pytest.approx({"A": 1, "B": 0.5}, rel=0.02)
    assert (found.best.max_wait_min, found.best.fees_to_transit) == (5, 0.5)
    assert not any(found.baseline.levers.values())


def test_a_real_search_for_welfare_survives_caps_that_clash_and_is_reported(study, tmp_path):
    section = {**WELFARE, "max_fleet": span(100, 700), "levels": 3, "refinements": 0}
    section |= {"limits": {"fleet": {"at_most": 500}}}
    harm = {"welfare.external_cost_per_mile": 3, "policy.max_wait_min": 3}
    with Workers(jobs=1) as workers:
        results = solve_study(study.changed({**harm, "search": section}), workers=workers)
    found = results.search
    assert found.table().max_fleet[found.table().failure != ""].tolist() == [100]
    again = study.changed({**harm, "policy.max_fleet": found.best.max_fleet})
    gain = solve(again.city, again.scenario).welfare.total_per_hour
    gain -= results.baseline.welfare.total_per_hour
    assert found.best.figures["welfare_gain_per_hour"] == pytest.approx(gain)
    assert found.best.max_fleet == 400
    assert PolicySearch.model_validate_json(found.model_dump_json()) == found
    assert "the policy that adds most welfare" in report_text(results, tmp_path)


def test_the_frontier_is_what_nothing_beats_on_both():
    pairs = np.random.default_rng(0).integers(1, 30, (80, 2)).tolist()
    points = [
        PolicyPoint(subsidy=n, max_wait_min=None, figures={"within": a, "between": b})
        for n, (a, b) in enumerate([*pairs, (None, None)])
    ]
    beaten = [p for p in pairs if any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in pairs)]
    expected = sorted({tuple(pair) for pair in pairs if pair not in beaten})
    found = frontier(points, "within", "between")
    assert [tuple(p.figures.values()) for p in found] == expected


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"minimise": "thiel"}, "theil"),
        ({"subsidy": {"min": 3, "max": 1}}, "min must not exceed max"),
        ({"max_wait_min": {"min": 0, "max": 3}}, "above zero"),
        ({"limits": {"tax": {"relative": True}}}, "at_least or at_most"),
        ({"limits": {"tax": {"at_most": 2, "relative": True}}}, "Give plain values"),
        ({**WELFARE, "minimise": "theil"}, "both minimise and maximise"),
        ({"subsidy": None, "max_wait_min": None}, "no lever"),
        ({"max_fleet": span(0, 300)}, "above zero"),
        ({"fees_to_transit": span(0, 50)}, "at most 1"),
        ({"fees_to_transit": span(0, 1)}, "no fees to pass on"),
    ],
)
def test_a_wrong_section_is_explained(study, section, words):
    with pytest.raises(InputError, match=words):
        searched(study, **section)


def test_the_shipped_scenario_loads():
    limits = load_scenario(ROOT / "scenarios" / "policy_search.yaml").scenario.search.limits
    assert limits.profit_per_hour.relative


def test_two_shares_of_the_fees_are_searched_within_the_whole():
    search = Search(fees_to_subsidy={"min": 0, "max": 1}, fees_to_transit={"min": 0, "max": 1})
    own = Policy(fee_per_ride=1)
    for setting, expected in (((0.2, 0.5), (0.2, 0.5)), ((1.0, 0.25), (0.8, 0.2))):
        policy = _policy(search, own, setting)
        assert (policy.fees_to_subsidy, policy.fees_to_transit) == pytest.approx(expected)


def test_a_cap_that_does_not_bind_at_the_best_subsidy_is_left_out(study, monkeypatch):
    def surface(_city, parameters):
        subsidy, cap = parameters.policy.subsidy, parameters.policy.max_wait_min or 9
        # Each surrogate guesses another subsidy, since only tight caps move the figure.
        theil = 1 + abs(subsidy - 3.3) ** 1.5 + max(4 - cap, 0) * subsidy
        return SimpleNamespace(figures=dict.fromkeys(search._FIGURES, 1.0) | {"theil": theil})

    stand_in(monkeypatch, surface)
    best = searched(study, levels=3, refinements=2).best
    assert best.max_wait_min is None
    assert best.subsidy == pytest.approx(3.3, abs=0.5)
