import json
import subprocess
import sys

import jsonschema
import pandas as pd
import pytest
import yaml

from calibration.city_folder.bundled import scenarios_folder
from sim import load_results, load_scenario
from sim.cli import main
from tests.sim.cases import NO_DEFAULT_TESTS, QUICK, REFERENCE

QUICKLY = [f"--set={key}={json.dumps(value)}" for key, value in QUICK.items()]


@pytest.fixture
def fairfleet(capsys):
    def call(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(each) for each in arguments])
        return ended.value.code, *capsys.readouterr()

    return call


def strict_json(path):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(path.read_text(encoding="utf-8"), parse_constant=refuse)


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    command = [sys.executable, "-m", "sim.run", REFERENCE / "equilibrium_subsidy.yaml", *QUICKLY]
    command += ["--set", "simulation.records=parquet", "--jobs", "1"]
    command += ["--set", f"alternatives={json.dumps(NO_DEFAULT_TESTS)}"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr.lower()
    return folder / "out" / "equilibrium_subsidy"


def test_the_main_job_writes_the_promised_folder(output):
    results = strict_json(output / "results.json")
    assert results["format_version"] == 2
    assert results["solver"]["converged"]
    assert results["baseline"]["strategy"]["tax"] == 0 < results["strategy"]["tax"]
    assert set(results["timing"]["simulation"]) == {"model", "nearest"}
    fields = {"world", "check", "scope", "predicted", "measured", "low", "high", "verdict"}
    assert all(fields <= set(check) for check in results["validation"])
    assert len(pd.read_csv(output / "validation.csv")) == len(results["validation"])
    assert (output / "report.html").stat().st_size > 10_000
    assert list((output / "figures").glob("*.png"))


def test_records_add_up_to_the_results(output):
    rides = pd.concat(map(pd.read_parquet, (output / "records").glob("rides_nearest_*")))
    in_window = rides["requested_min"].between(0, 30)
    assert in_window.sum() == load_results(output).worlds["nearest"].rides


def test_the_saved_scenario_reproduces_the_run(output, fairfleet, tmp_path):
    again = ("--out", tmp_path, "--jobs", 1, "--set", "simulation.records=null")
    assert fairfleet("run", output / "scenario.yaml", *again)[0] == 0
    first, second = (strict_json(folder / "results.json") for folder in (output, tmp_path))
    for section in ("strategy", "outcome", "equity", "validation"):
        assert first[section] == second[section]


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ("policy.subsidi=1", 2, "Did you mean"),
        ("travellers.demand_scale=-1", 2, "demand_scale"),
        ("platform.matching.scale_by_zone.Z=1", 2, "no zone 'Z'"),
        ("city=nowhere", 2, "nowhere"),
        ("transit.budget_per_hour=-1e6", 2, "equilibrium.yaml: transit.budget_per_hour"),
        (
            "policy={subsidy: 500, subsidy_above_fare: true}",
            2,
            "equilibrium.yaml: policy.subsidy: no tax",
        ),
        ("simulation.hours=1e9", 2, "over the limit"),
        ("solver.max_rounds=1", 1, "No equilibrium"),
    ],
)
def test_each_fault_gets_one_message_and_no_results(fairfleet, tmp_path, change, status, words):
    arguments = (REFERENCE / "equilibrium.yaml", "--set", change, "--out", tmp_path, "--jobs", 1)
    code, printed, complaint = fairfleet("run", *arguments)
    (error,) = (line for line in complaint.splitlines() if line.startswith("error"))
    assert (code, printed) == (status, "")
    assert words in error
    assert not (tmp_path / "results.json").exists()


def test_a_missing_scenario_is_named(fairfleet, tmp_path):
    code, _, complaint = fairfleet("solve", tmp_path / "none.yaml")
    assert code == 2
    assert "none.yaml" in complaint


def test_init_gives_scenarios_that_use_its_city_and_keeps_the_users_edits(fairfleet, tmp_path):
    scenario = tmp_path / "scenarios" / "small_town.yaml"
    assert fairfleet("init", tmp_path)[0] == 0
    assert load_scenario(scenario).city_folder.resolve().is_relative_to(tmp_path)
    scenario.write_text("city: mine")
    assert f"Kept your own {scenario}" in fairfleet("init", tmp_path)[1]
    assert scenario.read_text() == "city: mine"


@pytest.mark.parametrize(
    "scenario", sorted(scenarios_folder().glob("*.yaml")), ids=lambda p: p.stem
)
def test_every_example_is_valid_to_fairfleet_and_to_the_schema(fairfleet, scenario):
    assert fairfleet("check", scenario, "--no-solve")[0] == 0
    schema = strict_json(scenarios_folder() / "scenario.schema.json")
    jsonschema.validate(yaml.safe_load(scenario.read_text(encoding="utf-8")), schema)


def test_the_published_schema_has_every_key(fairfleet):
    def keys(schema):
        return {
            name: set(part.get("properties", ()))
            for name, part in {**schema["$defs"], "": schema}.items()
        }

    published = strict_json(scenarios_folder() / "scenario.schema.json")
    assert keys(published) == keys(json.loads(fairfleet("schema")[1])), "run: make schema"
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"city": "x", "policy": {"subsidi": 1}}, published)


def test_help_imports_nothing_heavy():
    code = "import sys, sim.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "pydantic", "matplotlib"} & set(loaded.stdout.split())


@pytest.mark.parametrize(
    "damage",
    [
        lambda results: results.update(scenario={}),
        lambda results: results["outcome"].update(fleet=float("nan")),
        lambda results: results["outcome"]["av_wait_min"].pop("A"),
        lambda results: results.update(format_version=3),
    ],
)
def test_damaged_or_newer_results_get_a_message(output, fairfleet, tmp_path, damage):
    results = strict_json(output / "results.json")
    damage(results)
    (tmp_path / "results.json").write_text(json.dumps(results), encoding="utf-8")
    code, _, complaint = fairfleet("report", tmp_path)
    assert code == 2
    assert "results.json" in complaint
