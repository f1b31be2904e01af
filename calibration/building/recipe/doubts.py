"""Values of a recipe that are allowed, but have no effect or seem to be in another unit."""

import re
from collections.abc import Iterator

from calibration.building.recipe.demand import DemandRecipe, OdTable, TripEnds, TripRecords
from calibration.building.recipe.sections import Recipe
from equilibrium.errors import Problem

_LIKE_MINUTES = (30, 45, 60, 90, 120, 180, 240)
_LONG_PERIOD = re.compile(
    r"daily|weekly|monthly|yearly|annual|per.?(day|week|month|year)", re.IGNORECASE
)
_HOURLY = re.compile(r"hourly|per.?hour", re.IGNORECASE)
_WIDE_STATION_MI = 2.0
_NEEDS = {"timezone": "time", "day_first": "time", "monday_is": "day"}


def doubts(recipe: Recipe, *, area_sq_mi: float) -> Iterator[Problem]:
    """Question the keys, given the area of the zones."""
    demand = recipe.demand
    if demand.cell_mi and demand.cell_mi > area_sq_mi**0.5:
        message = f"a cell of {demand.cell_mi:,g} miles is larger than the city. Is it in metres?"
        yield Problem(message, "demand.cell_mi")
    if recipe.transit and (width := recipe.transit.station_width_mi) > _WIDE_STATION_MI:
        message = f"merges stops that are {width:,g} miles apart. Is it in metres or feet?"
        yield Problem(message, "transit.station_width_mi")
    for key, needed in _NEEDS.items():
        if getattr(demand.table, key) is not None and not getattr(demand.table, needed):
            yield Problem(f"has no effect without the column '{needed}'. Name it.", key)
    yield from _about_the_period(demand)


def _about_the_period(demand: DemandRecipe) -> Iterator[Problem]:
    table = demand.table
    if demand.total_per_hour:  # which makes the table's own period of no account
        return
    if table.hours in _LIKE_MINUTES:
        message = f"the table is taken to cover {table.hours:g} hours. Did you mean minutes?"
        yield Problem(message, "hours")
    column = ""
    if isinstance(table, OdTable):
        column = table.trips
    elif isinstance(table, TripEnds):
        column = table.pickups
    elif isinstance(table, TripRecords):
        column = table.weight or ""
    if _LONG_PERIOD.search(column) and not (
        table.hours or table.time or table.hour or demand.scale
    ):
        message = "is taken as trips an hour. If it covers longer, add 'hours', such as 24."
        yield Problem(message, column)
    if _HOURLY.search(column) and table.hours not in (None, 1):
        message = f"is divided by {table.hours:g} hours. If it is a rate already, remove 'hours'."
        yield Problem(message, column)
