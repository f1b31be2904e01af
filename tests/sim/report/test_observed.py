import pytest

from sim.report.sections import observed
from sim.scenario.loading import load_scenario
from sim.studies.run import solve_study
from sim.tasks.workers import Workers
from tests.sim.report.pages import changed, report_text


@pytest.fixture(scope="module")
def results(reference):
    study = load_scenario(reference / "fixed.yaml").changed({"policy.subsidy": 2})
    return solve_study(study, workers=Workers(jobs=1))


def seen(results, **sections):
    return changed(results, scenario=results.scenario | sections)


def test_the_case_without_the_policy_is_compared_and_only_checks_are_called_so(results, tmp_path):
    plain = results.baseline
    group, frequency = next(iter(plain.strategy.frequency_per_hour.items()))
    figures = {
        "outcome.fleet": 9,
        "outcome.ridership_per_hour": plain.outcome.ridership_per_hour / 1.25,
        "outcome.boardings_per_hour.nowhere": 5,
    }
    assert not observed.topics(results)
    results = seen(
        changed(results, city=changed(results.city, timetable={group: frequency})),
        observed={"shares": {"low": {"transit": 0.3}}, "figures": figures, "sources": ["Counts."]},
        calibration={"free": ["travellers.demand_scale"], "targets": {"outcome.fleet": 9}},
    )
    pairs = [each for topic in observed.topics(results).values() for each in topic]
    assert [each.role for each in pairs] == ["a check", "given", "fitted", "a check", "a check"]
    low = plain.outcome.mode_share_by_class["low"]
    assert pairs[0].modelled == pytest.approx(100 * (1 - low["av"] - low["outside"]))
    text = report_text(results, tmp_path)
    assert all(each in text for each in ("like the real city", "+25", "no such figure", "Counts."))


def test_agreement_is_in_logarithms_and_leaves_out_what_was_fitted():
    pairs = [observed.Pair(str(n), 10.0**n, 2 * 100.0**n, "a check") for n in range(5)]
    others = [observed.Pair("x", 5, 1, "fitted"), observed.Pair("y", 5, 0, "a check")]
    assert observed.series({"lines": pairs + others, "few": pairs[:4]}) == {"lines": pairs}
    assert observed.agreement(pairs).endswith("logarithms is 1.00.")
    assert "+100" in observed.agreement(pairs[:1])


def test_the_shares_of_a_class_with_mode_constants_are_no_check(results):
    travellers = results.scenario["travellers"] | {"mode_constants": {"low": {"av": 3.0}}}
    shares = {name: {"transit": 0.3} for name in ("low", "high")}
    found = observed.topics(seen(results, travellers=travellers, observed={"shares": shares}))
    assert [each.role for each in found["Share of trips (%)"]] == ["fitted", "a check"]
