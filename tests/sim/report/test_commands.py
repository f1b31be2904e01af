import re

import pytest

from sim.cli import main
from sim.report.output import save_results
from tests.sim.cases import NO_DEFAULT_TESTS, five_zones
from tests.sim.report.pages import AWKWARD, changed, text_of


def fairfleet(*arguments):
    with pytest.raises(SystemExit) as ending:
        main(list(map(str, arguments)))
    return ending.value.code


def stored(results, folder):
    folder.mkdir()
    (folder / "results.json").write_text(results.model_dump_json(exclude={"map"}), encoding="utf-8")
    return folder


def test_report_redraws_the_same_page_and_keeps_an_edited_one(solved, tmp_path):
    save_results(solved, five_zones("equilibrium_subsidy", alternatives=NO_DEFAULT_TESTS), tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.glob("*.*") if path.is_file()}
    (tmp_path / "report.html").write_text("My notes")
    assert fairfleet("report", tmp_path) == 0
    assert {path: path.read_bytes() for path in before} == before
    assert (tmp_path / "earlier" / "1" / "report.html").read_text() == "My notes"


def test_report_of_a_folder_without_results(tmp_path, capsys):
    assert fairfleet("report", tmp_path / "nothing") == 2
    assert "results.json" in capsys.readouterr().err
    assert not (tmp_path / "nothing").exists()


def test_compare(solved, simulated, tmp_path, capsys):
    a, b = stored(solved, tmp_path / "a"), stored(changed(simulated, title=AWKWARD), tmp_path / "b")
    assert fairfleet("compare", a, b, "--out", tmp_path / "both") == 0
    profits = " ".join(f"{each.outcome.profit_per_hour:,.0f}" for each in (solved, simulated))
    for text in (
        " ".join(capsys.readouterr().out.split()),
        text_of(tmp_path / "both/comparison.html"),
    ):
        assert re.search(r"travellers.demand_scale:? 1 (-> )?0.3", text)
        assert "travellers.mode_scale" not in text
        assert profits in text
        assert "Ideal fleet not simulated" in text
        assert AWKWARD in text


def test_compare_lists_the_verdicts_that_changed(simulated, tmp_path):
    passed = [
        changed(each, verdict="holds")
        if (each.world, each.check) == ("nearest", "av_wait")
        else each
        for each in simulated.validation
    ]
    a, b = (
        stored(simulated, tmp_path / "a"),
        stored(changed(simulated, validation=passed), tmp_path / "b"),
    )
    assert fairfleet("compare", a, b, "--out", tmp_path / "both") == 0
    text = text_of(tmp_path / "both" / "comparison.html")
    assert "Nothing: the scenarios" in text
    assert re.findall(r"(\w+ Mean wait for a ride )?(fails|holds):", text) == [
        ("fleet Mean wait for a ride ", "fails"),
        ("", "holds"),
    ]


def test_compare_will_not_write_over_a_run(solved, tmp_path, capsys):
    a = stored(solved, tmp_path / "a")
    assert fairfleet("compare", a, a, "--out", a) == 2
    assert "Choose another --out" in capsys.readouterr().err
    assert [path.name for path in a.iterdir()] == ["results.json"]
