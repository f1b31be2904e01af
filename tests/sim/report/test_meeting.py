"""The memo and the explore page, against `solve`'s own figures."""

import base64
import re
from dataclasses import replace

import pytest

from equilibrium.errors import InputError
from equilibrium.solution import State
from sim.cli import main
from sim.report.pages.meeting import settings
from sim.report.pages.meeting.explore import check_page_size, expected_bytes, write_explore
from sim.report.pages.meeting.memo import write_memo
from sim.results.results import CityFacts
from sim.results.verification import ALARM
from sim.studies.exploring import Grid, Place, explore
from sim.studies.run import solve_study
from sim.studies.sliders import options_of
from tests.sim.cases import REFERENCE, five_zones, solution_of
from tests.sim.report.browser import browser
from tests.sim.report.pages import AWKWARD, changed, text_of

HOSTILE = "</template></script><img src=x onerror=boom()> & #=?"
PAPERS = {"A4": (8.27, 11.69), "Letter": (8.5, 11)}
TABLE = """Object.fromEntries([...document.querySelectorAll('#sheet tbody tr')].map(
    row => [row.dataset.row, [...row.querySelectorAll('td')].map(cell => cell.textContent)]))"""


@pytest.fixture(scope="module")
def tab(chromium, tmp_path_factory):
    with browser(chromium, tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture(scope="module")
def study():
    changes = {
        "title": HOSTILE,
        "alternatives": {HOSTILE: {"platform.vehicle_cost_per_hour": 30}},
        "policies": {"a fee": {"policy.fee_per_ride": 1, "policy.fee_paid_by": "rider"}},
    }
    found = five_zones("equilibrium_subsidy", changes=changes)
    return replace(found, city=replace(found.city, zone_names={"A": HOSTILE}))


@pytest.fixture(scope="module")
def answer(study, one_core):
    return solve_study(study, workers=one_core)


@pytest.fixture(scope="module")
def explored(study, one_core):
    grid = Grid.of(study.changed({"sweep": {"policy.subsidy": [0, 2, 500]}}))
    subsidy, fee = grid.options
    fee = replace(fee, sliders=[replace(fee.sliders[0], values=[0.0, 1.0], start=1)])
    return explore(replace(grid, options=[subsidy, fee]), one_core)


@pytest.fixture(scope="module")
def pages(explored, answer, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    write_explore(explored, folder)
    write_memo(changed(answer, policies=[]), folder)
    return folder


def memo_text(results, folder):
    write_memo(results, folder)
    return text_of(folder / "memo.html")


def number(cell):
    return float(re.sub(r"[^\d.-]", "", cell.replace("−", "-")))


def press(tab, key, code):
    for kind in ("rawKeyDown", "keyUp"):
        tab.call("Input.dispatchKeyEvent", type=kind, key=key, windowsVirtualKeyCode=code)


def visit(tab, page, address="", **size):
    tab.open(page, **size)
    if address:
        tab.evaluate(f"location.hash = {address!r}; new Promise(done => onhashchange = done)")


def sheet(tab):
    return tab.evaluate("document.getElementById('sheet').innerText")


def printed_pages(tab, paper):
    width, height = PAPERS[paper]
    pdf = tab.call("Page.printToPDF", paperWidth=width, paperHeight=height)["data"]
    return len(re.findall(rb"/Type\s*/Page\b", base64.b64decode(pdf)))


def test_each_position_has_the_effects_that_solve_finds(explored, answer):
    own, fee = (explored.ends[Place(n, (1,), "")] for n in (0, 1))
    assert (own.effects, own.alternatives) == (answer.effects, answer.alternatives)
    assert fee.effects == answer.policies[0].effects
    assert fee.alternatives == answer.policies[0].alternatives


def test_the_page_shows_solves_figures(tab, pages, answer, study):
    visit(tab, pages / "explore.html")
    table = tab.evaluate(TABLE)
    for column, case in enumerate((answer.baseline, answer)):
        outcome = case.outcome
        budget = outcome.transit_revenue_per_hour - outcome.transit_cost_per_hour
        budget += outcome.tax_revenue_per_hour - outcome.subsidy_paid_per_hour
        expected = {
            "transit": outcome.ridership_per_hour,
            "miles": sum(outcome.vehicle_miles_per_hour.values()),
            "profit": outcome.profit_per_hour,
            "budget": budget,
        }
        shown = {name: number(table[name][column]) for name in expected}
        assert shown == pytest.approx(expected, rel=0.005)
    for name, access in answer.equity.accessibility.items():
        gain = access - answer.baseline.equity.accessibility[name]
        gain /= study.scenario.travellers.classes[name].money
        assert number(table[f"gain {name}"][1]) == round(gain, 2)

    [usage], zones = State.of(solution_of(study)).choices.platforms, study.city.underserved
    rides, waits = usage.rides[zones], usage.operator.wait_min(usage.plan.idle_vehicles)[zones]
    by_mile = (usage.plan.fare_per_mile * usage.ride_miles)[zones].sum() / rides.sum()
    assert number(table["fare"][1]) == round(usage.plan.base_fare + by_mile, 2)
    assert number(table["wait"][1]) == round(rides @ waits / rides.sum(), 1)

    visit(tab, pages / "memo.html")
    assert tab.evaluate(TABLE) == table


def test_the_keyboard_moves_a_slider_and_the_address_keeps_it(tab, pages):
    visit(tab, pages / "explore.html")
    press(tab, "Tab", 9)
    press(tab, "Tab", 9)
    assert tab.evaluate("document.activeElement.type") == "range"
    press(tab, "ArrowLeft", 37)
    assert "Nothing changes" in sheet(tab)
    press(tab, "End", 35)
    assert "no answer" in sheet(tab)
    assert "no tax" in sheet(tab)
    assert tab.evaluate("document.querySelectorAll('#curve circle').length") == 2
    press(tab, "ArrowLeft", 37)
    press(tab, "Tab", 9)
    press(tab, "ArrowDown", 40)
    tab.evaluate("document.getElementById('class').focus()")
    press(tab, "ArrowDown", 40)
    press(tab, "ArrowDown", 40)
    left, address = sheet(tab), tab.evaluate("location.hash")
    assert f"This is the case “{HOSTILE}”" in left
    assert "High-income travellers’ gain" in left
    assert "Low-income travellers’ gain" not in left
    visit(tab, pages / "memo.html")
    visit(tab, pages / "explore.html", address)
    assert sheet(tab) == left
    visit(tab, pages / "memo.html")
    visit(tab, pages / "explore.html", "#policy=a+fee&fee_per_ride=9&with=gone")
    assert "charges $1.00 a ride" in sheet(tab)


@pytest.mark.parametrize("name", ["explore.html", "memo.html"])
def test_names_stay_text_and_a_page_needs_nothing_else(tab, pages, name):
    visit(tab, pages / name, width=360)
    assert tab.evaluate("document.querySelector('h1').textContent") == HOSTILE
    assert HOSTILE in tab.evaluate("document.querySelector('figure svg').textContent")
    assert tab.evaluate("document.images.length") == 0
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    assert (tab.complaints(), tab.requests()) == ([], [(pages / name).as_uri()])
    assert not re.search(r"Theil|policy\.\w|_per_", tab.evaluate("document.body.innerText"))
    assert str(REFERENCE) not in (pages / name).read_text(encoding="utf-8")
    assert [printed_pages(tab, paper) for paper in PAPERS] == [1, 1]


def test_a_crowded_memo_still_prints_on_one_page(tab, answer, tmp_path):
    named = [changed(answer.policies[0], name=f"a long name for policy {n}") for n in range(9)]
    cautions = ["Do not quote this, whatever else you may do with it. " * 12]
    write_memo(changed(answer, policies=named, cautions=cautions, title="Long " * 40), tmp_path)
    visit(tab, tmp_path / "memo.html")
    assert [printed_pages(tab, paper) for paper in PAPERS] == [1, 1]


def test_the_memo_counts_the_cases_and_names_what_flips(answer, tmp_path):
    def scaled(name, factor):
        sign = 1 if factor > 0 else -1
        effects = [
            changed(each, change=each.change and each.change * factor, sign=each.sign * sign)
            for each in answer.effects
        ]
        return changed(answer.alternatives[0], name=name, effects=effects)

    others = [scaled("near", 1.1), scaled("far", 4), scaled("a drought", -0.1)]
    others.append(changed(others[0], name="broken", effects=[], error="No."))
    text = memo_text(changed(answer, alternatives=others), tmp_path)
    assert (
        "Better for low incomes in 3 of 5 cases; it flips with “a drought”; there is no answer "
        "with “broken”."
    ) in text
    assert re.search(r"matter most A drought\. Low-income travellers lose .* Far\. ", text)
    assert "Near." not in text


def test_money_is_by_the_year_and_in_the_citys_units(answer, study, tmp_path):
    assert "a year" not in memo_text(answer, tmp_path)
    city = replace(study.city, hours_per_year=4000, units="km", currency="€")
    text = memo_text(changed(answer, city=CityFacts.of(city), cautions=[]), tmp_path)
    profit = 4000 * answer.outcome.profit_per_hour / 1e6
    assert f"€{profit:.3g} million" in text
    assert f"{1.609344 * sum(answer.outcome.vehicle_miles_per_hour.values()):,.0f}" in text
    assert "a year of 4,000 hours" in text
    assert not re.search(r"\$|\bmiles\b", text)


def test_a_runs_memo_says_what_was_simulated(awkward, tmp_path):
    text = memo_text(awkward, tmp_path)
    assert AWKWARD in text
    assert "were not simulated. Does the model match its simulation? " in text


def test_warnings_come_before_all_else(answer, tmp_path, monkeypatch):
    monkeypatch.setattr("sim.report.sections.answers.alarm", lambda _: [ALARM, ""])
    outcome = changed(answer.outcome, mode_share=answer.outcome.mode_share | {"av": 0.6})
    text = memo_text(changed(answer, outcome=outcome, title="T"), tmp_path)
    assert text.startswith(f"T · Fairfleet {ALARM} This result is far beyond any real market")


def test_named_policies_or_a_sweep_give_a_memo_and_a_lone_case_none(answer, one_core, tmp_path):
    alone = changed(answer, **dict(answer.baseline), baseline=None, policies=[])
    write_memo(alone, tmp_path)
    assert not list(tmp_path.iterdir())
    text = memo_text(changed(alone, policies=answer.policies), tmp_path)
    assert f"{answer.policies[0].effects[0].policy:,.0f}" in text
    assert "by where it starts" in text
    swept = five_zones("fixed", sweep={"travellers.demand_scale": [1, 2]})
    text = memo_text(solve_study(swept, workers=one_core), tmp_path)
    assert "Transit trips rise 100%." in text
    assert "no gain is given" in text


def test_an_entry_has_three_cases_and_a_named_policy_is_judged_alone(one_core, tmp_path):
    held = {"base_fare": 3, "fare_per_mile": 2, "idle_vehicles": 30}
    changes = {
        "strategy": None,
        "platform.fixed": held,
        "transit": {"fixed": True, "frequency_per_hour": {"high": 8, "low": 4}},
        "baseline": {"platform.present": False},
        "policies": {"a fee": {"policy.fee_per_ride": 1, "policy.fee_paid_by": "rider"}},
    }
    study = five_zones("equilibrium", changes=changes)
    found, solved = explore(Grid.of(study), one_core), solve_study(study, workers=one_core)
    entry, fee, no_fee = (found.ends[Place(*at, "")] for at in ((0, (2,)), (1, (2,)), (1, (0,))))
    assert (entry.effects, entry.alternatives) == (solved.effects, solved.alternatives)
    assert fee.effects == solved.policies[0].effects
    assert fee.unregulated.outcome == no_fee.unregulated.outcome == solved.outcome
    write_explore(found, tmp_path)
    assert "With “A fee” against “Robotaxis, no rules”" in text_of(tmp_path / "explore.html")


def test_levers_run_from_none_to_double():
    policy = {"subsidy": 2, "max_wait_min": {"A": 6, "B": None}}
    subsidy, cap = options_of(five_zones("equilibrium", policy=policy))[0].sliders
    assert (subsidy.values, subsidy.start) == ([0, 1, 2, 3, 4], 2)
    assert [each and each["A"] for each in cap.values] == [None, 12, 6, 4, 3]
    assert [settings.value(cap.key, each) for each in cap.values[:2]] == ["none", "12 min"]
    assert settings.value("policy.fee_per_km", 1) == "$1.61 a mile"


def test_a_swept_slider_opens_nearest_the_scenarios_own_value():
    changes = {"policy.fee_per_km": 0.5, "sweep": {"policy.fee_per_km": [0.8, 0, 0.45]}}
    [slider] = options_of(five_zones("equilibrium", changes=changes))[0].sliders
    assert (slider.values, slider.start) == ([0, 0.45, 0.8], 1)


def test_too_large_a_grid_is_refused_with_its_size(study, explored, pages):
    grid = {"policy.subsidy": [*range(30)], "transit.budget_per_hour": [*range(20)]}
    with pytest.raises(InputError, match="1,240 positions to solve is over the limit of 1,000"):
        Grid.of(study.changed({"sweep": grid}))
    wordy = replace(study, city=replace(study.city, cautions=("x" * 1_000_000,)))
    with pytest.raises(InputError, match="20 positions: 21 MB of page is over the limit of 15"):
        check_page_size(Grid.of(wordy))
    assert 0.5 < (pages / "explore.html").stat().st_size / expected_bytes(explored.grid) < 1.2


def test_the_command_resumes_and_says_when_there_is_nothing(tmp_path, capsys, monkeypatch):
    def run(name, *more):
        with pytest.raises(SystemExit) as ended:
            main(["explore", str(REFERENCE / name), "--jobs=1", f"--out={tmp_path}", *more])
        return ended.value.code, "".join(capsys.readouterr())

    assert run("fixed_subsidy.yaml")[0] == 0
    first = (tmp_path / "explore.html").read_bytes()
    monkeypatch.setattr("sim.studies.solving.evaluate", None)
    assert "5 positions" in run("fixed_subsidy.yaml")[1]
    assert (tmp_path / "explore.html").read_bytes() == first
    status, said = run("equilibrium.yaml")
    assert status == 2
    assert "nothing to explore" in said
