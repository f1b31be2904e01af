"""The part of a recipe that takes lines and stations from GTFS feeds."""

import datetime as dt
from pathlib import Path
from typing import Literal

from pydantic import Field

from calibration.building.recipe.parts import Names, Share, WindowText
from equilibrium.model.settings import NonNegative, Settings


class FeedRecipe(Settings):
    """One GTFS feed."""

    file: Path
    """A zip or a folder."""
    name: str | None = None
    """What to call it in `name:route`. By default, the file's name."""
    date: dt.date | None = None
    """Its service date, if it does not cover the others'."""
    encoding: str | None = None
    """Its code page, if it is not in UTF-8 as it should be."""


class Group(Settings):
    """Lines that share a frequency. With no rule, a group takes all that are left."""

    routes: Names = ()
    """Routes by id or name."""
    min_departures_per_hour: NonNegative = 0.0
    """Routes that run at least this often in their busier direction."""
    cost_per_mile: NonNegative | None = None
    """Dollars a vehicle-mile, if not the city's."""
    own_track: bool | None = None
    """Traffic does not slow its lines. By default true of subways, railways and ferries."""


class TransitRecipe(Settings):
    """Lines and stations from GTFS."""

    feeds: tuple[Path | FeedRecipe, ...] = Field(min_length=1)
    """The feeds."""
    date: dt.date | None = None
    """The service date. By default, each feed's busiest."""
    window: WindowText | None = None
    """Take the trips that start in this part of the service day."""
    routes: Names = ()
    """Keep only these routes, by id or name."""
    route_types: tuple[int, ...] = ()
    """Keep only these GTFS route types."""
    exclude: Names = ()
    """Leave out these routes."""
    groups: dict[str, Group] = Field({"all": Group()}, min_length=1)
    """A route joins the group that lists it, else the first whose rule it meets."""
    group_per_line: bool = False
    """Let the agency choose each line's frequency by itself."""
    cost_per_mile: NonNegative = 20.0
    """Dollars a vehicle-mile."""
    timetable: bool = True
    """Keep every pattern, with its departures, run times and boarding rules."""
    min_branch_share: Share = 0.25
    """Without the timetable, the share of a direction's departures that a branch needs."""
    max_stations: int = Field(100, ge=2)
    """Merge the nearest stops until this many stations are left, or one in each zone."""
    station_width_mi: NonNegative = 0.0
    """Merge stops as long as no two of a station are further apart than this."""
    interchanges: tuple[Names, ...] = ()
    """Lists of stops, by id or name, each of which is one station whatever its zones."""
    access_from: Literal["nearest_stop", "trip_ends", "centre"] = "nearest_stop"
    """Walk to one's nearest stop; or to any station of one's zone, from all of the zone's trip
    ends or from their centre."""
