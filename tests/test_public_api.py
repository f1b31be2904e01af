"""Public functions explain themselves, their examples run, and results show briefly."""

import doctest
import inspect
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import fairfleet
from sim.cli import main

pytestmark = pytest.mark.usefixtures("remembered_equilibria")

ROOT = Path(__file__).parent.parent
OWNERS = (fairfleet, fairfleet.Study, fairfleet.Workers, fairfleet.Solution, fairfleet.Results)
FUNCTIONS = [
    member
    for owner in OWNERS
    for name in (owner.__all__ if owner is fairfleet else vars(owner))
    if not name.startswith("_") and inspect.isfunction(member := getattr(owner, name))
]
each_function = pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f.__qualname__)


@pytest.fixture
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="0"):
        main(["init"])


@each_function
def test_a_docstring_gives_parameters_result_errors_and_an_example(function):
    _, *parts = re.split(r"^(\w+):\n", inspect.getdoc(function), flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    described = re.findall(r"^    (\w+): ", sections.get("Args", ""), flags=re.MULTILINE)
    assert described == [name for name in inspect.signature(function).parameters if name != "self"]
    assert sections.keys() & {"Returns", "Yields"}
    assert "Raises" in sections
    assert f".{function.__name__}(" in sections["Example"]


@each_function
@pytest.mark.usefixtures("working_folder")
def test_the_example_runs(function):
    example = doctest.DocTestParser().get_doctest(function.__doc__, {}, function.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted
    assert not failed


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    study = fairfleet.load_scenario(ROOT / "scenarios" / "small_town.yaml")
    results = fairfleet.solve_study(study, workers=fairfleet.Workers(jobs=1))
    solution = fairfleet.evaluate(study.city, study.scenario, results.strategy)
    rows = pd.DataFrame({"idle_vehicles": [4, 9, 16, 25], "wait_min": [6, 4.1, 3, 2.4]})
    rows = rows.assign(zone="Centre", requests_per_hour=100)
    town = ROOT / "data" / "small_town"
    return {
        "Study": study,
        "City": study.city,
        "Results": results,
        "Outcome": results.outcome,
        "Equity": results.equity,
        "Certificate": fairfleet.certify(solution),
        "Solution": solution,
        "MatchingLaw": fairfleet.fit_matching(rows, waiting_elasticity=1),
        "RouteList": fairfleet.list_routes(town / "sources" / "gtfs"),
        "BuildSummary": fairfleet.build_city(town / "recipe.yaml", tmp_path_factory.mktemp("town")),
    }


def test_results_show_in_a_few_lines_and_as_a_short_table(shown):
    for name, each in shown.items():
        assert repr(each).startswith(f"<{name} ")
        assert len(repr(each)) < 650, name
        assert 1 <= each._repr_html_().count("<tr>") <= 18, name
    assert f"{shown['Outcome'].ridership_per_hour:,.6g}" in repr(shown["Results"])


def test_a_table_escapes_the_users_text(shown):
    title = "<b>Fares & waits</b>"
    titled = shown["Results"].model_copy(update={"title": title})
    for each in (titled, replace(shown["City"], name=title)):
        assert "&lt;b&gt;Fares &amp; waits&lt;/b&gt;" in each._repr_html_()
