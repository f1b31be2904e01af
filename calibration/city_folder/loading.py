"""From a folder to a `City`, or to every problem of the folder at once."""

from dataclasses import replace
from pathlib import Path

from calibration.city_folder import access, demand, transit
from calibration.city_folder.about import scan_about
from calibration.city_folder.cross_checks import CrossChecks
from calibration.city_folder.folder import Folder, find_city, find_streets
from calibration.city_folder.geography import read_positions
from calibration.city_folder.stand_in import stand_in
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import City
from equilibrium.model.consistency import unknown


def load_city(city: str | Path, *, streets: bool | str | Path = False) -> City:
    """Read a city from its folder or by its bundled name.

    Args:
        city: A city folder, or a name such as "san_francisco".
        streets: `True` to read the folder's own streets.graphml too, or the path of another
            graph. Streets are slow to read, so they come only on request.

    Returns:
        The `City`: its zones, demand, income classes and transit lines.

    Raises:
        InputError: The city is missing or faulty. Its `problems` lists every fault.

    Example:
        >>> import fairfleet
        >>> fairfleet.load_city("small_town").classes
        ('low', 'medium', 'high')
    """
    loaded, problems = scan_city(find_city(city), streets=streets)
    if problems:
        raise InputError(*problems)
    return loaded


def scan_city(path: Path, *, streets: bool | str | Path = False) -> tuple[City, list[Problem]]:
    """Give a folder's problems and its city, which is only a stand-in if there are any."""
    folder = Folder(path)
    about, _, problems = scan_about(path)
    folder.faults_of(path).problems.extend(problems)
    zone_table = demand.read_zones(folder)
    zones = zone_table.ids("zone") or None
    od = demand.read_od(folder, zones)
    population = demand.read_population(folder, zones)
    stations = transit.read_stations(folder, zones)
    lines, stops = transit.read_lines(folder, stations.ids("station"))
    catchments = access.read_access(folder, zones, stations.ids("station"))
    positions = read_positions(folder, zones, od, stations)
    CrossChecks(zone_table, od, lines, stops, positions).run(about.defaults)
    for problem in unknown("zone_names", about.zone_names, zones, "zone") if zones else ():
        folder.faults_of(path).problems.append(replace(problem, file=str(path / "city.yaml")))
    if streets is True:
        streets = find_streets(path) or path / "streets.graphml"
    graph = None
    if streets and (positions.projection or not folder.problems):
        try:
            graph = positions.streets(Path(streets))
        except InputError as error:
            folder.faults_of(Path(streets)).problems.extend(error.problems)
    if zones is None or folder.problems:
        ids = stand_in(zone_table, od, population, stations, lines, streets=bool(streets))
        return ids, folder.problems

    classes = population.ids("class") or ()
    names = dict(zip(zones, zone_table.rows.get("name", ()), strict=False)) | about.zone_names
    city = City(
        name=about.name or folder.path.resolve().name,
        zones=zones,
        area_sq_mi=zone_table.rows["area_sq_mi"].to_numpy(copy=True),
        underserved=zone_table.rows["underserved"].to_numpy(copy=True),
        trips_per_hour=demand.od_matrix(od, "trips_per_hour", zones),
        distance_mi=demand.od_matrix(od, "distance_mi", zones),
        classes=classes,
        class_share=demand.class_shares(population, zones, classes),
        stations=transit.as_stations(stations, zones),
        lines=transit.as_lines(lines, stops, stations.ids("station") or ()),
        geography=positions.geography(zones, graph, about.grid_angle_deg),
        credits=about.credits,
        catchments=access.as_catchments(catchments, zones, stations.ids("station") or ()),
        cautions=about.cautions,
        units=about.units,
        currency=about.currency,
        hours_per_year=about.hours_per_year,
        zone_names={zone: name for zone, name in names.items() if name and name != zone},
        residents=demand.zone_column(zone_table, "residents"),
        no_car_share=demand.no_car_shares(population, zones, classes),
        parking_cost=demand.zone_column(zone_table, "parking_cost"),
    )
    return city, []
