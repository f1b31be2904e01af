from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp, softmax

from equilibrium.model.choice import choices_under
from equilibrium.model.market import Market
from equilibrium.model.modes import BY_TRANSIT
from tests.equilibrium.cities import PAPER, changed, random_city, random_profile


def costs_one_by_one(market, profile, k, i, j):
    """Give the six modes' costs, written out leg by leg."""
    city, parameters, fleet = market.city, market.parameters, profile.fleets[0]
    travellers, paths = parameters.travellers, market.hyperpaths(profile.transit)
    weight = travellers.classes[city.classes[k]]

    def drive(zone, miles):
        if fleet.idle_vehicles[zone] == 0:
            return np.inf
        wait = 7.894 * city.area_sq_mi[zone] / fleet.idle_vehicles[zone] ** 0.5
        fare = fleet.base_fare + fleet.fare_per_mile[zone] * miles
        return weight.wait * wait + weight.ride * 60 * miles / 17.937 + weight.money * fare

    def walk(_, miles):
        return weight.walk * 60 * miles / 3.48

    def by_transit(first, last):
        paid = parameters.policy.subsidy * (city.underserved[i] and city.classes[k] == "low")
        pairs = []
        for (s, a), (t, b) in product(enumerate(city.stations), repeat=2):
            wait, miles = paths.wait_min[k, s, t], paths.miles[k, s, t]
            if (a.zone, b.zone) == (i, j) and np.isfinite(wait):
                fare = profile.transit.fare_per_mile * miles - paid
                ride = weight.wait * wait + weight.ride * 60 * miles / 14.349 + weight.money * fare
                pairs.append(first(i, a.access_mi) + ride + last(j, b.access_mi))
        if not pairs:
            return np.inf
        count = len(pairs) if travellers.station_composite == "mean" else 1
        return (np.log(count) - logsumexp(-0.3 * np.array(pairs))) / 0.3

    outside = 5.6 * city.distance_mi[i, j] * weight.outside * (1.5 if city.underserved[i] else 1)
    ends = (walk, walk), (drive, walk), (walk, drive), (drive, drive)
    return np.array([drive(i, city.distance_mi[i, j]), *(by_transit(*e) for e in ends), outside])


@given(seed=st.integers(0, 10_000), composite=st.sampled_from(["mean", "sum"]))
def test_choices_equal_the_equations_written_out(seed, composite):
    city = random_city(seed, zones=4, lines=2)
    changes = {"travellers.station_composite": composite, "travellers.station_scale": 0.3}
    market = Market(city, changed(PAPER, {**changes, "policy.subsidy": 4}))
    profile = random_profile(city, seed, abandoned=[1])
    choices = choices_under(market, profile)
    shares = choices.trips / market.demand
    for i, j in product(range(4), repeat=2):
        utility = -0.1 * costs_one_by_one(market, profile, seed % 3, i, j)
        assert shares[:, seed % 3, i, j] == pytest.approx(softmax(utility))
        assert choices.accessibility[0, seed % 3, i, j] == pytest.approx(logsumexp(utility) / 0.1)


def test_a_zone_without_stations_has_no_transit_trips():
    city = random_city(1, zones=4, stations=2, lines=1)
    empty = sorted(set(range(4)) - {station.zone for station in city.stations})
    trips = choices_under(Market(city, PAPER), random_profile(city, 0)).trips[BY_TRANSIT]
    assert trips.sum() > 0
    assert trips[:, :, empty].sum() == trips[..., empty].sum() == 0


def test_sharp_logits_do_not_overflow():
    city, sharp = random_city(2), {"travellers.mode_scale": 500, "travellers.station_scale": 500}
    choices = choices_under(Market(city, changed(PAPER, sharp)), random_profile(city, 0))
    assert choices.trips.sum(axis=0) == pytest.approx(choices.market.demand)
    assert np.isfinite(choices.transit_miles)
