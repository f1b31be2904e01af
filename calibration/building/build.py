"""From a recipe to a city folder."""

import os
import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import osmnx as ox
import pandas as pd

from calibration.building import writing
from calibration.building.demand.potential import Demand, build_demand
from calibration.building.map import draw_map
from calibration.building.recipe.doubts import doubts
from calibration.building.recipe.reading import read_recipe
from calibration.building.recipe.sections import Recipe
from calibration.building.staging import staged, write_record
from calibration.building.streets.distances import Grid, Network, Roads, grid_angle
from calibration.building.streets.network import OSM_CREDIT, build_streets
from calibration.building.summary import BuildSummary, Ledger
from calibration.building.transit.lines import TransitNetwork, build_transit
from calibration.building.transit.unused import unused_routes
from calibration.building.zones.cars import no_car_shares, parking_costs
from calibration.building.zones.cells import Cells, tile
from calibration.building.zones.income import assumed_shares, measured_shares, underserved_zones
from calibration.building.zones.polygons import Zones, read_zones
from calibration.city_folder import load_city
from calibration.city_folder.about import About
from calibration.files.atomic import write_bytes, write_text
from calibration.files.text import InputWarning
from calibration.files.yaml_files import dump_yaml
from calibration.streets.graph import to_streets
from calibration.streets.ways import Graph
from equilibrium.arrays import Bools, Floats
from equilibrium.errors import InputError, Problem
from equilibrium.model import consistency
from equilibrium.model.city import City
from equilibrium.model.parameters import Parameters, Transit
from equilibrium.phrases import first_few

Progress = Callable[[str], object]

_FAR_FROM_STREETS_MI = 0.25


@dataclass(frozen=True, eq=False)
class _Parts:
    zones: Zones
    underserved: Bools
    shares: pd.DataFrame
    demand: Demand
    transit: TransitNetwork
    streets: Graph | None
    grid_angle_deg: float
    optional: dict[str, Floats]
    """By name, the optional columns of zones.csv and population.csv."""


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
        parts = _compute(plan, ledger, progress)
    except InputError as error:
        raise error.in_file(str(recipe)) from None
    progress("Writing the city")
    with staged(Path(out)) as folder:
        _write(folder, plan, parts, ledger)
        city = _read_back(folder, Path(recipe), ledger, streets=parts.streets is not None)
        if unused := first_few(unused_routes(city), most=20):
            ledger.caution(
                f"These routes run often, but carry next to nobody in the model: {unused}. If"
                " they do in the city, its stations are too wide. Raise transit.max_stations."
            )
            _write_about(folder, plan, parts, ledger)
            city = replace(city, cautions=(*plan.cautions, *ledger.cautions))
        sections = {k: v for k, v in plan.defaults if k in Parameters.model_fields}
        for problem in consistency.problems(city, Parameters(**sections)):
            ledger.note(f"Before solving, mend defaults.{problem}")
        if city.lines:
            _note_cost(city, plan.defaults.transit, ledger)
        write_bytes(folder / "map.png", draw_map(city))
        write_record(folder, asdict(ledger))
    return BuildSummary(city, Path(out), tuple(ledger.tallies), tuple(ledger.notes))


