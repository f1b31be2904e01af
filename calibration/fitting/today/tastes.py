"""The constants at which travellers choose as they were observed to."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from calibration.fitting.today.aims import LEAST_ZONES, Aims, usual_shares
from equilibrium.arrays import Floats, labelled
from equilibrium.model import modes
from equilibrium.model.choice import Choices
from equilibrium.model.density import density_doublings
from equilibrium.model.logit import Scales
from equilibrium.model.market import Market
from equilibrium.model.outside import DRIVE, SHORT_TRIP_MI, WAYS, Outside
from equilibrium.model.people import NO_CAR, WITH_CAR
from equilibrium.model.responses import feeder_share

_SURVEYED = {"av": np.eye(len(modes.TABLE))[modes.AV], "transit": modes.IS_TRANSIT}
_NO_CAR_DRIVING = 3.2
"""By how much the log odds of going by car against walking are lower for people with no car."""
_NO_CAR_ODDS = {"transit": 5.2, "av": 2.7}
"""Their odds of taking these modes, over those of people with a car. Both are the NHTS's too."""
_STEEPEST_DENSITY = 4.0
"""In utility for each doubling, twice San Francisco's. More would put all rides in one zone."""
_PRIOR = 0.02
"""Holds a taste for distance where all trips are about as long, and so cannot tell it."""
_SHORT_UNIT = 4.0
_USUAL_FACTORS = {"walk": 0.55, "bike": 2.2}
_FEEDER, _LEVEL, _DENSITY = "today.feeder_share", "today.pickups_per_hour", "the pickups’ pattern"


