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
from sim.cli import main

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
        fairfleet(command, *arguments, *(["--jobs=1"] if command in ("run", "solve") else []))
    checks = sim.load_results("out/small_town").tables()["validation"].query("scope == 'city'")
    failed = checks.query("verdict == 'fails'").set_index(["world", "check"]).index
    assert "model" not in failed.get_level_values("world")
    assert {("nearest", "av_wait"), ("frictions", "fleet.repositioning")} <= set(failed)


def test_the_guide_builds_its_city_and_its_scenarios_load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fairfleet("init", ".")
    recipe, today, question = blocks("your-own-city.md", "yaml")
    Path("recipe.yaml").write_text(recipe, "utf-8")
    Path("today.yaml").write_text(today, "utf-8")
    # The fit between the two is slow, and has tests of its own.
    Path("question.yaml").write_text(question.replace("fit/robotaxis", "today"), "utf-8")
    fairfleet(*shlex.split(blocks("your-own-city.md", "console")[0].removeprefix("$ fairfleet ")))
    study = sim.load_scenario("question.yaml")
    assert (study.city.name, study.scenario.today.mean_fare) == ("My City", 12)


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


def schema_keys(node, path=()):
    """Every key under `node` as a path, with * where the user chooses a name."""
    if "$ref" in node:
        yield from schema_keys(SCHEMA["$defs"][node["$ref"].split("/")[-1]], path)
    for each in (*node.get("anyOf", ()), *filter(None, [node.get("items")])):
        yield from schema_keys(each, path)
    if isinstance(named := node.get("additionalProperties"), dict):
        yield from schema_keys(named, (*path, "*"))
    for key, each in node.get("properties", {}).items():
        yield (*path, key)
        yield from schema_keys(each, (*path, key))


def listed_keys(text):
    """The keys in the tables' first columns, each as a whole path from the section's heading."""
    sections = []
    for line in text.splitlines():
        if line.startswith("## "):
            sections = re.findall(r"`(\w+)`", line)
        elif line.startswith("| `"):
            for key in re.findall(r"`([\w.]+)`", line.split("|")[1]):
                if not key.startswith("."):
                    path = tuple(key.split("."))
                path = (*path[:-1], key.split(".")[-1])
                if not sections or path[0] in sections:
                    yield path
                else:
                    for section in sections:
                        yield (section, "NAME", *path) if section == "rivals" else (section, *path)


def names(listed, key):
    """Capitals match any name, but a key's own last part must be spelt out."""
    parts = zip(listed, key, strict=False)
    return listed[len(key) - 1 : len(key)] == key[-1:] and all(
        a == b or a.isupper() for a, b in parts
    )


def unlisted(text):
    listed = set(listed_keys(text))
    keys = schema_keys(SCHEMA)
    return {".".join(key) for key in keys if not any(names(each, key) for each in listed)}


def test_every_scenario_key_is_in_its_section_of_the_reference():
    assert unlisted(page("scenario.md")) == set()


def test_the_same_word_in_another_section_does_not_list_a_key():
    without = re.sub(r"^\| `fixed` \|.*\n", "", page("scenario.md"), flags=re.MULTILINE)
    assert unlisted(without) == {"transit.fixed"}


def test_the_reference_lists_no_key_that_is_gone():
    keys = set(schema_keys(SCHEMA))
    for each in listed_keys(page("scenario.md")):
        assert any(len(key) == len(each) and names(each, key) for key in keys), each


@pytest.mark.parametrize("file", PAGES, ids=lambda file: file.relative_to(ROOT).as_posix())
def test_links_lead_to_files_and_headings(file):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", file.read_text(encoding="utf-8"))
    for name, anchor in links:
        target = file.parent / name if name else file
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
