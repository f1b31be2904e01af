"""From a recipe to a city folder."""

import os
import warnings
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd

from calibration.building.demand.potential import build_demand
from calibration.building.map import draw_map
from calibration.building.recipe.doubts import doubts
from calibration.building.recipe.reading import read_recipe
from calibration.building.recipe.sections import Recipe
from calibration.building.roads import Grid, Network, Roads, build_streets, grid_angle
from calibration.building.staging import staged, write_record
from calibration.building.summary import BuildSummary, Ledger
from calibration.building.transit.lines import TransitNetwork, build_transit, unused_routes
from calibration.building.writing import Files, demand_files, transit_files, write_files, zone_files
from calibration.building.zones.cars import no_car_shares, parking_costs
from calibration.building.zones.cells import Cells
from calibration.building.zones.income import assumed_shares, measured_shares, underserved_zones
from calibration.building.zones.polygons import read_zones
from calibration.city_folder import load_city
from calibration.city_folder.about import About
from calibration.files.atomic import write_bytes, write_text
from calibration.files.projection import Projection
from calibration.files.text import InputWarning
from calibration.files.yaml_files import dump_yaml
from calibration.streets.graphml import as_graphml
from calibration.streets.ways import StreetMap
from equilibrium.errors import InputError, Problem
from equilibrium.model import consistency
from equilibrium.model.city import City
from equilibrium.model.parameters import Parameters
from equilibrium.phrases import first_few

Progress = Callable[[str], object]

_FAR_FROM_STREETS_MI = 0.25
_OSM_CREDIT = "Streets: © OpenStreetMap contributors, under the Open Database License."
_HEADING = "# Written by `fairfleet city build`. To change it, edit the recipe and build again.\n"


def build_city(
    recipe: str | Path,
    out: str | Path,
    *,
    sources: str | Path | None = None,
    progress: Progress = lambda _: None,
) -> BuildSummary:
    """Build a city folder from the source files that a recipe names.

    Args:
        recipe: The recipe's YAML file.
        out: The folder to write. Only the files of an earlier build are replaced, and only if
            this one succeeds.
        sources: The folder that holds the recipe's files. By default, the recipe's own.
        progress: Called with the name of each step.

    Returns:
        A `BuildSummary`: the city, what was kept and dropped, and notes on what was assumed.

    Raises:
        InputError: The recipe or one of its files is missing or faulty.

    Example:
        >>> import fairfleet
        >>> summary = fairfleet.build_city("cities/small_town/recipe.yaml", "my_town")
        >>> len(summary.city.zones)
        5
    """
    plan, ledger = read_recipe(Path(recipe), sources=sources), Ledger()
    try:
        files, streets, angle = _compute(plan, ledger, progress)
    except InputError as error:
        raise error.in_file(str(recipe)) from None
    progress("Writing the city")
    with staged(Path(out)) as folder:
        write_files(files | {"city.yaml": _about(plan, angle, ledger)}, folder)
        city = _read_back(folder, Path(recipe), ledger)
        if streets and (centre := city.geography.centre_lon_lat):
            write_text(folder / "streets.graphml", as_graphml(streets))
            on_map = streets.in_miles(Projection(*centre))
            city = replace(city, geography=replace(city.geography, streets=on_map))
        if unused := first_few(unused_routes(city), most=20):
            ledger.caution(
                f"These routes run often, but carry next to nobody in the model: {unused}. If"
                " they do in the city, its stations are too wide. Raise transit.max_stations."
            )
            write_text(folder / "city.yaml", _about(plan, angle, ledger))
            city = replace(city, cautions=(*plan.cautions, *ledger.cautions))
        _note_defaults(city, plan, ledger)
        write_bytes(folder / "map.png", draw_map(city))
        write_record(folder, asdict(ledger))
    return BuildSummary(city, Path(out), tuple(ledger.tallies), tuple(ledger.notes))


