"""zones.csv, od.csv and population.csv."""

from collections.abc import Sequence

import numpy as np

from calibration.city_folder.folder import Folder, Table
from calibration.files import limits
from calibration.files.faults import SHOWN_OF_A_KIND
from calibration.files.spellings import listed, quoted
from calibration.files.tables import Boolean, Number, Text
from equilibrium.arrays import Floats
from equilibrium.model.parameters import PAPER_CLASSES

# The bounds on areas and lengths come after their units are judged: see cross_checks.py.
ZONES = (
    Text("zone"),
    Number("area_sq_mi", above=0, at_most=1e15, small=True),
    Boolean("underserved"),
    Text("name", required=False, blank=True),
    Number("residents", at_least=0, at_most=1e9, required=False),
    Number("parking_cost", at_least=0, at_most=1e9, required=False),
)
OD = (
    Text("origin"),
    Text("destination"),
    Number("trips_per_hour", at_least=0, at_most=1e9),
    Number("distance_mi", at_least=0, at_most=1e15, small=True),
)
POPULATION = (
    Text("zone"),
    Text("class"),
    Number("share", at_least=0, at_most=1),
    Number("no_car_share", at_least=0, at_most=1, required=False),
)

SHARE_TOLERANCE = 0.002
"""Room for rounding, as in 0.333 three times."""


def read_zones(folder: Folder) -> Table:
    zones = folder.table("zones", ZONES)
    limits.ZONES.check(len(zones.rows), file=zones.faults.file)
    zones.check_unique("zone")
    if zones.has("zone") and zones.rows.empty:
        zones.faults.add("has no zones. Add a row for each.")
    elif zones.has("residents") and (zones.rows["residents"] == 0).all():
        zones.faults.add("is 0 in every zone. Give the counts, or remove the column.", "residents")
    return zones


def read_od(folder: Folder, zones: Sequence[str] | None) -> Table:
    od = folder.table("od", OD)
    od.match("origin", zones, kind="zone")
    od.match("destination", zones, kind="zone")
    od.check_unique("origin", "destination")
    if od.has("trips_per_hour") and (od.rows["trips_per_hour"] == 0).all():
        od.faults.add("has no trips at all. Give some pair a trips_per_hour above 0.")
    if od.has("trips_per_hour", "distance_mi"):
        distance = od.rows["distance_mi"]
        od.faults.in_cells(
            distance[(distance == 0) & (od.rows["trips_per_hour"] > 0)],
            lambda _: "is 0 for a pair with trips. Give their mean length, also within a zone.",
        )
    return od


def read_population(folder: Folder, zones: Sequence[str] | None) -> Table:
    population = folder.table("population", POPULATION)
    limits.CLASSES.check(len(population.ids("class") or ()), file=population.faults.file)
    population.unify_labels("class", preferred=tuple(PAPER_CLASSES))
    all_known = population.match("zone", zones, kind="zone")
    population.check_unique("zone", "class")
    if population.has("zone", "class", "share"):
        _check_shares(population, zones or (), all_known=all_known)
    too_large = [each.place for each in population.faults.problems if "at most 1," in each.message]
    for column in ("share", "no_car_share"):
        count = sum(place.endswith(f", {column}") for place in too_large)
        if count > min(len(population.rows) / 2, SHOWN_OF_A_KIND - 1):
            fix = "Write a fifth as 0.2, or as 20%."
            population.faults.add(f"seems to be in per cent, or to count people. {fix}", column)
    return population


def _check_shares(population: Table, zones: Sequence[str], *, all_known: bool) -> None:
    """Check each zone's sum, unless a fault that is already reported would explain it."""
    by_zone = dict(iter(population.rows.groupby("zone")))
    wrong = []
    for zone in filter(by_zone.__contains__, zones):
        rows = by_zone[zone]
        total = rows["share"].sum(skipna=False)
        too_much = total > 1 + SHARE_TOLERANCE and rows["class"].is_unique
        if too_much or (total < 1 - SHARE_TOLERANCE and all_known):
            wrong.append((zone, total, rows.index))
    for zone, total, index in wrong[:SHOWN_OF_A_KIND]:
        message = f"the shares of zone {quoted(zone)} sum to {total:.6g}. Make them sum to 1."
        population.faults.add(message, f"row{'s' * (len(index) > 1)} {', '.join(map(str, index))}")
    if rest := [zone for zone, _, _ in wrong[SHOWN_OF_A_KIND:]]:
        population.faults.add(f"nor do the shares of {listed(rest)} sum to 1.")
    if all_known and (absent := [zone for zone in zones if zone not in by_zone]):
        population.faults.add(f"no shares are given for zone {listed(absent)}. Add rows.")


def od_matrix(od: Table, column: str, zones: Sequence[str]) -> Floats:
    matrix = np.zeros((len(zones), len(zones)))
    matrix[od.positions("origin", zones), od.positions("destination", zones)] = od.rows[column]
    return matrix


def zone_column(zones: Table, column: str) -> Floats | None:
    return zones.rows[column].to_numpy(copy=True) if zones.has(column) else None


def class_shares(population: Table, zones: Sequence[str], classes: Sequence[str]) -> Floats:
    shares = _by_class(population, "share", zones, classes)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def no_car_shares(population: Table, zones: Sequence[str], classes: Sequence[str]) -> Floats | None:
    if not population.has("no_car_share"):
        return None
    return _by_class(population, "no_car_share", zones, classes)


def _by_class(
    population: Table, column: str, zones: Sequence[str], classes: Sequence[str]
) -> Floats:
    values = np.zeros((len(zones), len(classes)))
    at = population.positions("zone", zones), population.positions("class", classes)
    values[at] = population.rows[column]
    return values
