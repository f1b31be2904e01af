"""Keeping the stops of an interchange in one station, even across the border of a zone."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from calibration.building.recipe.transit import TransitRecipe
from calibration.building.transit.places import WIDEST_STATION_MI
from calibration.building.transit.runs import Run, StopList
from calibration.building.transit.stations import components
from calibration.files.spellings import folded
from calibration.files.text import InputWarning
from equilibrium.arrays import Ints
from equilibrium.errors import InputError, Problem, suggestion
from equilibrium.phrases import first_few

_SHORT_WALK_MI = 0.25
_KEY = "transit.interchanges"


class Interchanges:
    """The stops between which riders change, as the feeds and the recipe have them.

    Stops are numbered as in `runs`, by their position in `used`.
    """

    def __init__(self, recipe: TransitRecipe, runs: list[Run], stops: StopList, used: Ints) -> None:
        self._recipe = recipe
        self._xy, self._names = stops.xy[used], [stops.names[stop] for stop in used]
        self._routes: list[set[int]] = [set() for _ in used]
        routes = {route: n for n, route in enumerate(dict.fromkeys(run.route for run in runs))}
        for run in runs:
            for stop in run.stops:
                self._routes[stop].add(routes[run.route])

        number = {stop: n for n, stop in enumerate(used.tolist())}
        self._by_id: dict[str, set[int]] = defaultdict(set)
        self._by_name: dict[str, set[int]] = defaultdict(set)
        self._ids = [""] * len(used)
        self._walks: list[tuple[int, int]] = []
        feeds = {route.feed: route.feed_name for route in routes}
        for feed, name in feeds.items():
            places = (
                feed.stops.index.get_indexer(pd.Index(feed.stops["place"])) + stops.offset[feed]
            )
            place = dict(zip(feed.stops.index, places.tolist(), strict=True))
            for key, stop in ((key, number[at]) for key, at in place.items() if at in number):
                self._ids[stop] = self._ids[stop] or f"{name}:" * (len(feeds) > 1) + key
                for prefix in ("", f"{name}:"):
                    self._by_id[prefix + key].add(stop)
                    self._by_name[(prefix + self._names[stop]).casefold()].add(stop)
            for table in ("transfers", "pathways"):
                try:
                    pairs = [(place[a], place[b]) for a, b in feed.walks(table)]
                except InputError as error:
                    message = f"{error.problems[0]} No interchange is taken from that file."
                    warnings.warn(message, InputWarning, stacklevel=2)
                    continue
                if table == "pathways":  # they lead through halls and stairs, where nothing calls
                    pairs = _connected(pairs, set(number), len(stops.xy))
                self._walks += [(number[a], number[b]) for a, b in pairs if {a, b} <= number.keys()]
        self._walks = sorted(
            {(min(pair), max(pair)) for pair in self._walks if pair[0] != pair[1]},
            key=lambda pair: (self._width(pair), pair),
        )

    def join(self, place: Ints) -> Ints:
        """Unite the places that the recipe lists, and then those that a feed links, nearest first.

        Some feeds link every stop to all its neighbours. So that these do not run together, the
        linked stops of one station share no route, and it is no wider than any other may be.
        """
        place = place.copy()
        for words in self._recipe.interchanges:
            listed = self._listed(words)
            place[np.isin(place, place[listed])] = place[listed[0]]
        linked = np.zeros(len(place), dtype=bool)
        for pair in self._walks:
            sides = [place == place[stop] for stop in pair]
            one, other = (
                self._routes[stop].union(*(self._routes[s] for s in np.flatnonzero(side & linked)))
                for stop, side in zip(pair, sides, strict=True)
            )
            whole = np.flatnonzero(sides[0] | sides[1])
            if one.isdisjoint(other) and self._width(whole.tolist()) <= WIDEST_STATION_MI:
                place[whole], linked[list(pair)] = place[pair[0]], True
        return np.unique(place, return_inverse=True)[1]

    def report(self, station: Ints) -> None:
        """Warn of stops that look like one interchange, where some of their lines meet nowhere."""
        calling: dict[int, set[int]] = defaultdict(set)
        for stop, routes in enumerate(self._routes):
            calling[station[stop]] |= routes
        meeting = {(a, b) for routes in calling.values() for a in routes for b in routes}
        part = components(max(meeting)[0] + 1, np.array(list(meeting)))
        width = self._recipe.station_width_mi
        near = KDTree(self._xy).query_pairs(max(_SHORT_WALK_MI, width))
        walks = set(self._walks)
        found: dict[frozenset[int], tuple[int, int]] = {}
        for a, b in sorted(near | walks, key=lambda pair: (self._width(pair), pair)):
            apart = [(r, s) for r in self._routes[a] for s in self._routes[b]]
            if (apart := [pair for pair in apart if pair not in meeting]) and (
                (a, b) in walks
                or folded(self._names[a]) == folded(self._names[b])
                or self._width((a, b)) <= width
                or any(part[r] != part[s] for r, s in apart)
            ):
                found.setdefault(frozenset(station[[a, b]].tolist()), (a, b))
        if found:
            pairs = (
                f"{self._names[a]} and {self._names[b]} ({self._width((a, b)):.2f} miles)"
                for a, b in found.values()
            )
            example = [self._ids[stop] for stop in next(iter(found.values()))]
            message = (
                "Riders cannot change between these nearby stops, which are in different stations:"
                f" {first_few(pairs, most=4)}. To join stops, list them like this in the recipe's"
                f" transit section: interchanges: [{example}]"
            )
            warnings.warn(message, InputWarning, stacklevel=2)

    def _listed(self, words: Sequence[str]) -> list[int]:
        stops: set[int] = set()
        for word in words:
            if not (meant := self._by_id.get(word) or self._by_name.get(word.casefold())):
                hint = suggestion(word, [*self._names, *self._ids])
                message = f"no route that is kept calls at a stop '{word}' in the zones. {hint}"
                raise InputError(Problem(message, _KEY))
            stops |= meant
        if len(stops) < 2:
            message = f"{first_few(words)} is only one stop. List those to join, as in [[a, b]]."
            raise InputError(Problem(message, _KEY))
        if (width := self._width(list(stops))) > 2 * WIDEST_STATION_MI:
            ids = first_few(self._ids[stop] for stop in sorted(stops))
            message = (
                f"the stops meant by {first_few(words)} are {width:.1f} miles apart. Name only"
                f" those of one interchange, by id: {ids}."
            )
            raise InputError(Problem(message, _KEY))
        return sorted(stops)

    def _width(self, stops: Sequence[int]) -> float:
        return float(pdist(self._xy[list(stops)]).max(initial=0))


def _connected(paths: list[tuple[int, int]], served: set[int], count: int) -> list[tuple[int, int]]:
    """Pair the served stops that a chain of paths joins."""
    part = components(count, np.array(paths, dtype=np.int64))
    members = defaultdict(list)
    for stop in sorted(served):
        members[part[stop]].append(stop)
    return [pair for each in members.values() for pair in combinations(each, 2)]
