"""Choosing routes from the feeds, and putting each in a group."""

import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import count
from pathlib import Path

import pandas as pd

from calibration.building.recipe.sections import FeedRecipe, Group, TransitRecipe
from calibration.building.recipe.window import WHOLE_DAY, Window
from calibration.building.summary import Ledger
from calibration.building.transit.gtfs import Feed, Trip
from calibration.building.transit.patterns import directions
from calibration.building.transit.places import WIDEST_STATION_MI
from calibration.building.transit.stations import in_zones
from calibration.building.transit.timetable import ServiceDay, unusable_trips
from calibration.building.zones.polygons import Zones
from calibration.files.text import InputWarning
from equilibrium.errors import InputError, Problem, suggestion
from equilibrium.phrases import counted, first_few

# Many European feeds use extended route types, whose hundreds name a family of basic ones.
_BASIC_TYPES = {1: 2, 2: 3, 3: 2, 4: 1, 5: 1, 6: 1, 7: 3, 8: 11, 9: 0, 10: 4, 12: 4, 13: 6, 14: 7}
_MONORAIL = {405: 12}


@dataclass(frozen=True, eq=False)
class FeedRoute:
    """A route of one feed, with the trips that it runs in a window of so many `hours`."""

    feed: Feed
    route_id: str
    name: str
    long_name: str
    route_type: float
    trips: list[Trip]
    hours: float

    @cached_property
    def directions(self) -> list[str]:
        return directions(self.trips, self.feed.stops[["lon", "lat"]].to_numpy())

    def meets(self, rule: Group) -> bool:
        if not rule.min_departures_per_hour:
            return not rule.routes
        by_direction = pd.Series([trip.departures for trip in self.trips]).groupby(self.directions)
        return bool(by_direction.sum().max() / self.hours >= rule.min_departures_per_hour)

    def is_of(self, types: tuple[int, ...]) -> bool:
        own = -1 if pd.isna(self.route_type) else int(self.route_type)
        return own in types or _MONORAIL.get(own, _BASIC_TYPES.get(own // 100)) in types

    def closeness(self, word: str) -> int:
        """Rank how well a word of the recipe names this route; 0 if it does not."""
        name, by_id, long = (
            [prefix + each for prefix in ("", f"{self.feed.name}:") for each in own]
            for own in ([self.name], [self.route_id, f"id:{self.route_id}"], [self.long_name])
        )
        fits = [word in name, word in by_id]
        fits += [word.casefold() in map(str.casefold, each) for each in (name, by_id, long)]
        return len(fits) - fits.index(True) if any(fits) else 0


def choose_routes(recipe: TransitRecipe, zones: Zones, ledger: Ledger) -> dict[FeedRoute, str]:
    """Give the routes to keep, each with the name of its group."""
    feeds = [FeedRecipe(file=each) if isinstance(each, Path) else each for each in recipe.feeds]
    names = distinct_names([each.name or each.file.stem] for each in feeds)
    routes, problems = list[FeedRoute](), list[Problem]()
    for feed, name in zip(feeds, names, strict=True):
        try:
            routes += _read(feed, name, recipe, zones, ledger)
        except InputError as error:  # read the others too: one date must suit them all
            problems += error.problems
    if problems:
        raise InputError(*problems)
    wanted, excluded, *members = _named(recipe, routes, ledger)
    listed = dict(zip(recipe.groups, members, strict=True))
    by_frequency = any(each.min_departures_per_hour for each in recipe.groups.values())
    if not recipe.window and (recipe.timetable or by_frequency):
        ledger.note("With no transit.window, departures an hour are the mean of all 24 hours.")

    def group(route: FeedRoute) -> str:
        named = (name for name in listed if route in listed[name])
        met = (name for name, rule in recipe.groups.items() if route.meets(rule))
        return next(named, "") or next(met, "")

    for keep, why in (
        (lambda r: not recipe.routes or r in wanted, "not in 'routes'"),
        (lambda r: r not in excluded, "in 'exclude'"),
        (lambda r: not recipe.route_types or r.is_of(recipe.route_types), "of another type"),
        (lambda r: r.trips, "no departure on the date and in the window"),
        (group, "in no group"),
    ):
        dropped = [route.name for route in routes if not keep(route)]
        ledger.drop("routes", len(dropped), why, dropped)
        if not (routes := list(filter(keep, routes))):
            message = f"no route is left ({why}). See them with 'fairfleet city routes'."
            raise InputError(Problem(message, "transit"))
    return {route: group(route) for route in routes}


def distinct_names(choices: Iterable[list[str]]) -> list[str]:
    """Give each thing the first of its names that no other thing has; failing that, a number."""
    choices = list(choices)
    uses = Counter(name for each in choices for name in set(map(str.casefold, each)))
    taken: dict[str, str] = {}
    for each in choices:
        stem = next((name for name in each if uses[name.casefold()] == 1), each[0])
        numbered = (f"{stem} ({n})" if n > 1 else stem for n in count(1))
        name = next(name for name in numbered if name.casefold() not in taken)
        taken[name.casefold()] = name
    return list(taken.values())


def _read(
    source: FeedRecipe, name: str, recipe: TransitRecipe, zones: Zones, ledger: Ledger
) -> list[FeedRoute]:
    feed = Feed(source.file, name=name, encoding=source.encoding)
    window = Window.parse(recipe.window) if recipe.window else None
    date = source.date or recipe.date
    day = ServiceDay(feed, date, window, partial(in_zones, zones))
    chosen = "" if date else f" No date is given, and this {day.date:%A} is its busiest."
    departures = counted(int(day.trips["departures"].sum()), "departure")
    notes = [f"{departures} on {day.date}, {window or 'all day'}.{chosen}", *day.doubts()]
    parents = feed.stops["false_parent"]
    if len(parents := parents[parents != ""]):
        notes.append(
            f"parent_station {first_few(parents)} is a placeholder, or joins stops over"
            f" {WIDEST_STATION_MI} miles apart. It is ignored for {first_few(parents.index)}."
        )
    if others := first_few(feed.members.passed_over):
        notes.append(f"it also holds {others}, which was not read.")
    for note in notes:
        ledger.note(f"{name}: {note}")
    if missing := day.missing_service():
        ledger.caution(f"{name}: {missing}")
        if day.trips.empty:
            warnings.warn(f"{name}: {missing}", InputWarning, stacklevel=2)
    for why, ids in unusable_trips(feed).items():
        ledger.drop(f"trips of {name}", len(ids), why, ids)
    for why, stops in feed.lost_stops.items():
        ledger.drop(f"stops of {name}", len(stops), why, stops)
    ledger.drop(f"calls of {name}", feed.on_demand_calls, "on demand in an area, not at a stop")
    ids_of, hours = day.trips.groupby("route_id").groups, (window or WHOLE_DAY).hours
    labels = feed.routes[["name", "route_long_name", "route_type"]]
    return [
        FeedRoute(feed, key, label, long, kind, [day.calls[n] for n in ids_of.get(key, ())], hours)
        for key, label, long, kind in labels.itertuples()
    ]


def _named(recipe: TransitRecipe, routes: list[FeedRoute], ledger: Ledger) -> list[set[FeedRoute]]:
    """Give the routes that the recipe names in `routes`, in `exclude`, and in each group."""
    lists = {"routes": recipe.routes, "exclude": recipe.exclude}
    lists |= {f"groups.{name}.routes": group.routes for name, group in recipe.groups.items()}
    known = [route.name for route in routes] + [route.route_id for route in routes]
    meant = {word: _meant(word, routes, ledger) for words in lists.values() for word in words}
    named = [{route for word in words for route in meant[word]} for words in lists.values()]
    problems = [
        Problem(f"there is no route '{word}'. {suggestion(word, known)}", f"transit.{key}")
        for key, words in lists.items()
        for word in words
        if not meant[word]
    ]
    if twice := first_few(r.name for r in routes if sum(r in group for group in named[2:]) > 1):
        problems.append(Problem(f"{twice} is in two groups. Keep it in one.", "transit.groups"))
    if problems:
        raise InputError(*problems)
    return named


def _meant(word: str, routes: list[FeedRoute], ledger: Ledger) -> list[FeedRoute]:
    """Find the routes that a word names best: a name comes before another route's id."""
    ranks = {route: rank for route in routes if (rank := route.closeness(word))}
    best = [route for route, rank in ranks.items() if rank == max(ranks.values())]
    if len(ranks) > 1:
        taken, others = (
            first_few(f"{r.name} ({r.feed.name}:id:{r.route_id})" for r in some)
            for some in (best, [route for route in ranks if route not in best])
        )
        ledger.note(
            f"'{word}' fits several routes, and is taken for {taken}{', not ' * bool(others)}"
            f"{others}. To name just one, write what is in its brackets."
        )
    return best
