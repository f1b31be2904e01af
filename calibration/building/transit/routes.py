"""Choosing routes from the feeds, and putting each in a group."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from calibration.building.recipe.parts import Names
from calibration.building.recipe.sections import FeedRecipe, TransitRecipe
from calibration.building.recipe.window import WHOLE_DAY, Window
from calibration.building.summary import Ledger
from calibration.building.transit.gtfs import Feed
from calibration.building.transit.timetable import busiest_date, running_trips, unusable_trips
from equilibrium.errors import InputError, Problem, suggestion


@dataclass(frozen=True, eq=False)
class FeedRoute:
    """A route of one feed, with the trips that it runs in the window."""

    feed: Feed
    feed_name: str
    route_id: str
    name: str
    route_type: float
    trips: pd.DataFrame
    hours: float

    @property
    def departures_per_hour(self) -> float:
        """In the busier direction. Where the feed gives no directions, two are assumed."""
        counts = self.trips.groupby("direction_id")["departures"].sum()
        return float((counts / (1 + (counts.index == ""))).max()) / self.hours

    @property
    def spellings(self) -> list[str]:
        own = [self.name, self.route_id]
        return [*own, *(f"{self.feed_name}:{each}" for each in own)]

    def is_in(self, names: Names) -> bool:
        return not {n.casefold() for n in names}.isdisjoint(map(str.casefold, self.spellings))


def choose_routes(recipe: TransitRecipe, ledger: Ledger) -> dict[FeedRoute, str]:
    """Give the routes to keep, each with the name of its group."""
    routes = _read_feeds(recipe, ledger)
    _check_names(recipe, routes)
    for keep, why in (
        (lambda r: not recipe.routes or r.is_in(recipe.routes), "not in 'routes'"),
        (lambda r: not r.is_in(recipe.exclude), "in 'exclude'"),
        (lambda r: not recipe.route_types or r.route_type in recipe.route_types, "of another type"),
        (lambda r: not r.trips.empty, "no departure on the date and in the window"),
        (lambda r: _group(r, recipe) is not None, "in no group"),
    ):
        dropped = [route.name for route in routes if not keep(route)]
        ledger.drop("routes", len(dropped), why, dropped)
        routes = list(filter(keep, routes))
        if not routes:
            message = f"no route is left ({why}). See them with 'fairfleet city routes'."
            raise InputError(Problem(message, "transit"))
    return {route: str(_group(route, recipe)) for route in routes}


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


def _read_feeds(recipe: TransitRecipe, ledger: Ledger) -> list[FeedRoute]:
    """Read every feed before refusing any: a date for all must lie in each one's range."""
    feeds = [
        each if isinstance(each, FeedRecipe) else FeedRecipe(file=each) for each in recipe.feeds
    ]
    names = distinct_names([each.name or each.file.stem] for each in feeds)
    routes: list[FeedRoute] = []
    problems: list[Problem] = []
    for feed, name in zip(feeds, names, strict=True):
        try:
            routes += _read(feed, name, recipe, ledger)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return routes


def _read(source: FeedRecipe, name: str, recipe: TransitRecipe, ledger: Ledger) -> list[FeedRoute]:
    feed = Feed(source.file)
    date = source.date or recipe.date or busiest_date(feed)
    window = Window.parse(recipe.window) if recipe.window else None
    trips = running_trips(feed, date, window)
    ledger.note(
        f"{name}: {trips['departures'].sum():,} departures on {date}, {window or 'all day'}."
    )
    for why, ids in unusable_trips(feed).items():
        ledger.drop(f"trips of {name}", len(ids), why, ids)
    by_route = dict(list(trips.groupby("route_id")))
    hours = (window or WHOLE_DAY).hours
    return [
        FeedRoute(feed, name, route_id, label, kind, by_route.get(route_id, trips[:0]), hours)
        for route_id, label, kind in feed.routes[["name", "route_type"]].itertuples()
    ]


def _group(route: FeedRoute, recipe: TransitRecipe) -> str | None:
    groups = recipe.groups.items()
    listing = (name for name, group in groups if route.is_in(group.routes))
    by_rule = (
        name
        for name, group in groups
        if (group.min_departures_per_hour or not group.routes)
        and route.departures_per_hour >= group.min_departures_per_hour
    )
    return next(listing, None) or next(by_rule, None)


def _check_names(recipe: TransitRecipe, routes: list[FeedRoute]) -> None:
    lists = {"routes": recipe.routes, "exclude": recipe.exclude}
    lists |= {f"groups.{name}.routes": group.routes for name, group in recipe.groups.items()}
    known = [route.name for route in routes] + [route.route_id for route in routes]
    problems = [
        Problem(f"there is no route '{name}'. {suggestion(name, known)}", f"transit.{key}")
        for key, names in lists.items()
        for name in names
        if not any(route.is_in((name,)) for route in routes)
    ]
    problems += [
        Problem(f"route '{route.name}' is in two groups. Keep it in one.", "transit.groups")
        for route in routes
        if sum(route.is_in(group.routes) for group in recipe.groups.values()) > 1
    ]
    if problems:
        raise InputError(*problems)