def _compute(recipe: Recipe, ledger: Ledger, progress: Progress) -> _Parts:
    progress("Reading zones")
    zones = read_zones(recipe.zones, ledger)
    for doubt in doubts(recipe, area_sq_mi=float(zones.area_sq_mi.sum())):
        ledger.warn(str(doubt))
    cells = tile(zones, recipe.demand.cell_mi)
    graph, angle = None, recipe.grid_angle_deg
    roads: Roads = Grid(angle or 0.0)
    if recipe.streets:
        progress("Reading streets")
        graph = build_streets(recipe.streets, zones, ledger)
        streets = to_streets(graph, zones.projection)
        roads, angle = Network(streets), grid_angle(streets) if angle is None else angle
        graph = graph if recipe.streets.save else None
    progress("Reading demand")
    demand = build_demand(recipe.demand, cells, roads, ledger)
    if isinstance(roads, Network):
        _note_far_zones(roads, cells, demand, ledger)
    transit = TransitNetwork()
    if recipe.transit:
        progress("Reading transit")
        transit = build_transit(recipe.transit, zones, demand.points, roads, ledger)
    progress("Reading incomes")
    table = recipe.income.table
    shares, residents = measured_shares(table, cells, ledger) if table else (None, None)
    station_zone = np.array([station.zone for station in transit.stations], dtype=np.int64)
    underserved = underserved_zones(recipe.zones.underserved, zones, station_zone, shares)
    ledger.keep(
        "underserved zones", underserved.sum(), first_few(np.array(zones.names)[underserved])
    )
    if shares is None:
        shares = assumed_shares(recipe.income, underserved)
    if underserved.all() and len(underserved) > 1:
        ledger.note(
            "Every zone is underserved. Check the rules of zones.underserved, and their units."
        )
    optional = {}
    if (residents := residents if demand.residents is None else demand.residents) is not None:
        optional["residents"] = residents
    if recipe.no_car:
        optional["no_car_share"] = no_car_shares(recipe.no_car, shares, cells, ledger)
    if recipe.parking:
        ends = demand.points.dropoffs
        optional["parking_cost"] = parking_costs(recipe.parking, cells, ends, ledger)
    return _Parts(zones, underserved, shares, demand, transit, graph, angle or 0.0, optional)


def _read_back(folder: Path, recipe: Path, ledger: Ledger, *, streets: bool) -> City:
    """Load the staged city. What it is faulted for is the recipe's to mend, and not its own."""

    def of_the_recipe(text: object) -> str:
        return f"{recipe}: in the city that it gives, {str(text).replace(f'{folder}{os.sep}', '')}"

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            city = load_city(folder, streets=streets)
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


def _note_far_zones(roads: Network, cells: Cells, demand: Demand, ledger: Ledger) -> None:
    far = roads.nearest(demand.points.xy)[0] > _FAR_FROM_STREETS_MI
    mostly = (far * cells.area) @ cells.membership > cells.zones.area_sq_mi / 2
    if names := first_few(np.array(cells.zones.names)[mostly]):
        ledger.caution(f"No connected street reaches most of {names}, so its distances are rough.")


def _note_cost(city: City, agency: Transit, ledger: Ledger) -> None:
    """Set the cost beside the budget, whose default suits a network of only a few lines."""
    timetable = city.timetable
    cost = sum(
        line.cost_per_departure
        * agency.cost_scale.get(line.group, 1)
        * timetable.get(line.group, 1)
        for line in city.lines
    )
    ledger.note(
        f"{'An hour of the timetable' if timetable else 'One departure on every line'} costs"
        f" ${cost:,.0f}, and defaults.transit.budget_per_hour is ${agency.budget_per_hour:,.0f}."
    )


def _write(folder: Path, recipe: Recipe, parts: _Parts, ledger: Ledger) -> None:
    writing.write_zones(folder, parts.zones, parts.underserved, parts.shares, parts.optional)
    writing.write_demand(folder, parts.zones, parts.demand)
    writing.write_transit(folder, parts.zones, parts.transit)
    if parts.streets is not None:
        ox.save_graphml(parts.streets, folder / "streets.graphml")
    _write_about(folder, recipe, parts, ledger)


def _write_about(folder: Path, recipe: Recipe, parts: _Parts, ledger: Ledger) -> None:
    downloaded = recipe.streets is not None and recipe.streets.download
    about = About(
        format_version=1,
        name=recipe.name,
        credits=(*recipe.credits, *[OSM_CREDIT] * downloaded),
        grid_angle_deg=parts.grid_angle_deg,
        defaults=recipe.defaults,
        **({"cautions": cautions} if (cautions := (*recipe.cautions, *ledger.cautions)) else {}),
        **recipe.model_dump(include={"zone_names"}, exclude_defaults=True),
        **recipe.model_dump(include={"units", "currency", "hours_per_year"}, exclude_defaults=True),
    )
    heading = (
        "# Written by `fairfleet city build`. To change it, edit the recipe and build again.\n"
    )
    write_text(folder / "city.yaml", heading + dump_yaml(about.model_dump(exclude_unset=True)))
