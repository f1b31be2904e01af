"""Choosing routes from the feeds, and putting each in a group."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import pandas as pd

from calibration.building.recipe.transit import FeedRecipe, TransitRecipe
from calibration.building.recipe.window import WHOLE_DAY, Window
from calibration.building.summary import Ledger
from calibration.building.transit.directions import directions
from calibration.building.transit.gtfs import Feed
from calibration.building.transit.places import WIDEST_STATION_MI
from calibration.building.transit.stations import in_zones
from calibration.building.transit.timetable import (
    busiest_date,
    doubts,
    missing_service,
    running_trips,
    unusable_trips,
)
from calibration.building.zones.polygons import Zones
from calibration.files.text import InputWarning
from equilibrium.errors import InputError, Problem, suggestion
from equilibrium.phrases import counted, first_few

# Many European feeds use extended route types, whose hundreds name a family of basic ones.
_BASIC_TYPES = {1: 2, 2: 3, 3: 2, 4: 1, 5: 1, 6: 1, 7: 3, 8: 11, 9: 0, 10: 4, 12: 4, 13: 6, 14: 7}
_MONORAIL = {405: 12}


@dataclass(frozen=True, eq=False)
class FeedRoute:
    """A route of one feed, with the trips that it runs in the window."""

    feed: Feed
    feed_name: str
    route_id: str
    name: str
    long_name: str
    route_type: float
    listed_trips: pd.DataFrame
    hours: float

    @cached_property
    def trips(self) -> pd.DataFrame:
        """The listed trips, each with a direction."""
        return self.listed_trips.assign(direction_id=directions(self.feed, self.listed_trips))

    @property
    def has_inferred_directions(self) -> bool:
        return bool((self.trips["direction_id"] != self.listed_trips["direction_id"]).any())

    @property
    def departures_per_hour(self) -> float:
        """In the busier direction."""
        return float(self.trips.groupby("direction_id")["departures"].sum().max()) / self.hours

    def is_of(self, types: tuple[int, ...]) -> bool:
        if pd.isna(self.route_type):
            return False
        own = int(self.route_type)
        return own in types or _MONORAIL.get(own, _BASIC_TYPES.get(own // 100)) in types

    def closeness(self, word: str) -> int:
        """Rank how well a word of the recipe names this route; 0 if it does not."""
        name, by_id, long = (
            [prefix + each for prefix in ("", f"{self.feed_name}:") for each in own]
            for own in ([self.name], [self.route_id, f"id:{self.route_id}"], [self.long_name])
        )
        fits = [word in name, word in by_id]
        fits += [word.casefold() in map(str.casefold, each) for each in (name, by_id, long)]
        return len(fits) - fits.index(True) if any(fits) else 0


def choose_routes(recipe: TransitRecipe, zones: Zones, ledger: Ledger) -> dict[FeedRoute, str]:
    """Give the routes to keep, each with the name of its group."""
    routes = _read_feeds(recipe, zones, ledger)
    named = _named(recipe, routes, ledger)
    by_frequency = any(each.min_departures_per_hour for each in recipe.groups.values())
    if not recipe.window and (recipe.timetable or by_frequency):
        ledger.note("With no transit.window, departures an hour are the mean of all 24 hours.")
    for keep, why in (
        (lambda r: not recipe.routes or r in named["routes"], "not in 'routes'"),
        (lambda r: r not in named["exclude"], "in 'exclude'"),
        (lambda r: not recipe.route_types or r.is_of(recipe.route_types), "of another type"),
        (lambda r: not r.listed_trips.empty, "no departure on the date and in the window"),
        (lambda r: _group(r, recipe, named) is not None, "in no group"),
    ):
        dropped = [route.name for route in routes if not keep(route)]
        ledger.drop("routes", len(dropped), why, dropped)
        routes = list(filter(keep, routes))
        if not routes:
            message = f"no route is left ({why}). See them with 'fairfleet city routes'."
            raise InputError(Problem(message, "transit"))
    return {route: str(_group(route, recipe, named)) for route in routes}


def distinct_names(choices: Iterable[list[str]]) -> list[str]:
    """Give each thing the first of its names that no other thing has; failing that, a number."""
    choices = list(choices)
    uses = pd.Series([name for each in choices for name in {n.casefold() for n in each}])
    shared = set(uses[uses.duplicated()])
    taken: dict[str, str] = {}
    for each in choices:
        name = stem = next((name for name in each if name.casefold() not in shared), each[0])
        number = 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem} ({number})"
        taken[name.casefold()] = name
    return list(taken.values())


def _read_feeds(recipe: TransitRecipe, zones: Zones, ledger: Ledger) -> list[FeedRoute]:
    """Read every feed before refusing any: a date for all must lie in each one's range."""
    feeds = [
        each if isinstance(each, FeedRecipe) else FeedRecipe(file=each) for each in recipe.feeds
    ]
    names = distinct_names([each.name or each.file.stem] for each in feeds)
    routes: list[FeedRoute] = []
    problems: list[Problem] = []
    for feed, name in zip(feeds, names, strict=True):
        try:
            routes += _read(feed, name, recipe, zones, ledger)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return routes


