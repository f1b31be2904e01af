"""Keeping the stops of an interchange in one station, even across the border of a zone."""

import warnings
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from calibration.building.geometry import components
from calibration.building.recipe.sections import TransitRecipe
from calibration.building.transit.places import WIDEST_STATION_MI
from calibration.building.transit.runs import StopList
from calibration.files.spellings import folded
from calibration.files.text import InputWarning
from equilibrium.arrays import Bools, Ints
from equilibrium.errors import InputError, Problem, suggestion
from equilibrium.phrases import first_few

_SHORT_WALK_MI = 0.25
_KEY = "transit.interchanges"


class Interchanges:
    """The stops between which riders change, as the feeds and the recipe have them.

    Stops are numbered by their position in `used`, and `calls` (route, stop) tells who calls there.
    """

    def __init__(self, recipe: TransitRecipe, stops: StopList, used: Ints, calls: Bools) -> None:
        self._recipe, self._calls = recipe, calls
        self._xy, self._names = stops.xy[used], stops.names[used]
        number = np.full(len(stops.xy), -1)
        number[used] = np.arange(len(used))
        tables, walks = [], set()
        for feed, offset in stops.offset.items():
            stop = number[offset : offset + len(feed.stops)]
            tables.append(feed.stops.assign(stop=stop[feed.stops["place"]], feed=f"{feed.name}:"))
            # Pathways lead through halls and stairs, where nothing calls.
            hall = components(len(stop), feed.walks("pathways"))
            pairs = np.sort(stop[feed.walks("transfers")]).tolist()
            for each in np.flatnonzero(np.bincount(hall) > 1):
                pairs += combinations(stop[hall == each].tolist(), 2)
            walks |= {(a, b) for a, b in pairs if 0 <= a < b}
        self._walks = self._nearest_first(walks)
        self._table = table = pd.concat(tables).query("stop >= 0").reset_index()
        ids = table["feed"] + table["stop_id"] if table["feed"].nunique() > 1 else table["stop_id"]
        self._ids = ids.groupby(table["stop"]).first().to_numpy()

    def join(self, place: Ints) -> Ints:
        """Unite the places that the recipe lists, and then those that a feed links, nearest first.

        Some feeds link every stop to all its neighbours. So that these do not run together, the
        linked stops of one station share no route, and it is no wider than any other may be.
        """
        place = place.copy()
        for listed in map(self._listed, self._recipe.interchanges):
            place[np.isin(place, place[listed])] = place[listed[0]]
        linked = np.zeros(len(place), dtype=bool)
        for pair in self._walks:
            one, other = (
                self._calls[:, [stop, *np.flatnonzero(linked & (place == place[stop]))]].any(axis=1)
                for stop in pair
            )
            whole = np.flatnonzero((place == place[pair[0]]) | (place == place[pair[1]]))
            if not (one & other).any() and self._width(whole) <= WIDEST_STATION_MI:
                place[whole], linked[list(pair)] = place[pair[0]], True
        return np.unique(place, return_inverse=True)[1]

    def report(self, station: Ints) -> None:
        """Warn of stops that look like one interchange, where some of their lines meet nowhere."""
        calls, walks = self._calls.astype(float), set(self._walks)
        width = self._recipe.station_width_mi
        calling = pd.DataFrame(calls.T).groupby(station).max().to_numpy()
        meet = calling.T @ calling > 0
        network = components(len(meet), np.argwhere(meet))
        # (route, stop): it meets some route of the stop nowhere; and not even by way of others.
        misses, cut_off = ~meet @ calls > 0, (network[:, None] != network) @ calls > 0
        near = KDTree(self._xy).query_pairs(max(_SHORT_WALK_MI, width)) | walks
        found: dict[frozenset[int], tuple[int, int]] = {}
        for a, b in self._nearest_first((a, b) for a, b in near if calls[:, a] @ misses[:, b]):
            alike = folded(self._names[a]) == folded(self._names[b]) or self._width((a, b)) <= width
            if alike or (a, b) in walks or calls[:, a] @ cut_off[:, b]:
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
        table, stops = self._table, set[int]()
        ids, names = table["stop_id"], table["name"]
        for word in words:
            meant = (ids == word) | (table["feed"] + ids == word)
            for spelt in () if meant.any() else (names, table["feed"] + names):
                meant |= spelt.str.casefold() == word.casefold()
            if not meant.any():
                hint = suggestion(word, [*self._names, *self._ids])
                message = f"no route that is kept calls at a stop '{word}' in the zones. {hint}"
                raise InputError(Problem(message, _KEY))
            stops.update(table["stop"][meant])
        if len(listed := sorted(stops)) < 2:
            message = f"{first_few(words)} is only one stop. List those to join, as in [[a, b]]."
            raise InputError(Problem(message, _KEY))
        if (width := self._width(listed)) > 2 * WIDEST_STATION_MI:
            fix = f"Name only those of one interchange, by id: {first_few(self._ids[listed])}."
            message = f"the stops meant by {first_few(words)} are {width:.1f} miles apart. {fix}"
            raise InputError(Problem(message, _KEY))
        return listed

    def _nearest_first(self, pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        return sorted(pairs, key=lambda pair: (self._width(pair), pair))

    def _width(self, stops: Iterable[int]) -> float:
        return float(pdist(self._xy[list(stops)]).max(initial=0))
