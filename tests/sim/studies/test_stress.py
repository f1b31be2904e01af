import numpy as np
import pytest

from equilibrium.solution import State
from sim import Workers, run_study
from sim.results.judging import conclusions
from sim.results.table import WRITTEN, Case, Effect, Entry, Table, Variation
from sim.studies.stress.breakdown import collapse_point, has_run_out
from sim.studies.stress.study import assuming, loss_under, under_law
from sim.validation import warmup
from sim.validation.verdicts import Interval
from tests.bad_input import the_problem
from tests.sim.cases import QUICK, five_zones, solution_of

pytestmark = pytest.mark.usefixtures("remembered_equilibria")


@pytest.fixture(scope="module")
def study():
    stress = {"elasticities": [0.4, 0.6], "pivot": True, "idle_levels": [1, 0.02]}
    changes = {
        "simulation.worlds": ["nearest"],
        "simulation.replications": 3,
        "simulation.hours": 1,
    }
    changes |= {"transit.budget_per_hour": 1000, "stress": stress}
    changes |= {"policy.subsidised_classes": ["low", "medium", "high"]}
    return five_zones("equilibrium_subsidy", changes=QUICK).changed(changes)


@pytest.fixture(scope="module")
def results(study):
    return run_study(study, workers=Workers(jobs=1))


def test_a_pivot_keeps_the_waits_and_changes_only_the_slope(study):
    solution = solution_of(study)
    pivoted = under_law(assuming(study, 0.7, solution).scenario.platform.matching, solution)
    idle, waits = (
        pivoted.profile.fleets[0].idle_vehicles,
        list(solution.outcome.av_wait_min.values()),
    )
    assert pivoted.market.operators[0].wait_min(idle) == pytest.approx(waits)
    assert pivoted.market.operators[0].wait_min(2 * idle) == pytest.approx(np.array(waits) / 2**0.7)
    assert assuming(study, 0.7, None).scenario.platform.matching.scale_by_zone == {}


def test_planning_with_the_true_law_loses_nothing(study):
    loss = loss_under(study.scenario.platform.matching, solution_of(study))
    assert loss.profit_lost_per_hour == pytest.approx(0, abs=0.1)


def test_the_collapse_point_is_where_idle_and_pickups_together_are_fewest(study):
    state = State.of(solution_of(study))
    idle = np.linspace(0.1, 50, 5000)[:, None]
    tied_up = idle + state.choices.rides * state.market.operators[0].wait_min(idle) / 60
    assert collapse_point(state, state.choices.rides) == pytest.approx(
        idle[tied_up.argmin(axis=0), 0], abs=0.02
    )


def test_each_elasticity_is_solved_simulated_and_priced(results):
    assert [case.elasticity for case in results.stress.cases] == [0.4, 0.6]
    for case in results.stress.cases:
        assert case.loss.profit_lost_per_hour > 0
        assert case.loss.if_known.fleet != case.loss.as_planned.fleet
        assert (
            case.simulated["nearest"]["av_wait_min"].high
            < case.equilibrium.outcome.mean_av_wait_min
        )
    assert {"stress_cases", "stress_headline", "stress_edges"} <= set(results.tables())


def test_paired_runs_find_the_subsidys_effect_with_less_noise_than_either_has(results):
    exact, paired = [e for e in results.stress.headline if e.figure == "ridership"][:2]
    assert paired.low < exact.change < paired.high
    alone = results.stress.cases[0].simulated["nearest"]["ridership_per_hour"]
    assert paired.high - paired.low < alone.high - alone.low


def test_the_law_holds_at_the_plan_and_breaks_when_idle_vehicles_run_out(results):
    for edge in results.stress.edges.values():
        plenty, few = edge.readings
        assert plenty.wait_over_law.mean == pytest.approx(1, abs=0.25)
        assert few.unstable or few.wait_over_law.mean > 1.25


@pytest.mark.parametrize(
    ("signs", "verdict"),
    [
        ([1, 1], "survives"),
        ([1, 0], "undecided"),
        ([0, -1], "reverses"),
    ],
)
def test_a_conclusion_survives_only_if_every_case_agrees(signs, verdict):
    def entry(variation, sign):
        levels = {"baseline": 1, "policy": 1 + sign, "change": sign, "sign": sign}
        effect = Effect(basis="analytic", figure="within", **levels)
        return Entry(case=case.name, variation=variation.name, effects=[effect])

    case = Case(name="The policy", role="policy")
    variations = [Variation(name=WRITTEN, kind="written")]
    variations += [Variation(name=f"a₂ = {a2}", kind="stress") for a2 in (0.4, 0.6)]
    entries = list(map(entry, variations, [1, *signs]))
    [found] = conclusions(Table(cases=[case], variations=variations, entries=entries), case)
    assert found.verdict == verdict


def test_the_test_needs_a_world_that_measures_the_law(study):
    assert "frictions" in the_problem(study.changed, {"simulation.worlds": ["model"]})


def test_a_test_that_cannot_be_done_leaves_the_other_results(study):
    results = run_study(
        study.changed({"platform.vehicle_cost_per_hour": 1e5, "policy.subsidy": 0}),
        workers=Workers(jobs=1),
    )
    assert results.stress is None
    assert "serves no zone" in results.notices[0]
    assert results.validation


def test_rides_lost_are_those_that_a_better_informed_platform_would_add(study):
    loss = loss_under(study.scenario.platform.matching.replaced({"scale": 30}), solution_of(study))
    carried = loss.as_planned.av_rides_per_hour + loss.rides_lost_per_hour
    assert carried == pytest.approx(loss.if_known.av_rides_per_hour)
    assert abs(loss.rides_lost_per_hour) > 10


def test_every_headline_effect_is_given_at_each_elasticity_and_tests_the_conclusions(results):
    table = results.tables()["stress_headline"]
    assert len(table.columns) <= 10
    for each in results.conclusions:
        rows = table[table["figure"] == each.figure]
        assert sorted(zip(rows["elasticity"], rows["basis"], strict=True)) == [
            (a2, basis) for a2 in (0.4, 0.6) for basis in ("analytic", "nearest")
        ]
        assert ("stress cases" in each.opposing) == (rows["sign"] * each.sign < 0).any()
    profit = table.query("figure == 'profit' and basis == 'analytic'")["policy"]
    assert list(profit) == [c.equilibrium.outcome.profit_per_hour for c in results.stress.cases]


def test_runs_that_still_drift_give_no_interval(study, monkeypatch):
    monkeypatch.setattr(warmup, "_drift", lambda *_: Interval(mean=0.3, low=0.2, high=0.4))
    brief = {"stress.elasticities": [0.5], "stress.idle_levels": [], "simulation.hours": 0.3}
    results = run_study(study.changed(brief), workers=Workers(jobs=1))
    levels = results.stress.cases[0].simulated["nearest"].values()
    assert all(each.mean is not None and each.low is None for each in levels)
    assert all(each.change is not None and each.low is None for each in results.stress.headline)
    assert all("stress cases" in each.unclear + each.opposing for each in results.conclusions)


@pytest.mark.parametrize(
    ("idle", "collapsed"),
    [
        ([[3, 4, 0.3], [3, 4, 0.3]], [False, False, False]),
        ([[0.3, 9, 0.3], [0.4, 9, 0.3]], [True, False, False]),
        ([[9, 9, 0.3], [0.3, 1.2, 0.3]], [True, True, True]),
    ],
)
def test_a_zone_or_a_fleet_with_no_idle_vehicles_has_collapsed(idle, collapsed):
    assert has_run_out(np.array(idle), np.array([30, 30, 0.4])).tolist() == collapsed
