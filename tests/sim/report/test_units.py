import re
from dataclasses import replace

import pytest

from sim.cli.summary import print_brief
from sim.report.common import checks, units, words
from sim.report.pages.comparison import TwoRuns, write_comparison
from sim.report.sections import law_charts, search
from sim.studies.run import solve_study
from tests.sim.cases import five_zones
from tests.sim.report.pages import changed, check, report_text, text_of

pytestmark = pytest.mark.usefixtures("remembered_equilibria")

MILE = 1.609344
BRAZIL = units.Units("km", "R$")
AMERICAN = re.compile(r".{0,30}(?:(?<!R)\$|r\$|\bdollars\b|\b[Mm]iles?\b(?!\.\w)|\bmph\b).{0,30}")
ON_PURPOSE = ("for areas in square miles", "are stored in miles", "US dollar")


def abroad(results, currency="R$"):
    """Notes are written in the city's money when the study is solved, so these have none."""
    return changed(results, city=changed(results.city, units="km", currency=currency), notes=[])


def american(text):
    for phrase in ON_PURPOSE:
        text = text.replace(phrase, "")
    return AMERICAN.findall(text)


@pytest.fixture(scope="module")
def studied(one_core):
    """Every study that shows a length or a price."""
    changes = {
        "policy.fee_per_km": 0.25,
        "search": {"fee_per_km": {"min": 0.1, "max": 0.5}, "levels": 3, "refinements": 0},
        "sweep": {"platform.speed_kmh": [25, 30]},
        "uncertainty": {"ranges": {"transit.speed_kmh": [20, 25]}, "draws": 4},
        "policies": {"a fee": {"policy.fee_per_km": 0.1}},
        "alternatives": {},
    }
    study = five_zones("equilibrium", changes=changes)
    city = replace(study.city, units="km", currency="R$")
    return solve_study(replace(study, city=city), workers=one_core)


@pytest.mark.parametrize(
    ("wording", "expected"),
    [
        ("$/mile", "R$/km"),
        ("Vehicle-miles, in dollars", "Vehicle-km, in R$"),
        ("a fee of $1.61 a mile.", "a fee of R$1.00 a km."),
        ("1,000 miles at 10.0 mph over 1.00 sq mi", "1,609 km at 16.1 km/h over 2.59 sq km"),
        ("R$4.80 in Magnificent Mile: fee_per_mile, miles.car", None),
    ],
)
def test_wording(wording, expected):
    assert units.text(wording) == wording
    with units.of(BRAZIL):
        assert units.text(wording) == (expected or wording)


def test_a_code_is_set_apart_from_its_amount():
    with units.of(units.Units(currency="CHF")):
        assert words.dollars(-4.8) == "−CHF\xa04.80"
        assert units.text("$/mile") == "CHF/mile"
    assert words.dollars(-4.8) == "−$4.80"


def test_nothing_american_is_left_in_a_page_a_chart_or_the_terminal(
    simulated, studied, tmp_path, capsys
):
    assert "R$" not in report_text(simulated, tmp_path / "at home")
    for name, results in (("run", abroad(simulated)), ("studies", studied)):
        print_brief(results)
        charts = tmp_path / name / "figures"
        shown = [capsys.readouterr().out, report_text(results, tmp_path / name)]
        shown += [each.read_text(encoding="utf-8") for each in charts.glob("*.svg")]
        assert all("R$" in each for each in shown[:2])
        assert "R$ a km" in " ".join(shown[2:])
        assert american(" ".join(shown)) == []
    page = shown[1]
    assert "charges R$0.25 a vehicle-km" in page
    assert "Over the draws" in page
    fare = studied.strategy.transit_fare_per_mile / MILE
    assert re.search(rf"Transit fare \(R\$/km\) (\S+ )+?{fare:.2f} ", page)
    occupied = studied.outcome.vehicle_miles_per_hour["occupied"] * MILE
    assert re.search(rf"Occupied km \(km/h\) \S+ {occupied:,.0f} ", page)


def test_figures_are_converted_with_their_labels(simulated, studied):
    def drawn():
        density = law_charts.draw_fleets(simulated.matching).axes[0]
        return density.lines[0].get_xdata()[0], density.collections[0].get_segments()[0][0, 0]

    american_figures = drawn()
    with units.of(BRAZIL):
        assert drawn() == pytest.approx([each / MILE**2 for each in american_figures])
        assert checks.described(check("model", "transit_miles", "holds")).endswith("against 3.22")
        tried = {search.lever_value(point, "fee_per_mile") for point in studied.search.points}
        assert sorted(tried) == pytest.approx([0, 0.1, 0.3, 0.5], rel=1e-3)  # a rounded grid
        fee = search.draw_frontier(studied.search).axes[-1]
        assert fee.get_xlabel() == "fee (R$/km)"
        assert fee.dataLim.x1 == pytest.approx(0.5, rel=1e-3)


def test_a_comparison_does_not_pass_one_currency_off_as_another(solved, tmp_path):
    write_comparison(TwoRuns(abroad(solved), solved), tmp_path)
    text = text_of(tmp_path / "comparison.html")
    assert "different currencies" in text
    assert "Platform profit (¤/h)" in text


def test_a_users_cautions_stay_as_written_on_every_page(one_core, tmp_path):
    own = ["See policy.subsidy in notes.txt.", "The 8 mile road costs $5."]
    study = five_zones(cautions=own)
    study = replace(study, city=replace(study.city, units="km", currency="R$"))
    results = solve_study(study, workers=one_core)
    pages = report_text(results, tmp_path), text_of(tmp_path / "memo.html")
    assert all(text in page for text in own for page in pages)
    assert "weights on money" in results.cautions[0]
