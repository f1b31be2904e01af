"""The brief on the terminal, the memo, the report and the slider page, against the table."""

import base64
import json
import re
from dataclasses import replace

import pytest

from equilibrium.errors import InputError
from sim.cli import main
from sim.cli.summary import print_brief
from sim.report.brief.brief import Brief
from sim.report.brief.reading import Reading
from sim.report.common import keys
from sim.report.output import write_pages
from sim.report.pages.explore import check_page_size, expected_bytes, write_explore
from sim.studies.exploring import Grid, Position, explore, options_of
from sim.studies.run import solve_study
from tests.sim.cases import NO_DEFAULT_TESTS, REFERENCE, five_zones
from tests.sim.report.pages import changed, text_of

pytestmark = pytest.mark.usefixtures("remembered_equilibria")

HOSTILE = "</template></script><img src=x onerror=boom()> & #=?"
PAPERS = {"A4": (8.27, 11.69), "Letter": (8.5, 11)}
TABLE = """Object.fromEntries([...document.querySelectorAll('#sheet .cases tbody tr')].map(
    row => [row.dataset.figure, [...row.querySelectorAll('td')].map(cell => cell.textContent)]))"""
COST = "platform.vehicle_cost_per_hour"
HELD = {
    "policy": {},
    "alternatives": NO_DEFAULT_TESTS,
    "transit": {"fixed": True, "base_fare": 3, "frequency_per_hour": {"high": 12, "low": 6}},
    "platform.fixed": {"base_fare": 5, "fare_per_mile": 2, "idle_vehicles": 30},
}
FEE = {"policy.fee_per_ride": 1, "policy.fee_paid_by": "rider"}
GRANT = {"policy.subsidy": 0.5, "policy.subsidy_paid_by": "public"}


