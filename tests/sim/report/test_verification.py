"""Faults in the figures that the report leads with fail a check, and it says so first."""

import json

import pytest

from equilibrium import solution as solving
from sim import Workers, run_study
from sim.cli import main
from sim.results.verification import ALARM, disagreements
from tests.sim.cases import REFERENCE, five_zones
from tests.sim.report.pages import changed, report_text, text_of

SHORT = {"worlds": ["model"], "hours": 0.5, "replications": 4, "transit_hours": 5}


def run(changes=None, **simulation):
    changes = {"travellers.demand_scale": 0.2, **(changes or {})}
    return run_study(
        five_zones(simulation=SHORT | simulation, changes=changes), workers=Workers(jobs=1)
    )


def with_fault(monkeypatch, function, fault):
    right = getattr(solving, function)
    monkeypatch.setattr(solving, function, lambda *arguments: fault(right(*arguments)))


def doubled_surplus(welfare):
    surplus = welfare.travellers_per_hour
    total = welfare.total_per_hour + sum(surplus.values())
    twice = {name: 2 * each for name, each in surplus.items()}
    return changed(welfare, travellers_per_hour=twice, total_per_hour=total)


def test_a_sound_run_checks_the_headline_and_raises_no_alarm():
    results = run()
    found = {each.check: each for each in results.validation if each.scope == "city"}
    assert found["fleet.total"].predicted == results.outcome.fleet
    assert found["surplus.low"].predicted == results.welfare.travellers_per_hour["low"]
    for each in results.effects:
        if each.basis == "analytic" and each.figure in {c.figure for c in results.conclusions}:
            assert found[f"effect.{each.figure}"].predicted == each.change
    assert found["surplus.high"].verdict == "holds"
    assert ALARM not in results.cautions


def test_a_wrong_surplus_fails_and_the_report_opens_with_that(monkeypatch, tmp_path):
    with_fault(monkeypatch, "measure_welfare", doubled_surplus)
    results = run()
    failing = {each.check for each in disagreements(results)}
    assert failing >= {"surplus.low", "surplus.high", "effect.travellers.low", "effect.welfare"}
    assert results.cautions[0] == ALARM
    text = report_text(changed(results, map=None), tmp_path)
    assert text.index(ALARM) < text.index("Every check")
    for page in (text, text_of(tmp_path / "memo.html")):
        assert ALARM in page
        assert "Net benefit" not in page.partition("Every check")[0]
    assert {each.verdict for each in results.conclusions} <= {"undecided", "reverses"}


def test_the_command_then_exits_with_1_and_states_no_finding(monkeypatch, tmp_path, capsys):
    with_fault(monkeypatch, "measure_welfare", doubled_surplus)
    changes = [f"--set=simulation={json.dumps(SHORT)}", "--set=travellers.demand_scale=0.2"]
    with pytest.raises(SystemExit) as ended:
        main(
            [
                "run",
                str(REFERENCE / "fixed_subsidy.yaml"),
                "--jobs=1",
                f"--out={tmp_path}",
                *changes,
            ]
        )
    printed = capsys.readouterr().out
    assert ended.value.code == 1
    assert ALARM in printed
    assert "$" not in printed


@pytest.mark.parametrize(
    ("figure", "check"),
    [
        ("fleet", "fleet.total"),
        ("av_rides_per_hour", "av_rides"),
        ("ridership_per_hour", "ridership"),
        ("mean_av_wait_min", "av_wait"),
    ],
)
def test_a_wrong_total_fails_though_its_parts_are_right(monkeypatch, figure, check):
    with_fault(
        monkeypatch, "measure_outcome", lambda o: changed(o, **{figure: 0.6 * getattr(o, figure)})
    )
    assert check in {
        each.check for each in disagreements(run({"policy.subsidy": 0}, replications=6))
    }


@pytest.mark.parametrize(
    "simulation",
    [{"dispatch": {"delay_min": 3}}, {"warmup_hours": 0, "hours": 0.2}],
    ids=["a broken assumption", "no warm-up"],
)
def test_what_the_scenario_explains_raises_no_alarm(simulation):
    results = run({"policy.subsidy": 0}, **simulation)
    assert any(each.verdict == "fails" for each in results.validation if each.scope == "city")
    assert disagreements(results) == []


@pytest.mark.parametrize(
    ("replications", "half", "alarms"), [(2, 1e-6, False), (3, 0, False), (3, 1e-6, True)]
)
def test_runs_that_agree_by_luck_raise_no_alarm(replications, half, alarms):
    results = run({"policy.subsidy": 0}, replications=replications, hours=0.1, transit_hours=0)
    far = {"measured": 1.0, "low": 1 - half, "high": 1 + half, "verdict": "fails"}
    lucky = [changed(each, **far) for each in results.validation if each.check == "ridership"]
    assert bool(disagreements(changed(results, validation=lucky))) == alarms


def test_an_effect_that_no_traveller_happened_to_make_does_not_fail():
    brief = {"hours": 0.25, "warmup_hours": 0.5, "replications": 3, "transit_hours": 0}
    results = run({"travellers.demand_scale": 0.3}, **brief, seed=18)
    check = next(each for each in results.validation if each.check == "effect.vehicle_miles")
    assert not check.low - check.band < check.predicted < check.high + check.band  # by luck
    assert (check.verdict, disagreements(results)) == ("inconclusive", [])