def _compute(
    recipe: Recipe, ledger: Ledger, progress: Progress
) -> tuple[Files, StreetMap | None, float]:
    """Give the city's files, any streets to save with them, and the angle of its grid."""
    progress("Reading zones")
    zones = read_zones(recipe.zones, ledger)
    for doubt in doubts(recipe, area_sq_mi=float(zones.area_sq_mi.sum())):
        ledger.warn(str(doubt))
    cells, saved, angle = Cells(zones, recipe.demand.cell_mi), None, recipe.grid_angle_deg
    roads: Roads = Grid(angle or 0.0)
    if recipe.streets:
        progress("Reading streets")
        found = build_streets(recipe.streets, zones, ledger)
        streets, saved = found.in_miles(zones.projection), found if recipe.streets.save else None
        roads, angle = Network(streets), grid_angle(streets) if angle is None else angle
        far = roads.nearest(cells.xy)[0] > _FAR_FROM_STREETS_MI
        if names := zones.listing((far * cells.area) @ cells.membership > zones.area_sq_mi / 2):
            ledger.caution(f"No connected street reaches most of {names}: its distances are rough.")
    progress("Reading demand")
    demand, transit = build_demand(recipe.demand, cells, roads, ledger), TransitNetwork()
    if recipe.transit:
        progress("Reading transit")
        transit = build_transit(recipe.transit, zones, demand.points, roads, ledger)
    progress("Reading incomes")
    table = recipe.income.table
    shares, residents = measured_shares(table, cells, ledger) if table else (None, None)
    station_zone = np.array([station.zone for station in transit.stations], dtype=np.int64)
    underserved = underserved_zones(recipe.zones.underserved, zones, station_zone, shares)
    ledger.keep("underserved zones", underserved.sum(), zones.listing(underserved))
    if underserved.all() and len(underserved) > 1:
        ledger.note("Every zone is underserved. Check zones.underserved, and its units.")
    shares = assumed_shares(recipe.income, underserved) if shares is None else shares
    by_zone: dict[str, object] = {"underserved": underserved}
    if (residents := residents if demand.residents is None else demand.residents) is not None:
        by_zone["residents"] = residents
    by_class = {"share": shares}
    if recipe.no_car:
        by_class["no_car_share"] = pd.DataFrame(no_car_shares(recipe.no_car, shares, cells, ledger))
    if recipe.parking:
        ends = demand.points.dropoffs
        by_zone["parking_cost"] = parking_costs(recipe.parking, cells, ends, ledger)
    files = zone_files(zones, by_zone, by_class) | demand_files(zones, demand)
    return files | transit_files(zones, transit), saved, angle or 0.0


def _about(recipe: Recipe, grid_angle_deg: float, ledger: Ledger) -> str:
    keys = recipe.model_dump(include=set(About.model_fields), exclude_unset=True)
    keys |= {"format_version": 1, "grid_angle_deg": grid_angle_deg}
    if recipe.streets and recipe.streets.download:
        keys["credits"] = (*recipe.credits, _OSM_CREDIT)
    if ledger.cautions:
        keys["cautions"] = (*recipe.cautions, *ledger.cautions)
    return _HEADING + dump_yaml({key: keys[key] for key in About.model_fields if key in keys})


def _read_back(folder: Path, recipe: Path, ledger: Ledger) -> City:
    """Load the staged city. What it is faulted for is the recipe's to mend, and not its own."""

    def of_the_recipe(text: object) -> str:
        return f"{recipe}: in the city that it gives, {str(text).replace(f'{folder}{os.sep}', '')}"

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            city = load_city(folder)
    except InputError as error:
        problems = [Problem(of_the_recipe(each)) for each in error.problems[:3]]
        fix = "Check the recipe's units, its 'hours' and its 'scale'."
        raise InputError(*problems, Problem(fix)) from None
    for each in caught:
        if issubclass(each.category, InputWarning):
            ledger.warn(of_the_recipe(each.message))
        else:
            warnings.warn(each.message, stacklevel=1)
    return city


def _note_defaults(city: City, recipe: Recipe, ledger: Ledger) -> None:
    sections = {key: value for key, value in recipe.defaults if key in Parameters.model_fields}
    for problem in consistency.problems(city, Parameters(**sections)):
        ledger.note(f"Before solving, mend defaults.{problem}")
    if city.lines:  # the default budget suits a network of only a few lines
        agency, timetable = recipe.defaults.transit, city.timetable
        scale = {g: agency.cost_scale.get(g, 1) * timetable.get(g, 1) for g in city.groups}
        cost = sum(line.cost_per_departure * scale[line.group] for line in city.lines)
        what = "An hour of the timetable" if timetable else "One departure on every line"
        budget = f"defaults.transit.budget_per_hour is ${agency.budget_per_hour:,.0f}"
        ledger.note(f"{what} costs ${cost:,.0f}, and {budget}.")
