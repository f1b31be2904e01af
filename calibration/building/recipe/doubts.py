"""Values of a recipe that are allowed, but have no effect or seem to be in another unit."""

import re
from collections.abc import Iterator

from calibration.building.recipe.sections import Recipe
from equilibrium.errors import Problem

_LIKE_MINUTES = (30, 45, 60, 90, 120, 180, 240)
_LONG_PERIOD = re.compile(r"(?i)daily|weekly|monthly|yearly|annual|per.?(day|week|month|year)")
_HOURLY = re.compile(r"(?i)hourly|per.?hour")
_WIDE_STATION_MI = 2.0
_NEEDS = {"timezone": "time", "day_first": "time", "monday_is": "day"}


def doubts(recipe: Recipe, *, area_sq_mi: float) -> Iterator[Problem]:
    """Question the keys, given the area of the zones."""
    demand, table = recipe.demand, recipe.demand.table
    if demand.cell_mi and demand.cell_mi > area_sq_mi**0.5:
        message = f"a cell of {demand.cell_mi:,g} miles is larger than the city. Is it in metres?"
        yield Problem(message, "demand.cell_mi")
    if recipe.transit and (width := recipe.transit.station_width_mi) > _WIDE_STATION_MI:
        message = f"merges stops that are {width:,g} miles apart. Is it in metres or feet?"
        yield Problem(message, "transit.station_width_mi")
    for key, needed in _NEEDS.items():
        if getattr(table, key) is not None and not getattr(table, needed):
            yield Problem(f"has no effect without the column '{needed}'. Name it.", key)
    if demand.total_per_hour:  # which makes the table's own period of no account
        return
    if table.hours in _LIKE_MINUTES:
        message = f"the table is taken to cover {table.hours:g} hours. Did you mean minutes?"
        yield Problem(message, "hours")
    column = "" if demand.land_use else next(iter(demand.counts.values()))
    has_period = table.hours or table.time or table.hour or demand.scale
    if _LONG_PERIOD.search(column) and not has_period:
        message = "is taken as trips an hour. If it covers longer, add 'hours', such as 24."
        yield Problem(message, column)
    if _HOURLY.search(column) and table.hours not in (None, 1):
        message = f"is divided by {table.hours:g} hours. If it is a rate already, remove 'hours'."
        yield Problem(message, column)
