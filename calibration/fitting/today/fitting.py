"""The fit of today's market: which platforms are free, and what a free agency does in it."""

from dataclasses import replace

import numpy as np

from calibration.fitting.today.aims import LEAST_ZONES, Aims
from calibration.fitting.today.inversion import Inversion, Inverted
from equilibrium.errors import NoAnswerError
from equilibrium.model.city import City
from equilibrium.model.market import Market, TransitPlan
from equilibrium.model.parameters import Parameters
from equilibrium.solution import State, one_thread, solve
from equilibrium.solver.openings import opening

_MOST_MARGIN = 0.32
"""The most that real platforms keep. Where the margin would pass it, the smallest is held."""
_LEAST_SHARE = 0.03
"""A platform with less of the rides is always held."""
_MOST_ROUNDS, _SAME_SERVICE, _SAME_COST = 12, 2e-3, 1.005


def fit_today(city: City, start: Parameters, aims: Aims) -> Inverted:
    """Give the keys with which `start` has today's market as its equilibrium, on today's roads."""
    with one_thread():
        transit = opening(Market(city, start)).transit
        for _ in range(_MOST_ROUNDS):
            fitted = _with_the_pickups(city, start, aims, transit)
            if start.transit.fixed and not start.transit.keeps_budget:
                break
            solution = solve(city, start.replaced(fitted.keys)).require_convergence()
            before, transit = transit, State.of(solution).profile.transit
            if np.allclose(_decisions(before), _decisions(transit), rtol=_SAME_SERVICE, atol=1e-3):
                break
    return fitted


def _decisions(plan: TransitPlan) -> list[float]:
    return [plan.fare, *plan.frequency_per_hour]


def _with_the_pickups(city: City, start: Parameters, aims: Aims, transit: TransitPlan) -> Inverted:
    """Where no taste for density gives the pickups' pattern, keep only their total."""
    try:
        return _with_enough_delay(city, start, aims, transit)
    except NoAnswerError:
        if len(aims.pickups) < LEAST_ZONES:
            raise
    fitted = _with_enough_delay(city, start, replace(aims, fits_density=False), transit)
    text = (
        "Density cannot explain how today.pickups_per_hour differ by zone. Only their sum is met."
    )
    return replace(fitted, conflicts=fitted.conflicts | {"pickups": text})


def _with_enough_delay(city: City, start: Parameters, aims: Aims, transit: TransitPlan) -> Inverted:
    """Where even the fewest available vehicles would come sooner, lengthen the dispatch delay."""
    fitted = _with_the_smallest_held(city, start, aims, transit)
    delay = start.simulation.frictions.delay_min
    for _ in range(_MOST_ROUNDS):
        if fitted.idle_over_busy < _SAME_COST:
            break
        delay += (aims.mean_wait_min - delay) / 3
        keys = {f"rivals.{name}.matching": {"delay_min": delay} for name in aims.platforms}
        fitted = _with_the_smallest_held(city, start.replaced(keys), aims, transit)
        text = (
            f"A mean wait of {aims.mean_wait_min:g} minutes is very long for this many rides, so "
            f"{delay:.1f} of them are taken as a delay that robotaxis do not have. Check the wait."
        )
        fitted = replace(
            fitted, keys=fitted.keys | keys, conflicts=fitted.conflicts | {"delay": text}
        )
    return fitted


def _with_the_smallest_held(
    city: City, start: Parameters, aims: Aims, transit: TransitPlan
) -> Inverted:
    """Hold the platforms that are too small for their share to be their own best choice."""
    by_size = sorted(aims.platforms, key=aims.platforms.__getitem__)
    tiny = sum(aims.platforms[name] < _LEAST_SHARE for name in by_size[:-1])
    fitted = None
    for count in range(tiny, len(by_size)):
        if fitted and count == len(by_size) - 1:  # a high margin is better than no rivalry at all
            break
        try:
            fitted, small = Inversion(city, start, aims, transit, by_size[:count]).explain(), count
        except NoAnswerError:
            if count == len(by_size) - 1:
                raise
        if fitted and fitted.margin <= max(_MOST_MARGIN, aims.margin + 0.01):
            break
    assert fitted
    held = {
        name: f"With {100 * aims.platforms[name]:.2g}% of the rides, “{name}” is too small for its "
        "fares and waits to be its own best choice. It is held to today’s mean fare."
        for name in by_size[:small]
    }
    return replace(fitted, conflicts=held | fitted.conflicts)
