from functools import partial

import pytest

from sim import Rules, Workers, compare_rules, load_results, run_study, save_results
from sim.studies.own_rules import rule_names
from tests.bad_input import the_problem
from tests.sim.cases import QUICK, five_zones
from tests.sim.report.pages import changed, text_of

ONE = Workers(jobs=1)


def nearest(view, rank=0):
    order = view.pickup_miles[0].argsort(kind="stable")
    yield 0, order[min(rank, len(order) - 1)]


@pytest.fixture(scope="module")
def study():
    brief = {"simulation.worlds": ["nearest"], "simulation.experiment.enabled": False}
    return five_zones("fixed", changes=QUICK).changed(brief | {"simulation.replications": 3})


def test_a_copy_of_the_built_in_rule_changes_nothing_and_a_worse_one_lengthens_waits(study):
    copy, worse = Rules(matching=nearest), Rules(matching=partial(nearest, rank=3))
    same = compare_rules(study, copy, workers=ONE).set_index("figure")
    assert same.loc[["av_wait_min", "profit"], "change"].tolist() == pytest.approx([0, 0], abs=1e-6)
    wait = (
        compare_rules(study, worse, against=copy, workers=ONE)
        .set_index("figure")
        .loc["av_wait_min"]
    )
    assert wait["against"] == pytest.approx(same.loc["av_wait_min", "rules"], rel=0.05)
    assert wait["change"] > 0.1 * wait["against"]


def test_rules_need_vehicles_with_positions(study):
    unplaced = study.changed({"simulation.worlds": ["model"]})
    assert "Add nearest" in the_problem(partial(compare_rules, workers=ONE), unplaced, Rules())


def test_saved_results_name_the_rule_and_promise_no_reproduction(study, tmp_path):
    results = run_study(study, workers=ONE, rules=Rules(matching=nearest))
    save_results(changed(results, map=None), study, tmp_path)
    name = f"{__name__}.nearest"
    assert load_results(tmp_path).rules == {"matching": name}
    assert name in (tmp_path / "scenario.yaml").read_text(encoding="utf-8")
    text = text_of(tmp_path / "report.html")
    assert name in text
    assert "gives the same figures" not in text
    assert rule_names(Rules(matching=partial(nearest, rank=2))) == {"matching": f"{name}(rank=2)"}
