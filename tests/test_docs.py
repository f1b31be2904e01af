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
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("data/**/*.md"))]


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


def test_every_scenario_key_is_in_the_reference():
    schema = json.loads((ROOT / "scenarios" / "scenario.schema.json").read_text(encoding="utf-8"))
    keys = {
        key for part in (schema, *schema["$defs"].values()) for key in part.get("properties", ())
    }
    text = page("scenario.md") + "".join(map(Path.read_text, ROOT.glob("docs/policies.md")))
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text))))
    assert keys - words == set()


@pytest.mark.parametrize("file", PAGES, ids=lambda file: file.relative_to(ROOT).as_posix())
def test_links_lead_to_files(file):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", file.read_text(encoding="utf-8"))
    assert [target for target in targets if not (file.parent / target).exists()] == []
