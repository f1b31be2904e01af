import pytest
import yaml

from calibration.building.recipe.reading import read_recipe
from calibration.building.recipe.sections import Recipe
from calibration.city_folder.about import About, scan_about
from calibration.files import keys
from calibration.files.kilometres import metric
from calibration.files.validation import validate
from equilibrium.errors import InputError
from equilibrium.model.settings import Settings
from sim import load_scenario
from sim.scenario.sections import Scenario

MILE = 1.609344
STRATEGY = "strategy: {base_fare: 1, idle_vehicles: %s, frequency_per_hour: %s, fare_per_km: %s}"


@pytest.fixture
def load(tmp_path):
    def load(text="", *overrides):
        (tmp_path / "s.yaml").write_text(f"city: small_town\n{text}\n")
        return load_scenario(tmp_path / "s.yaml", overrides)

    return load


@pytest.mark.parametrize(
    ("key", "in_miles", "expected"),
    [
        ("policy.fee_per_empty_km", "policy.fee_per_empty_mile", 8 * MILE),
        ("platform.speed_kmh", "platform.speed_mph", 8 / MILE),
        ("transit.Speed KPH", "transit.speed_mph", 8 / MILE),
        ("travellers.outside_cost_per_km", "travellers.outside_cost_per_mile", 8 * MILE),
        ("simulation.dispatch.max_radius_km", "simulation.dispatch.max_radius_mi", 8 / MILE),
    ],
)
def test_a_file_an_override_and_a_sweep_convert_alike(load, key, in_miles, expected):
    text = yaml.safe_dump(keys.plain(keys.with_value({}, tuple(key.split(".")), 8)))
    in_file = load(text)
    swept = load(f"sweep: {{{key}: [8, 9]}}")
    point = {name: values[0] for name, values in swept.scenario.sweep.items()}
    for study in (in_file, load("", f"{key}=8"), load().changed({key: "8"}), swept.changed(point)):
        assert study.value(in_miles) == pytest.approx(expected)
    assert load(text, f"{in_miles}=3").value(in_miles) == 3
    assert in_file.changed({"policy.subsidy": 1}).value(in_miles) == pytest.approx(expected)


def test_values_by_zone_convert_and_one_can_be_set_in_the_other_unit(load):
    city = load().city
    ones, (first, second, *_) = dict.fromkeys(city.zones, 1), city.zones
    text = STRATEGY % (ones, dict.fromkeys(city.groups, 4), ones)
    changes = f"strategy.fare_per_km.{first}=2", f"strategy.fare_per_mile.{second}=5"
    fares = load(text, *changes).scenario.strategy.fare_per_mile
    assert fares == pytest.approx(dict.fromkeys(ones, MILE) | {first: 2 * MILE, second: 5})


def test_ranges_limits_bounds_and_targets_convert_but_multiples_and_weights_do_not(load):
    scenario = load(
        "search: {fee_per_km: {min: 0, max: 1}, limits: {vehicle_km_per_hour: {at_most: 100}}}\n"
        "uncertainty: {ranges: {platform.speed_kmh: [20, 30]}}\n"
        "calibration:\n"
        "  free: [travellers.outside_cost_per_km, {transit.speed_kmh: [10, null]}]\n"
        "  targets: {outcome.vehicle_km_per_hour: {value: 100, weight: 2}}"
    ).scenario
    assert scenario.search.fee_per_mile.max == pytest.approx(MILE)
    assert scenario.search.limits.vehicle_miles_per_hour.at_most == pytest.approx(100 / MILE)
    assert scenario.uncertainty.ranges["platform.speed_mph"] == pytest.approx(
        (20 / MILE, 30 / MILE)
    )
    assert scenario.calibration.bounds == {
        "travellers.outside_cost_per_mile": (None, None),
        "transit.speed_mph": (pytest.approx(10 / MILE), None),
    }
    target = scenario.calibration.goals["outcome.vehicle_miles_per_hour"]
    assert (target.value, target.weight) == pytest.approx((100 / MILE, 2))
    relative = load("search: {limits: {vehicle_km_per_hour: {at_most: 0.9, relative: yes}}}")
    assert relative.scenario.search.limits.vehicle_miles_per_hour.at_most == 0.9


@pytest.mark.parametrize(
    ("text", "override", "said"),
    [
        ("platform: {speed_mph: 9, speed_kmh: 9}", (), "'speed_kmh' is a duplicate of 'speed_mph'"),
        ("sweep: {platform.speed_kmh: [9], platform.speed_mph: [9]}", (), "is a duplicate of"),
        (
            "platform: {speed_kmh: -30}",
            (),
            "line 2, platform.speed_kmh: must be above 0, but is -30",
        ),
        ("platform: {speed_kmh: fast}", (), "platform.speed_kmh: 'fast'"),
        ("", ["platform.speed_kmh=-30"], "--set platform.speed_kmh: must be above 0, but is -30"),
        ("platform: {sped_kmh: 9}", (), "Did you mean 'speed_kmh'"),
        ("platform: {matching: {scale_km: 3}}", (), "2.59 to the power of area_exponent"),
    ],
)
def test_faults_are_told_as_they_were_written(load, text, override, said):
    with pytest.raises(InputError) as raised:
        load(text, *override)
    assert said in str(raised.value)


def test_a_city_s_defaults_and_a_recipe_that_extends_another(tmp_path):
    (tmp_path / "city.yaml").write_text("defaults: {platform: {speed_kmh: 16.09344}}")
    (tmp_path / "zones.csv").touch()
    assert scan_about(tmp_path)[1] == {"platform": {"speed_mph": pytest.approx(10)}}
    (tmp_path / "base.yaml").write_text(
        "name: A\nzones: {file: z, id: id, underserved: {stations_per_sq_km_below: 1}}\n"
        "demand: {od: {file: od}, cell_mi: 1}"
    )
    (tmp_path / "recipe.yaml").write_text("extends: base.yaml\ndemand: {cell_km: 0.5}")
    recipe = read_recipe(tmp_path / "recipe.yaml")
    assert recipe.demand.cell_mi == pytest.approx(0.5 / MILE)
    assert recipe.zones.underserved.stations_per_sq_mi_below == pytest.approx(MILE**2)


def test_a_new_key_needs_no_code_and_its_bounds_are_told_in_kilometres():
    from pydantic import Field

    class Later(Settings):
        detour_mi: float = Field(0, le=1)

    assert validate(Later, {"detour_km": 1.5}).detour_mi == pytest.approx(1.5 / MILE)
    with pytest.raises(InputError, match=r"detour_km: must be at most 1\.60934, but is 2"):
        validate(Later, {"detour_km": 2})


@pytest.mark.parametrize("root", [Scenario, Recipe, About])
def test_every_key_that_speaks_of_miles_has_a_form_in_kilometres(root):
    names = {path[-1] for path in keys._paths(root)}
    in_miles = [name for name in names if "mile" in name or "mph" in name or name.endswith("_mi")]
    assert in_miles
    assert [name for name in in_miles if not metric(name) or metric(name).name in names] == []