def _read(
    source: FeedRecipe, name: str, recipe: TransitRecipe, zones: Zones, ledger: Ledger
) -> list[FeedRoute]:
    feed = Feed(source.file, encoding=source.encoding, in_city=partial(in_zones, zones))
    date = source.date or recipe.date or busiest_date(feed)
    window = Window.parse(recipe.window) if recipe.window else None
    trips = running_trips(feed, date, window)
    chosen = (
        ""
        if source.date or recipe.date
        else f" No date is given, and this {date:%A} is its busiest."
    )
    count = counted(int(trips["departures"].sum()), "departure")
    ledger.note(f"{name}: {count} on {date}, {window or 'all day'}.{chosen}")
    for doubt in doubts(feed, date, window):
        ledger.note(f"{name}: {doubt}")
    if missing := missing_service(feed, date, window):
        ledger.caution(f"{name}: {missing}")
        if trips.empty:
            warnings.warn(f"{name}: {missing}", InputWarning, stacklevel=2)
    _record_faults(feed, name, ledger)
    by_route = dict(list(trips.groupby("route_id")))
    hours = (window or WHOLE_DAY).hours
    labels = feed.routes[["name", "route_long_name", "route_type"]]
    return [
        FeedRoute(feed, name, key, label, long, kind, by_route.get(key, trips[:0]), hours)
        for key, label, long, kind in labels.itertuples()
    ]


def _record_faults(feed: Feed, name: str, ledger: Ledger) -> None:
    for why, ids in unusable_trips(feed).items():
        ledger.drop(f"trips of {name}", len(ids), why, ids)
    for why, stops in feed.lost_stops.items():
        ledger.drop(f"stops of {name}", len(stops), why, stops)
    ledger.drop(f"calls of {name}", feed.on_demand_calls, "on demand in an area, not at a stop")
    parents = feed.stops["false_parent"]
    if len(parents := parents[parents != ""]):
        ledger.note(
            f"{name}: parent_station {first_few(parents)} is a placeholder, or joins stops over"
            f" {WIDEST_STATION_MI} miles apart. It is ignored for {first_few(parents.index)}."
        )
    if feed.passed_over:
        ledger.note(f"{name}: it also holds {first_few(feed.passed_over)}, which was not read.")


def _group(route: FeedRoute, recipe: TransitRecipe, named: dict[str, set[FeedRoute]]) -> str | None:
    groups = recipe.groups.items()
    listing = (name for name, _ in groups if route in named[f"groups.{name}.routes"])
    by_rule = (
        name
        for name, group in groups
        if (group.min_departures_per_hour or not group.routes)
        and route.departures_per_hour >= group.min_departures_per_hour
    )
    return next(listing, None) or next(by_rule, None)


def _named(
    recipe: TransitRecipe, routes: list[FeedRoute], ledger: Ledger
) -> dict[str, set[FeedRoute]]:
    """Give, by key, the routes that each list of the recipe names."""
    groups = {f"groups.{name}.routes": group.routes for name, group in recipe.groups.items()}
    lists = {"routes": recipe.routes, "exclude": recipe.exclude} | groups
    words = dict.fromkeys(word for each in lists.values() for word in each)
    meant = {word: _meant(word, routes, ledger) for word in words}
    named = {key: {r for word in each for r in meant[word]} for key, each in lists.items()}
    known = [route.name for route in routes] + [route.route_id for route in routes]
    problems = [
        Problem(f"there is no route '{word}'. {suggestion(word, known)}", f"transit.{key}")
        for key, each in lists.items()
        for word in each
        if not meant[word]
    ]
    problems += [
        Problem(f"route '{route.name}' is in two groups. Keep it in one.", "transit.groups")
        for route in routes
        if sum(route in named[key] for key in groups) > 1
    ]
    if problems:
        raise InputError(*problems)
    return named


def _meant(word: str, routes: list[FeedRoute], ledger: Ledger) -> list[FeedRoute]:
    """Find the routes that a word names best: a name comes before another route's id."""
    ranks = {route: rank for route in routes if (rank := route.closeness(word))}
    best = [route for route, rank in ranks.items() if rank == max(ranks.values())]
    if len(ranks) > 1:

        def listed(some: Iterable[FeedRoute]) -> str:
            return first_few(f"{r.name} ({r.feed_name}:id:{r.route_id})" for r in some)

        others = listed(route for route in ranks if route not in best)
        ledger.note(
            f"'{word}' fits several routes, and is taken for {listed(best)}"
            f"{', not ' * bool(others)}{others}. To name just one, write what is in its brackets."
        )
    return best
