import json

import pytest
from sim.results.cautions import cautions

from sim.report.common import checks, measures
from sim.report.sections import answers
from sim.validation.attribution import Attribution
from tests.sim.report.pages import changed, check


def test_gains_in_dollars_follow_the_reference_results(solved, reference):
    before, after = (
        json.loads((reference / f"{name}.expected.json").read_text())["equity"]["accessibility"]
        for name in ("equilibrium", "equilibrium_subsidy")
    )
    money = {"low": 3.0, "medium": 1.5, "high": 0.75}
    expected = {name: (after[name] - before[name]) / money[name] for name in money}
    assert measures.gains_by_class(solved, solved.baseline) == pytest.approx(expected, abs=0.01)
    reply = answers.what_changes(solved)
    lost = solved.baseline.welfare.total_per_hour - solved.welfare.total_per_hour
    assert reply.lead == (
        "Low-income travellers gain; the other classes lose. "
        f"Summed over everyone, it costs ${lost:.0f} an hour."
    )
    # Of the two underserved zones, only C has a station.
    assert "gain in 1 of 5 zones, most in zone C" in reply.grounds[1]


def test_the_words_turn_round_with_the_figures(solved):
    figures = {name: getattr(solved.baseline, name) for name in ("strategy", "outcome", "equity")}
    reply = answers.what_changes(changed(solved, baseline=solved, effects=[], **figures))
    assert (
        reply.lead == "Medium-income and high-income travellers gain; low-income travellers lose."
    )
    assert "profit rises 1.7%" in " ".join(reply.grounds)
    assert "profit falls 1.7%" in " ".join(
        answers.what_changes(changed(solved, effects=[])).grounds
    )


WAIT_HOLDS = check("nearest", "av_wait", "holds")


@pytest.mark.parametrize(
    ("validation", "lead"),
    [
        ([WAIT_HOLDS], "Yes, as far as these checks reach."),
        ([check("model", "av_wait", "holds")], "Not tested: no real fleet was simulated."),
        ([WAIT_HOLDS, check("nearest", "between", "fails")], "Not on equity."),
        ([WAIT_HOLDS, check("model", "transit_wait", "fails")], "Not on transit trips."),
        (
            [WAIT_HOLDS, check("nearest", "within", "inconclusive")],
            "Too early to say: 1 of 2 city-wide checks are undecided.",
        ),
        (
            [WAIT_HOLDS, check("nearest", "av_wait", "fails", scope="zone:A")],
            "City-wide, yes, but it fails 1 check by zone or class.",
        ),
    ],
)
def test_trust_is_earned_only_in_a_spatial_world(simulated, validation, lead):
    assert answers.how_trusted(changed(simulated, validation=validation)).lead == lead


def test_only_checks_that_could_have_failed_are_counted_and_the_transit_run_once():
    shared = check("nearest", "transit_wait", "fails").model_copy(update={"is_evidence": False})
    built_in = check("nearest", "profit", "holds").model_copy(update={"is_evidence": False})
    assert checks.tally([WAIT_HOLDS, shared, built_in]) == {"holds": 1, "built-in": 1}


def test_nothing_is_claimed_without_a_simulation(solved):
    assert answers.how_trusted(solved).lead.startswith("Not tested")
    assert answers.what_matters(solved).lead.startswith("Unknown")


def test_the_weightiest_assumption_is_named_only_if_one_stands_out(simulated):
    reply = answers.what_matters(simulated)
    assert reply.lead == "The Cobb–Douglas matching law."
    assert "cuts the wait for a ride by" in reply.grounds[0]
    flat = Attribution(quantities={}, weightiest_world=None, weightiest_assumption=None)
    assert answers.what_matters(changed(simulated, attribution=flat)).lead == "None stands out."


def test_failures_come_first_and_checks_fixed_by_the_world_are_not_counted_as_holding(simulated):
    table = checks.city_table(simulated)
    failing = {c.check for c in simulated.validation if (c.scope, c.verdict) == ("city", "fails")}
    first = next(iter(table.values()))
    assert {line.kind for line in first} == set(map(checks.kind_of, failing))
    shown = sum(len(line.entries) for lines in table.values() for line in lines)
    assert shown == sum(each.scope == "city" for each in simulated.validation)
    fixed = {
        c.check for c in checks.city_checks(simulated, "model") if checks.status(c) == "built-in"
    }
    assert fixed >= {"fleet.idle", "fleet.repositioning", "little.vehicles"}
    assert not fixed & {"profit", "ridership", "transit_wait"}


def test_every_check_that_the_simulator_makes_has_a_label(simulated):
    assert [c.check for c in simulated.validation if checks.kind_of(c.check).label == c.check] == []


def realistic(results):
    """Give results that pass for a fitted market, with a real one's share of rides."""
    shares = dict.fromkeys(results.outcome.mode_share, 0.0) | {"av": 0.05, "outside": 0.95}
    travellers = results.scenario["travellers"] | {"mode_constants": {"low": {"av": 9.0}}}
    return changed(
        results,
        cautions=[],
        responses=None,
        outcome=changed(results.outcome, mode_share=shares),
        scenario=results.scenario | {"travellers": travellers},
    )


def test_a_sound_answer_needs_no_caution(solved):
    assert cautions(realistic(solved)) == []


def test_a_result_far_beyond_real_markets_says_so_first(solved):
    assert cautions(solved)[0].startswith("This result is far beyond any real market: 31%")
    assert any("still the paper’s" in each for each in cautions(solved))


def test_an_unconverged_search_is_no_equilibrium(solved):
    stalled = changed(
        realistic(solved), solver=changed(solved.solver, converged=False), baseline=None
    )
    assert "no equilibrium" in cautions(stalled)[0]
    assert list(measures.cases_of(stalled)) == ["Strategy"]


def test_a_given_tax_that_does_not_pay_for_the_subsidy_is_pointed_out(solved):
    given = changed(realistic(solved), solver=None)
    assert not any("tax" in each for each in cautions(given))
    untaxed = changed(given, outcome=changed(given.outcome, tax_revenue_per_hour=0))
    assert "The given tax raises $0 an hour, but the subsidy costs $6" in cautions(untaxed)[1]
