import json
import subprocess
import sys

from typer.testing import CliRunner

from calibration.city_folder.bundled import data_folder
from sim.cli.city import app
from tests.made_up_sources import write_feed, write_recipe


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_routes_as_json():
    feed = data_folder() / "small_town" / "sources" / "gtfs"
    printed = run("routes", feed, "--date", "2025-03-05", "--window", "07:00-09:00", "--json")
    assert json.loads(printed) == [
        {"route_id": "tram", "name": "Tram", "departures": 2 * 2 * 8},
        {"route_id": "bus", "name": "Bus", "departures": 2 * 2 * 4},
    ]


def test_routes_says_which_date_it_chose_and_prints_names_as_written(tmp_path):
    feed = write_feed(tmp_path, {"a": (0, 0), "b": (1, 0)}, [("[/red]", 0, "a b", 3)])
    lines = run("routes", feed).splitlines()
    assert lines[0] == "Departures on Monday 2024-01-01, all day"
    assert lines[-1].split() == ["[/red]", "[/red]", "3"]


def test_build_says_what_it_kept_and_dropped(tmp_path):
    recipe = write_recipe(tmp_path, zones={"file": "zones.geojson", "id": "id", "exclude": "C"})
    (tmp_path / "elsewhere").mkdir()
    recipe = recipe.rename(tmp_path / "elsewhere" / "recipe.yaml")
    printed = " ".join(run("build", recipe, "--sources", tmp_path, "--out", tmp_path / "c").split())
    assert "dropped 1 polygons in 'exclude': C" in printed
    assert "kept 10 trips dropped 50 trips outside the zones" in printed
    assert (tmp_path / "c" / "map.png").exists()


def test_the_commands_load_without_the_heavy_packages():
    code = "import sys, sim.cli.city; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
