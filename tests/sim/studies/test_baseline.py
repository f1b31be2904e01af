import pytest

from equilibrium import InputError, evaluate
from sim import Workers, run_study, solve_study
from tests.sim.cases import QUICK, five_zones

NO_ROBOTAXIS = {"platform.present": False}


def rides_gained(effects, basis="analytic"):
    return next(e.change for e in effects if (e.figure, e.basis) == ("av_rides", basis))


def test_effects_alternatives_sweeps_and_paired_runs_compare_with_the_named_baseline():
    less = {"travellers.demand_scale": 0.15}
    more = {"alternatives": {"half": less}, "sweep": {key: [v] for key, v in less.items()}}
    study = five_zones("fixed", changes=QUICK | more, baseline=NO_ROBOTAXIS)
    results = run_study(study, workers=Workers(jobs=1))
    rides, scenario = results.outcome.av_rides_per_hour, study.scenario

    without = evaluate(study.city, scenario.replaced(NO_ROBOTAXIS), scenario.strategy)
    assert results.baseline.outcome == without.outcome
    assert rides_gained(results.effects) == rides > 0
    assert rides_gained(results.effects, "model") == pytest.approx(rides, rel=0.1)
    assert rides_gained(results.alternatives[0].effects) == pytest.approx(rides / 2)
    assert results.sweep.rows[0]["effect.av_rides"] == pytest.approx(rides / 2)
    assert [each.role for each in results.table.cases] == ["baseline", "change"]


def test_an_entry_under_a_policy_also_shows_the_entry_with_no_rules():
    study = five_zones("fixed_subsidy", baseline=NO_ROBOTAXIS)
    results = solve_study(study, workers=Workers(jobs=1))
    assert [each.role for each in results.table.cases] == ["baseline", "change", "policy", "joint"]
    assert (
        results.unregulated.outcome.subsidy_paid_per_hour == 0 < results.unregulated.outcome.fleet
    )
    entry, policy, joint = (rides_gained(each.effects) for each in results.table.entries)
    assert entry + policy == pytest.approx(joint)


def test_the_baseline_drops_the_policy_before_it_takes_its_own_keys():
    results = solve_study(five_zones(baseline=NO_ROBOTAXIS), workers=Workers(jobs=1))
    assert results.outcome.subsidy_paid_per_hour > 0
    assert results.baseline.outcome.subsidy_paid_per_hour == results.baseline.outcome.fleet == 0


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"city": "manhattan"}, "shared by the scenario and its baseline"),
        ({"platform.presnt": False}, "present"),
        ({"transit.fixed": True}, "in the baseline, the city has no timetable"),
    ],
)
def test_a_faulty_baseline_is_refused(keys, said):
    with pytest.raises(InputError, match=said):
        solve_study(five_zones(baseline=keys), workers=Workers(jobs=1))