@pytest.fixture(scope="module")
def study():
    changes = {
        "title": HOSTILE,
        "policy.subsidy_above_fare": True,
        "alternatives": NO_DEFAULT_TESTS | {HOSTILE: {COST: 30}},
        "policies": {"a fee": FEE},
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
    write_pages(answer, folder)
    return folder


def brief_of(one_core, **changes):
    results = solve_study(five_zones("equilibrium", changes=HELD | changes), workers=one_core)
    return results, Brief.of(Reading(results))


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
    own, fee = (explored.ends[Position(n, (1,))] for n in (0, 1))
    assert (own.effects, own.alternatives) == (answer.effects, answer.alternatives)
    assert fee.policies[0].effects == answer.policies[0].effects


@pytest.mark.parametrize("name", ["explore.html", "memo.html", "report.html"])
def test_every_page_agrees_with_the_table(tab, pages, answer, study, name):
    visit(tab, pages / name)
    shown = tab.evaluate(TABLE)
    table = answer.tables()["figures"].query("variation == 'as written'")
    for column, case in enumerate(("The policy", "a fee"), 1):
        rows = table[table["case"] == case].set_index("figure")
        assert number(shown["welfare"][column]) == pytest.approx(rows.change["welfare"], rel=0.006)
        for figure in ("ridership", "av_rides", "vehicle_miles", "within"):
            share = 100 * rows.change[figure] / rows.baseline[figure]
            assert number(shown[figure][column]) == pytest.approx(share, rel=0.06, abs=0.01)
            assert number(shown[figure][0]) == pytest.approx(rows.baseline[figure], rel=0.006)
    for each, access in answer.equity.accessibility.items():
        gain = access - answer.baseline.equity.accessibility[each]
        gain /= study.scenario.travellers.classes[each].money
        assert number(shown[f"gain.{each}"][1]) == round(gain, 2)


def test_the_terminal_and_both_pages_say_the_same(pages, answer, capsys):
    brief = Brief.of(Reading(answer))
    print_brief(answer)
    printed = capsys.readouterr().out
    assert printed.isascii()
    assert re.findall(r"\$[\d,.]*\d", " ".join(brief.finding)) == re.findall(
        r"\$[\d,.]*\d", printed.split("\n\n")[1]
    )
    for name in ("memo.html", "report.html"):
        assert " ".join(brief.finding) in text_of(pages / name)


def test_the_keyboard_moves_a_slider_and_the_address_keeps_it(tab, pages):
    visit(tab, pages / "explore.html")
    press(tab, "Tab", 9)
    press(tab, "Tab", 9)
    assert tab.evaluate("document.activeElement.type") == "range"
    press(tab, "ArrowLeft", 37)
    assert tab.evaluate(TABLE)["welfare"][1] == "$0"
    press(tab, "End", 35)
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
    assert "High-income residents’ gain" in left
    assert "Low-income residents’ gain" not in left
    visit(tab, pages / "memo.html")
    visit(tab, pages / "explore.html", address)
    assert sheet(tab) == left


@pytest.mark.parametrize(("asked", "is_said"), [("2.00", False), ("1.5", True)])
def test_an_address_opens_at_the_nearest_step_and_says_so(tab, pages, asked, is_said):
    visit(tab, pages / "memo.html")
    visit(tab, pages / "explore.html", f"#subsidy={asked}")
    assert tab.evaluate("document.getElementById('slider-0').value") == "1"
    assert bool(tab.evaluate("document.getElementById('snapped').textContent")) == is_said


@pytest.mark.parametrize("name", ["explore.html", "memo.html"])
def test_names_stay_text_and_a_page_needs_nothing_else(tab, pages, name):
    visit(tab, pages / name, width=390)
    assert tab.evaluate("document.querySelector('h1').textContent") == HOSTILE
    assert HOSTILE in tab.evaluate("document.querySelector('figure svg').textContent")
    assert tab.evaluate("document.images.length") == 0
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390
    assert (tab.complaints(), tab.requests()) == ([], [(pages / name).as_uri()])
    assert not re.search(r"policy\.\w|_per_", tab.evaluate("document.body.innerText"))
    assert [printed_pages(tab, paper) for paper in PAPERS] == [1, 1]


def test_no_path_of_this_machine_is_stored(one_core, tmp_path):
    others = {"same": {"city": str(REFERENCE / "five_zones")}, "gone": {"city": "nowhere"}}
    results, _ = brief_of(one_core, **GRANT, alternatives=others, city=others["same"]["city"])
    assert results.alternatives[1].error
    write_pages(results, tmp_path)
    written = [results.model_dump_json(), *(p.read_text("utf-8") for p in tmp_path.glob("*.html"))]
    assert not any(json.dumps(str(REFERENCE))[1:-1] in each for each in written)


def test_every_policy_is_shown_in_full_and_the_terminal_stays_short(one_core, capsys):
    long = "a discount for low incomes, paid for from the public purse, of size {}"
    policies = {long.format(n): GRANT | {"policy.subsidy": n / 10} for n in range(1, 10)}
    results, brief = brief_of(one_core, policies=policies, cautions=["word " * 400])
    assert [name.lower() for each in brief.grids for name, _ in each.cases] == list(policies)
    assert brief.lead.endswith("9")
    assert len(brief.notes) <= 3
    print_brief(results)
    assert 100 < len(capsys.readouterr().out.split()) < 290


def test_a_policy_that_harms_the_poorest_wins_nothing_and_a_failed_one_is_named(one_core):
    policies = {
        "small": FEE,
        "large": FEE | {"policy.fee_per_ride": 3},
        "lavish": {"policy.subsidy": 500, "policy.subsidy_above_fare": True},
    }
    results, brief = brief_of(one_core, policies=policies, **{"platform.fixed": None})
    assert brief.finding[0].startswith("None of the 3 policies helps")
    assert not {each.figure for each in results.rankings} & {"travellers.low", "gain_per_dollar"}
    assert "no tax" in brief.policies[2].result


def test_an_order_that_flips_is_said(one_core):
    fee = FEE | {"policy.fees_to_subsidy": 1, "policy.subsidy_zones": "all"}
    tests = NO_DEFAULT_TESTS | {"a tiny fee": {"policy.fee_per_ride": 0.001}}
    _, brief = brief_of(one_core, policies={"fee": fee, "grant": GRANT}, alternatives=tests)
    assert brief.lead == "Fee"
    assert "By low-income gain, “grant” passes “fee” with a tiny fee." in brief.flips


def test_the_headline_does_not_depend_on_utilitys_zero(one_core):
    modes = ("av", "transit", "av_transit", "transit_av", "av_transit_av", "outside")
    shifted = {"travellers.mode_constants.low": dict.fromkeys(modes, 8)}
    plain, moved = (brief_of(one_core, **GRANT, **each)[1] for each in ({}, shifted))
    assert plain.finding == moved.finding
    assert plain.grids[0].rows["between"] != moved.grids[0].rows["between"]


def test_a_policy_after_an_entry_is_judged_against_no_rules(one_core):
    results, brief = brief_of(one_core, **FEE, baseline={"platform.present": False})
    entry, policy = map(number, brief.grids[0].rows["welfare"][3:])
    levels = [
        each.welfare.total_per_hour for each in (results.baseline, results.unregulated, results)
    ]
    assert (entry, policy) == pytest.approx(
        (levels[1] - levels[0], levels[2] - levels[1]), rel=0.006
    )
    assert f"{results.unregulated.outcome.fleet:,.0f} robotaxis" in brief.finding[0]


def test_money_is_also_by_the_year(answer):
    yearly = changed(answer, city=changed(answer.city, hours_per_year=4000))
    welfare = answer.welfare.total_per_hour - answer.baseline.welfare.total_per_hour
    assert f"${abs(4000 * welfare) / 1e6:.3g} million a year" in " ".join(
        Brief.of(Reading(yearly)).finding
    )
    assert "a year" not in " ".join(Brief.of(Reading(answer)).finding)


def test_levers_run_from_none_to_double():
    policy = {"subsidy": 2, "max_wait_min": {"A": 6, "B": None}}
    subsidy, cap = options_of(five_zones("equilibrium", policy=policy))[0].sliders
    assert (subsidy.values, subsidy.start) == ([0, 1, 2, 3, 4], 2)
    assert [each and each["A"] for each in cap.values] == [None, 12, 6, 4, 3]
    assert [keys.value(cap.key, each) for each in cap.values[:2]] == ["none", "12 min"]
    assert keys.value("policy.fee_per_km", 1) == "$1.61/mile"


def test_a_swept_slider_opens_nearest_the_scenarios_own_value():
    changes = {"policy.fee_per_km": 0.5, "sweep": {"policy.fee_per_km": [0.8, 0, 0.45]}}
    [slider] = options_of(five_zones("equilibrium", changes=changes))[0].sliders
    assert (slider.values, slider.start) == ([0, 0.45, 0.8], 1)


def test_too_large_a_grid_is_refused_with_its_size(study, explored, pages):
    grid = {"policy.subsidy": [*range(30)], "transit.budget_per_hour": [*range(20)]}
    with pytest.raises(InputError, match="positions to solve is over the limit of 1,000"):
        Grid.of(study.changed({"sweep": grid}))
    wordy = replace(study, city=replace(study.city, cautions=("x" * 1_000_000,)))
    with pytest.raises(InputError, match="MB of page is over the limit of 15"):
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
