"""The manual's examples run, its links lead somewhere, and its references are complete."""

import json
import re
import shlex
from pathlib import Path

import pytest

import calibration
import equilibrium
import fairfleet as whole
import sim
from benchmarks import reference
from sim.cli import main
from tests.sim.cases import NO_DEFAULT_TESTS

pytestmark = pytest.mark.usefixtures("remembered_equilibria")

ROOT = Path(__file__).parent.parent
PAGES = sorted(
    file
    for pattern in ("README.md", "docs/*.md", "data/**/*.md", "examples/*/README.md")
    for file in ROOT.glob(pattern)
)
SCHEMA = json.loads((ROOT / "scenarios" / "scenario.schema.json").read_text(encoding="utf-8"))


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", page(name), re.DOTALL | re.MULTILINE)
    assert found
    return found


def fairfleet(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(list(arguments))
    assert ended.value.code == 0, arguments


def test_the_tutorial_runs_and_finds_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks("tutorial.md", "console")).splitlines():
        command, *arguments = shlex.split(line.removeprefix("$ fairfleet "))
        briefly = ["--jobs=1", f"--set=alternatives={json.dumps(NO_DEFAULT_TESTS)}"]
        briefly += ["--set=simulation.experiment.enabled=false", "--set=simulation.hours=1"] * (
            command == "run"
        )
        fairfleet(command, *arguments, *(briefly if command in ("run", "solve") else []))
    checks = sim.load_results("out/small_town").tables()["validation"].query("scope == 'city'")
    failed = checks.query("verdict == 'fails'").set_index(["world", "check"]).index
    assert "model" not in failed.get_level_values("world")
    assert ("nearest", "av_wait") in failed
    assert ("frictions", "av_wait") not in failed


def test_the_guide_goes_from_a_city_s_files_to_a_memo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fairfleet("init", ".")
    recipe, question = blocks("your-own-city.md", "yaml")
    Path("recipe.yaml").write_text(recipe, "utf-8")
    Path("question.yaml").write_text(question, "utf-8")
    build, solve = blocks("your-own-city.md", "console")
    fairfleet(*shlex.split(build.removeprefix("$ fairfleet ")))
    fairfleet(*shlex.split(solve.removeprefix("$ fairfleet ")), "--jobs=1")
    assert Path("answer/memo.html").is_file()
    assert sim.load_results("answer").outcome.platforms["robotaxi"].rides_per_hour > 0


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fairfleet("init", ".")
    names = {}
    exec("\n".join(blocks("python.md", "python")), names)
    assert names["own"].worlds["frictions"].rides > 0


@pytest.mark.parametrize("package", [equilibrium, calibration, sim])
def test_every_public_name_exists_and_is_listed(package):
    for name in package.__all__:
        assert getattr(package, name).__name__ == name
        assert getattr(whole, name) is getattr(package, name)
        assert f"`{name}`" in page("python.md")


def test_the_reference_of_keys_is_current():
    assert page("scenario.md") == reference.page(page("scenario.md")), "Run `make schema`."


def test_the_reference_names_every_key_of_the_schema():
    models = (SCHEMA, *SCHEMA["$defs"].values())
    keys = {key for model in models for key in model.get("properties", ())}
    listed = set(re.findall(r"[`.](\w+)(?=[`.])", page("scenario.md")))
    assert keys - listed == set()


@pytest.mark.parametrize("file", PAGES, ids=lambda file: file.relative_to(ROOT).as_posix())
def test_links_lead_to_files_and_headings(file):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", file.read_text(encoding="utf-8"))
    for name, anchor in links:
        target = file.parent / name if name else file
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
