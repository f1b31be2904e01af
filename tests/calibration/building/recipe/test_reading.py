import re
from pathlib import Path

import pytest

from calibration.building.recipe import demand
from calibration.building.recipe import parts as recipe_parts
from calibration.building.recipe import sections as recipe_module
from calibration.building.recipe.reading import read_recipe
from calibration.building.recipe.sections import Recipe
from calibration.files.keys import is_model
from calibration.files.validation import validate
from calibration.files.yaml_files import parse_yaml
from equilibrium.errors import InputError
from tests.made_up_sources import write_recipe

OD = {"file": "od.csv"}


def test_a_recipe_changes_only_what_it_names_in_the_one_it_extends(tmp_path):
    muni = {"feeds": ["feeds\\muni.zip"], "max_stations": 45, "window": "7:00-19:00"}
    write_recipe(tmp_path, transit=muni, streets={"download": True}, credits=["Theirs"])
    child = tmp_path / "child.yaml"
    child.write_text("extends: recipe.yaml\nTransit: {Max Stations: 22}\nstreets:\ncredits: Ours\n")
    recipe = read_recipe(child)
    assert (recipe.transit.max_stations, recipe.transit.window) == (22, "07:00-19:00")
    assert recipe.transit.feeds == (tmp_path / "feeds" / "muni.zip",)
    assert recipe.streets is None
    assert recipe.credits == ("Ours", "Theirs")


def test_files_are_sought_beside_the_recipe_that_names_them(tmp_path):
    (base := tmp_path / "base").mkdir()
    write_recipe(base, transit={"feeds": ["a.zip", {"file": "b.zip"}]})
    child = tmp_path / "child.yaml"
    child.write_text("extends: base/recipe.yaml\ndemand: {od: {file: mine.csv}}\n")
    recipe = read_recipe(child)
    first, second = recipe.transit.feeds
    assert {recipe.zones.file.parent, first.parent, second.file.parent} == {base}
    assert recipe.demand.od.file == tmp_path / "mine.csv"
    assert read_recipe(child, sources=tmp_path).zones.file.parent == tmp_path


def test_files_are_sought_in_the_sources_folder(tmp_path):
    (sources := tmp_path / "sources").mkdir()
    assert read_recipe(write_recipe(tmp_path), sources=sources).zones.file.parent == sources
    with pytest.raises(InputError, match="no such folder"):
        read_recipe(write_recipe(tmp_path), sources=tmp_path / "nowhere")


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"extends": "recipe.yaml"}, "extends itself"),
        ({"format_version": 2}, "Upgrade Fairfleet"),
        ({"transt": {}}, "Did you mean 'transit'"),
        ({"demand": {"scale": 2}}, "give one of: trips, od, ends"),
        ({"demand": {"od": OD, "scale": 2, "total_per_hour": 5}}, "exclude each other"),
        ({"demand": {"od": OD, "window": "07:00-09:00"}}, "'window' needs the table's time"),
        ({"demand": {"od": OD | {"day": "d"}, "days": "mondy"}}, "'mondy' is not a day"),
        ({"demand": {"trips": OD | {"origin": "a", "destination": "b"}}}, "time, hour, hours"),
        ({"transit": {"feeds": "f.zip", "window": "9:00-9:00"}}, "must end after it starts"),
        ({"transit": {"feeds": [{"file": "f.zip", "dat": 1}]}}, "Did you mean 'date'"),
        ({"income": {"shares": {"low": 0.5, "high": 0.6}}}, "sum to 1.1"),
        ({"streets": {"save": True}}, "give one of: file, download"),
        ({"defaults": {"travellers": {"demand_scale": -1}}}, "demand_scale: must be above 0"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, sections, message):
    with pytest.raises(InputError, match=f"recipe.yaml: .*{message}"):
        read_recipe(write_recipe(tmp_path, **sections))


DOCS = Path(__file__).parents[4] / "docs"
MANUAL = "".join((DOCS / page).read_text("utf-8") for page in ("recipe.md", "transit.md"))


def test_the_manual_s_examples_are_valid():
    whole, *parts = map(parse_yaml, re.findall(r"```yaml\n(.*?)```", MANUAL, re.DOTALL))
    assert len(parts) >= 2
    for part in ({}, *parts):
        assert validate(Recipe, {**whole, **part}).name == "My City"


def test_the_manual_names_every_key():
    modules = (recipe_module, demand, recipe_parts)
    sections = [each for module in modules for each in vars(module).values() if is_model(each)]
    keys = {key for section in sections for key in section.model_fields}
    assert {key for key in keys if not re.search(rf"`{key}\b|\b{key}:", MANUAL)} == set()