class Tastes:
    """The unknowns are in utility. Each has a name, and a miss that falls as it rises."""

    def __init__(self, market: Market, aims: Aims, *, has_transit: bool) -> None:
        self._aims, self._city, self._money = aims, market.city, float(market.weights.money.mean())
        self._given_gain = market.parameters.travellers.ride_density_gain
        self._counted = np.array([aims.pickups.get(zone, 0.0) for zone in market.city.zones])
        doublings = density_doublings(market.city).diagonal()
        self._density = doublings - np.average(doublings, weights=self._counted + 1e-300)
        usual = usual_shares(market.city.distance_mi)
        ways = np.array([usual[way] for way in WAYS])
        self._usual, self._by_distance = ways / ways.sum(axis=0), usual
        self._length = np.log(market.city.distance_mi + SHORT_TRIP_MI)
        self._ways = {
            name: {way: aims.shares[name, way] for way in WAYS if (name, way) in aims.shares}
            for name in market.city.classes
        }
        has_both = all(each.any() for each in market.choosers.trips)
        self.names = [
            *(_key(name, mode) for name, mode in aims.shares if mode in _SURVEYED),
            *(_key(name, way) for name, ways in self._ways.items() for way in list(ways)[:2]),
            *[_FEEDER, "transit by distance"] * has_transit,
            "av by distance",
            *(f"today.platforms.{name}" for name in list(aims.platforms)[1:]),
            *[_DENSITY] * (len(aims.pickups) >= LEAST_ZONES and aims.fits_density),
            *[_LEVEL] * bool(aims.pickups),
            *["av with no car"] * has_both,
            *["transit with no car"] * (has_both and has_transit),
            *(f"{way}{part}" for way in _USUAL_FACTORS for part in ("", " by distance")),
        ]

    @property
    def first(self) -> Floats:
        """Where the search starts: no taste but those that give the platforms their shares."""
        shares = {f"today.platforms.{name}": each for name, each in self._aims.platforms.items()}
        leader = next(iter(shares.values()))
        return np.log([leader / shares.get(name, leader) for name in self.names])

    def overstrains_density(self, x: Floats) -> bool:
        return abs(labelled(self.names, x).get(_DENSITY, 0.0)) > _STEEPEST_DENSITY

    def ride_level(self, x: Floats) -> float:
        """Give the factor that the pickups put on the survey's share of rides."""
        return float(np.exp(-labelled(self.names, x).get(_LEVEL, 0.0)))

    def keys(self, x: Floats, scales: Scales, service: Floats) -> dict[str, object]:
        """Give the scenario keys that the unknowns stand for.

        `service` is the rough cost of each platform's fare and wait. Its unknown includes that, so
        that its share stays while its plan moves.
        """
        own, classes = defaultdict(float, labelled(self.names, x)), self._city.classes

        def by_class(mode: str) -> Floats:
            """Give a class that was not surveyed the mean of the others."""
            known = {k: own[_key(k, mode)] for k in classes if _key(k, mode) in own}
            mean = sum(known.values()) / max(len(known), 1)
            return np.array([known.get(k, mean) for k in classes])

        # A class's liking for rides counts on each leg to or from a station too.
        rides = np.outer(modes.RIDE_LEGS, by_class("av"))
        rides += own[_FEEDER] * modes.FEEDER_LEGS[:, None]
        transit = np.outer(modes.IS_TRANSIT, by_class("transit"))
        constants = rides / scales.ride + transit / scales.mode
        platforms = np.array([own[f"today.platforms.{name}"] for name in self._aims.platforms])
        platforms = platforms / scales.platform - service
        platforms -= platforms @ list(self._aims.platforms.values())
        gain = -own[_DENSITY] / (scales.ride * self._money) if _DENSITY in own else self._given_gain
        outside = {
            "constants": {
                k: {way: (own[way] + own[_key(k, way)]) / scales.mode for way in WAYS}
                for k in classes
            },
            "short_transit_cost": _SHORT_UNIT * own["transit by distance"] / scales.mode,
            "short_ride_cost": _SHORT_UNIT * own["av by distance"] / scales.ride,
            "no_car": {
                "drive": _NO_CAR_DRIVING / scales.mode,
                "av": own["av with no car"] / scales.ride,
                "transit": own["transit with no car"] / scales.mode,
            },
        }
        for way, usual in _USUAL_FACTORS.items():
            outside[f"{way}_factor"] = usual * float(np.exp(own[f"{way} by distance"]))
        return {
            "travellers.mode_constants": {
                name: labelled(modes.MODES, constants[:, k]) for k, name in enumerate(classes)
            },
            "travellers.ride_density_gain": gain,
            **{f"travellers.outside_modes.{key}": value for key, value in outside.items()},
            **labelled((f"rivals.{name}.constant" for name in self._aims.platforms), platforms),
        }

    def misses(self, choices: Choices, x: Floats) -> Floats:
        """Give each unknown's miss: mostly the logarithm of the modelled over the observed."""
        with np.errstate(all="ignore"):
            found = dict(self._of_modes(choices, self.ride_level(x)))
            found |= self._of_ways(choices, labelled(self.names, x))
        return np.array([found[name] for name in self.names])

    def _of_modes(self, choices: Choices, ride_level: float) -> Iterator[tuple[str, float]]:
        aims, trips = self._aims, choices.logit.trips_by_car_use.sum(axis=(3, 4))
        by_class, by_car_use = trips.sum(axis=1), trips.sum(axis=2)
        for mode, counts in _SURVEYED.items():
            shares = labelled(self._city.classes, counts @ by_class / by_class.sum(axis=0))
            for name, share in shares.items():
                wanted = aims.shares.get((name, mode), 1.0) * (ride_level if mode == "av" else 1)
                yield _key(name, mode), np.log(share / wanted)
            odds = counts @ by_car_use / ((1 - counts) @ by_car_use)
            yield f"{mode} with no car", np.log(odds[NO_CAR] / odds[WITH_CAR] / _NO_CAR_ODDS[mode])
        yield _FEEDER, np.log((feeder_share(by_class.sum(axis=1)) or 0.0) / aims.feeder_share)
        rides = {each.operator.name: each.rides.sum() for each in choices.platforms}
        first, *others = aims.platforms
        for name in others:
            wanted = aims.platforms[name] / aims.platforms[first]
            yield f"today.platforms.{name}", np.log(rides[name] / rides[first] / wanted)
        # These two are the moments of a Poisson regression on the zones' density.
        counted = choices.rides * (self._counted > 0)
        yield _LEVEL, np.log(counted.sum() / self._counted.sum())
        yield _DENSITY, counted @ self._density / counted.sum()

    def _of_ways(self, choices: Choices, own: dict[str, float]) -> Iterator[tuple[str, float]]:
        """Match the usual split by distance, before any class's own survey moves it."""
        market, trips = choices.market, choices.own_ways
        usual, weights = market.outside, trips.sum(axis=0)
        if any(self._ways.values()):
            added = [[own.get(_key(k, way), 0.0) for k in self._city.classes] for way in WAYS]
            free = usual.free - np.array(added)[:, None, :, None, None] / usual.scale
            usual = Outside(free, usual.slowed, usual.cars, usual.scale)
        found = (usual.shares * weights).sum(axis=(1, 2))
        wanted, length = self._usual * weights.sum(axis=(0, 1)), self._length
        miles = self._city.distance_mi
        for mode, counts in _SURVEYED.items():
            taken = np.tensordot(counts, choices.trips.sum(axis=1), 1)
            surveyed = self._by_distance[mode] * market.demand.sum(axis=0) * (taken > 0)
            mean_mi = np.average(miles, weights=surveyed + 1e-12 * taken) if taken.any() else np.nan
            shorter = np.log(mean_mi * taken.sum() / np.vdot(taken, miles))
            yield f"{mode} by distance", shorter - _PRIOR * own.get(f"{mode} by distance", 0.0)
        for n, way in enumerate(WAYS[:DRIVE]):
            odds = (each[n].sum() / each[DRIVE].sum() for each in (found, wanted))
            yield way, np.log(next(odds) / next(odds))
            longer = np.vdot(found[n] / found[n].sum() - wanted[n] / wanted[n].sum(), length)
            yield f"{way} by distance", longer - _PRIOR * own[f"{way} by distance"]
        for k, (name, given) in enumerate(self._ways.items()):
            shares = labelled(WAYS, trips[:, :, k].sum(axis=(1, 2, 3)) / market.demand[k].sum())
            # All three can only share out what the other modes leave.
            room = sum(shares.values()) / sum(given.values()) if len(given) == len(WAYS) else 1.0
            for way, share in given.items():
                yield _key(name, way), np.log(shares[way] / (room * share))


def _key(traveller_class: str, mode: str) -> str:
    return f"observed.shares.{traveller_class}.{mode}"
